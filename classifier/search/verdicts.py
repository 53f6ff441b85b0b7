"""What a branch's densities say about it."""

from collections.abc import Sequence
from fractions import Fraction

from ..algebra.chart import generic_chart
from ..algebra.ideal import Ideal
from ..algebra.nullspace import matrix_of, nullspace
from ..algebra.ring import Coefficient, leading_number
from ..lattice.functions import Functions, slopes_in
from ..lattice.lattice import Lattice, stencil
from ..lattice.monomials import Terms, add_into, prominence, reduced, shift_of, shifted, shifted_terms
from ..lattice.printing import Printer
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


def is_promising(branch: Record) -> bool:
    """Whether it is a candidate, passes the formal conditions, or has a higher symmetry."""
    passes = branch.get("formal", {}).get("result") == "passes"
    return branch["verdict"] == "candidate" or passes or higher_symmetries(branch) > 0


def higher_symmetries(branch: Record) -> int:
    return sum(count for order, count in branch.get("symmetry_counts", {}).items() if Fraction(order) > 1)


def plain_degeneracy(lattice: Lattice, prime: Ideal) -> str | None:
    """Why densities are cheap on `prime`, if the equations alone show it."""
    if lattice.is_rational:
        lattice, prime = lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime
    if not nonlinear_coefficients(lattice, prime):
        return LINEAR
    if lattice.is_rational:
        is_coupled = any(shift_of(x) for _, x, _ in slopes_in(Functions(lattice, prime, *lattice.extent)))
    else:
        is_coupled = stencil(lattice.rates_on(prime)) != (0, 0)
    return None if is_coupled else UNCOUPLED


def nonlinear_coefficients(lattice: Lattice, prime: Ideal) -> list[Coefficient]:
    """Nonzero polynomials in the parameters that all vanish just where the lattice is linear."""
    if not lattice.is_rational:
        return [
            value for rate in lattice.rates_on(prime) for monomial, value in rate.items() if len(monomial) > 1
        ]
    home = Functions(lattice, prime, *lattice.extent)
    seconds = (slope.slope(x) for _, _, slope in slopes_in(home) for x in slope.sites())
    return [value for second in seconds for value in home.coefficients(second.top).values()]


def zero_flux(lattice: Lattice, prime: Ideal, laws: Sequence[Law]) -> Record:
    """Keys for a branch where a combination of the laws and a total difference is constant at each site."""
    if len(lattice.free_fields) == 1 or not laws:
        return {}  # with one coupled field, the farthest site of a derivative cannot cancel
    size, densities = len(lattice.parameters), [law.density for law in laws]
    vectors = [{k: 1} for k, law in enumerate(laws) if not law.flux]
    if not vectors and len(laws) > 1:
        vectors = nullspace(matrix_of((law.flux for law in laws), size), prime)
    if any(laws[k].logs for vector in vectors for k in vector):
        return {"degenerate": ZERO_FLUX}
    if not vectors:
        reach = max(map(abs, stencil(lattice.rates)))
        short = [law for law in laws if len(law.density) <= _SHORT]
        monomials = {shifted(m, k) for law in short for m in law.density for k in range(-reach, reach + 1)}
        densities = [{monomial: 1} for monomial in sorted(monomials, key=lambda m: (abs(shift_of(m[0])), m))]
        columns = (reduced(lattice.derivative(density), prime) for density in densities)
        vectors = nullspace(matrix_of(columns, size), prime) if monomials else []
    if not vectors:
        return {}
    invariant: Terms = {}
    for k, x in min(vectors, key=len).items():
        add_into(invariant, densities[k], x)
    invariant = reduced(invariant, prime)
    scale = leading_number(invariant[max(invariant, key=prominence)])
    invariant = shifted_terms(invariant, -min(shift_of(m[0]) for m in invariant))
    return {
        "degenerate": ZERO_FLUX,
        "invariant": Printer(lattice, bool(lattice.origins)).polynomial(invariant, scale),
    }
