"""A model file, with every term that its symmetries allow."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from uvpole.errors import refusal
from uvpole.formats.files.model_edits import with_names, with_terms
from uvpole.formats.files.model_file import read_model
from uvpole.limits import MAX_DECLARED, MAX_FLAVOUR_SLOTS
from uvpole.theory.completion.coefficients import NewTerm
from uvpole.theory.completion.dimensions import missing_kinetic_terms
from uvpole.theory.completion.missing import GeneralRules, missing_terms
from uvpole.theory.model.fields import Model
from uvpole.theory.rules.feynman import Rules

_LESS = "Use --max-fields, a lower order of the cutoff, or more symmetries."


def _with_new_terms(model: Model, terms: Sequence[NewTerm]) -> str:
    """The n-th new parameter of the operators of dimension 6 is c6_n, unless the file has that word."""
    if len(model.names) + len(terms) > MAX_DECLARED:
        raise refusal(f"{len(terms)} new parameters are past the limit of {MAX_DECLARED} names", hint=_LESS)
    if any(len(term.indices) > MAX_FLAVOUR_SLOTS for term in terms):
        raise refusal(f"a new parameter is past the limit of {MAX_FLAVOUR_SLOTS} slots", hint=_LESS)
    text = model.text.text
    taken = {*model.names, *re.findall(r"\w+", text)}
    lines, names = list[str](), dict[bool, list[str]]({False: [], True: []})
    for dimension, own in itertools.groupby(terms, key=lambda term: term.dimension):
        lines.append(f"# dimension {dimension}")
        numbers = itertools.count(1)
        for term in own:
            while (name := f"c{max(dimension, 0)}_{next(numbers)}") in taken:
                pass
            taken.add(name)
            names[term.is_complex].append(name)
            lines.append(term.text(model, name))
    text = with_names(with_terms(text, lines), "parameters", names[False])
    return with_names(text, "complex_parameters", names[True])


def completed(rules: Rules, max_fields: int | None) -> str:
    """Return the text of the complete model. Each step rests on the Lagrangian that the one before leaves."""
    for field in (x for x in rules.model.matter if x.odd and not x.spinor):
        raise refusal(
            f"a model with the ghost {field.name} cannot be completed: its BRST symmetry is not declared",
            hint="Declare the gauge group, and leave the ghosts out.",
        )
    name, kinetic = rules.model.text.name, missing_kinetic_terms(rules)
    text = with_terms(rules.model.text.text, ["# kinetic terms", *kinetic] if kinetic else [])
    for suppressed in (False, True)[: 1 + bool(rules.model.top_order)]:
        same = text == rules.model.text.text
        model = rules.model if same else replace(read_model(text, name), constants=rules.model.constants)
        rules = GeneralRules(model, rules.parameters if same else None)
        text = _with_new_terms(
            rules.model, missing_terms(rules, suppressed=suppressed, max_fields=max_fields)
        )
    return text
