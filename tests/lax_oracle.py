"""Lax pairs checked with SymPy alone: the identity at exact random points, and the integrals of the monodromy."""

import random

import sympy as sp
from oracle import expr, n
from sympy.polys.matrices import DomainMatrix


def matrix(rows):
    return sp.Matrix([[expr(text) for text in row] for row in rows])


def is_pair(equations, u, v, values=None):
    """Whether dU/dt = V[n+1]*U - U*V at a random point. `values` fixes parameters, as expressions in the others."""
    u, v, chance = matrix(u), matrix(v), random.Random(3)
    rates = {name: expr(rate) for name, rate in equations.items()}
    change = sp.zeros(*u.shape)
    for x in u.atoms(sp.Indexed):
        change += u.diff(x) * rates[str(x.base)].xreplace({n: x.indices[0]})
    residual = change - v.xreplace({n: n + 1}) * u + u * v
    residual = residual.xreplace({sp.Symbol(name): expr(text) for name, text in (values or {}).items()})
    for kind in (sp.Indexed, sp.Symbol):
        unknowns = sorted(residual.atoms(kind), key=str)
        residual = residual.xreplace({x: sp.Rational(chance.randint(100, 999), 97) for x in unknowns})
    return all(abs(entry.evalf(60, maxn=200)) < 1e-50 for entry in residual)


def integral_count(u, fields, sites, spectral="z"):
    """The rank of the gradients of tr(M^k) at many values of the spectral parameter, which is the only one."""
    u, chance, field = matrix(u), random.Random(4), sp.GF(2**61 - 1)
    state = {(name, k): chance.randint(2, 10**6) for name in fields for k in range(sites)}
    variables, order = sorted(u.atoms(sp.Indexed), key=str), u.shape[0]

    def place(x, site):
        return str(x.base), int(x.indices[0] - n + site) % sites

    def at(entries, site, z):
        numbers = entries.xreplace({x: state[place(x, site)] for x in variables} | {sp.Symbol(spectral): z})
        return DomainMatrix(
            [[field(x.p) / field(x.q) for x in row] for row in numbers.tolist()], u.shape, field
        )

    rows, derivatives = [], {x: u.diff(x) for x in variables}
    for z in map(sp.Integer, range(2, sites + 4)):
        factors, one = [at(u, site, z) for site in range(sites)], DomainMatrix.eye(order, field).to_dense()
        gradients = [dict.fromkeys(state, field(0)) for _ in range(order)]
        for site in range(sites):
            others = one
            for k in range(1, sites):
                others = factors[(site + k) % sites] * others
            for x, derivative in derivatives.items():
                change = at(derivative, site, z) * others
                for gradient in gradients:
                    gradient[place(x, site)] += sum(change.diagonal(), field(0))
                    change = change * factors[site] * others
        rows += [list(gradient.values()) for gradient in gradients]
    return DomainMatrix(rows, (len(rows), len(state)), field).rank()
