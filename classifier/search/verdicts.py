"""What a branch's densities say about it."""

from collections.abc import Sequence

from ..algebra.ideal import Ideal
from ..algebra.nullspace import matrix_of, nullspace
from ..lattice.lattice import Lattice, stencil
from ..lattice.monomials import reduced, shifted
from .kind import Record
from .laws import Law

LINEAR, UNCOUPLED = "the lattice is linear", "no site is coupled to another"
ZERO_FLUX = "a density has zero flux"
_SHORT = 24  # terms; longer densities are tested for a zero flux only as they are printed


def verdict(branch: Record, min_ranks: int, finished: bool) -> str:
    if "degenerate" in branch:
        return "degenerate"
    if branch.get("formal", {}).get("result") == "fails":
        return "excluded"
    if not branch["counts"]:
        return "none" if finished else "undecided"
    ranks = sum(rank != "0" or count > branch.get("logs", 0) for rank, count in branch["counts"].items())
    return "candidate" if ranks >= min_ranks else "partial"


def plain_degeneracy(lattice: Lattice, prime: Ideal) -> str | None:
    """Why densities are cheap on `prime`, if the equations alone show it."""
    rates = lattice.rates_on(prime)
    if all(len(monomial) <= 1 for rate in rates for monomial in rate):
        return LINEAR
    return UNCOUPLED if stencil(rates) == (0, 0) else None


def has_zero_flux(lattice: Lattice, prime: Ideal, laws: Sequence[Law]) -> bool:
    """Whether a combination of the laws, perhaps with a total difference added, is constant at each site."""
    if len(lattice.fields) == 1 or not laws:
        return False  # with one coupled field, the farthest site of a derivative cannot cancel
    if not all(law.flux for law in laws):
        return True
    size = len(lattice.parameters)
    if len(laws) > 1 and nullspace(matrix_of((law.flux for law in laws), size), prime):
        return True
    low, high = stencil(lattice.rates)
    reach = max(high, -low)
    short = [law for law in laws if len(law.density) <= _SHORT]
    monomials = {shifted(m, k) for law in short for m in law.density for k in range(-reach, reach + 1)}
    columns = (reduced(lattice.derivative({monomial: 1}), prime) for monomial in sorted(monomials))
    return bool(monomials and nullspace(matrix_of(columns, size), prime))
