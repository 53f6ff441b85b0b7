"""The order of work in a classification: which tasks are open, when a reach is closed, and how far it is.

Each reach has a tree of cases. When the last of them is answered, one task finds the largest sets among those that are
listed. Each set then has a task for its branch, and each survivor one for its search. Nothing that is kept here depends
on the order in which the answers come.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.worklist import Solver, TaskFlow, TaskPlace
from ..findings.records import BranchRecord, Remarks, formal_of
from ..search.formal.cases import Case, Settled, Standing
from ..search.formal.reach import Reach

_CASES, _CLOSING, _SETS, _SURVIVORS = range(4)  # the stages of one reach
_PAUSES = 16  # after searches, each time that their number doubles; a pause may write up all the branches


class Closing(NamedTuple):
    """The task of finding the largest sets among the listed cases of one reach, each with its standing."""

    reach: Reach
    settled: list[Settled]


class ListedSet(NamedTuple):
    """The task of writing down one of those sets. Its answer is the branch, and the search if one is due."""

    reach: Reach
    prime: Ideal
    standing: Standing


class Survivor(NamedTuple):
    """The task of searching the lattice of one survivor, or of an open set. Its answer is the branch."""

    reach: Reach
    prime: Ideal
    formal: Remarks  # what the conditions said of it


Task: TypeAlias = Case | Closing | ListedSet | Survivor
# The answer to a case: the parts that are listed, the parts that are left, and how many parts were examined.
Split: TypeAlias = tuple[list[Settled], list[Case], int]
Described: TypeAlias = tuple[BranchRecord, Remarks | None]


class Agenda:
    """The reaches are taken from the shortest up, so a run that is cut short is complete for some of them."""

    def __init__(self, is_mirrored: bool) -> None:
        self.is_mirrored = is_mirrored  # whether the cases of a reach stand for those of its mirror image too
        self.flow = TaskFlow[Task]()
        self.closed: dict[Reach, dict[Ideal, BranchRecord]] = {}
        # A search on a whole component has None for its reach.
        self.searched: dict[tuple[Reach | None, Ideal], BranchRecord] = {}
        # The listed cases of each open reach, and then its branches, by the task that gave them.
        self._settled: dict[Reach, dict[TaskPlace, list[Settled]]] = {}
        self._described: dict[Reach, dict[TaskPlace, tuple[Ideal, BranchRecord]]] = {}
        self._open_cases, self._open_sets = Counter[Reach](), Counter[Reach]()
        self._examined = 0
        self._survivors: set[Ideal] = set()

    @property
    def progress(self) -> str:
        return (
            f"{self._examined:,} cases done, {self._open_cases.total():,} open, "
            f"{len(self._survivors):,} survivor{'s' * (len(self._survivors) != 1)} so far"
        )

    @property
    def open_reaches(self) -> list[Reach]:
        return sorted({*self._settled, *((-high, -low) for low, high in self._settled if self.is_mirrored)})

    def closed_in_order(self) -> list[Reach]:
        return sorted(self.closed, key=_shortest_first)

    def add_case(self, case: Case) -> None:
        """A case to start from."""
        self._add_case((*_shortest_first(case.reach), _CASES, len(self.flow.parents)), case, [])

    def add_component(self, survivor: Survivor) -> None:
        """The search at the generic point of a component of the class, which needs no cases."""
        self._add_survivor((-1, len(self.flow.parents)), survivor, [])

    def run(self, solver: Solver) -> Iterator[None]:
        """Answer all tasks, with a pause when the listing has changed enough, and before a failure is raised."""
        yield
        has_news = False
        try:
            for place, task, answer in self.flow.answers(solver):
                closed, searched = len(self.closed), len(self.searched)
                self._take(place, task, answer)
                has_news |= (closed, searched) != (len(self.closed), len(self.searched))
                if has_news and (
                    closed < len(self.closed) or not len(self.searched) % max(1, searched // _PAUSES)
                ):
                    has_news = False
                    yield
        except Exception:
            yield from [None] * has_news
            raise

    def _take(self, place: TaskPlace, task: Task, answer: Any) -> None:
        match task:
            case Case(reach=reach):
                self._take_split(place, reach, answer)
            case Closing(reach, _):
                self._described[reach], self._open_sets[reach] = {}, len(answer)
                for number, (prime, standing) in enumerate(answer):
                    self.flow.add(
                        (*_shortest_first(reach), _SETS, number), ListedSet(reach, prime, standing), [place]
                    )
                self._close_if_described(reach)
            case ListedSet(reach, prime, _):
                self._take_described(place, reach, prime, answer)
            case Survivor(reach, prime, _):
                self.searched[reach if self.flow.parents[place] else None, prime] = answer

    def _add_case(self, place: TaskPlace, case: Case, parents: list[TaskPlace]) -> None:
        self.flow.add(place, case, parents)
        self._settled.setdefault(case.reach, {})
        self._open_cases[case.reach] += 1

    def _add_survivor(self, place: TaskPlace, survivor: Survivor, parents: list[TaskPlace]) -> None:
        self.flow.add(place, survivor, parents)
        if formal_of(survivor.formal) == "passes":
            self._survivors.add(survivor.prime)

    def _take_split(self, place: TaskPlace, reach: Reach, split: Split) -> None:
        found = self._settled[reach]
        found[place], parts, examined = split
        self._examined += examined
        self._open_cases[reach] -= 1
        for number, part in enumerate(reversed(parts)):  # depth first, as within a task
            self._add_case((*place, number), part, [place])
        if not self._open_cases[reach]:
            places = sorted(found)
            settled = [item for other in places for item in found[other]]
            self.flow.add((*_shortest_first(reach), _CLOSING), Closing(reach, settled), places)

    def _take_described(self, place: TaskPlace, reach: Reach, prime: Ideal, described: Described) -> None:
        branch, formal = described
        self._described[reach][place] = prime, branch
        self._open_sets[reach] -= 1
        if formal is not None:
            self._add_survivor(
                (*_shortest_first(reach), _SURVIVORS, place[-1]), Survivor(reach, prime, formal), [place]
            )
        self._close_if_described(reach)

    def _close_if_described(self, reach: Reach) -> None:
        if not self._open_sets[reach]:
            del self._settled[reach]
            found = self._described.pop(reach)
            self.closed[reach] = dict(found[place] for place in sorted(found))


def _shortest_first(reach: Reach) -> tuple[int, Reach]:
    return reach[1] - reach[0], reach
