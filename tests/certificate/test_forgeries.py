"""False statements with proofs that are written to pass. Each lattice here is Volterra's in some disguise."""

import pytest
from properties.spoiling import refusal

from classifier import classify
from classifier.api.family import described
from classifier.certificate import check
from classifier.certificate.as_read import written_out
from classifier.certificate.proving import open_reasons, proof_of

VOLTERRA = "u' = u[n]*(u[n+1] - u[n-1])"
EMPTY = {"rule": "empty"}


def excluded(equations, depth=4):
    branch = {"conditions": [], "verdict": "excluded", "formal": {}}
    read = written_out(described(equations).model, 0)
    return {"values": {}, "status": "done", "depth": depth, "read": read, "branches": [branch]}


def complaint(member, tree, constants=()):
    proof = {"claim": check.claim_of(member), "variables": 80, "constants": constants, "tree": tree}
    return refusal({"family": {}, "members": [member]}, {"family": {}, "members": [proof]})


def split(on, zero, nonzero):
    return {"rule": "split", "on": on, "zero": zero, "nonzero": nonzero}


def ring(length, **probe):
    return {
        "rule": "ring",
        "end": "right",
        "length": length,
        "equations": [{"residual": 0, "is": "1", **probe}],
    }


def w(k):
    return f"(u[n+{k}] - v[n+{k}]*(z[n+{k}] - z[n+{k}-1]))".replace("+-", "-")


@pytest.mark.parametrize(
    "constant",
    [["exp", "2", "1", 1], ["(u[n])/", "2", "1", 0], [check.ROOT, "2", "1", 1], [check.SITE, "2", "1", 0]],
)
def test_a_constant_cannot_take_another_name(constant):
    assert "malformed" in complaint(excluded(VOLTERRA), [EMPTY], [constant])


def test_a_value_of_a_function_is_not_independent_of_its_own_root():
    member = excluded("u' = f(u[n])*(u[n+1] - u[n-1]); f'(x) = 1")
    inverted = [{"rule": "invert", "nonzero": "sqrt(f(0)^2) - f(0)"}, EMPTY]
    tree = [split("sqrt(f(0)^2) - f(0)", [EMPTY], [split("sqrt(f(0)^2) + f(0)", [EMPTY], inverted)])]
    assert "no contradiction" in complaint(member, tree)


def test_a_flow_with_a_pole_on_a_ring_says_nothing_there():
    member = excluded(f"u' = {w(0)}*({w(1)} - {w(-1)}) + 1; v' = 1/(z[n] - z[n-1]); z' = 0")
    assert "divides by zero" in complaint(member, [ring(1), EMPTY])


def test_no_condition_may_be_used_beyond_the_depth():
    tree = [ring(1, at=["1"]), EMPTY]
    assert not complaint(excluded("u' = u[n]*u[n+1]"), tree)
    assert "no condition" in complaint(excluded("u' = u[n]*u[n+1]", depth=0), tree)


@pytest.mark.parametrize(
    "equations",
    [
        "u' = (atan(u[n]) + atan(1/u[n]))*u[n]*(u[n+1] - u[n-1])",
        "u' = f'''(u[n])*(u[n+1] - u[n-1]); f''(x) = x^2",
        "u' = f'(u[n])*(u[n+1] - u[n-1]); f'(x) = x^2",
        "u' = root(u[n])*(u[n+1] - u[n-1]); root'(x) = 1",
        "u' = site(u[n])*(u[n+1] - u[n-1]); site'(x) = 1",
    ],
)
def test_the_search_finds_no_proof_of_a_false_statement(equations):
    assert [*open_reasons(proof_of(excluded(equations, depth=3))["tree"])]


def test_a_state_cannot_put_a_hidden_square_on_two_branches():
    member = excluded(VOLTERRA)
    member["read"]["equations"]["u'"] += "*sqrt(exp(u[n]) - 2*exp(u[n]/2) + 1)/(exp(u[n]/2) - 1)"
    assert "branch together" in complaint(
        member, [{"rule": "witness", "state": ["2"]}, ring(3, at=["3*n - 1"]), EMPTY]
    )


def test_a_derivative_that_the_equation_gives_is_written_out():
    result = classify("y'' = V'(y[n+1] - y[n]) - V'(y[n] - y[n-1]); V'(x) = V(x)^2", jobs=1)
    assert "^3" in result._saved.members[0]["branches"][0]["written_proof"]["density"]  # The slope is 2*V^3.


@pytest.mark.parametrize(
    ("equations", "line"),
    [
        ("u' = u[n]*(u[n+1] + z[n]*u[n-1]); z' = 0; z[n]^2 = 1", "taken as z[n] = 1"),
        ("i*q' = q[n+1] + q[n-1] + abs(q[n])^2*q[n]", "its own conjugate, except: q"),
    ],
)
def test_the_statement_says_what_it_rests_on(equations, line, tmp_path):
    classify(equations, certificate=True, jobs=1).write(tmp_path)
    assert line in "\n".join(check.check(tmp_path))
