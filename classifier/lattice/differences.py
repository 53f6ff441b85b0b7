"""Polynomials that see only the differences of a field, written in those differences and back again.

In differences, the variable u[n+k] stands for u[n+k+1] - u[n+k].

>>> in_differences({(variable(0, 1),): 1, (variable(0, -1),): -1}, [0]) == {(variable(0, -1),): 1, (0,): 1}
True
"""

from collections.abc import Collection, Iterable, Mapping

from ..algebra.ring import Coefficient
from ..calculus.monomials import (
    Terms,
    add_into,
    composed,
    field_of,
    partial,
    reduced,
    shift_of,
    variable,
    variables_of,
)


def sees_only_differences(parts: Iterable[Terms], field: int) -> bool:
    """Whether a constant that is added to the field changes none of the polynomials."""
    return not any(change_with(part, field) for part in parts)


def with_constants(terms: Terms, constants: Mapping[int, Coefficient]) -> Terms:
    """The polynomial after a constant is added to each of these fields."""
    return composed(terms, lambda x: reduced({(x,): 1, (): constants.get(field_of(x), 0)}))


def change_with(terms: Terms, field: int) -> Terms:
    """The derivative by a constant that is added to the field."""
    change: Terms = {}
    for x in variables_of(terms):
        if field_of(x) == field:
            add_into(change, partial(terms, x))
    return reduced(change)


def in_differences(terms: Terms, fields: Collection[int]) -> Terms:
    """The polynomial in the differences of these fields. It must see nothing else of them."""

    def from_n(x: int) -> Terms:
        low, high = sorted((0, shift_of(x)))
        return {(variable(field_of(x), k),): 1 if high else -1 for k in range(low, high)}

    return composed(terms, lambda x: from_n(x) if field_of(x) in fields else {(x,): 1})


def from_differences(terms: Terms, fields: Collection[int]) -> Terms:
    step = variable(0, 1)
    return composed(terms, lambda x: {(x + step,): 1, (x,): -1} if field_of(x) in fields else {(x,): 1})
