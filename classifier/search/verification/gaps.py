"""What a negative answer of `verify` does not cover."""

from functools import partial

from ...algebra.ring import used_variables
from ...calculus.widening import ring_with_room, widening
from ...lattice.lattice import Lattice
from ..formal.vanishing import Vanishing

_ROOTS = "parameter values at which a square root vanishes, equals another or becomes rational"
_IDENTITIES = "whether its functions obey an identity that their derivatives do not show"


def untested(lattice: Lattice) -> str:
    """The test takes the functions as unrelated. This says where they may not be."""
    parts = [_ROOTS] * lattice.has_varying_roots
    if inner := sorted({*lattice.inner_parameters, *used_variables(lattice.scales)}):
        names = ", ".join(lattice.parameters[place] for place in inner)
        parts.append(f"values of {names} at which a function becomes rational, or is related to another")
    if lattice.generators and not _are_unrelated(lattice):
        parts.append(_IDENTITIES)
    return "; ".join(parts)


def _are_unrelated(lattice: Lattice) -> bool:
    if any(generator.kind == "solution" for generator in lattice.generators):
        return False
    ring = partial(ring_with_room, lattice, lattice.everywhere, all_parameters=True)
    return widening(lambda room: Vanishing(lattice, ring(room)).are_independent)
