"""The value of a long expanded polynomial at random four-dimensional vectors, modulo a prime.

It reads FORM's output and uvpole's alike, and uses no code of either.
"""

import json
import math
import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PRIME = 2**61 - 1
_SIGNATURE = (1, -1, -1, -1)
_CHUNK = 1 << 20  # characters
_NO_SPACE = str.maketrans("", "", " \n\\;")  # FORM continues a long number with a backslash


class Value(NamedTuple):
    residue: int
    terms: int


class Point(dict[str, int]):
    """The values of factors such as `3/4`, `m^2` and `p.q^3`."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.seed = seed

    def _components(self, name: str) -> list[int]:
        generator = random.Random(f"{self.seed} {name}")
        return [generator.randrange(PRIME) for _ in _SIGNATURE]

    def __missing__(self, factor: str) -> int:
        if match := re.fullmatch(r"(-?[0-9]+)(?:/([0-9]+))?", factor):
            value = int(match[1]) * pow(int(match[2] or 1), -1, PRIME)
        elif match := re.fullmatch(r"(\w+)(?:\.(\w+))?(?:\^([0-9]+))?", factor):
            first = self._components(match[1])
            pairs = zip(_SIGNATURE, first, self._components(match[2] or ""), strict=True)
            value = pow(sum(map(math.prod, pairs)) if match[2] else first[0], int(match[3] or 1), PRIME)
        else:
            raise ValueError(f"{factor!r} is not a factor of an expanded polynomial")
        self[factor] = value % PRIME
        return self[factor]


def _chunks(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8") as file:
        if path.suffix == ".json":
            text = json.load(file)["poles"]["1"]
            yield from (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))
            return
        while lines := file.readlines(_CHUNK):
            yield "".join(line for line in lines if not line.startswith(("#", "vectors ")))


def value_of(path: Path, point: Point) -> Value:
    """Evaluate the pole in an output file of FORM or uvpole."""
    residue, count, last = 0, 0, ""
    for chunk in _chunks(path):
        *terms, last = (last + chunk.translate(_NO_SPACE).replace("-", "+-1*")).split("+")
        residue += sum(math.prod(map(point.__getitem__, term.split("*"))) for term in terms if term)
        count += len(terms) - terms.count("")
    residue += math.prod(map(point.__getitem__, last.split("*")))
    return Value(residue % PRIME, count + 1)
