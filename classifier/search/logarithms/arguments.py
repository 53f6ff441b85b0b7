"""Which polynomials f are tried in a density log(f): the fields, and factors of the equations and their derivatives."""

from collections.abc import Sequence
from random import Random
from typing import Any

from ...algebra.chart import generic_chart
from ...algebra.elimination import Matrix
from ...algebra.ideal import Ideal
from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import Coefficient
from ...calculus.factoring import factored
from ...calculus.functions import FunctionRing
from ...calculus.laws import Density, Logarithm, euler_terms
from ...calculus.monomials import (
    Terms,
    field_of,
    partial,
    product,
    reduced,
    shift_of,
    shifted_terms,
    stencil,
    variable,
    variables_of,
)
from ...lattice.lattice import Lattice


def trial_arguments(lattice: Lattice, prime: Ideal) -> list[Terms]:
    """The fields, and the factors of the right sides and their derivatives, one of each class of shifts."""
    chart = generic_chart(prime) if prime.basis else None
    sources: list[Terms] = [{(variable(field),): 1} for field in range(len(lattice.fields))]
    for field, rate in enumerate(lattice.rates):
        rate = reduced(dict(zip(rate, chart.carry(list(rate.values())), strict=True))) if chart else rate
        own = variable(field)
        sources += [rate, {m: c for m, c in rate.items() if m != (own,)}]
        sources += [partial(rate, x) for x in variables_of(rate) if x != own]
    found: list[Terms] = []
    for source in filter(None, sources):
        for factor, _ in factored(_without_inverses(lattice, source), chart.prime if chart else prime)[1]:
            factor = reduced(anchored(factor), prime)
            if factor not in found and not _is_old_field(lattice, factor):
                found.append(factor)
    return sorted(found, key=lambda factor: (len(factor), max(map(len, factor))))


def anchored(argument: Terms) -> Terms:
    """The shift of `argument` in which the lowest site of its first field is n."""
    return shifted_terms(argument, -shift_of(min(variables_of(argument), key=field_of)))


def _without_inverses(lattice: Lattice, terms: Terms) -> Terms:
    """The polynomial times powers of fields until their inverses are gone."""
    partner = {
        lead[1]: lead[0]
        for lead, rest, _ in lattice.relations
        if len(set(lead)) == len(lead) == 2 and list(rest) == [()]
    }
    while inverse := [x for x in variables_of(terms) if field_of(x) in partner]:
        x = variable(partner[field_of(inverse[0])], shift_of(inverse[0]))
        terms = lattice.normal(product(terms, {(x,): 1}))
    return terms


def _is_old_field(lattice: Lattice, argument: Terms) -> bool:
    """Whether the logarithm is that of exp(y), in a recast lattice that still has y: a polynomial."""
    return len(argument) == 1 and field_of(next(iter(argument))[0]) in lattice.redundant_logs


def independent(lattice: Lattice, arguments: list[Terms], prime: Ideal) -> list[Terms]:
    """Leave out the arguments whose logarithms the earlier ones give, as u^2 - 2 is (u - q)*(u + q) at q^2 = 2."""
    if all(poly.total_degree() == 1 for poly in prime.basis):
        return arguments  # distinct irreducible polynomials over a field of rational functions
    kept: list[Terms] = []
    for argument in arguments:
        if not nullspace(variations(lattice, prime, [[(1, f)] for f in (*kept, argument)], 0), prime):
            kept.append(argument)
    return kept


def variations(
    lattice: Lattice, prime: Ideal, combinations: Sequence[Sequence[tuple[Coefficient, Terms]]], spare: int
) -> Matrix:
    """A matrix with a solution wherever some combination of these sums of logarithms is trivial.

    Its rows are their variational derivatives at seeded points, `spare` more than usual. A solution at other
    parameter values only costs time, as the laws are counted again there.
    """
    low, high = stencil([argument for logs in combinations for _, argument in logs])
    ring = FunctionRing(Lattice(lattice.fields, (), ()), prime, low - high, high - low, all_parameters=True)
    sums = [[Logarithm(ring.constant(c), ring.of(x), ring.zero) for c, x in logs] for logs in combinations]
    parts = [euler_terms(Density(ring.zero, logs)) for logs in sums]
    chance, columns = Random(0), [dict[Any, Coefficient]() for _ in combinations]
    for number in range(len(combinations) + 2 + spare):
        point = {x: chance.randint(2, 10_000) for x in ring.variables}
        for field in ring.fields:
            values = [ring.total(term.at(point) for own, term in terms if own == field) for terms in parts]
            for column, value in zip(columns, ring.columns(values), strict=True):
                column[number, field] = value.get((), 0)
    return matrix_of(columns, prime.size)
