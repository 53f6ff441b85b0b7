"""Invertible changes of one field at a time, and the search among them for the shortest forms of a lattice.

A disguise such as v -> u*v or v -> v + u*u[n+1] leaves its traces in the factors and in the terms of the rates.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from heapq import heappop, heappush
from itertools import chain, count
from math import gcd
from typing import Any, NamedTuple

import sympy

from .. import budgets
from ..algebra.ring import Poly, coefficients_of
from ..algebra.time_limit import check_time_limit
from ..calculus.functions import Function, OutOfWindow
from ..calculus.monomials import Monomial, divided, field_of, shift_of, shifted, variable
from .forms import RationalForm
from .transformations import Passage, of_one_field, site

_SHIFTS = (0, 1, -1, 2, -2)  # at which a factor in the other fields may multiply a field
_LONG, _GREAT_GAIN = 100, 0.8  # a move that shortens a long form so much is taken at once
_MANY_TERMS = 100  # from which the length of a polynomial is only estimated


class Move(NamedTuple):
    """The new field in the old ones, and the old field in the new ones. Both hold that field only at n."""

    field: int
    forward: Function
    backward: Function


def short_forms(start: RationalForm) -> list[RationalForm]:
    """The forms that are met when the shortest one so far is always changed next. The shortest come first."""
    serial, seen, found = count(), set[Hashable](), list[tuple[int, RationalForm]]()
    waiting: list[tuple[int, int, Any]] = [(_length(start.rates), next(serial), lambda: start)]
    since_best = 0
    while waiting and budgets.FORMS_WITHOUT_GAIN.allows(since_best + 1):
        length, _, make = heappop(waiting)
        if (form := make()).key in seen:
            continue
        seen.add(form.key)
        since_best = since_best + 1 if found and length >= min(found, key=lambda x: x[0])[0] else 0
        found.append((length, form))
        for power in _powers(form):
            heappush(waiting, (_length(power.rates), next(serial), partial(lambda own: own, power)))
        for move in _moves(form):
            check_time_limit()
            with suppress(OutOfWindow, ZeroDivisionError):
                rates = _rates_after(form, move)
                new_length = _length(rates)
                heappush(waiting, (new_length, next(serial), partial(_form_after, form, move, rates)))
                if length > _LONG and new_length < _GREAT_GAIN * length:
                    break
    return [form for _, form in sorted(found, key=lambda item: item[0])]


def _length(rates: Sequence[Function]) -> int:
    ring = rates[0].ring

    def length(poly: Poly) -> int:
        if len(poly) > _MANY_TERMS:
            return len(poly) * (2 + int(poly.total_degree()))
        size = len(ring.variables)
        return sum(2 + sum(powers) for powers in {powers[:size] for powers in poly.monoms()})

    below = (
        length(ring.factors[k]) + 2 * power for rate in rates for k, power in rate.moving_factors().items()
    )
    return int(sum(length(rate.top) for rate in rates) + sum(below))


def _form_after(form: RationalForm, move: Move, rates: Sequence[Function]) -> RationalForm:
    forward, backward = (of_one_field(form.size, move.field, form.expression(x)) for x in move[1:])
    return form.after(Passage(forward, backward), rates)


def _rates_after(form: RationalForm, move: Move) -> list[Function]:
    rates = [move.forward.rate() if field == move.field else rate for field, rate in enumerate(form.rates)]
    old_field = cache(move.backward.shifted)
    return [_substituted(rate, move.field, old_field) for rate in rates]


def _substituted(value: Function, field: int, old_field: Callable[[int], Function]) -> Function:
    """The function in the new fields, given the old field at each shift."""
    ring = value.ring

    def image(poly: Poly) -> Function:
        below = ring.one
        for x in (x for x in ring.variables_of(poly) if field_of(x) == field):
            old = old_field(shift_of(x))
            *lower, poly = coefficients_of(poly, ring.place[x])
            for degree, part in enumerate(reversed(lower), 1):
                poly = poly * old.top + part * ring.product(old.below) ** degree
                below *= Function(ring, ring.one.top, old.below)
        return Function(ring, ring.reduced(poly), {}) * below

    result = image(value.top)
    for factor, power in value.below.items():
        if any(field_of(x) == field for x in ring.variables_of(ring.factors[factor])):
            inverse = image(ring.factors[factor]).inverse()
        else:
            inverse = Function(ring, ring.one.top, {factor: 1})
        for _ in range(power):
            result *= inverse
    return result


def _moves(form: RationalForm) -> Iterator[Move]:
    seen: set[Hashable] = {(field, form.ring.generator(field).key) for field in range(form.size)}
    additions = (move for field in range(form.size) for move in _by_additions(form, field))
    for move in chain(additions, _by_all_factors(form)):
        if (key := (move.field, move.forward.key)) not in seen:
            seen.add(key)
            yield move


def _by_all_factors(form: RationalForm) -> Iterator[Move]:
    for factor in budgets.FACTORS_FOR_MOVES.first(_factors(form)):
        for field in range(form.size):
            with suppress(OutOfWindow):
                yield from _by_factor(field, factor)


def _factors(form: RationalForm) -> list[Function]:
    """The fields, and the short factors of the rates and of their derivatives by other sites."""
    found = form.factors(with_own_sites=False)
    short = (x for x in found if budgets.TERMS_OF_A_FACTOR_FOR_MOVES.allows(len(x.numerator())))
    return sorted(short, key=lambda x: len(x.top))


def _by_factor(field: int, factor: Function) -> Iterator[Move]:
    """A factor that is free of the field may multiply it. One that is linear in it may take its place."""
    own, sites = factor.ring.generator(field), [x for x in factor.sites() if field_of(x) == field]
    if not sites:
        inverse = factor.inverse()
        for shift in _SHIFTS:
            product, quotient = own * factor.shifted(shift), own * inverse.shifted(shift)
            yield Move(field, product, quotient)
            yield Move(field, quotient, product)
    elif len(sites) == 1:
        factor = factor.shifted(-shift_of(sites[0]))
        if field not in (slope := factor.partial(field)).sites():
            rest = factor * slope.inverse() - own
            yield Move(field, own + rest, own - rest)
            yield Move(field, (own + rest).inverse(), own.inverse() - rest)


def _by_additions(form: RationalForm, field: int) -> Iterator[Move]:
    """If a rate has v*r and c*m*r, where m is free of v, then v + c*m may be the better field."""
    ring, votes, additions = form.ring, Counter[Hashable](), dict[Hashable, Function]()
    for part in (part for part in form.flow if budgets.TERMS_FOR_ADDITIONS.allows(len(part))):
        by_own_sites: dict[Monomial, list[Monomial]] = {}
        for monomial in part:
            by_own_sites.setdefault(tuple(x for x in monomial if field_of(x) == field), []).append(monomial)
        for sites, monomials in by_own_sites.items():
            for x, monomial in ((x, monomial) for x in set(sites) for monomial in monomials):
                rest, fewer = divided(monomial, (x,)), divided(sites, (x,))
                assert rest is not None and fewer is not None
                for other in by_own_sites.get(fewer, ()):
                    if (quotient := divided(other, rest)) is not None:
                        with suppress(OutOfWindow):
                            scale = ring.constant(part[monomial] * sites.count(x)).inverse()
                            addition = ring.of({shifted(quotient, -shift_of(x)): part[other]}) * scale
                            additions[addition.key] = addition
                            votes[addition.key] += 1
    own = ring.generator(field)
    for key, _ in budgets.ADDITIONS_TO_A_FIELD.first(votes.most_common()):
        yield Move(field, own + additions[key], own - additions[key])


def _powers(form: RationalForm) -> Iterator[RationalForm]:
    """The forms in a power of one field, where the equations hold that field only in that power."""
    ring = form.ring
    for field in range(form.size):
        own = ring.generator(field)
        parts = [
            ring.parts(rate * own.inverse() if k == field else rate) for k, rate in enumerate(form.rates)
        ]
        degree = gcd(
            *(m.count(x) for pair in parts for part in pair for m in part for x in m if field_of(x) == field)
        )
        if degree < 2:
            continue

        def lowered(monomial: Monomial, field: int = field, degree: int = degree) -> Monomial:
            return tuple(
                x
                for k, x in enumerate(monomial)
                if field_of(x) != field or monomial[:k].count(x) % degree == 0
            )

        tops, bottoms = (
            [ring.of({lowered(m): c for m, c in part.items()}) for part in side]
            for side in zip(*parts, strict=True)
        )
        rates = [top * bottom.inverse() for top, bottom in zip(tops, bottoms, strict=True)]
        rates[field] *= ring.generator(variable(field)).scaled(degree)
        ways = (of_one_field(form.size, field, site(field) ** k) for k in (degree, sympy.Rational(1, degree)))
        yield form.after(Passage(*ways), rates)
