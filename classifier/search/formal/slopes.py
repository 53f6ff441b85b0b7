"""The slopes of a lattice with one field, and how far it reaches."""

from typing import TypeAlias

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient
from ...lattice.functions import Function, Functions
from ...lattice.lattice import Lattice, stencil
from ...lattice.monomials import partial, shift_of, variable

Reach: TypeAlias = tuple[int, int]  # the lowest and the highest shift, 0 among them


def rate_of(lattice: Lattice, prime: Ideal) -> Function:
    return Functions(lattice, prime, *lattice.extent).rate(lattice.free_fields[0])


def slopes_of(rate: Function) -> dict[int, Function]:
    """The slopes that are not zero, by their shifts."""
    slopes = {shift_of(x): rate.slope(x) for x in sorted(rate.sites())}
    return {shift: slope for shift, slope in slopes.items() if slope}


def slope_coefficients(lattice: Lattice, prime: Ideal) -> dict[int, list[Coefficient]]:
    """For each shift that the lattice depends on, the polynomials that all vanish where it does not."""
    if lattice.is_one_polynomial:
        low, high = stencil(lattice.rates)
        slopes = {shift: partial(lattice.rates[0], variable(0, shift)) for shift in range(low, high + 1)}
    else:
        slopes = {s: x.home.coefficients(x.top) for s, x in slopes_of(rate_of(lattice, prime)).items()}
    return {shift: list(slope.values()) for shift, slope in slopes.items() if slope}


def reach_of(lattice: Lattice, prime: Ideal) -> Reach:
    shifts = [0, *slope_coefficients(lattice, prime)]
    return min(shifts), max(shifts)
