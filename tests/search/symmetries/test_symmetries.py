import pytest
from helpers import by_conditions, equations_of, only_branch
from oracle import commutes

from classifier import scan


@pytest.mark.parametrize(
    "name", ["volterra", "toda", "modified-volterra", "relativistic-toda", "discrete-mkdv"]
)
def test_one_symmetry_at_each_order(name):
    symmetries = only_branch(name, symmetries=3, ranks=1)["symmetries"]
    assert [symmetry["order"] for symmetry in symmetries] == ["1", "2", "3"]
    assert all(commutes(equations_of(name), symmetry["flow"]) for symmetry in symmetries[:2])


def test_a_lattice_with_no_higher_symmetry():
    assert only_branch({"u": "u[n+1]^2 - u[n-1]^2"}, symmetries=3)["symmetry_counts"] == {"1": 1}


def test_symmetries_make_branches():
    found = by_conditions("toda-parameterised", symmetries=2)
    assert [key for key, branch in found.items() if "2" in branch["symmetry_counts"]] == [
        "alpha - 1, beta - 1"
    ]
    found = by_conditions({"u": "u*(u[n+1] + a*u)"}, symmetries=2)
    assert found["a + 1"]["symmetry_counts"] == {"1": 1, "2": 1} and found["a + 1"]["verdict"] == "none"


def test_the_summary_points_out_burgers():
    assert "higher symmetries but no polynomial density" in repr(
        scan("discrete-burgers", symmetries=2, jobs=1)
    )
    assert "higher symmetries" not in repr(scan("volterra", symmetries=2, jobs=1))
