"""A small ansatz for the densities that any lattice may have: masses, momenta, energies and logarithms."""

from contextlib import suppress
from functools import reduce
from itertools import accumulate, combinations_with_replacement
from operator import mul

from ...algebra.elimination import Matrix
from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import leading_number
from ...errors import CheckFailed, TooLarge
from ...lattice.functions import Function, Functions, columns_of, common_denominator
from ...lattice.monomials import shift_of
from ...lattice.sampling import Sample
from ..formal.differences import summed
from .forms import Density, ExplicitLaw, factors_of, law_of, log_arguments

MOST_TRIALS = 80
_HIGHEST_POWER = 6
_MATRIX_TERMS = 20_000


class SmallAnsatz:
    def __init__(self, home: Functions, is_least: bool = False) -> None:
        """The least one has only the fields."""
        self.home = home
        self.trials = _trials(home)[:MOST_TRIALS]
        if is_least:
            self.trials = [Density(home.generator(field)) for field in (*home.fields, *home.radicands)]
        self.misfits = [misfit for _, misfit in summed([trial.rate() for trial in self.trials])]

    def matrix(self, columns: list[int]) -> Matrix:
        return matrix_of(columns_of([self.misfits[k] for k in columns]), self.home.prime.size)

    def affordable(self) -> list[int]:
        """The trials, the simplest first, that keep the whole matrix small enough to be split into cases."""
        columns: list[int] = []
        for k in range(len(self.trials)):
            values = [self.misfits[column] for column in (*columns, k)]
            below = common_denominator(values)
            with suppress(TooLarge):
                sizes = accumulate(len(value.over(below)) for value in reversed(values))
                if all(size <= _MATRIX_TERMS for size in sizes):
                    columns.append(k)
        return columns

    def laws(self, sample: Sample) -> list[ExplicitLaw]:
        """A sample shows which trials each law has, and their coefficients are then found exactly."""
        values = [[sample.value(misfit, k) for k in range(len(self.trials) + 2)] for misfit in self.misfits]
        laws = []
        for columns in map(sorted, sample.kernel(values)):
            for vector in nullspace(self.matrix(columns), self.home.prime):
                scale = leading_number(vector[max(vector)])
                parts = [
                    (self.home.constant(x / scale), self.trials[columns[k]])
                    for k, x in sorted(vector.items())
                ]
                logs = [(c, argument) for c, trial in parts for _, argument in trial.logs]
                if not (law := law_of(Density(self.home.total(c * trial.part for c, trial in parts), logs))):
                    raise CheckFailed("a rational density failed its exact check")
                laws.append(law)
        return laws


def _trials(home: Functions) -> list[Density]:
    """The simplest come first."""
    rates = [home.rate(field) for field in home.fields]
    own = [home.generator(field) for field in (*home.fields, *home.radicands)]
    near = [x for x in home.variables[len(home.roots) :] if shift_of(x) == 1]
    poles = [Function(home, home.factors[factor], {}) for rate in rates for factor in rate.below]
    poles = _distinct([factor for pole in poles for factor, _ in factors_of(pole)])
    zeros = [factor for rate in rates for factor, _ in factors_of(rate) if len(factor.top) <= 4]
    arguments = _distinct([x for value in (*own, *poles, *zeros) for x, _ in log_arguments(value)])
    products = [a * b for a, b in combinations_with_replacement(own, 2)]
    products += [a * home.generator(x) for a in own[: len(home.fields)] for x in near]
    parts = own + products + [pole.inverse() * x for pole in poles for x in (home.one, *own)]
    parts += [pole.inverse() * pole.inverse() for pole in poles]
    parts += [reduce(mul, [x] * power) for power in range(3, _HIGHEST_POWER + 1) for x in own]
    parts += [x * pole.inverse() for pole in poles for x in products]
    logs = [Density(home.zero, [(home.one, x)]) for x in arguments]
    return [*logs, *map(Density, _distinct(parts))]


def _distinct(values: list[Function]) -> list[Function]:
    return list({(str(x.top), *x.below.items()): x for x in values if x.variables()}.values())
