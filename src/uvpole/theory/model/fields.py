"""What a model declares: its groups, fields and parameters."""

import dataclasses
import enum
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from flint import fmpq

from uvpole.algebra.constants import ZETA3
from uvpole.algebra.flavour import FLAVOUR
from uvpole.algebra.ring import Ring, ring_of
from uvpole.errors import Source
from uvpole.limits import MAX_LEGS
from uvpole.theory.model.exchange import WcxfTable
from uvpole.theory.model.unknown import UnknownFunctions

Legs: TypeAlias = tuple[str, ...]  # fields by their spelling, such as "phi" or "bar(psi)"

FUNDAMENTAL, ADJOINT, VECTOR = "fundamental", "adjoint", "vector"
FLAVOURED = "flavour"  # the family of an index range that is no symmetry, and the kind of its indices
ANTIFUNDAMENTAL, SYMMETRIC, ANTISYMMETRIC = "antifundamental", "symmetric", "antisymmetric"
_ONE = fmpq(1)
LANDAU = "%xi"  # stands for a gauge parameter that is zero, until the diagrams are summed


@dataclass(frozen=True)
class Group:
    """U(1), SU(size), SO(size) or O(size). A gauged one names its field, field strength and coupling."""

    name: str
    family: str
    size: str
    field: str = ""
    strength: str = ""
    coupling: str = ""
    xi: str | fmpq = _ONE
    quantum: bool = True

    def __hash__(self) -> int:
        return hash(self.name)  # FLINT's fractions are slow to hash

    @property
    def abelian(self) -> bool:
        return self.family == "U"

    @property
    def channel(self) -> str:
        """Name the group among the atoms. All flavours share one name, since couplings join them."""
        return FLAVOUR if self.family == FLAVOURED else self.name

    @property
    def orthogonal(self) -> bool:
        return self.family in ("O", "SO")

    def __str__(self) -> str:
        return f"{self.family}({self.size}) '{self.name}'"


GHOST_NUMBER = Group("ghost number", "U", "1")


class Role(enum.Enum):
    MATTER = enum.auto()  # runs in loops, and is a leg
    BACKGROUND = enum.auto()  # of a gauge field or the metric: only a leg
    QUANTUM = enum.auto()  # their fluctuations and ghosts: only in loops


@dataclass(frozen=True)
class Field:
    """A field or, if `barred`, its conjugate. `rank` counts its Lorentz indices.

    They are symmetric, unless there are two or more and it is `antisymmetric`.
    """

    name: str
    rank: int = 0
    real: bool = False
    spinor: bool = False
    chirality: str = ""  # the projector, PL or PR, that leaves it unchanged
    odd: bool = False
    representations: tuple[tuple[Group, str], ...] = ()
    charges: tuple[tuple[Group, fmpq], ...] = ()
    barred: bool = False
    role: Role = Role.MATTER
    loop_weight: fmpq = _ONE
    quantum: bool = True  # false if it is declared a background: a leg without a field equation
    antisymmetric: bool = False

    def __hash__(self) -> int:
        return hash((self.name, self.barred))

    def __str__(self) -> str:
        return self.spelt()

    def spelt(self, indices: Sequence[str] = (), name: str = "") -> str:
        """Write it in the model language, or write its curvature of that `name`."""
        text = (name or self.name) + (f"[{','.join(indices)}]" if indices else "")
        return f"{'bar' if self.spinor else 'conj'}({text})" if self.barred else text

    @functools.cached_property
    def partner(self) -> "Field":
        if self.real:
            return self
        return replace(self, barred=not self.barred, charges=tuple((group, -q) for group, q in self.charges))

    @property
    def propagates(self) -> bool:
        return self.quantum and self.role is not Role.BACKGROUND

    @property
    def majorana(self) -> bool:
        return self.spinor and self.real

    @property
    def is_vector(self) -> bool:
        return self.rank == 1 and not self.spinor

    @property
    def is_metric(self) -> bool:
        return self.rank == 2 and self.role is not Role.MATTER

    @property
    def higher_spin(self) -> bool:
        """Say whether it is a matter field that is a tensor or a vector-spinor."""
        return self.rank + self.spinor > 1 and not self.is_metric

    @property
    def side(self) -> int:
        """Return its own end of a chain: -1 for the left, 1 for the right, and 0 if it has none."""
        return 0 if self.real else (-1) ** self.barred

    @property
    def turned_chirality(self) -> str:
        """Return the chirality of its charge conjugate."""
        return {"PL": "PR", "PR": "PL"}.get(self.chirality, "")

    @property
    def column(self) -> str:
        """Spell it as it stands to the right of a matrix, where a barred spinor is a charge conjugate."""
        return f"cc({self.name})" if self.spinor and self.barred else str(self)

    @functools.cached_property
    def flavours(self) -> tuple[Group, ...]:
        return tuple(group for group, kind in self.representations if kind == FLAVOURED)

    @functools.cached_property
    def without_flavours(self) -> "Field":
        return replace(self, representations=tuple(x for x in self.representations if x[1] != FLAVOURED))

    def all_indices(self, groups: Iterable[str], flavours: Iterable[str]) -> tuple[str, ...]:
        """Put the indices of its groups and those of its flavours in the order of its slots."""
        sources = iter(groups), iter(flavours)
        return tuple(next(sources[kind == FLAVOURED]) for _, kind in self.representations)

    @property
    def gauged(self) -> list[Group]:
        """Return the gauge groups under which it is charged."""
        return [group for group, _ in self.representations + self.charges if group.field]


@dataclass(frozen=True)
class Gravity:
    field: str
    coupling: str
    quantum: bool = True
    xi: str | fmpq = _ONE
    zeta: str | fmpq = _ONE


@dataclass(frozen=True)
class Cutoff:
    scale: str
    order: int


@dataclass(frozen=True)
class Definition:
    indices: tuple[str, ...]
    body: Source


def real_variables(name: str) -> tuple[str, str]:
    """Name the real and the imaginary part of a complex number."""
    return f"%re{name}", f"%im{name}"


def quantum(name: str) -> str:
    """Name the fluctuation of a gauge field or of the metric."""
    return name + "'"


def ghost(name: str, *, of_weight: bool = False) -> str:
    """Name the ghost of a gauge field or of the metric, or the ghost of its gauge fixing's weight."""
    return f"{'weight' if of_weight else 'ghost'} {name}"


@dataclass(frozen=True, eq=False)
class Model:
    """The content of a model file. `text` is the whole file, by which equal models are known."""

    text: Source
    lagrangian: Source
    dimension: int
    parameters: tuple[str, ...]
    groups: tuple[Group, ...]
    matter: tuple[Field, ...]
    definitions: dict[str, Definition]
    operators: dict[str, Source]
    gravity: Gravity | None = None
    cutoff: Cutoff | None = None
    complex_parameters: tuple[str, ...] = ()
    slotted: Mapping[str, int] = dataclasses.field(default_factory=dict)  # the parameters with flavour slots
    wcxf: WcxfTable | None = None
    latex: tuple[tuple[str, str], ...] = ()  # names, each with the symbol that the file gives it
    unknown: UnknownFunctions | None = None
    has_lagrangian: bool = True  # a file of declarations alone can only be completed
    constants: tuple[str, ...] = ()  # the exact ones, such as sqrt(2), which reading its expressions finds

    @property
    def gauge_groups(self) -> list[Group]:
        return [group for group in self.groups if group.field]

    @property
    def quantum_matter(self) -> list[Field]:
        return [field for field in self.matter if field.quantum]

    @property
    def gauge_parameters(self) -> list[str]:
        """Return the names that stand for xi or zeta."""
        values = [group.xi for group in self.gauge_groups]
        values += [self.gravity.xi, self.gravity.zeta] if self.gravity else []
        return [value for value in values if isinstance(value, str)]

    @functools.cached_property
    def sources(self) -> frozenset[str]:
        """Return the matter and gauge fields that have quantum = false, with their conjugates."""
        return frozenset(name for name, field in self.fields.items() if not field.quantum)

    @property
    def top_order(self) -> int:
        """Return the highest power of the inverse cutoff scale that results keep."""
        return self.cutoff.order if self.cutoff else 0

    @functools.cached_property
    def scalars(self) -> list[str]:
        """Return every name that stands for a number."""
        names = [name for name in (*self.parameters, *self.complex_parameters) if name not in self.slotted]
        names += [group.size for group in self.groups if not group.size.isdigit()]
        for group in self.gauge_groups:
            names += [group.coupling, *([group.xi] if isinstance(group.xi, str) else [])]
        names += [self.gravity.coupling, *self.gauge_parameters] if self.gravity else []
        return list(dict.fromkeys(names + ([self.cutoff.scale] if self.cutoff else [])))

    @functools.cached_property
    def complex_numbers(self) -> list[str]:
        return [name for name in self.complex_parameters if name not in self.slotted]

    @functools.cached_property
    def variables(self) -> list[str]:
        """Return the real variables of which all coefficients are functions."""
        real = [name for name in self.scalars if name not in self.complex_parameters]
        real += self.unknown.variables if self.unknown else []
        return [
            *real,
            "pi",
            *self.constants,
            ZETA3,
            *itertools.chain(*map(real_variables, self.complex_numbers)),
        ]

    @functools.cached_property
    def arguments(self) -> Legs:
        """Return the fields on which unknown functions depend, with their conjugates."""
        names = self.unknown.fields if self.unknown else ()
        return tuple(sorted(name for name, field in self.fields.items() if field.name in names))

    @functools.cached_property
    def flavours(self) -> list[Group]:
        return [group for group in self.groups if group.family == FLAVOURED]

    @property
    def has_phases(self) -> bool:
        """Say whether the coefficient of an operator that is not Hermitian is taken to be complex."""
        return bool(self.complex_parameters or self.flavours)

    @functools.cached_property
    def flavour_indices(self) -> tuple[str, ...]:
        """Return the names of open flavour indices, in the order in which they are used."""
        names = (f"{stem}{n or ''}" for n in itertools.count() for stem in "prst")
        return tuple(itertools.islice((name for name in names if name not in self.names), 4 * MAX_LEGS))

    @functools.cached_property
    def slot_counts(self) -> dict[str, int]:
        """Return how many indices each matter field, field strength and definition takes."""
        counts = {field.name: field.rank + len(field.representations) for field in self.matter}
        counts |= {group.strength: 2 if group.abelian else 3 for group in self.gauge_groups}
        return counts | {name: len(definition.indices) for name, definition in self.definitions.items()}

    @property
    def names(self) -> list[str]:
        """Return every name that the file declares for use in expressions."""
        functions = self.unknown.functions if self.unknown else ()
        return [*self.scalars, *self.slotted, *self.backgrounds, *self.slot_counts, *functions]

    def ring(self, vectors: Iterable[str] = (), scalars: Iterable[str] = ()) -> Ring:
        return ring_of(vectors, [*self.variables, *scalars], self.dimension)

    @functools.cached_property
    def fields(self) -> dict[str, Field]:
        """Return all fields and their conjugates, with those that gauge fixing adds."""
        backgrounds = [
            (
                Field(x.field, 1, True, representations=((x, ADJOINT),) * (not x.abelian), quantum=x.quantum),
                x.quantum,
            )
            for x in self.gauge_groups
        ]
        backgrounds += [(Field(self.gravity.field, 2, True), self.gravity.quantum)] if self.gravity else []
        fields = list(self.matter)
        for given, fluctuates in backgrounds:
            name, inner = given.name, replace(given, role=Role.QUANTUM)
            fields.append(replace(given, role=Role.BACKGROUND))
            if fluctuates:
                fields.append(replace(inner, name=quantum(name)))
                fields.append(replace(inner, name=ghost(name), rank=given.rank - 1, real=False, odd=True))
                # The weight brings the square root of its determinant, so its ghost's loops count half.
                fields.append(replace(fields[-1], name=ghost(name, of_weight=True), loop_weight=fmpq(1, 2)))
        return {str(each): each for given in fields for each in (given, given.partner)}

    @functools.cached_property
    def backgrounds(self) -> Legs:
        """Return the gauge fields and the metric's field, which operators hold only in curvatures."""
        return tuple(name for name, each in self.fields.items() if each.role is Role.BACKGROUND)

    def conjugate(self, legs: Iterable[str]) -> Legs:
        return tuple(sorted(str(self.fields[leg].partner) for leg in legs))
