"""How the pieces of a result are spelt. `Notation` is the integrand language; the others override it."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.atoms import Atom, Atoms, dummies, is_dummy
from uvpole.algebra.ring import INDEX, Ring, is_index, natural_order
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.errors import refusal
from uvpole.formats.notation.inventory import NAME, Inventory, is_constant_tensor, spinor_parts
from uvpole.language.inference import GROUP_TENSORS
from uvpole.language.syntax import Declarations

DECLARED = "uvpole declarations:"
BREAK = "\x01"  # a space at which a line may end
_LORENTZ_DUMMIES = ("alpha", "beta", "kappa", "lambda", "rho", "tau")


class SpeltSlot(NamedTuple):
    """The spelling of a vector or an index. The second occurrence of a dummy is `repeated`."""

    text: str
    vector: bool = False
    repeated: bool = False


class Spelt(NamedTuple):
    """number * i^phase * the factors."""

    factors: tuple[str, ...] = ()
    phase: int = 0
    number: fmpq = fmpq(1)


class Equation(NamedTuple):
    """kind(names) = body, such as beta(g) = ..."""

    kind: str
    names: tuple[str, ...]
    body: Iterable[str]

    @property
    def label(self) -> str:
        return f"{self.kind}({','.join(self.names)})" if self.names else self.kind


def signed_sum(terms: Iterable[tuple[bool, str]], space: str = BREAK) -> str:
    """Join terms, each with whether it is negative."""
    pieces = (
        f"{space}{'-' if negative else '+'} {text}" if n else "-" * negative + text
        for n, (negative, text) in enumerate(terms)
    )
    return "".join(pieces) or "0"


def listed(slots: Iterable[SpeltSlot]) -> str:
    return ",".join(slot.text for slot in slots)


def orderings(rank: int) -> list[tuple[bool, tuple[int, ...]]]:
    """Return the orders, each with whether it is negative, whose mean is the antisymmetrized product.

    They come from W_(n+1) = (W_n gamma + (-1)^n gamma W_n)/2, so they are 2^(rank - 1), not rank!.

    >>> orderings(2)
    [(False, (0, 1)), (True, (1, 0))]
    """
    orders: list[tuple[bool, tuple[int, ...]]] = [(False, (0,))]
    for n in range(1, rank):
        last = [(negative, (*order, n)) for negative, order in orders]
        orders = last + [(negative != (n % 2 == 1), (n, *order)) for negative, order in orders]
    return orders


def declaration_lines(declared: Declarations) -> list[str]:
    kinds = vars(declared).items()
    return [f"{kind} {', '.join(sorted(names, key=natural_order))};" for kind, names in kinds if names]


class Notation:
    """Spells the given tensors, and gives no dummy index a name that one of them uses."""

    width = 100  # of a line
    new_line = "\n"
    times = "*"
    matrix_times = "*"
    wide_times = " * "  # between a coefficient and its operator
    continued_product = "\n  * "  # the same, where the operator starts a line
    imaginary_unit = "i"
    outer_brackets = "(", ")"  # round a long sum
    typeset = False  # whether it is for the eye, and not for a program to read

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        self.inventory = Inventory.of(tensors)
        self._taken = self.inventory.names

    # Names and Lorentz tensors

    def name(self, name: str) -> str:
        """Spell the name of a vector, an index or a tensor."""
        return name

    def scalar(self, name: str) -> str:
        return self.name(name)

    def index(self, name: str) -> str:
        return self.name(name)

    def dot(self, a: str, b: str) -> str:
        return f"{a}.{b}"

    def component(self, vector: str, index: str) -> str:
        return f"{vector}[{index}]"

    def metric(self, a: str, b: str) -> str:
        return f"eta[{a},{b}]"

    def tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        return f"{self.name(name)}[{listed(slots)}]"

    def levi(self, slots: Sequence[SpeltSlot]) -> Spelt:
        return Spelt((self.tensor("levi", slots),))

    def variable(self, ring: Ring, number: int) -> str:
        """Spell one of a ring's variables."""
        if number < len(ring.scalars):
            return self.scalar(ring.scalars[number])
        a, b = ring.pairs[number - len(ring.scalars)]
        spell = self.metric if is_index(a) else self.component if is_index(b) else self.dot
        return spell(self._open_slot(a).text, self._open_slot(b).text)

    def dummy_names(self, *, group: bool) -> Iterator[str]:
        stems = "abce" if group else _LORENTZ_DUMMIES
        names = (f"{stem}{n or ''}" for n in itertools.count() for stem in stems)
        spelt = {self.name(name) for name in self._taken}
        return (self.name(name) for name in names if name not in self._taken and self.name(name) not in spelt)

    # Dirac chains. `line` numbers the chains of a term.

    def gamma(self, slot: SpeltSlot, line: int) -> str:
        if "gamma" in self.inventory.vectors and not slot.vector:
            raise refusal("gamma[...] would mean both a vector and a Dirac matrix", hint="Rename the vector.")
        return f"slash({slot.text})" if slot.vector else f"gamma[{slot.text}]"

    def gamma5(self, line: int) -> str:
        return "gamma5"

    def sigma(self, slots: Sequence[SpeltSlot]) -> str | None:
        """Spell sigma, if there is a name for it."""
        return self.tensor("sigma", slots)

    def spinor(self, kind: str, momentum: str, line: int) -> str:
        return f"{kind}({momentum})"

    def unit_matrix(self) -> tuple[str, ...]:
        """Return the factors that a scalar needs in a sum of matrices."""
        return ()

    # Arithmetic

    def bracket(self, text: str) -> str:
        return f"({text})"

    def power(self, base: str, exponent: int) -> str:
        return base if exponent == 1 else f"{base}^{exponent}"

    def fraction(self, number: fmpq, above: Sequence[str], below: Sequence[str]) -> str:
        """Spell a positive number times some factors, over others."""
        top = self.times.join([str(number.p)] * (number.p != 1 or not above) + [*above])
        bottom = [str(number.q)] * (number.q != 1) + [*below]
        if len(bottom) > 1:
            return f"{top}/({self.times.join(bottom)})"
        return "/".join([top, *bottom])

    def base(self, variable: str) -> str:
        """Spell a variable so that any power can follow."""
        return variable

    def expanded(self, text: str, *, broken: bool) -> str:
        """Adapt a polynomial as FLINT prints it. If it is `broken`, each term gets a line."""
        return (
            text.replace(" + ", f"{self.new_line}+ ").replace(" - ", f"{self.new_line}- ") if broken else text
        )

    def length(self, text: str) -> int:
        """Return how much of a line's width some text takes."""
        return len(text)

    # Whole outputs

    def comment(self, text: str) -> str:
        return f"# {text}".rstrip() + "\n"

    def formula(self, body: Iterable[str]) -> str:
        """Return one expression, to stand inside something else."""
        return "".join(body)

    def declaration_comments(self) -> list[str]:
        """Return what another tool's notation cannot say, and we need to read it back."""
        lines = declaration_lines(self.inventory.declarations())
        return [" ".join([DECLARED, *lines])] if lines else []

    def document(self, comments: Iterable[str], body: Iterable[str]) -> Iterator[str]:
        """Yield a file that holds one expression."""
        yield from (f"{line}\n" for line in declaration_lines(self.inventory.declarations()))
        yield from map(self.comment, comments)
        yield from body
        yield "\n"

    def equations(self, equations: Iterable[Equation]) -> Iterator[str]:
        for n, equation in enumerate(equations):
            yield "\n" * bool(n) + f"{equation.label} = "
            yield from (chunk.replace("\n", "\n  ") for chunk in equation.body)

    def listing(self, comments: Iterable[str], equations: Iterable[Equation]) -> Iterator[str]:
        """Yield a file that holds some equations."""
        return self.document(comments, self.equations(equations))

    # Structures

    def _open_slot(self, label: str) -> SpeltSlot:
        return (
            SpeltSlot(self.index(label.removeprefix(INDEX)))
            if is_index(label)
            else SpeltSlot(self.name(label), True)
        )

    def _slots(self, atoms: Atoms) -> list[list[SpeltSlot]]:
        labels, names, seen = dummies(atoms), dict[str, str](), set[str]()
        if labels:
            lorentz = dummies(atom for atom in atoms if atom.head.name not in GROUP_TENSORS)
            names.update(zip(lorentz, self.dummy_names(group=False), strict=False))
            unused = (name for name in self.dummy_names(group=True) if name not in names.values())
            for label in labels:
                names[label] = names.get(label) or next(unused)

        def slot(label: str) -> SpeltSlot:
            repeated = label in seen
            seen.add(label)
            return SpeltSlot(names[label], repeated=repeated) if is_dummy(label) else self._open_slot(label)

        return [[slot(label) for label in atom.slots] for atom in atoms]

    def _matrix(self, slots: Sequence[SpeltSlot], line: int) -> Spelt:
        """Spell an antisymmetrized product of gamma matrices."""
        gammas = tuple(self.gamma(slot, line) for slot in slots)
        if len(slots) < 2:
            return Spelt(gammas)
        if len(slots) == 2 and (sigma := self.sigma(slots)):
            return Spelt((sigma,), phase=-1)
        orders = orderings(len(slots))
        terms = ((negative, self.matrix_times.join(gammas[n] for n in order)) for negative, order in orders)
        return Spelt((self.bracket(signed_sum(terms)),), number=fmpq(1, len(orders)))

    def _spinors(self, end: str, line: int) -> list[str]:
        if end == OPEN:
            return []
        kind, momentum = spinor_parts(end)
        return [self.spinor(kind, re.sub(NAME, lambda match: self.name(match[0]), momentum), line)]

    def _chain(self, atom: Atom, slots: Sequence[SpeltSlot], line: int, *, alone: bool) -> Spelt:
        head, matrix = atom.head, self._matrix(slots, line)
        five = [self.gamma5(line)] * head.five
        factors = [*self._spinors(head.left, line), *matrix.factors, *five, *self._spinors(head.right, line)]
        text = self.matrix_times.join(factors)
        return matrix._replace(factors=(text if alone or _is_open(atom) else self.bracket(text),))

    def atoms(self, atoms: Atoms) -> Spelt:
        """Spell a product of atoms: tensors first, then closed chains, and last the open one."""
        atoms = tuple(sorted(atoms, key=lambda a: (is_chain(a), _is_open(a), a.head.left, a.head.right)))
        chains = [atom for atom in atoms if is_chain(atom)]
        lines = itertools.count(2 if any(OPEN in ends for ends in self.inventory.chains) else 1)
        factors, phase, number = list[str](), 0, fmpq(1)
        for atom, slots in zip(atoms, self._slots(atoms), strict=True):
            if is_chain(atom):
                spelt = self._chain(atom, slots, 1 if _is_open(atom) else next(lines), alone=len(chains) == 1)
            elif is_constant_tensor(atom):
                spelt = Spelt((self.tensor(atom.head.name, slots),))
            else:
                spelt = self.levi(slots)
            factors += spelt.factors
            phase, number = phase + spelt.phase, number * spelt.number
        if (OPEN, OPEN) in self.inventory.chains and not any(map(_is_open, chains)):
            factors += self.unit_matrix()
        return Spelt(tuple(factors), phase, number)


def _is_open(atom: Atom) -> bool:
    return OPEN in (atom.head.left, atom.head.right)
