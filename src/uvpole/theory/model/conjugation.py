"""Charge conjugation, with C gamma^T/C = -gamma and C^T = -C.

A spinor can stand at either end of a chain: the column X is the row -X^T/C, which is bar(cc(X)), and the row
bar(X) is the column C bar(X)^T, which is cc(X). So cc is the Dirac adjoint followed by `turned`, and needs no
kind of term of its own: a `Wave` has the shape of the end at which it stands.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

from uvpole.algebra.structure import OPEN, has_conjugation, is_chain, transposed
from uvpole.algebra.tensor import Tensor, Terms
from uvpole.errors import Place, refusal
from uvpole.language.spinors import Shape
from uvpole.theory.model import terms
from uvpole.theory.model.fields import Model
from uvpole.theory.model.terms import Term

_known: WeakKeyDictionary[Term, Term] = WeakKeyDictionary()


def missing_conjugation(dimension: int) -> str:
    """Say why a dimension has no such C, if it has none.

    >>> [dimension for dimension in range(2, 13, 2) if not missing_conjugation(dimension)]
    [2, 4, 10, 12]
    """
    if has_conjugation(dimension):
        return ""
    return f"in {dimension} dimensions, no antisymmetric C turns gamma into minus its transpose"


def has_cc(model: Model) -> bool:
    """Say whether cc is the function. A model's own name wins, unless results could need the function."""
    return "cc" not in model.names or any(field.majorana for field in model.matter)


def charge_conjugate(model: Model, adjoint: Term, place: Place) -> Term:
    """Return cc(X), given the Dirac adjoint of X."""
    if adjoint.shape not in (Shape.ROW, Shape.COLUMN):
        raise refusal("cc takes a spinor", place, "A scalar or a tensor is conjugated by conj.")
    if why := missing_conjugation(model.dimension):
        raise refusal(f"cc needs 2 or 4 dimensions, modulo 8: {why}", place)
    return turned(adjoint)


def turned(term: Term) -> Term:
    """Return a column as a row, a row as a column, and a matrix M as C M^T/C."""
    if term.shape is Shape.SCALAR:
        return term
    if term not in _known:
        _known[term] = _turned(term, Shape(term.shape.value[::-1]))
    return _known[term]


def _turned(term: Term, shape: Shape) -> Term:
    match term:
        case terms.Wave():
            return replace(term, shape=shape)
        case terms.Constant():
            return replace(term, value=_turned_matrix(term.value))
        case terms.Addition():
            return replace(term, terms=list(map(turned, term.terms)), shape=shape)
        case terms.Renamed() | terms.Gradient() | terms.Covariant():
            return replace(term, inner=turned(term.inner), shape=shape)
        case terms.Multiplication():
            left, right = turned(term.left), turned(term.right)
            if Shape.SCALAR not in (left.shape, right.shape):
                left, right = right, terms.times(terms.number(-1), left) if left.odd and right.odd else left
            return replace(term, left=left, right=right, shape=shape)
    raise TypeError(term)


def _turned_matrix(value: Tensor) -> Tensor:
    def signed() -> Terms:
        for structure, poly in value.terms.items():
            # Between commuting spinors, `transposed` has the sign of C^T = -C too.
            signs = [-transposed(x)[0] for x in structure.atoms if is_chain(x) and x.head.left == OPEN]
            yield structure, -poly if -1 in signs else poly

    return value.with_terms(signed())
