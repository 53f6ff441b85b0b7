"""What is left of a lattice on a set of parameter values: whether it is defined, and its own equations there."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flint import nmod_mat

from ..algebra.chart import Chart, generic_chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, as_number, moved_to, polynomial_ring, used_variables
from ..calculus.factoring import factored
from ..calculus.functions import FunctionRing
from ..calculus.monomials import (
    Expansion,
    Terms,
    field_of,
    over_one_denominator,
    reduced,
    shift_of,
    shifted_terms,
    stencil,
    terms_key,
    variable,
    variables_of,
)
from ..calculus.relations import Relation
from .lattice import Lattice
from .writing import Writer


def own_lattice(family: Lattice, prime: Ideal) -> Lattice:
    """The lattice at the generic point of `prime`, in as few parameters as it needs, and with no factor for time."""
    chart = generic_chart(prime)
    lattice, _ = without_time_scale(in_lowest_terms(family.carried_to(chart), chart.prime))
    kept = used_variables(lattice.coefficients())
    # A constant that only its own definition holds is left out.
    basis = [
        x for x in chart.prime.basis if not lattice.defines_constant(x) or {*used_variables([x])} & {*kept}
    ]
    basis += [
        x for x in chart.prime.basis if x not in basis and {*used_variables([x])} & {*used_variables(basis)}
    ]
    kept = used_variables([*lattice.coefficients(), *basis]) if kept else []
    places = {old: new for new, old in enumerate(kept)}

    def moved(value: Coefficient) -> Coefficient:
        if not kept or not isinstance(value, Poly):
            number = as_number(value)
            return int(number.p) if number is not None and number.q == 1 else number
        return value if len(kept) == prime.size else moved_to(value, len(kept), places)

    return replace(
        lattice.mapped(lambda terms: {monomial: moved(value) for monomial, value in terms.items()}),
        parameters=tuple(family.parameters[place] for place in kept),
        denominator=moved(lattice.denominator),
        conditions=tuple(map(moved, basis if kept else ())),
        named=(),
        scales=(),
        definitions=tuple(moved(x) for x in lattice.definitions if {*used_variables([x])} <= {*kept}),
        nonzero=(),
        notes=(),
        written=(),
        gaps=(),
        is_generic=True,
    )


def only_fields(lattice: Lattice, kept: Sequence[int]) -> Lattice:
    """The part of a lattice in these fields, whose equations, relations and generators must hold no others."""

    def some(items: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(items[field] for field in kept if items)

    part = replace(
        lattice,
        fields=some(lattice.fields),
        rates=some(lattice.rates),
        below=some(lattice.below),
        origins=some(lattice.origins),
        relations=tuple(r for r in lattice.relations if field_of(r.dependent) in kept),
        generators=tuple(
            x._replace(field=kept.index(x.field)) for x in lattice.generators if x.field in kept
        ),
    )
    return part.mapped(lambda terms: renumbered_terms(terms, kept))


def with_parameters(lattice: Lattice, names: Sequence[str]) -> Lattice:
    """The same lattice in a ring of parameters with these names, among which are all its own."""
    if lattice.parameters == tuple(names):
        return lattice

    def moved(value: Coefficient) -> Poly:
        return _placed_in(value, lattice.parameters, names)

    return replace(
        lattice.mapped(lambda terms: {monomial: moved(value) for monomial, value in terms.items()}),
        parameters=tuple(names),
        denominator=moved(lattice.denominator),
        nonzero=tuple(map(moved, lattice.nonzero)),
        conditions=tuple(map(moved, lattice.conditions)),
        definitions=tuple(map(moved, lattice.definitions)),
        scales=tuple(map(moved, lattice.scales)),
    )


def ideal_in(prime: Ideal, own: Sequence[str], names: Sequence[str]) -> Ideal:
    """An ideal in the parameters with its `own` names, in a ring with more."""
    if tuple(own) == tuple(names):
        return prime
    return Ideal(len(names), [_placed_in(poly, own, names) for poly in prime.basis])


def _placed_in(value: Coefficient, own: Sequence[str], names: Sequence[str]) -> Poly:
    if not isinstance(value, Poly):
        return polynomial_ring(len(names)).constant(value)
    return moved_to(value, len(names), {place: names.index(name) for place, name in enumerate(own)})


def renumbered_terms(terms: Terms, kept: Sequence[int]) -> Terms:
    """The polynomial with the place of each field among the `kept` ones for its number."""
    return {tuple(variable(kept.index(field_of(x)), shift_of(x)) for x in m): c for m, c in terms.items()}


def without_time_scale(lattice: Lattice) -> tuple[Lattice, Coefficient]:
    """The lattice with the common factor of its rates kept aside for the fluxes, and that factor's numerator."""
    primitive, content = lattice.primitive()
    if not lattice.parameters or content == lattice.denominator:
        return primitive, content
    return replace(
        primitive, time_scale=Writer(lattice).polynomial({(): content}, lattice.denominator)
    ), content


def is_defined(lattice: Lattice, chart: Chart) -> bool:
    """Whether a lattice that has been carried to a chart still has its denominators and its roots there."""
    if not all(lattice.below) or any(chart.satisfies(gap.basis) for gap in lattice.gaps):
        return False
    return has_independent_roots(lattice.relations, chart.prime)


def has_independent_roots(relations: Sequence[Relation], prime: Ideal) -> bool:
    """Whether no product of shifts of the radicands is a square, up to a factor free of fields.

    Of the equations in `prime`, only those that define square roots of numbers are heeded.
    """
    radicands = [reduced(relation.rest) for relation in relations if relation.is_root]
    if not all(radicands):
        return False
    odd = [[piece for piece, power in factored(radicand, prime)[1] if power % 2] for radicand in radicands]
    width = len(radicands) * (1 + sum(map(abs, stencil(radicands))))
    rows = [
        {terms_key(shifted_terms(piece, shift)) for piece in pieces}
        for pieces in odd
        for shift in range(width)
    ]
    keys = list(set().union(*rows)) or [""]
    return not rows or nmod_mat([[int(key in row) for key in keys] for row in rows], 2).rank() == len(rows)


def in_lowest_terms(lattice: Lattice, prime: Ideal) -> Lattice:
    """A lattice that is reduced on `prime`, with its fractions cancelled. It may then be polynomial."""
    if not lattice.is_rational:
        return lattice
    return with_rates(lattice, FunctionRing(lattice, prime, *stencil([*lattice.parts, *_reaches(lattice)])))


def _reaches(lattice: Lattice) -> list[list[tuple[int, ...]]]:
    parts = lattice.parts
    return [[tuple(lattice.sites_behind(x)) for x in variables_of(part)] for part in parts]


def with_rates(lattice: Lattice, ring: FunctionRing) -> Lattice:
    parts = [ring.parts(ring.rate(field)) for field in range(len(lattice.fields))]
    one = next(iter(parts[0][1].values())) ** 0

    def tidy(values: Iterable[Terms]) -> tuple[Terms, ...]:
        return tuple(over_one_denominator([Expansion(terms, one) for terms in values])[0])

    if lattice.root_fields or lattice.generators or any(any(bottom) for _, bottom in parts):
        return replace(
            lattice, rates=tidy(top for top, _ in parts), below=tidy(bottom for _, bottom in parts)
        )
    rates, denominator = over_one_denominator([Expansion(top, bottom[()]) for top, bottom in parts])
    return replace(lattice, rates=tuple(rates), below=(), denominator=denominator)
