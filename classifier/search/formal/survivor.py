"""The density search on a survivor's own lattice, which is far smaller than that of its class."""

from dataclasses import replace

from ...algebra.ideal import Ideal
from ...errors import TooLarge
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ..kind import Record
from ..member import MemberSearch
from ..options import Options
from ..own_lattice import own_lattice, paced
from ..rational.findings import Findings


def own_findings(family: Lattice, prime: Ideal, model: Model, options: Options) -> Record:
    """What the search finds at the generic point of `prime`. The key `reason` says why it stopped short."""
    lattice, pace = own_lattice(family, prime)
    if lattice.is_rational:
        return paced(Findings(lattice, lattice.everywhere, options).record(), pace)
    given = {name: weight for name, weight in model.weights.items() if name in lattice.fields}
    search = MemberSearch(lattice, replace(model, weights=given, weighted=()), options)
    stopped = {}
    try:
        for _ in search.run(lambda tasks: map(search.solve, tasks)):
            pass
    except TooLarge as error:
        stopped = {"reason": str(error)}
    found = search.findings(lattice.everywhere, search.counts(lattice.everywhere), finished=not stopped)
    return search.densities.extent | paced(found, pace) | stopped
