"""What the searches on sheets share.

A sheet is the lattice that a member becomes on a set of parameter values where its equations must be read anew: there
its roots or its other functions are related, or vanish. Each is searched as the lattice that it is.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

from ..algebra.ideal import Ideal
from ..algebra.worklist import Solver, TaskPlace, TimedAnswer
from ..findings.records import BranchRecord, Extent, formal_of
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.branches import hierarchy
from ..search.options import Options
from .classification import Classification
from .work import Purpose, Work, plain_work

_BEST_FIRST = ("candidate", "partial", "none", "undecided", "degenerate", "excluded")


class OnSheet(NamedTuple):
    """A task of the search on one sheet."""

    lattice: Lattice
    is_whole: bool  # whether the sheet is the member at general values
    task: Any


class SignedBranch(NamedTuple):
    branch: BranchRecord
    minus_signs: int  # among the values of its roots


class _SheetSolver(Solver):
    """Hands the tasks of one sheet on to the solver of the whole member."""

    def __init__(self, whole: Solver, lattice: Lattice, is_whole: bool) -> None:
        self.whole, self.lattice, self.is_whole = whole, lattice, is_whole

    def offer(self, place: TaskPlace, task: Any) -> None:
        self.whole.offer(place, OnSheet(self.lattice, self.is_whole, task))

    def take(self) -> TimedAnswer:
        return self.whole.take()


class SheetSearches:
    """The searches on the sheets of one member. They have one depth, and the weights that suit each."""

    def __init__(self, lattice: Lattice, model: Model, options: Options, purpose: Purpose) -> None:
        if purpose != "scan":
            options = replace(options, depth=Classification(lattice, model, options).depth)
        self.model, self.options, self.purpose = model, options, purpose
        self._searches: dict[tuple[str, bool], Work] = {}

    def on(self, lattice: Lattice, is_whole: bool) -> Work:
        if (key := (repr(lattice), is_whole)) not in self._searches:
            model = self.model if is_whole else replace(self.model, weights={}, weighted=())
            self._searches[key] = plain_work(lattice, model, self.options, self.purpose, is_whole=is_whole)
        return self._searches[key]

    def run(self, lattice: Lattice, is_whole: bool, solver: Solver) -> Iterator[None]:
        return self.on(lattice, is_whole).run(_SheetSolver(solver, lattice, is_whole))

    def solve(self, task: OnSheet) -> Any:
        return self.on(task.lattice, task.is_whole).solve(task.task)


def with_extent(branch: BranchRecord, extent: Extent) -> BranchRecord:
    """A branch of a sheet, with the keys that say how far the search on that sheet went."""
    own = cast(Extent, {key: value for key, value in extent.items() if key in ("weights", "ranks", "notes")})
    return {**own, **branch}


def survivors(
    branches: Mapping[Ideal, BranchRecord], is_special: Callable[[Ideal], bool]
) -> dict[Ideal, BranchRecord]:
    """The branches of the member itself, and the largest special ones that pass, of each reach, or are set aside.

    They come largest first. A set with one sign of a root says nothing of a smaller set with the other, so it hides
    none.
    """
    kept: dict[Ideal, BranchRecord] = {}
    for prime, branch in branches.items():
        larger = (
            kept[p] for p in kept if "readings" not in kept[p] or "degenerate" in branch if prime.lies_in(p)
        )
        is_listed = formal_of(branch) != "fails" or "degenerate" in branch
        is_new = formal_of(branch) == "open" or _standing(branch) not in map(_standing, larger)
        if not is_special(prime) or (is_listed and is_new):
            kept[prime] = branch
    return kept


def distinct(branches: Mapping[Ideal, BranchRecord]) -> dict[Ideal, BranchRecord]:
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
        if prime in kept or (branch["verdict"] == "candidate" and not any(map(prime.lies_in, plain)))
    }


def _standing(branch: BranchRecord) -> object:
    return "degenerate" in branch or (
        formal_of(branch) == "passes" and (branch["reach"], branch.get("speeds"))
    )


def best_of(branches: list[SignedBranch]) -> BranchRecord:
    """The best of the readings at one set of values, with the others that pass too or are candidates too."""

    def is_good(branch: BranchRecord) -> bool:
        return branch["verdict"] == "candidate" or (
            formal_of(branch) == "passes" and "degenerate" not in branch
        )

    def key(item: SignedBranch) -> tuple[bool, bool, int, int]:
        branch, signs = item
        is_open = formal_of(branch) == "open"
        is_listed = is_good(branch) or "degenerate" in branch
        return not is_open, not is_listed, _BEST_FIRST.index(branch["verdict"]), signs

    best, *others = (branch for branch, _ in sorted(branches, key=key))
    if more := [reading for branch in others if is_good(branch) for reading in branch.get("readings", [])]:
        return best | {"readings": [*best.get("readings", []), *more]}
    return best
