import pytest
import sympy as sp
from helpers import by_conditions, equations_of, only_branch
from oracle import classes, ddt, expr, is_law

from classifier import Family, scan


def logs(branch):
    return [law["density"] for law in branch["densities"] if law["rank"] == "0"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("volterra", ["log(u[n])"]),
        ("toda", ["log(v[n])"]),
        ("discrete-mkdv", ["log(1 + u[n]^2)"]),
        ("self-dual-network", ["log(1 + u[n]^2) + log(1 + v[n]^2)"]),
        ("standard-nls", []),
        ("ablowitz-ladik", ["log(1 + u[n]*v[n])"]),
        ("potential-volterra", ["log(u[n] - u[n+1])"]),
        ("relativistic-toda", ["log(u[n])", "log(v[n])"]),
    ],
)
def test_logarithmic_densities(name, expected):
    branch = only_branch(name, logs=True, ranks=2)
    assert logs(branch) == expected and branch["counts"].get("0", 0) == len(expected)
    assert all(is_law(equations_of(name), law["density"], law["flux"]) for law in branch["densities"])


@pytest.mark.parametrize("density", ["log(1 + u[n]^2)", "log(1 + v[n]^2)"])
def test_the_self_dual_networks_two_logarithms_are_conserved_only_together(density):
    assert any(classes(sp.cancel(ddt(expr(density), equations_of("self-dual-network")))).values())


def test_logarithms_do_not_make_a_candidate():
    branch = only_branch("toda", logs=True, ranks=3)
    assert len(branch["counts"]) == 4 and branch["verdict"] == "partial"


def test_a_logarithm_may_need_polynomial_terms():
    equations = {"u": "u[n]*(v[n] - 1)", "v": "v[n]*(1 - u[n])", "w": "w[n]*(w[n+1] - w[n-1])"}
    branch = only_branch(equations, logs=True, ranks=1)
    assert branch["counts"]["0"] == 2  # log(w), and the predator-prey integral log(u) + log(v) - u - v


def test_logarithms_make_branches_of_their_own():
    found = by_conditions("toda-parameterised", logs=True)
    assert found["beta - 1"]["counts"] == {"0": 1} and len(found) == 5
    found = by_conditions({"u": "(1 + u^2)*u[n+1] - (a + u^2)*u[n-1]"}, logs=True, ranks="1/2")
    assert logs(found["a - 1"]) == ["log(1 + u[n]^2)"] and not logs(found[""])


def test_a_logarithm_that_is_lost_at_special_values_is_not_counted_there():
    family = Family({"u": "(1 + a*u)*(u[n+1] - u[n-1])", "v": "v*(v[n+1] - b*v[n-1])"})
    result = scan(family, logs=True, ranks=1, jobs=1)
    for a, b in [(2, 3), (0, 3), (2, 1), (0, 1)]:
        assert result.branch_at({"a": a, "b": b}).counts.get("0", 0) == (a != 0) + (b == 1)
