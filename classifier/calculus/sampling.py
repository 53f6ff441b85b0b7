"""Functions at random values of the sites and the parameters, modulo a prime. What is not zero there is not zero."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import prod
from random import Random
from typing import Any

from flint import fmpz, nmod

from ..algebra.modular import Point, has_root, modular_kernel, modular_root, random_point
from ..algebra.patience import check_patience
from ..algebra.ring import Poly
from .functions import Function, FunctionRing
from .monomials import Terms, add_into, field_of, shift_of, variable

_ATTEMPTS = 1_000  # with one prime
_BITS = 60  # a machine word will do, as all that a sample suggests is then checked exactly


class NoRoots(ArithmeticError):
    """No values were found, modulo this prime, at which all the radicands have their roots.

    Round a closed chain the radicands of sqrt(3*u[n]*u[n+1]) may multiply to 3 times a square, so the prime matters.
    """


class Sample:
    """Values on a line so long that a function can be shifted by the width of its ring, and `length` further."""

    def __init__(self, ring: FunctionRing, length: int) -> None:
        chance = Random(ring.seed)
        self.ring, self.length = ring, length
        self.point = random_point(ring.prime, chance, _BITS)
        width = ring.high - ring.low
        shifts = range(ring.low - width, ring.high + width + length)
        numbers = random_sites(
            ring, self.point, chance, range(shifts.start - width, shifts.stop + width), shifts
        )
        self.numbers = {x: fmpz(number) for x, number in numbers.items()}
        self._arguments: dict[int, list[fmpz]] = {}

    def field(self, number: Any) -> Any:
        return nmod(number, self.point.modulus)

    def value(self, function: Function, shift: int = 0) -> Any:
        below = (
            self._value(self.ring.factors[factor], shift) ** power for factor, power in function.below.items()
        )
        return self._value(function.top, shift) / prod(below)

    def gradients(self, function: Function, shifts: Iterable[int]) -> Iterator[dict[int, Any]]:
        """For the function at each shift, its partial derivatives by the variables of free fields."""
        polys = [
            (function.top, 1),
            *((self.ring.factors[factor], -power) for factor, power in function.below.items()),
        ]
        partials = [self._partials(poly) for poly, _ in polys]
        for shift in shifts:
            values = [self._value(poly, shift) for poly, _ in polys]
            whole = prod(value**power for value, (_, power) in zip(values, polys, strict=True))
            gradient: dict[int, Any] = {}
            for value, (_, power), own in zip(values, polys, partials, strict=True):
                for x, derivative in own.items():
                    add_into(
                        gradient,
                        self._behind(x, shift),
                        whole * power * self._value(derivative, shift) / value,
                    )
            yield gradient

    def polynomial(self, terms: Terms, values: Mapping[int, Any], shift: int) -> Any:
        """The value of a polynomial in one field, which has these values at the sites."""
        parts = (
            self.point.value_of(c) * prod(values[shift + shift_of(x)] for x in m) for m, c in terms.items()
        )
        return sum(parts, self.field(0))

    def kernel(self, columns: Sequence[Sequence[Any]]) -> list[dict[int, Any]]:
        """A basis of the combinations that vanish. Each has one column, its last, that no other has."""
        return [
            {k: self.field(x) for k, x in others.items()} | {own: 1}
            for own, others in modular_kernel(columns, self.point.modulus).items()
        ]

    def _partials(self, poly: Poly) -> dict[int, Poly]:
        return {x: poly.derivative(self.ring.place[x]) for x in self.ring.variables_of(poly)}

    def _behind(self, x: int, shift: int) -> dict[int, Any]:
        """The gradient of one variable."""
        moved = x + variable(0, shift)
        if field_of(x) in self.ring.fields:
            return {moved: 1}
        slope = self.value(self.ring.slope(field_of(x)), shift_of(moved))
        (inner,) = self.gradients(self.ring.argument(field_of(x)), [shift_of(moved)])
        return {y: slope * derivative for y, derivative in inner.items()}

    def _value(self, poly: Poly, shift: int) -> Any:
        if shift not in self._arguments:
            sites = [self.numbers[x + variable(0, shift)] for x in self.ring.variables]
            self._arguments[shift] = sites + [
                fmpz(self.point.values[place]) for place in self.ring.parameters
            ]
        check_patience()
        number = poly(*self._arguments[shift])
        return self.field(number.p) / number.q


def random_sites(
    ring: FunctionRing,
    point: Point,
    chance: Random,
    order: Sequence[int],
    shifts: Iterable[int],
    same: Callable[[int], int] = lambda site: site,
) -> dict[int, int]:
    """The free fields and the generators at the sites in `order`, and the roots at these `shifts`.

    `same` maps any site into `order`.
    """
    rank, modulus = {site: number for number, site in enumerate(order)}, point.modulus
    waiting = defaultdict(list)
    for shift in shifts:
        for field in ring.radicands:
            terms = [
                (point.value_of(value), [variable(field_of(x), same(shift_of(x) + shift)) for x in monomial])
                for monomial, value in ring.coefficients(ring.argument(field).top).items()
            ]
            last = max((shift_of(x) for _, monomial in terms for x in monomial), key=rank.__getitem__)
            waiting[last].append((variable(field, shift), ring.radicands[field].degree, terms))
    for _ in range(_ATTEMPTS):
        numbers: dict[int, int] = {}
        if all(_place(numbers, ring.unrelated, site, waiting[site], modulus, chance) for site in order):
            return numbers
    raise NoRoots(f"{_ATTEMPTS:,} tries for a sample at which all the roots exist")


def _place(
    numbers: dict[int, int], fields: list[int], site: int, radicands: list[Any], modulus: int, chance: Random
) -> bool:
    """Values at one site that give the radicands roots. Where a chain closes, earlier values may forbid that."""
    for _ in range(16 * min(prod(degree for _, degree, _ in radicands), 1 << 12)):
        numbers |= {variable(field, site): chance.randrange(modulus) for field in fields}
        powers = [
            (x, sum(c * prod(numbers[y] for y in m) for c, m in terms) % modulus, degree)
            for x, degree, terms in radicands
        ]
        if all(has_root(power, degree, modulus) for _, power, degree in powers):
            numbers |= {x: modular_root(power, degree, modulus) for x, power, degree in powers}
            return True
    return False
