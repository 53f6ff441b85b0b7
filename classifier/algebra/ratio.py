"""Rational functions of the parameters, at the generic point of an irreducible set."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from math import prod

from flint import fmpq, fmpz

from .ideal import Ideal
from .ring import Coefficient, Poly, PolyKey, as_number, integral, monic, polynomial_ring, used_variables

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
