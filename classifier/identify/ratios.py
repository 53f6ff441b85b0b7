"""Rational functions of the parameters, and the fewest new parameters in which some of them can be written."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import gcd, prod

from flint import fmpq, fmpz

from ..algebra.ideal import Ideal
from ..algebra.ring import (
    Coefficient,
    Poly,
    PolyKey,
    as_number,
    integral,
    monic,
    polynomial_ring,
    substitute,
    used_variables,
)

_TRIED = 8  # of the simplest values, as new parameters
_SMALL_PRIMES = 15  # bits of the primes whose powers are taken out of a root


@dataclass(frozen=True, eq=False)
class Ratio:
    """top/bottom at the generic point of `prime`, in lowest terms. It can be a coefficient in `Terms`."""

    top: Poly
    bottom: Poly
    prime: Ideal

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom, self.prime)

    def __add__(self, other: Coefficient) -> "Ratio":
        if not isinstance(other, Ratio):
            return Ratio(self.top + other * self.bottom, self.bottom, self.prime)
        return ratio(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom, self.prime
        )

    def __mul__(self, other: Coefficient) -> "Ratio":
        if not isinstance(other, Ratio):
            return Ratio(self.top * other, self.bottom if other else self.bottom**0, self.prime)
        return ratio(self.top * other.top, self.bottom * other.bottom, self.prime)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Coefficient) -> "Ratio":
        return self + -other

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return ratio(self.top * other.bottom, self.bottom * other.top, self.prime)

    def __pow__(self, power: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return ratio(top ** abs(power), bottom ** abs(power), self.prime)

    @property
    def number(self) -> fmpq | None:
        """Its value, or None if a parameter appears in it."""
        return as_number(self.top) if self.bottom.is_one() else None

    @property
    def variables(self) -> list[int]:
        return used_variables([self.top, self.bottom])

    @property
    def size(self) -> int:
        """A measure of how long it is to write."""
        bits = sum(abs(x.p).bit_length() + x.q.bit_length() - 2 for x in self.top.coeffs())
        return int(bits + sum(8 * sum(e) for poly in (self.top, self.bottom) for e in poly.monoms()))

    @property
    def key(self) -> Hashable:
        return PolyKey(self.top), PolyKey(self.bottom)

    def shape(self) -> Hashable:
        """A key that it shares just with its numerical multiples."""
        return PolyKey(monic(self.top)), PolyKey(self.bottom)

    def real_parts(self) -> list["Ratio"]:
        """The real parts of it and of i times it, as far as they are not zero. The parameters are real."""
        tops = [self.top]
        for place in (k for k, square in self.prime.extension.squares.items() if square < 0):
            tops = [part for top in tops for part in (top.subs({place: 0}), -top.derivative(place)) if part]
        return [self] if tops == [self.top] else [ratio(top, self.bottom, self.prime) for top in tops]

    def factored(self) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """A number, and the irreducible factors with their powers, which are negative below the line."""
        pieces = [
            (integral(piece), way * int(power))
            for poly, way in ((self.top, 1), (self.bottom, -1))
            for piece, power in poly.factor()[1]
        ]
        leads = (piece.leading_coefficient() ** -power for piece, power in pieces)
        return prod(leads, start=self.top.leading_coefficient()), pieces

    def without_powers(self, degree: int) -> tuple["Ratio", "Ratio"]:
        """P and a polynomial R, with as little in it as possible, for which this is P^degree*R."""
        number, pieces = self.factored()
        outside = ratio(1, 1, self.prime)
        for piece, power in pieces:
            outside *= ratio(piece, 1, self.prime) ** (power // degree)
        whole = fmpz(abs(number.p) * number.q ** (degree - 1))
        root = prod(p ** (k // degree) for p, k in whole.factor_smooth(_SMALL_PRIMES))
        outside *= fmpq(-root if number < 0 and degree % 2 else root, number.q)
        return outside, self / outside**degree

    def at(self, values: Mapping[int, "Ratio"], prime: Ideal) -> "Ratio":
        """Its value at the generic point of `prime`, with `values` in the place of some parameters."""

        def value(poly: Poly) -> Ratio:
            total, space = ratio(0, 1, prime), poly.context()
            for exponents, number in poly.terms():
                kept = space.term(number, tuple(0 if k in values else e for k, e in enumerate(exponents)))
                total += prod(
                    (x ** int(exponents[k]) for k, x in values.items()), start=ratio(kept, 1, prime)
                )
            return total

        return value(self.top) / value(self.bottom)


def ratio(top: Coefficient, bottom: Coefficient, prime: Ideal) -> Ratio:
    """The fraction in lowest terms, with a monic denominator that has no square root of a number."""
    one = polynomial_ring(prime.size).constant(1)
    top, bottom = one * top, one * bottom
    if prime.basis:
        shared = top.gcd(bottom)
        cofactor, bottom = prime.extension.rationalised(prime.reduce(bottom / shared))
        top = prime.reduce(top / shared * cofactor)
    if not bottom.is_one():
        shared = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / shared, bottom / shared
    return Ratio(top, bottom, prime)


def common_denominator_of(values: Collection[Ratio]) -> Poly:
    first, *others = (value.bottom for value in values)
    for bottom in others:
        first = first * bottom / first.gcd(bottom)
    return first


def in_new_parameters(
    values: Sequence[Ratio], condition: Ratio | None, fixed: Collection[int], prime: Ideal
) -> tuple[list[Ratio], Ratio | None, dict[int, Ratio]]:
    """The values and the condition in new parameters, and what those stand for at the generic point of `prime`.

    A new parameter takes the place of an old one of which it is a Möbius function, whenever that leaves fewer
    parameters or shorter values. The `fixed` ones stay. The arguments obey only the equations among those.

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
    simplest = sorted(
        (part for value in values for part in value.real_parts()), key=lambda value: value.size
    )[:_TRIED]
    found = [*simplest, *(y / x for x, y in combinations(simplest[:4], 2))]
    for value in simplest:
        pieces = [(piece, k) for piece, k in value.factored()[1] if set(used_variables([piece])) - {*fixed}]
        degree = gcd(*(power for _, power in pieces))
        parts = [ratio(piece, 1, value.prime) ** (power // degree) for piece, power in pieces]
        found += [prod(parts[1:], start=parts[0])] if parts else []
        found += [ratio(x, y, value.prime) for x, j in pieces[:4] for y, k in pieces[:4] if j > 0 > k]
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
