"""Complex lattices, constraints and constants."""

import pytest
import sympy as sp
from helpers import by_conditions, in_own_fields, members, only_branch
from oracle import holds_numerically

from classifier import Family, InputError, classify, scan, verify

SPINS = {
    a: f"{b}[n]*({c}[n+1] + {c}[n-1]) - {c}[n]*({b}[n+1] + {b}[n-1])" for a, b, c in ("xyz", "yzx", "zxy")
}


@pytest.mark.long
@pytest.mark.parametrize(
    ("rate", "verdict"),
    [
        ("i*(u[n+1] - 2*u[n] + u[n-1] + abs(u[n])^2*(u[n+1] + u[n-1]))", "candidate"),
        ("(1 + abs(u[n])^2)*((1 + 2*i)*u[n+1] - (1 - 2*i)*u[n-1])", "candidate"),
        ("i*(u[n+1] + u[n-1] + abs(u[n])^2*u[n])", "partial"),
        ("i*((1 + abs(u[n])^2)*(u[n+1] + u[n-1]) + abs(u[n])^2*u[n])", "partial"),
    ],
)
def test_complex_lattices(rate, verdict):
    branch = only_branch({"u": rate}, logs=True)
    assert branch["verdict"] == verdict and branch["conditions"] == []
    for law in branch["densities"]:
        assert holds_numerically({"u": rate}, *in_own_fields(law), is_complex=True)


@pytest.mark.long
def test_a_complex_family_has_no_condition_on_i():
    result = scan(Family("i u_t + (1 + |u|^2)(u_1 + u_{-1}) + a |u|^2 u = 0"), jobs=1)
    assert result.family.parameters == ("a",) and result.candidates()["conditions"].tolist() == ["a"]
    assert any(flux.has(sp.I) for flux in result.branch_at({"a": 0}).fluxes)
    assert "own conjugates" in repr(result)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        (Family({"u": "i*u*u[n+1] + I*E*e"}), ("E", "I", "e", "i")),
        (Family({"u": "j*u*u[n+1] + i"}, imaginary="j"), ("i",)),
        (Family("I u' = u u_1"), ()),
    ],
)
def test_when_i_is_a_parameter(family, parameters):
    assert family.parameters == parameters


def test_a_field_that_is_never_conjugated_stays_real():
    (member,) = members(Family("i u' = u_1 + u_{-1} + v u; v' = |u_1|^2 - |u_{-1}|^2"), ranks=1)
    assert list(member["lattice"]) == ["u", "v", "ubar"]


def test_a_spin_chain_is_offered_its_constraint():
    assert 'constraints = ["x[n]^2 + y[n]^2 + z[n]^2 = 1"]' in repr(scan(Family(SPINS), ranks=2, jobs=1))
    family = Family(SPINS, constraints=["x^2 + y^2 + z^2 = 1"])
    assert only_branch(family, ranks=3)["counts"] == {"1": 3, "2": 1}
    assert verify(family, "x*x[n+1] + y*y[n+1] + z*z[n+1]")


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        (["x^2 + y^2 = 1"], r"does not keep.*leaves.*z\[n\]"),
        (["x = 1", "x = 2"], "contradict"),
        (["b^2 = 2"], "no 'b'"),
        (["1/x = y"], "denominator"),
    ],
)
def test_constraints_that_are_refused(constraints, words):
    with pytest.raises(InputError, match=words):
        scan(Family(SPINS, constraints=constraints), jobs=1)


@pytest.mark.parametrize("command", [scan, classify])
def test_constraints_on_parameters(command):
    family = Family({"u": "u*(2*u[n+1] - a^2*u[n-1] + b*u)"}, constraints=["a^2 = 2"])
    assert command(family, jobs=1).candidates()["conditions"].tolist() == ["a^2 - 2, b"]
    family = Family({"u": "u*(u[n+1] + a*u[n-1] + b*u)"}, constraints=["(a + 1)*(a - 3) = 0"])
    assert command(family, jobs=1).candidates()["conditions"].tolist() == ["a + 1, b"]


def test_roots_of_numbers():
    found = by_conditions({"u": "u*(sqrt(8)*u[n+1] - a*sqrt(2)*u[n-1])"})
    assert found["a - 2"]["verdict"] == "candidate" and found[""]["verdict"] == "none"


@pytest.mark.parametrize(
    "equation", ["r'' = 2*exp(-r[n]) - exp(-r[n+1]) - exp(-r[n-1])", "(ln(3 + 2V))'' = V_1 - 2V + V_{-1}"]
)
def test_a_force_that_is_a_total_difference(equation):
    branch = only_branch(Family(equation))
    assert (branch["verdict"], branch["known_as"]) == ("candidate", "Toda lattice")
