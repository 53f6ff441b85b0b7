"""Solving an equation for its highest time derivative."""

from collections.abc import Mapping

from ...errors import InputError, excerpt
from ...syntax.printer import as_text
from ...syntax.tree import ONE, Node, Number, Product, Site, Sum, shifted_node, sites_in, steps_of

SignedPart = list[tuple[int, Node]]


def solve(*sides: Node, orders: Mapping[str, int]) -> tuple[str, Node, Node]:
    """The key and the rate that an equation gives, and the factor that its derivative had."""
    left, right = sides
    equation = Sum(((1, left), (-1, right)))
    tops = {
        (site.name, steps_of(site.shift)): site
        for site in sites_in(equation)
        if site.order == orders[site.name]
    }
    if len(tops) != 1:
        found = " and ".join(sorted(map(as_text, tops.values()))[:2]) or "only lower ones"
        raise InputError(
            f"an equation must hold one highest time derivative, at one site, but this has {found}"
        )
    ((name, steps), top), *_ = tops.items()
    if top.order > 2:
        raise InputError("only first and second time derivatives are read; add a field for the lower one")
    if steps is None:
        raise InputError(f"write {excerpt(as_text(top))} at the site n")
    factors, rest = _linear_parts(equation, top)
    way = factors[0][0]
    factor = _sum([(sign * way, node) for sign, node in factors])
    rate = _sum([(-sign * way, node) for sign, node in rest])
    rate = rate if factor == ONE else Product(((1, rate), (-1, factor)))
    return name + "''" * (top.order == 2), shifted_node(rate, -steps) if steps else rate, factor


def _linear_parts(node: Node, top: Site) -> tuple[SignedPart, SignedPart]:
    """The terms of a and b, where `node` is a*top + b."""

    def holds(part: Node) -> bool:
        return any((site.name, site.order) == (top.name, top.order) for site in sites_in(part))

    if isinstance(node, Sum):
        parts = [(sign, _linear_parts(term, top)) for sign, term in node.terms]
        factors, rest = ([(sign * s, x) for sign, both in parts for s, x in both[k]] for k in (0, 1))
        return factors, rest
    if not holds(node):
        return [], [] if isinstance(node, Number) and not node.value else [(1, node)]
    if isinstance(node, Site):
        return [(1, ONE)], []
    places = (
        [k for k, (_, part) in enumerate(node.factors) if holds(part)] if isinstance(node, Product) else []
    )
    if not isinstance(node, Product) or len(places) > 1 or node.factors[places[0]][0] < 0:
        raise InputError(f"it must be linear in {as_text(top)}, but has {excerpt(as_text(node))}")
    before, (_, inner), after = (
        node.factors[: places[0]],
        node.factors[places[0]],
        node.factors[places[0] + 1 :],
    )

    def scaled(terms: SignedPart) -> SignedPart:
        own = () if _sum(terms) == ONE and (before or after[0][0] > 0) else ((1, _sum(terms)),)
        factors = (*before, *own, *after)
        return [(1, Product(factors) if factors[1:] else factors[0][1])] if terms else []

    factors, rest = map(scaled, _linear_parts(inner, top))
    return factors, rest


def _sum(terms: SignedPart) -> Node:
    if len(terms) == 1 and terms[0][0] > 0:
        return terms[0][1]
    return Sum(tuple(terms)) if terms else Number(ONE.value * 0)
