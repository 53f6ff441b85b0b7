"""Whole equations as papers print them, and the input that must not be misread."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from helpers import by_conditions, lattice_of, members, only_branch, saved
from oracle import n

from classifier import Family, InputError, load, scan, verify

VOLTERRA = {"u": "u[n]*(u[n+1] - u[n-1])"}
TODA = {"y''": "exp(y[n-1] - y[n]) - exp(y[n] - y[n+1])"}
LADIK = {"u": "i*(1 + u[n]*conj(u[n]))*(u[n+1] + u[n-1])"}
t, g = sp.symbols("t g")
u, y, U = sp.IndexedBase("u"), sp.IndexedBase("y"), sp.Function("u")
FORCE = sp.exp(y[n - 1] - y[n]) - sp.exp(y[n] - y[n + 1])


def essence(equations, **keys):
    lattice = lattice_of(Family(equations, **keys))
    return lattice.fields, lattice.parameters, lattice.rates, lattice.denominator, lattice.below


@pytest.mark.parametrize(
    "left",
    [
        *(r"\dot{u}_n", r"\dot u_n", r"\dot{u_n}", "u̇_n", "u_n'", "u'[n]", "u'_n(t)", r"u_n^{\prime}", "u̇ₙ"),
        *(
            "du_n/dt",
            "du[n]/dt",
            "d u_n / dt",
            "du(n,t)/dt",
            "du_n(t)/dt",
            "d/dt u_n",
            "(d/dt)u_n",
            "d/dt(u_n)",
        ),
        *(
            r"\frac{du_n}{dt}",
            r"\frac{d}{dt}u_n",
            r"\frac{\mathrm{d} u_{n}}{\mathrm{d} t}",
            r"\dfrac{d u_n}{d\tau}",
        ),
        *(r"\frac{\partial u_n}{\partial t}", r"\partial_t u_n", "∂_t u_n", "∂u_n/∂t", "du_n/dz", "u_{n,x}"),
        *("u_{n,t}", "u_t", "(u_n)_t", "u_t[n]", "diff(u(n,t), t)", "D[u[n][t], t]", "Derivative(u[n], t)"),
    ],
)
def test_ways_to_print_a_derivative(left):
    assert essence(f"{left} = u_n (u_{{n+1}} - u_{{n-1}})") == essence(VOLTERRA)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("u_t = u (u_1 - u_{-1})", VOLTERRA),
        ("u_{0,t} = u_0 u_1 - u_0u_{-1}.", VOLTERRA),
        ("u_t = uu_1 - uu_{-1}", VOLTERRA),
        (r"\dot u_j = u_j(u_{j+1} - u_{j-1})", VOLTERRA),
        ("u'(k) = u(k)*(u(k+1) - u(k-1))", VOLTERRA),
        ("u_n u_{n-1} + u_n' == u_n u_{n+1}", VOLTERRA),
        ("-2 u_n' + 2u_n (u_{n+1} - u_{n-1}) = 0", VOLTERRA),
        (r"\dot u_n/u_n = u_{n+1} - u_{n-1}", VOLTERRA),
        (r"\frac{d}{dt} \ln u_n = u_{n+1} - u_{n-1}", VOLTERRA),
        (r"(\log u_n)_t = u_{n+1} - u_{n-1}", VOLTERRA),
        (r"\dot u_{n+1} = u_{n+1}(u_{n+2} - u_n)", VOLTERRA),
        (r"\begin{equation} \dot u_n &= u_n u_{n+1} \\ & - u_n u_{n-1}, \label{a} \end{equation}", VOLTERRA),
        ({"u": "u_t = u (u_1 - u_{-1})"}, VOLTERRA),
        ({"u": "u (u_1 - u_{-1})"}, VOLTERRA),
        ({"u": "u_k (u_{k+1} - u_{k-1})"}, VOLTERRA),
        (sp.Eq(U(n, t).diff(t), U(n, t) * (U(n + 1, t) - U(n - 1, t))), VOLTERRA),
        ([sp.Eq(sp.Derivative(u[n], t) - u[n] * u[n + 1], -u[n] * u[n - 1])], VOLTERRA),
        ({U(n, t).diff(t): U(n, t) * (U(n + 1, t) - U(n - 1, t))}, VOLTERRA),
        (r"\dot x_i = (x_{i+1} - x_{i-2}) x_{i-1}", {"x": "(x[n+1] - x[n-2])*x[n-1]"}),
        (
            r"\dot u_n = u_n \sum_{k=1}^{2} (u_{n+k} - u_{n-k})",
            {"u": "u[n]*(u[n+1] + u[n+2] - u[n-1] - u[n-2])"},
        ),
        (
            r"\dot u_n = u_n (\prod_{k=1}^2 u_{n+k} - \prod\limits_{k=1}^2 u_{n-k})",
            {"u": "u[n]*(u[n+1]*u[n+2] - u[n-1]*u[n-2])"},
        ),
        (r"\ddot y_n = e^{y_{n-1} - y_n} - \mathrm{e}^{y_n - y_{n+1}}", TODA),
        (r"\frac{d^2 y_n}{dt^2} = EXP(y_{n-1} - y_n) - E^(y_n - y_{n+1})", TODA),
        ("y_{tt} = expm1(y_{-1} - y) - expm1(y - y_1)", TODA),
        ("diff(y[n], t, 2) = exp(y[n-1] - y[n]) - exp(y[n] - y[n+1])", TODA),
        (
            r"\dot u_n = v_{n-1} - v_n, \quad \dot v_n = v_n(u_n - u_{n+1})",
            {"u": "v[n-1] - v", "v": "v*(u - u[n+1])"},
        ),
        (["u' = v_{-1} - v", "v' = v(u - u_1)"], {"u": "v[n-1] - v", "v": "v*(u - u[n+1])"}),
        ("u_t = th(u_1) + ch(u) - SH(u)", {"u": "tanh(u[n+1]) + exp(-u)"}),
        (r"u_t = \sin u_1 + \cos^2 u + tg(u)*0", {"u": "sin(u[n+1]) + cos(u)^2"}),
        (r"i \dot u_n + (1 + |u_n|^2)(u_{n+1} + u_{n-1}) = 0", LADIK),
        (r"iu_t = -(1 + u\bar u)(u_1 + u_{-1})", LADIK),
        (r"\dot u_n = i(1 + u_n u_n^*)(u_{n+1} + u_{n-1})", LADIK),
        (r"\dot u_n = i(1 + u^{*}_{n} u_n)(u_{n+1} + u_{n-1})", LADIK),
        (
            r"\dot u_n = i\left(1 + \left|u_n\right|^{2}\right)(u_{n+1} + \overline{\overline{u}_{n-1}})",
            LADIK,
        ),
        ({"u": sp.I * (1 + sp.Abs(u[n]) ** 2) * (u[n + 1] + u[n - 1])}, LADIK),
    ],
    ids=lambda value: str(value)[:50],
)
def test_equations_as_they_are_printed(typed, meant):
    assert essence(typed) == essence(meant)
    assert essence(**Family(typed).to_dict()) == essence(meant)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("u = u_1", "no time derivative"),
        ("u_t^2 = u_1", "linear"),
        ("u_{n+1,t} - u_{n,t} = u_n", "one highest"),
        ("u' + v' = u_1; u' - v' = v_1", "one highest"),
        ("u_ttt = u_1", "second"),
        ("u_t = u_1 = u_2", "more than one"),
        ("u_t = u_1; u_t = u_2", "twice"),
        ("y'' = V'(y_{n+1} - y_n)", "no equation"),
        (r"\frac{d}{dt} u_n u_{n+1} = u_n", "unclear"),
        (r"\dot x_j = j x_{j+1}", "site"),
        (r"\dot x_i = i x_{i+1}", "site"),
        ("du/dz = z*u[n+1]", "explicitly"),
        (r"u_t = \sin u u_1", "brackets"),
        ("i u_t = I u_1 |u|^2 + I u_t", "both i and I"),
        ("u_t = |u| u_1", "even power"),
        ("u_t = \bar u_1", "raw string"),
        (r"\dot u_n = \sum_{k=1}^2 a_k u_{n+k}", "one parameter"),
        (r"\dot u_n = \prod_{k=1}^2 u_{n+k} u_n", "brackets"),
        ({"u": "u[n]*(a(1)*u[n+1] + a(2)*u[n-1])"}, r"a\(1\)"),
        ({"u": "sum(a(r)*u[n+r], r, 1, 2)"}, r"a\(r\)"),
        ({"u": "u[n]*(Ln(u[n+1]) - Ln(u[n-1]))"}, "log"),
        ({"u": "Arsh(u[n+1])"}, "Arsh"),
        ({"y''": "y_{n+1} - y_{n,t}"}, "time or a derivative"),
        ({"u": "u[n+1] + du/dt"}, "derivative"),
        ({"u": u[n] * (u[n + 1] / 27 - 1 / 27 * u[n - 1])}, "rounded"),
        (
            {"u": sp.Function("u", commutative=False)(n + 1) * sp.Function("u", commutative=False)(n)},
            "commute",
        ),
        ({"u": sp.Derivative(u[n], n)}, "difference"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_what_is_refused(typed, words):
    with pytest.raises(InputError, match=words):
        lattice_of(Family(typed))


@pytest.mark.parametrize(
    "rate",
    [
        FORCE - g * sp.Derivative(y[n], t),
        FORCE - sp.Derivative(g * y[n], sp.Symbol("tau")),
        FORCE - g * sp.Function("y")(n, t).diff(t),
        *(f"{FORCE} - g*{rate}" for rate in ("dy/dt", "y_t", r"\dot y_n", "ẏ", "diff(y[n], t)")),
    ],
    ids=str,
)
def test_a_velocity_is_never_lost(rate):
    found = by_conditions(Family({"y''": rate}))
    assert [conditions for conditions, branch in found.items() if branch["verdict"] == "candidate"] == ["g"]


def test_verify_keeps_a_velocity():
    energy = sp.Derivative(y[n], t) ** 2 / 2 + sp.exp(y[n] - y[n + 1])
    assert verify(Family(TODA), energy)
    assert not verify(Family({"y''": FORCE - sp.Derivative(y[n], t)}), energy)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("f(u[n])*(u[n+1] - u[n-1])", "f is a parameter .* not read as a function"),
        (r"V\left(u_{n+1}\right)", "V is a parameter .* not read as a function"),
        ("u*(T - T^{-1})u", "T is .* not a shift"),
        (r"u_{n+1} \Delta u_n", "Delta is .* not a shift"),
        ("u*(u1 - um1)", "um1 is a parameter"),
        ("u*u_x", "u_x is a parameter"),
        ("i*u*u[n+1]", "not the imaginary unit"),
        ("u*(u[n+1]/3 - 0.333333*u[n-1])", "1/3"),
        (sp.Symbol("a", positive=True) * u[n] * u[n + 1], "assumptions on a"),
    ],
    ids=str,
)
def test_a_doubt_gets_a_note(rate, words, tmp_path):
    result = scan(Family({"u": rate}), ranks=1, jobs=1)
    for text in (repr(result), result.write(tmp_path).read_text(encoding="utf-8")):
        assert pd.Series(text).str.contains(words).all()


def test_plain_input_gets_no_note():
    assert "Note" not in repr(scan(Family({"u": "alpha*u[n]*(T*u[n+1] - 0.125*E*u[n-1])"}), ranks=1, jobs=1))


def test_no_small_fraction_passes_as_a_decimal():
    for fraction in {Fraction(p, q) for q in range(2, 100) for p in range(1, q)}:
        for value in (float(fraction), sp.Float(float(fraction)), np.float32(fraction)):
            try:
                (text,) = Family({"u": "a*u"}, grid={"a": [value]}).to_dict()["grid"]["a"]
            except InputError:
                continue
            assert Fraction(text) == fraction


@pytest.mark.parametrize(
    ("grid", "values"),
    [
        ("-1..0 step 0.25", "-1 -3/4 -1/2 -1/4 0"),
        ("1/2..2 by 2/3", "1/2 7/6 11/6"),
        ("1..0 step -1/2", "1 1/2 0"),
        (range(0, 5, 2), "0 2 4"),
        (np.array(2), "2"),
        (np.linspace(0, 1, 3, dtype=np.float32), "0 1/2 1"),
    ],
    ids=str,
)
def test_grids(grid, values):
    family = Family(**Family({"u": "a*u*u[n+1]"}, grid={"a": grid}).to_dict())
    assert [member["values"]["a"] for member in members(family, ranks=1)] == values.split()


@pytest.mark.parametrize("grid", [np.arange(-2, 0, 0.1, dtype=np.float32), np.linspace(-1, 1, 11), "0:0.1:1"])
def test_a_rounded_grid_is_shown_the_range_with_a_step(grid):
    with pytest.raises(InputError, match=r"step 0\.2"):
        Family({"u": "a*u"}, grid={"a": grid})


def test_a_grid_has_a_numeric_column(tmp_path):
    result = scan(Family({"u": "u*(u[n+1] + a*u[n-1])"}, grid={"a": [-1, -0.1]}), jobs=1, out=tmp_path)
    for table in (result.members, pd.read_csv(tmp_path / "members.csv")):
        assert table[table["a (numeric)"] == -0.1]["verdict"].tolist() == ["none"]
    assert result.members["a"].tolist() == [-1, Fraction(-1, 10)] and "-0.1" in result.members.to_json()


@pytest.mark.parametrize("encoding", ["gbk", "cp949", "shift_jis"])
def test_the_encoding_is_named_as_a_cause(write, encoding):
    with pytest.raises(InputError, match="GBK, CP949"):
        Family.load(write('[equations]\nu = "α*u[n]*u[n+1]"\n'.encode(encoding)))


def test_whole_equations_in_a_file(write):
    path = write('equations = ["\\dot u_n = u_n (u_{n+1} + a u_{n-1})", "a^2 = 1"]\nranks = 4')
    assert {key: b["verdict"] for key, b in by_conditions(path).items()} == {
        "a + 1": "candidate",
        "a - 1": "none",
    }


def test_an_exponential_in_a_mathematica_file(write):
    path = write("u[1][n_]'[t] := E^u[1][n+1][t] - E^(u[1][n-1][t]);", "d.m")
    assert only_branch(path)["known_as"] == "Volterra lattice"


@pytest.mark.parametrize("command", ["scan", "classify"])
def test_an_equation_on_the_command_line(cli, tmp_path, command):
    status, out, _ = cli(command, r"-u_t=-u(u_1+a\,u_{-1})/1")
    (folder,) = (tmp_path / "reports").iterdir()
    assert status == 0 and "a = -1" in out and folder.name.startswith("equation-") and len(folder.name) < 20
    assert "u_{-1}" in saved(folder)["command"] and load(folder).family.parameters == ("a",)
