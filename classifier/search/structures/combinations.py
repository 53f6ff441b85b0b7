"""Exact linear algebra on operators and vectors: which combinations with constant coefficients vanish.

Each is a column, which has a function under each key. The key is a place in an operator, or a field in a vector.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from random import Random
from typing import Any, TypeVar

from ...algebra.elimination import Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import echelon, matrix_of, nullspace
from ...algebra.ring import leading_number
from ...calculus.functions import Function, common_denominator
from ...calculus.monomials import Terms
from ...calculus.operators import Operator
from ...errors import TooLarge

_Key = TypeVar("_Key")
_LONG, _LONGEST = (
    5_000,
    200_000,
)  # terms in all the columns, from which they are sliced, and up to which they are not
_DENSE = (
    12  # columns, if there are parameters; a slice has dense rows, whose entries swell in the elimination
)
_SLICES, _FREE = 4, 2  # that are tried, and the variables that are left in each


def numerators(columns: Sequence[Mapping[Any, Function]]) -> tuple[list[dict[Any, Any]], dict[Any, Terms]]:
    """The coefficients of the columns over one denominator for each key, and the denominators that are not 1."""
    found: list[dict[Any, Any]] = [{} for _ in columns]
    scales = {}
    for key in sorted({key for column in columns for key in column}):
        values = {k: column[key] for k, column in enumerate(columns) if key in column}
        ring = next(iter(values.values())).ring
        if below := common_denominator(values.values()):
            scales[key] = ring.coefficients(ring.product(below))
        for k, numerator in zip(values, ring.columns(list(values.values())), strict=True):
            found[k] |= {(key, monomial): c for monomial, c in numerator.items()}
    return found, scales


def kernel_of(columns: Iterable[Mapping[Any, Any]], prime: Ideal) -> list[Vector]:
    """The reduced echelon basis of the combinations of coefficients that vanish, those of early columns first."""
    return echelon(nullspace(matrix_of(columns, prime.size), prime), prime)[::-1]


def vanishing(columns: Sequence[Mapping[Any, Function]], prime: Ideal) -> list[Vector]:
    """That basis for columns of functions.

    Long ones are first restricted to a few slices, where most sites are numbers. That can only add solutions, so the
    basis is right as soon as its combinations of the whole columns are zero.
    """
    values = [value for column in columns for value in column.values()]
    size = sum(len(value.top) for value in values)
    if size > _LONG and not values[0].ring.roots and (len(columns) <= _DENSE or not prime.dimension):
        chance, rows = Random(0), [dict[Any, Any]() for _ in columns]
        for number in range(_SLICES):
            with suppress(ZeroDivisionError):
                for own, more in zip(rows, numerators(_sliced(columns, chance))[0], strict=True):
                    own |= {(number, key): c for key, c in more.items()}
                vectors = kernel_of(rows, prime)
                if not any(combined(vector, columns) for vector in vectors):
                    return vectors
    if size > _LONGEST:
        raise TooLarge("a linear system has too many terms")
    return kernel_of(numerators(columns)[0], prime)


def _sliced(columns: Sequence[Mapping[Any, Function]], chance: Random) -> list[dict[Any, Function]]:
    """The columns with numbers for all but a few variables under each key. Raises ZeroDivisionError at a pole."""
    numbers = {}
    for key in sorted({key for column in columns for key in column}):
        used = sorted(set().union(*(column[key].variables() for column in columns if key in column)))
        fixed = chance.sample(used, max(0, len(used) - _FREE))
        numbers[key] = dict(zip(fixed, chance.sample(range(2, 10 * len(used)), len(fixed)), strict=True))
    return [{key: value.at(numbers[key]) for key, value in column.items()} for column in columns]


def independent(columns: Sequence[Mapping[Any, Function]], prime: Ideal) -> list[int]:
    """The places of the columns that are no combinations of earlier ones."""
    return sorted(set(range(len(columns))) - set(map(max, vanishing(columns, prime))))


def combined(vector: Vector, columns: Sequence[Mapping[_Key, Function]]) -> dict[_Key, Function]:
    """The combination of the columns, without the keys at which it is zero."""
    parts: dict[_Key, list[Function]] = {}
    for k, x in sorted(vector.items()):
        for key, value in columns[k].items():
            parts.setdefault(key, []).append(value.ring.constant(x) * value)
    return {key: value for key, (first, *others) in parts.items() if (value := first.plus(others))}


def in_order(operator: Operator[Function]) -> Operator[Function]:
    """The terms that are not zero, row by row, and in each entry from the highest power of T."""
    places = sorted(operator.nonzero().terms, key=lambda place: (*place[:2], -place[2]))
    return Operator({place: operator.terms[place] for place in places})


def unit_scale(operator: Operator[Function]) -> Any:
    """The number that makes an operator which is not zero begin with the coefficient 1."""
    return 1 / leading_number(next(iter(in_order(operator).terms.values())).top)


def scaled(operator: Operator[Function], number: Any) -> Operator[Function]:
    return Operator({place: a.scaled(number) for place, a in operator.terms.items()})
