"""Canonical densities, which need no weights and no ansatz.

Seek a solution psi of the linearised lattice as a formal series in a large number L, with P = T(psi)/psi and
Q = psi'/psi = L + s_0 + s_1/L + ... Then d log(P)/dt = T(Q) - Q. So each coefficient of log(P) is a density, and
summing its derivative gives the next s, from which the next coefficient of P follows.

One cycle of the fields must carry a disturbance one site further, and faster than all others. With one field that
reaches further, the densities are instead the coefficients of T^0 in the powers of the formal symmetry.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import count, islice, permutations
from math import gcd
from operator import mul
from typing import NamedTuple

from flint import fmpq

from ...calculus.factors import log_density
from ...calculus.functions import Function, FunctionRing
from ...calculus.laws import Density, Law, law_of
from ...calculus.operators import Operator, linearisation, residue
from ...calculus.series import Circular, Series, constant_series, series_sum
from ...calculus.summation import antidifference, trial_solutions
from .exact import FormalSymmetry, cancelling_ratio
from .reach import scalar_linearisation

_CYCLES = 2_000  # that are tried
_TIE = "two cycles of the fields are equally fast"
_OPEN_CONSTANT = "the formal symmetry has a constant that only later conditions fix"


class Obstructed(Exception):
    """The next step needs `residual` to be zero."""

    def __init__(self, residual: Function) -> None:
        self.residual = residual


class Undetermined(Exception):
    """The route cannot go on, and that says nothing about the lattice. It goes further where `residual` is zero."""

    def __init__(self, cause: str, residual: Function | None = None) -> None:
        super().__init__(cause)
        self.residual = residual


class Link(NamedTuple):
    """The rate of `field` depends on `other`, so many units further on."""

    field: int
    other: int
    units: int
    derivative: Function


def canonical_sequences(ring: FunctionRing) -> Iterator[Iterator[Law[Function] | None]]:
    """A sequence of laws for each end at which there is one. None stands for a step that gives no law."""
    linearised = linearisation(ring)
    stretch, (low, high) = gcd(*(shift for _, _, shift in linearised.terms)), linearised.reach
    if len(ring.fields) == 1 and high == -low > stretch:
        yield _residues(scalar_linearisation(ring))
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
    for order in islice(orders, _CYCLES):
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
        self.q = Series(ring, 1, lambda place: self.step(place - 1)[2] if place else ring.one)
        self.p = Series(ring, len(cycle), lambda place: following[place])
        # Each field's disturbance over psi, at the site where the cycle meets it.
        self.offsets = {link.field: sum(x.units for x in cycle[:k]) for k, link in enumerate(cycle)}
        self.parts = {
            field: Series(ring, degree + len(cycle) * self.offsets.get(field, 0), lambda _: ring.zero)
            for field, degree in degrees.items()
        }
        following = constant_series(ring.one)
        for link in cycle:
            self.parts[link.field].find = following.__getitem__
            following = self._along(link)
        for field in degrees.keys() - self.offsets.keys():
            self.parts[field].find = self._aside(field)
        self.p[0]  # raises Circular if another cycle is as fast

    def laws(self) -> Iterator[Law[Function] | None]:
        try:
            yield law_of(log_density(self.step(0)[0]))
            for density, flux, _ in map(self.step, count(1)):
                yield Law(Density(density.without_constant()), flux)
        except Circular:
            raise Undetermined(_TIE) from None
        except Obstructed as obstacle:
            if self.has_tie:
                raise Undetermined(_TIE, obstacle.residual) from None
            raise

    def _ratio(self, units: int) -> Series:
        """psi so many units further on, over psi."""
        if units in (0, 1):
            return self.p if units else constant_series(self.ring.one)
        if units == -1:
            return self.p.inverse().shifted(-self.unit)
        way = 1 if units > 0 else -1
        return self.ratio(units - way) * self.ratio(way).shifted((units - way) * self.unit)

    def _terms(self, field: int, without: Link | None) -> list[Series]:
        """The right side of a field's linearised equation."""
        terms, offset = [], self.offsets.get(field, 0)
        for link in self.links:
            if link.field == field and link is not without:
                units = offset + link.units - self.offsets.get(link.other, 0)
                part = self.parts[link.other].shifted(units * self.unit) * self.ratio(units)
                terms.append(part.mapped(partial(mul, link.derivative.shifted(offset * self.unit))))
        return terms

    def _along(self, link: Link) -> Series:
        """A field's equation, solved for its leading term."""
        own = self.parts[link.field]
        terms = [own.mapped(Function.rate), own * self.q]
        terms += [term.mapped(Function.__neg__) for term in self._terms(link.field, link)]
        divisor = link.derivative.shifted(self.offsets[link.field] * self.unit).inverse()
        return series_sum(self.ring, own.degree + 1, terms).mapped(partial(mul, divisor))

    def _aside(self, field: int) -> "partial[Function]":
        """The coefficients of a field off the cycle. One that is as fast as the cycle needs a difference equation."""
        own = self.parts[field]
        loop = next((x for x in self.links if x[:3] == (field, field, 1) and self.p.degree == 1), None)
        terms = self._terms(field, loop)
        terms += [term.mapped(Function.__neg__) for term in (own.mapped(Function.rate), self.q.tail() * own)]
        if loop:
            self.has_tie = True
            terms.append((own.shifted(self.unit) * self.p.tail()).mapped(partial(mul, loop.derivative)))
        return partial(self._solved, series_sum(self.ring, own.degree + 1, terms), loop)

    def _solved(self, known: Series, loop: Link | None, place: int) -> Function:
        """x with x - a*T(x) = known."""
        if not loop:
            return known[place]
        a, m = loop.derivative * self.p[0], abs(self.unit)
        factor, term = (
            (a.inverse(), -known[place] * a.inverse())
            if self.unit > 0
            else (a.shifted(m), known[place].shifted(m))
        )
        (x,), free = trial_solutions(factor, [term], m)
        parts, residuals = (
            [x, *free],
            [x.shifted(m) - factor * x - term, *(y.shifted(m) - factor * y for y in free)],
        )
        while len(parts) > 1:
            part, spent = parts.pop(), residuals.pop()
            for k in range(len(parts)) if spent else ():
                ratio = cancelling_ratio(residuals[k], spent)
                parts[k], residuals[k] = parts[k] - ratio * part, residuals[k] - ratio * spent
        (x,), (residual,) = parts, residuals
        if residual:
            raise Obstructed(residual)
        return x

    def _step(self, number: int) -> tuple[Function, Function, Function]:
        """A density, its flux, and the coefficient of Q that it gives. The first stands under a logarithm."""
        ring, p, m = self.ring, self.p, abs(self.unit)
        if number:
            earlier = (self.step(k)[0].scaled(fmpq(-k, number)) * p[number - k] for k in range(1, number))
            density = ring.total([p[number], *earlier]) * p[0].inverse()
        else:
            density = p[0]
        y = _sum_of(density.rate() if number else density.log_rate(), m)
        flux = -ring.total(y.shifted(shift) for shift in range(m))
        return density, flux, y if self.unit > 0 else -y.shifted(m)


def _sum_of(change: Function, m: int) -> Function:
    y = antidifference(change, m)
    if residual := y.shifted(m) - y - change:
        raise Obstructed(residual)
    return y.without_constant()


def _residues(linearised: Operator[Function]) -> Iterator[Law[Function] | None]:
    """The laws whose densities are log(phi), and then the coefficient of T^0 in each power of the formal symmetry."""
    symmetry = FormalSymmetry(linearised)
    m = symmetry.m
    _sum_of(symmetry.phi.log_rate(), 1)
    yield law_of(log_density(symmetry.phi))

    def law(power: int, level: int) -> Law[Function]:
        while symmetry.level > level:
            if residual := symmetry.advance():
                raise Obstructed(residual)
        density = residue(linearised + symmetry.solutions[0], power).get((0, 0), symmetry.ring.zero)
        return Law(Density(density.without_constant()), -_sum_of(density.rate(), 1))

    for power in count(1):
        try:
            yield law(power, (1 - power) * m)
        except Obstructed:  # a constant that only a later condition fixes
            if symmetry.has_failed:
                raise
            try:
                yield law(power, -power * m)
            except Obstructed as obstacle:
                if len(symmetry.solutions) > 1 and not symmetry.has_failed:
                    raise Undetermined(_OPEN_CONSTANT, obstacle.residual) from None
                raise
