"""A small ansatz for the densities that any lattice may have: masses, momenta, energies and logarithms."""

from collections.abc import Iterator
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
from .forms import Density, ExplicitLaw, factors_of, law_of, log_arguments, variation

MOST_TRIALS = 80
_HIGHEST_POWER = 6
_CHANGE_TERMS, _MATRIX_TERMS = 1_000, 20_000


class SmallAnsatz:
    def __init__(self, home: Functions) -> None:
        self.home = home
        self.trials = _trials(home)[:MOST_TRIALS]
        self.changes = [trial.rate() for trial in self.trials]

    def laws(self, sample: Sample) -> list[ExplicitLaw]:
        """A sample shows which trials each law has, and their coefficients are then found exactly."""
        home, laws, drifting = self.home, [], set[int]()
        changes = (ExplicitLaw(Density(change), home.zero) for change in self.changes)
        for columns in sample.kernel([variation(change, sample, len(self.trials) + 2) for change in changes]):
            laws += (found := list(self._laws_among(sorted(columns))))
            drifting |= set() if found else set(columns)  # its derivative is a difference plus a constant
        return laws + list(self._laws_among(sorted(drifting)) if drifting else ())

    def affordable_matrix(self) -> Matrix:
        """For as many trials, the simplest first, as keep it small enough to be split into cases."""
        kept: list[Function] = []
        for misfit in self._misfits([k for k, x in enumerate(self.changes) if len(x.top) <= _CHANGE_TERMS]):
            below = common_denominator([*kept, misfit])
            with suppress(TooLarge):
                sizes = accumulate(len(value.over(below)) for value in (misfit, *kept))
                kept += [misfit] * all(size <= _MATRIX_TERMS for size in sizes)
        return matrix_of(columns_of(kept), self.home.prime.size)

    def _misfits(self, columns: list[int]) -> list[Function]:
        return [misfit for _, misfit in summed([self.changes[k] for k in columns])] if columns else []

    def _laws_among(self, columns: list[int]) -> Iterator[ExplicitLaw]:
        home = self.home
        for vector in nullspace(matrix_of(columns_of(self._misfits(columns)), home.prime.size), home.prime):
            scale = leading_number(vector[max(vector)])
            parts = [(home.constant(x / scale), self.trials[columns[k]]) for k, x in sorted(vector.items())]
            logs = [(c, argument) for c, trial in parts for _, argument in trial.logs]
            if not (law := law_of(Density(home.total(c * trial.part for c, trial in parts), logs))):
                raise CheckFailed("a rational density failed its exact check")
            yield law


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
