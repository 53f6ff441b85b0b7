"""Polynomials over a field such as Q(sqrt(2), i), in which each square root is one of FLINT's variables.

FLINT factors over the rationals only. Here a polynomial's norm, the product of its conjugates, is factored by FLINT,
and each factor of the norm is split by the method of B. M. Trager (SYMSAC 1976).

>>> from classifier.algebra.ring import polynomial_ring
>>> x, root = polynomial_ring(2).gens()
>>> Extension({1: 2}).factored(x**3 - 2 * x)[1]
[(x0, 1), (x0 + x1, 1), (x0 - x1, 1)]
"""

from collections.abc import Iterator, Mapping
from itertools import count
from math import gcd, isqrt, prod
from random import Random
from typing import Any

from flint.utils.flint_exceptions import DomainError

from .modular_gcd import lifted_gcd
from .ring import Coefficient, Poly, PolyKey, coefficients_of, terms, used_variables


class Extension:
    """The variable at each key of `squares` has that square, and no product of those numbers is a square."""

    def __init__(self, squares: Mapping[int, Any]) -> None:
        self.squares = dict(squares)

    def reduced(self, poly: Poly) -> Poly:
        """The equal polynomial in which no square root has a higher power than 1."""
        for place, square in self.squares.items():
            poly = poly % (poly.context().gen(place) ** 2 - square)
        return poly

    def rationalised(self, value: Coefficient) -> tuple[Coefficient, Coefficient]:
        """A cofactor, and its product with `value`, which has no square root."""
        cofactor = value**0
        for place in self.squares:
            if place in used_variables([value]):
                conjugate = 2 * value.subs({place: 0}) - value
                cofactor, value = self.reduced(cofactor * conjugate), self.reduced(value * conjugate)
        return cofactor, value

    def quotient(self, dividend: Poly, divisor: Poly) -> Poly | None:
        """The exact quotient, or None if there is a remainder."""
        cofactor, norm = self.rationalised(divisor)
        try:
            return self.reduced(dividend * cofactor) / norm
        except DomainError:
            return None

    def is_principal(self, number: Poly) -> bool:
        """Whether a nonzero constant has a positive real part, or none and a positive imaginary one.

        Each variable stands for the principal root of a whole number.
        """
        parts: list[tuple[Any, int]] = [
            (c, int(prod(k ** e[place] for place, k in self.squares.items()))) for e, c in terms(number)
        ]
        parts = [(c, square) for c, square in parts if square > 0] or parts
        for bits in count(8, 64):  # the roots are independent, so the sum is not zero
            estimate: Any = sum(c * isqrt(abs(square) << 2 * bits) for c, square in parts)
            if abs(estimate) > sum(abs(c) for c, _ in parts):
                break
        return bool(estimate > 0)

    def factored(self, poly: Poly) -> tuple[Poly, list[tuple[Poly, int]]]:
        """A constant of the field, and the irreducible factors of a nonzero polynomial with their powers.

        The leading coefficient of each factor is rational, so two forms of one factor differ by a rational number.
        """
        if not self.squares:
            number, pieces = poly.factor()
            return poly.context().constant(number), [(piece, int(power)) for piece, power in pieces]
        rest, found = self.reduced(poly), dict[PolyKey, tuple[Poly, int]]()
        for piece, _ in rest.factor()[1]:
            for factor in sorted(self._possible_factors(piece), key=str):
                while (smaller := self.quotient(rest, factor)) is not None:
                    rest = smaller
                    key = PolyKey(factor)
                    found[key] = factor, 1 + found.get(key, (0, 0))[1]
        return rest, sorted(found.values(), key=lambda item: len(item[0]))

    def _possible_factors(self, poly: Poly) -> list[Poly]:
        """Irreducible polynomials among which are all the factors."""
        pieces = self.rationalised(poly)[1].factor()[1]
        has_all_roots = self.squares.keys() <= set(used_variables([poly]))
        is_square_free_norm = has_all_roots and all(power == 1 for _, power in pieces)
        if len(pieces) == 1:  # then the factors are conjugate, and have equal degrees
            if is_square_free_norm or gcd(*(int(poly.degrees()[x]) for x in self._variables(poly))) == 1:
                return [self._monic(poly)]
        elif is_square_free_norm:  # each of its factors is the norm of one factor
            return [self._monic(self._gcd(poly, piece)) for piece, _ in pieces]
        return [factor for piece, _ in pieces for factor in self._split(piece, poly)]

    def _split(self, irreducible: Poly, poly: Poly) -> list[Poly]:
        """Factors of a polynomial that is irreducible over the rationals, with all those that divide `poly`."""
        variables = self._variables(irreducible)
        # The factors are conjugate, so their number is a power of 2 that divides the degree in each variable.
        if gcd(*map(int, irreducible.degrees())) % 2:
            return [self._monic(irreducible)]
        for offset in self._offsets(irreducible):
            moved = self._moved(irreducible, variables[0], offset)
            pieces = self.rationalised(moved)[1].factor()[1]
            if all(power == 1 for _, power in pieces):
                break
        if len(pieces) == 1:
            return [self._monic(irreducible)]
        shared = (self._gcd(poly, self._moved(piece, variables[0], -offset)) for piece, _ in pieces)
        # A piece also holds moved conjugates of its factor, and one of those may divide `poly` by chance.
        own = (
            factor if self.quotient(irreducible, factor) is not None else self._gcd(irreducible, factor)
            for factor in shared
            if self._variables(factor)
        )
        return [self._monic(factor) for factor in own if self._variables(factor)]

    def _offsets(self, poly: Poly) -> Iterator[Poly]:
        """Ever more general sums of the square roots, of which all but finitely many make a norm square-free."""
        chance, roots = Random(0), [poly.context().gen(place) for place in self.squares]
        for spread in count(1):
            yield sum((chance.randint(1, spread) * root for root in roots), poly * 0)

    def _moved(self, poly: Poly, x: int, offset: Poly) -> Poly:
        images = list(poly.context().gens())
        images[x] += offset
        return self.reduced(poly.compose(*images))

    def _variables(self, *polys: Poly) -> list[int]:
        return [x for x in used_variables(polys) if x not in self.squares]

    def _monic(self, poly: Poly) -> Poly:
        """The multiple whose leading coefficient, a constant of the field, is 1."""
        leading = poly
        for x in self._variables(poly):
            leading = coefficients_of(leading, x)[-1]
        cofactor, norm = self.rationalised(leading)
        return self.reduced(poly * cofactor) / norm

    def _gcd(self, first: Poly, second: Poly) -> Poly:
        """The greatest common divisor. It is found modulo ever larger primes, until it divides both exactly."""
        for bits in (62 * 2**k for k in count()):
            found = lifted_gcd(first, second, self.squares, bits)
            if found and all(self.quotient(poly, found) is not None for poly in (first, second)):
                break
        return found
