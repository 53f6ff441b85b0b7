"""Whole equations as papers print them, and the input that must not be misread."""

from fractions import Fraction
from itertools import count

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
t, g, j = sp.symbols("t g j")
u, y, U = sp.IndexedBase("u"), sp.IndexedBase("y"), sp.Function("u")
FORCE = sp.exp(y[n - 1] - y[n]) - sp.exp(y[n] - y[n + 1])


def modulo_differences(equations, **keys):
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
    assert modulo_differences(f"{left} = u_n (u_{{n+1}} - u_{{n-1}})") == modulo_differences(VOLTERRA)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("u_t = u (u_1 - u_{-1})", VOLTERRA),
        ("u_{0,t} = u_0 u_1 - u_0u_{-1}.", VOLTERRA),
        ("u_t = uu_1 - uu_{-1}", VOLTERRA),
        (r"\dot u_n = u_n(u_{n+1} - u_{n-1}), \nonumber \\ n = 1, \dots, N.", VOLTERRA),
        (r"\dot u_j = u_j(u_{j+1} - u_{j-1}),\ j = 0, \pm 1, \pm 2, \ldots", VOLTERRA),
        (r"\partial_{t}u(n,t) = u(n,t)[u(n+1,t) - u(n-1,t)]", VOLTERRA),
        (r"\partial_tu_n = u_n(u_{n+1} - u_{n-1})", VOLTERRA),
        (
            r"\ddot x_n = \alpha[(x_{n+1} - x_n)^2 - K[x_n + 1]]",
            {"x''": "alpha*((x[n+1] - x)^2 - K*(x + 1))"},
        ),
        (r"\dot u_n \;=\; u_n\,(u_{n+1} - u_{n-1})\,.", VOLTERRA),
        ("u_t = u (u_+ - u_{-})", VOLTERRA),
        (r"{du_n \over dt} = {u_n(u_{n+1} - u_{n-1}) \over 1}", VOLTERRA),
        ("∂ₜuₙ = uₙ(uₙ₊₁ − uₙ₋₁)", VOLTERRA),
        ("u_{n,xx} = u_{n,x} u_{n+1}", {"u''": "u'[n]*u[n+1]"}),
        (r"\dot u_n = a_1b_1u_nu_{n+1} + \tilde a u_n", {"u": "a_1*b_1*u*u[n+1] + atilde*u"}),
        ("1j*u' = -(u[n+1] + u[n-1])*(1 + abs(u)**2)", LADIK),
        ("idu_n/dt = -(1 + |u_n|^2)(u_{n+1} + u_{n-1})", LADIK),
        (r"\dot\psi_n = \psi_n^{*2}", {"psi": "conj(psi)^2"}),
        *(
            (f"u_t = u u_1 - {gap} - u u_{{-1}}", VOLTERRA)
            for gap in (r"\\", r"\nonumber \\ &", "\n", r"\\ {}")
        ),
        (r"\left\{\begin{array}{rcl} {\dot u}_n &=& u_n(u_{n+1} - u_{n-1}) \end{array}\right.", VOLTERRA),
        (
            r"\begin{alignat}{2} \dot u_n &= v_{n+1} \\[2mm] \dot v_n &= u_n \end{alignat}",
            {"u": "v[n+1]", "v": "u"},
        ),
        (r"\dot u_n = v_{n+1}, \quad \text{and} \quad \dot v_n = u_n", {"u": "v[n+1]", "v": "u"}),
        ("{u[n]'[t] == v[n+1][t], v[n]'[t] == u[n][t]}", {"u": "v[n+1]", "v": "u"}),
        (r"\dot u_n(\tau) = u_n(\tau)(u_{n+1}(\tau) - u_{n-1}(\tau))", VOLTERRA),
        ("u_n'(z) = u_n(z)(u_{n+1}(z) - u_{n-1}(z))", VOLTERRA),
        (r"\partial_{t_1} u_n = u_n(u_{n+1} - u_{n-1})", VOLTERRA),
        ("u_{t_1} = u [u_1 - u_{-1}]", VOLTERRA),
        ("u̇ⱼ = uⱼ(uⱼ₊₁ − uⱼ₋₁)", VOLTERRA),
        (r"\dot u_\ell = u_\ell(u_{\ell+1} - u_{\ell-1})", VOLTERRA),
        (r"\frac{d}{dt} u_n^2 = 2u_n^2(t)(u_{n+1} - u_{n-1})", VOLTERRA),
        (r"\dot u_n = \frac1{2} u_n \sum^{1}_{k=1} \frac{4}2 (u_{n+k} - u_{n-k})", VOLTERRA),
        (sp.Eq(U(t, n).diff(t), U(t, n) * (U(t, n + 1) - U(t, n - 1))), VOLTERRA),
        (sp.Eq(sp.Derivative(u[n], t), u[n + 1] + sp.Symbol("au")), {"u": "u[n+1] + au"}),
        ("u_t = (au^2 + bu + mu)(u_1 - u_{-1})", {"u": "(a*u^2 + b*u + mu)*(u[n+1] - u[n-1])"}),
        (r"\ddot y_n = ae^{y_{n-1} - y_n} + \dot{y}^2_n", {"y''": "a*exp(y[n-1] - y) + y'[n]^2"}),
        ("u_n' = u_nexp(u_{n+1})", {"u": "u*exp(u[n+1])"}),
        ("i u_t = -(1 + uu^*)(u_1 + u_{-1})", LADIK),
        (r"i\dot u_n = -(1 + u_nu_n^*)(u_{n+1} + u_{n-1})", LADIK),
        ({"u": "i*(1 + u_nu_n^*)(u_{n+1} + u_{n-1})"}, LADIK),
        ("u_t = iu_1^* + uu_1^* + (a + ib)u + iγ", {"u": "(i + u)*conj(u[n+1]) + (a + i*b)*u + i*γ"}),
        (r"\dot u_n = u_n(u_{n+1} - u_{n-1}), \quad n \in \mathbb{Z}.", VOLTERRA),
        ("u_j' = u_j(u_{j+1} - u_{j-1}), j ∈ ℤ", VOLTERRA),
        (sp.Eq(U(j, t).diff(t), U(j, t) * (U(j + 1, t) - U(j - 1, t))), VOLTERRA),
        ("u_t = u (a_1 u_1 + a_{-1} u_{-1})", {"u": "u*(a_1*u[n+1] + a_m1*u[n-1])"}),
        ("iu̇_n + (1 + |u_n|²)(u_{n+1} + u_{n-1}) = 0", LADIK),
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
    assert modulo_differences(typed) == modulo_differences(meant)
    assert modulo_differences(**Family(typed).to_dict()) == modulo_differences(meant)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("u = u_1", "no time derivative"),
        (sp.Eq(u[n].diff(t), u[n + 1]), r"Derivative\(u"),
        (r"u_t = u_1 \pm u^2", "choose a sign"),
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
        ({"u": "Arsh(u[n+1])"}, "Arsh"),
        ({"y''": "y_{n+1} - y_{n,t}"}, "time or a derivative"),
        ({"u": "u[n+1] + du[n]/dt"}, "derivative"),
        ("u_t = \nu (u_1 - u_{-1})", "raw string"),
        ("u_t = u_1 - \rho_0 u", "raw string"),
        ("du_n/dt = u_{n+1} + du_n/dx", "second variable"),
        (r"\dot u_n = u_{n+1} + \frac{\partial u_n}{\partial x}", "second variable"),
        (r"i\frac{du_n}{dz} + t u_{n+1} = 0", "rename a parameter t"),
        ("u_{n,xt} = u_{n+1}", "second variable"),
        (sp.Eq(sp.Derivative(u[n], t), u[n + 1] + 2 * sp.Derivative(u[n], g)), "one time"),
        ({"y''": y[n + 1] + sp.Derivative(y[n], g)}, "one time"),
        (r"\frac{du_n}{dt^2} = u_{n+1}", "order"),
        ("d^2u_n/dt = u_{n+1}", "order"),
        ("u'(t) = a u(t)(1 - u(t-1))", "delay"),
        *(
            (rf"u_t = u u_1 \quad {label}", "number of an")
            for label in ("(2a)", "(2.1a)", "(A1)", "(2-1)", "[12]")
        ),
        ("u_t = a u u_1 where a is real", "equations only"),
        ("dun/dt = un(un+1 − un−1)", "subscript"),
        (r"\dot u_n = u_n u_{n+1}, u_0 = 0", "boundary"),
        ("u_t = u u_1; u_{-1} = 0", "boundary"),
        (r"\dot u_n = a u_n u_{n+1}, u_n(0) = a", "one time"),
        (r"\dot u_n = u_n(u_{n+1} - u_{n-1}), u_{n+3} = u_n", "own shifts"),
        ("u_t = u w; w = u_1 - u_{-1}", "own shifts"),
        ("u_t = u u_1; u_1^2 = u^2", "own shifts"),
        ("u_t = a u u_1; a != 2", "nonzero"),
        *((f"u_t = {a} u u_1 - {b} u", "both") for a, b in [(r"\varepsilon", r"\epsilon"), "φϕ", "ℓl", "𝒜A"]),
        (r"u_t = \sum_{k=1}^2 c^{(k)} u_{n+k}", "label"),
        ("u_t = " + "u" * 50_000, "limit"),
        ("u_t = a_{1,2} u_1", "one subscript"),
        ("u_t = " + "(" * 20_000, "nested"),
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
        ("g (u[n+1])*u", "g is a parameter .* not read as a function"),
        *((f"{f}(u_n) u_{{n+1}}", "not read as a function") for f in (r"f\,", "f_{1}", "f^2")),
        (r"u_n (\Lambda - \Lambda^{-1}) u_{n+1}", "Lambda is .* not a shift"),
        ("u_n (S - 1)(u_n + u_{n-1})", "S is .* not a shift"),
        ("u[n+1]*(au^2 + 1)", r"write a\*u"),
        ("ib*conj(u[n+1]) + i*u", r"write i\*b"),
        ("u*u[n+1] -\n - u*u[n-1]", "Two minus signs"),
        ("u[n+1] + du/dt", "write the whole equation"),
        ("u_t = F[u_1] - F[u]", "F is a parameter .* not read as a function"),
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


@pytest.mark.parametrize(
    ("equations", "parameters"),
    [
        ({"u": "u_t[n+1] - u_t[n]", "u_t": "u_t[n]*(u[n] - u[n-1])"}, ()),
        ({"u": "u[n]*(u[n+1] + ū*u[n-1])"}, ("ū",)),
        ({"u": "ü*u[n+1]"}, ("ü",)),
        ({"u": "d(u[n+1] - u[n])/dt"}, ("d", "dt")),
        ({"u": "aₖ*u[n+1]"}, ("ak",)),
        ({"u": "aₖ*u(1 + u)"}, ("ak",)),
        ({"u": r"D_t \cdot u[n+1] + ℓ*l"}, ("D_t", "l")),
    ],
    ids=str,
)
def test_a_right_side_keeps_its_names(equations, parameters):
    family = Family(equations)
    assert (family.fields, family.parameters) == (tuple(equations), parameters)


@pytest.mark.parametrize("density", ["x_i^2/2 + x_i x_{i+1}", "x^2/2 + xx_1", "x_j", "x[k]"])
def test_a_density_as_it_is_printed(density):
    assert verify(Family(r"\dot x_i = x_i(x_{i+1} - x_{i-1})"), density)


@pytest.mark.parametrize(("grid", "words"), [(count(), "do not end"), (pd.DataFrame([[5, 6]]), "table")])
def test_what_is_no_list_of_values(grid, words):
    with pytest.raises(InputError, match=words):
        Family({"u": "a*u"}, grid={"a": grid})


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
