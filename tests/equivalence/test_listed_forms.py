"""The simplest form of a branch. Its change of variables is applied again in SymPy, at numbers for the parameters."""

import re

import pytest
import sympy as sp
from helpers import lattice_of, members
from oracle import ddt, expr, n, vanishes

from classifier import Family, classify
from classifier.equivalence.listing import listed_form

VOLTERRA = "u[n]*(u[n+1] - u[n-1])"
FORWARD, BACKWARD = "exp(y[n+1] - y[n])", "exp(y[n] - y[n-1])"
POINTS = [
    dict(zip("abcd", row, strict=True)) for row in [(2, 3, 5, 7), (-2, 3, 5, 7), (2, 7, -3, 5), (2, -3, 5, 7)]
]


def listed(text, **keys):
    """The form of the whole family, as if it were a candidate. That spares the search for its densities."""
    lattice = lattice_of(Family(text, **keys))
    return listed_form(lattice, lattice.everywhere, None, is_triangular=False).result


def plain(text):
    """SymPy's expression, with a field of its own for each velocity and each conjugate."""
    text = re.sub(r"abs\((\w+)(\[[^]]*\])\)\^2", r"(\1\2*\1bar\2)", text)
    return expr(re.sub(r"(\w)'\[", r"d\1[", text)).subs(sp.Symbol("i"), sp.I)


def same(equations, expected):
    return list(equations) == list(expected) and all(
        sp.simplify(sp.expand(plain(equations[left]) - plain(rate))) == 0 for left, rate in expected.items()
    )


def assert_is_image(rates, form):
    """The old fields, written in the new ones, obey the old equations. The change is real where it says so."""
    is_real = False
    for point in POINTS:
        old = {sp.Symbol(name): value for name, value in point.items()}
        new = {sp.Symbol(name): expr(text).subs(old) for name, text in form["parameters"].items()}
        simple = {name: expr(rate).xreplace(new) for name, rate in form["lattice"].items()}
        images = {name: expr(text).subs(old) for name, text in form["fields"].items()}
        time = expr(form["time"]).subs(old)
        for name, rate in rates.items():
            rate = expr(rate).subs(old)
            right = rate.xreplace(
                {x: images[str(x.base)].subs(n, x.indices[0]) for x in rate.atoms(sp.Indexed)}
            )
            assert vanishes(time * ddt(images[name], simple) + images[name].diff(sp.Symbol("t")) - right)
        if all(expr(text).subs(old) > 0 for text in form["positive"]):
            is_real = True
            assert not any(value.has(sp.I) for value in (time, *images.values()))
    assert is_real


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ({"u": "b*(3*u[n] - 2*a)*(u[n+1] - u[n-1])"}, {"u'[n]": VOLTERRA}),
        ({"u": "(a*u[n]^2 + b*u[n] + c)*(u[n+1] - u[n-1])"}, {"u'[n]": "(u[n]^2 + 1)*(u[n+1] - u[n-1])"}),
        ({"u": "a*(2*u[n]^2 + 6*u[n] + 3)*(u[n+1] - u[n-1])"}, {"u'[n]": "(u[n]^2 - 1)*(u[n+1] - u[n-1])"}),
        ({"u": "(a^2*u[n]^2 - b^2)*(u[n+1] - u[n-1])/c"}, {"u'[n]": "(u[n]^2 - 1)*(u[n+1] - u[n-1])"}),
        (
            {"u": "(a*(u[n+1] - u[n]) + b)*(a*(u[n] - u[n-1]) + b) + c"},
            {"u'[n]": "(u[n+1] - u[n])*(u[n] - u[n-1])"},
        ),
        ({"u": "a/(u[n+1] - u[n-1] + b) + c"}, {"u'[n]": "1/(u[n+1] - u[n-1])"}),
        (
            {"u": "a*(v[n-1] - v[n])", "v": "(b*v[n] + c)*(u[n] - u[n+1])"},
            {"u'[n]": "v[n] - v[n-1]", "v'[n]": "v[n]*(u[n+1] - u[n])"},
        ),
        (
            {"u": "u[n]*(a^5*u[n+2] + a^3*b^2*u[n+1] + a^2*b^3*u[n-1])"},
            {"u'[n]": "u[n]*(u[n+2] + c^2*u[n+1] + c^3*u[n-1])"},
        ),
    ],
    ids=lambda value: str(value)[:50],
)
def test_constants_and_scales_are_removed(rates, expected):
    form = listed(rates)
    assert same(form["equations"], expected)
    assert_is_image(rates, form)


def test_a_parameter_that_no_change_removes_is_kept():
    """Of a*u^4 + b*u^2 + c, scales keep a*c/b^2."""
    rates = {"u": "(a*(u[n] + d)^4 + b*(u[n] + d)^2 + c)*(u[n+1] - u[n-1])"}
    form = listed(rates)
    (meaning,) = form["parameters"].values()
    assert expr(meaning) in (expr("a*c/b^2"), expr("b^2/(a*c)"))
    assert_is_image(rates, form)


def test_the_form_says_what_it_assumes_and_what_else_there_is():
    form = listed("u' = (a*u^2 + b*u + c)*(u[n+1] - u[n-1])")
    assert {*map(expr, form["nonzero"])} == {expr("a"), expr("b^2 - 4*a*c")}
    assert [*map(expr, form["positive"])] == [expr("4*a*c - b^2")]
    cases = form["other_cases"]
    assert same(next(case["equations"] for case in cases if case["zero"] == ["a"]), {"u'[n]": VOLTERRA})
    factors = {sp.factor(expr(x["equations"]["u'[n]"]) / expr("u[n+1] - u[n-1]")) ** 2 for x in cases}
    assert factors == {sp.factor(expr(text)) ** 2 for text in ("u[n]", "u[n]^2", "u[n]^2 - 1")}


def test_a_condition_is_written_in_the_new_parameter():
    form = listed("u' = u*(a^2*u[n+2] + a*b*u[n+1] + b^2*u[n-1])", constraints=["a^2 + a*b + b^2 = 0"])
    ((name, meaning),) = form["parameters"].items()
    assert meaning in ("a/b", "b/a") and form["conditions"] == [f"{name}^2 + {name} + 1"]


def test_a_sum_that_sees_only_differences_is_written_in_them():
    rate = "(u[n+2] - u[n+1])*(u[n] - u[n-1]) + (u[n+1] - u[n])*(u[n-1] - u[n-2])"
    (text,) = listed({"u": str(sp.expand(expr(f"a*({rate})")))})["equations"].values()
    assert vanishes(expr(text) - expr(rate)) and "u" not in re.sub(r"\(u\S+ - u\S+\]\)", "", text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"y'' = (a*y' + b)*({FORWARD} - {BACKWARD})", {"y''[n]": f"y'[n]*({FORWARD} - {BACKWARD})"}),
        ("y'' = (a*y' + b)*(y[n+1] - 2*y + y[n-1])", {"y''[n]": "y'[n]*(y[n+1] - 2*y[n] + y[n-1])"}),
        (
            "y'' = a*(exp(y[n+1]) - 2*exp(y) + exp(y[n-1]))",
            {"y''[n]": "exp(y[n+1]) - 2*exp(y[n]) + exp(y[n-1])"},
        ),
        ("u' = a*(exp(2*u[n+1]) - exp(2*u[n-1]))", {"u'[n]": "exp(2*u[n+1]) - exp(2*u[n-1])"}),
        (
            "i*q' = (a + b*abs(q)^2)*(q[n+1] + q[n-1])",
            {"i*q'[n]": "(1 + abs(q[n])^2)*(q[n+1] + q[n-1])"},
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_users_own_variables(text, expected):
    form = listed(text)
    assert same(form["equations"], expected) and not form["where"]


def test_a_field_inside_a_function_is_not_moved_or_scaled():
    form = listed("y'' = (a + b*y'^2)*(tan(y[n+1] - y) - tan(y - y[n-1]))")
    assert list(form["parameters"].values()) == ["b"] and form["fields"]["v"] == "v[n]"


def test_the_sign_of_a_complex_lattice_is_not_scaled_away():
    form = listed("i*q' = (1 + a*abs(q)^2)*(q[n+1] + q[n-1])")
    (other,) = form["other_cases"]
    assert (form["positive"], other["positive"]) == (["a"], ["-a"])
    assert same(other["equations"], {"i*q'[n]": "(1 - abs(q[n])^2)*(q[n+1] + q[n-1])"})


def test_the_new_parameters_of_a_complex_lattice_are_real():
    form = listed("q' = (1 + abs(q)^2)*((c + i*d)*q[n+1] - (c - i*d)*q[n-1])")
    assert [plain(text).has(sp.I) for text in form["parameters"].values()] == [False]


def test_a_lost_equation_is_listed_in_the_field_that_is_left():
    form = listed("u' = a*(exp(u[n+1] - u) + exp(u - u[n-1])) + b")
    assert form["where"] == {"v": "exp(u[n+1] - u[n])"}
    assert same(form["equations"], {"v'[n]": VOLTERRA.replace("u", "v")})


def test_the_maps_of_a_survivor_are_in_its_listed_variables():
    family = Family(
        "u' = (a*u + b)*(c*(a*u[n+1] + b)^2 + d*(a*u[n-1] + b)^2 + f*u^2 + g)", nonzero=["a", "c", "d"]
    )
    (member,) = members(family, classify)
    (form,) = (branch["listed_form"] for branch in member["branches"] if branch["verdict"] == "candidate")
    assert same(form["equations"], {"u'[n]": "u[n]*(u[n+1]^2 - u[n-1]^2)"})
    assert form["maps"] == [{"to": "Volterra lattice", "substitution": {"v": "u[n]^2"}}]
