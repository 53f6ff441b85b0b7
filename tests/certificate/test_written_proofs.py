"""The proof that a lone lattice fails, as a person would write it. The expected values are worked out by hand."""

import pytest
import sympy as sp
from helpers import members
from oracle import expr

from classifier import classify, scan


def proof_of(equations, command=classify):
    return members(equations, command)[0]["branches"][0]["written_proof"]


@pytest.mark.parametrize("command", [classify, scan])
def test_the_first_condition_names_its_density(command):
    proof = proof_of("u' = u[n]^3*(u[n+1] - u[n-1])", command)
    derivative = expr("6*u[n]*(u[n+1] - u[n-1]) + 3*u[n-1]^2 - 3*u[n+1]^2")
    assert (proof["density"], proof["field"], proof["step"]) == ("log(u[n]^3)", "u[n]", 1)
    assert sp.expand(expr(proof["expression"]) - expr("3*u[n]^2*(u[n+1] - u[n-1])")) == 0
    assert sp.expand(expr(proof["derivative"]) - derivative) == 0
    assert expr(proof["term"]) in sp.expand(derivative).args


def test_a_later_condition_has_its_expression():
    """With a leading coefficient 1, the slope by u[n] must be conserved."""
    proof = proof_of("u' = u[n+1] - u[n-1] + u[n]^2")
    assert sp.expand(expr(proof["expression"]) + 2 * expr("u[n+1] - u[n-1] + u[n]^2")) == 0
    assert proof["term"] == "-4*u[n]"


def test_a_sine_stays_a_sine():
    proof = proof_of("y'' = y[n+1] - 2*y[n] + y[n-1] - sin(y[n])")
    assert (proof["expression"], proof["term"]) == ("-y'[n]*sin(y[n])", "-y'[n]*cos(y[n])")


def test_an_equation_with_a_factor_is_solved_from_the_far_end():
    proof = proof_of("u' = u[n]*(u[n+2] + 2*u[n+1] - 2*u[n-1] - u[n-2])")
    assert proof["equation"][0] == "u[n]/u[n-1]" and "field" not in proof
    assert expr(proof["term"]) in sp.expand(expr(proof["expression"])).args


def test_the_page_and_the_paper_give_it(tmp_path):
    classify("i*q' = q[n+1] + q[n-1] + abs(q[n])^2*q[n]", jobs=1).write(tmp_path)
    for name in ("report.html", "candidates.tex"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "Condition 2 at the right end requires that" in text and "with alternating signs" in text
