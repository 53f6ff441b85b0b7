"""The density search on a survivor's own lattice, which is far smaller than that of its class."""

from dataclasses import replace
from typing import Any

from ...algebra.chart import generic_chart
from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, as_number, ring, used_variables
from ...errors import TooLarge
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ...lattice.printing import Printer
from ..kind import Record
from ..member import MemberSearch
from ..options import Options


def own_findings(family: Lattice, prime: Ideal, model: Model, options: Options) -> Record:
    """What the search finds at the generic point of `prime`. The key `reason` says why it stopped short."""
    lattice, pace = own_lattice(family, prime)
    given = {name: weight for name, weight in model.weights.items() if name in lattice.fields}
    search = MemberSearch(lattice, replace(model, weights=given, weighted=()), options)
    stopped = {}
    try:
        for _ in search.run():
            pass
    except TooLarge as error:
        stopped = {"reason": str(error)}
    found = search.findings(lattice.everywhere)
    for law in found["densities"]:
        law |= {key: _paced(pace, law[key]) for key in law.keys() & {"flux", "original_flux"}}
    return found | search.densities.extent | stopped


def own_lattice(family: Lattice, prime: Ideal) -> tuple[Lattice, str]:
    """The lattice on `prime` in the parameters that it needs, and the factor that was taken out of its rates."""
    chart = generic_chart(prime)
    carried = family.carried_to(chart)
    lattice, content = carried.primitive()
    pace = Printer(family).polynomial({(): content}, carried.denominator) if family.parameters else "1"
    values = [value for rate in lattice.rates for value in rate.values()]
    values += [
        value
        for origin in lattice.origins
        for value in (*origin.value.terms.values(), origin.value.denominator)
    ]
    kept = used_variables(values)
    kept = used_variables([*values, *chart.prime.basis]) if kept else []
    places: dict[Any, Any] = {old: new for new, old in enumerate(kept)}

    def moved(value: Coefficient) -> Coefficient:
        if not kept:
            number = as_number(value)
            return int(number.p) if number is not None and number.q == 1 else number
        return value if len(kept) == prime.size else value.project_to_context(ring(len(kept)), places)

    own = replace(
        lattice.with_coefficients(moved),
        parameters=tuple(family.parameters[place] for place in kept),
        conditions=tuple(map(moved, chart.prime.basis if kept else ())),
        nonzero=(),
        is_generic=True,
    )
    return own, pace


def _paced(pace: str, flux: str) -> str:
    return flux if pace == "1" or flux == "0" else f"{pace}*({flux})"
