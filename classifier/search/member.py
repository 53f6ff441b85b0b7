"""The whole search on one member: each kind of search in turn, level by level."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata, essential
from ..lattice.building import member_lattice
from ..lattice.model import Model
from .branches import Branches
from .densities.search import DensitySearch
from .kind import Answer, Kind
from .logarithms.search import LogarithmSearch
from .options import Options
from .symmetries.search import SymmetrySearch
from .weights import find_weights


class Stage(NamedTuple):
    """One level of one kind. One that is not `shown` is the kind's base."""

    kind: int  # its place in MemberSearch.kinds
    level: int
    shown: bool = True


Task: TypeAlias = tuple[Stage, Ideal]
Solver: TypeAlias = Callable[[Sequence[Task]], Iterable[Answer]]


class MemberSearch:
    def __init__(self, model: Model, index: int, options: Options) -> None:
        self.options = options
        self.lattice = lattice = member_lattice(model, index)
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
        self.branches = Branches(lattice.everywhere, lattice.nonzero)

    def foresee_size(self) -> None:
        for kind in self.kinds:
            kind.foresee_size()

    def solve(self, task: Task) -> Answer:
        stage, root = task
        return self.kinds[stage.kind].solve(stage.level, root)

    def run(self, solver: Solver | None = None) -> Iterator[None]:
        """Search, pausing after each stage. `solver` may share out the tasks, and answers in their order."""
        solver = solver or (lambda tasks: map(self.solve, tasks))
        # With no sieve these need nothing of one another, so they are all asked for at once.
        apart = [s for s in self.stages if self.options.sieve is None and self.kinds[s.kind].only_gains]
        answers = solver([(stage, self.lattice.everywhere) for stage in apart])
        for stage, answer in zip(apart, answers, strict=True):
            self.branches.refine(self.branches.current(), self._taken(stage, [answer]))
            yield
        for stage in self.stages[len(apart) :]:
            followed = [prime for prime in self.branches.current() if self._passes_sieve(prime, stage)]
            if self.kinds[stage.kind].only_gains:
                found = self._taken(stage, solver([(stage, root) for root in maximal_sets(followed)]))
                self.branches.refine(followed, essential(found))
            else:
                self.branches.adopt(self._taken(stage, solver([(stage, root) for root in followed])))
            yield

    def counts(self, prime: Ideal) -> dict[Stage, int]:
        """The number of new solutions at the generic point, for each shown stage that was solved on `prime`."""
        counts, before = {}, [0] * len(self.kinds)
        for stage, nullity in zip(self.stages, self.branches.nullities[prime], strict=False):
            if stage.shown:
                counts[stage] = nullity - before[stage.kind]
            if self.kinds[stage.kind].is_cumulative:
                before[stage.kind] = nullity
        return counts

    def _taken(self, stage: Stage, answers: Iterable[Answer]) -> Strata:
        merged: Strata = {}
        for answer in answers:
            self.kinds[stage.kind].take(stage.level, answer)
            merged |= answer.strata
        return merged

    def _passes_sieve(self, prime: Ideal, stage: Stage) -> bool:
        if self.kinds[stage.kind] is not self.densities or not stage.shown:
            return True
        # Ranks below those asked for are unknown, so the last of them gets the benefit of the doubt.
        last = max(
            [self.densities.below or 0, *(s.level for s, count in self.counts(prime).items() if count)]
        )
        return self.weights.rank(stage.level - last) <= (self.options.sieve or 0)
