"""Square matrices of functions, which are operators with no shift: the product, the determinant and the inverse.

The characteristic polynomial comes from the recurrence of Faddeev and LeVerrier, B(1) = 1, c(k) = -tr(A*B(k))/k,
B(k+1) = A*B(k) + c(k), which divides by whole numbers only.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from flint import fmpq

from ...calculus.functions import Function, FunctionRing
from ...calculus.interface import total
from ...calculus.operators import Operator

Square: TypeAlias = Operator[Function]


def from_rows(rows: Sequence[Sequence[Function]]) -> Square:
    return Operator({(i, j, 0): x for i, row in enumerate(rows) for j, x in enumerate(row) if x})


def rows_of(matrix: Square, order: int, ring: FunctionRing) -> list[list[Function]]:
    return [[matrix.terms.get((i, j, 0), ring.zero) for j in range(order)] for i in range(order)]


def order_of(matrix: Operator[Any]) -> int:
    """The number of rows of a matrix that is not singular."""
    return 1 + max(row for row, _, _ in matrix.terms)


def entrywise(image: Callable[[Any], Any], matrix: Operator[Any]) -> Operator[Any]:
    return Operator({place: image(value) for place, value in matrix.terms.items()})


def scalar(value: Any, order: int) -> Operator[Any]:
    """A multiple of the identity."""
    return Operator({(i, i, 0): value for i in range(order)})


def characteristic(matrix: Operator[Any], one: Any, order: int) -> tuple[list[Any], Operator[Any]]:
    """The coefficients c(1), ..., c(order) of det(x - A), and the matrix B for which A*B = -c(order)."""
    coefficients, cofactor = list[Any](), scalar(one, order)
    for k in range(1, order + 1):
        product = matrix * cofactor
        diagonal = [value for (row, column, _), value in product.terms.items() if row == column]
        coefficients.append(total([one.scaled(0), *diagonal]).scaled(fmpq(-1, k)))
        if k < order:
            cofactor = product + scalar(coefficients[-1], order)
    return coefficients, cofactor


def inverse_of(matrix: Square, order: int, ring: FunctionRing) -> Square:
    """The inverse. It raises ZeroDivisionError if the matrix is singular."""
    coefficients, cofactor = characteristic(matrix, ring.one, order)
    return (cofactor * scalar(-coefficients[-1].inverse(), order)).nonzero()
