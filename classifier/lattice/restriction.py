"""What is left of a lattice on a set of parameter values: whether it is defined, and its own equations there."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from flint import nmod_mat

from ..algebra.chart import Chart, generic_chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, as_number, moved_to, used_variables
from ..calculus.factoring import factored
from ..calculus.functions import FunctionRing
from ..calculus.monomials import (
    Expansion,
    Terms,
    over_one_denominator,
    reduced,
    shifted_terms,
    stencil,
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
    kept = used_variables([*lattice.coefficients(), *chart.prime.basis]) if kept else []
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
        conditions=tuple(map(moved, chart.prime.basis if kept else ())),
        nonzero=(),
        notes=(),
        written=(),
        gaps=(),
        is_generic=True,
    )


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
        {str(sorted(shifted_terms(piece, shift).items())) for piece in pieces}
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

    if lattice.root_fields or any(any(bottom) for _, bottom in parts):
        return replace(
            lattice, rates=tidy(top for top, _ in parts), below=tidy(bottom for _, bottom in parts)
        )
    rates, denominator = over_one_denominator([Expansion(top, bottom[()]) for top, bottom in parts])
    return replace(lattice, rates=tuple(rates), below=(), denominator=denominator)
