"""Sums, products and quotients of syntax trees, with no more brackets and ones than a person would write.

>>> from classifier.syntax.printer import as_text
>>> from classifier.syntax.tree import Name
>>> a, b = Name("a"), Name("b")
>>> as_text(plus([times(signed_sum([(-1, ONE)]), a), over(plus([a, b]), [integer(2), b])]))
'-a + (a + b)/(2*b)'
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from .tree import ONE, ZERO, Node, Number, Power, Product, Sum

Signed: TypeAlias = tuple[int, Node]  # a term after its sign, 1 or -1


@lru_cache(maxsize=4096)
def integer(value: int) -> Number:
    return Number(Fraction(value))


def raised(base: Node, exponent: int) -> Node:
    return base if exponent == 1 else Power(base, integer(exponent))


def signed_sum(terms: Sequence[Signed]) -> Node:
    if len(terms) == 1 and terms[0][0] > 0:
        return terms[0][1]
    return Sum(tuple(terms)) if terms else ZERO


def led_by_a_plus(terms: Sequence[Signed]) -> Node:
    """The sum with its first positive term moved to the front."""
    first = next((index for index, (sign, _) in enumerate(terms) if sign > 0), 0)
    return signed_sum([terms[first], *terms[:first], *terms[first + 1 :]])


def product_of(above: Sequence[Node], below: Sequence[Node] = ()) -> Node:
    """The product of the factors `above` over that of those `below`. A lone sum keeps its brackets."""
    if len(above) == 1 and not below and not isinstance(above[0], Sum | Product):
        return above[0]
    return Product((*[(1, factor) for factor in above], *_divisor(below)))


def bracketed(node: Node) -> Node:
    """The node as one factor, which is printed in brackets."""
    return Product(((1, node if isinstance(node, Sum) else Sum(((1, node),))),))


def plus(nodes: Iterable[Node]) -> Node:
    return signed_sum([term for node in nodes if node != ZERO for term in signed_terms(node)])


def times(coefficient: Node, factor: Node) -> Node:
    sign, factors = _signed_factors(coefficient)
    return signed_sum([(sign, factor if factors == ((1, ONE),) else Product((*factors, (1, factor))))])


def over(top: Node, below: Sequence[Node]) -> Node:
    """The quotient of `top` by the product of the factors `below`."""
    if not below:
        return top
    sign, factors = _signed_factors(top)
    return signed_sum([(sign, Product((*factors, *_divisor(below))))])


def signed_terms(node: Node) -> tuple[Signed, ...]:
    return node.terms if isinstance(node, Sum) else ((1, node),)


def _signed_factors(node: Node) -> tuple[int, tuple[tuple[int, Node], ...]]:
    if len(terms := signed_terms(node)) > 1:
        return 1, ((1, node),)
    ((sign, term),) = terms
    return sign, term.factors if isinstance(term, Product) else ((1, term),)


def _divisor(factors: Sequence[Node]) -> list[tuple[int, Node]]:
    return [(-1, product_of(factors) if factors[1:] else factors[0])] if factors else []
