"""The normal form of a product of couplings with relations, against a list of all its spellings."""

import itertools
import math
import random

import pytest

from uvpole.algebra.atoms import ANTISYMMETRIC, SYMMETRIC, Atom, Head, canonical, dummy
from uvpole.algebra.flavour import FLAVOUR, normal

PAIRS = [(1, 0, 2, 3), (0, 1, 3, 2), (1, 0, 3, 2)]
HEADS = [
    (Head("L", group=FLAVOUR, relations=tuple((x, 1, False) for x in PAIRS)), 4),
    (Head("K", group=FLAVOUR, relations=tuple(zip(PAIRS, (-1, 1, -1), [False] * 3, strict=True))), 4),
    (Head("C", group=FLAVOUR, relations=(((2, 3, 0, 1), 1, False),)), 4),
    (Head("S", SYMMETRIC, group=FLAVOUR), 2),
    (Head("A", ANTISYMMETRIC, group=FLAVOUR), 2),
]


def all_spellings(atoms):
    options = [
        [(1, atom)]
        + [(sign, Atom(atom.head, tuple(atom.slots[n] for n in x))) for x, sign, _ in atom.head.relations]
        for atom in atoms
    ]
    for choice in itertools.product(*options):
        sign, form = canonical(tuple(atom for _, atom in choice))
        yield sign * math.prod(own for own, _ in choice), form


@pytest.mark.seeds(4)
def test_a_long_product(seed):
    generator, found = random.Random(seed), set()
    for _ in range(12):
        heads = [*generator.choices(HEADS[:2], k=2), HEADS[2], generator.choice(HEADS)]
        opened = ["~p", "~r", "~s", "~t"][: generator.choice([0, 2, 4])]
        labels = opened + [dummy(n) for n in range((sum(rank for _, rank in heads) - len(opened)) // 2)] * 2
        generator.shuffle(labels)
        atoms = tuple(Atom(head, tuple(labels.pop() for _ in range(rank))) for head, rank in heads)
        spellings, (sign, form) = set(all_spellings(atoms)), normal(atoms)
        vanishes = any((-own, other) in spellings for own, other in spellings)
        found.add(vanishes)
        assert (sign == 0) if vanishes else (sign, form) in spellings
        for own, other in [] if vanishes else sorted(spellings)[:8]:
            assert normal(other[::-1]) == (sign * own, form)
    assert False in found
