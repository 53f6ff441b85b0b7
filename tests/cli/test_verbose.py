"""--verbose, and the log behind it."""

import logging
import re

import pytest

from classifier import scan

CLASS = "u' = u[n]*(u[n+1] + a*u[n-1])"


def is_timed(step, log):
    return f"{step}: started" in log and re.search(rf"{re.escape(step)}: \d+\.\d\d s", log)


@pytest.mark.parametrize(
    "words, steps",
    [
        (
            ["scan", "toda", "--lax"],
            ["reading the family", "densities of rank 3", "Lax pair", "writing the report"],
        ),
        (["classify", CLASS], ["splitting a case of reach (-1, 1)", "searching the lattice at a = -1"]),
        (["verify", "toda", "--density", "u[n]"], ["testing the density"]),
    ],
)
def test_each_step_is_told_with_its_time(cli, words, steps):
    loud, quiet = cli(*words, "--verbose"), cli(*words)
    assert [step for step in steps if not is_timed(step, loud.err)] == []
    assert (loud.status, loud.out) == (quiet.status, quiet.out) and "started" not in quiet.err


def test_a_script_gets_the_lines_of_the_workers_through_logging(caplog):
    with caplog.at_level(logging.INFO, "classifier"):
        scan("lotka-volterra-five-point", set={"a": 1, "b": 1, "c": -1, "d": -1}, ranks=2, jobs=2)
    assert is_timed("densities of rank 2", caplog.text)
