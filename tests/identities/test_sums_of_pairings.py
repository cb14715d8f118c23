"""The recursions for sums of pairings, against the closed formula for each pairing's weight."""

import itertools
import random

import pytest
from flint import fmpz_mpoly_ctx

from uvpole.loops import pairings
from uvpole.loops.pairings import PairingSums, added, pairing_table


@pytest.mark.seeds(12)
def test_pairing_one_vector_at_a_time(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(pairings, "FEW_VECTORS", rng.randrange(4))
    size = rng.randint(4, 6)
    pairs = list(itertools.combinations_with_replacement(range(size), 2))
    context, free = fmpz_mpoly_ctx.get(("x", len(pairs)), "lex"), rng.choice(pairs[: 2 * size])
    gram = dict(zip(pairs, context.gens(), strict=True))
    every = [(0,) * free[0] + tuple(rng.randrange(4) for _ in range(size - free[0])) for _ in range(12)]
    groups = {powers: [(rng.randint(1, 9), rng.choice(context.gens()) - 2)] for powers in every}
    expected = sum(
        added(parts) * context.term(weight, exponents)
        for powers, parts in groups.items()
        for exponents, weight in pairing_table(powers)
        if not any(exponents[: pairs.index(free)])
    )
    sums = PairingSums(context.constant(1), lambda i, j: gram[min(i, j), max(i, j)])
    few = sums.with_few_vectors(groups, free)
    assert sum(map(any, zip(*few, strict=True))) <= pairings.FEW_VECTORS
    for found in groups, few:
        assert sum(added(parts) * sums.of(powers, free) for powers, parts in found.items()) == expected
