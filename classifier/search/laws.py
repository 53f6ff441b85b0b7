"""A conservation law: its flux, its exact check, and the scale at which a person would print it."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from flint import fmpq

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, leading_number
from ..errors import CheckFailed
from ..lattice.lattice import Lattice
from ..lattice.monomials import Monomial, Terms, add_into, product, reduced, shifted_terms, telescope
from ..lattice.printing import Printer


class Logarithm(NamedTuple):
    """factor*log(argument), with its time derivative, which is a polynomial."""

    factor: Coefficient
    argument: Terms
    rate: Terms


class Law(NamedTuple):
    """d(density + logs)/dt = (flux[n] - flux[n+1])/lattice.denominator"""

    rank: Fraction
    density: Terms
    flux: Terms
    logs: tuple[Logarithm, ...] = ()


def checked_law(
    lattice: Lattice, prime: Ideal, rank: Fraction, density: Terms, logs: Sequence[Logarithm] = ()
) -> Law:
    """The law with its flux, once it has been checked exactly, and without the solver's matrix."""
    change = lattice.derivative(density)
    for factor, argument, rate in logs:
        difference = lattice.normal(product(argument, rate))
        add_into(difference, lattice.derivative(argument), -factor)
        require_zero(difference, prime, "a logarithm's derivative")
        add_into(change, rate)
    flux = reduced(telescope(change)[0], prime)
    add_into(change, flux, -1)
    add_into(change, shifted_terms(flux, 1))
    require_zero(change, prime, f"a density of rank {rank}")
    return Law(rank, density, flux, tuple(logs))


def require_zero(terms: Terms, prime: Ideal, what: str) -> None:
    if reduced(terms, prime):
        raise CheckFailed(f"{what} failed its exact check")


def customary_scale(leading: Monomial, coefficient: Coefficient) -> fmpq:
    """The factor that makes a density begin u^3/3 or u^2*v^2/2, as in the paper."""
    return 1 / (leading_number(coefficient) * (gcd(*map(leading.count, leading)) or 1))


def law_record(law: Law, lattice: Lattice, prime: Ideal) -> dict[str, str]:
    """The density and the flux in the input syntax; for a recast lattice, in the original variables too."""
    logs = [(log.factor, log.argument) for log in law.logs]
    denominator = prime.reduce(lattice.denominator)
    record = {"rank": str(law.rank)}
    for prefix in ("", "original_")[: 1 + bool(lattice.origins)]:
        printer = Printer(lattice, original=bool(prefix))
        record[prefix + "density"] = printer.polynomial(law.density, 1, logs)
        record[prefix + "flux"] = printer.polynomial(law.flux, denominator)
    return record
