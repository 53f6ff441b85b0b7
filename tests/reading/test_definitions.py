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
    assert "with a solution of y'(s) = 1 + a*y(s)^3 that is generic" in repr(result)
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


@pytest.mark.parametrize(
    "text",
    [
        r"\ddot y_n = [y_{n-1} - y_n]_+^{p} - [y_n - y_{n+1}]_+^{p}",
        "y'' = V'(y[n+1] - y[n]) - V'(y[n] - y[n-1]); V(r) = [-r]_+^(p + 1)/(p + 1)",
    ],
)
def test_a_positive_part_is_in_the_theorem_and_is_clipped_on_a_ring(text, tmp_path):
    result = load(classify(text, jobs=1).write(tmp_path).parent)
    assert "is read where it is positive" in repr(result)
    assert "every bracket with + below positive" in (tmp_path / "candidates.tex").read_text(encoding="utf-8")
    rate = result.branch(0).on_ring(3, {"p": 2}).rate(0, [0, 0.1, 0.3, 0, 0, 0])
    assert list(rate[3:]) == pytest.approx([0.09, 0, -0.09])  # only the last bead and the first one touch


def test_opposite_positive_parts_are_refused():
    with pytest.raises(InputError, match="also have the opposite one"):
        classify("y'' = g(y[n-1] - y[n]) - g(y[n] - y[n+1]); g(s) = k*[s]_+ - [-2*s]_+", jobs=1)


def test_an_angle_can_be_set_to_a_multiple_of_pi():
    result = classify("u' = cos(b)*u[n]*u[n+1] - sin(b)*u[n]*u[n-1]", set={"b": "pi/4"}, jobs=1)
    assert result.branches["verdict"][0] == "candidate"


def test_an_exponent_before_a_bracket_gets_no_note_on_products():
    assert "multiplies the bracket" not in repr(
        classify(r"\dot u_n = u_n^p (u_{n+1} - u_{n-1})", jobs=1, ranks=1)
    )
