"""Canonical forms of products, against a twin that tries every renaming, and the steps that they take."""

import itertools
import random

import pytest

from uvpole.algebra import atoms as module
from uvpole.algebra import refinement
from uvpole.algebra.atoms import ANTISYMMETRIC, PLAIN, SYMMETRIC, Atom, Head, dummies, dummy
from uvpole.errors import CheckError

canonical = module.canonical.__wrapped__  # without its cache
P, Q = Head("P"), Head("Q")
S, A = Head("S", SYMMETRIC), Head("A", ANTISYMMETRIC)
TRACELESS = Head("H", SYMMETRIC, traceless=True)


def parity(items):
    return (-1) ** sum(a > b for a, b in itertools.combinations(items, 2))


def brute_force(atoms):
    """Return a sign and the least sorted product over all renamings of the dummies."""
    labels, signs = dummies(atoms), {}
    for head, slots in atoms:
        repeated = {slot for slot in slots if slots.count(slot) > 1}
        if (repeated and head.symmetry == ANTISYMMETRIC) or (head.traceless and repeated & set(labels)):
            return 0, ()
    for names in itertools.permutations(map(dummy, range(len(labels)))):
        sign, form = 1, []
        for head, slots in (atom.renamed(dict(zip(labels, names, strict=True))) for atom in atoms):
            sign *= parity(slots) if head.symmetry == ANTISYMMETRIC else 1
            form.append(Atom(head, slots if head.symmetry == PLAIN else tuple(sorted(slots))))
        if signs.setdefault(tuple(sorted(form)), sign) != sign:
            return 0, ()
    return signs[min(signs)], min(signs)


def random_product(rng, pairs):
    """Few kinds of atoms, so that many are alike."""
    slots = [*map(dummy, range(pairs))] * 2 + rng.choices(["p", "q"], k=rng.choice([0, 0, 1, 2]))
    rng.shuffle(slots)
    kinds = [(rng.choice([P, Q, S, S, A, A, TRACELESS]), rng.randint(1, 4)) for _ in range(rng.randint(1, 3))]
    atoms = []
    while slots:
        head, rank = rng.choice(kinds)
        atoms.append(Atom(head, tuple(slots[:rank])))
        del slots[:rank]
    return tuple(atoms)


def disguised(rng, atoms):
    """Return a sign and the same product, written in another way."""
    labels, sign, others = dummies(atoms), 1, []
    names = dict(zip(labels, rng.sample(labels, len(labels)), strict=True))
    for head, slots in (atom.renamed(names) for atom in rng.sample(atoms, len(atoms))):
        order = rng.sample(range(len(slots)), len(slots)) if head.symmetry else range(len(slots))
        sign *= parity(order) if head.symmetry == ANTISYMMETRIC else 1
        others.append(Atom(head, tuple(slots[n] for n in order)))
    return sign, tuple(others)


def graph(head, edges):
    """An atom for each node, and a dummy for each edge."""
    edges = list(edges)
    nodes = sorted({node for edge in edges for node in edge})
    return tuple(Atom(head, tuple(dummy(k) for k, edge in enumerate(edges) if n in edge)) for n in nodes)


def star(head, rank, arm):
    """A tensor with `arm(n, its index, a spare index)` in each slot."""
    arms = [atom for n in range(rank) for atom in arm(n, dummy(n), dummy(rank + n))]
    return (Atom(head, tuple(map(dummy, range(rank)))), *arms)


def equal(n, a, b):
    return [Atom(P, (a,))]


def different(n, a, b):
    return [Atom(P, (a, f"p{n:02}"))]


def different_later(n, a, b):
    return [Atom(P, (a, b)), Atom(Q, (b, f"p{n:02}"))]


def two_equal_later(n, a, b):
    return [Atom(P, (a, b)), Atom(Q, (b, f"p{max(n, 1):02}"))]


@pytest.fixture(params=[0, 2, module._MOST_TIES], ids=["refined", "mixed", "as shipped"])
def any_method(request, monkeypatch):
    monkeypatch.setattr(module, "_MOST_TIES", request.param)


@pytest.mark.usefixtures("any_method")
def test_a_form_equals_its_product():
    rng, vanishing = random.Random(1), 0
    for _ in range(200):
        atoms = random_product(rng, rng.randint(0, 5))
        sign, form = canonical(atoms)
        expected, least = brute_force(atoms)
        assert bool(sign) == bool(expected), atoms
        assert not sign or brute_force(form) == (sign * expected, least), atoms
        vanishing += not sign
    assert 20 < vanishing < 150


@pytest.mark.usefixtures("any_method")
def test_a_form_does_not_depend_on_how_its_product_is_written():
    rng = random.Random(2)
    for _ in range(400):
        atoms = random_product(rng, rng.randint(0, 10))
        sign, form = canonical(atoms)
        flip, others = disguised(rng, atoms)
        assert canonical(others) == (flip * sign, form), atoms
        assert canonical(form) == (1, form)


@pytest.mark.parametrize("head", [S, A])
def test_regular_graphs_that_colours_alone_cannot_tell_apart(head, monkeypatch):
    rng = random.Random(3)
    for _ in range(40):
        ends = rng.sample([*range(8)] * 3, 24)
        edges = list(zip(ends[::2], ends[1::2], strict=True))
        atoms = graph(head, (edge for edge in edges if edge[0] != edge[1]))
        monkeypatch.setattr(module, "_MOST_TIES", 10**9)
        expected, least = canonical(atoms)
        monkeypatch.setattr(module, "_MOST_TIES", 0)
        sign, form = canonical(atoms)
        flip, others = disguised(rng, atoms)
        assert bool(sign) == bool(expected)
        assert canonical(others) == (flip * sign, form)
        assert not sign or canonical(least) == (sign * expected, form)


@pytest.mark.parametrize("rank", [8, 12, 16])
@pytest.mark.parametrize(
    ("build", "vanishes"),
    [
        (lambda rank: star(S, rank, equal), False),
        (lambda rank: star(A, rank, equal), True),
        (lambda rank: star(A, rank, different), False),
        (lambda rank: star(A, rank, different_later), False),
        (lambda rank: star(A, rank, two_equal_later), True),
        (lambda rank: star(S, rank, two_equal_later), False),
        (lambda rank: graph(S, itertools.combinations(range(rank), 2)), False),
        (lambda rank: graph(S, ((n, (n + 1) % rank) for n in range(rank))), False),
    ],
)
def test_steps_grow_as_a_power_of_the_rank(build, vanishes, rank, monkeypatch):
    steps = itertools.count()

    def counted(function):
        def step(*arguments):
            assert next(steps) < 20 * rank**2 + 1000
            return function(*arguments)

        return step

    monkeypatch.setattr(module, "_next_slots", counted(module._next_slots))
    monkeypatch.setattr(refinement, "_ranks", counted(refinement._ranks))
    sign, form = canonical(build(rank))
    assert (sign == 0) == vanishes
    steps = itertools.count()
    flip, others = disguised(random.Random(rank), build(rank))
    assert canonical(others) == (flip * sign, form)


@pytest.mark.parametrize("counts", [[1], [3], [4], [1, 3]])
def test_a_dummy_must_stand_twice(counts):
    with pytest.raises(CheckError):
        canonical(tuple(Atom(P, (dummy(n),)) for n, count in enumerate(counts) for _ in range(count)))
