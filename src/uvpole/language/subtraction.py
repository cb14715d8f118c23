"""The warning that an integrand's lower poles need not be those of the diagram which it came from."""

from collections.abc import Sequence

from uvpole.algebra.ring import DIMENSION
from uvpole.algebra.substitution import replaced
from uvpole.algebra.tensor import Tensor
from uvpole.errors import InputError
from uvpole.language.evaluation import Evaluator
from uvpole.language.kinematics import kinematics
from uvpole.language.resources import deep_recursion
from uvpole.language.syntax import Call, Indexed, Name, Node, walk
from uvpole.language.values import Value
from uvpole.loops.lines import spelt_momentum
from uvpole.loops.ownership import WRITTEN_D, marks_needed, product_mark, undecided_subgraphs

_DIMENSIONS = (DIMENSION, "eps")


class _Marking(Evaluator):
    """Marks each written d and product of loop momenta, to tell them from those that contractions give."""

    def _name(self, node: Name) -> Value:
        value, ring = super()._name(node), self.ring
        if node.name not in _DIMENSIONS:
            return value
        written = Tensor.of(ring, ring.scalar(WRITTEN_D))
        return Value.of(replaced(value.terms[0].factors[0], ring.scalar_at[DIMENSION], written))

    def _known(self, name: str, labels: Sequence[str]) -> Tensor:
        tensor = super()._known(name, labels)
        if name != "eta" or not set(labels) <= set(self.loops):
            return tensor
        return tensor + Tensor.of(self.ring, self.ring.scalar(product_mark(*map(self.loops.index, labels))))


def _may_contract(node: Node) -> bool:
    return isinstance(node, Indexed | Call) or (isinstance(node, Name) and node.name in _DIMENSIONS)


def _warning(subgraphs: str, dimension: int, loops: int) -> str:
    poles = "coefficient of 1/eps depends" if loops == 2 else "coefficients of 1/eps and 1/eps^2 may depend"
    return (
        f"the {poles} on which contractions and factors of d belong to {subgraphs}. "
        "Here everything is contracted first and d is never subtracted, so it may differ from a diagram's "
        "MS-bar value. To get that, put the diagram's vertices in a model and run "
        f"'uvpole divergence MODEL LEGS --loops {loops}'. Or, if only one subgraph diverges: do its own "
        f"contractions by hand and write {2 * dimension} - d for each d inside it, leave open the indices of "
        "its loop momentum that are contracted outside it, and contract those in the result with "
        f"d = {dimension} - 2*eps."
    )


@deep_recursion()
def subtraction_warnings(
    plain: Evaluator, body: Node, equations: Sequence[tuple[Node, Node]]
) -> tuple[str, ...]:
    """Return the warnings of an integrand of several loops, which `plain` has read."""
    loops, roots = plain.loops, [body, *(side for sides in equations for side in sides)]
    if not any(map(_may_contract, walk(roots))):
        return ()
    ring = plain.ring.extended(scalars=marks_needed(len(loops)))
    marking = _Marking(ring, plain.names, plain.declared, loops)
    try:
        rules = kinematics(marking, equations)
        found = undecided_subgraphs(ring, (term.map(rules) for term in marking.terms(body)), loops)
    except InputError:  # the marks took it past a limit, so nothing is known
        return (_warning("a divergent subgraph, if there is one", ring.dimension, len(loops)),)
    if not found:
        return ()
    momenta = ([spelt_momentum(x, loops) for x in flat] for flat in found)
    fixed = " and ".join(f"at fixed {x[0]}" if len(x) == 1 else f"at fixed ({', '.join(x)})" for x in momenta)
    return (_warning(f"the divergent subgraph{'s' * (len(found) > 1)} {fixed}", ring.dimension, len(loops)),)
