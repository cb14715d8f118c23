"""The `dataclass` of the inner types that every integral needs, at a quarter of the cost of making one.

The standard decorator compiles each method of each class, which takes longer than a small integral. This
one has it compile `__init__` alone, and leaves it to the type checker to keep a frozen class unchanged.
"""

import dataclasses
from typing import TYPE_CHECKING

__all__ = ["dataclass"]

if TYPE_CHECKING:
    from dataclasses import dataclass
else:
    import operator

    def _repr(self):
        shown = (f"{x.name}={getattr(self, x.name)!r}" for x in dataclasses.fields(self) if x.repr)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    def _get_slots(self):
        return [getattr(self, x.name) for x in dataclasses.fields(self)]

    def _set_slots(self, values):
        for field, value in zip(dataclasses.fields(self), values, strict=False):
            setattr(self, field.name, value)

    def _compare_fields(cls, hashable):
        names = [field.name for field in dataclasses.fields(cls) if field.compare]
        key = operator.attrgetter(*names)

        def equal(self, other):
            return key(self) == key(other) if type(self) is type(other) else NotImplemented

        if "__eq__" not in vars(cls):
            cls.__eq__ = equal
        if not vars(cls).get("__hash__"):
            cls.__hash__ = (lambda self: hash(key(self))) if hashable else None

    def dataclass(cls=None, *, frozen=False, eq=True, slots=False):
        def made(cls):
            cls.__doc__ = cls.__doc__ or cls.__name__  # or its signature would be worked out
            cls = dataclasses.dataclass(cls, repr=False, eq=False, slots=slots)
            if "__repr__" not in vars(cls):
                cls.__repr__ = _repr
            if eq:
                _compare_fields(cls, hashable=frozen)
            if frozen and slots:  # as the standard decorator pickles them
                cls.__getstate__, cls.__setstate__ = _get_slots, _set_slots
            return cls

        return made(cls) if cls else made
