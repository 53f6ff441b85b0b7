"""The whole search on one member: each kind of search in turn, level by level."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata
from ..errors import InputError
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from .branches import Branches, hierarchy
from .densities.further import further
from .densities.search import DensitySearch
from .kind import Answer, Kind, Record
from .logarithms.search import LogarithmSearch
from .options import Options
from .record import Listing, Recorder
from .symmetries.search import SymmetrySearch
from .verdicts import plain_degeneracy
from .weights import find_weights


class Stage(NamedTuple):
    """One level of one kind. One that is not `shown` is the kind's base."""

    kind: int  # its place in MemberSearch.kinds
    level: int
    shown: bool = True


class Finishing(NamedTuple):
    """The task of listing and remarking on all that one branch has."""

    prime: Ideal
    counts: dict[Stage, int]


Task: TypeAlias = tuple[Stage, Ideal] | Finishing
Solver: TypeAlias = Callable[[Sequence[Task]], Iterable[Any]]


class MemberSearch:
    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        if lattice.is_rational:
            raise InputError(
                "a lattice with denominators or roots has no building blocks and no linear system by rank"
            )
        self.options = options
        self.lattice = lattice
        self.weights = weights = find_weights(lattice, model)
        self.densities = DensitySearch(lattice, weights, options)
        self.kinds: list[Kind] = [
            self.densities,
            *([SymmetrySearch(lattice, weights, options)] if options.symmetries else []),
            *([LogarithmSearch(lattice, weights, options)] if options.logs else []),
        ]
        self.stages = []
        for number, kind in enumerate(self.kinds):
            if kind.base is not None:
                self.stages.append(Stage(number, kind.base, shown=False))
            self.stages += [Stage(number, level) for level in kind.levels]
        self.branches = Branches(lattice.components, lattice.nonzero)
        self.recorder = Recorder(lattice, options)
        self.finished: dict[Ideal, Record] = {}
        self._final_parents: dict[Ideal, list[Ideal]] = {}

    @property
    def progress(self) -> str:
        return f"{len(self.branches.solved)} of {len(self.stages)} stages"

    def foresee_size(self) -> None:
        for kind in self.kinds:
            kind.foresee_size()

    def solve(self, task: Task) -> Answer | Record:
        if isinstance(task, Finishing):
            return self.recorder.branch(task.prime, self.findings(*task, finished=True), finished=True)
        stage, root = task
        return self.kinds[stage.kind].solve(stage.level, root)

    def run(self, solver: Solver) -> Iterator[None]:
        """Search, pausing after each stage. `solver` may share out the tasks, and answers in their order."""
        # With no sieve these need nothing of one another, so they are all asked for at once.
        apart = [s for s in self.stages if self.options.sieve is None and self.kinds[s.kind].only_gains]
        roots = self.lattice.components
        answers = iter(solver([(stage, root) for stage in apart for root in roots]))
        for stage in apart:
            self.branches.refine(
                self.branches.current(), self._taken(stage, roots, islice(answers, len(roots)))
            )
            yield
        next(answers, None)  # lets the solver finish
        for stage in self.stages[len(apart) :]:
            followed = [prime for prime in self.branches.current() if self._passes_sieve(prime, stage)]
            if self.kinds[stage.kind].only_gains:
                roots = maximal_sets(followed)
                self.branches.refine(
                    followed, self._taken(stage, roots, solver([(stage, root) for root in roots]))
                )
            else:
                found = self._taken(stage, followed, solver([(stage, root) for root in followed]))
                self.branches.adopt(
                    {prime: count for strata in found.values() for prime, count in strata.items()}
                )
            yield

        if self.lattice.has_branches:
            self._final_parents = self._parents()
            tasks = [Finishing(prime, self.counts(prime)) for prime in self._final_parents]
            self.finished = {task.prime: branch for task, branch in zip(tasks, solver(tasks), strict=True)}

    def record(self, finished: bool) -> Record:
        return self.recorder.member(self.listing(finished))

    def listing(self, finished: bool) -> Listing:
        """Until it is `finished` the member is undecided, and whoever stops it adds the reason."""
        parents = self._final_parents or self._parents()
        branches = self.finished or {
            prime: self.recorder.branch(prime, self.findings(prime, self.counts(prime), finished), finished)
            for prime in parents
        }
        return Listing(self.densities.extent, branches, parents, finished)

    def _parents(self) -> dict[Ideal, list[Ideal]]:
        counts = {prime: self.counts(prime) for prime in self.branches.nullities}
        shown = [stage for stage in self.stages if stage.shown]
        return hierarchy({prime: [found.get(s, -1) for s in shown] for prime, found in counts.items()})

    def findings(self, prime: Ideal, counts: dict[Stage, int], finished: bool) -> Record:
        """What all the kinds have found on one branch."""
        degeneracy = plain_degeneracy(self.lattice, prime)
        found: Record = {"degenerate": degeneracy} if degeneracy else {}
        for number, kind in enumerate(self.kinds):
            levels = {stage.level: count for stage, count in counts.items() if stage.kind == number}
            found = _merged(kind.report(prime, levels, "degenerate" not in found), found)
        found |= further(self.densities, prime, found) if finished else {}
        return {key: [] if "degenerate" in found and isinstance(x, list) else x for key, x in found.items()}

    def counts(self, prime: Ideal) -> dict[Stage, int]:
        """The number of new solutions at the generic point, for each shown stage that was solved on `prime`."""
        counts, before = {}, [0] * len(self.kinds)
        for stage, nullity in zip(self.stages, self.branches.nullities[prime], strict=False):
            if stage.shown:
                counts[stage] = nullity - before[stage.kind]
            if self.kinds[stage.kind].is_cumulative:
                before[stage.kind] = nullity
        return counts

    def _taken(self, stage: Stage, roots: list[Ideal], answers: Iterable[Answer]) -> dict[Ideal, Strata]:
        found = {}
        for root, answer in zip(roots, answers, strict=True):
            self.kinds[stage.kind].take(stage.level, answer)
            found[root] = answer.strata
        return found

    def _passes_sieve(self, prime: Ideal, stage: Stage) -> bool:
        if self.kinds[stage.kind] is not self.densities or not stage.shown:
            return True
        # Ranks below those asked for are unknown, so the last of them gets the benefit of the doubt.
        last = max(
            [self.densities.below or 0, *(s.level for s, count in self.counts(prime).items() if count)]
        )
        return self.weights.rank(stage.level - last) <= (self.options.sieve or 0)


def _merged(first: Record, second: Record) -> Record:
    """Two kinds' keys as one record: their lists are joined, and their counts added."""
    merged = first | second
    for key in first.keys() & second.keys():
        if isinstance(first[key], list):
            merged[key] = first[key] + second[key]
        elif isinstance(first[key], dict):
            merged[key] = dict(Counter(first[key]) + Counter(second[key]))
    return merged
