"""Parameter values at which square roots become rational, vanish or coincide."""

import pytest
from helpers import members
from oracle import same_ideal

from classifier import Family, classify, scan


def candidates(rate, command=classify, **keys):
    (member,) = members(Family({"u": rate}, **keys), command)
    assert member["status"] == "done" and "varying_roots" not in member
    return [branch for branch in member["branches"] if branch["verdict"] == "candidate"]


@pytest.mark.parametrize("command", [scan, classify])
@pytest.mark.parametrize(
    ("rate", "conditions"),
    [
        ("u*(u_1 - u_{-1})*sqrt(1 + a*(u_1 - u_{-1})^2)", ["a"]),
        ("(u_1 - u_{-1})*sqrt(a*u^2 + b)", ["b"]),
        ("(u_1 - u_{-1})*sqrt(u^2 + a*u + b)", ["a^2 - 4*b"]),
        ("u^2*(u_1 - u_{-1})/sqrt(u^2 + a)", ["a"]),
        ("u*(u_1 - u_{-1}) + sqrt(a*u + b)", ["a", "b"]),
    ],
)
def test_volterra_is_found_where_a_root_is_rational_or_zero(command, rate, conditions):
    (branch,) = candidates(rate, command)
    assert same_ideal(branch["conditions"], conditions) and branch["known_as"] == "Volterra lattice"


def test_each_sign_of_a_root_is_a_lattice():
    """With sqrt(u^2) = -u it is Volterra's lattice, and with +u it is not."""
    (branch,) = candidates("u*u_1 + sqrt(u^2 + a)*u_{-1}")
    assert branch["readings"][0]["roots"] == {"sqrt(u[n]^2 + a)": "-u[n]"}


def test_the_root_of_a_number_has_its_principal_value():
    """At a = 0 the root is 1. With -1 in its place this would be Volterra's lattice."""
    assert not candidates("u*(u_1 + u_{-1}*sqrt(1 + a*u))")


def test_a_set_that_cannot_be_searched_is_open_and_is_named_in_the_theorem():
    """At a = 0 three shifts of one root times two of the other are rational, and no root is a function of the rest."""
    result = classify(Family({"u": "sqrt(u*u_1 + a)*u_{-1} + sqrt(u*u_1*u_2)"}), jobs=1)
    assert len(result.filter(formal="open")) == 1
    assert "This leaves out the set a = 0." in repr(result)


def test_an_unfinished_run_does_not_lead_with_excluded():
    rate = "(u_1 + u_{-1} + a*u + b*sqrt(u_1 + u)*sqrt(u + u_{-1}))/(u_1 - u_{-1})"
    text = repr(classify(Family({"u": rate}), jobs=1, timeout=0.5))
    assert text.startswith("no survivor so far, but the search is unfinished")
