"""Whether the tree of an integrand means what its text does, now that the loop momenta are known."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence, Set

from uvpole.algebra.substitution import at_dimension
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError, Place, refusal
from uvpole.language.evaluation import Evaluator
from uvpole.language.prescriptions import divisors, is_reversed, mentions
from uvpole.language.syntax import Caveats, Document, Indexed, Name, Node, Power, Sum, children
from uvpole.loops.integrand import Integrand

# What may follow the loop momentum's name, to make a component or a projection of it.
_COMPONENT = r"[αβμνρσ]|slash"
# The subscripts of a component or a function. Others only label a constant, as in k_B, q_e and l_max.
_SUBSCRIPT = (
    r"[0-9]+|([a-di-nrtx-zα-ωELT]|mu|nu|rho|sigma|alpha|beta|gamma|delta|kappa|lam|lambda|tau|chi|omega|theta"
    r"|phi|perp|par|parallel|plus|minus|hat|bar|tilde|slash|vec|abs|norm|mag|sq|sqr|square|squared|dot"
    r"|long|trans|eucl?)[0-9]*"
)
_PROJECTION = (
    r"_?([αβμνρσ]|slash)|_(mu|nu|rho|sigma|alpha|beta|perp|par|parallel|plus|minus|hat|bar|tilde|[TLE])"
)


def _nodes(root: Node) -> set[Node]:
    """Return all nodes, in no order: on a long input this is much faster than `walk`."""
    seen, level = set[Node](), {root}
    while level:
        seen |= level
        level = set[Node]().union(*map(children, level)) - seen
    return seen


def _hidden(place: Place, loop: str, hint: str) -> InputError:
    return refusal(f"{place.text} mentions the loop momentum {loop}, but would be a constant", place, hint)


def _is_made_from(node: Name, loop: str, vectors: Set[str], indices: Set[str]) -> bool:
    """l_mu, l_0 and pol_l depend on l. The vectors l_1 and l_out, and the scalars m_l and l_P, do not."""
    if node.name in (f"pol_{loop}", f"polc_{loop}"):
        return True
    if node.name.startswith("of_") and f"_{loop}_" in f"{node.name}_":  # one of FORM's names, in words
        return True
    if not node.name.startswith(loop):
        return False
    rest, typed = node.name[len(loop) :], node.place.text[len(loop) :]
    if node.name in vectors:
        return bool(re.fullmatch(_PROJECTION, rest))
    lowered = bool(typed) and unicodedata.decomposition(typed[0]).startswith("<sub>")
    if not (lowered or rest.startswith("_")):
        return bool(re.fullmatch(_COMPONENT, rest))
    subscript = rest.lstrip("_").partition("_")[0]
    return bool(re.fullmatch(_SUBSCRIPT, subscript)) or subscript in vectors or subscript in indices


def _check_constants(document: Document, nodes: Set[Node], evaluator: Evaluator) -> None:
    loops, names, declared = evaluator.loops, evaluator.names, document.declarations
    for opaque in document.caveats.opaque:
        for loop in opaque.names.intersection(loops):
            if not opaque.tensor:
                raise _hidden(opaque.place, loop, "Write out what it stands for, or rename it.")
            if not opaque.declarable or opaque.tensor not in declared.all_tensors | declared.vectors:
                raise refusal(
                    f"{opaque.tensor} is not a known function, and may hide the loop momentum {loop}",
                    opaque.place,
                    f"Replace it by its value. If it is a constant tensor, write 'Tensors {opaque.tensor};'.",
                )
    indices = names.indices - names.scalars
    constants = (x for x in nodes if isinstance(x, Name) and x.name not in loops and x.name not in indices)
    for node in sorted(constants, key=lambda node: node.place.start):
        for loop in loops:
            if _is_made_from(node, loop, names.vectors, indices):
                hint = f"A component is {loop}[mu], or FVD[{loop}, mu] in FeynCalc. Rename a true constant."
                raise _hidden(node.place, loop, hint)


def _is_singular(divisor: Node, evaluator: Evaluator) -> bool:
    if not mentions(divisor, ("d", "eps")):
        return False
    try:
        return not at_dimension(evaluator.tensor(divisor))
    except (InputError, ZeroDivisionError):
        return True


def _index_uses(node: Node, indices: Set[str], known: dict[Node, Counter[str]]) -> Counter[str]:
    """Return how often each index stands in one term, at most."""
    if node not in known:
        uses = Counter[str]()
        for child in node.terms if isinstance(node, Sum) else children(node):
            if isinstance(node, Indexed) and isinstance(child, Name) and child is not node.head:
                uses.update({child.name} & indices)
            elif isinstance(node, Sum):
                uses |= _index_uses(child, indices, known)
            else:
                uses += _index_uses(child, indices, known)
        known[node] = uses + uses if isinstance(node, Power) and abs(node.exponent) > 1 else uses
    return known[node]


def _check_ranges(caveats: Caveats, dimension: int) -> None:
    for given in caveats.ranges:
        if given.dimension != dimension:
            raise refusal(
                f"this has {given.dimension} dimensions, and the integral has {dimension}",
                given.place,
                "Only Lorentz indices can be read. Sum over the others first, or give --dimension.",
            )


def _check_unregulated(document: Document, below: Sequence[Node], evaluator: Evaluator) -> None:
    """Objects in d0 and in d dimensions differ by order eps, which a second pole makes visible.

    External vectors lie in d0 dimensions, so an object that is contracted with one is the same in both.
    """
    caveats, loops, names = document.caveats, evaluator.loops, evaluator.names
    objects = [
        given
        for given in (*caveats.unregulated, *caveats.ranges)
        if not any(names.is_vector(slot) and not mentions(slot, loops) for slot in given.slots)
    ]
    if not objects:
        return
    cause = "a coefficient is singular, so the pole"
    if not any(_is_singular(divisor, evaluator) for divisor in below):
        if len(loops) == 1:
            return
        uses = _index_uses(document.body, names.indices, {})
        felt = [*loops, *(name for name, count in uses.items() if count > 1)]
        objects = [given for given in objects if any(mentions(slot, felt) for slot in given.slots)]
        cause = "beyond one loop, the simple pole"
    if objects:
        raise refusal(
            f"this is in {objects[0].dimension} dimensions and not in d, and {cause} can tell them apart",
            objects[0].place,
            "If d is meant, use ChangeDimension[..., D] in FeynCalc, or 'Dimension d;' and Tracen in FORM.",
        )


def faithful_terms(document: Document, evaluator: Evaluator) -> list[Integrand]:
    """Return the terms of an integrand, or refuse one whose tree has lost something that its pole needs."""
    nodes, body = _nodes(document.body), document.body
    _check_constants(document, nodes, evaluator)
    _check_ranges(document.caveats, evaluator.ring.dimension)
    terms = evaluator.terms(body)
    prescriptions = document.caveats.prescriptions
    below = divisors(nodes, prescriptions)
    _check_unregulated(document, below, evaluator)
    if document.caveats.powers and any(_is_singular(divisor, evaluator) for divisor in below):
        raise refusal(
            "beside a singular coefficient, this power is more than the measure: it changes the pole",
            document.caveats.powers[0],
            "Expand it in eps, or leave it out.",
        )
    if is_reversed(below, prescriptions, evaluator) and len(evaluator.loops) % 2:
        minus = Integrand((Tensor.of(evaluator.ring, -1),))
        return [minus * term for term in terms]
    return terms
