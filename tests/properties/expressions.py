"""Lattices as SymPy expressions, the constants that cases draw from, and the way to and from the input syntax."""

import re

import sympy as sp
from sympy.printing.str import StrPrinter

n = sp.Symbol("n")
u = sp.IndexedBase("u")
root = sp.Function("root")  # a square root that SymPy leaves as it is written

HALF = sp.Rational(1, 2)
CONSTANTS = {
    "rational": [sp.Integer(2), sp.Integer(-1), sp.Integer(3), HALF, sp.Rational(-2, 3), sp.Integer(-5)],
    "irrational": [sp.sqrt(2), sp.sqrt(3), 1 + sp.sqrt(2), -sp.sqrt(2) / 2, 2 - sp.sqrt(3)],
    "imaginary": [sp.I, -sp.I, 2 * sp.I, 1 + sp.I, sp.sqrt(-3)],
}
FUNCTIONS = {
    "sqrt": lambda radicand: sp.sqrt(radicand) if radicand.is_Rational else root(radicand),
    **{name: sp.Function(name) for name in ("exp", "tan", "tanh")},
}


def read(text, functions=None):
    """Read what the tests or the package wrote. The name `i` is the imaginary unit."""
    names = {name: sp.Symbol(name) for name in re.findall(r"[a-z]\w*", text)}
    names |= {name: sp.IndexedBase(name) for name in re.findall(r"(\w+)\[", text)}
    return sp.parse_expr(text.replace("^", "**"), names | FUNCTIONS | (functions or {}) | {"i": sp.I})


class _Printer(StrPrinter):
    def __init__(self, unit):
        super().__init__()
        self.unit = unit

    def _print_ImaginaryUnit(self, _):
        return self.unit

    def _print_Indexed(self, site):
        return f"{site.base}[{site.indices[0]}]".replace(" ", "")


def written(expression, unit="sqrt(-1)"):
    """Write an expression in the input syntax, with `unit` for the imaginary unit."""
    return _Printer(unit).doprint(expression).replace("**", "^").replace("root(", "sqrt(")


def is_zero_at(text, point):
    """Say whether a polynomial in the parameters, and in functions of them, vanishes at a point, exactly."""
    functions = {
        name: getattr(sp, name) for name in ("exp", "log", "sin", "cos", "tan", "tanh", "atan", "pi")
    }
    return sp.expand(read(text, functions).xreplace(point)) == 0
