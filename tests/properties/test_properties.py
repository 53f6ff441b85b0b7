"""The quick mode: a few fixed seeds of each property. Here an open set or an unfinished run is a failure too.

The seeds are chosen to be cheap. After a change to a generator they stand for other cases, so choose them again.
"""

import pytest
import sympy as sp
from formal_oracle import first_failure
from oracle import expr
from properties import agreement, conditions, identities, invariance, planting, spoiling, terms
from properties.changes import moebius
from properties.disguises import DISGUISES
from properties.expressions import n, read, root, u
from properties.running import Runner

INVARIANCE = [1, 4, 13, 18, 19, 31, 32, 42, 44, 49, 73]
PLANTING = [9, 154, 2, 138, 165, 112, 23, 78, 52, 161]
AGREEMENT = [18, 136, 11, 48, 112, 176, 141, 25, 134, 135]
TERMS = range(24)
SPOILING = [0, 1, 3, 5, 6, 7, 8, 9, 10, 13]
IDENTITIES = range(len(identities.LATTICES))
CONDITIONS = [*range(16), 24, 26, 35, 36]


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


@pytest.mark.parametrize("seed", TERMS)
def test_a_lattice_survives_beside_any_term_and_inside_any_function(seed):
    terms.check(seed, Runner())


@pytest.mark.parametrize("seed", IDENTITIES)
def test_an_identity_keeps_the_verdict(seed):
    identities.check(seed, Runner())


@pytest.mark.parametrize("seed", CONDITIONS)
def test_the_failing_condition_is_the_oracles(seed):
    conditions.check(seed, Runner())


@pytest.mark.parametrize("seed", SPOILING)
def test_a_true_proof_is_accepted_and_a_spoilt_one_refused(seed):
    runner = Runner()
    spoiling.check(seed, runner)
    assert runner.counts["proofs spoilt"] >= 4


def test_the_oracle_gives_the_conditions_that_can_be_found_by_hand():
    """With a linear leading term T^m, condition m + 1 says that the slope by u[n] is conserved. Here it is not."""
    assert first_failure({"u": expr("u[n]*(u[n+1] - u[n-1])")}, 3) is None
    assert first_failure({"u": expr("u[n+1] - u[n-1] + u[n]^2")}, 3) == (2, "right")
    assert first_failure({"u": expr("u[n+2] - u[n-2] + u[n]^2")}, 3) == (3, "right")


def test_the_seeds_cover_each_kind():
    assert {terms.case(seed).place for seed in TERMS} == set(terms.PLACES)
    assert {" ".join(terms.case(seed).equations) for seed in TERMS} == {"u", "u v", "y''", "q"}
    assert {len(invariance.case(seed).equations) for seed in INVARIANCE} == {1, 2}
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
