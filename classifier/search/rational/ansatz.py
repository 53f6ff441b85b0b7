"""A small ansatz for the densities that any lattice may have: masses, momenta, energies and logarithms."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, reduce
from itertools import accumulate, combinations_with_replacement
from operator import mul

from ... import budgets
from ...algebra.elimination import Matrix
from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import leading_number
from ...calculus.factors import factors_of, log_arguments
from ...calculus.functions import Function, FunctionRing, common_denominator, distinct_functions
from ...calculus.laws import Density, Law, Logarithm, checked_law, logarithm
from ...calculus.modular.independence import sampled_euler_of_rates
from ...calculus.modular.sampling import Sample
from ...calculus.monomials import shift_of
from ...calculus.summation import summed
from ...errors import TooLarge

_HIGHEST_POWER = 6


class SmallAnsatz:
    def __init__(self, ring: FunctionRing) -> None:
        self.ring = ring
        self.trials = list(budgets.TERMS_OF_THE_SMALL_ANSATZ.first(_trials(ring)))
        self.change = cache(lambda number: self.trials[number].rate())

    def laws(self, sample: Sample) -> list[Law[Function]]:
        """A sample shows which trials each law has, and their coefficients are then found exactly."""
        laws, drifting = [], set[int]()
        sites = len(self.trials) + 2
        for columns in sample.kernel(sampled_euler_of_rates(self.trials, sample, sites)):
            laws += (found := list(self._laws_among(sorted(columns))))
            drifting |= set() if found else set(columns)  # its derivative is a difference plus a constant
        return laws + list(self._laws_among(sorted(drifting)) if drifting else ())

    def affordable_matrix(self) -> Matrix:
        """The linear system for as many trials, the simplest first, as keep it small enough to be split into cases."""
        kept: list[Function] = []
        for residual in self._residuals(
            [k for k in range(len(self.trials)) if len(self.change(k).top) <= budgets.TERMS_OF_A_TRIAL.most]
        ):
            below = common_denominator([*kept, residual])
            with suppress(TooLarge):
                sizes = accumulate(len(value.over(below)) for value in (residual, *kept))
                kept += [residual] * all(size <= budgets.TERMS_FOR_SPECIAL_VALUES.most for size in sizes)
        return matrix_of(self.ring.columns(kept), self.ring.prime.size)

    def _residuals(self, columns: list[int]) -> list[Function]:
        return [residual for _, residual in summed([self.change(k) for k in columns])] if columns else []

    def _laws_among(self, columns: list[int]) -> Iterator[Law[Function]]:
        ring = self.ring
        for vector in nullspace(
            matrix_of(ring.columns(self._residuals(columns)), ring.prime.size), ring.prime
        ):
            scale = leading_number(vector[max(vector)])
            parts = [(ring.constant(x / scale), self.trials[columns[k]]) for k, x in sorted(vector.items())]
            logs = [Logarithm(c, log.argument, c * log.rate) for c, trial in parts for log in trial.logs]
            yield checked_law(Density(ring.total(c * trial.part for c, trial in parts), logs))


def _trials(ring: FunctionRing) -> list[Density[Function]]:
    """The densities that are tried, the simplest first."""
    rates = [ring.rate(field) for field in ring.fields]
    own = [ring.generator(field) for field in (*ring.unrelated, *ring.radicands)]
    near = [x for x in ring.variables[len(ring.roots) :] if shift_of(x) == 1]
    poles = [Function(ring, ring.factors[factor], {}) for rate in rates for factor in rate.below]
    poles = _distinct([factor for pole in poles for factor, _ in factors_of(pole)])
    zeros = [factor for rate in rates for factor, _ in factors_of(rate) if len(factor.top) <= 4]
    arguments = _distinct([x for value in (*own, *poles, *zeros) for x, _ in log_arguments(value)])
    products = [a * b for a, b in combinations_with_replacement(own, 2)]
    products += [a * ring.generator(x) for a in own[: len(ring.fields)] for x in near]
    parts = own + products + [pole.inverse() * x for pole in poles for x in (ring.one, *own)]
    parts += [pole.inverse() * pole.inverse() for pole in poles]
    parts += [reduce(mul, [x] * power) for power in range(3, _HIGHEST_POWER + 1) for x in own]
    parts += [x * pole.inverse() for pole in poles for x in products]
    logs = [Density(ring.zero, [logarithm(ring.one, x)]) for x in arguments]
    return [*logs, *map(Density, _distinct(parts))]


def _distinct(values: list[Function]) -> list[Function]:
    return distinct_functions(x for x in values if x.variables())
