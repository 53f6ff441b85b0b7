"""Invertible changes of a lattice of first order, which maps each field to its time derivative.

Each change takes the lattice and `draw`, which gives a nonzero constant. Each field gets constants of its own.
"""

import sympy as sp
from properties.expressions import FUNCTIONS, n, root

_TRANSCENDENTAL = [function for name, function in FUNCTIONS.items() if name != "sqrt"]


def time_scale(lattice, draw):
    scale = draw()
    return {name: scale * rate for name, rate in lattice.items()}


def field_scale(lattice, draw):
    return _substituted(lattice, {name: (draw(), 0, 0, 1) for name in lattice})


def added_constant(lattice, draw):
    return _substituted(lattice, {name: (1, draw(), 0, 1) for name in lattice})


def reflection(lattice, draw):
    return {
        name: rate.xreplace({x: x.base[2 * n - x.indices[0]] for x in rate.atoms(sp.Indexed)})
        for name, rate in lattice.items()
    }


def moebius(lattice, draw):
    def matrix():
        top, pole = draw(), draw()
        return (0, top, 1, pole) if top == pole else (1, top, 1, pole)

    return _substituted(lattice, {name: matrix() for name in lattice})


def _substituted(lattice, matrices):
    """Put `(a*u + b)/(c*u + d)` for each field `u`, where `matrices` gives it `(a, b, c, d)`."""

    def top(site):
        a, b, _, _ = matrices[str(site.base)]
        return a * site + b

    def bottom(site):
        _, _, c, d = matrices[str(site.base)]
        return c * site + d

    def new_root(radicand):
        """Squares of denominators are taken out, in the same way at each site, so the radicand is a polynomial."""
        poly = sp.Poly(radicand, *sorted(radicand.atoms(sp.Indexed), key=str))
        halves = {x: (poly.degree(x) + 1) // 2 for x in poly.gens}
        inside = sum(
            number
            * sp.prod(
                top(x) ** k * bottom(x) ** (2 * halves[x] - k) for x, k in zip(poly.gens, powers, strict=True)
            )
            for powers, number in poly.terms()
        )
        return root(sp.expand(inside)) / sp.prod(bottom(x) ** half for x, half in halves.items())

    changed = {}
    for name, rate in lattice.items():
        images = {x: top(x) / bottom(x) for x in rate.atoms(sp.Indexed)}
        images |= {x: x.func(sp.expand(x.args[0].xreplace(images))) for x in rate.atoms(*_TRANSCENDENTAL)}
        images |= {x: new_root(x.args[0]) for x in rate.atoms(root)}
        a, b, c, d = matrices[name]
        changed[name] = (
            rate.xreplace(images) * bottom(sp.IndexedBase(name)[n]) ** 2 / sp.expand(a * d - b * c)
        )
    return changed
