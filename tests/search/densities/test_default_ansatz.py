"""The default ansatz against brute force in a wide window, where differentiating the heaviest terms is not enough."""

from fractions import Fraction

import pytest
from helpers import members, only_branch
from oracle import brute_force_counts, commutes, holds, is_law, random_family

from classifier import Family, scan
from classifier.search.densities import further


@pytest.mark.parametrize(
    ("equations", "point", "top", "span"),
    [
        ({"u": "u[n]*(u[n+1] - u[n-1]) + a*u[n]^3"}, {"a": 0}, "5/2", 5),
        ({"u": "(u[n+1] - u[n])*(u[n] - u[n-1]) + a*u[n]^3"}, {"a": 0}, "5/2", 5),
        ({"u": "(1 + u[n] + (a - 1)*u[n]^2)*(u[n+1] - u[n-1])"}, {"a": 1}, "5/2", 5),
        ({"u": "u[n]^2*(u[n+1] - u[n-1]) + a*u[n]^4*u[n+1]"}, {"a": 0}, "3/2", 4),
        ({"u": "v[n-1] - v[n] + a*v[n]^2", "v": "v[n]*(u[n] - u[n+1])"}, {"a": 0}, "3", 3),
        ({"u": "(1 - u[n]*v[n])*u[n+1]", "v": "(u[n]*v[n] - 1)*v[n-1]"}, {}, "2", 3),
        ({"u": "u[n]*(v[n+1] - v[n])", "v": "u[n]*(v[n] + v[n+1]) - u[n-1]*(v[n] + v[n-1])"}, {}, "4", 3),
    ],
)
def test_counts_at_a_special_point(equations, point, top, span):
    (member,) = members(equations, ranks=top)
    smallest = [branch for branch in member["branches"] if holds(branch, point)][-1]
    expected = brute_force_counts(equations, member["weights"], Fraction(top), span, point)
    assert expected and smallest["counts"] == expected


@pytest.mark.long
@pytest.mark.parametrize("offset", [-2, -1, 1])
@pytest.mark.parametrize(
    "equations",
    [
        {"u": "u[n]*v[n]*(u[n+1] + u[n])", "v": "-u[n]*v[n]*(v[n] + v[n-1])"},
        {"u": "(1 + u[n]*v[n])*(u[n+1] - u[n])", "v": "(1 + u[n]*v[n])*(v[n] - v[n-1])"},
        {"u": "(1 + u[n]*v[n])*u[n+1]", "v": "-(1 + u[n]*v[n])*v[n-1]"},
        {"u": "(1 + u[n]*v[n])*(u[n+1] - u[n-1])", "v": "(1 + u[n]*v[n])*(v[n+1] - v[n-1])"},
    ],
)
def test_counts_do_not_change_when_one_field_is_renumbered(equations, offset):
    moved = {
        "u": equations["u"].replace("v[n", f"v[({offset}) + n"),
        "v": equations["v"].replace("u[n", f"u[({-offset}) + n"),
    }
    before, after = (only_branch(lattice, ranks=3, symmetries=1) for lattice in (equations, moved))
    assert len(before["counts"]) == 3
    assert (before["counts"], before["symmetry_counts"]) == (after["counts"], after["symmetry_counts"])


@pytest.mark.long
def test_a_lattice_that_no_numbering_centres():
    equations = {"u": "u[n+1]*(1 + u*v)*(1 - u*v[n+1])", "v": "v[n-1]*(1 + u*v)*(u[n-1]*v - 1)"}
    default, window = (only_branch(equations, ranks=2, span=span)["counts"] for span in (None, 3))
    assert default == window == {"1": 2, "2": 2}


@pytest.mark.long
def test_the_default_reaches_a_fourth_rank_where_the_ansatz_grows_fast():
    coupled = {field: f"(1 + u^2 + v^2)*({field}[n+1] - {field}[n-1])" for field in "uv"}
    assert only_branch(coupled)["verdict"] == "candidate"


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


def test_a_default_that_stops_too_early_says_so_and_goes_on_where_that_is_promising():
    (member,) = members(Family({"u": "u[n]*(u[n+100] - a*u[n-100])"}))
    assert any("stopped early" in note for note in member["notes"])
    assert member["branches"][1]["known_as"] == "Volterra lattice, stretched by 100"
    assert member["branches"][1]["verdict"] == "candidate"


@pytest.mark.parametrize("seed", range(25))
def test_pruning_keeps_every_density(seed, monkeypatch):
    """With every ansatz pruned, however small, the counts are still those of brute force."""
    monkeypatch.setattr("classifier.search.densities.generic._PRUNED", 0)
    equations, weights, top, span = random_family(seed)
    for point in ({"a": 0, "b": 0, "c": 0}, {"a": 1, "b": 1, "c": -1}, {"a": 0, "b": 1, "c": 1}):
        family = Family(equations)
        family = Family(equations, weights=weights, set={name: point[name] for name in family.parameters})
        assert only_branch(family, ranks=top, span=span)["counts"] == brute_force_counts(
            equations, weights, top, span, point
        )


@pytest.mark.long
@pytest.mark.parametrize(
    "rate",
    [
        "u[n+1]*u[n]^3*u[n-1]*(u[n+2]*u[n+1] - u[n-1]*u[n-2]) - u[n]^2*(u[n+1] - u[n-1])",
        "(u[n-2] - u[n])*(u[n+1] - u[n-1])*(u[n+2] - u[n])",
    ],
)
def test_a_promising_lattice_is_searched_further(rate):
    branch = only_branch({"u": rate})
    assert branch["verdict"] == "candidate" and "searched further" in branch["notes"][-1]
    assert all(is_law({"u": rate}, law["density"], law["flux"]) for law in branch["densities"][:2])


@pytest.mark.long
def test_the_first_line_says_when_a_limit_cuts_a_promising_search_short():
    rate = "u[n+1]*u[n]^3*u[n-1]*(u[n+2]*u[n+1] - u[n-1]*u[n-2]) - u[n]^2*(u[n+1] - u[n-1])"
    first = repr(scan(Family({"u": rate}), jobs=1, max_blocks=40_000)).splitlines()[0]
    assert "no candidate" in first and "go on with --ranks 4 --max-blocks 400000" in first


def test_the_further_search_foresees_the_size_of_a_law():
    sizes = {Fraction(2): 10, Fraction(3): 100, Fraction(4): 2_000}
    assert [further._foreseen(sizes, Fraction(rank)) for rank in (4, 5)] == [0, 40_000]
