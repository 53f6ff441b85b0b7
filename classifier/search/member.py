"""The whole search on one member: rank after rank, then symmetries, then logarithms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from ..algebra.elimination import Vector
from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata, essential, nullspace, strata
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


class Answer(NamedTuple):
    strata: Strata
    basis: list[Vector] | None = None  # with no parameters, the nullspace comes for free


Task: TypeAlias = tuple[Stage, Ideal]
Solver: TypeAlias = Callable[[Sequence[Task]], Iterable[Answer]]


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
        self._bases: dict[Stage, list[Vector] | None] = {}

    def foresee_size(self) -> None:
        for search in self.searches.values():
            search.ansatz.foresee_size()

    def solve(self, task: Task) -> Answer:
        stage, root = task
        if self.lattice.parameters:
            return Answer(
                strata(self.searches[stage.kind].system(stage.level)[1], root, self.lattice.nonzero)
            )
        basis = self._basis(stage, root)
        return Answer({root: len(basis)} if basis else {}, basis)

    def solutions(self, stage: Stage, prime: Ideal) -> list[Any]:
        """The new densities or symmetries of a stage at the generic point of `prime`, checked exactly."""
        basis = self._bases.pop(stage, None) or self._basis(stage, prime)
        return list(self.searches[stage.kind].solutions(stage.level, prime, basis))

    def _basis(self, stage: Stage, prime: Ideal) -> list[Vector]:
        blocks, matrix = self.searches[stage.kind].system(stage.level)
        return [{blocks[column]: x for column, x in vector.items()} for vector in nullspace(matrix, prime)]

    def run(self, solver: Solver | None = None) -> Iterator[None]:
        """Search, pausing after each stage. `solver` may share out the tasks, and answers in their order."""
        solver = solver or (lambda tasks: map(self.solve, tasks))
        if self.options.sieve is None:
            answers = solver([(stage, self.lattice.everywhere) for stage in self.stages])
            for stage, answer in zip(self.stages, answers, strict=True):
                self._bases[stage] = answer.basis
                self.branches.refine(self.branches.current(), answer.strata)
                yield
        else:
            for stage in self.stages:
                followed = [prime for prime in self.branches.current() if self._passes_sieve(prime, stage)]
                merged: Strata = {}
                for answer in solver([(stage, root) for root in maximal_sets(followed)]):
                    self._bases[stage] = answer.basis
                    merged |= answer.strata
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
        last = max(
            [self.densities.below or 0, *(s.level for s, count in self.counts(prime).items() if count)]
        )
        return self.weights.rank(stage.level - last) <= (self.options.sieve or 0)
