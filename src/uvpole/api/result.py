"""What every result can do: stand as a command's output, at a prompt and in a notebook."""

import abc
from collections.abc import Iterator

from uvpole.formats.documents.warnings import warning_lines


class Result(abc.ABC):
    """`str` gives the command's text output, and `format(result, "json")` and so on its other formats."""

    __slots__ = ()

    @abc.abstractmethod
    def _document(self, format_name: str) -> Iterator[str]:
        """Yield the command's output."""

    @abc.abstractmethod
    def _summary(self) -> str | None:
        """Return what is shown unasked in place of a large result."""

    @property
    def warnings(self) -> list[str]:
        """The choices that this result depends on, each with the quantities that it affects."""
        return []

    def __format__(self, name: str) -> str:
        return "".join(self._document(name or "text")).removesuffix("\n")

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        summary = self._summary()
        if not summary:
            return str(self)
        return "\n".join([summary.removesuffix("\n"), *warning_lines(self.warnings)])
