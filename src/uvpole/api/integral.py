"""From an integrand to its pole."""

from typing import TYPE_CHECKING

from uvpole.api.arguments import NameList, Rules, declared_document, names_in, rules_in
from uvpole.api.operands import DEFAULT_DIMENSION
from uvpole.api.pole import Pole
from uvpole.formats.poles import Prefactor, Series
from uvpole.language.problem import read_integral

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
    set: Rules = (),
    from_: str | None = None,
    measure: str = "standard",
    explain: bool = False,
    jobs: int | None = None,
    executor: "Executor | None" = None,
) -> Pole:
    """Return the ultraviolet pole of the integral of `integrand`, which is text or a SymPy expression.

    >>> integral("l.p^2 / (l^2 - m^2)^3").coefficient(1)
    p.p/4

    Lists of names are sequences, or text with commas.

    loop: the loop momentum, or two of them.
    dimension: the even d0 in d = d0 - 2 eps.
    vectors: names that are vectors although their use does not show it.
    symmetric, antisymmetric, traceless: the constant tensors with that property.
    set: rules such as "p.p=m^2" or "q=-p": one, a list, or a mapping from left sides to right sides.
    from_: "feyncalc" or "form", for text in that dialect.
    measure: "standard" for 1/(2 pi)^d, "pave" for 1/(i pi^(d/2)), "bare" for none. It sets the prefactor.
    explain: whether the pole's text and JSON also show the steps that lead to it.
    jobs: the most processes to use. The default is one for each core.
    executor: a `concurrent.futures.Executor` that takes the work instead.

    Raises `InputError` if the input is wrong, or its pole cannot be computed exactly.
    """
    loops = names_in(loop, "loop")
    document = declared_document(
        integrand,
        from_,
        vectors=vectors,
        symmetric=symmetric,
        antisymmetric=antisymmetric,
        traceless=traceless,
    )
    problem = read_integral(document, loops, dimension, rules_in(set))
    prefactor = Prefactor.of_integral(len(loops), dimension, measure)
    if not explain:
        return Pole(Series(problem.poles(), prefactor))
    from uvpole.formats.explanation import Explanation  # imported late, to keep start-up short
    from uvpole.loops.steps import steps_of

    return Pole(Series(problem.poles(), prefactor, Explanation(steps_of(problem.ring, problem.terms, loops))))
