"""The whole search on one member: rank after rank, then symmetries, then logarithms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata, essential, strata
from ..lattice.model import Model
from ..reading.options import Options
from .branches import Branches
from .densities import DensitySearch
from .laws import Law
from .logarithms import logarithmic_laws
from .symmetries import SymmetrySearch
from .weights import find_weights

DENSITIES, SYMMETRIES = "densities", "symmetries"


class Stage(NamedTuple):
    """One linear system. One that is not `shown` only tells what the ranks below those asked for hold."""

    kind: str
    level: int
    shown: bool = True


Task: TypeAlias = tuple[Stage, Ideal]
Solver: TypeAlias = Callable[[Sequence[Task]], Iterable[Strata]]


class MemberSearch:
    def __init__(self, model: Model, index: int, options: Options) -> None:
        self.options = options
        self.lattice = model.lattice(index)
        self.weights = find_weights(self.lattice, model)
        self.densities = DensitySearch(self.lattice, self.weights, options)
        self.searches: dict[str, Any] = {DENSITIES: self.densities}
        if options.symmetries:
            self.searches[SYMMETRIES] = SymmetrySearch(self.lattice, self.weights, options)
        self.stages = []
        for kind, search in self.searches.items():
            if search.below is not None and search.levels and not self.weights.uniform:
                self.stages.append(Stage(kind, search.below, shown=False))
            self.stages += [Stage(kind, level) for level in search.levels]
        self.branches = Branches(self.lattice.everywhere, self.lattice.nonzero)
        self.logs: dict[Ideal, list[Law]] = {}

    def solve(self, task: Task) -> Strata:
        stage, root = task
        return strata(self.searches[stage.kind].matrix(stage.level), root, self.lattice.nonzero)

    def run(self, solver: Solver | None = None) -> Iterator[None]:
        """Search, pausing after each stage. `solver` may share out the tasks, and answers in their order."""
        solver = solver or (lambda tasks: map(self.solve, tasks))
        if self.options.sieve is None:
            for found in solver([(stage, self.lattice.everywhere) for stage in self.stages]):
                self.branches.refine(self.branches.current(), found)
                yield
        else:
            for stage in self.stages:
                followed = [prime for prime in self.branches.current() if self._passes_sieve(prime, stage)]
                merged: Strata = {}
                for found in solver([(stage, root) for root in maximal_sets(followed)]):
                    merged |= found
                self.branches.refine(followed, essential(merged))
                yield
        if self.options.logs:
            self.logs = logarithmic_laws(self.lattice, self.weights, self.options, self.branches.current())

    def counts(self, prime: Ideal) -> dict[Stage, int]:
        """The number of new solutions at the generic point, for each shown stage that was solved on `prime`."""
        nullities = self.branches.nullities.get(prime)
        if nullities is None or prime in self.logs:
            nullities = self.branches.nullities_at(prime)
        counts, before = {}, {DENSITIES: 0, SYMMETRIES: 0}
        for stage, nullity in zip(self.stages, nullities, strict=False):
            if stage.shown:
                counts[stage] = nullity - before[stage.kind]
            if not self.weights.uniform:
                before[stage.kind] = nullity
        return counts

    def label(self, stage: Stage) -> Fraction:
        """The rank of a density, or the order of a symmetry."""
        return Fraction(self.searches[stage.kind].label(stage.level))

    def _passes_sieve(self, prime: Ideal, stage: Stage) -> bool:
        if stage.kind != DENSITIES or not stage.shown:
            return True
        # Ranks below those asked for are unknown, so the last of them gets the benefit of the doubt.
        last = max([self.densities.below or 0, *(s.level for s, count in self.counts(prime).items() if count)])
        return self.weights.rank(stage.level - last) <= (self.options.sieve or 0)
