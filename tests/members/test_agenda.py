"""A member's result and the keys of its tasks, whatever the order in which the answers come."""

import pytest
from sweeping import Shuffling

from classifier.algebra.worklist import Solver
from classifier.api.family import described, options_of
from classifier.members import classification
from classifier.sweep.job import Job
from classifier.sweep.journal import key_of, packed, restored, unpacked


def searched(command, family, seed=None):
    """The work, its record and its keys. With a seed, tasks and answers also travel as they do between processes."""
    description = described(family)
    work, keys = Job(command, description.model, options_of(description, {"ranks": 1})).work(0), []

    def solve(task):
        keys.append(key_of(task))
        return work.solve(task) if seed is None else unpacked(packed(work.solve(restored(packed(task)))))

    list(work.run(Solver(solve) if seed is None else Shuffling(solve, seed)))
    return work, work.recorder.member(work.listing(finished=True)), keys


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "family"),
    [
        ("classify", "u' = u[n]*(a*u[n+2] + b*u[n+1] + c*u[n] + d*u[n-1] + e*u[n-2])"),
        ("classify", "u' = u[n]*(a*v[n] - v[n-1] + b*u[n+1]); v' = v[n]*(c*u[n+1] + d*u[n])"),
        ("classify", "u' = (u[n+1] - u[n-1])*sqrt(a*u[n]^2 + b)"),
        pytest.param("scan", "u' = 1/(u[n+1] + a*u[n-1]) + b", marks=pytest.mark.long),
    ],
)
def test_nothing_depends_on_the_order_of_the_answers(monkeypatch, command, family):
    monkeypatch.setattr(classification, "_STEPS", 1)
    _, record, keys = searched(command, family)
    _, shuffled_record, shuffled_keys = searched(command, family, seed=1)
    assert record == shuffled_record and sorted(keys) == sorted(shuffled_keys)
    assert record["status"] == "done" and keys != shuffled_keys


def test_progress_counts_the_cases_and_the_survivors():
    """The Volterra lattice is the one survivor."""
    work, _, _ = searched("classify", "u' = u[n]*(u[n+1] + a*u[n-1])")
    done, rest = work.progress.split(" ", 1)
    assert int(done) > 0 and rest == "cases done, 0 open, 1 survivor so far"
