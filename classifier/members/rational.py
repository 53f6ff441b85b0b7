"""`scan` on a rational member, which has no weights.

Each set of parameter values is searched afresh, and names the smaller sets on which the answer may differ: where a
route goes further, where a divisor vanishes, or where the lattice is simpler.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from .. import budgets
from ..algebra.chart import Chart, charts_of, generic_chart
from ..algebra.ideal import Ideal, by_size, largest_first
from ..algebra.narrowing import easiest
from ..algebra.nullspace import strata
from ..algebra.ring import Coefficient
from ..algebra.worklist import Solver, TaskFlow
from ..calculus.operators import linearisation
from ..calculus.widening import ROOM_FOR_A_SEARCH, widening
from ..errors import TooLarge
from ..lattice.degeneracy import nonlinear_coefficients
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.special_values import is_possible
from ..lattice.restriction import is_defined, without_time_scale
from ..search.branches import hierarchy
from ..search.laws_found import LawsFound, SearchExtent
from ..search.options import Options
from ..search.rational.routes import Routes
from ..study.assessment import Assessment
from ..study.entry import BranchEntry
from ..study.subject import Study
from ..timing import step
from .recording import Listing, Recorder, SplitReport

log = logging.getLogger(__name__)

_UNUSED_OPTIONS = "--symmetries, --span and --sieve apply to polynomial lattices only, and were not used."


class RationalScan:
    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        self.lattice, self.options = lattice, options
        self.study, self.recorder = Study(lattice, model, options), Recorder(lattice)
        self.found: dict[Ideal, LawsFound] = {}
        self.sets = TaskFlow[Ideal]()
        for prime in lattice.components:
            self.sets.add(by_size(prime), prime)
        self._entries: dict[tuple[Ideal, bool], BranchEntry] = {}

    @property
    def progress(self) -> str:
        return f"{len(self.found)} sets of values done, {len(self.sets.open)} open"

    def foresee_size(self) -> None:
        """A route that grows too large stops, and says so."""

    def run(self, solver: Solver) -> Iterator[None]:
        for place, prime, (found, special) in self.sets.answers(solver):
            self.found[prime] = found
            for smaller in special:
                self.sets.add(by_size(smaller), smaller, [place])
            yield

    def solve(self, prime: Ideal) -> tuple[LawsFound, list[Ideal]]:
        """The laws at the generic point of one set, and the smaller sets that must be searched too."""
        with step(log, "densities of a lattice with denominators or roots"):
            return widening(partial(self._searched, prime), ROOM_FOR_A_SEARCH)

    def _searched(self, prime: Ideal, room: int) -> tuple[LawsFound, list[Ideal]]:
        chart = generic_chart(prime)
        lattice, content = without_time_scale(self.lattice.carried_to(chart))
        routes = Routes(lattice, chart.prime, self.options, room)
        special = []
        if prime.dimension and not routes.degeneracy:
            parts = [part for part in charts_of(prime) if part.dimension < prime.dimension]
            for polys in [[content], *_special_equations(routes, chart)]:
                polys = [poly for poly in map(chart.prime.reduce, polys) if poly]
                if all(map(chart.open_factors, polys)):
                    parts += chart.where_zero(polys)
            special = [other for other in {part.closure() for part in parts} if self._is_allowed(other)]
        return routes.laws_found(), largest_first(special)

    def listing(self, finished: bool) -> Listing:
        ranks = sorted({rank for found in self.found.values() for rank in found.counts})
        parents = hierarchy(
            {
                prime: [bool(found.degeneracy), *(found.counts.get(rank, 0) for rank in ranks)]
                for prime, found in self.found.items()
            }
        )
        entries = {prime: self._entry(prime, finished) for prime in parents}
        has_unused_options = self.options.symmetries or self.options.span is not None or self.options.sieve
        extent = SearchExtent(
            weights={},
            ranks=max(filter(None, (found.extent.ranks for found in self.found.values())), default=None),
            notes=[_UNUSED_OPTIONS] if has_unused_options else None,
        )
        stopped = next((entry.stopped for entry in entries.values() if entry.stopped), "") if finished else ""
        return Listing(SplitReport(extent, stopped), entries, parents, finished and not stopped)

    def _entry(self, prime: Ideal, finished: bool) -> BranchEntry:
        if (prime, finished) not in self._entries:
            found = self.found[prime]
            assessment = Assessment(
                self.study.subject(prime), found, is_finished=finished and not found.stopped
            )
            self._entries[prime, finished] = self.recorder.entry(assessment)
        return self._entries[prime, finished]

    def _is_allowed(self, prime: Ideal) -> bool:
        chart = generic_chart(prime)
        is_allowed = all(map(prime.reduce, self.lattice.nonzero)) and is_possible(self.lattice, prime)
        return is_allowed and is_defined(self.lattice.carried_to(chart), chart)


def _special_equations(routes: Routes, chart: Chart) -> Iterator[list[Coefficient]]:
    ring = routes.ring
    yield easiest(chart, nonlinear_coefficients(routes.lattice, chart.prime))
    yield from (easiest(chart, equations) for equations in routes.obstacles)
    yield from _special_for_ansatz(routes, chart)  # before the divisors, to which it adds
    couplings = [value.top for (_, _, shift), value in linearisation(ring).terms.items() if shift]
    for poly in [*routes.divisors(), *couplings]:
        if values := list(ring.coefficients(poly).values()):
            yield easiest(chart, values)


def _special_for_ansatz(routes: Routes, chart: Chart) -> Iterator[list[Coefficient]]:
    if not routes.ansatz:
        return
    width = 0
    with suppress(TooLarge):
        width = (matrix := routes.ansatz.affordable_matrix()).width
        yield from (list(other.basis) for other in strata(matrix, chart.prime) if other != chart.prime)
    if width < len(routes.ansatz.trials):
        routes.routes.append(f"special values for only {width} of those terms, as the others are too large")
        routes.limits.append(f"{budgets.TERMS_OF_A_TRIAL}, or {budgets.TERMS_FOR_SPECIAL_VALUES}")
