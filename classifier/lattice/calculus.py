"""Time derivatives and shifts of syntax trees, for equations that are written with them."""

from fractions import Fraction
from itertools import islice

from .. import limits
from ..errors import InputError
from .syntax import (
    ONE,
    Call,
    Loop,
    Node,
    Number,
    Power,
    Product,
    Site,
    Sum,
    children,
    has_fields,
    rebuilt,
    shift_by,
    walk,
)

_ZERO, _TWO = Number(Fraction(0)), Number(Fraction(2))


def time_derivative(node: Node) -> Node:
    result = _derivative(node)
    if next(islice(walk(result), limits.STEPS, None), None):
        raise InputError(f"this derivative takes more than the limit of {limits.STEPS:,} steps")
    return result


def _derivative(node: Node) -> Node:
    if not has_fields(node):
        return _ZERO
    match node:
        case Site(name, shift, order) if order < 2:
            return Site(name, shift, order + 1)
        case Site():
            raise InputError("only first and second time derivatives are read; add a field for the lower one")
        case Sum(terms):
            return Sum(tuple((sign, _derivative(term)) for sign, term in terms if has_fields(term)))
        case Product(factors) if len(factors) <= limits.EXPONENT:
            return Sum(
                tuple((way, _varied(node, k)) for k, (way, part) in enumerate(factors) if has_fields(part))
            )
        case Power(Call("abs", inside), exponent):
            return _derivative(
                Power(_times(inside, Call("conj", inside)), Product(((1, exponent), (-1, _TWO))))
            )
        case Power(base, exponent) if not has_fields(exponent):
            return _times(exponent, Power(base, Sum(((1, exponent), (-1, ONE)))), _derivative(base))
        case Call("conj", argument):
            return Call("conj", _derivative(argument))
        case Call(function, argument) if function != "abs":
            return _times(_derivative(argument), _slope(node))
        case Loop("sum", body):
            return rebuilt(node, [_derivative(body), *children(node)[1:]])
    raise InputError("the time derivative of this is not read; write it out")


def _varied(product: Product, place: int) -> Node:
    """The term of the product rule, but for its sign, in which one factor is differentiated."""
    way, part = product.factors[place]
    own = [(1, _derivative(part))] + [(-1, Power(part, _TWO))] * (way < 0)
    return Product((*product.factors[:place], *own, *product.factors[place + 1 :]))


def _slope(call: Call) -> Node:
    argument, square = call.argument, Power(call, _TWO)
    slopes: dict[str, Node] = {
        "exp": call,
        "log": Product(((1, ONE), (-1, argument))),
        "sqrt": Product(((1, ONE), (-1, _TWO), (-1, call))),
        "atan": Product(((1, ONE), (-1, Sum(((1, ONE), (1, Power(argument, _TWO))))))),
        "sin": Call("cos", argument),
        "cos": Sum(((-1, Call("sin", argument)),)),
        "tan": Sum(((1, ONE), (1, square))),
        "cot": Sum(((-1, ONE), (-1, square))),
    }
    return slopes.get(call.function, Sum(((1, ONE), (-1, square))))  # tanh and coth


def _times(*factors: Node) -> Node:
    return Product(tuple((1, factor) for factor in factors))


def steps_of(shift: Sum) -> int | None:
    """The value of a shift that is written with whole numbers alone."""
    numbers = [sign * part.value for sign, part in shift.terms if isinstance(part, Number)]
    is_whole = len(numbers) == len(shift.terms) and sum(numbers, Fraction(0)).denominator == 1
    return int(sum(numbers)) if is_whole else None


def shifted_node(node: Node, steps: int) -> Node:
    if not isinstance(node, Site):
        return rebuilt(node, [shifted_node(child, steps) for child in children(node)])
    shift = Sum(node.shift.terms + shift_by(steps).terms)
    return Site(node.name, shift if (total := steps_of(shift)) is None else shift_by(total), node.order)
