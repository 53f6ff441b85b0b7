"""Rational functions of the sites in a window, and of square roots, with the shift and d/dt of a lattice.

FLINT holds a numerator as one polynomial in the roots, the sites and the parameters. A denominator is free of
roots, and stays a product of irreducible factors, of which a lattice has few. So fractions are cancelled by
trial division and not by gcds.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce
from math import prod
from operator import add, mul
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from ..algebra.extension import Extension
from ..algebra.groebner import groebner
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, monic, moved_to, remainder, ring, terms, used_variables
from ..errors import InputError, TooLarge
from .lattice import Lattice, stencil
from .monomials import Terms, field_of, partial, reduced, shift_of, shifted_terms, variable

Powers: TypeAlias = Mapping[int, int]  # of the factors, by their places in Functions.factors
_EFFORT = 50  # products of terms in one multiplication, for each term that a result may have


class Functions:
    """The functions of the sites from `low` to `high`, at the generic point of `prime`.

    One with more than `most` terms raises TooLarge.
    """

    def __init__(
        self,
        lattice: Lattice,
        prime: Ideal,
        low: int,
        high: int,
        most: int | None = None,
        all_parameters: bool = False,
    ) -> None:
        self.lattice = lattice
        self.prime = prime
        self.most = most
        self.fields = lattice.free_fields
        if len(self.fields) + len(lattice.relations) != len(lattice.fields):
            raise InputError(
                "with denominators, each constraint must give a field of its own, or the square of one"
            )
        self._ties = {field_of(relation.dependent): relation for relation in lattice.relations}
        self.radicands = {
            field: shifted_terms(relation.replacement, -shift_of(relation.dependent))
            for field, relation in reversed(self._ties.items())
            if relation.is_root
        }
        left, right = stencil([*self.radicands.values()])
        if self.radicands and lattice.rates:  # the rate of a root is found at n, and then shifted
            left, right = left + lattice.extent[0], right + lattice.extent[1]
        self.low, self.high = (min(low, left), max(high, right)) if self.radicands else (low, high)
        shifts = range(self.high, self.low - 1, -1)
        self.roots = [variable(field, shift) for field in self.radicands for shift in shifts]
        self.variables = self.roots + [variable(field, shift) for shift in shifts for field in self.fields]
        self.parameters = used_variables([*prime.basis, *lattice.coefficients()])
        if all_parameters:
            self.parameters = list(range(prime.size))
        size = len(self.variables) + len(self.parameters)
        self.ring, self._twin = (fmpq_mpoly_ctx.get((name, size), "lex") for name in "sz")
        self.place = {x: index for index, x in enumerate(self.variables)}
        self._relations = [*map(self._lifted, groebner(prime.basis, [[p] for p in self.parameters]))]
        self.extension = Extension(
            {
                len(self.variables) + self.parameters.index(place): square
                for place, square in prime.extension.squares.items()
            }
        )
        self.factors: list[Poly] = []  # all that has been divided by
        self.known_rates: dict[int, Function] = {}  # for a lattice that has none yet
        self._numbers: dict[str, int] = {}
        self.zero, self.one = (Function(self, self.ring.constant(k), {}) for k in (0, 1))
        self.shifted_factor = cache(self._shifted_factor)
        self.growth = cache(self._growth)
        self.rate = cache(self._rate)
        self.generator = cache(self._generator)
        self.radicand = cache(self._radicand)
        self.sites_behind = cache(lattice.sites_behind)

    def of(self, polynomial: Terms, generator: Callable[[int], "Function"] | None = None) -> "Function":
        generator = cache(generator) if generator else self.generator
        return self.total(
            reduce(mul, map(generator, monomial), self.constant(value))
            for monomial, value in polynomial.items()
        )

    def parts(self, value: "Function") -> tuple[Terms, Terms]:
        """The numerator and the denominator."""
        return self.coefficients(value.top), self.coefficients(self.product(value.below))

    def times(self, first: Poly, second: Poly) -> Poly:
        if self.most and len(first) * len(second) > _EFFORT * self.most:
            raise self._too_large()
        result = first * second
        if self.most and len(result) > self.most:
            raise self._too_large()
        return result

    def _too_large(self) -> TooLarge:
        return TooLarge(
            f"a fraction has more than the limit of {self.most:,} terms; raise it with --max-blocks"
        )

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
        count, size = len(self.variables), self.prime.size
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Coefficient]] = {}
        for exponents, number in poly.terms():
            groups.setdefault(exponents[:count], {})[exponents[count:]] = number
        small, places = ring(len(self.parameters)), dict(enumerate(self.parameters))
        found: Terms = {}
        for exponents, group in groups.items():
            monomial = sorted(
                x for x, e in zip(self.variables, exponents, strict=True) if e for _ in range(e)
            )
            value = moved_to(small.from_dict(group), size, places) if size else group[()]
            found[tuple(monomial)] = value
        return reduced(found, self.prime)

    def variables_of(self, poly: Poly) -> list[int]:
        return [x for x, degree in zip(self.variables, poly.degrees(), strict=False) if degree > 0]

    def reduced(self, poly: Poly) -> Poly:
        while self.roots and (high := [x for x, k in zip(self.roots, poly.degrees(), strict=False) if k > 1]):
            for x in high:
                poly = poly % (self.ring.gen(self.place[x]) ** 2 - self.radicand(x).top)
        return remainder(poly, self._relations) if self._relations else poly

    def moved(self, poly: Poly, shift: int) -> Poly:
        if not shift or not (used := self.variables_of(poly)):
            return poly
        # FLINT ignores a mapping into the same ring, and composing is many times slower.
        same: dict[Any, Any] = {k: k for k in range(len(self.variables), self.ring.nvars())}
        places = same | {self.place[x]: self.place[x + variable(0, shift)] for x in used}
        back = {place: place for place in places.values()}
        return poly.project_to_context(self._twin, places).project_to_context(self.ring, back)

    def product(self, powers: Powers) -> Poly:
        result = self.ring.constant(1)
        for factor, power in powers.items():
            if power > 0:
                result = self.times(result, self.factors[factor] ** power)
        return result

    def factored(self, poly: Poly) -> tuple[Poly, dict[int, int]]:
        """The inverse of the constant factor, and the powers of the others."""
        if not poly:
            raise ZeroDivisionError
        unit, pieces = self.extension.factored(poly)
        cofactor, norm = self.extension.rationalised(unit)
        number = prod((piece.leading_coefficient() ** power for piece, power in pieces), start=norm)
        return cofactor / number, {self._number(piece): power for piece, power in pieces}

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
            if not self._relations or not self.variables_of(factor):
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
        padding = (0,) * len(self.variables)
        if not isinstance(value, Poly):
            return self.ring.constant(value)
        return self.ring.from_dict({(*padding, *(e[p] for p in self.parameters)): c for e, c in terms(value)})

    def _generator(self, x: int) -> "Function":
        if x in self.place:
            return Function(self, self.ring.gen(self.place[x]), {})
        relation = self._ties[field_of(x)]
        polynomial = shifted_terms(relation.polynomial, shift_of(x - relation.dependent))
        rest = {monomial: -value for monomial, value in polynomial.items() if x not in monomial}
        return self.of(rest) * self.of(partial(polynomial, x)).inverse()

    def _radicand(self, x: int) -> "Function":
        value = self.of(shifted_terms(self.radicands[field_of(x)], shift_of(x)))
        if value.below:
            raise InputError(
                "with denominators, a constraint may not give the square of a field as a fraction"
            )
        return value

    def root_change(self, x: int, change: "Function") -> "Function":
        """How a root changes when its radicand does."""
        return (change * self.radicand(x).inverse() * self.generator(x)).scaled(fmpq(1, 2))

    def _rate(self, x: int) -> "Function":
        """The time derivative of a field at a site."""
        lattice = self.lattice
        if shift_of(x):
            return self.rate(field_of(x)).shifted(shift_of(x))
        if not lattice.rates:
            return (
                self.known_rates[x] if x in self.known_rates else self.root_change(x, self.radicand(x).rate())
            )
        top = self.of(lattice.rates[x])
        return top * self.of(lattice.below[x]).inverse() if lattice.below else top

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
        top = home.times(first, second)
        has_squares = any(degree > 1 for degree in top.degrees()[: len(home.roots)]) if home.roots else False
        return Function(home, *home.cancelled(home.reduced(top), below, list(below) if has_squares else ()))

    def scaled(self, number: Coefficient) -> "Function":
        return Function(self.home, self.top * number, self.below)

    def over(self, below: Powers) -> Poly:
        """The numerator for a denominator that is a multiple of its own."""
        missing = {factor: power - self.below.get(factor, 0) for factor, power in below.items()}
        return self.home.times(self.top, self.home.product(missing)) if any(missing.values()) else self.top

    def inverse(self) -> "Function":
        home, top = self.home, self.top
        cofactor = home.product(self.below)
        while roots := [x for x in home.variables_of(top) if field_of(x) in home.radicands]:
            conjugate = 2 * top.subs({home.place[roots[0]]: 0}) - top
            cofactor, top = (home.reduced(home.times(poly, conjugate)) for poly in (cofactor, top))
        scale, below = home.factored(top)
        return Function(
            home, *home.cancelled(home.reduced(cofactor * scale), below, below if home.roots else ())
        )

    def shifted(self, shift: int) -> "Function":
        below = {self.home.shifted_factor(factor, shift): power for factor, power in self.below.items()}
        return Function(self.home, self.home.moved(self.top, shift), below)

    def without_constant(self) -> "Function":
        """Less the constant term of its polynomial part."""
        home = self.home
        moving = {
            factor: power for factor, power in self.below.items() if home.variables_of(home.factors[factor])
        }
        whole = self.top // home.product(moving)
        constant = whole.subs(dict.fromkeys(range(len(home.variables)), 0))
        below = {factor: power for factor, power in self.below.items() if factor not in moving}
        return self - Function(home, *home.cancelled(constant, below, below))

    def variables(self) -> set[int]:
        polys = [self.top, *(self.home.factors[factor] for factor in self.below)]
        return {x for poly in polys for x in self.home.variables_of(poly)}

    def sites(self) -> set[int]:
        """The variables of free fields that it depends on, through roots too."""
        return set().union(*map(self.home.sites_behind, self.variables()))

    def slope(self, x: int) -> "Function":
        """The derivative by a free field at a site."""
        home, result = self.home, self._partial(x)
        for root in self.variables() - {x} if home.roots else ():
            if x in home.sites_behind(root):
                result += self._partial(root) * home.root_change(root, home.radicand(root).slope(x))
        return result

    def _partial(self, x: int) -> "Function":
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
            for x in home.variables_of(self.top)
        )
        if not self.below:
            return change
        growth = home.total(home.growth(factor).scaled(power) for factor, power in self.below.items())
        return (change - growth * Function(home, self.top, {})) * Function(home, home.one.top, self.below)

    def at(self, values: Mapping[int, Any]) -> "Function":
        """With numbers for some sites, and for the roots that depend on those. Raises ZeroDivisionError at a pole."""
        numbers: dict[Any, Any] = {self.home.place[x]: values[x] for x in self.variables() & values.keys()}
        return self._image(lambda poly: poly.subs(numbers))

    def on_ring(self, length: int, shift: int) -> "Function":
        """Shifted, on a closed chain of the first sites of its home. Raises ZeroDivisionError at a pole."""
        home = self.home

        def wrapped(poly: Poly, shift: int) -> Poly:
            images = list(home.ring.gens())
            for x in home.variables_of(poly):
                site = variable(field_of(x), home.low + (shift_of(x) + shift) % length)
                images[home.place[x]] = home.ring.gen(home.place[site])
            return poly.compose(*images)

        if not home.roots:
            return self._image(lambda poly: wrapped(poly, shift))
        # Two roots that fall on one site give its radicand, which may reach past the end of the chain.
        return self._image(lambda poly: wrapped(home.reduced(wrapped(poly, shift)), -home.low))

    def _image(self, image: Callable[[Poly], Poly]) -> "Function":
        home = self.home
        top, below = home.reduced(image(self.top)), dict[int, int]()
        for factor, power in self.below.items():
            poly = image(home.factors[factor])
            scale, pieces = (
                (1, {factor: 1}) if poly == home.factors[factor] else home.factored(home.reduced(poly))
            )
            top = top if scale == 1 else home.reduced(top * scale**power)
            for piece, times in pieces.items():
                below[piece] = below.get(piece, 0) + times * power
        return Function(home, *home.cancelled(top, below, below))


def common_denominator(values: Iterable[Function]) -> dict[int, int]:
    below: dict[int, int] = {}
    for value in values:
        for factor, power in value.below.items():
            below[factor] = max(power, below.get(factor, 0))
    return below


def slopes_in(home: Functions) -> list[tuple[int, int, Function]]:
    """Each free field, with each variable that its rate depends on and the slope by that."""
    slopes = (
        (field, x, home.rate(field).slope(x))
        for field in home.fields
        for x in sorted(home.rate(field).sites())
    )
    return [item for item in slopes if item[2]]


def columns_of(values: list[Function]) -> list[Terms]:
    """The numerators over one denominator, so that a combination of them is zero when that of the values is."""
    below = common_denominator(values)
    return [value.home.coefficients(value.home.reduced(value.over(below))) for value in values]
