"""A branch on a ring: its rate against right sides written in NumPy, and its integrals along that rate."""

import json
import re
import subprocess
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy as sp
from helpers import DATA, ROOT, saved

from classifier import Family, InputError, classify, load, scan

SIZE = 12
TODA = "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])"


def at(x, shift):
    return np.roll(x, -shift, axis=0)


def random_state(rows, is_complex=False):
    real, imaginary = np.random.default_rng(5).uniform(0.2, 0.9, (2, rows * SIZE))
    return real + 1j * imaginary if is_complex else real


def changes(ring, state):
    """The time derivative of each integral, by central differences."""
    step = 1e-5 * ring.rate(0, state)
    before, after = ring.integrals(np.stack([state - step, state + step], axis=1)).T
    return abs(after - before) / 2e-5 / (1 + abs(after))


def is_conserved(ring, state):
    return len(found := changes(ring, state)) > 0 and found.max() < 1e-6


@cache
def two_parameters():
    return scan("toda-parameterised", ranks=3, jobs=1)


def spin_rate(*spins):
    spins = np.array(spins).T
    return np.cross(spins, at(spins, 1) + at(spins, -1)).T


CASES = {  # the family, the values, and its rate as a function of the rows of a state
    "two fields": ("toda", {}, lambda u, v: [at(v, -1) - v, v * (u - at(u, 1))]),
    "second order": (TODA, {}, lambda y, p: [p, np.exp(at(y, 1) - y) - np.exp(y - at(y, -1))]),
    "mixed orders": (
        "x'' = w[n+1]^2 - w[n]^2; w' = x'[n] - x'[n-1]",
        {},
        lambda x, w, p: [p, p - at(p, -1), at(w, 1) ** 2 - w**2],
    ),
    "sine": (
        "y'' = y[n+1] - 2*y[n] + y[n-1] - g*sin(y[n])",
        {"g": 0.7},
        lambda y, p: [p, at(y, 1) - 2 * y + at(y, -1) - 0.7 * np.sin(y)],
    ),
    "logarithm of a negative": (
        "u' = tanh(u[n+1] - u[n]) + tanh(u[n] - u[n-1])",
        {},
        lambda u: [np.tanh(at(u, 1) - u) + np.tanh(u - at(u, -1))],
    ),
    "root": ("hertz", {}, lambda y, p: [p, (1 + at(y, -1) - y) ** 1.5 - (1 + y - at(y, 1)) ** 1.5]),
    "any power": (
        "y'' = (1 + y[n-1] - y[n])^p - (1 + y[n] - y[n+1])^p",
        {"p": 1.3},
        lambda y, p: [p, (1 + at(y, -1) - y) ** 1.3 - (1 + y - at(y, 1)) ** 1.3],
    ),
    "phase": (
        "u' = exp(u[n+1] + d) - exp(u[n-1] + d)",
        {"d": 0.3},
        lambda u: [np.exp(at(u, 1) + 0.3) - np.exp(at(u, -1) + 0.3)],
    ),
    "complex": (
        "i*q' + (1 + |q|^2)*(q[n+1] + q[n-1]) = 0",
        {},
        lambda q: [1j * (1 + abs(q) ** 2) * (at(q, 1) + at(q, -1))],
    ),
    "sum on a grid": (
        Family({"u": "c*u*sum(u[n+j] - u[n-j], j, 1, k)"}, grid={"k": [2]}, set={"c": "k/4"}),
        {},
        lambda u: [u * (at(u, 1) + at(u, 2) - at(u, -1) - at(u, -2)) / 2],
    ),
    "period": (
        "m[n]*y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]); m[n+2] = m[n]",
        {"m": [1, "5/2"]},
        lambda y, p: [p, (np.exp(at(y, 1) - y) - np.exp(y - at(y, -1))) / np.tile([1, 2.5], SIZE // 2)],
    ),
    "alternating": (
        "u' = (-1)^n*u[n]*(u[n+1] + u[n-1])",
        {},
        lambda u: [(-1) ** np.arange(SIZE) * u * (at(u, 1) + at(u, -1))],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_rate_is_the_users_and_keeps_the_integrals_also_after_saving(name, tmp_path):
    family, values, expected = CASES[name]
    branch = load(scan(family, ranks=2, logs=True, jobs=1).write(tmp_path).parent).branch(0)
    ring = branch.on_ring(SIZE, values)
    state = random_state(len(ring.fields), name == "complex")
    assert ring.rate(0, state).dtype == ring.dtype == state.dtype
    assert np.allclose(ring.rate(0, state), np.concatenate(expected(*state.reshape(-1, SIZE))))
    assert ring.integrals(state).shape == (len(branch.densities),) and is_conserved(ring, state)


def test_todas_integrals_are_the_momentum_and_the_energy_with_a_column_for_each_state():
    ring = scan(TODA, ranks=2, jobs=1).branch(0).on_ring(SIZE)
    states = np.random.default_rng(0).normal(size=(2 * SIZE, 5))
    y, p = states[:SIZE], states[SIZE:]
    assert ring.fields == ("y", "y'")
    assert np.allclose(ring.integrals(states), [p.sum(0), (p**2 / 2 + np.exp(at(y, 1) - y)).sum(0)])
    assert np.allclose(ring.rate(0, states)[:, 3], ring.rate(0, list(states[:, 3])))


def test_spins_keep_their_integrals_on_the_sphere():
    text = r"\dot{\mathbf S}_n = \mathbf S_n \times (\mathbf S_{n+1} + \mathbf S_{n-1}), |\mathbf S_n| = 1"
    ring = scan(text, ranks=2, jobs=1).branch(0).on_ring(SIZE)
    spins = random_state(3).reshape(3, SIZE)
    state = (spins / np.linalg.norm(spins, axis=0)).ravel()
    assert np.allclose(ring.rate(0, state), spin_rate(*state.reshape(3, SIZE)).ravel())
    assert is_conserved(ring, state) and np.allclose(
        ring.residuals(np.stack([state, 2 * state], 1)), [[0, 3]]
    )


def test_a_potential_is_summed_from_the_velocities():
    ring = scan("r'' = 2*exp(-r[n]) - exp(-r[n+1]) - exp(-r[n-1])", ranks=3, jobs=1).branch(0).on_ring(SIZE)
    r, p = random_state(2).reshape(2, SIZE)
    p -= p.mean()
    state = np.concatenate([r, at(p, 1) - p])
    assert np.allclose(ring.integrals(state)[:2], [0, (p**2 / 2 + np.exp(-r)).sum()]) and is_conserved(
        ring, state
    )
    with pytest.raises(InputError, match=r"needs r'\[n\] to sum to zero"):
        ring.integrals(random_state(2))


def test_the_potential_of_todas_circuit():
    circuit = r"\frac{d^2}{dt^2} \ln(1 + V_n) = V_{n+1} - 2V_n + V_{n-1}"
    ring = scan(circuit, ranks=3, logs=True, jobs=1).branch(0).on_ring(SIZE)
    voltage, current = random_state(2).reshape(2, SIZE)
    assert is_conserved(ring, np.concatenate([voltage, (1 + voltage) * (at(current, 1) - current)]))


def test_an_integral_that_no_state_fixes_is_not_a_number(tmp_path):
    """Here u' = r^2, so a density that is linear in the potential u would need the mean of u."""
    scan("r'' = r[n+1]^2 - r[n]^2", ranks=1, jobs=1).write(tmp_path)
    data = saved(tmp_path)
    laws = [{"rank": "1", "density": text, "flux": "0"} for text in ("r[n]", "u[n]*r[n]")]
    data["members"][0]["branches"][0]["densities"] = laws
    (tmp_path / "results.json").write_text(json.dumps(data))
    with pytest.warns(UserWarning, match="integral 1 is NaN"):
        first, second = load(tmp_path).branch(0).on_ring(3).integrals([1, 2, 3, 1, -1, 0])
    assert first == 6 and np.isnan(second)


def test_a_root_that_becomes_rational_is_read_as_the_branch_reads_it():
    result = scan("u' = sqrt(4*u[n]^2 + 4*a)*(u[n+1] - u[n-1])", ranks=2, jobs=1)
    ring, u = result.branch_at({"a": 0}).on_ring(SIZE), random_state(1) - 0.5
    assert np.allclose(ring.rate(0, u), 2 * u * (at(u, 1) - at(u, -1))) and is_conserved(ring, u)


def test_a_complex_logarithm_is_continued_in_time():
    ring = scan("volterra", ranks=1, logs=True, jobs=1).branch(0).on_ring(2)
    phases = np.linspace(0.1, 9, 40)
    assert np.allclose(ring.integrals(np.exp(1j * np.array([phases, phases])))[0], 2j * phases)


@pytest.mark.parametrize(
    "values", [{"alpha": 4}, {"beta": Fraction(1, 4)}, {sp.Symbol("alpha"): 4.0, "beta": 0.25}]
)
def test_the_conditions_give_the_other_parameters(values):
    ring = two_parameters().branch_at({"alpha": 2, "beta": "1/2"}).on_ring(SIZE, values)
    u, v = (state := random_state(2)).reshape(2, SIZE)
    assert np.allclose(ring.rate(0, state), np.concatenate([4 * at(v, -1) - v, v * (u / 4 - at(u, 1))]))
    assert is_conserved(ring, state)


def test_an_irrational_value_may_be_a_float_and_a_survivor_needs_its_scale():
    branch = scan("irrational-conditions", ranks=2, jobs=1).branch_at({"p": sp.sqrt(2), "q": sp.sqrt(2)})
    assert all(is_conserved(branch.on_ring(SIZE, {"q": q}), random_state(1)) for q in (2**0.5, "-sqrt(2)"))
    with pytest.raises(InputError, match=r"needs a value for q, .*q\^2 = 2"):
        branch.on_ring(SIZE)
    survivor = classify("u' = u*(a*u[n+1] + b*u[n-1])", jobs=1).branch_at({"a": 1, "b": -1})
    assert is_conserved(survivor.on_ring(SIZE, {"a": 3}), random_state(1))


def test_a_result_of_an_earlier_release_goes_on_a_ring():
    result = load(DATA / "format-1" / "structures.json")
    row = result.candidates().iloc[0]
    ring = result.branch(row["branch"], row["member"]).on_ring(SIZE)
    assert is_conserved(ring, random_state(len(ring.fields)))


@pytest.mark.parametrize(
    ("size", "values", "message"),
    [
        (8, {"alpha": 2}, "needs a value for beta"),
        (8, {"alpha": 2, "betta": 1}, "no parameter 'betta'; did you mean 'beta'"),
        (8, {"alpha": float("nan"), "beta": 1}, "alpha: expected a finite number"),
        (8, {"alpha": "beta", "beta": 1}, "alpha: expected a finite number"),
        (8, [1, 2], "expected names with values"),
        (0, {}, "positive whole number"),
        (2.5, {}, "positive whole number"),
    ],
)
def test_bad_sizes_and_values(size, values, message):
    with pytest.raises(InputError, match=message):
        two_parameters().branch(0).on_ring(size, values)


def test_values_off_the_branch_short_rings_and_wrong_states():
    toda = two_parameters().branch_at({"alpha": 1, "beta": 1})
    with pytest.raises(InputError, match="not on the branch, which has alpha = 1"):
        toda.on_ring(8, {"alpha": 2})
    with pytest.raises(
        InputError, match="ring of 2 is too short for the density of rank 3, which spans 3 sites"
    ):
        scan("volterra", ranks=3, jobs=1).branch(0).on_ring(2)
    ring = toda.on_ring(8)
    for state, found in [(np.ones(8), "8"), (np.ones((3, 16)), r"an array of shape \(3, 16\)")]:
        for method in (ring.integrals, lambda x: ring.rate(0, x)):
            with pytest.raises(InputError, match=rf"16 values \(8 of u, then of v\), but found {found}"):
                method(state)
    periodic = scan(CASES["period"][0], ranks=1, jobs=1).branch(0)
    with pytest.raises(InputError, match="multiple of 2"):
        periodic.on_ring(7, {"m": [1, 2]})
    with pytest.raises(InputError, match="m_0 must not be zero"):
        periodic.on_ring(8, {"m": [0, 2]})


@pytest.mark.long
def test_the_script_finds_that_only_toda_keeps_todas_integrals(tmp_path):
    pytest.importorskip("scipy"), pytest.importorskip("matplotlib")
    words = [sys.executable, ROOT / "reports" / "toda_and_fpu.py"]
    out = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    toda, fpu = ([*map(float, re.findall(rf"{name}, rank \d: (.*)", out))] for name in ("Toda", "FPU"))
    assert len(toda) == 5 and max(toda) < 1e-8 and fpu[0] < 1e-8 and min(fpu[1:]) > 1e-4
    assert (tmp_path / "reports" / "toda-and-fpu" / "drift.png").read_bytes().startswith(b"\x89PNG")
