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

from ...lattice.functions import Function, Functions, slopes_in
from ...lattice.monomials import field_of, shift_of
from .differences import candidates, summed
from .expansion import FormalSymmetry, cancelling_ratio
from .series import Circular, Series, constant, total

_CYCLES = 2_000  # that are tried
_TIE = "two cycles of the fields are equally fast"
_OPEN_CONSTANT = "the formal symmetry has a constant that only later conditions fix"


class Step(NamedTuple):
    """The first is the argument of a logarithm. A flux has been checked exactly."""

    density: Function
    flux: Function


class Obstructed(Exception):
    """The next step needs `misfit` to be zero."""

    def __init__(self, misfit: Function) -> None:
        self.misfit = misfit


class Undetermined(Exception):
    """The route cannot go on, and that says nothing about the lattice. It goes further where `misfit` is zero."""

    def __init__(self, cause: str, misfit: Function | None = None) -> None:
        super().__init__(cause)
        self.misfit = misfit


class Link(NamedTuple):
    """The rate of `field` depends on `other`, so many units further on."""

    field: int
    other: int
    units: int
    slope: Function


def canonical_sequences(home: Functions) -> Iterator[Iterator[Step]]:
    """One for each end at which there is one."""
    slopes = slopes_in(home)
    stretch = gcd(*(shift_of(x) for _, x, _ in slopes))
    shifts = {shift_of(x): slope for _, x, slope in slopes}
    if len(home.fields) == 1 and max(shifts) == -min(shifts) > stretch:
        yield _residues(shifts)
    for unit in (stretch, -stretch):
        links = [Link(field, field_of(x), shift_of(x) // unit, slope) for field, x, slope in slopes]
        for cycle, degrees in _leading_cycles(home.fields, links):
            with suppress(Circular):
                yield Eigenfunction(home, links, cycle, degrees, unit).steps()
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
        self, home: Functions, links: list[Link], cycle: list[Link], degrees: Mapping[int, int], unit: int
    ) -> None:
        self.home, self.unit = home, unit
        self.links = [link for link in links if link.other in degrees]
        self.has_tie = False  # whether a field off the cycle keeps pace with it
        self.step = cache(self._step)
        self.ratio = cache(self._ratio)
        self.q = Series(home, 1, lambda place: self.step(place - 1)[1] if place else home.one)
        self.p = Series(home, len(cycle), lambda place: following[place])
        # Each field's disturbance over psi, at the site where the cycle meets it.
        self.offsets = {link.field: sum(x.units for x in cycle[:k]) for k, link in enumerate(cycle)}
        self.parts = {
            field: Series(home, degree + len(cycle) * self.offsets.get(field, 0), lambda _: home.zero)
            for field, degree in degrees.items()
        }
        following = constant(home.one)
        for link in cycle:
            self.parts[link.field].find = following.__getitem__
            following = self._along(link)
        for field in degrees.keys() - self.offsets.keys():
            self.parts[field].find = self._aside(field)
        self.p[0]  # raises Circular if another cycle is as fast

    def steps(self) -> Iterator[Step]:
        try:
            yield from (self.step(number)[0] for number in count())
        except Circular:
            raise Undetermined(_TIE) from None
        except Obstructed as obstacle:
            if self.has_tie:
                raise Undetermined(_TIE, obstacle.misfit) from None
            raise

    def _ratio(self, units: int) -> Series:
        """psi so many units further on, over psi."""
        if units in (0, 1):
            return self.p if units else constant(self.home.one)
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
                terms.append(part.mapped(partial(mul, link.slope.shifted(offset * self.unit))))
        return terms

    def _along(self, link: Link) -> Series:
        """A field's equation, solved for its leading term."""
        own = self.parts[link.field]
        terms = [own.mapped(Function.rate), own * self.q]
        terms += [term.mapped(Function.__neg__) for term in self._terms(link.field, link)]
        divisor = link.slope.shifted(self.offsets[link.field] * self.unit).inverse()
        return total(self.home, own.degree + 1, terms).mapped(partial(mul, divisor))

    def _aside(self, field: int) -> "partial[Function]":
        """The coefficients of a field off the cycle. One that keeps pace with it needs a difference equation."""
        own = self.parts[field]
        loop = next((x for x in self.links if x[:3] == (field, field, 1) and self.p.degree == 1), None)
        terms = self._terms(field, loop)
        terms += [term.mapped(Function.__neg__) for term in (own.mapped(Function.rate), self.q.tail() * own)]
        if loop:
            self.has_tie = True
            terms.append((own.shifted(self.unit) * self.p.tail()).mapped(partial(mul, loop.slope)))
        return partial(self._solved, total(self.home, own.degree + 1, terms), loop)

    def _solved(self, known: Series, loop: Link | None, place: int) -> Function:
        """x with x - a*T(x) = known."""
        if not loop:
            return known[place]
        a, m = loop.slope * self.p[0], abs(self.unit)
        factor, term = (
            (a.inverse(), -known[place] * a.inverse())
            if self.unit > 0
            else (a.shifted(m), known[place].shifted(m))
        )
        (x,), free = candidates(factor, [term], m)
        parts, misfits = (
            [x, *free],
            [x.shifted(m) - factor * x - term, *(y.shifted(m) - factor * y for y in free)],
        )
        while len(parts) > 1:
            part, spent = parts.pop(), misfits.pop()
            for k in range(len(parts)) if spent else ():
                ratio = cancelling_ratio(misfits[k], spent)
                parts[k], misfits[k] = parts[k] - ratio * part, misfits[k] - ratio * spent
        (x,), (misfit,) = parts, misfits
        if misfit:
            raise Obstructed(misfit)
        return x

    def _step(self, number: int) -> tuple[Step, Function]:
        """One density with its flux, and the coefficient of Q that it gives."""
        home, p, m = self.home, self.p, abs(self.unit)
        if number:
            earlier = (
                self.step(k)[0].density.scaled(fmpq(-k, number)) * p[number - k] for k in range(1, number)
            )
            density = home.total([p[number], *earlier]) * p[0].inverse()
        else:
            density = p[0]
        y = _sum_of(density.rate() if number else density.rate() * density.inverse(), m)
        flux = -home.total(y.shifted(shift) for shift in range(m))
        return Step(density, flux), y if self.unit > 0 else -y.shifted(m)


def _sum_of(change: Function, m: int) -> Function:
    ((y, misfit),) = summed([change], m)
    if misfit:
        raise Obstructed(misfit)
    return y.without_constant()


def _residues(slopes: dict[int, Function]) -> Iterator[Step]:
    symmetry = FormalSymmetry(slopes)
    home, m, phi = symmetry.home, symmetry.m, slopes[symmetry.m]
    yield Step(phi, -_sum_of(phi.rate() * phi.inverse(), 1))

    def step(power: int, level: int) -> Step:
        while symmetry.level > level:
            if misfit := symmetry.advance():
                raise Obstructed(misfit)
        g = {
            j: slopes.get(j, home.zero) + symmetry.solutions[0].get(j, home.zero) for j in range(level, m + 1)
        }

        @cache
        def coefficient(k: int, j: int) -> Function:
            """Of T^j in G^k."""
            if k == 1:
                return g[j]
            return home.total(
                g[s] * coefficient(k - 1, j - s).shifted(s) for s in range(j - (k - 1) * m, m + 1)
            )

        return Step(coefficient(power, 0), -_sum_of(coefficient(power, 0).rate(), 1))

    def last_step(power: int) -> Step:
        try:
            return step(power, -power * m)
        except Obstructed as obstacle:
            if len(symmetry.solutions) > 1 and not symmetry.has_failed:
                raise Undetermined(_OPEN_CONSTANT, obstacle.misfit) from None
            raise

    for power in count(1):
        try:
            yield step(power, (1 - power) * m)
        except Obstructed:  # a constant that only a later condition fixes
            if symmetry.has_failed:
                raise
            yield last_step(power)
