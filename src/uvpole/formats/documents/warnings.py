"""A result's warnings, as the comments and the JSON that hold them."""

from collections.abc import Iterable, Sequence


def warning_lines(warnings: Iterable[str]) -> list[str]:
    """Return one line for each warning, for a comment or for standard error.

    >>> warning_lines(["beta(m) depends on a choice"])
    ['warning: beta(m) depends on a choice']
    """
    return [" ".join(["warning:", *warning.split()]) for warning in warnings]


def warning_data(warnings: Sequence[str]) -> dict[str, Sequence[str]]:
    """Return the key of JSON, which is left out where it would be empty."""
    return {"warnings": warnings} if warnings else {}
