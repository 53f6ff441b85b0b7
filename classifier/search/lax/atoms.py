"""The irreducible polynomials, up to shifts, whose products are tried as the coefficients of a spectral problem.

They are the fields; the factors of the right sides, of their partial derivatives and of the determinants at each end
of the linearisation; the factors of the derivatives of those; and the Darboux polynomials, which divide their own time
derivative, among the factors of d(a*b)/dt for linear a and b, and among atoms with one field shifted against another.
All but the fields themselves follow a rescaling or a translation of the fields.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement

from ... import budgets
from ...algebra.ring import polynomial_ring
from ...calculus.factors import factors_of
from ...calculus.functions import Function, FunctionRing, distinct_functions
from ...calculus.monomials import field_of, variable
from ...calculus.operators import Operator, linearisation
from .matrices import characteristic


def atoms_of(ring: FunctionRing) -> list[Function]:
    """The atoms, with the shortest first. The lowest site of each is n."""
    linearised = linearisation(ring)
    fields = map(ring.generator, (*ring.fields, *ring.radicands))
    sources = [*map(ring.rate, ring.fields), *linearised.terms.values(), *_determinants(linearised, ring)]
    found = _distinct_factors([*sources, *map(ring.argument, ring.radicands)])
    short = [atom for atom in found if len(atom.sites()) <= 2]
    found = _distinct_factors([*found, *(atom.partial(x) for atom in short for x in sorted(atom.sites()))])
    found = _distinct_factors([*found, *fields])
    found = _distinct_factors([*found, *_darboux_polynomials(found)])
    simplest_first = sorted(found, key=lambda atom: (len(atom.numerator()), len(atom.sites())))
    return list(budgets.FACTORS_FOR_LAX_PAIRS.first(simplest_first))


def _distinct_factors(sources: Iterable[Function]) -> list[Function]:
    factors = (
        q
        for source in sources
        if budgets.TERMS_THAT_ARE_FACTORED.allows(len(source.top))
        for q, _ in factors_of(source)
    )
    return distinct_functions(q for q in factors if budgets.TERMS_OF_A_LAX_FACTOR.allows(len(q.numerator())))


def _determinants(linearised: Operator[Function], ring: FunctionRing) -> Iterator[Function]:
    number = {field: k for k, field in enumerate(ring.fields)}
    for end in linearised.reach if len(number) > 1 else ():
        matrix = {(number[i], number[j], 0): x for (i, j, k), x in linearised.terms.items() if k == end}
        yield characteristic(Operator(matrix), ring.one, len(number))[0][-1]


def _darboux_polynomials(atoms: list[Function]) -> Iterator[Function]:
    linear = [atom for atom in atoms if len(atom.sites()) == 1 and max(map(len, atom.numerator())) == 1]
    pairs = combinations_with_replacement(budgets.LINEAR_FACTORS_FOR_LAX_PAIRS.first(linear), 2)
    rates = [(a * b.shifted(k)).rate() for a, b in pairs for k in (-1, 0, 1)]
    moved = [_moved_apart(atom, k) for atom in atoms if len(atom.sites()) == 2 for k in (-1, 1)]
    for factor in _distinct_factors([*rates, *moved]):
        if len(factor.sites()) <= 2 and factor.inverse().below.keys().isdisjoint(factor.log_rate().below):
            yield factor


def _moved_apart(atom: Function, shift: int) -> Function:
    """The atom with its last field shifted against the others, as u[n] - v[n+1] for u[n] - v[n]."""
    ring, last = atom.ring, max(map(field_of, atom.variables()))
    return ring.of(atom.numerator(), lambda x: ring.generator(x + variable(0, shift * (field_of(x) == last))))


def split_atoms(atoms: Iterable[Function], ring: FunctionRing) -> list[Function]:
    """The atoms in a ring that has more square roots among its parameters. Those in one variable are factored again."""
    space, found = polynomial_ring(ring.prime.size), list[Function]()
    for atom in atoms:
        moved = ring.of({m: c.project_to_context(space) for m, c in atom.numerator().items()})
        found += _distinct_factors([moved]) if len(moved.variables()) == 1 else [moved]
    return found
