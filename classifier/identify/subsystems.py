"""Whether a candidate owes its densities to some of its fields, which evolve without the others."""

from ..algebra.ideal import Ideal
from ..calculus.monomials import field_of, variables_of
from ..findings.records import BranchRecord, Remarks
from ..lattice.lattice import Lattice
from ..lattice.restriction import own_lattice
from ..reading.notation.parser import parse_saved
from ..search.options import Options
from ..syntax.tree import sites_in


def subsystem_remark(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    if branch["verdict"] != "candidate" or len(lattice.free_fields) < 2 or lattice.relations:
        return {}
    own = own_lattice(lattice, prime) if lattice.parameters else lattice
    laws = branch["densities"]
    higher = {
        site.name
        for law in laws[len(laws) // 2 :]
        for site in sites_in(parse_saved(law["density"], own.fields))
    }
    closed, more = set[int](), {k for k, name in enumerate(own.fields) if name in higher}
    while more:
        closed |= more
        parts = (part for field in more for part in (own.rates[field], *own.below[field : field + 1]))
        more = {field_of(x) for part in parts for x in variables_of(part)} - closed
    if len(closed) in (0, len(own.fields)):
        return {}
    inside, outside = (
        ", ".join(name for k, name in enumerate(own.fields) if (k in closed) == is_in)
        for is_in in (True, False)
    )
    note = f"A candidate's higher densities belong to the closed subsystem in {inside}, and say nothing of {outside}."
    return {"notes": [*branch.get("notes", []), note]}
