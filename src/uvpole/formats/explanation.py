"""The place at which pickles of earlier releases look for a pole's explanation."""

from uvpole.formats.documents.explanation import Explanation

__all__ = ["Explanation"]
