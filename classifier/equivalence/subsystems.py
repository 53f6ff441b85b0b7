"""The closed parts of a triangular system, each with its own formal result and name."""

from typing import NamedTuple

from ..algebra.ideal import Ideal
from ..algebra.ring import integral
from ..findings.records import Expressions
from ..lattice.closed_parts import Subsystem, subsystems
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.recast.own_fields import without_generators
from ..lattice.restriction import own_lattice
from ..lattice.writing import Writer, parameter_text
from ..search.formal.result import FormalResult, formal_result
from ..syntax.printer import as_text, as_texts
from .names import name_of


class ClosedSubsystem(NamedTuple):
    """Combinations of the fields that evolve by themselves."""

    substitution: Expressions  # its fields, in those of the whole system
    equations: Expressions
    formal: FormalResult
    conditions: list[str] | None  # that define a new constant, if it needs one
    name: str


def closed_parts(lattice: Lattice, prime: Ideal, depth: int | None) -> list[ClosedSubsystem]:
    """The smallest closed parts at the generic point of `prime`. There are none if the system is coupled there."""
    if lattice.is_scalar or lattice.untestable:
        return []
    own = own_lattice(lattice, prime)
    return [_described(own, subsystem, depth) for subsystem in subsystems(own)]


def _described(whole: Lattice, subsystem: Subsystem, depth: int | None) -> ClosedSubsystem:
    lattice, substitution = subsystem
    equations = {
        name: as_text(Writer(whole).timed(rate)) for name, rate in Writer(lattice).equations().items()
    }
    formal = formal_result(lattice, lattice.everywhere, depth)
    conditions = None
    if new := set(lattice.parameters) - {*whole.parameters, *lattice.constants}:
        polys = (poly for poly in lattice.conditions if poly.degrees()[lattice.parameters.index(min(new))])
        conditions = [parameter_text(integral(poly), lattice.parameters) for poly in polys]
    is_named = formal.passes and not plain_degeneracy(lattice, lattice.everywhere)
    return ClosedSubsystem(
        as_texts(substitution), equations, formal, conditions, _name(lattice) if is_named else ""
    )


def _name(lattice: Lattice) -> str:
    plain = without_generators(lattice) if lattice.generators else lattice
    return name_of(own_lattice(plain, plain.everywhere)) if plain else ""
