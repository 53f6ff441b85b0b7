"""The order of work in a classification: which tasks are open, when a reach is closed, and how far it is.

Each reach has a tree of cases. When the last of them is answered, one task closes the reach, and then each of its
survivors has a task. Nothing that is kept here depends on the order in which the answers come.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.worklist import Solver, TaskFlow, TaskPlace
from ..findings.records import BranchRecord, Remarks, formal_of
from ..search.formal.cases import Case, Settled
from ..search.formal.reach import Reach

_CASES, _CLOSING, _SURVIVORS = range(3)  # the stages of one reach


class Closing(NamedTuple):
    """The task of finding the largest sets among the passing cases of one reach."""

    reach: Reach
    settled: list[Settled]


class Survivor(NamedTuple):
    """The task of searching the lattice of one survivor, or of an open set. Its answer is the branch."""

    reach: Reach
    prime: Ideal
    formal: Remarks  # what the conditions said of it


Task: TypeAlias = Case | Closing | Survivor
# The answer to a case: the parts that are listed, the parts that are left, and how many parts were examined.
Split: TypeAlias = tuple[list[Settled], list[Case], int]
# The answer to a closing: the branch of each set that is listed, and the searches that are still due on those.
Closed: TypeAlias = tuple[dict[Ideal, BranchRecord], dict[Ideal, Remarks]]


class Agenda:
    """The reaches are taken from the shortest up, so a run that is cut short is complete for some of them."""

    def __init__(self, is_mirrored: bool) -> None:
        self.is_mirrored = is_mirrored  # whether the cases of a reach stand for those of its mirror image too
        self.flow = TaskFlow[Task]()
        self.closed: dict[Reach, dict[Ideal, BranchRecord]] = {}
        self.searched: dict[
            tuple[Reach | None, Ideal], BranchRecord
        ] = {}  # None stands for a whole component
        self._settled: dict[
            Reach, dict[TaskPlace, list[Settled]]
        ] = {}  # of each open reach, by the task that found them
        self._open_cases = Counter[Reach]()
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
        """Answer all tasks, with a pause whenever the listing has changed."""
        yield
        for place, task, answer in self.flow.answers(solver):
            match task:
                case Case(reach=reach):
                    self._take_split(place, reach, answer)
                case Closing(reach, _):
                    self._take_closed(place, reach, answer)
                    yield
                case Survivor(reach, prime, _):
                    self.searched[reach if self.flow.parents[place] else None, prime] = answer
                    yield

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

    def _take_closed(self, place: TaskPlace, reach: Reach, closed: Closed) -> None:
        del self._settled[reach]
        self.closed[reach], due = closed
        for number, (prime, formal) in enumerate(due.items()):
            self._add_survivor(
                (*_shortest_first(reach), _SURVIVORS, number), Survivor(reach, prime, formal), [place]
            )


def _shortest_first(reach: Reach) -> tuple[int, Reach]:
    return reach[1] - reach[0], reach
