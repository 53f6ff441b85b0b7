"""A user's constraints: conditions on the parameters, and relations among the fields that the flow must keep."""

from collections.abc import Mapping
from dataclasses import replace

from ...algebra.ideal import Ideal
from ...algebra.ring import as_number
from ...calculus.monomials import Expansion, Terms, field_of, partial, reduced, variables_of
from ...calculus.relations import completed
from ...calculus.widening import ring_with_room, widening
from ...errors import InputError, MemberError, excerpt
from ...syntax.printer import as_text
from ...syntax.tree import Node
from ..lattice import Lattice
from ..writing import Writer
from .expansion import ATOM


def constrained(lattice: Lattice, constraints: Mapping[Node, Expansion], on_grid: bool) -> Lattice:
    """The lattice modulo these expressions, which are written in its fields."""
    fault = MemberError if on_grid else InputError
    ties = {node: value.terms for node, value in constraints.items() if any(value.terms)}
    conditions = [value.terms[()] for value in constraints.values() if list(value.terms) == [()]]
    lattice = replace(lattice, conditions=(*lattice.conditions, *conditions))
    if any(map(as_number, conditions)) or not lattice.components:
        raise fault("no allowed values of the parameters satisfy them")
    if not ties:
        return lattice
    roots = [r for r in lattice.relations if r.dependent in lattice.root_fields]
    for node, terms in ties.items():
        if any(
            field_of(x) >= ATOM or field_of(x) in [r.dependent for r in roots] for x in variables_of(terms)
        ):
            raise InputError(
                f"write {excerpt(as_text(node))} = 0 with no root, and no field in a denominator"
            )
    size = len(lattice.parameters)
    given = [*(r.polynomial for r in lattice.relations if r not in roots), *ties.values()]
    relations = completed(given, size, Ideal(size, lattice.conditions).basis)
    lattice = replace(lattice, relations=(*roots, *relations))
    for node, terms in ties.items():
        for prime in lattice.components:
            if rest := _left_over(lattice, prime, terms):
                raise fault(
                    f"the flow does not keep {excerpt(as_text(node))} = 0: its derivative leaves {excerpt(rest, 200)}"
                )
    if lattice.is_rational:
        return lattice
    return replace(
        lattice, rates=tuple(dict(sorted(reduced(lattice.normal(r)).items())) for r in lattice.rates)
    )


def _left_over(lattice: Lattice, prime: Ideal, terms: Terms) -> str:
    """The time derivative of a constraint, or no text if that is zero."""
    writer = Writer(lattice, original=True)
    if not lattice.is_rational:
        rest = reduced(lattice.derivative(terms), prime)
        return as_text(writer.factored(rest, lattice.denominator)) if rest else ""

    def in_ring(room: int) -> str:
        ring = ring_with_room(lattice, prime, room)
        change = ring.total(ring.of(partial(terms, x)) * ring.rate(x) for x in variables_of(terms))
        return as_text(writer.function(change)) if change else ""

    try:
        return widening(in_ring)
    except ZeroDivisionError:
        raise InputError("they make a denominator zero") from None
