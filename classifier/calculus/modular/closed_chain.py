"""Functions on a closed chain of sites, modulo a prime, with their derivatives along one direction.

The prime has 31 bits, so that NumPy can work on thousands of functions at once. A sum over the chain whose time
derivative is not zero there is not conserved. All else that the values suggest is checked exactly afterwards.
"""

from collections.abc import Sequence
from functools import cache, reduce
from operator import add, mul
from typing import Any

import numpy as np
from flint import fmpq

from ...algebra.ring import Poly
from ..functions import Function, FunctionRing
from ..monomials import field_of, shift_of, variable
from .lines import Array, inverses
from .sampler import Sampler

_BITS = 30


class Dual:
    """The dual numbers value + change*e, with e^2 = 0. The last axis of each array runs round the chain."""

    __slots__ = ("change", "modulus", "value")

    def __init__(self, value: Array, change: Array, modulus: int) -> None:
        self.value, self.change, self.modulus = value % modulus, change % modulus, modulus

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.change, self.modulus)

    def __add__(self, other: "Dual") -> "Dual":
        return Dual(self.value + other.value, self.change + other.change, self.modulus)

    def __mul__(self, other: "Dual") -> "Dual":
        change = self.value * other.change % self.modulus + self.change * other.value
        return Dual(self.value * other.value, change, self.modulus)

    def plus(self, others: Sequence["Dual"]) -> "Dual":
        parts = [self, *others]
        return Dual(sum(x.value for x in parts), sum(x.change for x in parts), self.modulus)

    def scaled(self, number: Any) -> "Dual":
        """The multiple by a rational number, or by an array of residues."""
        if isinstance(number, fmpq | int):
            number = int(fmpq(number).p) * pow(int(fmpq(number).q), -1, self.modulus) % self.modulus
        return Dual(self.value * number, self.change * number, self.modulus)

    def shifted(self, shift: int) -> "Dual":
        if not shift:
            return self
        return Dual(np.roll(self.value, -shift, -1), np.roll(self.change, -shift, -1), self.modulus)

    def inverse(self) -> "Dual":
        inverse = inverses(self.value, self.modulus)
        return Dual(inverse, -(inverse * inverse % self.modulus) * self.change, self.modulus)

    def log_change(self) -> Array:
        """The derivative of its logarithm."""
        return self.change * inverses(self.value, self.modulus) % self.modulus

    def summed(self) -> "Dual":
        """The sum round the chain."""
        return Dual(self.value.sum(-1), self.change.sum(-1), self.modulus)

    def __getitem__(self, index: Any) -> "Dual":
        return Dual(self.value[index], self.change[index], self.modulus)


class ClosedChain:
    """Random states of a chain of so many `sites`, along the second last axis. The direction is that of time."""

    def __init__(self, ring: FunctionRing, sites: int, states: int) -> None:
        self.ring, self.sites = ring, sites
        sampler, places = Sampler(ring, _BITS, purpose=str(sites)), range(sites)
        numbers = sampler.states(states, places, places, lambda site: site % sites)
        self.chance, self.point, self.modulus = sampler.chance, sampler.point, sampler.modulus
        self.values = {
            field: np.array(
                [[state[variable(field, site)] for site in places] for state in numbers], np.int64
            )
            for field in (*ring.unrelated, *ring.radicands)
        }
        self.parameters: list[Array] = [np.array([[value]], np.int64) for value in self.point.values]
        self._changes: dict[int, Array] = dict.fromkeys(ring.fields, np.zeros((1, sites), np.int64))
        self._generator, self._inverse = cache(self._new_generator), cache(self._new_inverse)
        # The value of a slope needs no derivatives, so zeros will do while the slopes are found.
        self._slopes = {field: 0 * value for field, value in self.values.items() if field not in ring.fields}
        self._slopes = {field: self(ring.slope(field)).value for field in self._slopes}
        self.direct({field: self(ring.rate(field)).value for field in ring.fields})

    def direct(self, changes: dict[int, Array]) -> None:
        """From now on, derivatives are taken along these changes of the free fields."""
        self._changes = changes
        self._generator.cache_clear()
        self._inverse.cache_clear()

    def __call__(self, function: Function) -> Dual:
        below = (self._inverse(factor) for factor, power in function.below.items() for _ in range(power))
        return reduce(mul, below, self._polynomial(function.top))

    def _polynomial(self, poly: Poly) -> Dual:
        zero = np.zeros_like(self.values[self.ring.fields[0]])
        one = Dual(zero + 1, zero, self.modulus)
        terms = (
            reduce(
                mul, (self._generator(k) for k, e in enumerate(powers) if e for _ in range(e)), one.scaled(c)
            )
            for powers, c in poly.terms()
        )
        return reduce(add, terms, one.scaled(0))

    def _new_inverse(self, factor: int) -> Dual:
        return self._polynomial(self.ring.factors[factor]).inverse()

    def _new_generator(self, place: int) -> Dual:
        ring, modulus = self.ring, self.modulus
        if place >= len(ring.variables):
            value = self.parameters[ring.parameters[place - len(ring.variables)]]
            return Dual(value, 0 * value, modulus)
        field = field_of(ring.variables[place])
        value = self.values[field]
        if field in self._slopes:
            change = self(ring.argument(field)).change * self._slopes[field]
        else:
            change = self._changes[field]
        return Dual(value, change, modulus).shifted(shift_of(ring.variables[place]))
