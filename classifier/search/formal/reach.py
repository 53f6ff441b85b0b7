"""How far a lattice reaches: the lowest and the highest power of the shift in its linearisation."""

from typing import Any, TypeAlias

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient
from ...calculus.monomials import stencil
from ...calculus.operators import Operator, linearisation
from ...lattice.lattice import Lattice

Reach: TypeAlias = tuple[int, int]  # the lowest and the highest shift, 0 among them


def coefficients_at(lattice: Lattice, prime: Ideal, shift: int) -> list[Coefficient]:
    """Polynomials in the parameters that all vanish just where the lattice does not depend on the site n + shift."""
    terms = _linearised(lattice, prime).terms
    return [c for place, value in terms.items() if place[2] == shift for c in value.numerator().values()]


def _linearised(lattice: Lattice, prime: Ideal) -> Operator[Any]:
    return (
        linearisation(lattice.functions(prime))
        if lattice.below or lattice.relations
        else linearisation(lattice.polynomials(prime))
    )


def reach_of(lattice: Lattice, prime: Ideal) -> Reach:
    """The reach of a lattice that is reduced on `prime`."""
    return _linearised(lattice, prime).reach if lattice.below or lattice.relations else stencil(lattice.rates)
