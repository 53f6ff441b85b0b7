"""The quick mode: a few fixed seeds of each property. Here an open set or an unfinished run is a failure too.

The seeds are chosen to be cheap. After a change to a generator they stand for other cases, so choose them again.
"""

import pytest
import sympy as sp
from properties import agreement, invariance, planting
from properties.changes import moebius
from properties.disguises import DISGUISES
from properties.expressions import n, read, root, u
from properties.running import Runner

INVARIANCE = [1, 4, 13, 19, 20, 30, 31, 32, 42, 44, 49, 73]
PLANTING = [9, 154, 2, 138, 165, 112, 23, 78, 52, 161]
AGREEMENT = [18, 136, 11, 48, 112, 176, 141, 25, 134, 135]


@pytest.mark.parametrize("seed", INVARIANCE)
def test_a_change_of_variables_keeps_the_answer(seed):
    invariance.check(seed, Runner())


@pytest.mark.parametrize("seed", PLANTING)
def test_a_planted_lattice_lies_in_a_survivor(seed):
    planting.check(seed, Runner())


@pytest.mark.parametrize("seed", AGREEMENT)
def test_a_class_agrees_with_its_points(seed):
    runner = Runner()
    agreement.check(seed, runner)
    assert runner.counts["points compared"]


def test_the_seeds_cover_each_kind():
    changed = [invariance.case(seed) for seed in INVARIANCE]
    assert {case.changes for case in changed} == set(invariance.CHANGES)
    assert {case.numbers for case in changed} == set(invariance.NUMBERS)
    assert {case.lattice.has_sequence for case in changed} == {True, False}
    assert {planting.case(seed).disguise for seed in PLANTING} == set(DISGUISES)
    classes = [agreement.case(seed) for seed in AGREEMENT]
    assert {case.planted.disguise for case in classes} == set(DISGUISES)
    assert {case.call.command for case in classes} == {"classify", "scan"}
    assert {bool(case.declared) for case in classes} == {True, False}


def test_a_moebius_change_follows_the_chain_rule():
    """With `2/(u + 2)` for `u`, the radicand `u^2 + 1` becomes `(u^2 + 4*u + 8)/(u + 2)^2`."""
    changed = moebius({"u": read("u[n+1]*sqrt(u[n]^2 + 1)")}, lambda: sp.Integer(2))["u"]
    assert sp.cancel(changed + (u[n] + 2) * root(u[n] ** 2 + 4 * u[n] + 8) / (u[n + 1] + 2)) == 0
