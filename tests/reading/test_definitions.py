"""Definitions of functions, differential equations for them, and abbreviations."""

import pytest
from helpers import saved
from oracle import expr, vanishes

from classifier import Family, InputError, classify, load, verify

VOLTERRA = "u[n]*(u[n+1] - u[n-1])"


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("u' = g(u[n+1]) - g(u[n-1]); g(s) = 3*s^2", "3*u[n+1]^2 - 3*u[n-1]^2"),
        ("g(s) = a*s; u' = u[n]*g(u[n+1] - u[n-1])", f"a*{VOLTERRA}"),
        ("u' = f(u[n], u[n+1]) - f(u[n-1], u[n]); f(x, y) = x*y", VOLTERRA),
        ("u' = f(u[n+1]); f(x) = g(x)^2; g(x) = 1 + x", "(1 + u[n+1])^2"),
        ("u' = V'(u[n+1]) - V'(u[n]); V(r) = r^3/3", "u[n+1]^2 - u[n]^2"),
        ("u' = F[n+1] - F[n]; F[n] = u[n]*u[n-1]", VOLTERRA),
        (r"\dot u_n = F_{n+1} - F_n; F_n = u_n u_{n-1}", VOLTERRA),
        ("u' = F[n] - F[n-1]; F[n-1] = u[n]*G[n]; G[n] = u[n-1]", VOLTERRA),
    ],
)
def test_a_formula_or_an_abbreviation_is_written_out(text, rate):
    assert vanishes(expr(Family(text).to_dict()["equations"]["u"]) - expr(rate))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u' = g(u[n+1]); g(s) = s*g(s)", "defined in terms of itself"),
        ("u' = F[n+1]; F[n] = u[n]*F[n-1]", "defined in terms of itself"),
        ("u' = g(u[n+1]); g(s) = s; g(s) = s^2", "defined twice"),
        ("u' = g(u[n+1], u[n]); g(s) = s", "argument"),
        ("u' = g(u[n+1], u[n]); g(s, s) = s", "different names"),
        ("u' = y(u[n+1]); y'(s) = y(s)*u[n]", "holds a field"),
        ("u' = y(u[n+1]); y'(s) = y(2*s)", "at s itself"),
    ],
)
def test_a_bad_definition_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        classify(text, jobs=1)


def test_a_differential_equation_is_saved_and_stated_in_the_theorem(tmp_path):
    result = classify("u' = y(u[n+1] - u[n]) + y(u[n] - u[n-1]); y'(s) = 1 + a*y(s)^3", jobs=1)
    assert "with the generic solution of y'(s) = 1 + a*y(s)^3" in repr(result)
    result.write(tmp_path)
    family = saved(tmp_path)["family"]
    assert family["definitions"] == ["y'(s) = 1 + a*y(s)^3"] and repr(load(tmp_path)) == repr(result)
    assert Family(family["equations"], definitions=family["definitions"]).to_dict() == family


def test_a_density_may_use_what_the_equations_define():
    lattice = "u' = F[n+1] - F[n]; F[n] = u[n]*g(u[n-1]); g(s) = s"
    assert verify(lattice, density="g(u[n])^2/2 + F[n]").conserved
    assert not verify(lattice, density="F[n]").conserved


def test_verify_says_that_it_leaves_special_exponents_untested():
    """The density 1/u is conserved at p = 2 alone."""
    answer = verify("u' = u[n]^p*(u[n+1] - u[n-1])", density="1/u[n]")
    assert not answer.conserved and "p" in answer.untested
    assert verify("u' = u[n]^p*(u[n+1] - u[n-1])", density="u[n]^(1 - p)").conserved


def test_the_positive_part_is_read_where_it_is_positive(cli):
    _, out, err = cli("classify", r"\ddot y_n = [y_{n-1} - y_n]_+^{3/2} - [y_n - y_{n+1}]_+^{3/2}")
    assert "positive" in out + err and "(y[n-1] - y[n])^(3/2)" in out
