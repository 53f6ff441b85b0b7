"""Square roots of constants that split an atom of one site, as sqrt(-1) splits 1 + u^2.

The coefficients of a spectral problem may be products of the parts, and not of the whole. Quadratic atoms are split,
and quartic ones that are quadratic in a square, after a translation.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import prod

from ... import budgets
from ...algebra.ring import Poly, polynomial_ring, square_factors, used_variables
from ...calculus.functions import Function
from ...lattice.lattice import Lattice
from ...lattice.writing import parameter_text
from .variables import with_parameter


def splitting_squares(atoms: Sequence[Function]) -> list[Poly]:
    """Polynomials in the parameters whose roots split some atoms. No product of them and the known ones is a square."""
    if not atoms or len((prime := atoms[0].ring.prime).extension.squares) < len(prime.basis):
        return []
    roots = prime.extension.squares
    squares = [polynomial_ring(prime.size).constant(square) for square in roots.values()]
    for square in (_without_squares(x) for atom in atoms for x in _discriminants(atom) if x):
        subsets = (chosen for size in range(len(squares) + 1) for chosen in combinations(squares, size))
        is_new = not any(_without_squares(prod(chosen, start=square)).is_one() for chosen in subsets)
        if (
            is_new
            and roots.keys().isdisjoint(used_variables([square]))
            and budgets.NEW_SQUARE_ROOTS.allows(len(squares) + 1 - len(roots))
        ):
            squares.append(square)
    return squares[len(roots) :]


def with_square_roots(lattice: Lattice, squares: Sequence[Poly]) -> Lattice:
    for square in squares:
        size = len(lattice.parameters)
        moved = square.project_to_context(polynomial_ring(size))
        lattice = with_parameter(lattice, f"sqrt({parameter_text(moved, lattice.parameters)})", moved)
    return lattice


def _coefficients(atom: Function) -> list[Poly]:
    """Those of an atom in one variable, from the highest power down. Another atom has none."""
    terms, variables = atom.numerator(), atom.variables()
    if len(variables) != 1:
        return []
    zero = 0 * next(iter(terms.values()))
    return [terms.get((*variables,) * power, zero) for power in reversed(range(max(map(len, terms)) + 1))]


def _discriminants(atom: Function) -> Iterator[Poly]:
    match _coefficients(atom):
        case [a, b, c]:
            yield b * b - 4 * a * c
        case [a, b, c, d, e] if not b**3 - 4 * a * b * c + 8 * a * a * d:
            # With x = 4*a*u + b, it is a multiple of x^4 + p*x^2 + q.
            p, q = 16 * a * c - 6 * b * b, 256 * a**3 * e - 64 * a * a * b * d + 16 * a * b * b * c - 3 * b**4
            yield p * p - 4 * q
            if q and _without_squares(q).is_one():
                yield 2 * q.sqrt() - p


def _without_squares(poly: Poly) -> Poly:
    """The polynomial with whole coefficients and no square factor that differs from this one by a square."""
    return square_factors(poly)[1]
