"""Whether a candidate owes its densities to some of its fields, which evolve without the others."""

import re

from ...algebra.ideal import Ideal
from ...lattice.lattice import Lattice
from ...lattice.monomials import field_of, variables_of
from ..kind import Record
from ..options import Options
from ..own_lattice import own_lattice


def subsystem_remark(lattice: Lattice, prime: Ideal, branch: Record, options: Options) -> Record:
    if branch["verdict"] != "candidate" or len(lattice.free_fields) < 2 or lattice.relations:
        return {}
    own = own_lattice(lattice, prime)[0] if lattice.parameters else lattice
    laws = branch["densities"]
    higher = " ".join(law["density"] for law in laws[len(laws) // 2 :])
    closed, more = set[int](), {k for k, name in enumerate(own.fields) if re.search(rf"\b{name}\[", higher)}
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
