"""What a branch's densities say about it."""

from collections.abc import Sequence
from fractions import Fraction

from ..algebra.ideal import Ideal
from ..algebra.nullspace import matrix_of, nullspace
from ..algebra.ring import leading_number
from ..calculus.laws import Law
from ..calculus.monomials import (
    Terms,
    add_into,
    prominence,
    reduced,
    shift_of,
    shifted,
    shifted_terms,
    stencil,
)
from ..calculus.polynomials import Polynomial
from ..findings.records import BranchRecord, Findings, Remarks, Verdict, formal_of, is_excluded, ranks_of
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..syntax.printer import as_text

ZERO_FLUX = "a density has zero flux"
_SHORT = 24  # terms; longer densities are tested for a zero flux only as they are printed


def verdict(found: Findings, min_ranks: int, finished: bool) -> Verdict:
    if "degenerate" in found:
        return "degenerate"
    if is_excluded(found):
        return "excluded"
    if not found["counts"]:
        return "none" if finished else "undecided"
    return "candidate" if len(ranks_of(found)) >= min_ranks else "partial"


def is_promising(branch: BranchRecord) -> bool:
    """Whether a branch is a candidate, passes the formal conditions, or has a higher symmetry."""
    return branch["verdict"] == "candidate" or formal_of(branch) == "passes" or higher_symmetries(branch) > 0


def higher_symmetries(branch: Remarks) -> int:
    return sum(count for order, count in branch.get("symmetry_counts", {}).items() if Fraction(order) > 1)


def zero_flux(lattice: Lattice, prime: Ideal, laws: Sequence[Law[Polynomial]]) -> Remarks:
    """Marks a branch as degenerate if a combination of the laws and a total difference is constant at each site."""
    if len(lattice.free_fields) == 1 or not laws:
        return {}  # with one coupled field, the farthest site of a derivative cannot cancel
    size, densities = len(lattice.parameters), [law.density.part.terms for law in laws]
    vectors = [{k: 1} for k, law in enumerate(laws) if not law.flux]
    if not vectors and len(laws) > 1:
        vectors = nullspace(matrix_of((law.flux.numerator() for law in laws), size), prime)
    if any(laws[k].density.logs for vector in vectors for k in vector):
        return {"degenerate": ZERO_FLUX}
    if not vectors:
        reach = max(map(abs, stencil(lattice.rates)))
        short = [density for density in densities if len(density) <= _SHORT]
        monomials = {shifted(m, k) for density in short for m in density for k in range(-reach, reach + 1)}
        densities = [{monomial: 1} for monomial in sorted(monomials, key=lambda m: (abs(shift_of(m[0])), m))]
        columns = (reduced(rate, prime) for rate in map(lattice.reduced_on(prime).derivative, densities))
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
        "invariant": as_text(Writer(lattice, original=True).polynomial(invariant, scale)),
    }
