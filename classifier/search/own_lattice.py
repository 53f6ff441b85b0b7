"""The lattice at the generic point of a branch, in as few parameters as it needs."""

from dataclasses import replace

from ..algebra.chart import generic_chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, as_number, moved_to, used_variables
from ..lattice.lattice import Lattice
from ..lattice.printing import Printer
from ..lattice.quotients import in_lowest_terms
from .kind import Record


def own_lattice(family: Lattice, prime: Ideal) -> tuple[Lattice, str]:
    """The lattice on `prime`, and the factor that was taken out of its rates."""
    chart = generic_chart(prime)
    carried = in_lowest_terms(family.carried_to(chart), chart.prime)
    lattice, content = carried.primitive()
    pace = Printer(family).polynomial({(): content}, carried.denominator) if family.parameters else "1"
    kept = used_variables(lattice.coefficients())
    kept = used_variables([*lattice.coefficients(), *chart.prime.basis]) if kept else []
    places = {old: new for new, old in enumerate(kept)}

    def moved(value: Coefficient) -> Coefficient:
        if not kept or not isinstance(value, Poly):
            number = as_number(value)
            return int(number.p) if number is not None and number.q == 1 else number
        return value if len(kept) == prime.size else moved_to(value, len(kept), places)

    own = replace(
        lattice.mapped(lambda terms: {monomial: moved(value) for monomial, value in terms.items()}),
        parameters=tuple(family.parameters[place] for place in kept),
        denominator=moved(lattice.denominator),
        conditions=tuple(map(moved, chart.prime.basis if kept else ())),
        nonzero=(),
        notes=(),
        written=(),
        gaps=(),
        is_generic=True,
    )
    return own, pace


def paced(found: Record, pace: str) -> Record:
    """With the factor put back into the fluxes."""
    for law in found["densities"] if pace != "1" else ():
        law |= {
            key: f"{pace}*({law[key]})" for key in law.keys() & {"flux", "original_flux"} if law[key] != "0"
        }
    return found
