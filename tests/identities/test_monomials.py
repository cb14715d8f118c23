"""The terms of monomials against their text read back, and sampled solutions against known ones."""

from dataclasses import replace

import pytest
from flint import fmpq

import uvpole
from uvpole.algebra.ring import ring_of
from uvpole.algebra.sampling import Sampled, SampledBasis
from uvpole.algebra.tensor import Tensor
from uvpole.theory.model.elaboration import body_of
from uvpole.theory.operators.enumeration import monomials
from uvpole.theory.operators.monomials import MonomialTerms


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("standard-model", [("H Q bar(t)", 0), ("bar(Q) conj(H) t", 2), ("H conj(H) W", 3), ("G G G", 3)]),
        ("dirac-in-curved-space", [("bar(psi) h psi", 3), ("bar(psi) bar(psi) psi psi", 0)]),
    ],
)
def test_a_term_is_what_its_text_means(name, levels):
    rules = uvpole.load(name)._rules
    model, term_of = rules.model, MonomialTerms(rules.model)
    for fields, derivatives in levels:
        legs = tuple(sorted(fields.split()))
        found = [each.monomial for each in monomials(model, legs, derivatives, parity_odd=True)]
        assert found
        for monomial in [*found, replace(found[-1], imaginary=True)]:
            for barred, own in ((False, legs), (True, model.conjugate(legs))):
                read = rules.elaborator.operator(body_of(monomial.text(model)), barred)
                assert not rules.classical(term_of(monomial, barred), own) - rules.classical(read, own)


@pytest.mark.parametrize("number", [fmpq(-3, 7), fmpq(10**30 + 1, 3**50)])
def test_sampled_coefficients_are_exact(number):
    ring, basis = ring_of(["p", "q"], ["g"]), SampledBasis(4, [])
    pp, pq, qq, g = ring.dot("p", "p"), ring.dot("p", "q"), ring.dot("q", "q"), ring.scalar("g")
    members = [Sampled(Tensor.of(ring, poly)) for poly in (pp / 2, pp * 3, pq + pp)]
    assert basis.independent(members) == [0, 2]
    basis.append(members[0])
    basis.append(members[2])
    target = Sampled(Tensor.of(ring, pq * g * number))
    assert basis.coefficients(target, ring) == [g * number * -2, g * number]
    assert basis.coefficients(Sampled(Tensor.of(ring, qq)), ring) is None
