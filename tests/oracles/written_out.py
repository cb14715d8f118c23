"""A model with flavours, and the same model with a field for each flavour and real parameters only.

The second is made from the text of the first. Its flavour indices are p, r, s, t for the first flavour, and
v, w for the second. They are the last indices of a field.
"""

import functools
import itertools
import re

import numpy as np
from flint import fmpz_mat

from lagrangians import model_of

LETTERS = {"one": "prst", "two": "vw"}
SLOTTED = re.compile(r"\b(\w+)\[([\w,]+)\]")


def _flavour_of(index):
    return next((name for name, letters in LETTERS.items() if index in list(letters)), None)


def _basis(shape, real, relations):
    """Return a real basis of the arrays for which some linear functions vanish."""
    eye = np.eye(int(np.prod(shape)), dtype=complex)
    units = [phase * row.reshape(shape) for row in eye for phase in ((1,) if real else (1, 1j))]
    images = [np.concatenate([[0], *(np.ravel(each(unit)) for each in relations)]) for unit in units]
    null, count = fmpz_mat([[int(x) for x in (*y.real, *y.imag)] for y in images]).transpose().nullspace()
    columns = [np.array([int(x) for x in row]) for row in null.transpose().tolist()[:count]]
    return [np.tensordot(column // np.gcd.reduce(column), units, 1) for column in columns]


class Twins:
    """`terms` are monomials, or `plus_hc` of them. Capitals are complex parameters, unless they are `real`.

    `parameters` gives each parameter the functions of it that vanish by its symmetries. Those that stand in
    no term are left out. `keys` are further keys of the file.
    """

    def __init__(self, terms, parameters, fields, size=2, real="", groups=None, **keys):
        self.terms, self.fields, self.groups, self.keys = terms, fields, groups or {}, keys
        text = " + ".join(terms)
        used = {name for each in fields.values() for name in each if name in LETTERS}
        self.sizes = {name: size if name == "one" else 1 + size % 2 for name in LETTERS if name in used}
        self.flavours = {
            name: [_flavour_of(x) for x in (found[1] or "").split(",") if x]
            for name in parameters
            if (found := re.search(rf"\b{name}\b(?:\[([\w,]+)\])?", text))
        }
        self.real = [name for name in self.flavours if name.islower() or name in real.split()]
        self.bases = {
            name: _basis([self.sizes[x] for x in own], name in self.real, parameters[name])
            for name, own in self.flavours.items()
        }

    def flavoured(self, **keys):
        groups = self.groups | {name: {"type": f"flavour({n})"} for name, n in self.sizes.items()}
        return model_of(
            " + ".join(self.terms),
            self.real,
            complex_parameters=[name for name in self.flavours if name not in self.real],
            **{"fields": self.fields, "groups": groups} | self.keys | keys,
        )

    def copies(self, field):
        """Return the names that a field has when it is written out."""
        ranges = [range(n) for name, n in self.sizes.items() if name in self.fields[field]]
        return [field + "".join(map(str, values)) for values in itertools.product(*ranges)]

    def _entry(self, name, at):
        parts = [(k, complex(x[at])) for k, x in enumerate(self.bases[name]) if x[at]]
        return f"({' + '.join(f'({int(x.real)} + ({int(x.imag)})*i)*{name}x{k}' for k, x in parts) or 0})"

    def _written(self, term):
        for name in (name for name, own in self.flavours.items() if not own):
            term = re.sub(rf"\b{name}\b", self._entry(name, ()), term)
        letters = sorted({x for _, own in SLOTTED.findall(term) for x in own.split(",") if _flavour_of(x)})
        for values in itertools.product(*(range(self.sizes[_flavour_of(x)]) for x in letters)):
            yield SLOTTED.sub(functools.partial(self._fixed, dict(zip(letters, values, strict=True))), term)

    def _fixed(self, given, found):
        name, own = found[1], found[2].split(",")
        at, rest = tuple(given[x] for x in own if x in given), [x for x in own if x not in given]
        if name in self.bases:
            return self._entry(name, at)
        return name + "".join(map(str, at)) + (f"[{','.join(rest)}]" if rest else "")

    def written_out(self):
        fields = {
            copy: {key: value for key, value in each.items() if key not in LETTERS}
            for name, each in self.fields.items()
            for copy in self.copies(name)
        }
        names = [f"{name}x{k}" for name, basis in self.bases.items() for k in range(len(basis))]
        lagrangian = " + ".join(text for term in self.terms for text in self._written(term))
        return model_of(lagrangian, names, fields=fields, groups=self.groups, **self.keys)

    def point(self, generator):
        """Return random values of the real parameters, and of the symbols."""
        names = [f"{name}x{k}" for name, basis in self.bases.items() for k in range(len(basis))]
        return {name: generator.uniform(-1, 1) for name in names}

    def arrays(self, numbers):
        """Put numbers for the real parameters together."""
        return {
            name: sum(numbers[f"{name}x{k}"] * x for k, x in enumerate(basis))
            for name, basis in self.bases.items()
            if basis
        }
