"""The density search on a survivor's own lattice, which is far smaller than that of its class."""

from dataclasses import replace

from ..algebra.ideal import Ideal
from ..algebra.worklist import Solver
from ..errors import TooLarge
from ..findings.records import Extent, Findings, Remarks
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.restriction import own_lattice
from ..search.options import Options
from ..search.rational.routes import Routes
from .polynomial import PolynomialScan


def own_findings(family: Lattice, prime: Ideal, model: Model, options: Options, formal: Remarks) -> Findings:
    """What the search finds at the generic point of `prime`. The key `reason` says why it stopped short."""
    lattice = own_lattice(family, prime)
    if lattice.is_rational:
        return {**Routes(lattice, lattice.everywhere, options).findings(), **formal}
    given = {name: weight for name, weight in model.weights.items() if name in lattice.fields}
    search = PolynomialScan(lattice, replace(model, weights=given, weighted=()), options)
    stopped: Extent = {}
    try:
        for _ in search.run(Solver(search.solve)):
            pass
    except TooLarge as error:
        stopped = {"reason": str(error)}
    found = search.findings(lattice.everywhere, search.counts(lattice.everywhere), finished=not stopped)
    return {**search.densities.extent, **found, **stopped, **formal}
