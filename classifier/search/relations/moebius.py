"""Whether a Möbius change of the field, and a scale of time, take one rational lattice to another."""

from math import prod

from ...algebra.chart import Chart
from ...algebra.groebner import groebner
from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, Poly, moved_to, ring, used_variables
from ...lattice.monomials import Terms, add_into, product, reduced, variables_of
from .scaling import Flow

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
    a, b, c, d, *scales = ring(size).gens()[:6]

    def lifted(value: Coefficient, first: int) -> Poly:
        if not isinstance(value, Poly):
            return ring(size).constant(value)
        return moved_to(value, size, {k: first + k for k in range(value.context().nvars())})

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
