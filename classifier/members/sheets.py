"""A search on a member whose square roots become rational, vanish or coincide at some parameter values.

Each sheet is searched as the lattice that it is, and its branches are then listed in the member's own parameters.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, cast

from ..algebra.ideal import Ideal, by_size, largest_first, maximal_sets
from ..algebra.worklist import Solver, TaskFlow, TaskPlace, TimedAnswer
from ..findings.records import BranchRecord, Extent, MemberExtent, formal_of, unsearched
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.sheets import Sheet, Unfolding, projection, roots_on, unfolded
from ..lattice.writing import Writer
from ..search.branches import hierarchy, nearest_larger
from ..search.options import Options
from ..syntax.building import signed_terms
from ..syntax.printer import as_text, as_texts
from ..syntax.tree import Node
from .classification import Classification
from .recording import Listing, Recorder
from .work import Work, plain_work

_BEST_FIRST = ("candidate", "partial", "none", "undecided", "degenerate", "excluded")
_UNFINISHED = "the search stopped before these values, at which the roots are not independent, were settled"


class OnSheet(NamedTuple):
    """A task of the search on one sheet."""

    lattice: Lattice
    task: Any


class _SheetSolver(Solver):
    """Hands the tasks of one sheet on to the solver of the whole member."""

    def __init__(self, whole: Solver, lattice: Lattice) -> None:
        self.whole, self.lattice = whole, lattice

    def offer(self, place: TaskPlace, task: Any) -> None:
        self.whole.offer(place, OnSheet(self.lattice, task))

    def take(self) -> TimedAnswer:
        return self.whole.take()


class _OnOneSheet(NamedTuple):
    branch: BranchRecord
    minus_signs: int  # among the values of its roots


class SheetSearch:
    """`is_classification` says whether each sheet is classified or scanned."""

    def __init__(self, lattice: Lattice, model: Model, options: Options, is_classification: bool) -> None:
        if is_classification:
            options = replace(options, depth=Classification(lattice, model, options).depth)
        self.lattice, self.options, self.is_classification = lattice, options, is_classification
        self.model = replace(model, weights={}, weighted=())
        self.recorder = Recorder(lattice, model, options)
        self.sets = TaskFlow[Ideal]()
        for prime in lattice.components:
            self.sets.add(by_size(prime), prime)
        self.unfoldings: dict[Ideal, Unfolding] = {}
        self.begun: list[tuple[Sheet, Work]] = []
        self.done = 0  # of those
        self._searches: dict[str, Work] = {}
        self._projection = cache(projection)
        self._roots: dict[tuple[int, Ideal], dict[Node, Node] | None] = {}

    @property
    def progress(self) -> str:
        return (
            f"sheet {len(self.begun)}: {self.begun[-1][1].progress}" if self.begun else "finding the sheets"
        )

    def foresee_size(self) -> None:
        """Each sheet has an ansatz of its own."""

    def run(self, solver: Solver) -> Iterator[None]:
        for place, prime, unfolding in self.sets.answers(solver):
            self.unfoldings[prime] = unfolding
            for smaller in unfolding.smaller:
                self.sets.add(by_size(smaller), smaller, [place])
        for sheet in self._sheets():
            self.begun.append((sheet, search := self._search_on(sheet.lattice)))
            yield from search.run(_SheetSolver(solver, sheet.lattice))
            self.done += 1
            yield

    def solve(self, task: Ideal | OnSheet) -> Any:
        if isinstance(task, Ideal):
            return unfolded(self.lattice, task)
        return self._search_on(task.lattice).solve(task.task)

    def listing(self, finished: bool) -> Listing:
        extent: MemberExtent = {"weights": {}, "root_signs": True}
        if self.is_classification and self.options.depth:
            extent["depth"] = self.options.depth
        readings: dict[Ideal, list[_OnOneSheet]] = {}
        for number, (sheet, search) in enumerate(self.begun):
            listing = search.listing(number < self.done)
            if not sheet.roots:
                extent |= listing.extent
            elif "reason" in listing.extent:
                extent["reason"] = listing.extent["reason"]
            for prime, branch in listing.branches.items():
                own = self._projection(prime, len(self.lattice.parameters))
                if not sheet.roots:
                    readings.setdefault(own, []).append(_OnOneSheet(branch, 0))
                elif (roots := self._roots_on(number, prime)) is not None:
                    branch = self._moved(branch, own, sheet, roots, listing.extent)
                    signs = sum(signed_terms(value)[0][0] < 0 for value in roots.values())
                    readings.setdefault(own, []).append(_OnOneSheet(branch, signs))
        branches = {prime: _best_of(readings[prime]) for prime in largest_first(readings)}
        branches = self._survivors(branches) if self.is_classification else self._distinct(branches)
        for prime, unfolding in self.unfoldings.items():
            if unfolding.obstacle:
                branches[prime] = self.recorder.branch(prime, unsearched(), finished=False) | {
                    "formal": {"result": "open", "reason": unfolding.obstacle}
                }
        if self.sets.open or not all(unfolding.is_complete for unfolding in self.unfoldings.values()):
            extent["varying_roots"] = True
        if unsettled := self._unsettled():
            extent["open"] = [
                {"conditions": list(self.recorder.solved(prime)), "reason": _UNFINISHED}
                for prime in unsettled
            ]
        order = largest_first(branches)
        parents = {prime: nearest_larger(prime, order) for prime in order}
        return Listing(extent, branches, parents, finished and "reason" not in extent)

    def _sheets(self) -> list[Sheet]:
        return [sheet for prime in largest_first(self.unfoldings) for sheet in self.unfoldings[prime].sheets]

    def _unsettled(self) -> list[Ideal]:
        """The sets whose sheets are not finished, but for one whose own open reaches say more."""
        sheets = self._sheets()[self.done :]
        if self.begun[self.done :] and not sheets[0].roots:
            sheets = sheets[1:]
        size = len(self.lattice.parameters)
        return maximal_sets(self._projection(sheet.lattice.everywhere, size) for sheet in sheets)

    def _search_on(self, lattice: Lattice) -> Work:
        if (key := repr(lattice)) not in self._searches:
            self._searches[key] = plain_work(lattice, self.model, self.options, self.is_classification)
        return self._searches[key]

    def _roots_on(self, number: int, prime: Ideal) -> dict[Node, Node] | None:
        if (number, prime) not in self._roots:
            self._roots[number, prime] = roots_on(self.begun[number][0], prime)
        return self._roots[number, prime]

    def _moved(
        self, branch: BranchRecord, prime: Ideal, sheet: Sheet, roots: dict[Node, Node], extent: Extent
    ) -> BranchRecord:
        """A branch of a sheet, with the conditions of `prime` and all that is the sheet's own."""
        own = cast(
            Extent, {key: value for key, value in extent.items() if key in ("weights", "ranks", "notes")}
        )
        moved: BranchRecord = {**own, **branch}
        moved.pop("solved", None)
        values = {as_text(root): as_text(value) for root, value in roots.items()}
        return {
            **moved,
            **self.recorder.placed(
                prime, {"counts": branch["counts"], "densities": branch["densities"]}, branch["verdict"]
            ),
            "substitution": as_texts(Writer(sheet.lattice).substitution()),
            "readings": [
                {"roots": values, "lattice": branch.get("lattice", {}), "verdict": branch["verdict"]}
            ],
        }

    def _survivors(self, branches: dict[Ideal, BranchRecord]) -> dict[Ideal, BranchRecord]:
        """The whole space, and the largest sets that pass among those of one reach, or that are degenerate.

        A set with one sign of a root says nothing of a smaller set with the other, so it hides none.
        """
        kept: dict[Ideal, BranchRecord] = {}
        for prime, branch in branches.items():
            larger = (
                kept[p]
                for p in kept
                if "readings" not in kept[p] or "degenerate" in branch
                if prime.lies_in(p)
            )
            is_new = _standing(branch) not in map(_standing, larger)
            if prime in self.lattice.components or "readings" not in branch or (_passes(branch) and is_new):
                kept[prime] = branch
        return kept

    def _distinct(self, branches: dict[Ideal, BranchRecord]) -> dict[Ideal, BranchRecord]:
        """The branches whose counts are not what the sets around them foretell."""
        ranks = sorted({rank for branch in branches.values() for rank in branch["counts"]}, key=Fraction)
        counts = {
            prime: ["degenerate" in branch, *(branch["counts"].get(rank, 0) for rank in ranks)]
            for prime, branch in branches.items()
        }
        kept = hierarchy(counts).keys()
        # A candidate with one sign of a root foretells nothing of a smaller set with the other.
        plain = [p for p in kept if "readings" not in branches[p] and branches[p]["verdict"] == "candidate"]
        return {
            prime: branch
            for prime, branch in branches.items()
            if prime in kept
            or (
                "readings" in branch
                and branch["verdict"] == "candidate"
                and not any(map(prime.lies_in, plain))
            )
        }


def _passes(branch: BranchRecord) -> bool:
    return formal_of(branch) == "passes"


def _standing(branch: BranchRecord) -> object:
    return "degenerate" in branch or (_passes(branch) and branch["reach"])


def _best_of(branches: list[_OnOneSheet]) -> BranchRecord:
    """The best of the readings at one set of values, with the others that pass too or are candidates too."""

    def is_good(branch: BranchRecord) -> bool:
        return branch["verdict"] == "candidate" or (_passes(branch) and "degenerate" not in branch)

    def key(item: _OnOneSheet) -> tuple[bool, int, int]:
        branch, signs = item
        return not (is_good(branch) or "degenerate" in branch), _BEST_FIRST.index(branch["verdict"]), signs

    best, *others = (branch for branch, _ in sorted(branches, key=key))
    if more := [reading for branch in others if is_good(branch) for reading in branch.get("readings", [])]:
        return best | {"readings": [*best.get("readings", []), *more]}
    return best
