"""The place at which pickles of earlier releases look for the parts of a pole."""

from uvpole.formats.documents.poles import Prefactor, Series

__all__ = ["Prefactor", "Series"]
