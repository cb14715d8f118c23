"""Beta functions as a Python module that needs only NumPy.

Nothing of the user's becomes code. A name is only ever a string literal, made by `ascii`, and a comment is
escaped to one line of ASCII. The variables are numbered, as the registers of the `Program` are.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

from uvpole.algebra.constants import NUMBERS, ROOT, Monomials, constant_named, is_constant
from uvpole.flow.beta import beta_quantities
from uvpole.flow.coefficients import wilson_coefficients
from uvpole.flow.program import Einsum, Load, Program, UnitMatrix, Wanted, WeightedSum
from uvpole.formats.documents.renormalization import Calculation
from uvpole.formats.documents.warnings import warning_lines
from uvpole.formats.notation.text import signed_sum
from uvpole.theory.renormalization.running import Running

_HEAD = '''"""Beta functions, written by uvpole.

`PARAMETERS` gives the shape of each value. A name in a shape stands for that value, a number of flavours.
`beta(values)` gives mu dc/dmu for each parameter c that runs, with the powers of 4 pi.
"""

'''
_CHECKS = '''

def _checked(values):
    for name in values:
        if name not in PARAMETERS and name not in _UNUSED:
            raise ValueError(f"{name!r} is not a parameter or a symbol of the model")
    missing = [name for name in PARAMETERS if name not in values and name not in _ZERO_BY_DEFAULT]
    if missing:
        raise ValueError(f"there is no value for {', '.join(missing)}")
    point = {}
    for name, sizes in PARAMETERS.items():
        shape = tuple(values[size] if isinstance(size, str) else size for size in sizes)
        if any(size % 1 or size < 1 for size in shape):
            raise ValueError(f"{name} cannot have the shape {shape}")
        shape = tuple(map(int, shape))
        value = np.asarray(values[name] if name in values else np.zeros(shape), complex)
        if value.shape != shape:
            raise ValueError(f"{name} has the shape {shape}, not {value.shape}")
        if name not in _COMPLEX and np.abs(value.imag).max() > 1e-9 * np.abs(value).max():
            raise ValueError(f"{name} is real")
        point[name] = value if name in _COMPLEX else value.real
    return point


def beta(values):
    """Return mu dc/dmu by name. The values must have the symmetries of their parameters."""
    v = _checked(values)
    result = {}
'''
_SHORT_SUM = 4  # terms. Longer sums are lists, since Python compiles a + b + ... by recursion


def _comment(text: str) -> str:
    return f"# {text.encode('unicode_escape').decode('ascii')}\n"


def _size(size: str) -> str:
    return str(int(size)) if size.isdigit() else f"int(v[{size!a}])"


def _argument(monomials: Monomials) -> str:
    terms = ("*".join([f"{p:d}/{q:d}", *(f"{_scalar(x)}**{k:d}" for x, k in own)]) for p, q, own in monomials)
    return f"({' + '.join(terms)})"


def _scalar(name: str) -> str:
    if not is_constant(name):
        return repr(NUMBERS[name]) if name in NUMBERS else f"v[{name!a}]"
    function, scale, above, below = constant_named(name)
    argument = f"{_argument(above)}/{_argument(below)}"
    return f"np.power({argument}, {scale})" if function == ROOT else f"np.{function}({scale}*{argument})"


def _step(step: Load | UnitMatrix | Einsum) -> str:
    if isinstance(step, Einsum):
        return f"np.einsum({step.subscripts!a}, {', '.join(f'x{n}' for n in step.operands)})"
    if isinstance(step, Load):
        return f"np.conj({_scalar(step.name)})" if step.conjugated else _scalar(step.name)
    return f"np.eye({_size(step.size)})"


def _sum(terms: Sequence[tuple[bool, str]], indent: str) -> str:
    if len(terms) <= _SHORT_SUM:
        return f"({signed_sum(terms, ' ')})"
    lines = (f"{indent}    {'-' * negative}{text},\n" for negative, text in terms)
    return f"sum([\n{''.join(lines)}{indent}])"


def _polynomial(program: Program, number: int, indent: str) -> str:
    end = program.starts[number + 1] if number + 1 < len(program.starts) else len(program.numbers)
    terms = []
    for n in range(program.starts[number], end):
        value, held = complex(program.numbers[n]), program.monomials[program.columns[n]].tolist()
        powers = [(program.variables[x], held.count(x)) for x in dict.fromkeys(held) if x]
        factors = [f"x{register}" + f"**{power}" * (power > 1) for register, power in powers]
        part = value.imag or value.real  # a term is real or imaginary
        front = [repr(abs(part)) + "j" * bool(value.imag)] * (value not in (1, -1) or not factors)
        terms.append((part < 0, "*".join(front + factors)))
    return _sum(terms, indent)


def _order(program: Program, summed: WeightedSum) -> str:
    inner = " " * (8 if len(summed.registers) > _SHORT_SUM else 4)
    terms = [
        (False, _polynomial(program, n, inner) + f"*x{register}" * bool(register))
        for n, register in enumerate(summed.registers, summed.first)
    ]
    below = _polynomial(program, summed.first + len(terms), "    ")
    return (terms[0][1] if len(terms) == 1 else _sum(terms, "    ")) + f"/{below}" * (below != "(1.0)")


def _names(title: str, names: Iterable[str]) -> str:
    return f"{title} = {sorted(names)!a}\n"


def python_module(asked: Calculation, running: Running) -> Iterator[str]:
    model, quantities = asked.model, list(beta_quantities(running))
    program = Program([Wanted(t, x.indices, x.sizes) for x in quantities for t in x.orders.values()])
    sizes = {name: [x.size for x in each.flavours] for name, each in running.parameters.items()}
    names = dict.fromkeys([*running.beta, *program.names])
    names |= dict.fromkeys(x for name in names for x in sizes.get(name, ()) if not x.isdigit())
    comments = [
        *asked.conventions(),
        f"at {'one loop' if asked.loops == 1 else f'up to {asked.loops} loops'}",
    ]
    if any(running.generated.values()):
        comments.append("operators that the Lagrangian lacks are generated too; beta lists them")
    yield _HEAD
    yield from map(_comment, [*comments, *warning_lines(running.warnings)])
    yield "\nimport numpy as np\n\nPARAMETERS = {\n"
    for name in names:
        yield f"    {name!a}: {tuple(int(x) if x.isdigit() else x for x in sizes.get(name, ()))!a},\n"
    yield "}\n"
    yield _names("_COMPLEX", model.complex_parameters)
    yield _names("_ZERO_BY_DEFAULT", wilson_coefficients(model))
    yield _names("_UNUSED", {*model.scalars, *model.slotted} - names.keys())
    yield _CHECKS
    yield from (f"    x{n} = {_step(step)}\n" for n, step in enumerate(program.steps, 1))
    yield f"    loop = (4*{math.pi!r})**{model.dimension // 2:d}\n"
    sums = iter(program.sums)
    for each in quantities:
        yield f"\n    total = np.zeros([{', '.join(map(_size, each.sizes))}], complex)\n"
        for loops, summed in zip(each.orders, sums, strict=False):
            if summed.registers:
                yield f"    total += {_order(program, summed)}/loop**{loops:d}\n"
        yield f"    result[{each.name!a}] = total{'.real' * each.real}{'.item()' * (not each.sizes)}\n"
    yield "    return result\n"
