"""Every density that Göktaş and Hereman print lies in the span of what the search finds."""

import re

import pytest
import sympy as sp
from helpers import catalogue_members
from oracle import classes, ddt, expr, in_span

from classifier import verify


def sites(text):
    """u2 is short for u[n+2], and v_1 for v[n-1]."""
    return re.sub(r"([uv])(_?)([0-9]?)", lambda m: f"{m[1]}[n{'-' if m[2] else '+'}{m[3] or 0}]", text)


VOLTERRA_FOURTH = (
    "(u^4 + v^4)/4 + u^3*(v + v1) + 3*u^2*(v^2 + v1^2)/2 + u*(v^3 + v1^3) + 2*u*v1*({})"
    " + u*u1*v1*(u + u1 + v + v2) + u*v*v1*(v + v1)"
)
PRINTED = {
    ("toda", 0): [
        (1, "u"),
        (2, "u^2/2 + v"),
        (3, "u^3/3 + u*(v_1 + v)"),
        (4, "u^4/4 + u^2*(v_1 + v) + u*u1*v + v^2/2 + v*v1"),
        (5, "u^5/5 + u^3*(v_1 + v) + u*u1*v*(u + u1) + u*v_1*(v_2 + v_1 + v) + u*v*(v_1 + v + v1)"),
    ],
    ("ablowitz-ladik", 0): [
        (1, "u*v_1"),
        (1, "u*v1"),
        (2, "u^2*v_1^2/2 + u*u1*v_1*v + u*v_2"),
        (2, "u^2*v1^2/2 + u*u1*v1*v2 + u*v2"),
        (
            3,
            "u^3*v_1^3/3 + u*u1*v_1*v*(u*v_1 + u1*v + u2*v1) + u*v_1*(u*v_2 + u1*v_1)"
            " + u*v*(u1*v_2 + u2*v_1) + u*v_3",
        ),
        (
            3,
            "u^3*v1^3/3 + u*u1*v1*v2*(u*v1 + u1*v2 + u2*v3) + u*v2*(u*v1 + u1*v2) + u*v3*(u1*v1 + u2*v2) + u*v3",
        ),
    ],
    ("extended-lotka-volterra", 1): [
        (1, "u"),
        (2, "u^2/2 + u*(u1 + u2)"),
        (3, "u^3/3 + u^2*(u1 + u2) + u*(u1^2 + u2^2) + u*u1*(u2 + u3) + u*u2*(u1 + u3 + u4)"),
    ],
    ("extended-lotka-volterra", 2): [
        (1, "u"),
        (2, "u^2/2 + u*(u1 + u2 + u3)"),
        (
            3,
            "u^3/3 + u^2*(u1 + u2 + u3) + u*(u1 + u2 + u3)^2 + u*u3*(u4 + u5 + u6) + u*u4*(u1 + u2) + u*u2*u5",
        ),
    ],
    ("discrete-mkdv", 0): [
        (1, "u*u1"),
        (2, "u^2*u1^2/2 + u*u2*(1 + u1^2)"),
        (3, "u^3*u1^3/3 + u*u1*u2*(u + u2)*(1 + u1^2) + u*u3*(1 + u1^2)*(1 + u2^2)"),
    ],
    ("self-dual-network", 0): [
        (1, "u*v_1 + u*v"),
        (2, "u^2*(v_1^2 + v^2)/2 + u*u1*(1 + v^2) + v*(u^2*v_1 + v1)"),
        (
            3,
            "u^3*(v_1^3 + v^3)/3 + u*u1*(u*v_1 + u1*v + u*v)*(1 + v^2) + u*v_2*(1 + v_1^2)"
            " + u*v_1*v*(v_1 + v)*(1 + u^2) + u*v1*(1 + u1^2)*(1 + v^2)",
        ),
    ],
    ("shabat-yamilov-volterra", 0): [
        (1, "u + v"),
        (2, "(u^2 + v^2)/2 + u*(v + v1)"),
        (3, "(u^3 + v^3)/3 + u^2*(v + v1) + u*(v^2 + v1^2) + u*v1*(u1 + v)"),
        (4, VOLTERRA_FOURTH.format("u*v + u1*v1")),  # the paper has u + u1 here, which is a misprint
    ],
    ("shabat-yamilov-hamiltonian", 0): [
        (1, "u*v"),
        (2, "u^2*v^2/2 + u*v_1"),
        (3, "u^3*v^3/3 + u*v*(u*v_1 + u1*v) + u*v_2"),
        (
            4,
            "u^4*v^4/4 + u^2*v^2*(u*v_1 + u1*v) + u^2*v_1^2/2 + u*v_3"
            " + u*v*(u*v_2 + 2*u1*v_1 + u2*v + u1^2*v*v1)",
        ),
    ],
}


@pytest.mark.parametrize(
    ("name", "member", "rank", "density"), [(*key, *item) for key, items in PRINTED.items() for item in items]
)
def test_printed_density_is_found(name, member, rank, density):
    laws = catalogue_members(name)[member]["branches"][0]["densities"]
    assert in_span(sites(density), [law["density"] for law in laws if int(law["rank"]) <= rank])
    assert not in_span(sites(density), [law["density"] for law in laws if int(law["rank"]) < rank])


def test_todas_first_three_laws_are_printed_as_in_the_paper():
    laws = catalogue_members("toda")[0]["branches"][0]["densities"]
    for law, (_, density), flux in zip(
        laws, PRINTED["toda", 0], ["v_1", "u*v_1", "u_1*u*v_1 + v_1^2"], strict=False
    ):
        assert sp.expand(expr(law["density"]) - expr(sites(density))) == 0
        assert expr(law["flux"]) == expr(sites(flux))


def test_verify_catches_the_misprint():
    assert verify("shabat-yamilov-volterra", sites(VOLTERRA_FOURTH.format("u*v + u1*v1")))
    answer = verify("shabat-yamilov-volterra", sites(VOLTERRA_FOURTH.format("u + u1")))
    assert not answer and not answer.solutions
    equations = {"u": sites("u*(v1 - v)"), "v": sites("v*(u - u_1)")}
    change = ddt(expr(sites(VOLTERRA_FOURTH.format("u + u1"))), equations)
    assert classes(expr(answer.leftover)) == {key: value for key, value in classes(change).items() if value}
