"""Random products of colour tensors, as typed and as reduced, at explicit generators of SU(n)."""

import itertools
import random
import re

import numpy as np
import pytest

import uvpole

SLOTS = {"T": "aff", "f": "aaa", "dsym": "aaa", "adjoint delta": "aa", "fundamental delta": "ff"}


def generators(n):
    found = []
    for (j, k), phase in itertools.product(itertools.combinations(range(n), 2), (1, 1j)):
        found.append(np.zeros((n, n), complex))
        found[-1][j, k], found[-1][k, j] = phase / 2, np.conj(phase) / 2
    found += [np.diag([1] * k + [-k] + [0] * (n - k - 1)) / np.sqrt(2 * k * (k + 1)) for k in range(1, n)]
    return np.array(found)


def components(terms, n, opened):
    """Evaluate a sum of numbers times products."""
    t = generators(n)
    triple = np.einsum("ajk,bkl,clj->abc", t, t, t)
    arrays = {
        "T": t,
        "f": -2j * (triple - triple.swapaxes(0, 1)),
        "dsym": 2 * (triple + triple.swapaxes(0, 1)),
    }
    result = 0
    for number, factors in terms:
        numbers, operands = {}, []
        for name, slots in factors:
            size = n * n - 1 if slots[0].startswith("x") else n
            operands += [arrays.get(name, np.eye(size)), [numbers.setdefault(x, len(numbers)) for x in slots]]
        value = np.einsum(*operands, [numbers[x] for x in opened], optimize="greedy") if operands else 1
        result = result + number * value
    return result


def random_product(generator):
    """Adjoint indices are named x1, x2, ..., and fundamental ones y1, y2, ..."""
    names = generator.choices(list(SLOTS), weights=[5, 2, 2, 1, 1], k=generator.randint(2, 5))
    labels = {}
    for kind, stem, most in (("a", "x", 3), ("f", "y", 2)):
        count = sum(SLOTS[name].count(kind) for name in names)
        free = generator.choice(range(count % 2, min(count, most) + 1, 2))
        labels[kind] = [f"{stem}{k}" for k in range(free)] + [
            f"{stem}{9 + k // 2}" for k in range(count - free)
        ]
        generator.shuffle(labels[kind])
    return [(name.split()[-1], [labels[kind].pop() for kind in SLOTS[name]]) for name in names]


def terms_of(expression, n):
    import sympy

    for term in sympy.Add.make_args(sympy.expand(expression.to_sympy().subs(sympy.Symbol("N"), n))):
        number, rest = (
            term.as_independent(*term.free_symbols, as_Add=False) if term.free_symbols else (term, 1)
        )
        yield complex(number), [(name, x.split(",")) for name, x in re.findall(r"(\w+)\[(.*?)\]", str(rest))]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_reduced_product_has_the_same_components(seed):
    generator = random.Random(seed)
    factors, n = random_product(generator), generator.choice([2, 3, 4])
    labels = [x for _, slots in factors for x in slots]
    declared = "".join(f"{'adjoint' if x[0] == 'x' else 'fundamental'} {x}; " for x in set(labels))
    text = declared + "*".join(f"{name}[{','.join(slots)}]" for name, slots in factors)
    result = uvpole.expression(text, color=generator.choice(["N", n]))
    opened = sorted(x for x in labels if labels.count(x) == 1)
    assert np.allclose(components([(1, factors)], n, opened), components(terms_of(result, n), n, opened))
    for name in ("feyncalc", "form"):
        written = format(uvpole.integral(f"{text}/l^4", color="N"), name)
        assert uvpole.expression(written, from_=name).subs(N=n).equals(result.subs(N=n))
