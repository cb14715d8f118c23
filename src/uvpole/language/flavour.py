"""Which tensors and open indices of a value are those of flavour.

That decides how the value is written, and not what it equals. So it is kept in the value's ring, as
scalars that stand in no term. Like all of a ring, they pass through sums, products, rules and pickles.
"""

from collections.abc import Iterable

from uvpole.algebra.ring import Ring

_MARK = "%flavour "


def flavour_marks(labels: Iterable[str]) -> list[str]:
    """Return the scalars that mark some names of tensors, or labels of open indices."""
    return [_MARK + label for label in labels]


def marked_in(ring: Ring) -> list[str]:
    """Undo `flavour_marks`."""
    return [name.removeprefix(_MARK) for name in ring.scalars if name.startswith(_MARK)]
