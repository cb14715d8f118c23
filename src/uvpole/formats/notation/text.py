"""How the pieces of a result are spelt. `Notation` is the integrand language; the others override it."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from flint import fmpq

from uvpole.algebra.atoms import Atom, Atoms, dummies, is_dummy
from uvpole.algebra.conjugates import is_conjugate, plain_name
from uvpole.algebra.constants import ROOT, UNITY, ZETA3, ExactConstant, Monomials, constant_named, is_constant
from uvpole.algebra.ring import INDEX, Ring, is_index, natural_order
from uvpole.algebra.structure import OPEN, is_chain
from uvpole.algebra.tensor import Tensor
from uvpole.algebra.unknown import FunctionValue, is_function_value, value_named
from uvpole.errors import refusal
from uvpole.formats.notation.inventory import NAME, Inventory, is_constant_tensor, is_flavoured, spinor_parts
from uvpole.language.inference import GROUP_TENSORS
from uvpole.language.spelling import spellings_in
from uvpole.language.syntax import Declarations

DECLARED = "uvpole declarations:"
BREAK = "\x01"  # a space at which a line may end
_LORENTZ_DUMMIES = ("alpha", "beta", "kappa", "lambda", "rho", "tau")
FLAVOUR_DUMMIES = ("r", "s", "t", "u", "v", "w")  # none is named like a momentum


class SpeltSlot(NamedTuple):
    """The spelling of a vector or an index. The second occurrence of a dummy is `repeated`."""

    text: str
    vector: bool = False
    repeated: bool = False
    flavour: bool = False


class Spelt(NamedTuple):
    """number * i^phase * the factors."""

    factors: tuple[str, ...] = ()
    phase: int = 0
    number: fmpq = fmpq(1)


class Equation(NamedTuple):
    """kind(names) = body, such as beta(g) = ..., with some open flavour indices."""

    kind: str
    names: tuple[str, ...]
    body: Iterable[str]
    indices: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.kind}({','.join(self.names)})" if self.names else self.kind

    @property
    def is_entry(self) -> bool:
        """Say whether its indices are numbers."""
        return any(map(str.isdigit, self.indices))

    @property
    def indexed_label(self) -> str:
        """A field has other indices too, so those of its anomalous dimension stand behind."""
        indices = f"[{','.join(self.indices)}]" * bool(self.indices)
        return f"{self.label[:-1]}{indices})" if self.kind == "beta" else self.label + indices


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

    dialect = ""  # that reads this notation
    width = 100  # of a line
    margin = 0  # an equation's first line has so much less room, and the others so much more
    new_line = "\n"
    indent = "  "  # of a line that continues a term
    times = "*"
    matrix_times = "*"
    wide_times = " * "  # between a coefficient and its operator
    continued_product = "\n  * "  # the same, where the operator starts a line
    imaginary_unit = "i"
    zeta3 = "zeta(3)"
    outer_brackets = "(", ")"  # round a long sum
    typeset = False  # whether it is for the eye, and not for a program to read

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        self.inventory = Inventory.of(tensors)
        self.as_read = spellings_in(self.inventory.reserved, self.dialect)  # by kind and name
        self._taken = self.inventory.names
        self._flavour_dummies: list[str] = []

    # Names and Lorentz tensors

    def name(self, name: str) -> str:
        """Spell the name of a vector, an index or a tensor."""
        return name

    def scalar(self, name: str) -> str:
        return self.zeta3 if name == ZETA3 else self.name(name)

    def index(self, name: str) -> str:
        return self.name(name)

    def flavour_index(self, name: str) -> str:
        return self.index(name)

    def conjugate(self, text: str) -> str:
        """Spell the conjugate of a scalar, or of a tensor with its slots."""
        return f"conj({text})"

    def plus_hc(self, text: str) -> str:
        return f"plus_hc({text})"

    def conjugate_scalar(self, name: str) -> str:
        return self.conjugate(self.scalar(name))

    def _check_free(self, name: str) -> None:
        if name in self.inventory.flavoured and not self.typeset:
            raise refusal(
                f"{name}[...] would mean both a parameter and a tensor", hint="Rename the parameter."
            )

    def dot(self, a: str, b: str) -> str:
        return f"{a}.{b}"

    def component(self, vector: str, index: str) -> str:
        return f"{vector}[{index}]"

    def metric(self, a: str, b: str) -> str:
        self._check_free("eta")
        return f"eta[{a},{b}]"

    def tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        return f"{self.name(name)}[{listed(slots)}]"

    def conjugate_tensor(self, name: str, slots: Sequence[SpeltSlot]) -> str:
        return self.conjugate(self.tensor(name, slots))

    def levi(self, slots: Sequence[SpeltSlot]) -> Spelt:
        return Spelt((self.tensor("levi", slots),))

    def function(self, name: str, argument: str) -> str:
        """Spell an elementary function."""
        return f"{name}({argument})"

    def root(self, order: int, radicand: str) -> str:
        """Spell a root so that a power can follow."""
        base = radicand if radicand.isalnum() else f"({radicand})"
        return self.function("sqrt", radicand) if order == 2 else f"({base}^(1/{order}))"

    def _factors_of(self, powers: Iterable[tuple[str, int]]) -> list[str]:
        return [
            self.power(self.exact_constant(constant_named(x)) if is_constant(x) else self.scalar(x), k)
            for x, k in powers
        ]

    def _sum_of(self, monomials: Monomials) -> str:
        terms = [(p < 0, self.fraction(fmpq(abs(p), q), self._factors_of(x), [])) for p, q, x in monomials]
        return signed_sum(sorted(terms, key=lambda term: term[0]), " ")

    def exact_constant(self, constant: ExactConstant) -> str:
        if self.as_read and (spelling := self.as_read.get(("", constant.name))):
            return spelling
        function, scale, above, below = constant
        if function == ROOT:
            return self.root(int(scale.q), self._sum_of(above))
        if scale == 1 and below == UNITY:
            return self.function(function, self._sum_of(above))
        divisors = self._factors_of(below[0][2]) if len(below) == 1 else [self.bracket(self._sum_of(below))]
        return self.function(function, self.fraction(scale, self._factors_of(above[0][2]), divisors))

    def function_value(self, value: FunctionValue) -> str:
        """Spell an unknown function, or an invariant that is its argument, so that a power can follow."""
        return str(value)

    def variable(self, ring: Ring, number: int) -> str:
        """Spell one of a ring's variables."""
        if number < len(ring.scalars):
            if is_constant(name := ring.scalars[number]):
                return self.exact_constant(constant_named(name))
            if is_function_value(name):
                return self.function_value(value_named(name))
            return self.conjugate_scalar(plain_name(name)) if is_conjugate(name) else self.scalar(name)
        a, b = ring.pairs[number - len(ring.scalars)]
        spell = self.metric if is_index(a) else self.component if is_index(b) else self.dot
        return spell(self._open_slot(a).text, self._open_slot(b).text)

    def dummy_names(self, *, group: bool) -> Iterator[str]:
        stems = "abce" if group else _LORENTZ_DUMMIES
        names = (f"{stem}{n or ''}" for n in itertools.count() for stem in stems)
        spelt = {*map(self.name, self._taken), *self.as_read.values()}
        return (self.name(name) for name in names if name not in self._taken and self.name(name) not in spelt)

    def flavour_dummies(self, count: int) -> list[str]:
        """Return so many names for summed flavour indices, not yet spelt."""
        if len(self._flavour_dummies) < count:
            taken = self._taken | self.inventory.reserved
            spelt = set(map(self.name, taken))
            names = (f"{stem}{n or ''}" for n in itertools.count() for stem in FLAVOUR_DUMMIES)
            free = (name for name in names if name not in taken and self.name(name) not in spelt)
            self._flavour_dummies = list(itertools.islice(free, count))
        return self._flavour_dummies[:count]

    # Dirac chains. `line` numbers the chains of a term.

    def gamma(self, slot: SpeltSlot, line: int) -> str:
        if "gamma" in self.inventory.vectors and not slot.vector:
            raise refusal("gamma[...] would mean both a vector and a Dirac matrix", hint="Rename the vector.")
        self._check_free("gamma" * (not slot.vector))
        return f"slash({slot.text})" if slot.vector else f"gamma[{slot.text}]"

    def gamma5(self, line: int) -> str:
        return "gamma5"

    def sigma(self, slots: Sequence[SpeltSlot]) -> str | None:
        """Spell sigma, if there is a name for it."""
        return None if "sigma" in self.inventory.flavoured else self.tensor("sigma", slots)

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

    def decimal(self, text: str) -> str:
        """Spell a positive float, given as Python prints it."""
        return text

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

    def declaration_comments(self, declared: Declarations) -> list[str]:
        """Return what another tool's notation cannot say, and we need to read it back."""
        lines = declaration_lines(declared)
        return [" ".join([DECLARED, *lines])] if lines else []

    def flavour_comments(self) -> list[str]:
        """Return what another tool's user must know about flavour indices."""
        said = "flavour indices are not Lorentz indices: one that stands twice is summed over its flavours"
        return [said] if self.inventory.flavour_indices or self.inventory.flavoured else []

    def document(self, comments: Iterable[str], body: Iterable[str]) -> Iterator[str]:
        """Yield a file that holds one expression."""
        yield from (f"{line}\n" for line in declaration_lines(self.inventory.declarations()))
        yield from map(self.comment, comments)
        yield from body
        yield "\n"

    def several(self, documents: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
        """Yield a file that holds the documents of several integrands, each with its label."""
        for n, (label, document) in enumerate(documents):
            yield "\n" * bool(n) + self.comment(f"integrand {label}")
            yield from document

    def for_equation(self, indices: Sequence[str], tensors: Iterable[Tensor]) -> tuple["Notation", bool]:
        """Return the notation for the right side of one equation, and whether it shows the open indices."""
        return self, True

    def equations(self, equations: Iterable[Equation]) -> Iterator[str]:
        for n, equation in enumerate(equations):
            yield "\n" * bool(n) + f"{equation.indexed_label} = "
            yield from (chunk.replace("\n", "\n  ") for chunk in equation.body)

    def listing(self, comments: Iterable[str], equations: Iterable[Equation]) -> Iterator[str]:
        """Yield a file that holds some equations."""
        return self.document(comments, self.equations(equations))

    # Structures

    def _open_slot(self, label: str) -> SpeltSlot:
        if is_index(label) and label[1:] in self.inventory.flavour_indices:
            return SpeltSlot(self.flavour_index(label[1:]), flavour=True)
        return (
            SpeltSlot(self.index(label.removeprefix(INDEX)))
            if is_index(label)
            else SpeltSlot(self.name(label), True)
        )

    def _slots(self, atoms: Atoms) -> list[list[SpeltSlot]]:
        labels, seen, flavoured = dummies(atoms), set[str](), self.inventory.flavoured
        flavours = dummies(atom for atom in atoms if is_flavoured(atom, flavoured)) if flavoured else []
        names = dict(zip(flavours, map(self.flavour_index, self.flavour_dummies(len(flavours))), strict=True))
        if len(labels) > len(flavours):
            others = dummies(atom for atom in atoms if atom.head.name not in GROUP_TENSORS)
            lorentz = [label for label in others if label not in names]
            names.update(zip(lorentz, self.dummy_names(group=False), strict=False))
            unused = (name for name in self.dummy_names(group=True) if name not in names.values())
            for label in labels:
                names[label] = names.get(label) or next(unused)

        def slot(label: str) -> SpeltSlot:
            repeated = label in seen
            seen.add(label)
            if is_dummy(label):
                return SpeltSlot(names[label], repeated=repeated, flavour=label in flavours)
            return self._open_slot(label)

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

    def _in_order(self, atoms: Atoms) -> Atoms:
        """Put tensors first, then closed chains, and last the open one."""
        if self.inventory.flavoured:
            atoms = _along_indices(atoms, self.inventory.flavoured)
        return tuple(sorted(atoms, key=lambda a: (is_chain(a), _is_open(a), a.head.left, a.head.right)))

    def atoms(self, atoms: Atoms) -> Spelt:
        """Spell a product of atoms."""
        atoms = self._in_order(atoms)
        chains = [atom for atom in atoms if is_chain(atom)]
        lines = itertools.count(2 if any(OPEN in ends for ends in self.inventory.chains) else 1)
        factors, phase, number = list[str](), 0, fmpq(1)
        for atom, slots in zip(atoms, self._slots(atoms), strict=True):
            if is_chain(atom):
                spelt = self._chain(atom, slots, 1 if _is_open(atom) else next(lines), alone=len(chains) == 1)
            elif is_constant_tensor(atom):
                spell = self.conjugate_tensor if is_conjugate(atom.head.name) else self.tensor
                spelt = Spelt((spell(plain_name(atom.head.name), slots),))
            else:
                spelt = self.levi(slots)
            factors += spelt.factors
            phase, number = phase + spelt.phase, number * spelt.number
        if (OPEN, OPEN) in self.inventory.chains and not any(map(_is_open, chains)):
            factors += self.unit_matrix()
        return Spelt(tuple(factors), phase, number)


def _along_indices(atoms: Atoms, flavoured: Set[str]) -> Atoms:
    """Put the flavoured atoms first, from the least open index on, each followed by one that it touches."""
    left, ordered = [atom for atom in atoms if is_flavoured(atom, flavoured)], list[Atom]()
    others = [atom for atom in atoms if atom not in left]
    left.sort(key=lambda atom: min((is_dummy(slot), slot) for slot in atom.slots))
    while left:
        touching = (x for last in reversed(ordered) for x in left if not set(last.slots).isdisjoint(x.slots))
        ordered.append(next(touching, left[0]))
        left.remove(ordered[-1])
    return (*ordered, *others)


def _is_open(atom: Atom) -> bool:
    return OPEN in (atom.head.left, atom.head.right)
