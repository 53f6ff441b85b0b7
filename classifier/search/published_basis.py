"""A branch's conditions in their published form."""

from flint import fmpq

from ..algebra.ideal import Ideal
from ..algebra.ring import integral, polynomial_ring, terms
from ..errors import CheckFailed
from ..lattice.lattice import Lattice
from ..lattice.writing import parameter_text


def published_basis(prime: Ideal, lattice: Lattice) -> list[str]:
    """SymPy's reduced Gröbner basis of `prime`, in graded reverse lexicographic order, one text for each member.

    The search has its own basis by then, so this is also a second opinion on that.
    """
    if all(map(lattice.defines_constant, prime.basis)):
        return []
    import sympy  # half a second, which a member with no condition never pays

    symbols = sympy.symbols(f"x:{prime.size}")
    ours = [integral(poly) for poly in prime.basis]
    given = [sympy.Poly.from_dict({e: int(c.p) for e, c in terms(poly)}, *symbols) for poly in ours]
    basis = sympy.groebner(given, *symbols, order="grevlex").polys
    theirs = [
        integral(polynomial_ring(prime.size).from_dict({e: fmpq(c.p, c.q) for e, c in poly.terms()}))
        for poly in basis
    ]
    if sorted(map(str, theirs)) != sorted(map(str, ours)):
        raise CheckFailed("SymPy's Gröbner basis of a branch differs from the search's")
    return [parameter_text(poly, lattice.parameters) for poly in theirs if not lattice.defines_constant(poly)]
