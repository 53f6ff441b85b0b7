"""The identities of a Poisson operator P, whose bracket is {u_i[n], u_j[n+k]} = the coefficient of T^k in P_ij.

P is skew if P* = -P. It is kept by the lattice if dP/dt = F*P + P*F^*, where F is the linearisation. It obeys the
Jacobi identity if its Schouten bracket with itself is zero, and two are compatible if theirs is.
"""

from itertools import combinations

from ...calculus.functions import Function
from ...calculus.interface import Value
from ...calculus.monomials import field_of, shift_of, variable
from ...calculus.operators import Operator, Place


def is_upper(place: Place) -> bool:
    """Whether a place is in the half that determines a skew operator."""
    row, column, k = place
    return (column, k) > (row, 0)


def skew_part(half: Operator[Value]) -> Operator[Value]:
    """X - X*."""
    return half - half.adjoint()


def upper_half(half: Operator[Value]) -> dict[Place, Value]:
    """The terms of X - X* that determine it."""
    upper = Operator({place: a for place, a in half.terms.items() if is_upper(place)})
    lower = Operator({(i, j, k): a for (i, j, k), a in half.terms.items() if is_upper((j, i, -k))})
    return (upper - lower.adjoint()).terms


def invariance_residual(half: Operator[Value], linearised: Operator[Value]) -> dict[Place, Value]:
    """The upper half of dP/dt - F*P - P*F^* for P = X - X*. It is that of Y - Y* for Y = dX/dt - F*P."""
    return upper_half(half.rate() + linearised * (half.adjoint() - half))


def are_compatible(first: Operator[Function], second: Operator[Function]) -> bool:
    """Whether the Schouten bracket of two skew operators is zero. For one and itself, that is the Jacobi identity.

    It is the sum of d{x, y}/dw * {w, z} over w, with the inner bracket from one operator and the outer from the other,
    made skew in the variables x, y and z. Triples that differ by a shift give the same condition.
    """
    parts: dict[tuple[int, ...], list[Function]] = {}
    for inner, outer in [(first, second), (second, first)][first is second :]:
        for (i, j, k), a in inner.terms.items():
            for w in sorted(a.sites()) if is_upper((i, j, k)) else ():
                derivative = a.partial(w)
                for (row, column, s), b in outer.terms.items():
                    triple = i, variable(j, k), variable(column, shift_of(w) + s)
                    if row == field_of(w) and len(set(triple)) == 3:
                        low = shift_of(min(triple))
                        term = (derivative * b.shifted(shift_of(w))).shifted(-low)
                        is_odd = sum(x > y for x, y in combinations(triple, 2)) % 2
                        key = tuple(sorted(x - variable(0, low) for x in triple))
                        parts.setdefault(key, []).append(-term if is_odd else term)
    return not any(head.plus(others) for head, *others in parts.values())
