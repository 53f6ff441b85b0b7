"""The search on a rational member. Each set of parameter values is searched afresh, and names the smaller sets
on which the answer may differ: where a route goes further, where a divisor vanishes, or where the lattice is simpler.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from ...algebra.chart import Chart, charts_of, generic_chart
from ...algebra.ideal import Ideal, largest_first
from ...algebra.nullspace import strata
from ...algebra.ring import Coefficient
from ...errors import TooLarge
from ...lattice.functions import slopes_in
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ...lattice.monomials import shift_of
from ...lattice.printing import Printer
from ...lattice.quotients import is_defined
from ..branches import hierarchy
from ..formal.cases import simplest
from ..kind import Record
from ..options import Options
from ..own_lattice import paced
from ..record import Listing, Recorder
from ..verdicts import nonlinear_coefficients
from .findings import Findings

Answer: TypeAlias = tuple[Record, list[Ideal]]


class RationalSearch:
    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        self.lattice, self.options = lattice, options
        self.recorder = Recorder(lattice, options)
        self.found: dict[Ideal, Record] = {}
        self.waiting = list(lattice.components)
        self._branches: dict[tuple[Ideal, bool], Record] = {}

    @property
    def progress(self) -> str:
        return f"{len(self.found)} sets of values done, {len(self.waiting)} waiting"

    def foresee_size(self) -> None:
        """A route that grows too large stops, and says so."""

    def run(self, solver: Callable[[Sequence[Ideal]], Iterable[Any]]) -> Iterator[None]:
        while wave := self.waiting:
            for prime, (found, special) in zip(wave, solver(wave), strict=True):
                self.found[prime] = found
                self.waiting = largest_first({*self.waiting, *special} - self.found.keys())
                yield

    def solve(self, prime: Ideal) -> Answer:
        chart = generic_chart(prime)
        carried = self.lattice.carried_to(chart)
        lattice, content = carried.primitive()
        findings = Findings(lattice, chart.prime, self.options)
        special = []
        if prime.dimension and not findings.degeneracy:
            parts = [part for part in charts_of(prime) if part.dimension < prime.dimension]
            for polys in [[content], *_special_equations(findings, chart)]:
                polys = [poly for poly in map(chart.prime.reduce, polys) if poly]
                if all(map(chart.open_factors, polys)):
                    parts += chart.where_zero(polys)
            special = [other for other in {part.closure() for part in parts} if self._is_allowed(other)]
        return paced(findings.record(), Printer(lattice).polynomial({(): content})), largest_first(special)

    def record(self, finished: bool) -> Record:
        return self.recorder.member(self.listing(finished))

    def listing(self, finished: bool) -> Listing:
        ranks = sorted({int(rank) for found in self.found.values() for rank in found["counts"]})
        counts = {
            prime: ["degenerate" in found, *(found["counts"].get(str(rank), 0) for rank in ranks)]
            for prime, found in self.found.items()
        }
        parents = hierarchy(counts)
        for prime in parents:
            if (prime, finished) not in self._branches:
                self._branches[prime, finished] = self.recorder.branch(
                    prime, found := self.found[prime], finished and "reason" not in found
                )
        extent: Record = {"weights": {}}
        if tops := [found["ranks"] for found in self.found.values() if "ranks" in found]:
            extent["ranks"] = max(tops, key=lambda text: (len(text), text))
        if self.options.symmetries or self.options.span is not None or self.options.sieve:
            extent["notes"] = [
                "--symmetries, --span and --sieve apply to polynomial lattices only, and were not used."
            ]
        branches = {prime: self._branches[prime, finished] for prime in parents}
        if finished and (reasons := [branch["reason"] for branch in branches.values() if "reason" in branch]):
            extent["reason"] = reasons[0]
        return Listing(extent, branches, parents, finished and "reason" not in extent)

    def _is_allowed(self, prime: Ideal) -> bool:
        chart = generic_chart(prime)
        return all(map(prime.reduce, self.lattice.nonzero)) and is_defined(
            self.lattice.carried_to(chart), chart
        )


def _special_equations(findings: Findings, chart: Chart) -> Iterator[list[Coefficient]]:
    home = findings.home
    yield simplest(chart, nonlinear_coefficients(findings.lattice, chart.prime))
    for misfit in findings.misfits:
        yield simplest(chart, list(home.coefficients(misfit.top).values()))
    yield from _special_for_ansatz(findings, chart)  # before the divisors, to which it adds
    slopes = [slope.top for _, x, slope in slopes_in(home) if shift_of(x)]
    for poly in [*findings.divisors(), *slopes]:
        if values := list(home.coefficients(poly).values()):
            yield simplest(chart, values)


def _special_for_ansatz(findings: Findings, chart: Chart) -> Iterator[list[Coefficient]]:
    if not findings.ansatz:
        return
    width = 0
    with suppress(TooLarge):
        width = (matrix := findings.ansatz.affordable_matrix()).width
        yield from (list(other.basis) for other in strata(matrix, chart.prime) if other != chart.prime)
    if width < len(findings.ansatz.trials):
        findings.routes.append(f"special values for only {width} of those terms, as the others are too large")
