"""A search on a member whose square roots become rational, vanish or coincide at some parameter values.

Each sheet is searched as the lattice that it is, and its branches are then listed in the member's own parameters.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from ..algebra.ideal import Ideal, largest_first, maximal_sets
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.printing import Printer
from ..lattice.sheets import Sheet, Unfolding, projection, roots_on, unfolded
from .branches import hierarchy, nearest_larger
from .formal.classification import Classification
from .kind import Record
from .member import MemberSearch
from .options import Options
from .rational.search import RationalSearch
from .record import Listing, Recorder

Solver = Callable[[Sequence[Any]], Iterable[Any]]
Search = Classification | MemberSearch | RationalSearch
_BEST_FIRST = ("candidate", "partial", "none", "undecided", "degenerate", "excluded")
_UNFINISHED = "the search stopped before these values, at which the roots are not independent, were settled"


class OnSheet(NamedTuple):
    """A task of the search on one sheet."""

    lattice: Lattice
    task: Any


class SheetSearch:
    """`is_classification` says whether each sheet is classified or scanned."""

    def __init__(self, lattice: Lattice, model: Model, options: Options, is_classification: bool) -> None:
        if is_classification:
            options = replace(options, depth=Classification(lattice, model, options).depth)
        self.lattice, self.options, self.is_classification = lattice, options, is_classification
        self.model = replace(model, weights={}, weighted=())
        self.recorder = Recorder(lattice, options)
        self.waiting = list(lattice.components)
        self.unfoldings: dict[Ideal, Unfolding] = {}
        self.begun: list[tuple[Sheet, Search]] = []
        self.done = 0  # of those
        self._searches: dict[str, Search] = {}
        self._projection = cache(projection)
        self._roots: dict[tuple[int, Ideal], dict[str, str] | None] = {}

    @property
    def progress(self) -> str:
        return (
            f"sheet {len(self.begun)}: {self.begun[-1][1].progress}" if self.begun else "finding the sheets"
        )

    def foresee_size(self) -> None:
        """Each sheet has an ansatz of its own."""

    def run(self, solver: Solver) -> Iterator[None]:
        while wave := self.waiting:
            self.unfoldings |= dict(zip(wave, solver(wave), strict=True))
            smaller = {prime for unfolding in self.unfoldings.values() for prime in unfolding.smaller}
            self.waiting = largest_first(smaller - self.unfoldings.keys())
        for sheet in self._sheets():
            self.begun.append((sheet, search := self._search_on(sheet.lattice)))
            yield from search.run(partial(_solved_on, solver, sheet.lattice))
            self.done += 1
            yield

    def solve(self, task: Ideal | OnSheet) -> Any:
        if isinstance(task, Ideal):
            return unfolded(self.lattice, task)
        return self._search_on(task.lattice).solve(task.task)

    def record(self, finished: bool) -> Record:
        return self.recorder.member(self.listing(finished))

    def listing(self, finished: bool) -> Listing:
        extent: Record = {"weights": {}, "root_signs": True}
        if self.is_classification:
            extent["depth"] = self.options.depth
        readings: dict[Ideal, list[Record]] = {}
        for number, (sheet, search) in enumerate(self.begun):
            listing = search.listing(number < self.done)
            shared = listing.extent if not sheet.roots else {}
            extent = (
                extent | shared | {key: listing.extent[key] for key in listing.extent.keys() & {"reason"}}
            )
            for prime, branch in listing.branches.items():
                own = self._projection(prime, len(self.lattice.parameters))
                if not sheet.roots:
                    readings.setdefault(own, []).append(branch)
                elif (roots := self._roots_on(number, prime)) is not None:
                    branch = self._moved(branch, own, sheet, roots, listing.extent)
                    readings.setdefault(own, []).append(branch)
        branches = {prime: _best_of(readings[prime]) for prime in largest_first(readings)}
        branches = self._survivors(branches) if self.is_classification else self._distinct(branches)
        for prime, unfolding in self.unfoldings.items():
            if unfolding.obstacle:
                found = {"counts": {}, "densities": [], "searched_to": "0"}
                branches[prime] = self.recorder.branch(prime, found, finished=False) | {
                    "formal": {"result": "open", "reason": unfolding.obstacle}
                }
        if self.waiting or not all(unfolding.is_complete for unfolding in self.unfoldings.values()):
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

    def _search_on(self, lattice: Lattice) -> Search:
        if (key := repr(lattice)) not in self._searches:
            kind = (
                Classification
                if self.is_classification
                else RationalSearch
                if lattice.is_rational
                else MemberSearch
            )
            self._searches[key] = kind(lattice, self.model, self.options)
        return self._searches[key]

    def _roots_on(self, number: int, prime: Ideal) -> dict[str, str] | None:
        if (number, prime) not in self._roots:
            self._roots[number, prime] = roots_on(self.begun[number][0], prime)
        return self._roots[number, prime]

    def _moved(
        self, branch: Record, prime: Ideal, sheet: Sheet, roots: dict[str, str], extent: Record
    ) -> Record:
        """A branch of a sheet, with the conditions of `prime` and all that is the sheet's own."""
        own = {key: extent[key] for key in ("weights", "ranks", "notes") if key in extent}
        branch = own | {key: value for key, value in branch.items() if key != "solved"}
        reading = {"roots": roots, "lattice": branch.get("lattice", {}), "verdict": branch["verdict"]}
        return (
            branch
            | self.recorder.place(prime)
            | {"substitution": Printer(sheet.lattice).substitution(), "readings": [reading]}
        )

    def _survivors(self, branches: dict[Ideal, Record]) -> dict[Ideal, Record]:
        """The whole space, and the largest sets that pass among those of one reach, or that are degenerate."""
        kept: dict[Ideal, Record] = {}
        for prime, branch in branches.items():
            is_new = not any(_standing(branch) == _standing(kept[p]) and prime.lies_in(p) for p in kept)
            if prime in self.lattice.components or "readings" not in branch or (_passes(branch) and is_new):
                kept[prime] = branch
        return kept

    def _distinct(self, branches: dict[Ideal, Record]) -> dict[Ideal, Record]:
        """Those whose counts are not what the sets around them foretell."""
        ranks = sorted({rank for branch in branches.values() for rank in branch["counts"]}, key=Fraction)
        counts = {
            prime: ["degenerate" in branch, *(branch["counts"].get(rank, 0) for rank in ranks)]
            for prime, branch in branches.items()
        }
        return {prime: branches[prime] for prime in hierarchy(counts)}


def _solved_on(solver: Solver, lattice: Lattice, tasks: Sequence[Any]) -> Iterable[Any]:
    return solver([OnSheet(lattice, task) for task in tasks])


def _passes(branch: Record) -> bool:
    return branch.get("formal", {}).get("result") == "passes"


def _standing(branch: Record) -> object:
    return "degenerate" in branch or (_passes(branch) and branch["reach"])


def _best_of(branches: list[Record]) -> Record:
    """The best of the readings at one set of values, with the others that pass too or are candidates too."""

    def is_good(branch: Record) -> bool:
        return branch["verdict"] == "candidate" or (_passes(branch) and "degenerate" not in branch)

    def key(branch: Record) -> tuple[bool, int, int]:
        signs = sum(text.startswith("-") for x in branch.get("readings", []) for text in x["roots"].values())
        return not (is_good(branch) or "degenerate" in branch), _BEST_FIRST.index(branch["verdict"]), signs

    best, *others = sorted(branches, key=key)
    if more := [reading for branch in others if is_good(branch) for reading in branch.get("readings", [])]:
        return best | {"readings": [*best.get("readings", []), *more]}
    return best
