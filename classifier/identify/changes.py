"""Whether a change with unknown constants takes one lattice to another: a Möbius change, a scaling or a mixing."""

from collections.abc import Hashable, Sequence
from functools import partial
from math import prod
from random import Random

from flint import nmod_mat

from ..algebra.chart import Chart
from ..algebra.groebner import groebner
from ..algebra.ideal import Ideal
from ..algebra.modular import seeded_point
from ..algebra.ring import Coefficient, Poly, moved_to, polynomial_ring, used_variables
from ..calculus.monomials import (
    Terms,
    add_into,
    composed,
    field_of,
    product,
    reduced,
    shift_of,
    variable,
    variables_of,
)
from ..lattice.numbering import Flow

_HIGHEST_DEGREE = 14  # of the equations for the change, which are slow to solve beyond that


_MOST_PARAMETERS = 3  # of both lattices; with more, only the identity is tried


def degrees_of(flow: Flow) -> dict[int, int]:
    """For each site, the degree of the denominator as a form on the projective line. No such change alters it."""
    top, below = flow
    return {
        x: max(max(m.count(x) for m in top) - 2 * (x == 0), max(m.count(x) for m in below))
        for x in variables_of([*top, *below, (0,)])
    }


def is_moebius_image(ours: Flow, prime: Ideal, theirs: Flow, their_size: int) -> bool:
    """Ours is at the generic point of `prime`. Theirs may have any values of its own parameters."""
    degrees = degrees_of(ours)
    if degrees != degrees_of(theirs) or sum(degrees.values()) + 2 > _HIGHEST_DEGREE:
        return False
    size = 6 + their_size + prime.size
    a, b, c, d, *scales = polynomial_ring(size).gens()[:6]

    lifted = partial(_lifted, size)
    equations = [lifted(poly, 6 + their_size) for poly in prime.basis]
    for own, other, extra, scale in zip(ours, theirs, (2, 0), scales, strict=True):
        difference = {monomial: -scale * lifted(value, 6) for monomial, value in other.items()}
        for monomial, value in own.items():
            part: Terms = {(): lifted(value, 6 + their_size)}
            for x, degree in degrees.items():
                for k in range(degree + extra * (x == 0)):
                    part = product(part, {(x,): a, (): b} if k < monomial.count(x) else {(x,): c, (): d})
            add_into(difference, part)
        equations += reduced(difference).values()
    # Each change is a multiple of one in which c = 1, or in which c = 0 and d = 1.
    chart = Chart(size, [a * d - b * c, prod(scales[1:], start=scales[0])])
    changes = [
        [a - 1, b, c, d - 1],
        *[[c, d - 1], [c - 1]] * (their_size + prime.dimension <= _MOST_PARAMETERS),
    ]
    solutions = (part for fixed in changes for part in chart.where_zero([*fixed, *equations]))
    return any(_covers(solution, prime) for solution in solutions)


def is_scaled_image(ours: Flow, prime: Ideal, theirs: Flow, their_prime: Ideal, fields: int) -> bool:
    """Whether scales take our flow, at the generic point of `prime`, to theirs at some point of `their_prime`.

    Both have the same terms.
    """
    first = 1 + len(ours)  # a scale of time, of each field, and of each fraction's two sides
    size = first + their_prime.size + prime.size
    time, *scales = polynomial_ring(size).gens()[:first]
    equations = [_lifted(size, poly, first) for poly in their_prime.basis]
    equations += [_lifted(size, poly, first + their_prime.size) for poly in prime.basis]
    for place, (own, other) in enumerate(zip(ours, theirs, strict=True)):
        common = scales[fields + place % fields] if len(ours) > fields else time**0
        left, right = (common * time, scales[place]) if place < fields else (common, time**0)
        for monomial, value in own.items():
            scaled = prod((scales[field_of(x)] for x in monomial), start=left)
            equations.append(
                scaled * _lifted(size, value, first + their_prime.size)
                - right * _lifted(size, other[monomial], first)
            )
    return any(_covers(solution, prime) for solution in Chart(size, [time, *scales]).where_zero(equations))


def mixing_invariant(flow: Flow, prime: Ideal) -> Hashable:
    """What a linear change of two fields leaves alone in the terms of highest degree, as a random point shows it.

    The terms on the same sites make a tensor, with a slot for the equation and one for each site. A slot of rank one
    singles out a combination of the fields. Kept are the slots, and which of them single out the same combination.
    """
    point, degree = seeded_point(prime), max(len(monomial) for rate in flow for monomial in rate)
    slots: dict[tuple[tuple[int, ...], ...], dict[Hashable, list[int]]] = {}
    for field, rate in enumerate(flow):
        for monomial in (m for m in rate if len(m) == degree):
            sites, value = tuple(sorted(map(shift_of, monomial))), point.value_of(rate[monomial])
            row = slots.setdefault((sites,), {}).setdefault(monomial, [0, 0])
            row[1 - field] += value * (-1) ** field  # the combination whose rate lacks the term
            for k, x in enumerate(monomial):
                rest = field, monomial[:k] + monomial[k + 1 :]
                slots.setdefault((sites, (shift_of(x),)), {}).setdefault(rest, [0, 0])[field_of(x)] += value
    forms = {slot: nmod_mat([*slots[slot].values()], point.modulus).rref() for slot in sorted(slots)}
    singled = [form.tolist()[0] if rank == 1 else None for form, rank in forms.values()]
    return (*forms, *(singled.index(row) if row else -1 for row in singled))


def is_mixed_image(ours: Flow, prime: Ideal, theirs: Sequence[Flow]) -> bool:
    """Whether an affine change of two fields takes our polynomial flow to a linear combination of theirs.

    Ours is at the generic point of `prime`.
    """
    # The unknowns are two coefficients and a constant for each of their fields, and a factor for each flow.
    first = 6 + len(theirs)
    variables = polynomial_ring(first + prime.size).gens()
    unknowns, parameters = variables[:first], variables[first:]
    rows, lifted = (unknowns[:3], unknowns[3:6]), partial(_lifted, first + prime.size)
    equations = [lifted(poly, first) for poly in prime.basis]

    def image(x: int) -> Terms:
        sites = [(variable(own, shift_of(x)),) for own in range(2)]
        return dict(zip([*sites, ()], rows[field_of(x)], strict=True))

    for field, row in enumerate(rows):
        difference: Terms = {}
        for rate, entry in zip(ours, row[:2], strict=True):
            add_into(difference, {monomial: lifted(c, first) for monomial, c in rate.items()}, -entry)
        for flow, factor in zip(theirs, unknowns[6:], strict=True):
            add_into(
                difference, composed({m: lifted(c, first) for m, c in flow[field].items()}, image), factor
            )
        equations += reduced(difference).values()
    (a, b, _), (c, d, _) = rows
    chart, chance = Chart(first + prime.size, [a * d - b * c]), Random(0)
    # One point rules out a wrong model, for which the exact solution would visit many special sets.
    point = [parameters[x] - chance.randrange(10**6) for x in prime.independent]
    if point and not any(chart.where_zero([*point, *equations])):
        return False
    return any(_covers(solution, prime) for solution in chart.where_zero(equations))


def _lifted(size: int, value: Coefficient, first: int) -> Poly:
    """The polynomial in a ring of `size` variables, of which its own begin at `first`."""
    if not isinstance(value, Poly):
        return polynomial_ring(size).constant(value)
    return moved_to(value, size, {k: first + k for k in range(value.context().nvars())})


def _covers(solution: Chart, prime: Ideal) -> bool:
    """Whether it puts no new condition on our parameters, which come last."""
    if not prime.dimension:
        return True
    first = solution.size - prime.size
    basis = groebner(solution.closure().basis, [range(first)])
    ours = (poly for poly in basis if min(used_variables([poly])) >= first)
    return not any(
        prime.reduce(moved_to(poly, prime.size, {first + k: k for k in range(prime.size)})) for poly in ours
    )
