import pytest
from helpers import TODA, members, only_branch
from oracle import brute_force_counts

from classifier import Family, InputError, catalogue

LADIK = Family.load("ablowitz-ladik").to_dict()["equations"]


def member(equations, ranks=2, **keys):
    return members(Family(equations, **keys), ranks=ranks)[0]


@pytest.mark.parametrize("name", [name for name in catalogue() if "weights" in Family.load(name).to_dict()])
def test_the_catalogues_weights_are_found_without_help(name):
    data = Family.load(name).to_dict()
    expected = data.pop("weights")
    data["grid"] = dict.fromkeys(data.get("grid", {}), 2)
    assert members(Family(**data), ranks="1/3")[0]["weights"] == expected


def test_a_free_weight_is_chosen_evenly_and_said_so():
    found = member(LADIK)
    assert found["weights"] == {"u": "1/2", "v": "1/2"}
    assert any("free" in note and "[weights]" in note for note in found["notes"])
    assert "notes" not in member(TODA)


def test_several_free_weights():
    passive = {"u": "u*(u[n+1] - u[n-1])", "v": "v*(u[n+1] - u)", "w": "w*u"}
    assert member(passive)["weights"] == {"u": "1", "v": "1", "w": "1"}
    assert member(passive, weights={"v": "3/2"})["weights"]["v"] == "3/2"


def test_some_weights_given():
    assert member(LADIK, weights={"u": "1/4"})["weights"] == {"u": "1/4", "v": "3/4"}
    assert member(LADIK, weights={"u": "2*v"})["weights"] == {"u": "2/3", "v": "1/3"}


def test_weights_may_change_the_step():
    found = member(TODA, ranks=6, weights={"u": 2})
    assert found["weights"] == {"u": "2", "v": "4"}
    assert found["branches"][0]["counts"] == {"2": 1, "4": 1, "6": 1}


def test_a_field_of_weight_zero_has_a_stated_bound():
    found = member(LADIK, weights={"u": 1, "v": 0})
    assert found["branches"][0]["counts"] == {"1": 2, "2": 2}
    assert any("degree at most 4" in note and "--zero-degree" in note for note in found["notes"])
    assert member({"u": "(1 + u^2)(v - v[n-1])", "v": "v^2(u[n+1] - u)"})["weights"] == {"u": "0", "v": "1"}


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        (
            {"u": 1, "v": 1},
            r"v\[n\] in the equation for u.*u\[n\+1\]\*v\[n\] in the equation for v.*Try u = 1, v = 2",
        ),
        ({"u": -1}, "negative"),
        ({"u": 0, "v": 0}, "positive"),
        ({"u": "v^2"}, "linear"),
        ({"u": "x"}, "no 'x'"),
    ],
)
def test_given_weights_are_checked(weights, words):
    with pytest.raises(InputError, match=words):
        member(TODA, weights=weights)


def test_positive_weights_are_preferred_where_weight_zero_would_not_be_uniform_either():
    found = member({"u": TODA["u"], "v": TODA["v"] + " + a*v[n]^2"}, ranks=5)
    assert found["weights"] == {"u": "1", "v": "1"}
    assert found["branches"][-1]["conditions"] == ["a"] and len(found["branches"][-1]["counts"]) == 5


def test_where_no_weights_balance_the_clash_is_named_and_the_search_goes_on():
    equations = {"u": "u[n+1] - u[n-1]", "v": "v[n]*(u[n+1] - u[n])"}
    found = members(equations, ranks=3, span=2)[0]
    assert "u[n+1] in the equation for u" in found["notes"][0]
    assert found["branches"][0]["counts"] == brute_force_counts(equations, found["weights"], 3, 2)


def test_a_lattice_whose_derivative_lowers_weights_agrees_with_brute_force():
    equations = {"u": "u[n]*(u[n+1] - u[n-1]) + v[n+1] - v[n]", "v": "1 + v[n]*(u[n] - u[n-1])"}
    weights = {"u": 1, "v": 2}
    assert only_branch(Family(equations, weights=weights), ranks=3)["counts"] == brute_force_counts(
        equations, weights, 3, 3
    )
