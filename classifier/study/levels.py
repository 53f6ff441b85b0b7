"""The search on a polynomial lattice: each kind of search in turn, level by level, while the branches are split."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.nullspace import Strata
from ..algebra.worklist import Solver
from ..budgets import watching
from ..errors import InputError
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.branches import Branches
from ..search.densities.search import DensitySearch
from ..search.kind import Answer, Kind
from ..search.laws_found import Degeneracy, LawsFound
from ..search.logarithms.search import LogarithmSearch
from ..search.options import Options
from ..search.symmetries.search import SymmetrySearch
from ..search.weights import find_weights
from ..timing import step

log = logging.getLogger(__name__)


class Stage(NamedTuple):
    """One level of one kind of search. One that is not shown only tells what lies below the levels that are."""

    kind: int  # its place in LevelSearch.kinds
    level: int
    is_shown: bool = True


class LevelSearch:
    """Densities, and symmetries and logarithms if they are asked for, over all the parameter values of a lattice."""

    def __init__(self, lattice: Lattice, model: Model, options: Options) -> None:
        if lattice.is_rational:
            raise InputError(
                "a lattice with denominators, roots or functions that no new field replaces has no building blocks "
                "and no linear system by rank"
            )
        self.lattice, self.options = lattice, options
        with watching() as reached:
            self.weights = find_weights(lattice, model)
        self.limits = tuple(reached)  # that the choice of the weights has reached
        self.densities = DensitySearch(lattice, self.weights, options)
        self.kinds: list[Kind] = [self.densities]
        if options.symmetries:
            self.kinds.append(SymmetrySearch(lattice, self.weights, options))
        if options.logs:
            self.kinds.append(LogarithmSearch(lattice, self.weights, options))
        self.stages = []
        for number, kind in enumerate(self.kinds):
            if kind.base is not None:
                self.stages.append(Stage(number, kind.base, is_shown=False))
            self.stages += [Stage(number, level) for level in kind.levels]
        self.branches = Branches(lattice.components, lattice.nonzero)

    def foresee_size(self) -> None:
        """Raise TooLarge now, if the search would later."""
        for kind in self.kinds:
            kind.foresee_size()

    def solve(self, task: tuple[Stage, Ideal]) -> Answer:
        """One stage on one set of parameter values. This may run in another process."""
        stage, root = task
        kind = self.kinds[stage.kind]
        with step(log, lambda: kind.describe(stage.level)):
            return kind.solve(stage.level, root)

    def run(self, solver: Solver) -> Iterator[None]:
        """Solve every stage, with a pause after each."""
        # With no sieve these stages need nothing of one another, so they are all asked for at once.
        apart = [s for s in self.stages if self.options.sieve is None and self.kinds[s.kind].only_gains]
        roots = self.lattice.components
        answers = iter(solver([(stage, root) for stage in apart for root in roots]))
        for stage in apart:
            found = self._taken(stage, roots, islice(answers, len(roots)))
            self.branches.refine(self.branches.current(), found)
            yield
        next(answers, None)  # lets the solver finish
        for stage in self.stages[len(apart) :]:
            followed = [prime for prime in self.branches.current() if self._passes_sieve(prime, stage)]
            only_gains = self.kinds[stage.kind].only_gains
            roots = maximal_sets(followed) if only_gains else followed
            found = self._taken(stage, roots, solver([(stage, root) for root in roots]))
            if only_gains:
                self.branches.refine(followed, found)
            else:
                self.branches.adopt(
                    {prime: count for strata in found.values() for prime, count in strata.items()}
                )
            yield

    def counts(self, prime: Ideal) -> dict[Stage, int]:
        """The number of new solutions at the generic point, for each shown stage that was solved on `prime`."""
        counts, before = {}, [0] * len(self.kinds)
        for stage, nullity in zip(self.stages, self.branches.nullities[prime], strict=False):
            if stage.is_shown:
                counts[stage] = nullity - before[stage.kind]
            if self.kinds[stage.kind].is_cumulative:
                before[stage.kind] = nullity
        return counts

    def laws_on(self, prime: Ideal, counts: Mapping[Stage, int]) -> LawsFound:
        """What all the kinds have found on one branch. The laws of a degenerate one are counted, and not listed."""
        reason = plain_degeneracy(self.lattice, prime)
        found = self.densities.report(prime, self._levels(counts, 0), listed=not reason)
        if reason:
            found = replace(found, degeneracy=Degeneracy(reason))
        for number, kind in enumerate(self.kinds[1:], 1):
            found = found.joined(
                kind.report(prime, self._levels(counts, number), listed=not found.degeneracy)
            )
        if self.limits:
            found = replace(found, limits=(*self.limits, *found.limits))
        return replace(found, laws={}, symmetries=()) if found.degeneracy else found

    @staticmethod
    def _levels(counts: Mapping[Stage, int], kind: int) -> dict[int, int]:
        return {stage.level: count for stage, count in counts.items() if stage.kind == kind}

    def _taken(self, stage: Stage, roots: list[Ideal], answers: Iterable[Answer]) -> dict[Ideal, Strata]:
        """Hand each answer to its kind, and give the sets that it singles out in each root."""
        found = {}
        for root, answer in zip(roots, answers, strict=True):
            self.kinds[stage.kind].take(stage.level, answer)
            found[root] = answer.strata
        return found

    def _passes_sieve(self, prime: Ideal, stage: Stage) -> bool:
        if self.kinds[stage.kind] is not self.densities or not stage.is_shown:
            return True
        # Ranks below those asked for are unknown, so the last of them gets the benefit of the doubt.
        with_density = [earlier.level for earlier, count in self.counts(prime).items() if count]
        last = max([self.densities.below or 0, *with_density])
        return self.weights.rank(stage.level - last) <= (self.options.sieve or 0)
