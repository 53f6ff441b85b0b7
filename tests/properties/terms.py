"""A lattice with a sequence of laws survives in a class that adds any term to it, or changes it inside a function.

The lattices have one field or several, and the terms have functions of every kind that is read.
"""

import random
import re
from typing import NamedTuple

import sympy as sp
from properties.expressions import written
from properties.planting import require_survivor
from properties.running import FORMAL_ONLY, Call

# A lattice with the constant "{k}" in it has a sequence of laws where that constant has the given value.
LATTICES = [
    ({"u": "u[n]^{k}*(u[n+1] - u[n-1])"}, 1),
    ({"u": "u[n]^{k}*(u[n+1] - u[n-1])"}, 2),
    ({"u": "u[n]*(u[n+1]^{k} - u[n-1])"}, 1),
    ({"u": "u[n]*(u[n+1] - u[n-1])*exp({k}*u[n])"}, 0),
    ({"u": "(1 + u[n]^2)*(u[n+1] - u[n-1])*cos({k}*u[n+1])"}, 0),
    ({"u": "u[n]*(u[n+1] - u[n-1]) + log(1 + {k}*u[n])"}, 0),
    ({"u": "u[n]*(u[n+1] - u[n-1]) + atan({k}*u[n-1])"}, 0),
    ({"u": "exp({k}*u[n+1]) - exp(u[n-1])"}, 1),
    ({"u": "exp(u[n+1] + {k}) - exp(u[n-1])"}, 0),
    ({"u": "exp(u[n+1] - u[n]) + exp(u[n] - {k}*u[n-1])"}, 1),
    ({"u": "(u[n+1] - u[n-1])^{k}"}, -1),
    ({"y''": "exp({k}*(y[n+1] - y[n])) - exp(y[n] - y[n-1])"}, 1),
    ({"y''": "exp(y[n+1] - y[n] + {k}) - exp(y[n] - y[n-1])"}, 0),
    ({"y''": "exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]) + sin({k}*y[n])"}, 0),
    ({"y''": "y'[n]^{k}*(exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]))"}, 1),
    ({"y''": "y'[n]*(y[n+1] - 2*y[n] + y[n-1])*exp({k}*y[n])"}, 0),
    ({"u": "v[n] - v[n-1]", "v": "v[n]^{k}*(u[n+1] - u[n])"}, 1),
    ({"u": "u[n]*(v[n+1] - v[n])", "v": "v[n]*(u[n] - u[n-1])*(1 + v[n])^{k}"}, 0),
    ({"u": "exp(v[n]) - exp({k}*v[n-1])", "v": "u[n+1] - u[n]"}, 1),
    ({"u": "(1 + u[n]*v[n])^{k}*(u[n+1] + u[n-1])", "v": "-(1 + u[n]*v[n])*(v[n+1] + v[n-1])"}, 1),
    ({"q": "i*(1 + abs(q[n])^2)*(exp({k})*q[n+1] + q[n-1])"}, 0),
]
FUNCTIONS = ["({})", "({})^2", "1/({})", "exp({})", "sin({})", "cosh({})", "tanh({})", "log({})", "atan({})"]
FUNCTIONS += ["sqrt({})", "({})^(4/3)", "({})^p", "exp(p*({}))", "cos({} + p)"]
PLACES = ["in a new term", "inside a function", "in both"]


class Case(NamedTuple):
    place: str  # of the parameter
    equations: dict
    point: dict


def case(seed):
    chance, place = random.Random(f"terms {seed}"), PLACES[seed % len(PLACES)]
    templates, value = chance.choice(LATTICES)
    a, c, p = sp.symbols("a c p")
    point, constant = {}, sp.Integer(value)
    if place != "in a new term":
        point[a] = sp.Integer(chance.randint(-2, 2))
        constant += chance.choice([1, 1, -1, 2]) * (a - point[a])
    equations = {key: rate.format(k=f"({written(constant)})") for key, rate in templates.items()}
    if place != "inside a function":
        point[c] = sp.Integer(chance.choice([0, 0, 1, -2]))
        term = _term(chance, equations)
        equations[chance.choice(list(equations))] += f" + ({written(c - point[c])})*{term}"
        if re.search(r"\bp\b", term):
            point[p] = sp.Rational(chance.choice(["2", "1/3", "-5/2"]))
    return Case(place, equations, point)


def _term(chance, equations):
    if "q" in equations:  # a function of a complex field is one of its modulus
        return f"{chance.choice(FUNCTIONS).format('abs(q[n])^2')}*q[n{chance.choice(['', '+1'])}]"
    fields = ["y", "y", "y'"] if "y''" in equations else list(equations)
    x, y, z = (f"{chance.choice(fields)}[n{shift}]" for shift in chance.sample(["", "+1", "-1"], 3))
    argument = chance.choice([x, x, f"1 + {x}", f"{x} - {y}", f"{x}*{y}"])
    return chance.choice(FUNCTIONS).format(argument) + chance.choice(["", "", f"*{z}"])


def check(seed, runner):
    _, equations, point = case(seed)
    require_survivor(Call("classify", equations, FORMAL_ONLY), point, runner)
