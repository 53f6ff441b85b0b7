"""A branch's conditions in their published form."""

from collections import Counter

from flint import fmpq

from .. import budgets
from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, PolyKey, integral, moved_to, polynomial_ring, terms, used_variables
from ..errors import CheckFailed
from ..lattice.lattice import Lattice
from ..lattice.writing import parameter_text


def published_basis(prime: Ideal, lattice: Lattice) -> list[str]:
    """SymPy's reduced Gröbner basis of `prime`, in graded reverse lexicographic order, one text for each member.

    The search has its own basis by then, so this is also a second opinion on that. A linear member whose leading
    parameter is in no other member belongs to the basis as it is. A large class has a hundred of those.
    """
    ours = [integral(poly) for poly in prime.basis]
    uses = Counter(place for poly in ours for place in used_variables([poly]))
    alone = [poly for poly in ours if poly.total_degree() == 1 and uses[poly.monomial(0).index(1)] == 1]
    others = [poly for poly in ours if poly not in alone]
    is_due = not all(map(lattice.defines_constant, others)) and budgets.BASIS_FOR_SYMPY.allows(len(others))
    if is_due and {*map(PolyKey, _by_sympy(others))} != {*map(PolyKey, others)}:
        raise CheckFailed("SymPy's Gröbner basis of a branch differs from the search's")
    ours.sort(key=lambda poly: (-poly.total_degree(), poly.monomial(0)[::-1]))
    return [parameter_text(poly, lattice.parameters) for poly in ours if not lattice.defines_constant(poly)]


def _by_sympy(polys: list[Poly]) -> list[Poly]:
    import sympy  # half a second, which a member with linear conditions never pays

    used, size = used_variables(polys), polys[0].context().nvars()
    symbols = sympy.symbols(f"x:{len(used)}")
    given = [
        sympy.Poly.from_dict({tuple(e[place] for place in used): int(c.p) for e, c in terms(poly)}, *symbols)
        for poly in polys
    ]
    found = (
        polynomial_ring(len(used)).from_dict({e: fmpq(c.p, c.q) for e, c in poly.terms()})
        for poly in sympy.groebner(given, *symbols, order="grevlex").polys
    )
    return [
        integral(moved_to(poly, size, dict(enumerate(used))) if len(used) < size else poly) for poly in found
    ]
