"""The default ansatz against brute force in a wide window, where differentiating the heaviest terms is not enough."""

from fractions import Fraction

import pytest
from helpers import members, only_branch
from oracle import brute_force_counts, commutes, holds

from classifier import Family


@pytest.mark.parametrize(
    ("equations", "point", "top", "span"),
    [
        ({"u": "u[n]*(u[n+1] - u[n-1]) + a*u[n]^3"}, {"a": 0}, "5/2", 5),
        ({"u": "(u[n+1] - u[n])*(u[n] - u[n-1]) + a*u[n]^3"}, {"a": 0}, "5/2", 5),
        ({"u": "(1 + u[n] + (a - 1)*u[n]^2)*(u[n+1] - u[n-1])"}, {"a": 1}, "5/2", 5),
        ({"u": "u[n]^2*(u[n+1] - u[n-1]) + a*u[n]^4*u[n+1]"}, {"a": 0}, "3/2", 4),
        ({"u": "v[n-1] - v[n] + a*v[n]^2", "v": "v[n]*(u[n] - u[n+1])"}, {"a": 0}, "3", 3),
        ({"u": "(1 - u[n]*v[n])*u[n+1]", "v": "(u[n]*v[n] - 1)*v[n-1]"}, {}, "2", 3),
    ],
)
def test_counts_at_a_special_point(equations, point, top, span):
    (member,) = members(equations, ranks=top)
    smallest = [branch for branch in member["branches"] if holds(branch, point)][-1]
    expected = brute_force_counts(equations, member["weights"], Fraction(top), span, point)
    assert expected and smallest["counts"] == expected


def test_symmetries_where_the_heaviest_term_vanishes():
    (member,) = members({"u": "u[n]*(u[n+1] - u[n-1]) + a*u[n]^3"}, ranks=1, symmetries=2)
    assert list(member["branches"][-1]["symmetry_counts"]) == [
        "1/2",
        "1",
        "3/2",
        "2",
    ]  # Volterra's first four


def test_a_one_way_flow_commutes_with_both_hierarchies():
    equations = {"u": "(1 - u[n]*v[n])*u[n+1]", "v": "(u[n]*v[n] - 1)*v[n-1]"}
    branch = only_branch(equations, ranks=1, symmetries=2)
    assert branch["symmetry_counts"] == {"1": 2, "2": 2}
    assert all(commutes(equations, symmetry["flow"]) for symmetry in branch["symmetries"])


def test_the_default_holds_five_ranks_however_heavy_the_fields():
    chain = {"y''": "y[n+1] - 2*y + y[n-1] + (y[n+1] - y)^2 - (y - y[n-1])^2"}
    assert len(only_branch(chain)["counts"]) == 2  # momentum and energy


def test_a_default_that_stops_too_early_for_a_candidate_says_so():
    (member,) = members(Family({"u": "u[n]*(u[n+100] - u[n-100])"}))
    assert any("too few ranks" in note for note in member["notes"])
