"""The rows in which text and LaTeX show counterterms. They are fewer than in JSON, and have the same sum."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from uvpole.algebra.atoms import canonical
from uvpole.algebra.ring import INDEX, index
from uvpole.algebra.tensor import Tensor
from uvpole.formats.printing.spelling import Speller
from uvpole.theory.model.fields import Model
from uvpole.theory.operators.listing import Counterterm

_SLOT = re.compile(r"\w+(?=[\w\s,]*\])")


class ShownRow(NamedTuple):
    """The sum of the rows of some `names`, and of their conjugates if `plus_hc`."""

    names: tuple[str, ...]
    operator: str
    poles: Mapping[int, Tensor]
    plus_hc: bool = False


def _renamed(tensor: Tensor, names: Mapping[str, str]) -> Tensor:
    """Permute the open flavour indices of a coefficient."""
    labels, terms = {index(old): index(new) for old, new in names.items()}, []
    for structure, poly in tensor.terms.items():
        sign, atoms = canonical(tuple(atom.renamed(labels) for atom in structure.atoms))
        terms.append((structure._replace(atoms=atoms), poly * sign))
    return tensor.with_terms(terms)


def _open_indices(row: ShownRow) -> list[str]:
    names = {label.removeprefix(INDEX) for pole in row.poles.values() for label in pole.indices}
    return [name for name in _SLOT.findall(row.operator) if name in names]


def _in_order(row: ShownRow) -> ShownRow:
    """Permute the open flavour indices, so that they stand in the operator in their natural order."""
    found = _open_indices(row)
    names = dict(zip(found, sorted(found, key=lambda name: (len(name), name[1:], name)), strict=True))
    if len(names) < len(found) or all(old == new for old, new in names.items()):
        return row
    operator = _SLOT.sub(lambda slot: names.get(slot[0], slot[0]), row.operator)
    return row._replace(operator=operator, poles={k: _renamed(x, names) for k, x in row.poles.items()})


def _sum(first: ShownRow, second: ShownRow) -> ShownRow:
    poles = dict(first.poles)
    for order, pole in second.poles.items():
        poles[order] = (poles[order] + pole).cancelled() if order in poles else pole
    return first._replace(names=first.names + second.names, poles=poles)


def shown_rows(model: Model, found: Sequence[Counterterm]) -> list[ShownRow]:
    """Join each row with its conjugate's, and with those that only permute its flavour indices."""
    speller, listed = Speller(model), {(each.name, each.operator) for each in found}
    conjugates = listed & {(f"conj({name})", f"conj({operator})") for name, operator in listed}
    rows: dict[object, ShownRow] = {}
    for n, each in enumerate(found):
        if (each.name, each.operator) in conjugates:
            continue
        paired = (f"conj({each.name})", f"conj({each.operator})") in conjugates
        row = ShownRow((each.name,), speller.spelt(each.operator), each.poles, paired)
        row = row if each.name in model.operators else _in_order(row)
        key = n if each.name in model.operators else (row.operator, paired)
        rows[key] = _sum(rows[key], row) if key in rows else row
    return list(rows.values())
