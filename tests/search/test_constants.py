"""Square roots of numbers and the imaginary unit: only what the user divides by is nonzero, and not its conjugates."""

import pytest
from helpers import members, only_branch

from classifier import Family, InputError, classify, scan, verify

CONSTANTS = {"sqrt(2)": {}, "i": {"imaginary": "i"}, "(1 + sqrt(3))": {}}


def family(constant):
    """It is Volterra's lattice where a is the constant."""
    rate = f"u*(u_1 - 2*{constant}*u_{{-1}}/(a + {constant}))"
    return Family({"u": rate}, **CONSTANTS[constant])


@pytest.mark.parametrize("command", [scan, classify])
@pytest.mark.parametrize("constant", CONSTANTS)
def test_the_conjugate_of_a_pole_is_searched(command, constant):
    (member,) = members(family(constant), command)
    (branch,) = (b for b in member["branches"] if b["verdict"] == "candidate")
    assert branch["known_as"] == "Volterra lattice"
    assert branch["lattice"] == {"u": "u[n]*(u[n+1] - u[n-1])"}


@pytest.mark.parametrize("constant", ["sqrt(2)", "i"])
def test_verify_finds_the_conjugate_of_a_pole(constant):
    (solution,) = verify(family(constant), "u[n]").solutions
    assert f"a = {constant}" in solution.solved


@pytest.mark.parametrize(
    ("factor", "keys"),
    [
        ("sqrt((u + sqrt(2))^2)", {}),
        ("sqrt(u^2 + 2*sqrt(2)*u + 2)", {}),
        ("sqrt(u + i)*sqrt(u - i)*sqrt(u^2 + 1)", {"imaginary": "i"}),
    ],
)
def test_a_root_of_a_square_is_refused_and_not_excluded(factor, keys):
    with pytest.raises(InputError, match="square"):
        classify(Family({"u": f"{factor}*(u_1 - u_{{-1}})"}, **keys), jobs=1)


def test_logarithms_are_of_factors_over_the_constants():
    """Both log(u + sqrt(2)) and log(u - sqrt(2)) change by a total difference."""
    branch = only_branch(Family({"u": "sqrt(2)*(u^2 - 2)*(u_1 - u_{-1})"}), logs=True)
    assert branch["counts"]["0"] == 2
