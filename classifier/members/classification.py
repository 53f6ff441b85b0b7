"""`classify` on one member: which parameter values pass the conditions, and what their lattices have."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from ..algebra.chart import Chart, generic_chart
from ..algebra.ideal import Ideal, largest_first
from ..algebra.ring import terms
from ..algebra.worklist import Solver, Worklist
from ..errors import InputError
from ..findings.records import BranchRecord, Findings, MemberExtent, unsearched
from ..lattice.degeneracy import LINEAR, plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.branches import nearest_larger
from ..search.formal.cases import Case, cases_by_reach, examine, linear_cases, whole_cases
from ..search.formal.conditions import default_depth
from ..search.formal.outcome import formal_record, passing
from ..search.formal.reach import Reach, reach_of
from ..search.options import Options
from .recording import Listing, Recorder
from .survivor import own_findings

# Neither depends on the number of processes, so a run that resumes asks for the tasks that were saved.
_STEPS = 12  # cases that one task examines
_WAVE = 16  # tasks that are shared out at once


class Closing(NamedTuple):
    """The task of finding the largest sets among the passing cases of one reach."""

    reach: Reach
    charts: list[Chart]


class Survivor(NamedTuple):
    """The task of searching the lattice of one survivor."""

    reach: Reach
    prime: Ideal


Task: TypeAlias = Case | Closing | Survivor


class Classification:
    """The reaches are taken from the shortest up, so a run that is cut short is complete for some of them."""

    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        if not lattice.is_scalar:
            raise InputError(
                "classify takes one field of first order, or a lattice that recasting makes so; this one has the "
                f"fields {', '.join(lattice.fields[field] for field in lattice.free_fields)}, so use `scan`"
            )
        self.lattice, self.model, self.options = lattice, model, options
        self.depth = options.depth or max(
            default_depth(_reach_on(lattice, prime)) for prime in lattice.components
        )
        self.scales = _scales(lattice)
        self.recorder = Recorder(lattice, options)
        self.branches: dict[Ideal, BranchRecord] = {}
        self.tasks = Worklist[Task]()
        self.passed: dict[Reach, list[Chart]] = {}  # for the reaches that are still open
        self._parents: dict[Ideal, list[Ideal]] = {}

    @property
    def progress(self) -> str:
        return f"{self.tasks.done:,} tasks done, {len(self.tasks.waiting):,} waiting, {len(self.passed)} reaches open"

    def foresee_size(self) -> None:
        """Each survivor has an ansatz of its own."""

    def run(self, solver: Solver) -> Iterator[None]:
        for component in self.lattice.components:
            self._begin(component)
        while self.tasks.waiting:
            yield
            for task, answer in self.tasks.wave(solver, _urgency, _WAVE):
                self._take(task, answer)
                if not isinstance(task, Case):
                    yield

    def solve(self, task: Task) -> Any:
        match task:
            case Survivor(reach, prime):
                found = own_findings(self.lattice, prime, self.model, self.options)
                found = {**found, **passing(reach, self.depth)}
                return self.recorder.branch(prime, found, finished="reason" not in found)
            case Closing(reach, charts):
                found = {**unsearched(), **passing(reach, self.depth)}
                return {prime: self.recorder.branch(prime, found, False) for prime in _largest_sets(charts)}
        cases, passed = Worklist([task]), []
        for case in islice(cases, _STEPS):
            passes, parts = examine(case, self.depth, self.scales)
            cases.add(parts)
            passed += [case.chart] * passes
        return passed, cases.waiting

    def listing(self, finished: bool) -> Listing:
        if self._parents.keys() != self.branches.keys():
            order = largest_first(self.branches)
            self._parents = {prime: nearest_larger(prime, order) for prime in order}
        reasons = [branch["reason"] for branch in self.branches.values() if "reason" in branch]
        extent: MemberExtent = {"weights": {}, "depth": self.depth}
        if self.passed:
            extent["open_reaches"] = [list(reach) for reach in sorted(self.passed)]
        if finished and reasons:
            extent["reason"] = f"the density search on a survivor stopped early: {reasons[0]}"
        return Listing(extent, self.branches, self._parents, finished and not reasons)

    def _begin(self, everywhere: Ideal) -> None:
        lattice = self.lattice
        whole = whole_cases(lattice, everywhere)
        cases = [case for start in whole for case in cases_by_reach(start)]
        cheap = [case for case in cases if case.reach == (0, 0)]
        if lattice.parameters:
            cheap += [case for start in whole for case in linear_cases(start)]
        elif plain_degeneracy(lattice, everywhere):
            cheap = cases
        for prime in _largest_sets([case.chart for case in cheap]):
            reach = _reach_on(lattice, prime)
            found: Findings = {
                **unsearched(),
                "degenerate": plain_degeneracy(lattice, prime) or LINEAR,
                **passing(reach, self.depth),
            }
            self.branches[prime] = self.recorder.branch(prime, found, finished=True)
        if everywhere in self.branches:
            return
        found = {**unsearched(), **formal_record(lattice, everywhere, self.depth)}
        self.branches[everywhere] = self.recorder.branch(everywhere, found, finished=False)
        settled = [(0, 0)]
        if found["formal"]["result"] == "passes":
            settled.append(reach := _reach_on(lattice, everywhere))
            self.tasks.add([Survivor(reach, everywhere)])
        for case in cases:
            if case.reach not in settled and everywhere.dimension:
                self.tasks.add([case])
                self.passed[case.reach] = []

    def _take(self, task: Task, answer: Any) -> None:
        match task:
            case Survivor(_, prime):
                self.branches[prime] = answer
            case Closing(reach, _):
                del self.passed[reach]
                self.branches |= answer
                self.tasks.add(Survivor(reach, prime) for prime in answer)
            case Case(reach=reach):
                self.passed[reach] += answer[0]
                self.tasks.add(answer[1])
                if all(other.reach != reach for other in self.tasks.waiting):
                    self.tasks.add([Closing(reach, self.passed[reach])])


def _urgency(task: Task) -> tuple[bool, int]:
    return isinstance(task, Case), task.reach[1] - task.reach[0]


def _reach_on(lattice: Lattice, prime: Ideal) -> Reach:
    return reach_of(lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime)


def _largest_sets(charts: list[Chart]) -> list[Ideal]:
    found: list[Ideal] = []
    for chart in sorted(charts, key=lambda chart: -chart.dimension):
        if not any(chart.satisfies(prime.basis) for prime in found):
            found.append(chart.closure())
    return found


def _scales(lattice: Lattice) -> bool:
    """Whether multiplying all parameters by one number keeps the allowed values, and only rescales time."""
    groups = [
        [value for part in parts for value in part.values()] for parts in (lattice.rates, lattice.below)
    ]
    groups += [[poly] for poly in (*lattice.nonzero, *lattice.conditions)]
    groups += [list(relation.polynomial.values()) for relation in lattice.relations]
    return all(len({sum(e) for poly in group for e, _ in terms(poly)}) <= 1 for group in groups)
