"""`classify` on one member: which parameter values pass the conditions, and what their lattices have."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from ..algebra.chart import Chart, generic_chart
from ..algebra.ideal import Ideal, largest_first
from ..algebra.ring import terms
from ..algebra.worklist import Solver, Worklist
from ..errors import CheckFailed, InputError
from ..findings.records import BranchRecord, Findings, MemberExtent, Remarks, is_excluded, unsearched
from ..identify.subsystems import triangular_record
from ..lattice.degeneracy import LINEAR, STILL, TRIANGULAR, plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.branches import nearest_larger
from ..search.formal.cases import Case, Settled, cases_by_reach, linear_cases, triangular_cases, whole_cases
from ..search.formal.conditions import default_depth
from ..search.formal.outcome import formal_record, passing
from ..search.formal.reach import Reach, reach_of
from ..search.formal.splitting import examine
from ..search.options import Options
from .recording import Listing, Recorder
from .survivor import own_findings

# Neither depends on the number of processes, so a run that resumes asks for the tasks that were saved.
_STEPS = 12  # cases that one task examines
_WAVE = 16  # tasks that are shared out at once


class Closing(NamedTuple):
    """The task of finding the largest sets among the passing cases of one reach."""

    reach: Reach
    settled: list[Settled]


class Survivor(NamedTuple):
    """The task of searching the lattice of one survivor, or of an open set."""

    reach: Reach
    prime: Ideal
    formal: Remarks  # what the conditions said of it


Task: TypeAlias = Case | Closing | Survivor


class Classification:
    """The reaches are taken from the shortest up, so a run that is cut short is complete for some of them."""

    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        self.lattice, self.model, self.options = lattice, model, options
        self.depth = options.depth or max(
            default_depth(
                _reach_on(lattice, prime) if lattice.is_scalar else lattice.extent, lattice.n_independent
            )
            for prime in lattice.components
        )
        self.scales = _scales(lattice)
        self.recorder = Recorder(lattice, model, options)
        self.branches: dict[Ideal, BranchRecord] = {}
        self.tasks = Worklist[Task]()
        self.passed: dict[Reach, list[Settled]] = {}  # for the reaches that are still open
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
            case Survivor(_, prime, formal):
                found = own_findings(self.lattice, prime, self.model, self.options, formal)
                return self.recorder.branch(prime, found, finished="reason" not in found)
            case Closing(_, settled):
                return dict(self._closed(settled))
        cases, passed = Worklist([task]), []
        for case in islice(cases, _STEPS):
            listed, parts = examine(case, self.depth, self.scales, self.options.max_blocks)
            cases.add(parts)
            passed += listed
        return passed, cases.waiting

    def listing(self, finished: bool) -> Listing:
        if self._parents.keys() != self.branches.keys():
            order = largest_first(self.branches)
            self._parents = {prime: nearest_larger(prime, order) for prime in order}
        reasons = [branch["reason"] for branch in self.branches.values() if "reason" in branch]
        extent: MemberExtent = {"weights": {}, "depth": self.depth}
        if not self.lattice.is_scalar:
            extent["scope"] = "regular"
        if self.passed:
            extent["open_reaches"] = [list(reach) for reach in sorted(self.passed)]
        if finished and reasons:
            extent["reason"] = f"the density search on a survivor stopped early: {reasons[0]}"
        return Listing(extent, self.branches, self._parents, finished and not reasons)

    def _closed(self, settled: list[Settled]) -> Iterator[tuple[Ideal, tuple[BranchRecord, Remarks]]]:
        """The largest sets of each standing, each as a branch and with its formal result."""
        for standing, detail in sorted({item[1:] for item in settled}):
            charts = [item.chart for item in settled if item[1:] == (standing, detail)]
            for prime in _largest_sets(charts, self._plainly_triangular if standing == "triangular" else []):
                if standing == "triangular":
                    yield prime, (self._set_aside(prime), {})
                    continue
                formal: Remarks = (
                    {"formal": {"result": "open", "reason": detail}}
                    if standing == "open"
                    else self._passing(prime)
                )
                found: Findings = {**unsearched(), **formal}
                if standing == "still":
                    found["degenerate"] = STILL
                yield prime, (self.recorder.branch(prime, found, False), formal)

    @cached_property
    def _plainly_triangular(self) -> list[Ideal]:
        """The sets on which some fields evolve by themselves as they are. Those are listed from the start."""
        return [
            case.chart.closure()
            for prime in self.lattice.components
            for whole in whole_cases(self.lattice, prime)
            for case in triangular_cases(whole)
        ]

    def _passing(self, prime: Ideal) -> Remarks:
        return passing(self.lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime, self.depth)

    def _set_aside(self, prime: Ideal) -> BranchRecord:
        if not (parts := triangular_record(self.lattice, prime, self.options.depth)):
            raise CheckFailed("a set that is triangular at a random point has no closed part")
        formal = formal_record(self.lattice, prime, self.depth)
        return self.recorder.branch(
            prime, {**unsearched(), **formal, **parts, "degenerate": TRIANGULAR}, finished=True
        )

    def _is_set_aside(self, prime: Ideal) -> bool:
        return any("triangular" in branch and prime.lies_in(other) for other, branch in self.branches.items())

    def _begin(self, everywhere: Ideal) -> None:
        lattice = self.lattice
        whole = whole_cases(lattice, everywhere)
        try:
            cases = [case for start in whole for case in cases_by_reach(start)]
        except InputError:  # the test does not apply, and the formal record says why
            whole = cases = []
        cheap = [case for case in cases if case.reach == (0, 0)]
        if lattice.parameters:
            cheap += [case for start in whole for case in linear_cases(start)]
        elif plain_degeneracy(lattice, everywhere):
            cheap = cases
        for prime in _largest_sets([case.chart for case in cheap], []):
            found: Findings = {
                **unsearched(),
                "degenerate": plain_degeneracy(lattice, prime) or LINEAR,
                **self._passing(prime),
            }
            self.branches[prime] = self.recorder.branch(prime, found, finished=True)
        for prime in _largest_sets(
            [case.chart for start in whole for case in triangular_cases(start)], [*self.branches]
        ):
            if prime != everywhere:
                self.branches[prime] = self._set_aside(prime)
        if everywhere in self.branches:
            return
        formal = formal_record(lattice, everywhere, self.depth) | triangular_record(
            lattice, everywhere, self.options.depth
        )
        self.branches[everywhere] = self.recorder.branch(
            everywhere, {**unsearched(), **formal}, finished=False
        )
        settled = [(0, 0)]
        if not is_excluded(formal):
            reach = _reach_on(lattice, everywhere) if whole else (0, 0)
            settled += [reach] * lattice.is_scalar
            self.tasks.add([Survivor(reach, everywhere, formal)])
        for case in cases if everywhere.dimension and "triangular" not in formal else ():
            if case.reach not in settled:
                self.tasks.add([case])
                self.passed[case.reach] = []

    def _take(self, task: Task, answer: Any) -> None:
        match task:
            case Survivor(_, prime, _):
                self.branches[prime] = answer
            case Closing(reach, _):
                del self.passed[reach]
                for prime, (branch, formal) in answer.items():
                    if prime not in self.lattice.components and not (
                        "triangular" in branch and self._is_set_aside(prime)
                    ):
                        self.branches[prime] = branch
                        self.tasks.add([Survivor(reach, prime, formal)] * ("degenerate" not in branch))
            case Case(reach=reach):
                self.passed[reach] += answer[0]
                self.tasks.add(answer[1])
                if all(other.reach != reach for other in self.tasks.waiting):
                    self.tasks.add([Closing(reach, self.passed[reach])])


def _urgency(task: Task) -> tuple[bool, int]:
    return isinstance(task, Case), task.reach[1] - task.reach[0]


def _reach_on(lattice: Lattice, prime: Ideal) -> Reach:
    return reach_of(lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime)


def _largest_sets(charts: list[Chart], known: list[Ideal]) -> list[Ideal]:
    """The closures of those charts that lie in no other, and in none of the `known` sets."""
    found = list(known)
    for chart in sorted(charts, key=lambda chart: -chart.dimension):
        if not any(chart.satisfies(prime.basis) for prime in found):
            found.append(chart.closure())
    return found[len(known) :]


def _scales(lattice: Lattice) -> bool:
    """Whether multiplying all parameters by one number keeps the allowed values, and only rescales time."""
    groups = [
        [value for part in parts for value in part.values()] for parts in (lattice.rates, lattice.below)
    ]
    groups += [[poly] for poly in (*lattice.nonzero, *lattice.conditions)]
    groups += [list(relation.polynomial.values()) for relation in lattice.relations]
    return all(len({sum(e) for poly in group for e, _ in terms(poly)}) <= 1 for group in groups)
