"""The slopes of a lattice with one field, and how far it reaches."""

from typing import TypeAlias

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient
from ...lattice.functions import Function, Functions
from ...lattice.lattice import Lattice, stencil
from ...lattice.monomials import partial, shift_of, variable

Reach: TypeAlias = tuple[int, int]  # the lowest and the highest shift, 0 among them


def slopes_of(rate: Function) -> dict[int, Function]:
    """The slopes that are not zero, by their shifts."""
    slopes = {shift_of(x): rate.slope(x) for x in sorted(rate.sites())}
    return {shift: slope for shift, slope in slopes.items() if slope}


def slope_coefficients(lattice: Lattice, prime: Ideal) -> dict[int, list[Coefficient]]:
    """For each shift that the lattice depends on, the polynomials that all vanish where it does not."""
    low, high = stencil(lattice.rates)
    if len(lattice.fields) == 1:
        slopes = {shift: partial(lattice.rates[0], variable(0, shift)) for shift in range(low, high + 1)}
    else:
        home = Functions(lattice, prime, low, high)
        slopes = {s: home.coefficients(x.top) for s, x in slopes_of(home.rate(home.fields[0])).items()}
    return {shift: list(slope.values()) for shift, slope in slopes.items() if slope}


def reach_of(lattice: Lattice, prime: Ideal) -> Reach:
    shifts = [0, *slope_coefficients(lattice, prime)]
    return min(shifts), max(shifts)
