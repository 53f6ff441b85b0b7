"""The cases into which the parameter space of a class is split, and the first split: by reach."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

from ...algebra.chart import Chart, charts_of
from ...algebra.ideal import Ideal
from ...algebra.ring import Poly, polynomial_ring
from ...calculus.operators import linearisation
from ...lattice.degeneracy import nonlinear_coefficients
from ...lattice.lattice import Lattice
from ...lattice.restriction import is_defined
from .reach import Reach, coefficients_at, reach_of

_SUBSETS = 4  # fields, up to which each subset of them is tried


class Case(NamedTuple):
    chart: Chart
    lattice: Lattice  # what is left of it there
    reach: Reach  # points of a shorter reach belong to other cases
    outside: tuple[tuple[Poly, ...], ...] = ()  # the zeros of each of these belong to other cases too

    def where_zero(self, polys: Sequence[Poly]) -> list["Case"]:
        parts, start = [], len(self.chart.steps)
        for chart in self.chart.where_zero(polys):
            outside = tuple(tuple(filter(None, chart.carry(group, start))) for group in self.outside)
            if all(outside) and is_defined(lattice := self.lattice.carried_to(chart, start), chart):
                parts.append(Case(chart, lattice, self.reach, outside))
        return parts

    def where_not_zero(self, polys: Sequence[Poly]) -> "Case":
        """The part on which not all of these vanish."""
        if len(polys) == 1:
            return self._replace(chart=self.chart.where_not_zero(polys[0]))
        return self._replace(outside=(*self.outside, tuple(polys)))


class Settled(NamedTuple):
    """A case that is listed: one that passes, with its speeds if it is a system, or one that is set aside."""

    chart: Chart
    standing: Literal["passes", "triangular", "still", "open"]
    detail: str = ""  # the speeds, or why it is open


def whole_cases(lattice: Lattice, prime: Ideal) -> list[Case]:
    units = [polynomial_ring(prime.size).gen(lattice.parameters.index(name)) for name in lattice.constants]
    cases = (
        Case(chart, lattice.carried_to(chart), lattice.extent)
        for chart in charts_of(prime, [*lattice.nonzero, *units])
    )
    return [case for case in cases if is_defined(case.lattice, case.chart)]


def cases_by_reach(whole: Case) -> list[Case]:
    """Cases that hold every point, each under its own reach. Uncoupled ones have the reach (0, 0)."""
    return [
        case._replace(reach=(low, high))
        for high, half in _shortened(whole, 1)
        for low, case in _shortened(half, 0)
        if reach_of(case.lattice, case.chart.prime) == (low, high)
    ]


def _shortened(case: Case, side: int) -> Iterator[tuple[int, Case]]:
    """The case, and its parts that reach less far to one side, each with how far that is."""
    shift = reach_of(case.lattice, case.chart.prime)[side]
    yield shift, case
    if shift and case.chart.dimension:
        for part in case.where_zero(coefficients_at(case.lattice, case.chart.prime, shift)):
            yield from _shortened(part, side)


def linear_cases(case: Case) -> list[Case]:
    return case.where_zero(nonlinear_coefficients(case.lattice, case.chart.prime))


def triangular_cases(case: Case) -> Iterator[Case]:
    """The parts on which some of the fields evolve by themselves as they are. The split finds the other such parts."""
    fields = case.lattice.free_fields
    if case.chart.dimension and 1 < len(fields) <= _SUBSETS and not case.lattice.relations:
        terms = linearisation(case.lattice.functions(case.chart.prime)).terms
        for closed in (own for size in range(1, len(fields)) for own in combinations(fields, size)):
            values = (a for (row, column, _), a in terms.items() if row in closed and column not in closed)
            yield from case.where_zero([c for a in values for c in a.numerator().values()])
