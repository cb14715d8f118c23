"""Linear maps and sums of compact tensors give what FLINT gives, and so do whole divergences."""

import io
import os
import pickle
import random
from unittest import mock

import pytest
from flint import fmpq

import uvpole
from uvpole.algebra import compact
from uvpole.algebra.atoms import LEVI, Atom
from uvpole.algebra.basis import in_basis
from uvpole.algebra.ring import ring_of
from uvpole.algebra.slices import from_slices, slices_of
from uvpole.algebra.structure import chain
from uvpole.algebra.substitution import shifted, substituted
from uvpole.algebra.tensor import Tensor, total
from uvpole.kernel import is_compiled
from uvpole.parallel import processes
from uvpole.theory.diagrams import by_couplings, integration

pytestmark = pytest.mark.skipif(not is_compiled(), reason="the compiled kernel is not in use")

RING = ring_of("pqrs", "gm")
WIDE = RING.extended("abcdefh", "x")
G, M = RING.scalar("g"), RING.scalar("m")
MAPS = {
    "shift": lambda x: shifted(x, "q", {"q": 1, "p": 1}),
    "elimination": lambda x: shifted(x, "p", {"p": -1, "q": -1, "r": -1}),
    "vanishing": lambda x: shifted(x, "p", {}),
    "fraction": lambda x: shifted(x, "p", {"p": fmpq(1, 2), "s": M}),
    "cycle": lambda x: substituted(x, {"p": {"q": 1}, "q": {"s": 1}, "s": {"p": 1}}),
    "merger": lambda x: substituted(x, {"p": {"q": 1}}),
    "combination": lambda x: substituted(x, {"p": {"q": 2, "r": 1}}),
    "other ring": lambda x: substituted(x, {"p": {"h": 1}, "s": {"a": 1}}, WIDE).tightened(),
    "polynomial": lambda x: x * (G * M - RING.dot("p", "s") / 3),
    "matrix": lambda x: x * Tensor.atom(RING, chain(("r", "s"))).times_i().over(G + 1),
    "basis": in_basis,
    "cancellation": lambda x: total([x, x * G, -x]),
    "zero": lambda x: x - x,
    "slices": lambda x: from_slices(RING, slices_of(x), x.denominator),
}


@pytest.fixture(autouse=True)
def any_size(monkeypatch):
    monkeypatch.setattr(compact, "LEAST_TERMS", 3)
    monkeypatch.setattr(compact, "_LEAST_MEAN", 0)


def random_tensor(rng, bits, ring=RING, terms=30):
    variables = [x for name, x in zip(ring.names, ring.generators, strict=True) if name[0] != "%"]

    def term():
        poly = ring.constant(fmpq(rng.randint(-(2**bits), 2**bits), rng.choice([1, 1, 2, 7])))
        for _ in range(rng.randint(0, 4)):
            poly *= rng.choice(variables) ** rng.randint(1, 3)
        return poly

    atoms = chain(("p",)), chain(("p", "q", "r")), Atom(LEVI, tuple("pqrs"))
    units = [Tensor.of(ring, 1), Tensor.of(ring, 1, True), *(Tensor.atom(ring, atom) for atom in atoms)]
    whole = total(unit * ring.sum(term() for _ in range(terms)) for unit in rng.sample(units, 3))
    return whole.over(ring.scalar("m") ** rng.randint(0, 2)).cancelled()


def assert_same(found, expected):
    found, expected = found.cancelled(), expected.cancelled()
    assert (found.ring, found.denominator, len(found)) == (expected.ring, expected.denominator, len(expected))
    assert found.used() == expected.used()
    assert found.terms == expected.terms


@pytest.mark.parametrize("bits", [2, 57, 120, 375, 500])
@pytest.mark.parametrize("name", MAPS)
def test_maps_agree(name, bits):
    tensor = random_tensor(random.Random(f"{name} {bits}"), bits)
    assert compact.compacted(tensor).is_compact == (bits < 500)
    assert_same(MAPS[name](compact.compacted(tensor)), MAPS[name](tensor))


@pytest.mark.parametrize("name", ["shift", "elimination", "cycle", "other ring", "polynomial"])
def test_maps_convert_nothing(name):
    tensor = compact.compacted(random_tensor(random.Random(name), 70, terms=2000))
    with mock.patch.object(compact.CompactPoly, "converted", None):
        assert MAPS[name](tensor).is_compact


@pytest.mark.parametrize("vectors", ["ab", "abcd", "abcdefh"])
def test_sums_agree_in_many_variables(vectors):
    rng = random.Random(vectors)
    parts = [random_tensor(rng, 62, ring, 200) for ring in (RING, RING.extended(vectors), RING)]
    assert_same(total([*map(compact.compacted, parts[:2]), parts[2]]), total(parts))


def test_only_pipes_carry_chunks():
    tensor, pipe = compact.compacted(random_tensor(random.Random(0), 9)), io.BytesIO()
    processes._send(tensor, pipe)
    piped, saved = pickle.loads(pipe.getvalue()), pickle.loads(pickle.dumps(tensor))
    assert (piped.is_compact, saved.is_compact) == (True, False)
    assert_same(piped, saved)


@pytest.mark.parametrize(
    ("model", "legs", "loops"),
    [
        ("galileon", "phi phi phi phi", 1),
        ("qcd", "G G G", 1),
        ("qcd", "q G bar(q)", 1),
        ("higgs-eft", "H conj(H) H conj(H)", 1),
        ("yukawa", "psi psi bar(psi) bar(psi)", 1),
        ("four-derivative-scalar", "phi phi phi phi", 2),
    ],
)
def test_divergences_agree(monkeypatch, model, legs, loops):
    def text():
        integration.integrated.cache_clear()
        return str(uvpole.load(model).divergence(*legs.split(), loops=loops, jobs=2))

    with mock.patch.dict(os.environ, UVPOLE_KERNEL="python"):
        expected = text()
    monkeypatch.setattr(integration, "_LARGE", 0)
    monkeypatch.setattr(by_couplings, "_LARGE", 0)
    same = text() == expected
    integration.integrated.cache_clear()
    assert same
