"""Time derivatives and shifts of syntax trees, for equations that are written with them."""

from itertools import islice

from .. import limits
from ..errors import InputError
from .building import integer
from .tree import ONE, ZERO, Call, Loop, Node, Power, Product, Site, Sum, children, has_fields, rebuilt, walk

_TWO = integer(2)


def time_derivative(node: Node) -> Node:
    result = _derivative(node)
    if next(islice(walk(result), limits.STEPS, None), None):
        raise InputError(f"this derivative takes more than the limit of {limits.STEPS:,} steps")
    return result


def _derivative(node: Node) -> Node:
    if not has_fields(node):
        return ZERO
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
            return _times(_derivative(argument), _outer_derivative(node))
        case Loop("sum", body):
            return rebuilt(node, [_derivative(body), *children(node)[1:]])
    raise InputError("the time derivative of this is not read; write it out")


def _varied(product: Product, place: int) -> Node:
    """The term of the product rule, but for its sign, in which one factor is differentiated."""
    way, part = product.factors[place]
    own = [(1, _derivative(part))] + [(-1, Power(part, _TWO))] * (way < 0)
    return Product((*product.factors[:place], *own, *product.factors[place + 1 :]))


def _outer_derivative(call: Call) -> Node:
    argument, square = call.argument, Power(call, _TWO)
    derivatives: dict[str, Node] = {
        "exp": call,
        "log": Product(((1, ONE), (-1, argument))),
        "sqrt": Product(((1, ONE), (-1, _TWO), (-1, call))),
        "atan": Product(((1, ONE), (-1, Sum(((1, ONE), (1, Power(argument, _TWO))))))),
        "sin": Call("cos", argument),
        "cos": Sum(((-1, Call("sin", argument)),)),
        "tan": Sum(((1, ONE), (1, square))),
        "cot": Sum(((-1, ONE), (-1, square))),
    }
    return derivatives.get(call.function, Sum(((1, ONE), (-1, square))))  # tanh and coth


def _times(*factors: Node) -> Node:
    return Product(tuple((1, factor) for factor in factors))
