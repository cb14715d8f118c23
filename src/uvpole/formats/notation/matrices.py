"""Flavour tensors of two slots, arranged as products of matrices and their traces."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uvpole.algebra.atoms import SYMMETRIC, Atom, is_dummy
from uvpole.algebra.conjugates import is_conjugate
from uvpole.algebra.ring import natural_order


class FlavourMatrix(NamedTuple):
    atom: Atom
    transposed: bool

    def is_unusual(self) -> bool:
        """Say whether it is written with a T or a star, rather than bare or with a dagger."""
        head = self.atom.head
        return head.symmetry != SYMMETRIC and self.transposed != is_conjugate(head.name)


class MatrixProduct(NamedTuple):
    """The matrices from left to right. `ends` are the labels of its row and column; a trace has none."""

    matrices: tuple[FlavourMatrix, ...]
    ends: tuple[str, ...]

    def turned(self) -> "MatrixProduct":
        """Return the transpose with its ends exchanged, which has the same value."""
        return MatrixProduct(tuple(FlavourMatrix(x, not t) for x, t in self.matrices[::-1]), self.ends[::-1])

    def _cost(self) -> tuple[object, ...]:
        unusual = sum(matrix.is_unusual() for matrix in self.matrices)
        names = [(not is_conjugate(x.atom.head.name), x.atom.head.name) for x in self.matrices]
        return unusual, list(map(natural_order, self.ends)), names

    def simplest(self) -> "MatrixProduct":
        forms = [self, self.turned()]
        if not self.ends:
            starts = range(len(self.matrices))
            forms = [MatrixProduct(x[n:] + x[:n], ()) for x, _ in forms for n in starts]
        return min(forms, key=MatrixProduct._cost)


def _extended(product: MatrixProduct, left: list[Atom]) -> MatrixProduct:
    """Multiply from the right, for as long as one of the atoms that are `left` fits."""
    matrices, (first, last) = product
    while is_dummy(last) and (atom := next((x for x in left if last in x.slots), None)):
        left.remove(atom)
        transposed = atom.slots[0] != last
        matrices, last = (*matrices, FlavourMatrix(atom, transposed)), atom.slots[not transposed]
    return MatrixProduct(matrices, (first, last))


def matrix_products(atoms: Sequence[Atom]) -> Iterator[MatrixProduct]:
    """Yield the longest products that some atoms of two slots form."""
    left = list(atoms)
    while left:
        atom = left.pop(0)
        product = _extended(MatrixProduct((FlavourMatrix(atom, False),), atom.slots), left)
        product = _extended(product.turned(), left)
        yield (product._replace(ends=()) if len(set(product.ends)) == 1 else product).simplest()
