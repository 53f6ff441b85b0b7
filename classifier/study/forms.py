"""The two forms of a member on one branch, where functions may have cancelled, coincided or become rational."""

from dataclasses import replace

from ..algebra.ideal import Ideal
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.building import Subset, member_lattice, users_lattices_on
from ..lattice.recast.special_values import is_possible


def searched_form(model: Model, lattice: Lattice, prime: Ideal) -> Subset:
    """The branch as the density search takes it, given any form of the member."""
    if model.index is None or lattice.untestable:
        return Subset(lattice, prime)
    return _as_branch(member_lattice(model, model.index, Subset(lattice, prime)), lattice, prime)


def tested_form(model: Model, lattice: Lattice, prime: Ideal) -> Subset:
    """The branch in the user's own fields, given any form of the member."""
    if model.index is None or lattice.untestable or lattice.generators or not lattice.has_functions:
        return Subset(lattice, prime)
    return _as_branch(next(users_lattices_on(model, model.index, Subset(lattice, prime))), lattice, prime)


def _as_branch(read: Lattice, family: Lattice, prime: Ideal) -> Subset:
    """A lattice that was read on `prime`, as a branch of a family with the same conditions as the other."""
    if read.parameters == family.parameters:
        return Subset(replace(read, conditions=family.conditions, nonzero=family.nonzero), prime)
    return Subset(read, next((part for part in read.components if is_possible(read, part)), read.everywhere))


def is_alike(first: Lattice, second: Lattice) -> bool:
    """Whether two forms have the same parameters, and fields with the same names and meanings."""
    return all(
        getattr(first, key) == getattr(second, key) for key in ("parameters", "fields", "origins")
    ) and (len(first.generators) == len(second.generators))
