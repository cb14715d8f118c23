"""From an integrand to its pole."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from uvpole.api.arguments import (
    GivenRules,
    NameList,
    declared_document,
    names_in,
    rules_in,
    with_declarations,
)
from uvpole.api.operands import DEFAULT_DIMENSION
from uvpole.api.pole import Pole
from uvpole.errors import refusal
from uvpole.formats.documents.poles import PoleSeries, Prefactor
from uvpole.formats.read.dialects import read_all
from uvpole.language.problem import Problem, read_integral
from uvpole.parallel.workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


def integral(
    integrand: object,
    *,
    loop: NameList = "l",
    dimension: int = DEFAULT_DIMENSION,
    vectors: NameList = (),
    symmetric: NameList = (),
    antisymmetric: NameList = (),
    traceless: NameList = (),
    color: str | int | None = None,
    set: GivenRules = (),
    from_: str | None = None,
    measure: str = "standard",
    explain: bool = False,
    jobs: int | None = None,
    executor: "Executor | None" = None,
    cache: str | os.PathLike[str] | None = None,
) -> Pole:
    """Return the ultraviolet pole of the integral of `integrand`, which is text or a SymPy expression.

    >>> integral("l.p^2 / (l^2 - m^2)^3").coefficient(1)
    p.p/4

    Lists of names are sequences, or text with commas.

    loop: the loop momentum, or two or three of them.
    dimension: the even d0 in d = d0 - 2 eps.
    vectors: names that are vectors although their use does not show it.
    symmetric, antisymmetric, traceless: the constant tensors with that property.
    color: a name or a number N, which makes T, f, dsym and delta the tensors of SU(N).
    set: rules such as "p.p=m^2" or "q=-p": one, a list, or a mapping from left sides to right sides.
    from_: "feyncalc" or "form", for text in that dialect.
    measure: "standard" for 1/(2 pi)^d, "pave" for 1/(i pi^(d/2)), "bare" for none. It sets the prefactor.
    explain: whether the pole's text and JSON also show the steps that lead to it.
    jobs: the most threads or processes to use. The default is one for each core.
    executor: a `concurrent.futures.Executor` that takes the work instead.
    cache: a folder in which the finished terms of a sum are kept, so that a run can go on later.

    Raises `InputError` if the input is wrong, or its pole cannot be computed exactly.
    """
    workers = Workers(jobs, executor, cache)
    declared = {
        "vectors": vectors,
        "symmetric": symmetric,
        "antisymmetric": antisymmetric,
        "traceless": traceless,
        "color": color,
    }
    return pole_of(problem_of(integrand, loop, dimension, set, from_, declared), measure, explain, workers)


def problem_of(
    integrand: object,
    loop: NameList,
    dimension: int,
    rules: GivenRules,
    dialect: str | None,
    declared: Mapping[str, NameList | int | None],
) -> Problem:
    loops = names_in(loop, "loop")
    return read_integral(declared_document(integrand, dialect, **declared), loops, dimension, rules_in(rules))


def problems_of(
    integrands: object,
    loop: NameList,
    dimension: int,
    rules: GivenRules,
    dialect: str | None,
    declared: Mapping[str, NameList | int | None],
) -> list[tuple[str, Problem]]:
    """Read and check each expression of an input. Its label is empty unless the input is a list."""
    loops, settings = names_in(loop, "loop"), rules_in(rules)
    return [
        (document.label, read_integral(with_declarations(document, **declared), loops, dimension, settings))
        for document in read_all(integrands, dialect)
    ]


def pole_of(
    problem: Problem, measure: str, explain: bool, workers: Workers, *, spooled: bool = False
) -> Pole:
    """Return the pole. If it is `spooled`, most of a large one waits in a temporary file."""
    if problem.has_two_pi and measure == "pave":
        raise refusal("the integrand holds the measure 1/(2*pi)^d, so the measure cannot be pave")
    measure = "standard" if problem.has_two_pi and measure == "bare" else measure
    prefactor = Prefactor.of_integral(len(problem.loops), problem.ring.dimension, measure)
    poles = problem.poles(workers, spooled=spooled)
    warnings = problem.warnings()
    if not explain:
        return Pole(PoleSeries(poles, prefactor, None, problem.notes, workers.local(), warnings))
    from uvpole.formats.documents.explanation import Explanation  # imported late, to keep start-up short
    from uvpole.loops.steps import steps_of

    explanation = Explanation(steps_of(problem.ring, problem.terms, problem.loops))
    return Pole(PoleSeries(poles, prefactor, explanation, problem.notes, workers.local(), warnings))
