"""Rational functions of the sites in a window, with the shift and d/dt of a lattice.

FLINT holds a numerator as one polynomial in the sites and the parameters. A denominator stays a product of
irreducible factors, of which a lattice has few, so fractions are cancelled by trial division and not by gcds.
"""

from collections.abc import Iterable, Mapping
from functools import cache, reduce
from operator import add
from typing import Any, TypeAlias

from flint import fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from ..algebra.groebner import groebner
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, monic, remainder, ring, terms, used_variables
from .lattice import Lattice
from .monomials import Terms, field_of, reduced, shift_of, variable

Powers: TypeAlias = Mapping[int, int]  # of the factors, by their places in Functions.factors


class Functions:
    """The functions of the sites from `low` to `high`, at the generic point of `prime`."""

    def __init__(self, lattice: Lattice, prime: Ideal, low: int, high: int) -> None:
        self.lattice = lattice
        self.prime = prime
        self.low, self.high = low, high
        self.fields = lattice.free_fields
        self.sites = [variable(field, shift) for shift in range(high, low - 1, -1) for field in self.fields]
        self.parameters = used_variables(
            [*prime.basis, *(c for rate in lattice.rates for c in rate.values())]
        )
        size = len(self.sites) + len(self.parameters)
        self.ring = fmpq_mpoly_ctx.get(("s", size), "lex")
        self._variables = self.ring.gens()
        self.place = {x: index for index, x in enumerate(self.sites)}
        self._relations = [*map(self._lifted, groebner(prime.basis, [[p] for p in self.parameters]))]
        self.factors: list[Poly] = []  # all that has been divided by
        self._numbers: dict[str, int] = {}
        self.zero, self.one = (Function(self, self.ring.constant(k), {}) for k in (0, 1))
        self.shifted_factor = cache(self._shifted_factor)
        self.growth = cache(self._growth)
        self.rate = cache(self._rate)
        self.generator = cache(self._generator)

    def of(self, polynomial: Terms) -> "Function":
        parts = []
        for monomial, value in polynomial.items():
            part = self.constant(value)
            for x in monomial:
                part = part * self.generator(x)
            parts.append(part)
        return self.total(parts)

    def constant(self, value: Coefficient) -> "Function":
        return Function(self, self._lifted(value), {})

    def total(self, parts: Iterable["Function"]) -> "Function":
        """Those with one denominator are added first, and then neighbours, whose factors may cancel."""
        groups: dict[tuple[tuple[int, int], ...], Function] = {}
        for part in parts:
            key = tuple(sorted(part.below.items()))
            groups[key] = groups[key] + part if key in groups else part
        return reduce(add, sorted(groups.values(), key=lambda part: len(part.below)), self.zero)

    def coefficients(self, poly: Poly) -> Terms:
        """A numerator or a factor as a polynomial in the sites, with its leading term first."""
        count, size = len(self.sites), self.prime.size
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Coefficient]] = {}
        for exponents, number in poly.terms():
            groups.setdefault(exponents[:count], {})[exponents[count:]] = number
        small, mapping = ring(len(self.parameters)), dict[Any, Any](enumerate(self.parameters))
        found: Terms = {}
        for exponents, group in groups.items():
            monomial = sorted(x for x, e in zip(self.sites, exponents, strict=True) if e for _ in range(e))
            value = small.from_dict(group).project_to_context(ring(size), mapping) if size else group[()]
            found[tuple(monomial)] = value
        return reduced(found, self.prime)

    def sites_of(self, poly: Poly) -> list[int]:
        return [x for x, degree in zip(self.sites, poly.degrees(), strict=False) if degree > 0]

    def reduced(self, poly: Poly) -> Poly:
        return remainder(poly, self._relations) if self._relations else poly

    def moved(self, poly: Poly, shift: int) -> Poly:
        if not shift or not (used := self.sites_of(poly)):
            return poly
        images = list(self._variables)
        for x in used:
            images[self.place[x]] = self._variables[self.place[x + variable(0, shift)]]
        return poly.compose(*images)

    def product(self, powers: Powers) -> Poly:
        result = self.ring.constant(1)
        for factor, power in powers.items():
            if power > 0:
                result *= self.factors[factor] ** power
        return result

    def factored(self, poly: Poly) -> tuple[Coefficient, dict[int, int]]:
        """A number, and the powers of the factors."""
        if not poly:
            raise ZeroDivisionError
        pieces = poly.factor()[1]
        return poly.leading_coefficient(), {self._number(piece): int(power) for piece, power in pieces}

    def cancelled(self, top: Poly, below: Powers, suspects: Iterable[int]) -> tuple[Poly, dict[int, int]]:
        left = dict(below) if top else {}
        for factor in suspects:
            while left.get(factor) and (quotient := self._quotient(top, self.factors[factor])) is not None:
                top = quotient
                left[factor] -= 1
        return top, {factor: power for factor, power in left.items() if power}

    def _quotient(self, top: Poly, factor: Poly) -> Poly | None:
        """With relations among the parameters a division may be overlooked, which costs only time."""
        try:
            return top / factor
        except DomainError:
            if not self._relations or not self.sites_of(factor):
                return None
        quotient, rest = divmod(top, factor)
        return None if self.reduced(rest) else self.reduced(quotient)

    def _number(self, irreducible: Poly) -> int:
        poly = monic(irreducible)
        number = self._numbers.setdefault(str(poly), len(self.factors))
        if number == len(self.factors):
            self.factors.append(poly)
        return number

    def _lifted(self, value: Coefficient) -> Poly:
        padding = (0,) * len(self.sites)
        if not isinstance(value, Poly):
            return self.ring.constant(value)
        return self.ring.from_dict({(*padding, *(e[p] for p in self.parameters)): c for e, c in terms(value)})

    def _generator(self, x: int) -> "Function":
        if x in self.place:
            return Function(self, self.ring.gen(self.place[x]), {})
        (field,) = (first for first, second in self.lattice.inverses if second == field_of(x))
        return self.generator(variable(field, shift_of(x))).inverse()

    def _rate(self, x: int) -> "Function":
        """The time derivative of a field at a site."""
        return self.rate(field_of(x)).shifted(shift_of(x)) if shift_of(x) else self.of(self.lattice.rates[x])

    def _shifted_factor(self, factor: int, shift: int) -> int:
        return self._number(self.moved(self.factors[factor], shift))

    def _growth(self, factor: int) -> "Function":
        """The time derivative of a factor's logarithm."""
        return Function(self, self.factors[factor], {}).rate() * Function(self, self.one.top, {factor: 1})


class Function:
    """top/below, in lowest terms."""

    __slots__ = ("below", "home", "top")

    def __init__(self, home: Functions, top: Poly, below: Powers) -> None:
        self.home, self.top, self.below = home, top, below

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Function":
        return Function(self.home, -self.top, self.below)

    def __add__(self, other: "Function") -> "Function":
        if not self or not other:
            return self or other
        home, below = self.home, common_denominator([self, other])
        top = home.reduced(self.over(below) + other.over(below))
        shared = [factor for factor, power in self.below.items() if other.below.get(factor) == power]
        return Function(home, *home.cancelled(top, below, shared))

    def __sub__(self, other: "Function") -> "Function":
        return self + -other

    def __mul__(self, other: "Function") -> "Function":
        home = self.home
        if not self or not other:
            return home.zero
        first, under_second = home.cancelled(self.top, other.below, other.below.keys() - self.below.keys())
        second, below = home.cancelled(other.top, self.below, self.below.keys() - other.below.keys())
        for factor, power in under_second.items():
            below[factor] = below.get(factor, 0) + power
        return Function(home, home.reduced(first * second), below)

    def scaled(self, number: Coefficient) -> "Function":
        return Function(self.home, self.top * number, self.below)

    def over(self, below: Powers) -> Poly:
        """The numerator for a denominator that is a multiple of its own."""
        missing = {factor: power - self.below.get(factor, 0) for factor, power in below.items()}
        return self.top * self.home.product(missing) if any(missing.values()) else self.top

    def inverse(self) -> "Function":
        number, below = self.home.factored(self.top)
        return Function(self.home, self.home.reduced(self.home.product(self.below)) / number, below)

    def shifted(self, shift: int) -> "Function":
        below = {self.home.shifted_factor(factor, shift): power for factor, power in self.below.items()}
        return Function(self.home, self.home.moved(self.top, shift), below)

    def sites(self) -> set[int]:
        polys = [self.top, *(self.home.factors[factor] for factor in self.below)]
        return {x for poly in polys for x in self.home.sites_of(poly)}

    def slope(self, x: int) -> "Function":
        """The derivative by a field at a site."""
        home, place = self.home, self.home.place[x]
        moving = {
            factor: power for factor, power in self.below.items() if home.factors[factor].degrees()[place]
        }
        top, product = self.top.derivative(place), home.one.top
        for factor, power in moving.items():
            poly = home.factors[factor]
            top = top * poly - power * self.top * poly.derivative(place) * product
            product = product * poly
        below = {factor: power + (factor in moving) for factor, power in self.below.items()}
        return Function(home, *home.cancelled(home.reduced(top), below, below.keys() - moving.keys()))

    def rate(self) -> "Function":
        """The time derivative along the lattice."""
        home = self.home
        change = home.total(
            Function(home, self.top.derivative(home.place[x]), {}) * home.rate(x)
            for x in home.sites_of(self.top)
        )
        if not self.below:
            return change
        growth = home.total(home.growth(factor).scaled(power) for factor, power in self.below.items())
        return (change - growth * Function(home, self.top, {})) * Function(home, home.one.top, self.below)

    def at(self, values: Mapping[int, int]) -> "Function":
        """With numbers for some sites. Raises ZeroDivisionError at a pole."""
        home = self.home
        numbers: dict[Any, int] = {home.place[x]: values[x] for x in self.sites() & values.keys()}
        top, below = home.reduced(self.top.subs(numbers)), dict[int, int]()
        for factor, power in self.below.items():
            poly = home.factors[factor]
            number, pieces = (1, {factor: 1})
            if values.keys() & home.sites_of(poly):
                number, pieces = home.factored(home.reduced(poly.subs(numbers)))
            top = top / number**power
            for piece, times in pieces.items():
                below[piece] = below.get(piece, 0) + times * power
        return Function(home, *home.cancelled(top, below, below))


def common_denominator(values: Iterable[Function]) -> dict[int, int]:
    below: dict[int, int] = {}
    for value in values:
        for factor, power in value.below.items():
            below[factor] = max(power, below.get(factor, 0))
    return below
