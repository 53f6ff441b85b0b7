"""A syntax tree in SymPy."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy

from ..errors import InputError
from .tree import Applied, Call, Name, Node, Number, Power, Product, Site, Sum


@lru_cache(
    maxsize=1024
)  # SymPy is slow to make one, and a long density repeats a few sites thousands of times
def _site(site: Site) -> Any:
    value = sympy.IndexedBase(site.name)[sympy.Symbol("n") + to_sympy(site.shift)]
    return sympy.Derivative(value, sympy.Symbol("t"), site.order) if site.order else value


def to_sympy(node: Node, own_value: Callable[[Node], Any] | None = None) -> Any:
    """`own_value` may give some parts a value, and gives None for the others."""

    def inner(part: Node) -> Any:
        return to_sympy(part, own_value)

    if own_value and (value := own_value(node)) is not None:
        return value
    match node:
        case Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Name(name):
            return sympy.Symbol(name)
        case Site():
            return _site(node)
        case Sum(terms):
            return sympy.Add(*(sign * inner(term) for sign, term in terms))
        case Product(factors):
            return sympy.Mul(*(inner(factor) ** way for way, factor in factors))
        case Power(base, exponent):
            return inner(base) ** inner(exponent)
        case Call("positive", argument):
            return sympy.Max(inner(argument), 0)
        case Call(function, argument):
            return getattr(sympy, {"conj": "conjugate", "abs": "Abs"}.get(function, function))(
                inner(argument)
            )
        case Applied(function, argument, order):
            x = sympy.Dummy("x")
            return sympy.Function(function)(x).diff(x, order).subs(x, inner(argument))
    raise InputError(
        "the saved result is damaged: an expression has a sum or product that is not written out"
    )
