"""The flow of tasks, with solvers that answer in any order."""

import pytest
from sweeping import Shuffling

from classifier.algebra.worklist import Solver, TaskFlow, TimedAnswer


def walk(solver, flow=None):
    """The tasks in the order of their answers. A task is a number, and its answer is the list of its children."""
    flow = flow or TaskFlow()
    flow.add((), 1)
    for place, task, children in flow.answers(solver):
        for number, child in enumerate(children):
            flow.add((*place, number), child, [place])
        yield task


def children_below(limit):
    return lambda task: [child for child in (2 * task, 2 * task + 1) if child < limit]


def test_one_process_goes_depth_first():
    assert list(walk(Solver(children_below(8)))) == [1, 2, 4, 5, 3, 6, 7]


def test_a_slow_task_holds_up_nothing_but_its_own_children():
    class SlowAtTwo(Solver):
        def offer(self, place, task):
            super().offer((task == 2, place), task)

        def take(self):
            (_, place), answer, seconds = super().take()
            return TimedAnswer(place, answer, seconds)

    order = list(walk(SlowAtTwo(children_below(128))))
    assert order.index(2) == 1 + 63  # the root, and the whole tree under 3


def test_each_of_many_tasks_is_answered_once():
    assert sorted(walk(Shuffling(children_below(50_000), 0))) == list(range(1, 50_000))


@pytest.mark.parametrize("seed", range(10))
def test_the_failure_is_the_one_that_a_single_process_meets(seed):
    def solve(task):
        if task in (3, 11):
            raise ValueError(task)
        return children_below(16)(task)

    answered = set()
    with pytest.raises(ValueError, match="11"):
        answered.update(walk(Shuffling(solve, seed)))
    assert answered == {1, 2, 4, 8, 9, 5, 10}


def test_independent_tasks_are_answered_in_their_order():
    answers = Shuffling(lambda number: 12 // number, 0)([1, 2, 3, 0, 4])
    assert [next(answers) for _ in range(3)] == [12, 6, 4]
    with pytest.raises(ZeroDivisionError):
        next(answers)


def test_the_longest_chain_follows_the_parents():
    class TakesItsNumber(Solver):
        def take(self):
            task = self.offered[0][1]
            return super().take()._replace(seconds=task)

    list(walk(TakesItsNumber(children_below(7)), flow := TaskFlow()))
    assert (sum(flow.seconds.values()), flow.longest_chain()) == (21, 1 + 3 + 6)
