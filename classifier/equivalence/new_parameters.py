"""The fewest new parameters in which some rational functions of the old ones can be written."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from math import gcd, prod

from .. import budgets
from ..algebra.ideal import Ideal
from ..algebra.ratio import Ratio, ratio
from ..algebra.ring import (
    Poly,
    substitute,
    used_variables,
)


def in_new_parameters(
    values: Sequence[Ratio], condition: Ratio | None, fixed: Collection[int], prime: Ideal
) -> tuple[list[Ratio], Ratio | None, dict[int, Ratio]]:
    """The values and the condition in new parameters, and what those stand for at the generic point of `prime`.

    A new parameter takes the place of an old one of which it is a Möbius function, whenever that leaves fewer
    parameters or shorter values. The `fixed` ones stay. The arguments obey only the equations among those.

    >>> from classifier.algebra.ring import polynomial_ring
    >>> a, b = polynomial_ring(2).gens()
    >>> old = [ratio(a, b, Ideal(2)), ratio(a * a + b * b, b * b, Ideal(2))]
    >>> [value.top for value in in_new_parameters(old, None, (), Ideal(2))[0]]
    [x0, x0^2 + 1]
    """
    values, meanings = list(values), dict[int, Ratio]()
    while True:
        distinct = list({value.shape(): value for value in values if value.number is None}.values())
        best, lowest = None, _cost(distinct, condition)
        for new in _candidates(distinct, fixed):
            for place in (k for k in new.variables if k not in fixed and _is_moebius(new, k)):
                changed = condition and _condition_in(condition, new, place)
                if (cost := _cost([_in_terms_of(x, new, place) for x in distinct], changed)) < lowest:
                    best, lowest = (new, place, changed), cost
        if not best:
            return values, condition, meanings
        new, place, condition = best
        values = [_in_terms_of(value, new, place) for value in values]
        meanings[place] = new.at(meanings, prime)


def _cost(values: Sequence[Ratio], condition: Ratio | None) -> tuple[int, int, int]:
    values = [*values, condition] if condition else values
    used = {place for value in values for place in value.variables}
    return len(used), sum(not value.bottom.is_one() for value in values), sum(x.size for x in values)


def _candidates(values: Sequence[Ratio], fixed: Collection[int]) -> Iterator[Ratio]:
    """The simplest real values, their roots, and the quotients of two of them or of two factors."""
    parts = sorted((part for value in values for part in value.real_parts()), key=lambda value: value.size)
    simplest = list(budgets.VALUES_AS_NEW_PARAMETERS.first(parts))
    few = budgets.VALUES_FOR_QUOTIENTS.first
    found = [*simplest, *(y / x for x, y in combinations(few(simplest), 2))]
    for value in simplest:
        pieces = [(piece, k) for piece, k in value.factored()[1] if set(used_variables([piece])) - {*fixed}]
        degree = gcd(*(power for _, power in pieces))
        parts = [ratio(piece, 1, value.prime) ** (power // degree) for piece, power in pieces]
        found += [prod(parts[1:], start=parts[0])] if parts else []
        found += [ratio(x, y, value.prime) for x, j in few(pieces) for y, k in few(pieces) if j > 0 > k]
    return iter({value.key: value for value in found}.values())


def _is_moebius(value: Ratio, place: int) -> bool:
    return bool(max(value.top.degrees()[place], value.bottom.degrees()[place]) == 1)


def _equation(new: Ratio, place: int) -> tuple[Poly, Poly]:
    """lead and rest in lead*old + rest = 0, where the new parameter has taken the place of the old one."""
    x = new.top.context().gen(place)
    lead = new.top.derivative(place) - x * new.bottom.derivative(place)
    return lead, new.top.subs({place: 0}) - x * new.bottom.subs({place: 0})


def _in_terms_of(value: Ratio, new: Ratio, place: int) -> Ratio:
    degree = int(max(value.top.degrees()[place], value.bottom.degrees()[place]))
    if degree <= 0:
        return value
    top, bottom = (substitute(x, place, *_equation(new, place), degree) for x in (value.top, value.bottom))
    return ratio(top, bottom, value.prime)


def _condition_in(condition: Ratio, new: Ratio, place: int) -> Ratio:
    """The factor that still vanishes, of an irreducible condition that is written in the new parameter."""
    pieces = (
        ratio(piece, 1, condition.prime) for piece, _ in _in_terms_of(condition, new, place).factored()[1]
    )
    zeros = Ideal(condition.prime.size, [*condition.prime.basis, condition.top])
    vanishing = (piece for piece in pieces if not zeros.reduce(piece.at({place: new}, condition.prime).top))
    return next(vanishing, _in_terms_of(condition, new, place))
