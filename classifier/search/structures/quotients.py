"""Recursion operators R = B*A^-1, where A and B are local, and their exact check.

If one local operator W gives both dA/dt = F*A - A*W and dB/dt = F*B - B*W, then dR/dt = F*R - R*F. Here F is the
linearisation. Two skew operators that the lattice keeps are such a pair, with W = -F^*.
"""

from typing import NamedTuple

from ...calculus.functions import Function, FunctionRing
from ...calculus.modular.sampling import Sample
from ...calculus.operators import Operator
from .combinations import independent


class OperatorQuotient(NamedTuple):
    numerator: Operator[Function]
    denominator: Operator[Function]


def is_recursion(
    quotient: OperatorQuotient, linearised: Operator[Function], inner: Operator[Function], ring: FunctionRing
) -> bool:
    """Whether both parts obey their equation with `inner` for W, A has an inverse, and R is no constant matrix."""
    if any(part.rate() - linearised * part + part * inner for part in quotient):
        return False
    numerator, denominator = (
        [{place[1:]: a for place, a in part.terms.items() if place[0] == row} for row in ring.fields]
        for part in quotient
    )
    is_constant = len(independent(denominator + numerator, ring.prime)) <= len(ring.fields)
    return not is_constant and is_invertible(quotient.denominator, ring)


def is_invertible(operator: Operator[Function], ring: FunctionRing) -> bool:
    """Whether it has an inverse among the matrices of quotients of operators. A yes is certain.

    A singular m by m matrix of width w sends some vector on (m - 1)*w + 1 sites to zero, as a count of unknowns shows.
    It would then do so at a sample too.
    """
    low, high = operator.reach
    length = (len(ring.fields) - 1) * (high - low) + 1
    sample = Sample(ring, length + high - low)
    rows = [(row, site) for row in ring.fields for site in range(-high, length - low)]
    columns = [
        [
            sample.value(a, site) if (a := operator.terms.get((row, column, own - site))) else 0
            for row, site in rows
        ]
        for column in ring.fields
        for own in range(length)
    ]
    return not sample.kernel(columns)


def left_quotient(divisor: Operator[Function], dividend: Operator[Function]) -> Operator[Function]:
    """Q with divisor*Q = dividend, if there is one. That is not checked. The divisor has one diagonal entry."""
    (field, _, top), lead = max(divisor.nonzero().terms.items(), key=lambda term: term[0])
    quotient, rest, inverse = Operator[Function]({}), dividend.nonzero(), lead.inverse()
    shifts = [k for _, _, k in rest.terms] or [0]
    width = top - min(k for _, _, k in divisor.terms)
    for k in range(max(shifts), min(shifts) + width - 1, -1):
        leading = ((column, a) for (_, column, s), a in rest.terms.items() if s == k)
        term = Operator({(field, column, k - top): (a * inverse).shifted(-top) for column, a in leading})
        quotient, rest = quotient + term, (rest - divisor * term).nonzero()
    return quotient
