"""Vector fields that stand without their index, as in V.W, (V + W)^2, slash(V) or Ricci[V,V].

They get one here, so that everything after this meets only names with all their indices.
"""

import itertools
import re
from dataclasses import replace

from uvpole.errors import refusal
from uvpole.language.syntax import Call, Dot, Indexed, Name, Node, Power, Product, Sum, walk
from uvpole.theory.model.fields import Model

LORENTZ_NAMES = ("mu", "nu", "rho", "sigma", "alpha", "beta", "tau", "chi", "omega", "theta")
# In a slot these are indices, even beside a field of that name. Results use no others.
_CUSTOMARY = re.compile(rf"(?:{'|'.join(LORENTZ_NAMES)}|[a-eijkmnxyα-ω])[0-9]*b?")
_LINEAR = ("conj", "bar", "cc", "d", "D", "box")


class _Indexer:
    def __init__(self, model: Model, root: Node) -> None:
        self._vectors = {
            *(field.name for field in model.matter if field.is_vector and not field.representations),
            *(name for name, definition in model.definitions.items() if len(definition.indices) == 1),
        }
        taken = {node.name for node in walk([root]) if isinstance(node, Name)}
        names = (f"{stem}{n or ''}" for n in itertools.count() for stem in LORENTZ_NAMES)
        self._unused = (name for name in names if name not in taken)

    def _new_index(self, node: Node) -> Name:
        return Name(node.place, next(self._unused))

    def _is_vector(self, node: Node) -> bool:
        match node:
            case Name():
                return node.name in self._vectors
            case Sum():
                return any(map(self._is_vector, node.terms))
            case Product():
                return sum(map(self._is_vector, node.factors)) == 1
            case Call(arguments=[argument]):
                return node.name in _LINEAR and self._is_vector(argument)
        return False

    def _component(self, node: Node, slot: Node) -> Node:
        """Put an index on the field in each term of a vector."""
        match node:
            case Name():
                return Indexed(node.place, node, [slot])
            case Sum():
                return Sum(node.place, [self._component(term, slot) for term in node.terms])
            case Product() if self._is_vector(node):
                factors = [self._component(x, slot) if self._is_vector(x) else x for x in node.factors]
                return replace(node, factors=factors)
            case Call(arguments=[argument]) if node.name in _LINEAR:
                return replace(node, arguments=[self._component(argument, slot)])
        raise refusal("a vector is needed here", node.place)

    def _dot(self, node: Node, left: Node, right: Node) -> Node:
        slot = self._new_index(node)
        return Product(node.place, [self._component(left, slot), self._component(right, slot)])

    def _product(self, node: Product) -> Node:
        """A middle dot between two vectors is a scalar product, and binds tighter than a power."""
        factors: list[Node] = []
        for n, factor in enumerate(node.factors):
            base = self.indexed(factor.base if isinstance(factor, Power) else factor)
            if n in node.middle_dots and self._is_vector(factors[-1]) and self._is_vector(base):
                dot = self._dot(node, factors.pop(), base)
                factors.append(replace(factor, base=dot) if isinstance(factor, Power) else dot)
            else:
                factors.append(self._power(factor, base) if isinstance(factor, Power) else base)
        return Product(node.place, factors)

    def _power(self, node: Power, base: Node) -> Node:
        if node.exponent % 2 or not self._is_vector(base):
            return replace(node, base=base)
        square = Power(node.place, self._component(base, self._new_index(node)), 2)
        return square if node.exponent == 2 else Power(node.place, square, node.exponent // 2)

    def _filled(self, node: Indexed | Call) -> Node:
        """Contract a tensor or a derivative with the vectors in its slots."""
        slots, vectors = [], []
        for slot in map(self.indexed, node.slots):
            customary = isinstance(slot, Name) and _CUSTOMARY.fullmatch(slot.name)
            contracted = self._is_vector(slot) and not customary
            slots.append(self._new_index(slot) if contracted else slot)
            vectors += [self._component(slot, slots[-1])] if contracted else []
        if isinstance(node, Call):
            tensor: Node = replace(node, arguments=list(map(self.indexed, node.arguments)), slots=slots)
        elif isinstance(node.head, Name):
            tensor = replace(node, slots=slots)
        elif len(slots) == 1:
            tensor = self._component(self.indexed(node.head), slots[0])
        else:
            raise refusal("a vector takes one index, and only a name can be a tensor", node.place)
        return Product(node.place, [*vectors, tensor]) if vectors else tensor

    def indexed(self, node: Node) -> Node:
        match node:
            case Sum():
                return Sum(node.place, list(map(self.indexed, node.terms)))
            case Product():
                return self._product(node)
            case Power():
                return self._power(node, self.indexed(node.base))
            case Dot():
                return self._dot(node, self.indexed(node.left), self.indexed(node.right))
            case Call(name="slash", arguments=[argument]):
                return self._dot(node, self.indexed(argument), Name(node.place, "gamma"))
            case Indexed() | Call():
                return self._filled(node)
        return node


def with_all_indices(model: Model, node: Node) -> Node:
    """Return a tree without scalar products, in which every vector field has its index."""
    return _Indexer(model, node).indexed(node)
