"""`verify --lax`, on matrices from the literature."""

import pytest
import sympy as sp
from helpers import equations_of
from lax_oracle import is_pair
from oracle import changed

from classifier import Family, InputError, verify

VOLTERRA = "[[z, u[n]], [-1, 0]]"


@pytest.mark.parametrize(
    ("name", "u"),
    [
        ("volterra", VOLTERRA),
        ("volterra", "{{z, u[n]}, {-1, 0}}"),
        ("volterra", r"\begin{pmatrix} \lambda & u_n \\ -1 & 0 \end{pmatrix}"),
        ("volterra", [["z", "u[n]"], [-1, 0]]),
        ("volterra", sp.Matrix([[sp.Symbol("mu"), sp.IndexedBase("u")[sp.Symbol("n")]], [-1, 0]])),
        ("ablowitz-ladik", "[[z, u[n]], [-v[n], 1/z]]"),
        ("bogoyavlensky-product", "[[z, 0, u[n]*u[n+1]], [1, 0, 0], [0, 1, 0]]"),
        (
            "heisenberg",
            "[[z + u[n]/(u[n] - v[n]), -u[n]*v[n]/(u[n] - v[n])], [1/(u[n] - v[n]), z - v[n]/(u[n] - v[n])]]",
        ),
    ],
    ids=range(8),
)
def test_true_pairs(name, u):
    answer = verify(name, lax=u)
    assert answer and not answer.fake
    assert is_pair(equations_of(name), answer.solutions[0].U, answer.V)


def test_the_oracle_refuses_a_wrong_pair():
    u, v = [["z", "u[n]"], ["-1", "0"]], [["z^2 + u[n]", "z*u[n]"], ["-z", "u[n-1]"]]
    assert is_pair(equations_of("volterra"), u, v) and v == verify("volterra", lax=u).solutions[0].V
    assert not is_pair(equations_of("volterra"), u, [v[0], ["-z", "u[n]"]])


def test_a_matrix_in_the_variables_of_newtons_equations():
    toda = "y'' = exp(y[n-1] - y[n]) - exp(y[n] - y[n+1])"
    assert verify(toda, lax="[[z + y'[n], exp(-y[n])], [-exp(y[n]), 0]]")
    assert not verify(toda, lax="[[z + y'[n], exp(y[n])], [-exp(-y[n]), 0]]").holds


@pytest.mark.parametrize(
    "u",
    [
        "[[1, z*u[n]], [-1/z, 0]]",  # a constant gauge removes z
        "[[z*u[n], 0], [0, 1]]",  # one conservation law
        "[[z*u[n+1]/u[n], u[n+1]], [1/u[n], 0]]",  # a gauge of a constant matrix
    ],
)
def test_fake_pairs(u):
    answer = verify("volterra", lax=u)
    assert answer.holds and answer.fake and not answer
    assert is_pair(equations_of("volterra"), answer.solutions[0].U, answer.V)


CONSTANT_PRODUCT = "u' = u[n]*v[n+1]^2; v' = -v[n]*v[n+1]^2"  # u*v is constant at each site
NINTH = "u' = u[n]*(u[n+9] - u[n-9])"


@pytest.mark.parametrize(
    ("lattice", "u"),
    [
        (CONSTANT_PRODUCT, "[[z + u[n]*v[n]]]"),
        (CONSTANT_PRODUCT, "[[z, u[n]*v[n]], [1, 0]]"),
        # On each ninth site the product of u is one integral, and a ring of 18 sites has more of them than one of 12.
        (NINTH, "[[z*u[n], 0], [0, 1]]"),
    ],
)
def test_integrals_that_only_seem_to_grow(lattice, u):
    answer = verify(lattice, lax=u)
    assert answer.holds and answer.fake and not answer


DRIVEN = {"u": "u[n]*(u[n+1] - u[n-1])", "v": "v[n+1]^2 + u[n]*v[n-1]^3"}
WITH_A_LAW = {"u": DRIVEN["u"], "v": "v[n]*(u[n]*v[n+1] - u[n-1]*v[n])"}  # log(v) is conserved
MIXED = changed(DRIVEN, {"u": "u[n] + v[n]", "v": "v[n]"}, {"u": "u[n] - v[n]", "v": "v[n]"})


@pytest.mark.parametrize(
    ("equations", "u", "omits"),
    [
        (DRIVEN, VOLTERRA, ["v"]),
        (DRIVEN, "[[z*v[n+1]/v[n], u[n]*v[n+1]], [-1/v[n], 0]]", ["v"]),  # a gauge brings v in
        (MIXED, "[[z, u[n] - v[n]], [-1, 0]]", []),
        (WITH_A_LAW, "[[z, u[n], 0], [-1, 0, 0], [0, 0, z*v[n]]]", []),
    ],
)
def test_a_pair_that_sees_only_a_part_is_not_true(equations, u, omits):
    answer = verify(Family(equations), lax=u)
    (solution,) = answer.solutions
    assert is_pair(equations, solution.U, solution.V)
    assert not answer and answer.partial and not answer.fake and solution.omits == omits


@pytest.mark.parametrize("u", ["[[z, u[n]^2], [1, 0]]", "[[z, u[n]], [0, 1]]"])
def test_no_v(u):
    answer = verify("volterra", lax=u)
    assert not answer.holds and not answer.fake and answer.solutions == [] and answer.V is None


@pytest.mark.parametrize(
    ("family", "u", "values"),
    [
        ("toda-parameterised", "[[z + u[n], -v[n-1]], [1, 0]]", {"alpha": "1", "beta": "1"}),
        ("salerno", "[[z, u[n]], [-v[n], 1/z]]", {"a": "1", "b": "0"}),
        ("toda", "[[z + u[n], c1*v[n-1] + c2*v[n]], [1, 0]]", {"c1": "-1", "c2": "0"}),
    ],
)
def test_conditions(family, u, values):
    answer = verify(family, lax=u)
    (solution,) = answer.solutions
    assert not answer and not solution.fake and solution.solved == [f"{k} = {x}" for k, x in values.items()]
    assert is_pair(equations_of(family), solution.U, solution.V, values)


def test_a_parameter_below_the_line_reaches_v():
    answer = verify("u' = u[n]*(u[n+1] - u[n-1])/a", lax=VOLTERRA)
    assert is_pair({"u": "u[n]*(u[n+1] - u[n-1])/a"}, answer.solutions[0].U, answer.V)


@pytest.mark.parametrize(
    ("u", "message"),
    [
        ("[[z, u[n]]]", "not square"),
        ("[[z, u[n]], [1]]", "not square"),
        ("[[z, u[n]], [2*z, 2*u[n]]]", "singular"),
        ("[[1, u[n]], [1, 0]]", "no spectral parameter"),
        ("[[z - z, u[n]], [1, 0]]", "no spectral parameter, since z cancels"),
        ("[[z, y*u[n]], [1, 0]]", "both 'z' and 'y'"),
        ("[[z, u[n]], [1, 0]", "no matrix"),
        ("", "no matrix"),
        (7, "no matrix"),
        ("[[z, ], [1, 0]]", "row 1, column 2"),
        ("[[z, log(u[n])], [1, 0]]", "rational functions"),
    ],
)
def test_errors(u, message):
    with pytest.raises(InputError, match=message):
        verify("volterra", lax=u)


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["volterra", "--lax", VOLTERRA], 0, "V = [[z^2 + u[n], z*u[n]], [-z, u[n-1]]]"),
        (["volterra", "--lax", VOLTERRA, "--format", "text"], 0, "V = [[z² + uₙ, z uₙ], [-z, uₙ₋₁]]"),
        (["volterra", "--lax", VOLTERRA, "--format", "latex"], 0, r"U = \begin{pmatrix} z & u_{n} \\ -1 & 0"),
        (["volterra", "--lax", VOLTERRA, "--format", "mathematica"], 0, "U = {{z, u[n]}, {-1, 0}}"),
        (["volterra", "--lax", "[[z*u[n], 0], [0, 1]]"], 1, "a fake Lax pair"),
        ([CONSTANT_PRODUCT, "--lax", "[[z + u[n]*v[n]]]"], 1, "a 1 by 1 pair is only a conservation law"),
        (["u' = {u}; v' = {v}".format(**DRIVEN), "--lax", VOLTERRA], 1, "a Lax pair for all but v"),
        (["u' = u[n]*(u[n+1] + a*u[n-1])", "--lax", VOLTERRA], 1, "a true Lax pair if a = -1"),
        (["volterra", "--lax", VOLTERRA, "--density", "u[n]"], 2, "not both"),
    ],
)
def test_command(cli, words, status, text):
    code, out, err = cli("verify", *words)
    assert code == status and text in out + err
