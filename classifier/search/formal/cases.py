"""The cases into which the parameter space of a class is split, and the first split: by reach."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import Literal, NamedTuple

from ...algebra.chart import Chart, charts_of
from ...algebra.ideal import Ideal, maximal_sets
from ...algebra.narrowing import carried, narrowed
from ...algebra.orbits import (
    NO_INVARIANCE,
    Invariance,
    Part,
    Slice,
    holds_orbits,
    image_of,
    slice_of,
    split_on,
    swept,
)
from ...algebra.ring import Poly, polynomial_ring, used_variables
from ...algebra.time_limit import OutOfTime, time_limit
from ...calculus.operators import linearisation
from ...lattice.degeneracy import nonlinear_coefficients
from ...lattice.invariance import ClassInvariance, on_parameters
from ...lattice.lattice import Lattice
from ...lattice.restriction import is_defined
from .reach import Reach, coefficients_at, reach_of

_SUBSETS = 4  # fields, up to which each subset of them is tried


class Case(NamedTuple):
    chart: Chart
    lattice: Lattice  # what is left of it there
    reach: Reach  # points of a shorter reach belong to other cases
    outside: tuple[tuple[Poly, ...], ...] = ()  # the zeros of each of these belong to other cases too
    equations: tuple[Poly, ...] = ()  # that all its passing points satisfy, and that are not solved yet
    invariance: Invariance = NO_INVARIANCE  # of its passing points
    slices: tuple[Slice, ...] = ()  # that it lies in, so that it stands for the orbits through it
    delays: int = 0  # how often it has been put off for taking too long
    # Whether it restricts the parameters inside functions. It must then be read again, and `lattice` says nothing.
    is_special: bool = False

    def where_zero(self, polys: Sequence[Poly]) -> list["Case"]:
        return self._on((chart, NO_INVARIANCE) for chart in self.chart.where_zero(polys))

    def where_not_zero(self, polys: Sequence[Poly]) -> "Case":
        """The part on which not all of these vanish."""
        if len(polys) == 1:
            return self._replace(chart=self.chart.where_not_zero(polys[0]), invariance=NO_INVARIANCE)
        return self._replace(outside=(*self.outside, tuple(polys)), invariance=NO_INVARIANCE)

    def narrowed(self, equations: Sequence[Poly]) -> list["Case"]:
        """Smaller cases that hold an image of each passing point, given equations that all of those satisfy."""
        return self._on(narrowed(self.chart, equations, self.invariance))

    def split_on(self, poly: Poly) -> list["Case"]:
        """Smaller cases that hold an image of each passing point, and come nearer to saying whether `poly` is zero."""
        return self._on(split_on(self.chart, poly, self.invariance))

    def sliced(self) -> list["Case"] | None:
        """Smaller cases that meet the orbit of each passing point under a flow, if there is a plain choice of those."""
        if not (found := slice_of(self.chart, self.invariance)):
            return None
        cut, on_slice, others = found
        return self._replace(slices=(*self.slices, cut))._on(on_slice) + self._on(others)

    def _on(self, charts: Iterable[Part]) -> list["Case"]:
        parts, start = [], len(self.chart.steps)
        for chart, invariance in charts:
            outside = [tuple(filter(None, chart.carry(polys, start))) for polys in self.outside]
            if not all(outside):
                continue
            if self._restricts_functions(chart):
                parts.append(Case(chart, self.lattice, self.reach, is_special=True))
                continue
            if not is_defined(lattice := self.lattice.carried_to(chart, start), chart):
                continue
            for polys in (polys for polys in outside if len(polys) == 1):
                chart = chart.where_not_zero(polys[0])
            outside = [polys for polys in outside if all(map(chart.open_factors, polys))]
            equations = carried(self.equations, self.chart, chart)
            parts.append(
                Case(chart, lattice, self.reach, tuple(outside), tuple(equations), invariance, self.slices)
            )
        return parts

    def _restricts_functions(self, chart: Chart) -> bool:
        if not self.lattice.generators or not (inner := set(self.lattice.inner_parameters)):
            return False
        solved = {step.variable for step in chart.steps[len(self.chart.steps) :]}
        tied = used_variables(chart.prime.basis) if chart.prime != self.chart.prime else []
        return not inner.isdisjoint([*solved, *tied])


class CaseOutcome(NamedTuple):
    """Why a case is listed: it passes, it is set aside, or it must be read again."""

    kind: Literal["passes", "triangular", "still", "open", "special"]
    speeds: tuple[Fraction, ...] = ()  # of a system that passes
    reason: str = ""  # why it is open


class Settled(NamedTuple):
    chart: Chart
    slices: tuple[Slice, ...]
    outcome: CaseOutcome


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
        if case.is_special or reach_of(case.lattice, case.chart.prime) == (low, high)
    ]


def _shortened(case: Case, side: int) -> Iterator[tuple[int, Case]]:
    """The case, and its parts that reach less far to one side, each with how far that is."""
    if case.is_special:
        yield 0, case
        return
    shift = reach_of(case.lattice, case.chart.prime)[side]
    yield shift, case
    if shift and case.chart.dimension:
        for part in case.where_zero(coefficients_at(case.lattice, case.chart.prime, shift)):
            yield from _shortened(part, side)


def linear_cases(case: Case) -> list[Case]:
    return case.where_zero(nonlinear_coefficients(case.lattice, case.chart.prime))


def triangular_equations(case: Case) -> Iterator[tuple[Poly, ...]]:
    """For each set of the fields, where it evolves by itself. The split finds the other triangular parts."""
    fields = case.lattice.free_fields
    if case.chart.dimension and 1 < len(fields) <= _SUBSETS and not case.lattice.relations:
        terms = linearisation(case.lattice.functions(case.chart.prime)).terms
        for closed in (own for size in range(1, len(fields)) for own in combinations(fields, size)):
            if any(v in closed and position not in closed for v, position in case.lattice.positions.items()):
                continue  # A field goes with its velocity.
            values = (a for (row, column, _), a in terms.items() if row in closed and column not in closed)
            yield tuple(c for a in values for c in a.numerator().values())


def up_to(invariance: ClassInvariance, cases: Sequence[Case]) -> list[Case]:
    """The cases of a whole class with their invariance, less those whose reach is the mirror image of another's."""
    counts = Counter(case.reach for case in cases)
    return [
        case._replace(invariance=invariance.of_reach(*case.reach)) if counts[case.reach] == 1 else case
        for case in cases
        if sum(case.reach) >= 0 or not invariance.reflections
    ]


def largest_sets(
    settled: Iterable[Settled | Case],
    known: list[Ideal],
    are_swept: bool = True,
    seconds: float | None = None,
) -> list[Ideal]:
    """The closures of those that lie in no other, and in none of the `known` sets. A slice stands for its orbits.

    A closure that takes more than `seconds` is left out, which only the list of an open reach may allow.
    """
    found = list(known)
    for item in sorted(settled, key=lambda item: -item.chart.dimension - len(item.slices) * are_swept):
        cuts = item.slices if are_swept else ()
        if not any(item.chart.satisfies(prime.basis) and holds_orbits(prime, cuts) for prime in found):
            with suppress(OutOfTime), time_limit(seconds):
                found.append(reduce(swept, reversed(cuts), item.chart.closure()))
    return found[len(known) :]


def largest_settled(
    settled: Sequence[Settled], invariance: ClassInvariance, seconds: float | None = None
) -> dict[CaseOutcome, list[Ideal]]:
    """The largest sets of each outcome, among the settled cases and their images. The fields are not mixed."""
    found: dict[CaseOutcome, list[Ideal]] = {}
    for own in sorted({item.outcome for item in settled}):
        primes = largest_sets(
            (item for item in settled if item.outcome == own), [], not invariance.mixes, seconds
        )
        mirrored = own._replace(speeds=tuple(-speed for speed in reversed(own.speeds)))
        found.setdefault(own, []).extend(primes)
        for outcome, changes in ((own, invariance.exchanges), (mirrored, invariance.reflections)):
            for change in changes:
                found.setdefault(outcome, []).extend(
                    image_of(prime, on_parameters(change)) for prime in primes
                )
    return {outcome: maximal_sets(primes) for outcome, primes in sorted(found.items())}
