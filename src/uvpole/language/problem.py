"""From a parsed input and its options to what the kernel takes, and on to the pole."""

import functools
import itertools
import re
from collections.abc import Callable, Sequence, Set
from dataclasses import replace

from uvpole.algebra.basis import in_basis
from uvpole.algebra.conjugates import plain_name
from uvpole.algebra.group_marks import color_marks, marks_in
from uvpole.algebra.ring import Ring, index, ring_of
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Source, refusal
from uvpole.kernel import is_compiled
from uvpole.language.conjugation import parse_integrand, with_conjugates
from uvpole.language.evaluation import RANKS, Evaluator
from uvpole.language.exponents import numeric
from uvpole.language.faithful import faithful_terms
from uvpole.language.flavour import flavour_marks
from uvpole.language.inference import CONSTANTS, Names
from uvpole.language.kinematics import Kinematics, kinematics
from uvpole.language.resources import deep_recursion
from uvpole.language.sizes import check_integrand, check_sum, highest_degree
from uvpole.language.spelling import spelling_marks
from uvpole.language.syntax import Declarations, Document, Name, Node, operands, walk
from uvpole.language.words import check_letters
from uvpole.limits import MAX_DIMENSION, MAX_LOOPS
from uvpole.loops.integrand import Integrand
from uvpole.loops.lines import has_other_lines
from uvpole.loops.one_loop import scalars_needed
from uvpole.loops.roperation import Poles, finished, overall_divergence, summed
from uvpole.parallel.workers import Workers
from uvpole.records import dataclass

_SERIAL = Workers(jobs=1)
LEAST_DEGREE = 12  # of a numerator in four dimensions; below it, the plain kernel takes milliseconds


def _divergence(shared: tuple[Ring, tuple[str, ...]], term: Integrand) -> Poles:
    ring, loops = shared
    return overall_divergence(ring, term, loops)


@dataclass(frozen=True)
class Problem:
    """An integral that has been read and checked."""

    ring: Ring
    terms: list[Integrand]
    loops: tuple[str, ...]
    rules: Kinematics
    warnings: Callable[[], tuple[str, ...]] = tuple  # found on demand, once the pole is known to exist
    notes: tuple[str, ...] = ()  # on how it was read
    has_two_pi: bool = False  # whether the input held the measure's 1/(2 pi)^d

    def _may_be_large(self) -> bool:
        least = LEAST_DEGREE + 4 - max(4, self.ring.dimension)
        return any(sum(map(highest_degree, term.factors)) >= least for term in self.terms)

    def _compiled_residue(self, workers: Workers, spooled: bool) -> Tensor | None:
        from uvpole.kernel.spool import Spool
        from uvpole.loops.compiled.residue import compiled_residue

        ring, spool = self.ring, Spool() if spooled else None
        try:
            values = {n: self.rules(Tensor.of(ring, ring.generators[n])) for n in self.rules.variables}
        except InputError:  # the pole need not hold that variable
            return None
        return compiled_residue(
            ring, self.terms, self.loops[0], workers, values=values, basis=True, spool=spool
        )

    def _has_linear_lines(self) -> bool:
        """Say whether some denominator is v.l + w. The rules must not make v lightlike."""
        found = False
        for term in (term for term in self.terms if has_other_lines(term, self.loops[0])):
            from uvpole.loops.eikonal import eikonal

            if (own := eikonal(self.ring, term, self.loops[0])) is not None:
                found = True
                if not self.rules(Tensor.of(self.ring, own.square(self.ring))):
                    raise refusal("a denominator v.l + w needs a direction that is not lightlike", own.place)
        return found

    def _identity(self) -> str:
        terms = [(x.factors, [(line.value, line.power) for line in x.denominators]) for x in self.terms]
        return repr((self.ring.names, self.ring.dimension, self.loops, terms))

    def poles(self, workers: Workers = _SERIAL, *, spooled: bool = False) -> Poles:
        """If they are `spooled`, most of a large one waits in a temporary file."""
        compiled = (
            len(self.loops) == 1
            and not self._has_linear_lines()
            and self._may_be_large()
            and is_compiled()
            and not self.ring.constants
        )
        if compiled and (residue := self._compiled_residue(workers, spooled)) is not None:
            return {1: residue} if residue else {}
        poles = summed(
            workers.map(
                _divergence,
                (self.ring, self.loops),
                self.terms,
                "terms of the integrand",
                identity=self._identity,
            )
        )
        return summed(
            [{order: self.rules(tensor) for order, tensor in finished(poles, len(self.loops)).items()}]
        )


def check_dimension(dimension: int) -> None:
    if not isinstance(dimension, int) or isinstance(dimension, bool) or dimension % 2 or dimension < 2:
        raise refusal(f"the dimension must be even and positive, not {dimension!r}")
    if dimension > MAX_DIMENSION:
        raise refusal(f"the dimension {dimension} is past the limit of {MAX_DIMENSION}")


def _equation(text: str) -> tuple[Node, Node]:
    sides = re.split("==|=|->", text)
    if len(sides) != 2:
        raise refusal(f"the rule '{text}' must have one '=', as in p.p=m^2")
    return parse_integrand(Source(sides[0])).body, parse_integrand(Source(sides[1])).body


def _check_rules(equations: Sequence[tuple[Node, Node]], others: Set[str]) -> None:
    """Refuse a rule for the name of a tensor or an index, which would do nothing."""
    for left, _ in equations:
        if isinstance(left, Name) and {left.name, plain_name(left.name)} & others:
            raise refusal(f"{left.name} is a tensor or an index, and only scalars and vectors can be set")


def _evaluator(
    document: Document, equations: Sequence[tuple[Node, Node]], loops: Sequence[str], dimension: int
) -> Evaluator:
    check_dimension(dimension)
    declared = document.declarations
    for names, clash in (
        (declared.symmetric & declared.antisymmetric, "both symmetric and antisymmetric"),
        (
            (declared.all_tensors | declared.flavoured) & (declared.vectors | set(loops)),
            "both a vector and a tensor",
        ),
        ((declared.all_tensors - declared.flavoured) & RANKS.keys(), "declared: the language defines it"),
        ((declared.vectors | set(loops)) & CONSTANTS, "a vector: the language defines it"),
    ):
        if names:
            raise refusal(f"{min(names)} cannot be {clash}")
    roots = [document.body, *(side for sides in equations for side in sides)]
    size, colored, indices = "", dict[str, str](), declared.indices
    if declared.color:
        from uvpole.language import color_indices  # start-up counts

        size, colored = color_indices.with_color(document, equations)
        indices -= color_indices.color_names(roots)
    elif declared.adjoint or declared.fundamental:
        raise refusal("colour indices are declared, but no group", hint="Begin with 'color N;'.")
    for error in document.caveats.unless_color.values():
        raise error
    kinds = Names(roots, [*declared.vectors, *loops], equations, indices, declared.flavoured)
    if equations:
        plain, named = ({node.name for node in operands(document.body, heads=x)} for x in (False, True))
        _check_rules(equations, (named | kinds.indices) - plain - kinds.vectors)
    scalars = [*kinds.scalars, *(scalars_needed(len(loops)) if loops else ())]
    scalars += flavour_marks(declared.flavoured) + spelling_marks(document.caveats.spellings)
    if size:
        sizes = [name for name in (size, *declared.color) if not name.isdigit()]
        color_indices.check_apart(roots, kinds.indices, kinds.vectors, sizes)
        scalars += [*sizes, *color_marks(size, colored)]
    ring = ring_of([*kinds.vectors, *map(index, kinds.indices), *colored], scalars, dimension)
    return Evaluator(ring, kinds, declared, loops).with_constants()


def _check_loops(document: Document, loops: Sequence[str]) -> None:
    if not 1 <= len(loops) <= MAX_LOOPS:
        raise refusal(f"one to three loop momenta can be integrated, not {len(loops)}")
    if len(set(loops)) < len(loops):
        raise refusal("the loop momenta must have different names")
    if document.label and numeric(document.body) == 0:  # one of a list of amplitudes often vanishes
        return
    missing, names = list(loops), set()
    for node in walk([document.body]):
        if isinstance(node, Name):
            names.add(node.name)
            missing = [loop for loop in missing if loop != node.name]
            if not missing:
                return
    numbered = ([f"{letter}{n + 1}" for n in range(MAX_LOOPS)] for letter in "lkq")
    present = (list(itertools.takewhile(names.__contains__, own)) for own in numbered)
    guesses = [
        *(name for name in "lk" if name in names and name not in loops),
        *(",".join(own) for own in present if len(own) > 1),
        *sorted(names & {"q", "p"}),
    ]
    hint = f"Name the loop momentum with --loop{f', as in --loop {guesses[0]}' if guesses else ''}."
    raise refusal(
        f"there is no loop momentum {missing[0]} in the integrand {document.label}".rstrip(), hint=hint
    )


@deep_recursion()
def read_integral(
    document: Document, loops: Sequence[str], dimension: int, settings: Sequence[str]
) -> Problem:
    if not document.caveats.powers:
        return _problem(document, loops, dimension, settings)
    from uvpole.language.measure import without_measure

    check_dimension(dimension)
    _check_loops(document, loops)
    measured = without_measure(document.body, loops, dimension, document.caveats.powers[0])
    problem = _problem(replace(document, body=measured.body), loops, dimension, settings)
    return replace(
        problem,
        warnings=lambda: (*measured.warnings, *problem.warnings()),
        notes=tuple(filter(None, [measured.note()])),
        has_two_pi=measured.two_pi,
    )


def _problem(document: Document, loops: Sequence[str], dimension: int, settings: Sequence[str]) -> Problem:
    _check_loops(document, loops)
    check_letters([document.body.place.text, *settings])
    equations = [_equation(text) for text in settings]
    if equations:
        equations = with_conjugates(equations, {node.name for node in operands(document.body)})
    evaluator = _evaluator(document, equations, loops, dimension)
    rules = kinematics(evaluator, equations)
    terms = faithful_terms(document, evaluator)
    if equations:
        terms = [term.map(rules) for term in terms]
    ring, place = evaluator.ring, document.body.place
    for term in terms:
        check_integrand(ring, term, loops, place)
    check_sum(ring, [factor for term in terms for factor in term.factors], place)
    if len(loops) == 1:
        return Problem(ring, terms, tuple(loops), rules)
    from uvpole.language.subtraction import subtraction_warnings

    warnings = functools.partial(subtraction_warnings, evaluator, document.body, equations)
    return Problem(ring, terms, tuple(loops), rules, warnings)


@deep_recursion()
def read_expression(document: Document, dimension: int) -> Tensor:
    tensor = _evaluator(document, (), (), dimension).tensor(document.body)
    if document.declarations.color:
        from uvpole.algebra.color_constants import as_constants

        tensor = as_constants(tensor, dsym=True)
    return in_basis(tensor).cancelled()


def _kept_compact(tensor: Tensor, rules: Kinematics) -> Tensor | None:
    """Apply rules to a compact tensor without converting it, if they are simple enough."""
    from uvpole.algebra.compact import CompactTensor
    from uvpole.loops.compiled.substitution import compact_replaced

    if rules.vectors or rules.ring is not tensor.ring:
        return None
    for variable, value in rules.variables.items():
        poly = value.polynomial() if value.denominator.is_one() else None
        if not isinstance(tensor, CompactTensor):
            return rules(tensor)
        if poly is None or (result := compact_replaced(tensor, variable, poly, Workers())) is None:
            return None
        tensor = result
    return tensor


@deep_recursion()
def with_settings(tensor: Tensor, settings: Sequence[str]) -> Tensor:
    """Apply rules to a finished result."""
    vectors, scalars = tensor.used()
    equations = with_conjugates([_equation(text) for text in settings], scalars)
    check_letters(settings)
    kinds = Names([side for sides in equations for side in sides], vectors - tensor.indices, equations)
    if clash := scalars & kinds.vectors:
        raise refusal(f"{min(clash)} is a scalar in the expression, and a vector in the rules")
    tensors = {plain_name(atom.head.name) for atom in tensor.all_atoms()}
    _check_rules(equations, (tensors | {label[1:] for label in tensor.indices}) - scalars - vectors)
    ring = tensor.ring.extended([*kinds.vectors, *map(index, kinds.indices)], kinds.scalars)
    evaluator = Evaluator(ring, kinds, Declarations(), ()).with_constants()
    ring, rules = evaluator.ring, kinematics(evaluator, equations)
    if ring.constants:
        from uvpole.language.exact_constants import with_new_arguments

        names = {ring.names[variable] for variable in rules.variables}
        if (changed := with_new_arguments(tensor.to(ring), names, rules)) is not None:
            return with_settings(changed, settings)
    result = _kept_compact(tensor, rules) if tensor.is_compact else None
    result = rules(tensor.to(ring)) if result is None else result
    if marks_in(ring):
        from uvpole.language.color_values import resized

        result = resized(result, equations)
    return result.cancelled()
