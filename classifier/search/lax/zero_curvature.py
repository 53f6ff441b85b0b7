"""Solving dU/dt = V[n+k]*U - U*V for a local matrix V, with no ansatz.

U and its derivative say which sites V can depend on. With numbers for all sites to the right of those, a far enough
shift of V is a constant matrix K, and V = U^-1*(V[n+k]*U - dU/dt) leads from there back to V. So V = M^-1*(K*M - M'),
where M is a product of shifts of U. The equation becomes K*G - G*K = G' for G = M[n+k]*U*M^-1, which is linear in K.
A few states of numbers fix K, and V is then checked exactly.
"""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from random import Random
from typing import Any, TypeAlias

from flint import fmpq

from ...algebra.elimination import Matrix
from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import Poly
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import shift_of, variable
from ...calculus.operators import Operator, lax_residual
from ...errors import InputError
from .matrices import Square, entrywise, inverse_of, scalar

SiteValues: TypeAlias = Mapping[int, Any]  # numbers, by variable

_STATES = 3
_HEIGHT = 12  # of the fractions among which points with rational roots are sought
_TRIES = 60  # for numbers that are no pole


class NoRationalPoints(InputError):
    """No numbers were found for the fields at which the lattice's square roots are rational."""

    def __init__(self) -> None:
        super().__init__(
            "V is found only if each square root holds one site and no parameter, "
            "and is rational at some simple numbers"
        )


def is_lax_pair(u: Square, v: Square, step: int = 1) -> bool:
    """The one exact check of a pair. Its identity is the Lax equation dL/dt = [V, L] for L = T^-step*U."""
    lax = Operator({(row, column, -step): x.shifted(-step) for (row, column, _), x in u.terms.items()})
    return not lax_residual(lax, v)


class ZeroCurvature:
    """The equation for one U, with k = `step`. A singular U raises ZeroDivisionError."""

    def __init__(self, u: Square, order: int, ring: FunctionRing, step: int = 1) -> None:
        self.u, self.order, self.ring, self.step = u, order, ring, step
        self.inverse, self.rate = inverse_of(u, order, ring), u.rate()
        shifts = [shift_of(x) for m in (u, self.rate) for value in m.terms.values() for x in value.sites()]
        self.low, self.last = min(shifts, default=0), max(shifts, default=0) - step  # the sites of V
        self.shifts = range(0, self.last - self.low + 1, step)
        self.places = list(product(range(order), repeat=2))[
            :-1
        ]  # a multiple of the identity is left out of K
        self.chance, self.points = Random(0), _rational_points(ring) if ring.roots else []
        width = self.last - self.low + step
        self.far = next(
            x for x in self._numbers(self.last + 1, self.last + 4 * width + 1) if self._is_regular(x)
        )

    def solution(self) -> Square | None:
        """V, which is unique up to a constant that commutes with U, or None if there is none."""
        equations = list(islice(self._sampled_equations(), _STATES))
        for is_last in (False, True):
            vectors = nullspace(self._system(equations), self.ring.prime)
            vector = next((vector for vector in vectors if len(self.places) in vector), None)
            if vector is None:
                return None
            v = self._led_back(vector)
            if is_lax_pair(self.u, v, self.step):
                return v
            if is_last or (len(vectors) == 1 and len(equations) == _STATES):
                return None
            equations = [self._equation({})]
        return None

    def whole_system(self) -> Matrix:
        """The linear system for K with symbols for the sites. Its last column is the right side."""
        return self._system([self._equation({})])

    def _numbers(self, low: int, high: int) -> Iterator[SiteValues]:
        """Values for the fields and their roots at these sites, which start small."""
        for spread in range(3, _TRIES):
            yield {
                variable(field, site): number
                for site in range(low, high + 1)
                for field, number in (
                    self.chance.choice(self.points)
                    if self.points
                    else {field: self.chance.randint(-(spread**2), spread**2) for field in self.ring.fields}
                ).items()
            }
        raise NoRationalPoints

    def _is_regular(self, far: SiteValues) -> bool:
        """Whether these numbers are no pole of V, whose denominators are shifts of those of U, U^-1 and dU/dt."""
        ring, reach = self.ring, self.last - self.low + self.step
        factors = {f for m in (self.u, self.inverse, self.rate) for x in m.terms.values() for f in x.below}
        return all(
            Function(ring, ring.factors[factor], {}).at(_moved(far, -shift))
            for shift in range(3 * reach + 1)
            for factor in factors
        )

    def _at(self, matrix: Square, numbers: SiteValues, shift: int) -> Square:
        moved = _moved(numbers, -shift)
        return entrywise(lambda x: x.at(moved).shifted(shift), matrix).nonzero()

    def _product(self, near: SiteValues) -> tuple[Square, Square, Square]:
        """M, M' and M^-1, with numbers for some of the sites of V too."""
        numbers = {x: value for x, value in near.items() if shift_of(x) <= self.last} | dict(self.far)
        m = inverse = scalar(self.ring.one, self.order)
        rate: Square = Operator({})
        for shift in self.shifts:
            u = self._at(self.u, numbers, shift)
            m, rate = u * m, self._at(self.rate, numbers, shift) * m + u * rate
            inverse = inverse * self._at(self.inverse, numbers, shift)
        return m, rate, inverse

    def _equation(self, near: SiteValues) -> tuple[Square, Square]:
        """G and G'."""
        _, rate, inverse = self._product(near)
        later, later_rate = (
            entrywise(lambda x: x.shifted(self.step), m) for m in self._product(_moved(near, -self.step))[:2]
        )
        u = self._at(self.u, near, 0)
        g = later * u * inverse
        return g, (later_rate * u + later * self._at(self.rate, near, 0) - g * rate) * inverse

    def _sampled_equations(self) -> Iterator[tuple[Square, Square]]:
        for near in self._numbers(self.low, self.last + self.step):
            try:
                yield self._equation(near)
            except ZeroDivisionError:
                continue

    def _system(self, equations: list[tuple[Square, Square]]) -> Matrix:
        ring = self.ring
        columns: list[dict[Any, Any]] = [{} for _ in range(len(self.places) + 1)]
        for number, (g, rate) in enumerate(equations):
            units = [Operator({(row, column, 0): ring.one}) for row, column in self.places]
            images = [*(unit * g - g * unit for unit in units), -rate]
            for place in sorted({place for image in images for place in image.terms}):
                numerators = ring.columns([image.terms.get(place, ring.zero) for image in images])
                for column, numerator in zip(columns, numerators, strict=True):
                    column |= {(number, place, monomial): c for monomial, c in numerator.items()}
        return matrix_of(columns, ring.prime.size)

    def _led_back(self, vector: Mapping[int, Any]) -> Square:
        ring = self.ring
        last = vector[len(self.places)]
        v = Operator(
            {
                (i, j, 0): quotient(ring, vector[k], last)
                for k, (i, j) in enumerate(self.places)
                if k in vector
            }
        )
        for shift in reversed(self.shifts):
            u, inverse, rate = (self._at(m, self.far, shift) for m in (self.u, self.inverse, self.rate))
            v = inverse * (v * u - rate)
        # The multiple of the identity is the one that takes the constant term out of the last entry.
        top, bottom = ring.parts(v.terms.get((self.order - 1, self.order - 1, 0), ring.zero))
        if (lead := next(iter(bottom))) in top:
            v += scalar(-quotient(ring, top[lead], bottom[lead]), self.order)
        return v.nonzero()


def quotient(ring: FunctionRing, top: Poly, bottom: Poly) -> Function:
    """The quotient of two polynomials in the parameters, in lowest terms, with no root of a number below the line."""
    cofactor, bottom = ring.prime.extension.rationalised(bottom)
    top, bottom = (ring.reduced(ring.constant(poly).top) for poly in (top * cofactor, bottom))
    shared = top.gcd(bottom)
    return Function(ring, top / shared, {}) * Function(ring, bottom / shared, {}).inverse()


def _moved(numbers: SiteValues, shift: int) -> SiteValues:
    return {x + variable(0, shift): value for x, value in numbers.items()}


def _rational_points(ring: FunctionRing) -> list[dict[int, fmpq]]:
    """Values of the fields at one site, with those of the roots, where all the roots are rational and not zero."""
    radicands = {field: ring.argument(field) for field in sorted(ring.radicands)}
    shifts = {shift_of(x) for radicand in radicands.values() for x in radicand.variables()}
    points, chance = dict[tuple[fmpq, ...], dict[int, fmpq]](), Random(0)
    for _ in range(40 * _HEIGHT**2 if shifts == {0} else 0):
        height = chance.randint(2, _HEIGHT) ** 2
        point = {
            field: fmpq(chance.randint(-height, height), chance.randint(1, height)) for field in ring.fields
        }
        for field, radicand in radicands.items():
            square = radicand.at(point).top
            number = square.leading_coefficient() if square and square.is_constant() else fmpq(-1)
            if number < 0 or not (number.p.is_square() and number.q.is_square()):
                break
            point[field] = number.sqrt()
        else:
            points[tuple(point.values())] = point
            if len(points) == _HEIGHT:
                break
    if len(points) < _STATES:
        raise NoRationalPoints
    return list(points.values())
