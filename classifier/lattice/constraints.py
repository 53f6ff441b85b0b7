"""A user's constraints: conditions on the parameters, and relations among the fields that the flow must keep."""

from collections.abc import Mapping
from dataclasses import replace

from ..algebra.ideal import Ideal
from ..algebra.ring import as_number
from ..errors import InputError, MemberError, excerpt
from .expansion import ATOM, Expansion
from .fraction_printing import function_text
from .functions import Functions
from .input_syntax import as_text
from .lattice import Lattice, stencil
from .monomials import Terms, field_of, partial, reduced, variables_of
from .printing import Printer
from .relations import completed
from .syntax import Node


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
    printer = Printer(lattice, original=bool(lattice.origins))
    if not lattice.is_rational:
        rest = reduced(lattice.derivative(terms), prime)
        return printer.factored(rest, lattice.denominator) if rest else ""
    reach = sum(max(map(abs, stencil(parts))) for parts in (lattice.rates + lattice.below, [terms], [terms]))
    home = Functions(lattice, prime, -2 * reach, 2 * reach)
    try:
        change = home.total(home.of(partial(terms, x)) * home.rate(x) for x in variables_of(terms))
    except ZeroDivisionError:
        raise InputError("they make a denominator zero") from None
    return function_text(change, printer) if change else ""
