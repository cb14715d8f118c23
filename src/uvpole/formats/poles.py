"""The place at which pickles of earlier releases look for the parts of a pole."""

from uvpole.formats.documents.poles import PoleSeries as Series
from uvpole.formats.documents.poles import Prefactor

__all__ = ["Prefactor", "Series"]
