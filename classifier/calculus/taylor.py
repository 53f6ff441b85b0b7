"""Functions of the sites, by their values on a closed chain that moves with the lattice, modulo a prime.

A value is a Taylor series in t, so d/dt is cheap. One word of random numbers recurs along the chain, and a
function of finitely many sites has the same series at the centre of each copy. The last copy is started a
moment s later, with s^2 = 0, which shows how such a function changes in time.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any, TypeAlias

from flint import fmpz, fmpz_mod_poly_ctx

from ..algebra.modular import Point
from ..algebra.ring import Poly
from .functions import Function
from .monomials import Monomial, shift_of, shifted, variable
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
        rate: Function,
        point: Point,
        chance: Random,
        *,
        order: int,
        word: range,
        gap: int,
        copies: int,
        step: int,
    ) -> None:
        self.point, self.order, self.step = point, order, step
        self.series = series = fmpz_mod_poly_ctx(point.modulus)
        spacing = -(-(len(word) + gap) // step) * step
        self.length = copies * spacing + 1
        self.centres = range(spacing, copies * spacing, spacing)  # of the copies after the first
        self.ring = ring = rate.ring
        first = {
            (centre + site) % self.length: site % self.length for centre in self.centres for site in word
        }
        own = dict.fromkeys([*(site % self.length for site in word), *range(self.length)])

        def same(site: int) -> int:
            return first.get(site % self.length, site % self.length)

        numbers = random_sites(
            ring, point, chance, [s for s in own if s not in first], range(self.length), same
        )
        self._move_to(
            [(series(numbers[variable(0, same(site))]), series(0)) for site in range(self.length)], 1
        )
        start = [
            (a, change if site - self.centres[-1] in word else b)
            for site, ((a, b), (change, _)) in enumerate(zip(self.field.jets, self(rate).jets, strict=True))
        ]
        self._move_to(start, 1)
        for known in range(1, order):  # Picard's iteration
            self._move_to((Values(start, 1) + self(rate).mapped(lambda a: a.integral())).jets, known + 1)

    def __call__(self, function: Function) -> Values:
        ring = function.ring
        result = self._polynomial(function.top)
        for factor, power in function.below.items():
            inverse = self._polynomial(ring.factors[factor]).inverse()
            for _ in range(power):
                result = result * inverse
        return result

    def constant(self, number: int) -> Values:
        return Values([(self.series(number), self.series(0))] * self.length, self.field.order)

    def transported(self, factor: Values, term: Values, first: int) -> tuple[Values, list[Jet]]:
        """y with y[i + step] = factor[i]*y[i] + term[i], from y[0] = first.

        Also its values at the later centres, and last the one with which it returns to site 0.
        """
        n, jets = self.order, list(term.jets)
        a, b, site = self.series(first), self.series(0), 0
        for _ in range(self.length):
            jets[site] = a, b
            (c, d), (e, f) = factor.jets[site], term.jets[site]
            a, b = a.mul_low(c, n) + e, a.mul_low(d, n) + b.mul_low(c, n) + f if b or d else f
            site = (site + self.step) % self.length
        return Values(jets, n), [*(jets[centre] for centre in self.centres), (a, b)]

    def _move_to(self, jets: list[Jet], order: int) -> None:
        self.field = Values(jets, order)
        self._monomials: dict[Monomial, Values] = {(): self.constant(1), (0,): self.field}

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
