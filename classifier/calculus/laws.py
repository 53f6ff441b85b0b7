"""A conservation law d(density)/dt = flux[n] - flux[n+1], its exact check, and the variational derivative.

The Euler operator, or variational derivative, takes a density to sum(T^-k d(density)/du[n+k]) for each field u.
It is zero just for constants and total differences.

>>> from classifier.lattice.lattice import Lattice
>>> from classifier.calculus.monomials import variable
>>> volterra = Lattice(("u",), (), ({(0, variable(0, 1)): 1, (variable(0, -1), 0): -1},))
>>> u = volterra.polynomials().generator(0)
>>> law_of(Density(u)).flux.numerator() == (-u.shifted(-1) * u).terms
True
>>> law_of(Density(u * u)) is None
True
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import Generic, NamedTuple

from flint import fmpq

from ..algebra.ring import Coefficient, leading_number
from ..errors import CheckFailed
from .functions import Exact, Function, FunctionRing
from .monomials import Monomial, field_of, shift_of
from .polynomials import Polynomial
from .summation import antidifference


class Logarithm(NamedTuple, Generic[Exact]):
    """factor*log(argument), with its time derivative, which a polynomial kernel could not find by itself."""

    factor: Exact
    argument: Exact
    rate: Exact


@dataclass(frozen=True)
class Density(Generic[Exact]):
    """The sum of `part` and the `logs`."""

    part: Exact
    logs: Sequence[Logarithm[Exact]] = ()

    def rate(self) -> Exact:
        return self.part.rate().plus([log.rate for log in self.logs])

    def sites(self) -> set[int]:
        return self.part.sites().union(*(log.argument.sites() for log in self.logs))


class Law(NamedTuple, Generic[Exact]):
    """A density and its flux, which have been checked exactly.

    If the law is that of a substituted lattice, its one field stands for the function `through`.
    """

    density: Density[Exact]
    flux: Exact
    rank: Fraction = Fraction(0)
    through: Function | None = None


def logarithm(factor: Function, argument: Function) -> Logarithm[Function]:
    return Logarithm(factor, argument, factor * argument.log_rate())


def as_function(density: Density[Polynomial], ring: FunctionRing) -> Density[Function]:
    """The same density in the kernel that can divide."""
    logs = [Logarithm(*(ring.of(value.terms) for value in log)) for log in density.logs]
    return Density(ring.of(density.part.terms), logs)


def law_of(density: Density[Exact]) -> Law[Exact] | None:
    """The law with this density, or None if it is not conserved. This is the one exact check of every law."""
    for factor, argument, rate in density.logs:
        if argument * rate - factor * argument.rate():
            return None
    change = density.rate()
    y = antidifference(change)
    return None if y.shifted(1) - y - change else Law(density, -y.without_constant())


def checked_law(density: Density[Exact], rank: Fraction = Fraction(0)) -> Law[Exact]:
    """The law of a density that a search has found. It is checked without the solver's matrix."""
    if not (law := law_of(density)):
        raise CheckFailed(f"a density of rank {rank} failed its exact check")
    return law._replace(rank=rank)


def euler_terms(density: Density[Function]) -> list[tuple[int, Function]]:
    """The terms of the variational derivative, each with its field."""
    parts = [(density.part.ring.one, density.part)]
    parts += [(log.factor * log.argument.inverse(), log.argument) for log in density.logs]
    return [
        (field_of(x), (factor * value.partial(x)).shifted(-shift_of(x)))
        for factor, value in parts
        for x in sorted(value.sites())
    ]


def variational_derivative(density: Density[Function]) -> dict[int, Function]:
    ring, terms = density.part.ring, euler_terms(density)
    return {field: ring.total(term for own, term in terms if own == field) for field in ring.fields}


def customary_scale(leading: Monomial, coefficient: Coefficient) -> fmpq:
    """The factor that makes a density begin u^3/3 or u^2*v^2/2, as in the paper."""
    return 1 / (leading_number(coefficient) * (gcd(*map(leading.count, leading)) or 1))
