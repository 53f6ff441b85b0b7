"""Random small classes, each with a point at which it is a lattice that has a sequence of laws."""

from typing import NamedTuple

import sympy as sp
from properties.disguises import DISGUISES, Parts, conjugate_denominator
from properties.expressions import n, read, u, written

SIMPLE = ["u[n]*(u[n+1] - u[n-1])", "(u[n] + 1)*(u[n+1] - u[n-1])", "(u[n]^2 - 1)*(u[n+1] - u[n-1])"]
HARDER = [
    "(u[n+1] - u[n])*(u[n] - u[n-1])",
    "u[n]*(u[n+2] + u[n+1] - u[n-1] - u[n-2])",
    "1/(u[n+1] - u[n-1])",
]
CONJUGATES = [
    (sp.sqrt(2), -sp.sqrt(2)),
    (-sp.sqrt(3), sp.sqrt(3)),
    (1 + sp.sqrt(2), 1 - sp.sqrt(2)),
    (sp.I, -sp.I),
    (1 - sp.I, 1 + sp.I),
]


class Planted(NamedTuple):
    disguise: object
    equations: dict
    point: dict


def planted_class(seed, chance, is_small=False):
    """The seed picks the disguise, and `chance` the rest. A small class has two parameters and a simple lattice."""
    disguise = DISGUISES[seed % len(DISGUISES)]
    a, *others = sp.symbols("a b" if is_small else chance.choice(["a b", "a b", "a b c"]))
    value, conjugate = chance.choice(CONJUGATES)
    is_algebraic = disguise is conjugate_denominator or chance.random() < 0.5
    point = {name: sp.Integer(chance.randint(-2, 2)) for name in (a, *others)}
    if is_algebraic:
        point[a] = value
    x, y, *rest = (name - point[name] for name in point)
    curve = y - x**2
    if is_algebraic and chance.random() < 0.4:
        x = sp.expand(x * (a - conjugate))  # the point is algebraic, but this factor does not show its number
    first, second = chance.choice(
        [(x, y), (y, x), (x, curve), (y + x * y, x + y), (curve, y), (x + y, x * y)]
    )

    constant = chance.choice([0, 1, -2, *[value] * 2 * is_algebraic])
    line = chance.choice([u[n], u[n], u[n], u[n + 1], u[n + 1] + u[n]]) + constant
    parts = Parts(chance, first, (value - conjugate) / (a - conjugate), line, _monomial(chance))
    rate = disguise(read(chance.choice(SIMPLE if is_small else SIMPLE * 3 + HARDER)), parts)
    # One more term for each other parameter keeps the class from being the lattice on a whole surface.
    for factor in [x + y if disguise is conjugate_denominator else second, *(z + x * y for z in rest)]:
        rate += factor * _monomial(chance)
    if not rate.free_symbols >= set(point):
        return planted_class(seed, chance, is_small)
    return Planted(disguise, {"u": written(rate)}, point)


def _monomial(chance):
    return sp.prod(
        (u[n + chance.randint(-1, 1)] for _ in range(chance.choice([0, 1, 1, 2, 2]))), sp.Integer(1)
    )
