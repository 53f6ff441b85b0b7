"""Functions of the sites, by their values on a closed chain that moves with the lattice, modulo a prime.

A value is a Taylor series in t, so d/dt is cheap. One word of random numbers recurs along the chain, and a
function of finitely many sites has the same series at the centre of each copy. The last copy is started a
moment s later, with s^2 = 0, which shows how such a function changes in time.
"""

from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any, TypeAlias

from flint import fmpz, fmpz_mod_poly_ctx

from ..algebra.modular import Point
from ..algebra.ring import Poly
from .functions import Function, FunctionRing
from .monomials import Monomial, shift_of, shifted, variable
from .operators import Operator
from .sampling import random_sites

Taylor: TypeAlias = Any  # fmpz_mod_poly
Jet: TypeAlias = tuple[Taylor, Taylor]  # a + s*b


class Values:
    """One function, shifted to each site of a chain."""

    __slots__ = ("jets", "order")

    def __init__(self, jets: list[Jet], order: int) -> None:
        self.jets, self.order = jets, order

    def __bool__(self) -> bool:
        return True  # it is not worth looking

    def __neg__(self) -> "Values":
        return self.mapped(lambda a: -a)

    def __add__(self, other: "Values") -> "Values":
        pairs = zip(self.jets, other.jets, strict=True)
        return Values([(a + c, b + d if d else b) for (a, b), (c, d) in pairs], self.order)

    def __mul__(self, other: "Values") -> "Values":
        n, pairs = self.order, zip(self.jets, other.jets, strict=True)
        return Values(
            [
                (a.mul_low(c, n), a.mul_low(d, n) + b.mul_low(c, n) if b or d else b)
                for (a, b), (c, d) in pairs
            ],
            n,
        )

    def plus(self, others: Sequence["Values"]) -> "Values":
        return sum(others, self)

    def mapped(self, linear: Callable[[Taylor], Taylor]) -> "Values":
        return Values([(linear(a), linear(b) if b else b) for a, b in self.jets], self.order)

    def times(self, series: Taylor) -> "Values":
        return self.mapped(lambda a: a.mul_low(series, self.order))

    def inverse(self) -> "Values":
        n = self.order
        inverses = ((a.inverse_series_trunc(n), b) for a, b in self.jets)
        return Values([(a, -b.mul_low(a, n).mul_low(a, n) if b else b) for a, b in inverses], n)

    def root(self, modulus: int) -> "Values":
        """Equal values get the same one of their two square roots."""
        n, jets = self.order, []
        for a, b in self.jets:
            root = (a * (1 / a[0])).sqrt_trunc(n) * fmpz(int(a[0])).sqrtmod(modulus)
            jets.append((root, b.mul_low((2 * root).inverse_series_trunc(n), n) if b else b))
        return Values(jets, n)

    def shifted(self, shift: int) -> "Values":
        shift %= len(self.jets)
        return Values(self.jets[shift:] + self.jets[:shift], self.order)

    def rate(self) -> "Values":
        """The time derivative, whose last Taylor coefficient is no longer right."""
        return self.mapped(lambda a: a.derivative())


class Chain:
    """Site 0 is the centre of the first copy. Its length is 1 modulo `step`, so steps pass every site."""

    def __init__(
        self,
        ring: FunctionRing,
        point: Point,
        chance: Random,
        *,
        order: int,
        word: range,
        gap: int,
        copies: int,
        step: int,
    ) -> None:
        self.ring, self.point, self.order, self.step = ring, point, order, step
        self.series = series = fmpz_mod_poly_ctx(point.modulus)
        spacing = -(-(len(word) + gap) // step) * step
        self.length = length = copies * spacing + 1
        self.centres = [
            length - k * spacing for k in range(1, copies)
        ]  # of the other copies, going to the left
        first = {(centre + site) % length: site % length for centre in self.centres for site in word}
        own = dict.fromkeys([*(site % length for site in word), *range(length)])

        def same(site: int) -> int:
            return first.get(site % length, site % length)

        numbers = random_sites(ring, point, chance, [s for s in own if s not in first], range(length), same)
        self._move_to(
            {
                f: [(series(numbers[variable(f, same(site))]), series(0)) for site in range(length)]
                for f in ring.fields
            },
            1,
        )
        later = {(self.centres[-1] + site) % length for site in word}
        start = {
            f: [
                (a, rates[site][0] if site in later else b)
                for site, (a, b) in enumerate(self._monomials[f,].jets)
            ]
            for f in ring.fields
            if (rates := self(ring.rate(f)).jets)
        }
        self._move_to(start, 1)
        for known in range(1, order):  # Picard's iteration
            changes = {f: self(ring.rate(f)).mapped(lambda a: a.integral()) for f in ring.fields}
            self._move_to(
                {f: (Values(start[f], 1) + change).jets for f, change in changes.items()}, known + 1
            )

    def __call__(self, function: Function) -> Values:
        ring = function.ring
        result = self._polynomial(function.top)
        for factor, power in function.below.items():
            inverse = self._polynomial(ring.factors[factor]).inverse()
            for _ in range(power):
                result = result * inverse
        return result

    def constant(self, number: int) -> Values:
        return Values([(self.series(number), self.series(0))] * self.length, self._known_order)

    def transported(
        self, factor: Operator[Values], term: Mapping[int, Values], first: Mapping[int, int]
    ) -> tuple[dict[int, Values], list[dict[int, Jet]]]:
        """The vector y = factor(y) + term that is `first` at site 0, where `factor` is a matrix times T^step.

        Also its values at the other centres, and last those with which it returns to site 0.
        """
        n, zero, site = self.order, self.series(0), 0
        entries = [(row, column, w.jets) for (row, column), w in factor.entries().items()]
        jets = {row: [(zero, zero)] * self.length for row, _, _ in entries}
        now = {row: (self.series(first.get(row, 0)), zero) for row in jets}
        for _ in range(self.length):
            for row, jet in now.items():
                jets[row][site] = jet
            site = (site - self.step) % self.length
            before, now = now, {row: term[row].jets[site] if row in term else (zero, zero) for row in jets}
            for row, column, w in entries:
                (a, b), (c, d), (e, f) = before[column], w[site], now[row]
                now[row] = a.mul_low(c, n) + e, a.mul_low(d, n) + b.mul_low(c, n) + f if b or d else f
        arrivals = [{row: own[centre] for row, own in jets.items()} for centre in self.centres]
        return {row: Values(own, n) for row, own in jets.items()}, [*arrivals, now]

    def _move_to(self, jets: Mapping[int, list[Jet]], order: int) -> None:
        self._known_order = order
        self._monomials: dict[Monomial, Values] = {
            (field,): Values(own, order) for field, own in jets.items()
        }
        self._monomials[()] = self.constant(1)

    def _polynomial(self, poly: Poly) -> Values:
        result = self.constant(0)
        for monomial, value in self.ring.coefficients(poly).items():
            result = result + self._monomial(monomial).times(self.series(self.point.value_of(value)))
        return result

    def _monomial(self, monomial: Monomial) -> Values:
        if monomial and (shift := shift_of(monomial[0])):
            return self._monomial(shifted(monomial, -shift)).shifted(shift)
        if monomial not in self._monomials:
            self._monomials[monomial] = (
                self._monomial(monomial[:-1]) * self._monomial(monomial[-1:])
                if monomial[1:]
                else self._polynomial(self.ring.radicand(monomial[0]).top).root(self.point.modulus)
            )
        return self._monomials[monomial]
