"""Periodic coefficients. Each expected lattice is written out on its cell."""

import pytest
from helpers import lattice_of, saved

from classifier import Family, InputError, load, verify
from classifier.api.family import described

FORCE = "exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])"
DIATOMIC = f"m[n]*y'' = {FORCE}"
EVEN, ODD = "exp(y1 - y0) - exp(y0 - y1[n-1])", "exp(y0[n+1] - y1) - exp(y1 - y0)"
ON_CELL = {"y0''": f"({EVEN})/m_0", "y1''": f"({ODD})/m_1"}


def rates(family):
    lattice = lattice_of(family)
    return lattice.fields, lattice.parameters, lattice.rates, lattice.denominator


@pytest.mark.parametrize(
    ("typed", "keys", "meant"),
    [
        (DIATOMIC, {"periods": {"m": 2}}, ON_CELL),
        (f"{DIATOMIC}; m[n+2] = m[n]", {}, ON_CELL),
        (rf"m_n \ddot y_n = {FORCE}, \quad m_{{n-1}} = m_{{n+1}}", {}, ON_CELL),
        ({"y''": f"({FORCE})/m"}, {"periods": {"m": 2}}, ON_CELL),
        (f"(m + d*(-1)^n)*y'' = {FORCE}", {}, {"y0''": f"({EVEN})/(m + d)", "y1''": f"({ODD})/(m - d)"}),
        (
            "u' = (1 - 2*u[n+1]*u[n])*(1 - 2*u[n]*u[n-1])*((a + b*(-1)^n)*u[n+2] - (a - b*(-1)^n)*u[n-2])",
            {},
            {
                "u0": "(1 - 2*u1*u0)*(1 - 2*u0*u1[n-1])*((a + b)*u0[n+1] - (a - b)*u0[n-1])",
                "u1": "(1 - 2*u0[n+1]*u1)*(1 - 2*u1*u0)*((a - b)*u1[n+1] - (a + b)*u1[n-1])",
            },
        ),
        (
            "u'[n+1] = a[n]*u[n+2]",
            {"periods": {"a": 3}},
            {"u0": "a_2*u1", "u1": "a_0*u2", "u2": "a_1*u0[n+1]"},
        ),
        (
            "u' = sum((-1)^(n+r)*u[n+r], r, 1, k)",
            {"set": {"k": 2}},
            {"u0": "u0[n+1] - u1", "u1": "u0[n+1] - u1[n+1]"},
        ),
        ("u' = (-1)^n*u1*u[n+1]", {}, {"us0": "u1*us1", "us1": "-u1*us0[n+1]"}),
    ],
)
def test_a_lattice_on_its_cell(typed, keys, meant):
    family = Family(typed, **keys)
    assert rates(family) == rates(Family(**family.to_dict())) == rates(Family(meant))
    assert described(family).model.cell == len(meant)


def test_the_cell_holds_every_period():
    model = described(Family("u' = (a[n] + (-1)^n)*u[n+1]", periods={"a": 3}, nonzero=["a"])).model
    assert (model.cell, model.parameters, len(model.nonzero)) == (6, ("a_0", "a_1", "a_2"), 3)


@pytest.mark.parametrize(
    ("typed", "keys", "words"),
    [
        (DIATOMIC, {}, r"periods = \{m = 2\}.*; m\[n\+2\] = m\[n\]"),
        (DIATOMIC, {"periods": {"m": 0}}, "too small"),
        (DIATOMIC, {"periods": {"m": 10**9}}, "limit"),
        (DIATOMIC, {"periods": {"m": 2, "y": 2}}, "y is a field"),
        (DIATOMIC, {"periods": {"m": 2, "k": 2}}, "no 'k'"),
        (f"{DIATOMIC}; m[n+3] = m[n]", {"periods": {"m": 2}}, "another period"),
        ("u' = a[n]*b[n]*u", {"periods": {"a": 5, "b": 7}}, "35 sites"),
        ("u' = a[n]*u + a_1", {"periods": {"a": 2}}, "rename"),
        ("u' = (-1)^n*u[n+k]", {"grid": {"k": [1, 2]}}, "--set k=1"),
        ("u' = 2^n*u", {}, "explicitly on n"),
    ],
)
def test_what_is_refused(typed, keys, words):
    with pytest.raises(InputError, match=words):
        Family(typed, **keys)


def test_a_density_is_summed_over_the_cell():
    family = Family(DIATOMIC, periods={"m": 2})
    assert verify(family, "m[n]*y'[n]") and verify(family, "m_0*y0' + m_1*y1'")
    assert not verify(family.set({"m_0": 1, "m_1": 2}), "y'[n]")


def test_a_saved_result_keeps_the_periods(cli, tmp_path):
    status, out, _ = cli("scan", f"{DIATOMIC}; m[n+2] = m[n]", "--ranks", 2, "--jobs", 1, "--out", tmp_path)
    assert status == 0 and "y0[n] is y[2n], y1[n] is y[2n+1], m_0 is m[2n]" in out
    assert saved(tmp_path)["family"]["periods"] == {"m": 2}
    assert load(tmp_path).family.parameters == ("m_0", "m_1")
