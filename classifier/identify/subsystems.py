"""The closed parts of a triangular system, each with its own formal result and name."""

from ..algebra.ideal import Ideal
from ..algebra.ring import integral
from ..findings.records import ClosedPart, Remarks
from ..lattice.closed_parts import Subsystem, subsystems
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.recast.own_fields import without_generators
from ..lattice.restriction import own_lattice
from ..lattice.writing import Writer, parameter_text
from ..search.formal.outcome import formal_record
from ..syntax.printer import as_text, as_texts
from .names import known_as, users_name


def triangular_record(lattice: Lattice, prime: Ideal, depth: int | None) -> Remarks:
    """The key `triangular` for the generic point of `prime`, or no key if the system is coupled there."""
    if lattice.is_scalar or lattice.untestable:
        return {}
    own = own_lattice(lattice, prime)
    parts = [_record(own, subsystem, depth) for subsystem in subsystems(own)]
    return {"triangular": parts} if parts else {}


def _record(whole: Lattice, subsystem: Subsystem, depth: int | None) -> ClosedPart:
    lattice, substitution = subsystem
    record: ClosedPart = {
        "substitution": as_texts(substitution),
        "lattice": {
            name: as_text(Writer(whole).timed(rate)) for name, rate in Writer(lattice).equations().items()
        },
        "formal": formal_record(lattice, lattice.everywhere, depth)["formal"],
    }
    if new := set(lattice.parameters) - {*whole.parameters, *lattice.constants}:
        polys = (poly for poly in lattice.conditions if poly.degrees()[lattice.parameters.index(min(new))])
        record["conditions"] = [parameter_text(integral(poly), lattice.parameters) for poly in polys]
    is_named = record["formal"]["result"] == "passes" and not plain_degeneracy(lattice, lattice.everywhere)
    plain = without_generators(lattice) if is_named and lattice.generators else lattice
    name = is_named and plain and known_as(own := own_lattice(plain, plain.everywhere))
    if name and (name := users_name(own, name)):
        record["known_as"] = str(name)
    return record
