"""Derivatives of syntax trees: by the time, or by a name."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from .. import limits
from ..errors import InputError
from .building import integer, raised
from .tree import (
    ONE,
    ZERO,
    Applied,
    Call,
    Loop,
    Name,
    Node,
    Number,
    Power,
    Product,
    Site,
    Sum,
    children,
    free_names,
    has_fields,
    rebuilt,
    walk,
)

_TWO = integer(2)


class _Derivation(NamedTuple):
    varies: Callable[[Node], bool]  # whether a node has a derivative that may not be zero
    of_leaf: Callable[[Name | Site], Node]  # that of a name or a site which varies


def time_derivative(node: Node) -> Node:
    return within_limit(_derivative(node, _Derivation(has_fields, _rate)), "this derivative")


def derivative_by(node: Node, name: str) -> Node:
    by_name = _Derivation(lambda part: name in free_names(part), lambda _: ONE)
    return within_limit(_derivative(node, by_name), "this derivative")


def within_limit(node: Node, work: str) -> Node:
    """The node, unless it is too large. Its parts may be shared, so that it grew without taking long."""
    if next(islice(walk(node), limits.STEPS, None), None):
        raise InputError(f"{work} takes more than the limit of {limits.STEPS:,} steps")
    return node


def _rate(site: Name | Site) -> Node:
    assert isinstance(site, Site)
    if site.order >= 2:
        raise InputError("only first and second time derivatives are read; add a field for the lower one")
    return Site(site.name, site.shift, site.order + 1)


def _derivative(node: Node, by: _Derivation) -> Node:
    if not by.varies(node):
        return ZERO
    match node:
        case Site() | Name():
            return by.of_leaf(node)
        case Sum(terms):
            return Sum(tuple((sign, _derivative(term, by)) for sign, term in terms if by.varies(term)))
        case Product(factors) if len(factors) <= limits.EXPONENT:
            places = (k for k, (_, part) in enumerate(factors) if by.varies(part))
            return Sum(tuple((factors[k][0], _varied(node, k, by)) for k in places))
        case Power(base, exponent) if by.varies(exponent):
            return _times(node, _derivative(_times(exponent, Call("log", base)), by))
        case Power(Call("abs", inside), exponent):
            halved = Product(((1, exponent), (-1, _TWO)))
            return _derivative(Power(_times(inside, Call("conj", inside)), halved), by)
        case Power(Call("positive", inside) as base, exponent) if exponent != ONE:
            return _times(exponent, _lowered(base, exponent), _derivative(inside, by))
        case Power(base, exponent):
            return _times(exponent, _lowered(base, exponent), _derivative(base, by))
        case Call("conj", argument):
            return Call("conj", _derivative(argument, by))
        case Call(function, argument) if function != "abs":
            return _times(_derivative(argument, by), _outer_derivative(node))
        case Applied(function, argument, order):
            return _times(_derivative(argument, by), Applied(function, argument, order + 1))
        case Loop("sum", body):
            return rebuilt(node, [_derivative(body, by), *children(node)[1:]])
    raise InputError("the derivative of this is not read; write it out")


def _varied(product: Product, place: int, by: _Derivation) -> Node:
    """The term of the product rule, but for its sign, in which one factor is differentiated."""
    way, part = product.factors[place]
    own = [(1, _derivative(part, by))] + [(-1, Power(part, _TWO))] * (way < 0)
    return Product((*product.factors[:place], *own, *product.factors[place + 1 :]))


def _outer_derivative(call: Call) -> Node:
    argument, square = call.argument, Power(call, _TWO)
    derivatives: dict[str, Node] = {
        "exp": call,
        "positive": Product(((1, call), (-1, argument))),
        "log": Product(((1, ONE), (-1, argument))),
        "sqrt": Product(((1, ONE), (-1, _TWO), (-1, call))),
        "atan": Product(((1, ONE), (-1, Sum(((1, ONE), (1, Power(argument, _TWO))))))),
        "sin": Call("cos", argument),
        "cos": Sum(((-1, Call("sin", argument)),)),
        "tan": Sum(((1, ONE), (1, square))),
        "cot": Sum(((-1, ONE), (-1, square))),
    }
    return derivatives.get(call.function, Sum(((1, ONE), (-1, square))))  # tanh and coth


def _lowered(base: Node, exponent: Node) -> Node:
    """The power with an exponent that is less by one."""
    if isinstance(exponent, Number) and exponent.value.denominator == 1 and exponent.value > 1:
        return raised(base, int(exponent.value) - 1)
    return Power(base, Sum(((1, exponent), (-1, ONE))))


def _times(*factors: Node) -> Node:
    kept = [factor for factor in factors if factor != ONE] or [ONE]
    return Product(tuple((1, factor) for factor in kept)) if kept[1:] else kept[0]
