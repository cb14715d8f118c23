"""Each Feynman rule as a sum of couplings times Lorentz structures.

- A pole is a polynomial in the masses, so a propagator is expanded at large momentum, and lines differ by
  their spin alone.
- gamma5 anticommutes, so a chirality is one more label on a field, and no Lorentz structure holds gamma5.
- Parameters in the propagators of gauge fields and gravitons, such as xi, stay in the Lorentz structures.
  All diagrams share them, and taking them out would only multiply the integrals.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uvpole.algebra.atoms import Atom, Atoms, canonical, permutation_sign
from uvpole.algebra.ring import DIMENSION, Poly, ring_of
from uvpole.algebra.structure import Structure, is_chain, transposed
from uvpole.algebra.substitution import (
    at_dimension,
    reciprocal,
    relabelled,
    shifted,
    substituted,
    with_matrix_ends,
)
from uvpole.algebra.tensor import Tensor, gathered, product, total
from uvpole.errors import refusal
from uvpole.loops.series import Series, divided
from uvpole.theory.diagrams.couplings import ColorFactor, Couplings, group_labels
from uvpole.theory.diagrams.kinematics import joined_lines
from uvpole.theory.diagrams.lorentz import (
    LorentzStructure,
    lorentz_labels,
    lorentz_structure,
    lowest_power,
    permuted,
    socket_of,
    spinor_label,
)
from uvpole.theory.model.fields import Field, Legs, Role
from uvpole.theory.rules.feynman import Rules
from uvpole.theory.rules.propagators import FLOW, end_labels
from uvpole.theory.rules.waves import discrete_labels, momentum


class RuleTerm(NamedTuple):
    """coupling * factor * shape. `chiralities` has the value of gamma5 at each socket, or 0 for any."""

    shape: LorentzStructure
    chiralities: tuple[int, ...]
    factor: ColorFactor
    coupling: Poly


@functools.lru_cache(maxsize=1 << 14)
def _chiral_parts(
    atoms: Atoms, sockets: int, chiral: bool
) -> list[tuple[int, Atoms, tuple[int, ...], object]]:
    """Write chains with the projectors 1 = PL + PR and gamma5 = PR - PL, and turn them upwards.

    Returns a sign, the atoms without gamma5, the chiralities, and the ends and parities of the chains.
    """
    chains = [atom for atom in atoms if is_chain(atom)]
    found: list[tuple[int, Atoms, tuple[int, ...], object]] = []
    for signs in itertools.product((1, -1) if chiral else (0,), repeat=len(chains)):
        number, plain, chiralities, joints = (
            1,
            [atom for atom in atoms if not is_chain(atom)],
            [0] * sockets,
            set(),
        )
        for (head, slots), sign in zip(chains, signs, strict=True):
            left, right, atom = (
                socket_of(head.left),
                socket_of(head.right),
                Atom(head._replace(five=False), slots),
            )
            chiralities[left], chiralities[right] = sign * (-1) ** len(slots), sign
            flip, atom = transposed(atom) if left > right else (1, atom)
            number *= flip * (sign if head.five else 1)
            plain.append(atom)
            joints.add((atom.head, len(slots) % 2))
        flip, form = canonical(tuple(plain))
        found.append((number * flip, form, tuple(chiralities), frozenset(joints)))
    return found


class Factorization:
    """The rules of one model. Beyond one loop they keep their dependence on d."""

    def __init__(self, rules: Rules, keeps_d: bool) -> None:
        self.rules, self.fields, self.couplings = rules, rules.model.fields, Couplings(rules.model)
        self._keeps_d = keeps_d
        for name, _ in (ends for ends, line in rules.propagators.items() if keeps_d and line.only_in_d0):
            raise refusal(
                f"levi stands in the propagator of {self.fields[name].name}, so beyond one loop the poles "
                "would depend on how it is continued to d dimensions",
                hint="Use one loop. A vector-spinor's kinetic term can be written with three gamma matrices.",
            )
        self.shared = {DIMENSION}.union(
            *(
                tensor.used()[1]
                for (name, _), line in rules.propagators.items()
                if self.fields[name].role is Role.QUANTUM
                for tensor in (line.numerator, *(value for value, _ in line.denominators))
            )
        )
        self.vertex = functools.cache(self._vertex)
        self.line = functools.cache(self._line)
        self._plain_line = functools.cache(self._find_plain_line)
        self._insertion = functools.cache(self._find_insertion)
        self._falloff = {way: n for ends, n in rules.falloff.items() for way in (ends, ends[::-1])}

    def _terms(
        self, tensor: Tensor, fields: Sequence[Field], degree: int, power: int = 0
    ) -> Iterator[RuleTerm]:
        """Split a homogeneous rule whose sockets have their labels."""
        ring, couplings = tensor.ring, self.couplings
        own = [n for name, n in ring.scalar_at.items() if name not in self.shared]
        inner, outer = tensor.denominator, ring.one
        if not inner.derivative(ring.scalar_at[DIMENSION]):
            inner, outer = outer, inner
        pieces: dict[
            tuple[bool, Atoms, tuple[int, ...], object, tuple[int, ...]], list[tuple[Structure, Poly]]
        ] = {}
        for (imaginary, atoms, color), poly in tensor.terms.items():
            parts = ring.collect(poly, own).items()
            for sign, plain, chiralities, joints in _chiral_parts(atoms, len(fields), self.rules.parity_odd):
                for powers, part in parts:
                    key = (imaginary, color, chiralities, joints, powers)
                    pieces.setdefault(key, []).append((Structure(atoms=plain), part * sign))
        shared = {n for name, n in ring.scalar_at.items() if name in self.shared and name != DIMENSION}
        ranks = tuple(field.rank for field in fields)
        for (imaginary, color, chiralities, _, powers), listed in pieces.items():
            if not (terms := gathered(ring, listed)):
                continue
            lowest = functools.reduce(Poly.gcd, (poly.term_content() for poly in terms.values())).degrees()
            exponents = [int(k) if n in shared else 0 for n, k in enumerate(lowest)]
            common = ring.context.term(1, exponents)
            reduced = Tensor(ring, {s: poly / common for s, poly in terms.items()}, tensor.indices, inner)
            lead, shape = lorentz_structure(reduced, ranks, degree, power)
            for variable, k in zip(own, powers, strict=True):
                exponents[variable] = k
            sign, factor = couplings.factor(color, outer)
            coupling = couplings.ring.adopt(ring.context.term(lead * sign, exponents))
            yield RuleTerm(shape, chiralities, factor, coupling * couplings.i if imaginary else coupling)

    def _reordered(self, terms: list[RuleTerm], names: Legs, order: tuple[int, ...]) -> list[RuleTerm]:
        """Give the socket order[n] the number n."""
        sign = permutation_sign([n for n in order if self.fields[names[n]].odd])
        wiring, result = (tuple(map(order.index, range(len(order)))),), []
        for term in terms:
            (number, shape), (flip, factor) = (
                permuted(term.shape, order),
                self.couplings.joined((term.factor,), wiring),
            )
            chiralities = tuple(term.chiralities[n] for n in order)
            result.append(RuleTerm(shape, chiralities, factor, term.coupling * flip * (sign * number)))
        return result

    def _prepared(self, tensor: Tensor) -> Tensor:
        return tensor if self._keeps_d else at_dimension(tensor)

    def _vertex(self, names: Legs, order: int) -> list[RuleTerm]:
        """Return a vertex with its factor i, with its fields in any sequence."""
        ordered = tuple(sorted(names))
        if names != ordered:
            places = sorted(range(len(names)), key=names.__getitem__)
            return self._reordered(
                self.vertex(ordered, order), ordered, tuple(map(places.index, range(len(names))))
            )
        tensor = self.rules.vertex(names).get(order)
        return [] if tensor is None else self._split_vertex(tensor, names)

    def _split_vertex(self, tensor: Tensor, names: Legs) -> list[RuleTerm]:
        fields, momenta = [self.fields[name] for name in names], [momentum(n) for n in range(len(names))]
        if momenta[-1] in tensor.ring.dot_at:
            tensor = shifted(
                tensor.to(tensor.ring.extended(momenta)), momenta[-1], dict.fromkeys(momenta[:-1], -1)
            )
        labels = {
            old: new
            for n, field in enumerate(fields)
            for old, new in zip(
                discrete_labels(n, field), [*group_labels(n, field), spinor_label(n)], strict=False
            )
        }
        tensor = relabelled(self._prepared(tensor), labels).times_i()
        return _merged(
            x for degree, part in tensor.graded(momenta).items() for x in self._terms(part, fields, degree)
        )

    def _find_insertion(self, ends: tuple[str, str]) -> list[RuleTerm]:
        if ends in self.rules.insertions:
            return self._split_vertex(self.rules.insertions[ends], ends)
        return self._reordered(self._insertion(ends[::-1]), ends[::-1], (1, 0))

    def _line(self, first: str, second: str, degree: int) -> list[RuleTerm]:
        """Return the order of a propagator that has this power of the momentum, which enters at `first`.

        It is G = G0 + G0 V G, where G0 lacks the insertions V.
        """
        terms = list(self._plain_line(first, second, degree))
        for ends in dict.fromkeys(way for x in self.rules.insertions for way in (x, x[::-1])):
            if (first, ends[0]) not in self._falloff or (ends[1], second) not in self._falloff:
                continue
            for vertex in self._insertion(ends):
                rest = degree - vertex.shape.degree
                for own in range(rest - self._falloff[ends[1], second], self._falloff[first, ends[0]] + 1):
                    for line in self._plain_line(first, ends[0], own):
                        terms += self._inserted(line, vertex, self.line(ends[1], second, rest - own))
        return _merged(iter(terms))

    def _inserted(self, first: RuleTerm, vertex: RuleTerm, others: list[RuleTerm]) -> Iterator[RuleTerm]:
        for last in others:
            if vertex.chiralities == (first.chiralities[1], last.chiralities[0]):
                number, shape = joined_lines(first.shape, vertex.shape, last.shape)
                scale, factor = self.couplings.joined(
                    (first.factor, vertex.factor, last.factor), ((0, -1), (-1, -2), (-2, 1))
                )
                coupling = first.coupling * vertex.coupling * last.coupling * scale * number
                yield RuleTerm(shape, (first.chiralities[0], last.chiralities[1]), factor, coupling)

    def _find_plain_line(self, first: str, second: str, degree: int) -> list[RuleTerm]:
        if (first, second) not in self.rules.propagators:
            if (second, first) not in self.rules.propagators:
                return []
            return self._reordered(self._plain_line(second, first, degree), (second, first), (1, 0))
        propagator, fields = self.rules.propagators[first, second], [self.fields[first], self.fields[second]]
        flow = {FLOW: {momentum(0): 1}}
        vectors, labels = dict(flow), dict[str, str]()
        for n, (end, field) in enumerate(zip("xy", fields, strict=True)):
            lorentz, color = end_labels(end, field)
            vectors |= {
                old: {new: 1} for old, new in zip(lorentz, lorentz_labels(n, field.rank), strict=True)
            }
            labels |= dict(zip(color, group_labels(n, field), strict=True))
        given = propagator.numerator.ring
        ring = ring_of((x for image in vectors.values() for x in image), given.scalars, given.dimension)
        numerator = relabelled(substituted(self._prepared(propagator.numerator), vectors, ring), labels)
        if fields[0].spinor:
            numerator = with_matrix_ends(numerator, spinor_label(0), spinor_label(1))
        below = product(
            ring, (substituted(self._prepared(x), flow, ring) ** n for x, n in propagator.denominators)
        )
        tensor, power = _at_large_momentum(numerator, below, degree)
        return _merged(self._terms(tensor, fields, degree, power)) if tensor else []


def _merged(terms: Iterator[RuleTerm]) -> list[RuleTerm]:
    sums: dict[tuple[LorentzStructure, tuple[int, ...], ColorFactor], Poly] = {}
    for term in terms:
        key = term[:3]
        sums[key] = sums[key] + term.coupling if key in sums else term.coupling
    return [RuleTerm(*key, coupling) for key, coupling in sums.items() if coupling]


def _at_large_momentum(above: Tensor, below: Tensor, degree: int) -> tuple[Tensor, int]:
    """Return the order of above/below that has this degree in p, as a numerator and a power of p^2 below."""
    ring, p = above.ring, momentum(0)
    square = ring.dot(p, p)
    parts = {n // 2: part.over(square ** (n // 2)).cancelled() for n, part in below.graded([p]).items()}
    half, numerators = max(parts), above.graded([p])
    scale = reciprocal(parts.pop(half))
    depth = max(0, (max(numerators) - degree) // 2 - half)
    tail: Series[Tensor] = {half - n: -part * scale for n, part in parts.items()}
    series = divided({0: scale}, tail, depth, total)
    terms = (
        numerators[n] * value * square ** (depth - k)
        for k, value in series.items()
        if (n := degree + 2 * (half + k)) in numerators
    )
    return lowest_power(total(terms, ring).cancelled(), half + depth)
