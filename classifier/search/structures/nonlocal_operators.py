"""Operators R = sum(a*T^k) + sum(G*(T - 1)^-1*g), and how far one is from satisfying dR/dt = F*R - R*F.

F is the lattice's linearisation. Each G is a symmetry, and each g the gradient of a density. Then what is left over is
local, as (T^s - 1)/(T - 1) is a sum of powers of T.
"""

from contextlib import suppress
from typing import Generic, NamedTuple, TypeAlias

from ...calculus.functions import Function, FunctionRing
from ...calculus.interface import Value
from ...calculus.operators import Operator, flow_residual, lax_residual, linearisation
from ...calculus.summation import summed
from ...errors import CheckFailed, TooLarge

FieldVector: TypeAlias = dict[int, Function]  # a function for each field


class WeaklyNonlocal(NamedTuple, Generic[Value]):
    local: Operator[Value]
    tails: list[tuple[dict[int, Value], dict[int, Value]]]  # each G with its g


def is_constant(operator: WeaklyNonlocal[Function]) -> bool:
    return not any(a.variables() for a in operator.local.terms.values())


def recursion_residual(linearised: Operator[Value], operator: WeaklyNonlocal[Value]) -> Operator[Value]:
    """The local terms of dR/dt - F*R + R*F."""
    terms = []
    for left, right in operator.tails:
        for (i, j, s), f in linearised.terms.items():
            for k in range(min(s, 0), max(s, 0)):
                signed = f if s > 0 else -f
                terms += [
                    ((i, other, k), -signed * left[j].shifted(s) * g.shifted(k)) for other, g in right.items()
                ]
                terms += [
                    ((other, j, k), g * (right[i] * signed).shifted(k - s)) for other, g in left.items()
                ]
    return (lax_residual(operator.local, linearised) + Operator.summing(terms)).nonzero()


def checked_image(ring: FunctionRing, operator: WeaklyNonlocal[Function]) -> FieldVector:
    """What the operator makes of the lattice's own flow, once all about it has been checked exactly."""
    linearised, flow = linearisation(ring), {field: ring.rate(field) for field in ring.fields}
    residuals = [flow_residual(left, linearised) for left, _ in operator.tails]
    residuals += [flow_residual(right, -linearised.adjoint()) for _, right in operator.tails]
    if recursion_residual(linearised, operator) or any(any(residual.values()) for residual in residuals):
        raise CheckFailed("a recursion operator failed its exact check")
    image = dict.fromkeys(ring.fields, ring.zero) | operator.local(flow)
    for left, right in operator.tails:
        ((y, residual),) = summed([ring.total(right[field] * flow[field] for field in ring.fields)])
        if residual:
            raise CheckFailed("a recursion operator gives a flow that is not local")
        image = {field: value + left[field] * y.without_constant() for field, value in image.items()}
    with suppress(TooLarge):  # this follows from the checks above, as each g is a gradient
        if any(flow_residual(image, linearised).values()):
            raise CheckFailed("a recursion operator gives a flow that does not commute with the lattice")
    return image
