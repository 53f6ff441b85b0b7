"""A multiple of an expression, in which numbers are combined and equal factors cancel.

>>> from classifier.syntax.printer import as_text
>>> from classifier.syntax.tree import Name
>>> scale = Sum(((-1, Name("a")),))
>>> as_text(multiple := rescaled(Sum(((1, Name("x")), (-1, ONE))), scale))
'-a*(x - 1)'
>>> as_text(rescaled(multiple, scale, -1))
'x - 1'
"""

from fractions import Fraction

from .building import integer, product_of, signed_sum
from .tree import ONE, ZERO, Node, Number, Product, Sum


def rescaled(node: Node, scale: Node, way: int = 1) -> Node:
    """The node times `scale`, or divided by it if `way` is -1."""
    if node == ZERO or scale == ONE:
        return node
    (number, factors), (other, others) = _taken_apart(node), _taken_apart(scale)
    number *= other**way
    for own, factor in reversed(others):
        if (-own * way, factor) in factors:
            factors.remove((-own * way, factor))
        else:
            factors.insert(0, (own * way, factor))
    above, below = ([factor for own, factor in factors if own == side] for side in (1, -1))
    above = [integer(abs(number.numerator))] * (abs(number.numerator) != 1 or not above) + above
    below = [integer(number.denominator)] * (number.denominator != 1) + below
    sign = 1 if number > 0 else -1
    if len(above) == 1 and not below and isinstance(above[0], Sum):
        return signed_sum([(sign * own, term) for own, term in above[0].terms])
    return signed_sum([(sign, product_of(above, below))])


def _taken_apart(node: Node) -> tuple[Fraction, list[tuple[int, Node]]]:
    """The numerical factor, and the others, each with 1 above the line or -1 below it."""
    match node:
        case Number(value):
            return value, []
        case Sum(((sign, term),)):
            number, factors = _taken_apart(term)
            return sign * number, factors
        case Product(parts):
            number, factors = Fraction(1), []
            for way, part in parts:
                own, inner = _taken_apart(part)
                number, factors = number * own**way, factors + [(way * side, x) for side, x in inner]
            return number, factors
    return Fraction(1), [(1, node)]
