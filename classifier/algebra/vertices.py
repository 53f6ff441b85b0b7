"""The points at which enough of some linear equations meet. An optimum of a linear program is among them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from .. import budgets

AffineForm: TypeAlias = tuple[Fraction, ...]  # a coefficient for each unknown, and last the constant term
_Rows: TypeAlias = tuple[tuple[fmpq, ...], ...]


def vertices(
    required: Sequence[AffineForm], optional: Sequence[AffineForm], unknowns: int
) -> list[AffineForm]:
    """The points that `required` and some of `optional` determine together."""
    start = _reduced(_rows(required))
    if start is None:
        return []
    extras = _rows(list(dict.fromkeys(optional))) if len(start) < unknowns else ()
    layer = [start]
    for rank in range(len(start), unknowns):
        smaller: dict[_Rows, None] = {}
        for rows in layer:
            # Those of the earliest equations are kept.
            if budgets.SUBSPACES_OF_WEIGHTS.allows(len(smaller) + 1):
                found = (_reduced((*rows, extra)) for extra in extras)
                smaller.update(dict.fromkeys(new for new in found if new and len(new) > rank))
        layer = list(smaller)
    return [tuple(-Fraction(int(row[-1].p), int(row[-1].q)) for row in rows) for rows in layer]


def _rows(forms: Sequence[AffineForm]) -> _Rows:
    return tuple(tuple(fmpq(value.numerator, value.denominator) for value in form) for form in forms)


def _reduced(rows: _Rows) -> _Rows | None:
    """The reduced echelon form, or None if the equations contradict one another."""
    if not rows:
        return ()
    matrix, rank = fmpq_mat([list(row) for row in rows]).rref()
    result = tuple(map(tuple, matrix.tolist()[:rank]))
    return None if result and not any(result[-1][:-1]) else result
