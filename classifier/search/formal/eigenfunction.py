"""Canonical densities from a formal solution of the linearised lattice, where one cycle of the fields leads.

Seek the solution psi as a series in a large number L, with P = T(psi)/psi and Q = psi'/psi = L + s_0 + s_1/L + ...
Then d log(P)/dt = T(Q) - Q. So each coefficient of log(P) is a density, and summing its derivative gives the next s,
from which the next coefficient of P follows. The cycle must carry a disturbance one site on, faster than all others.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import count, permutations
from operator import mul
from typing import NamedTuple

from flint import fmpq

from ... import budgets
from ...algebra.ring import Coefficient
from ...calculus.factors import log_density
from ...calculus.functions import Function, FunctionRing
from ...calculus.laws import Density, Law, law_of
from ...calculus.operators import Operator
from ...calculus.series import Circular, Series, constant_series, inverse_series, series_sum, shifted_series
from ...calculus.summation import antidifference, trial_solutions
from .exact import cancelled

_TIE = "two cycles of the fields are equally fast"


class Obstructed(Exception):
    """The next step needs these polynomials in the parameters to be zero."""

    def __init__(self, equations: list[Coefficient]) -> None:
        self.equations = equations


class Undetermined(Exception):
    """The route cannot go on, and that says nothing about the lattice. It goes further where `equations` hold."""

    def __init__(self, cause: str, equations: list[Coefficient] | None = None) -> None:
        super().__init__(cause)
        self.equations = equations


class Link(NamedTuple):
    """The rate of `field` depends on `other`, so many units further on."""

    field: int
    other: int
    units: int
    derivative: Function


def eigenfunction_laws(
    ring: FunctionRing, linearised: Operator[Function], stretch: int
) -> Iterator[Iterator[list[Law[Function]]]]:
    """The laws step by step, for each end at which a cycle leads. All shifts are multiples of `stretch`."""
    for unit in (stretch, -stretch):
        links = [Link(row, column, shift // unit, f) for (row, column, shift), f in linearised.terms.items()]
        for cycle, degrees in _leading_cycles(ring.fields, links):
            with suppress(Circular):
                yield Eigenfunction(ring, links, cycle, degrees, unit).laws()
                break


def _leading_cycles(fields: Sequence[int], links: list[Link]) -> Iterator[tuple[list[Link], dict[int, int]]]:
    """Each cycle that leads, with the power of L that goes with each field. P has the length of the cycle."""
    farthest = {link[:2]: link for link in sorted(links, key=lambda link: link.units)}
    orders = (order for length in range(1, len(fields) + 1) for order in permutations(fields, length))
    for order in budgets.CYCLES_OF_FIELDS.first(orders):
        cycle = [
            farthest[pair] for pair in zip(order, order[1:] + order[:1], strict=True) if pair in farthest
        ]
        if len(cycle) < len(order) or sum(link.units for link in cycle) != 1:
            continue
        degrees = {order[0]: 0}
        for _ in range(len(fields) + 1):  # Bellman and Ford's longest paths
            before = dict(degrees)
            for field, other, units, _ in (link for link in links if link.other in before):
                degree = before[other] + len(cycle) * units - 1
                degrees[field] = max(degree, degrees.get(field, degree))
        if degrees == before:
            yield cycle, degrees


class Eigenfunction:
    def __init__(
        self, ring: FunctionRing, links: list[Link], cycle: list[Link], degrees: Mapping[int, int], unit: int
    ) -> None:
        self.ring, self.unit = ring, unit
        self.links = [link for link in links if link.other in degrees]
        self.has_tie = False  # whether a field off the cycle is as fast as the cycle
        self.step = cache(self._step)
        self.ratio = cache(self._ratio)
        self.q = Series(ring.zero, 1, lambda place: self.step(place - 1)[2] if place else ring.one)
        self.p = Series(ring.zero, len(cycle), lambda place: following[place])
        # Each field's disturbance over psi, at the site where the cycle meets it.
        self.offsets = {link.field: sum(x.units for x in cycle[:k]) for k, link in enumerate(cycle)}
        self.parts = {
            field: Series(ring.zero, degree + len(cycle) * self.offsets.get(field, 0), lambda _: ring.zero)
            for field, degree in degrees.items()
        }
        following = constant_series(ring.one)
        for link in cycle:
            self.parts[link.field].find = following.__getitem__
            following = self._along(link)
        for field in degrees.keys() - self.offsets.keys():
            self.parts[field].find = self._aside(field)
        self.p[0]  # raises Circular if another cycle is as fast

    def laws(self) -> Iterator[list[Law[Function]]]:
        try:
            yield list(filter(None, [law_of(log_density(self.step(0)[0]))]))
            for density, flux, _ in map(self.step, count(1)):
                yield [Law(Density(density.without_constant()), flux)]
        except Circular:
            raise Undetermined(_TIE) from None
        except Obstructed as obstacle:
            if self.has_tie:
                raise Undetermined(_TIE, obstacle.equations) from None
            raise

    def _ratio(self, units: int) -> Series[Function]:
        """psi so many units further on, over psi."""
        if units in (0, 1):
            return self.p if units else constant_series(self.ring.one)
        if units == -1:
            return shifted_series(inverse_series(self.p), -self.unit)
        way = 1 if units > 0 else -1
        return self.ratio(units - way) * shifted_series(self.ratio(way), (units - way) * self.unit)

    def _terms(self, field: int, without: Link | None) -> list[Series[Function]]:
        """The right side of a field's linearised equation."""
        terms, offset = [], self.offsets.get(field, 0)
        for link in self.links:
            if link.field == field and link is not without:
                units = offset + link.units - self.offsets.get(link.other, 0)
                part = shifted_series(self.parts[link.other], units * self.unit) * self.ratio(units)
                terms.append(part.mapped(partial(mul, link.derivative.shifted(offset * self.unit))))
        return terms

    def _along(self, link: Link) -> Series[Function]:
        """A field's equation, solved for its leading term."""
        own = self.parts[link.field]
        terms = [own.mapped(Function.rate), own * self.q]
        terms += [term.mapped(Function.__neg__) for term in self._terms(link.field, link)]
        divisor = link.derivative.shifted(self.offsets[link.field] * self.unit).inverse()
        return series_sum(self.ring.zero, own.degree + 1, terms).mapped(partial(mul, divisor))

    def _aside(self, field: int) -> "partial[Function]":
        """The coefficients of a field off the cycle. One that is as fast as the cycle needs a difference equation."""
        own = self.parts[field]
        loop = next((x for x in self.links if x[:3] == (field, field, 1) and self.p.degree == 1), None)
        terms = self._terms(field, loop)
        terms += [term.mapped(Function.__neg__) for term in (own.mapped(Function.rate), self.q.tail() * own)]
        if loop:
            self.has_tie = True
            terms.append(
                (shifted_series(own, self.unit) * self.p.tail()).mapped(partial(mul, loop.derivative))
            )
        return partial(self._solved, series_sum(self.ring.zero, own.degree + 1, terms), loop)

    def _solved(self, known: Series[Function], loop: Link | None, place: int) -> Function:
        """The solution x of x - a*T(x) = known."""
        if not loop:
            return known[place]
        ring, a, m, term = self.ring, loop.derivative * self.p[0], abs(self.unit), known[place]
        if self.unit < 0:
            a = a.shifted(m).inverse()
            term = -term.shifted(m) * a
        forced, free = trial_solutions(Operator({(0, 0, m): a}), [{0: term}], a)
        xs = [x.get(0, ring.zero) for x in forced + free]
        residuals = [x - a * x.shifted(m) - (ring.zero if k else term) for k, x in enumerate(xs)]
        equations, multiples = cancelled(ring, [{0: residual} for residual in residuals])
        if equations:
            raise Obstructed(equations)
        return xs[0].plus([c * xs[k] for k, c in multiples[0].items()])

    def _step(self, number: int) -> tuple[Function, Function, Function]:
        """A density, its flux, and the coefficient of Q that it gives. The first stands under a logarithm."""
        ring, p, m = self.ring, self.p, abs(self.unit)
        if number:
            earlier = (self.step(k)[0].scaled(fmpq(-k, number)) * p[number - k] for k in range(1, number))
            density = ring.total([p[number], *earlier]) * p[0].inverse()
        else:
            density = p[0]
        y = summed_or_obstructed(density.rate() if number else density.log_rate(), m)
        flux = -ring.total(y.shifted(shift) for shift in range(m))
        return density, flux, y if self.unit > 0 else -y.shifted(m)


def summed_or_obstructed(change: Function, m: int) -> Function:
    """The y with T^m(y) - y = change."""
    y = antidifference(change, m)
    if residual := y.shifted(m) - y - change:
        raise Obstructed(list(residual.numerator().values()))
    return y.without_constant()
