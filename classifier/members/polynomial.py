"""`scan` on a polynomial member: each kind of search in turn, level by level, while the branches are split."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeAlias

from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata
from ..algebra.worklist import Solver
from ..calculus.monomials import add_into
from ..errors import InputError
from ..findings.records import BranchRecord, Findings
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.special_values import is_possible
from ..search.branches import Branches, hierarchy
from ..search.densities.further import further
from ..search.densities.search import DensitySearch
from ..search.kind import Answer, Kind
from ..search.logarithms.search import LogarithmSearch
from ..search.options import Options
from ..search.symmetries.search import SymmetrySearch
from ..search.weights import find_weights
from .recording import Listing, Recorder


class Stage(NamedTuple):
    """One level of one kind. One that is not `shown` is the kind's base."""

    kind: int  # its place in PolynomialScan.kinds
    level: int
    shown: bool = True


class Finishing(NamedTuple):
    """The task of listing and remarking on all that one branch has."""

    prime: Ideal
    counts: dict[Stage, int]


ScanTask: TypeAlias = tuple[Stage, Ideal] | Finishing


class PolynomialScan:
    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        if lattice.is_rational:
            raise InputError(
                "a lattice with denominators, roots or functions that no new field replaces has no "
                "building blocks and no linear system by rank"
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
        self.recorder = Recorder(lattice, model, options)
        self.finished: dict[Ideal, BranchRecord] = {}
        self._final_parents: dict[Ideal, list[Ideal]] = {}

    @property
    def progress(self) -> str:
        return f"{len(self.branches.solved)} of {len(self.stages)} stages"

    def foresee_size(self) -> None:
        for kind in self.kinds:
            kind.foresee_size()

    def solve(self, task: ScanTask) -> Answer | BranchRecord:
        if isinstance(task, Finishing):
            return self.recorder.branch(task.prime, self.findings(*task, finished=True), finished=True)
        stage, root = task
        return self.kinds[stage.kind].solve(stage.level, root)

    def run(self, solver: Solver) -> Iterator[None]:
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

    def listing(self, finished: bool) -> Listing:
        parents = self._final_parents or self._parents()
        branches = self.finished or {
            prime: self.recorder.branch(prime, self.findings(prime, self.counts(prime), finished), finished)
            for prime in parents
        }
        return Listing({**self.densities.extent}, branches, parents, finished)

    def _parents(self) -> dict[Ideal, list[Ideal]]:
        if len(self.branches.nullities) == 1:
            return {prime: [] for prime in self.branches.nullities}
        counts = {
            prime: self.counts(prime) for prime in self.branches.nullities if is_possible(self.lattice, prime)
        }
        shown = [stage for stage in self.stages if stage.shown]
        return hierarchy({prime: [found.get(s, -1) for s in shown] for prime, found in counts.items()})

    def findings(self, prime: Ideal, counts: dict[Stage, int], finished: bool) -> Findings:
        """What all the kinds have found on one branch."""
        degeneracy = plain_degeneracy(self.lattice, prime)
        found: Findings = {"counts": {}, "densities": []}
        if degeneracy:
            found["degenerate"] = degeneracy
        for number, kind in enumerate(self.kinds):
            levels = {stage.level: count for stage, count in counts.items() if stage.kind == number}
            found = _merged(kind.report(prime, levels, "degenerate" not in found), found)
        if "degenerate" not in found:
            return further(self.densities, prime, found) if finished else found
        if "symmetries" in found:
            found["symmetries"] = []
        return found | {"densities": []}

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


def _merged(first: Findings, second: Findings) -> Findings:
    """The findings of two kinds as one: their densities are joined, and their counts added."""
    counts = dict(first["counts"])
    add_into(counts, second["counts"])
    return {**first, **second, "counts": counts, "densities": first["densities"] + second["densities"]}
