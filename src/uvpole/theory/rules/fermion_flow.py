"""The direction in which a Dirac chain is read, where no conserved fermion number gives it one.

A leg has one spinor, which may stand at either end of a chain: u(k) on the left is the row -u(k)^T/C, and
ubar(k) on the right is the column C ubar(k)^T. Users see these as vbar(k) and v(k).
"""

import itertools
from collections.abc import Iterable, Sequence

from uvpole.algebra.structure import with_ends
from uvpole.algebra.substitution import flipped
from uvpole.algebra.tensor import Tensor, structurewise, with_atoms
from uvpole.theory.model.fields import Field
from uvpole.theory.rules.waves import momentum, spinor


def fermion_number(fields: Iterable[Field]) -> int:
    """Count the spinors less the barred ones. A Majorana field counts 1, so two of them break the number."""
    return sum((-1) ** field.barred for field in fields if field.spinor)


def oriented(tensor: Tensor, fields: Sequence[Field]) -> Tensor:
    """Read each chain between some legs from the lower `Field.side`, or else from the earlier leg."""
    order = sorted((field.side, n) for n, field in enumerate(fields) if field.spinor)
    backwards = {(b, a) for a, b in itertools.combinations([spinor(n, fields[n]) for _, n in order], 2)}
    atoms = tensor.all_atoms() if backwards else ()
    return flipped(tensor, backwards) if any((x.left, x.right) in backwards for x, _ in atoms) else tensor


@structurewise
def with_antiparticles(tensor: Tensor, legs: int) -> Tensor:
    """Name the spinors that stand at the other end than their own."""
    left, right = (
        {f"{old}({momentum(n)})": f"{new}({momentum(n)})" for n in range(legs)}
        for old, new in (("u", "vbar"), ("ubar", "v"))
    )
    return tensor.with_terms(
        term
        for structure, poly in tensor.terms.items()
        for term in with_atoms(structure, with_ends(structure.atoms, left, right), poly)
    )


def in_pairs(fields: Sequence[Field]) -> list[int]:
    """Return the positions of the anticommuting fields: the first barred, the first unbarred, and so on.

    Majorana fields fill up the side that has fewer. Those that are then left over follow in their order.
    """
    order = []
    for spinors in (True, False):
        own = [n for n, field in enumerate(fields) if field.odd and field.spinor == spinors]
        rows, either, columns = ([n for n in own if fields[n].side == side] for side in (-1, 0, 1))
        while either and len(rows) != len(columns):
            min(rows, columns, key=len).append(either.pop(0))
        paired = [n for pair in zip(rows, columns, strict=False) for n in pair]
        order += paired + [n for n in own if n not in paired]
    return order
