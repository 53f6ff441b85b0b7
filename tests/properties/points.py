"""Points of a set of parameter values, in numbers that can be given to `set`."""

import sympy as sp
from properties.expressions import HALF, read

_TRIES = 12


def random_point(names, chance):
    return {name: sp.Integer(chance.randint(-3, 4)) for name in names}


def point_on(conditions, dimension, names, chance):
    """Give a point at which the conditions vanish, or None if each one that was found needs other roots."""
    polys = [read(text) for text in conditions]
    for _ in range(_TRIES if dimension else 1):
        free = random_point(chance.sample(names, dimension), chance)
        left = [poly for poly in (sp.expand(poly.xreplace(free)) for poly in polys) if poly != 0]
        unknowns = [name for name in names if name not in free]
        if any(poly.is_number for poly in left):
            continue
        solutions = sp.solve(left, unknowns, dict=True, cubics=False, quartics=False) if left else [{}]
        points = [
            {name: sp.expand(sp.radsimp((free | s).get(name, name))) for name in names} for s in solutions
        ]
        if usable := [point for point in points if all(map(_is_simple, point.values()))]:
            return chance.choice(sorted(usable, key=str))
    return None


def _is_simple(number):
    """Say whether it is built from the rationals, the imaginary unit and the square roots of 2 and 3."""
    return (
        not number.free_symbols
        and not number.has(sp.CRootOf, sp.Function)
        and all(power.exp == HALF and power.base in (2, 3, 6) for power in number.atoms(sp.Pow))
    )
