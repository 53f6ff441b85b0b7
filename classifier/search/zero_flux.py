"""Whether a combination of a polynomial lattice's densities is constant at each site, which makes them cheap."""

from collections.abc import Sequence

from .. import budgets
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
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..syntax.printer import as_text
from .laws_found import Degeneracy

ZERO_FLUX = "a density has zero flux"


def zero_flux(lattice: Lattice, prime: Ideal, laws: Sequence[Law[Polynomial]]) -> Degeneracy | None:
    """The degeneracy, if a combination of the laws and a total difference is constant at each site."""
    if len(lattice.free_fields) == 1 or not laws:
        return None  # with one coupled field, the farthest site of a derivative cannot cancel
    size, densities = len(lattice.parameters), [law.density.part.terms for law in laws]
    vectors = [{k: 1} for k, law in enumerate(laws) if not law.flux]
    if not vectors and len(laws) > 1:
        vectors = nullspace(matrix_of((law.flux.numerator() for law in laws), size), prime)
    if any(laws[k].density.logs for vector in vectors for k in vector):
        return Degeneracy(ZERO_FLUX)
    if not vectors:
        reach = max(map(abs, stencil(lattice.rates)))
        short = [density for density in densities if budgets.TERMS_FOR_ZERO_FLUX.allows(len(density))]
        monomials = {shifted(m, k) for density in short for m in density for k in range(-reach, reach + 1)}
        densities = [{monomial: 1} for monomial in sorted(monomials, key=lambda m: (abs(shift_of(m[0])), m))]
        columns = (reduced(rate, prime) for rate in map(lattice.reduced_on(prime).derivative, densities))
        vectors = nullspace(matrix_of(columns, size), prime) if monomials else []
    if not vectors:
        return None
    invariant: Terms = {}
    for k, x in min(vectors, key=len).items():
        add_into(invariant, densities[k], x)
    invariant = reduced(invariant, prime)
    scale = leading_number(invariant[max(invariant, key=prominence)])
    invariant = shifted_terms(invariant, -min(shift_of(m[0]) for m in invariant))
    return Degeneracy(ZERO_FLUX, as_text(Writer(lattice, original=True).polynomial(invariant, scale)))
