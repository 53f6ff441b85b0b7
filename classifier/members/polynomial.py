"""`scan` on a polynomial member: the search by levels splits its parameters, and each branch is then studied."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.worklist import Solver
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.special_values import is_possible
from ..search.branches import hierarchy
from ..search.kind import Answer
from ..search.options import Options
from ..study.assessment import Assessment
from ..study.entry import BranchEntry
from ..study.levels import Stage
from ..study.subject import RankSearch, Study, Subject
from .recording import Listing, Recorder, SplitReport


class Finishing(NamedTuple):
    """The task of listing the laws of one branch, and of running the searches that are then due on it."""

    prime: Ideal
    counts: dict[Stage, int]


ScanTask: TypeAlias = tuple[Stage, Ideal] | Finishing


class PolynomialScan:
    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        self.lattice = lattice
        self.study, self.recorder = Study(lattice, model, options), Recorder(lattice)
        self.search = self.study.level_search
        self._final_entries: dict[Ideal, BranchEntry] = {}
        self._final_parents: dict[Ideal, list[Ideal]] = {}

    @property
    def progress(self) -> str:
        return f"{len(self.search.branches.solved)} of {len(self.search.stages)} stages"

    def foresee_size(self) -> None:
        self.search.foresee_size()

    def solve(self, task: ScanTask) -> Answer | BranchEntry:
        if isinstance(task, Finishing):
            return self._entry(task.prime, task.counts, is_finished=True)
        return self.search.solve(task)

    def run(self, solver: Solver) -> Iterator[None]:
        yield from self.search.run(solver)
        if self.lattice.has_branches:
            self._final_parents = self._parents()
            tasks = [Finishing(prime, self.search.counts(prime)) for prime in self._final_parents]
            self._final_entries = dict(zip(self._final_parents, solver(tasks), strict=True))

    def listing(self, finished: bool) -> Listing:
        parents = self._final_parents or self._parents()
        entries = self._final_entries or {
            prime: self._entry(prime, self.search.counts(prime), finished) for prime in parents
        }
        return Listing(SplitReport(self.search.densities.extent), entries, parents, finished)

    def _entry(self, prime: Ideal, counts: dict[Stage, int], is_finished: bool) -> BranchEntry:
        laws, rank_search = self.search.laws_on(prime, counts), RankSearch(self.search.densities, prime)
        subject = Subject(self.study, prime)  # The study need not keep it, as a branch is finished only once.
        return self.recorder.entry(Assessment(subject, laws, is_finished, rank_search=rank_search))

    def _parents(self) -> dict[Ideal, list[Ideal]]:
        """The sets that have other counts than those around them, each with the next larger ones."""
        primes = self.search.branches.nullities
        if len(primes) == 1:
            return {prime: [] for prime in primes}
        shown = [stage for stage in self.search.stages if stage.is_shown]
        counts = {prime: self.search.counts(prime) for prime in primes if is_possible(self.lattice, prime)}
        return hierarchy(
            {prime: [found.get(stage, -1) for stage in shown] for prime, found in counts.items()}
        )
