"""What a negative answer of `verify` does not cover."""

from ...algebra.ring import used_variables
from ...calculus.functions import FunctionRing
from ...calculus.monomials import shift_of, variables_of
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
    far = max(abs(shift_of(x)) for part in lattice.all_parts for x in variables_of(part))
    ring = FunctionRing(lattice, lattice.everywhere, -2 * far, 2 * far, all_parameters=True)
    return Vanishing(lattice, ring).are_independent
