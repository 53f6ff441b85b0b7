"""`classify` on one member: which parameter values pass the conditions, and what their lattices have."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice
from typing import Any

from ..algebra.chart import generic_chart
from ..algebra.ideal import Ideal, by_size, largest_first
from ..algebra.orbits import image_of
from ..algebra.patience import OutOfPatience, patience
from ..algebra.worklist import Solver, Worklist
from ..errors import CheckFailed, InputError
from ..findings.records import (
    BranchRecord,
    Findings,
    MemberExtent,
    Remarks,
    formal_of,
    is_excluded,
    unsearched,
)
from ..identify.subsystems import triangular_record
from ..lattice.degeneracy import LINEAR, STILL, TRIANGULAR, plain_degeneracy
from ..lattice.invariance import invariance_of
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.building import Subset
from ..lattice.recast.special_values import is_possible
from ..search.branches import nearest_larger
from ..search.formal.cases import (
    Case,
    Settled,
    Standing,
    cases_by_reach,
    largest_sets,
    largest_settled,
    linear_cases,
    triangular_equations,
    up_to,
    whole_cases,
)
from ..search.formal.conditions import default_depth
from ..search.formal.outcome import formal_record, passing
from ..search.formal.reach import Reach, reach_of
from ..search.formal.splitting import examine
from ..search.options import Options
from ..search.verdicts import verdict
from .agenda import Agenda, Closing, Described, ListedSet, Split, Survivor, Task
from .forms import is_alike, searched_form
from .pacing import Pace
from .recording import Listing, Recorder
from .survivor import own_findings

# It does not depend on the number of processes, so a run that resumes asks for the tasks that were saved.
_STEPS = 8  # cases that one task examines
_SO_FAR = "The entries of an open reach were found before the time ran out. Each may lie in a larger set that passes."


class Classification:
    """What each task does, and how the answers make a listing. The agenda says which tasks there are.

    `lattice` is in the user's own fields. It `is_whole` unless it is what a member becomes at special values. If this
    `is_scan`, the whole space gets the density search even where it fails.
    """

    def __init__(
        self,
        lattice: Lattice,
        model: Model,
        options: Options,
        timeout: float | None = None,
        is_whole: bool = True,
        is_scan: bool = False,
    ) -> None:
        self.lattice, self.model, self.options = lattice, model, options
        self.is_whole, self.is_scan = is_whole, is_scan
        self.depth = options.depth or max(
            default_depth(
                _reach_on(lattice, prime) if lattice.is_scalar else lattice.extent, lattice.n_independent
            )
            for prime in lattice.components
        )
        self._form = cache(self._form_on)
        self.branches: dict[Ideal, BranchRecord] = {}  # those that are known before any task
        self.invariance = invariance_of(lattice)
        self.pace = Pace(timeout)
        self.agenda = Agenda(bool(self.invariance.reflections), self.pace)
        self._lies_in = cache(Ideal.lies_in)
        self._formal_record = cache(lambda prime: formal_record(lattice, prime, self.depth))
        self._parents: dict[Ideal, list[Ideal]] = {}

    @cached_property
    def recorder(self) -> Recorder:
        return Recorder(self._family, self.model, self.options, self._form)

    @cached_property
    def _family(self) -> Lattice:
        """The form that the density search takes, on every branch that has the same fields."""
        if not self.lattice.has_functions or len(self.lattice.components) > 1:
            return self.lattice
        searched, _ = searched_form(self.model, self.lattice, self.lattice.everywhere)
        is_factorwise = self.lattice.is_factorwise
        return (
            replace(searched, is_factorwise=is_factorwise)
            if searched.parameters == self.lattice.parameters
            else self.lattice
        )

    def _form_on(self, prime: Ideal) -> Subset:
        if prime == self.lattice.everywhere and self._family is not self.lattice:
            return Subset(self._family, prime)
        form = searched_form(self.model, self.lattice, prime)
        return Subset(self._family, prime) if is_alike(form.lattice, self._family) else form

    @property
    def special_sets(self) -> list[Ideal]:
        """The sets found so far on which the lattice must be read again. The listing says nothing of them."""
        return self.agenda.special

    @property
    def progress(self) -> str:
        return self.agenda.progress

    def foresee_size(self) -> None:
        """Each survivor has an ansatz of its own."""

    def run(self, solver: Solver) -> Iterator[None]:
        for component in self.lattice.components:
            self._begin(component)
        yield from self.agenda.run(solver)

    def solve(self, task: Task) -> Any:
        match task:
            case Survivor(_, prime, formal, seconds):
                with patience(seconds):
                    return self._searched(prime, formal)
            case Closing(_, settled, seconds):
                return self._closing(settled, seconds)
            case ListedSet(_, prime, standing):
                return self._described(prime, standing)
        return self._split(task)

    def listing(self, finished: bool) -> Listing:
        branches = self._all_branches()
        if self._parents.keys() != branches.keys():
            order = largest_first(branches)
            self._parents = {prime: nearest_larger(prime, order) for prime in order}
        reasons = [branch["reason"] for branch in branches.values() if "reason" in branch]
        extent: MemberExtent = {"weights": {}, "depth": self.depth, "cases": self.agenda.n_examined}
        if not self.lattice.is_scalar or self.lattice.is_reduction:
            extent["scope"] = "regular"
        if self.invariance.mixes:
            extent["linear_changes"] = True
        if self.agenda.open_reaches:
            extent["open_reaches"] = [list(reach) for reach in self.agenda.open_reaches]
        if self.agenda.has_early_lists:
            extent["notes"] = [_SO_FAR]
        if finished and reasons:
            extent["reason"] = f"the density search on a survivor stopped early: {reasons[0]}"
        return Listing(extent, branches, self._parents, finished and not reasons)

    def _searched(self, prime: Ideal, formal: Remarks) -> BranchRecord:
        found = own_findings(*self._form(prime), self.model, self.options, formal)
        branch = self.recorder.branch(prime, found, "reason" not in found, self._twin)
        if self.is_scan and branch["verdict"] == "excluded":  # A scan says that only in place of `candidate`.
            plain: Findings = {"counts": found["counts"], "densities": []}
            judged = verdict(plain, self.options.min_ranks, "reason" not in found)
            return branch if judged == "candidate" else branch | {"verdict": judged}
        return branch

    def _all_branches(self) -> dict[Ideal, BranchRecord]:
        """The answers so far, taken in a fixed order. A triangular set inside an earlier one is left out."""
        searched = self.agenda.searched
        branches = {prime: searched.get((None, prime), branch) for prime, branch in self.branches.items()}
        for reach in self.agenda.listed_in_order():
            for prime, branch in self.agenda.listed[reach].items():
                aside = (other for other in branches if "triangular" in branches[other])
                if "triangular" not in branch or not any(self._lies_in(prime, other) for other in aside):
                    branches[prime] = searched.get((reach, prime), branch)
        return branches

    def _split(self, case: Case) -> Split:
        """Examine the case and some of its parts. Those of a later wave are left, and so are those that take long."""
        cases, passed, left = Worklist([case]), list[Settled](), list[Case]()
        wave = self.pace.wave(case._replace(delays=0), 0)
        for part in islice(cases, _STEPS):
            try:
                with patience(self.pace.patience(part)):
                    listed, parts = examine(part, self.depth, self.options.max_blocks)
            except OutOfPatience:
                return passed, [part._replace(delays=part.delays + 1), *left, *cases.waiting], cases.done - 1
            cases.add(smaller for smaller in parts if self.pace.wave(smaller, wave) == wave)
            left += [smaller for smaller in parts if self.pace.wave(smaller, wave) > wave]
            passed += listed
        return passed, left + cases.waiting, cases.done

    def _closing(self, settled: list[Settled], seconds: float | None) -> list[tuple[Ideal, Standing]]:
        largest = largest_settled(settled, self.invariance, seconds)
        found = {prime: standing for standing, primes in largest.items() for prime in primes}
        return [item for item in found.items() if self._needs_entry(*item)]

    def _needs_entry(self, prime: Ideal, standing: Standing) -> bool:
        """The whole space has its entry already. That gives way if it fails, but its split could not be made."""
        if prime in self.lattice.components:
            return standing.kind == "open" and formal_of(self._formal_record(prime)) == "fails"
        return is_possible(self.lattice, prime)

    def _described(self, prime: Ideal, standing: Standing) -> Described:
        if standing.kind == "triangular":
            return self._set_aside(prime), None
        is_open, is_still = standing.kind == "open", standing.kind == "still"
        formal: Remarks = (
            {"formal": {"result": "open", "reason": standing.reason}} if is_open else self._passing(prime)
        )
        found: Findings = {**unsearched(), **formal}
        if is_still:
            found["degenerate"] = STILL
        return self.recorder.branch(prime, found, False), None if is_still else formal

    def _passing(self, prime: Ideal) -> Remarks:
        return passing(self.lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime, self.depth)

    def _twin(self, prime: Ideal) -> Ideal:
        """One image of a set under the relabellings of a class of systems. All its images have the same."""
        changes = () if self.lattice.is_scalar else (*self.invariance.exchanges, *self.invariance.reflections)
        return min([prime, *(image_of(prime, change) for change in changes)], key=by_size)

    def _set_aside(self, prime: Ideal) -> BranchRecord:
        if not (parts := triangular_record(self.lattice, prime, self.options.depth)):
            raise CheckFailed("a set that is triangular at a random point has no closed part")
        is_passed = formal_of(self._formal_record(self._twin(prime))) == "passes"
        formal = self._passing(prime) if is_passed else self._formal_record(prime)
        return self.recorder.branch(
            prime, {**unsearched(), **formal, **parts, "degenerate": TRIANGULAR}, finished=True
        )

    def _begin(self, everywhere: Ideal) -> None:
        lattice = self.lattice
        whole = [] if lattice.untestable else whole_cases(lattice, everywhere)
        undecided: Remarks = {}
        try:
            cases = self._plain(case for start in whole for case in cases_by_reach(start))
        except InputError as error:  # With no split, a failure at the generic point would prove too little.
            whole = cases = []
            undecided = {"formal": {"result": "open", "reason": str(error)}}
        cheap = [case for case in cases if case.reach == (0, 0)]
        if lattice.parameters:
            cheap += self._plain(case for start in whole for case in linear_cases(start))
        elif plain_degeneracy(lattice, everywhere):
            cheap = cases
        for prime in self._largest(cheap, []):
            found: Findings = {
                **unsearched(),
                "degenerate": plain_degeneracy(lattice, prime) or LINEAR,
                **self._passing(prime),
            }
            self.branches[prime] = self.recorder.branch(prime, found, finished=True)
        triangular = (
            case
            for start in whole
            for polys in triangular_equations(start)
            for case in start.where_zero(polys)
        )
        for prime in self._largest(self._plain(triangular), [*self.branches]):
            if prime != everywhere:
                self.branches[prime] = self._set_aside(prime)
        if everywhere in self.branches:
            return
        formal = undecided or formal_record(lattice, everywhere, self.depth)
        formal = formal | triangular_record(lattice, everywhere, self.options.depth)
        if "triangular" in formal and not self.is_whole:
            self.branches[everywhere] = self._set_aside(everywhere)
            return
        self.branches[everywhere] = self.recorder.branch(
            everywhere, {**unsearched(), **formal}, finished=False
        )
        settled = [(0, 0)]
        if not is_excluded(formal) or (self.is_scan and self.is_whole):
            reach = _reach_on(lattice, everywhere) if whole else (0, 0)
            # With one field the rest of a reach that passes is in its closure, unless it is to be read again.
            if lattice.is_scalar and not is_excluded(formal) and not lattice.inner_parameters:
                settled.append(reach)
            self.agenda.add_component(Survivor(reach, everywhere, formal))
        for case in (
            up_to(self.invariance, cases) if everywhere.dimension and "triangular" not in formal else ()
        ):
            if case.reach not in settled and all(outside := tuple(triangular_equations(case))):
                self.agenda.add_case(case._replace(outside=outside))

    def _plain(self, cases: Iterable[Case]) -> list[Case]:
        """Those that can be examined. The others are kept as special sets."""
        cases = list(cases)
        self.agenda.special += largest_sets([case for case in cases if case.is_special], [])
        return [case for case in cases if not case.is_special]

    def _largest(self, cases: Iterable[Case], known: list[Ideal]) -> list[Ideal]:
        return [prime for prime in largest_sets(cases, known) if is_possible(self.lattice, prime)]


def _reach_on(lattice: Lattice, prime: Ideal) -> Reach:
    return reach_of(lattice.carried_to(generic_chart(prime)), generic_chart(prime).prime)
