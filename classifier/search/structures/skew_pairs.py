"""A recursion operator as the quotient Q*P^-1 of two skew operators that a lattice keeps, with P local.

Q is local too, or it has one term G*(T + e)*(T - e)^-1*G^t. There e is 1 or -1, and e^n*G is a symmetry that is linear
in the fields. Then a triangular C with G^t*C = (0, ..., T - e, ..., 0) makes Q*C local, and R = (Q*C)*(P*C)^-1.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from ...calculus.functions import Function
from ...calculus.operators import Operator, Place, flow_residual
from .combinations import combined, scaled, unit_scale, vanishing
from .nonlocal_operators import FieldVector
from .poisson import upper_half
from .quotients import OperatorQuotient, is_recursion, left_quotient
from .setting import Setting
from .skew_ansatz import local_solutions, polynomial_form, sparse_solutions


class SkewTail(NamedTuple):
    """G*(T + e)*(T - e)^-1*G^t."""

    sign: int
    flow: FieldVector


def skew_quotient(setting: Setting) -> OperatorQuotient | None:
    """The first quotient that passes its exact check. Local operators and those of low degree come first."""
    tails = list(_tails(setting)) if setting.is_polynomial else []
    if tails:
        residuals = [_tail_residual(setting, tail) for tail in tails]
        solutions = list(sparse_solutions(setting, polynomial_form(setting), residuals))
    else:
        solutions = [(operator, {}) for operator in local_solutions(setting)[0]]
    ring, adjoint = setting.ring, setting.linearised.adjoint()
    local = [scaled(operator, unit_scale(operator)) for operator, further in solutions if not further]
    for denominator, numerator in permutations(local, 2):
        if is_recursion(
            found := OperatorQuotient(numerator, denominator), setting.linearised, -adjoint, ring
        ):
            return found
    for operator, further in solutions:
        for k, x in further.items() if len(further) == 1 else ():
            clearing, image, inner = _cleared(setting, tails[k])
            numerator = operator * clearing + Operator({p: a * ring.constant(x) for p, a in image.items()})
            for denominator in local:
                found = OperatorQuotient(numerator, denominator * clearing)
                if is_recursion(found, setting.linearised, inner, ring):
                    return found
    return None


def _tails(setting: Setting) -> Iterator[SkewTail]:
    ring = setting.ring
    trials = [{f: ring.of({m: 1})} for f in ring.fields for m in setting.monomials(f, range(1), 1)]
    for sign in (1, -1):
        twisted = Operator({p: a.scaled(sign ** abs(p[2])) for p, a in setting.linearised.terms.items()})
        for vector in vanishing([flow_residual(trial, twisted) for trial in trials], setting.prime):
            yield SkewTail(sign, combined(vector, trials))


def _tail_residual(setting: Setting, tail: SkewTail) -> dict[Place, Function]:
    """What the tail leaves in dQ/dt - F*Q - Q*F^*. That is local, as (T^s - e^s)/(T - e) is."""
    one, (sign, flow) = setting.ring.one, tail
    left = Operator.summing(
        ((row, 0, k), (f * flow[column].shifted(s)).scaled((-1 if s > 0 else 1) * sign ** abs(s - 1 - k)))
        for (row, column, s), f in setting.linearised.terms.items()
        for k in range(min(s, 0), max(s, 0))
        if column in flow
    )
    middle = Operator({(0, 0, 1): one, (0, 0, 0): one.scaled(sign)})
    return upper_half(left * middle * Operator({(0, field, 0): g for field, g in flow.items()}))


def _cleared(
    setting: Setting, tail: SkewTail
) -> tuple[Operator[Function], dict[Place, Function], Operator[Function]]:
    """C, the tail times C, and the W with dC/dt = -F^* * C - C*W."""
    ring, (sign, flow) = setting.ring, tail
    last = max(flow)
    inverse = flow[last].inverse()
    pivot = Operator({(last, last, 1): inverse, (last, last, 0): inverse.scaled(-sign)})
    beside = Operator({(last, field, 0): -g * inverse for field, g in flow.items() if field != last})
    clearing = Operator({(f, f, 0): ring.one for f in ring.fields if f != last}) + pivot + beside
    image = {(field, last, k): g.scaled(c) for field, g in flow.items() for k, c in ((1, 1), (0, sign))}
    product = -(clearing.rate() + setting.linearised.adjoint() * clearing)  # C*W
    others = Operator({place: a for place, a in product.terms.items() if place[0] != last})
    return clearing, image, others + left_quotient(pivot, (product - others - beside * others).nonzero())
