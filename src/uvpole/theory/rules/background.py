"""The background split: covariant derivatives, field strengths and curvatures in terms of plain fields."""

from dataclasses import replace

from flint import fmpq

from uvpole.algebra.ring import index, ring_of
from uvpole.algebra.structure import chain
from uvpole.algebra.tensor import Tensor
from uvpole.language.spinors import Shape
from uvpole.theory.model import terms
from uvpole.theory.model.fields import ADJOINT, Group, Model, Role, quantum
from uvpole.theory.model.series import written_out
from uvpole.theory.model.slots import lorentz_slot
from uvpole.theory.model.terms import (
    Gradient,
    Term,
    derivative,
    minus,
    named,
    number,
    ordered,
    plus,
    symbol,
    times,
)
from uvpole.theory.rules.constant_background import ConstantBackground
from uvpole.theory.rules.geometry import Geometry


def structure_constants(group: Group, left: Term, right: Term) -> Term:
    """Return g f[a,b,c] left right, where `left` has the index b and `right` has c."""
    return times(symbol(group.coupling), named(terms.group_tensor("f", group), *"abc"), left, right)


class Split:
    """Rewrites terms, up to `order` powers of the metric's field and of the argument of a series.

    Given the split of the `background` alone, it adds the fluctuations of the gauge fields and the metric.
    """

    def __init__(self, model: Model, order: int, background: "Split | None" = None) -> None:
        self.model, self.background = model, background or self
        self._order = max(order, 1) + model.top_order  # a constant may stand beside 1/cutoff in an argument
        self._done: dict[Term, Term] = {}
        self._curvatures: dict[int, Term] = {}
        self.constant = (
            ConstantBackground(model, model.unknown, order, whole=bool(background)) if model.unknown else None
        )
        self.geometry: Geometry | None = None
        if model.gravity:
            names = [model.gravity.field, *([quantum(model.gravity.field)] if background else [])]
            waves = [terms.wave(model.fields[name]) for name in names if name in model.fields]
            self.geometry = Geometry(waves, model.gravity.coupling, max(order, 1))
        self._potentials = {group: self._potential(group) for group in model.gauge_groups}
        self._strengths = {group: self._strength(group) for group in model.gauge_groups}

    def density(self, term: Term) -> Term:
        """Return a term of a Lagrangian, times the volume element."""
        return times(self.geometry.volume, self.flat(term)) if self.geometry else self.flat(term)

    def flat(self, term: Term) -> Term:
        """Return a term in which all derivatives are partial, and all fields are plain."""
        if term not in self._done:
            self._done[term] = ordered(self._rewritten(term), *term.free)
        return self._done[term]

    def _rewritten(self, term: Term) -> Term:
        match term:
            case terms.Addition():
                return replace(term, terms=[self.flat(part) for part in term.terms])
            case terms.Multiplication():
                return replace(term, left=self.flat(term.left), right=self.flat(term.right))
            case terms.Renamed():
                return replace(term, inner=self.flat(term.inner))
            case terms.Covariant():
                inner = named(self.flat(term.inner), *terms.positional(term.inner.free.values()))
                return named(ordered(self._covariant(inner), "m", *inner.free), *term.free)
            case terms.TaylorSeries():
                return written_out(term, self.flat(term.inner), self._order)
            case terms.Coefficient() if self.constant:
                return self.constant.series(term)
            case terms.Wave() if self.constant and term.field in self.model.arguments:
                return self.constant.shifted(term)
            case terms.Strength():
                return named(self._strengths[term.group], *term.free)
            case terms.Curvature() if self.geometry:
                return named(self._curvature(self.geometry, len(term.free)), *term.free)
            case terms.Wave():
                for name in self.coordinate_indices(term.field, term):
                    term = self._in_frame(term, name)
        return term

    def coordinate_indices(self, name: str, term: Term) -> list[str]:
        """Return a matter field's Lorentz indices in a term like it. They are down when the metric varies."""
        field = self.model.fields[name]
        return list(term.free)[: field.rank] if field.role is Role.MATTER else []

    def _in_frame(self, term: Term, name: str) -> Term:
        return self.geometry.in_frame(term, name) if self.geometry else term

    def in_coordinates(self, term: Term, name: str) -> Term:
        return self.geometry.in_coordinates(term, name) if self.geometry else term

    def _curvature(self, geometry: Geometry, rank: int) -> Term:
        if rank not in self._curvatures:
            names = {0: "rsrs", 2: "rmrn", 4: "rsmn"}[rank]
            self._curvatures[rank] = ordered(geometry.curvature(*names), *"rsmn"[4 - rank :])
        return self._curvatures[rank]

    def _potential(self, group: Group) -> Term:
        """Return A[m] or A[m,b], with a coordinate index."""
        names = "m" if group.abelian else "mb"
        potential = named(terms.wave(self.model.fields[group.field]), *names)
        if self.background is self or not group.quantum:
            return potential
        fluctuation = named(terms.wave(self.model.fields[quantum(group.field)]), *names)
        return plus(potential, self.background.in_coordinates(fluctuation, "m"))

    def _strength(self, group: Group) -> Term:
        potential, color = self._potentials[group], "" if group.abelian else "a"
        strength = minus(*(derivative(Gradient, m, named(potential, n, *color)) for m, n in ("mn", "nm")))
        if color:
            strength = plus(strength, structure_constants(group, potential, named(potential, "n", "c")))
        return ordered(self._in_frame(self._in_frame(strength, "m"), "n"), "m", "n", *color)

    def _covariant(self, inner: Term) -> Term:
        """Return D[m](inner) = d[m](inner) - i g A[m,b] T[b] inner + the spin connection."""

        def turned(name: str) -> Term:
            return named(inner, *("c" if each == name else each for each in inner.free))

        parts = [derivative(Gradient, "m", inner)]
        for group, charge in inner.charges.items():
            if group.field:
                parts.append(
                    times(number(-charge, True), symbol(group.coupling), self._potentials[group], inner)
                )
        for name, slot in inner.free.items():
            gauged = slot.group.value
            if gauged is None or not gauged.field:
                continue
            if slot.kind.value == ADJOINT:
                sign, generator = number(1), named(terms.group_tensor("f", gauged), name, "b", "c")
            else:
                indices = (name, "c") if slot.upper.value else ("c", name)
                sign, generator = number(-1 if slot.upper.value else 1, True), terms.group_tensor("T", gauged)
                generator = named(generator, "b", *indices)
            parts.append(
                times(sign, symbol(gauged.coupling), self._potentials[gauged], generator, turned(name))
            )
        parts = [self._in_frame(plus(*parts), "m")]
        if self.geometry:
            omega = self.geometry.connection
            parts += [
                times(named(omega, "m", x, "c"), turned(x)) for x, slot in inner.free.items() if slot.lorentz
            ]
            left_open, right_open = inner.shape.value
            spin = times(named(omega, "m", "b", "c"), self._lorentz_generator())
            parts += [times(spin, inner)] if left_open else []
            parts += [times(number(-1), inner, spin)] if right_open else []
        return plus(*parts)

    def _lorentz_generator(self) -> Term:
        labels = [index("b"), index("c")]
        value = Tensor.atom(ring_of(labels, (), self.model.dimension), chain(labels)) * fmpq(1, 4)
        return terms.Constant({"b": lorentz_slot(), "c": lorentz_slot()}, value, shape=Shape.MATRIX)
