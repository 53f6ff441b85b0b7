"""`verify` on symmetries, maps, and densities as papers state them."""

import pytest
import sympy as sp
from oracle import expr, n

from classifier import InputError, verify

VOLTERRA = "u' = u[n]*(u[n+1] - u[n-1])"
DAMPED = VOLTERRA + " - g*u[n]"
LADIK = "i*q' = (1 + abs(q[n])^2)*(q[n+1] + q[n-1])"
TODA = "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])"
MODIFIED = "w' = (w[n]^2 - 1)*(w[n+1] - w[n-1])"


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        (r"H = \sum_n u_n", "u[n]"),
        (r"H_2 = \frac12\sum_{j=1}^{N} (u_j^2 + 2u_j u_{j+1})", "u[n]^2/2 + u[n]*u[n+1]"),
        (r"\sum_{n=-\infty}^{\infty} u_n^2 + 2\sum_{n\in\mathbb{Z}} u_n u_{n+1}", "u[n]^2 + 2*u[n]*u[n+1]"),
        (r"\sum_n \sum_{k=1}^{2} u_{n+k}", "u[n+1] + u[n+2]"),
        ("np.sum(np.log(u))", "log(u[n])"),
    ],
)
def test_a_total_is_read_as_its_density(typed, plain):
    assert verify(VOLTERRA, typed) == verify(VOLTERRA, plain) and verify(VOLTERRA, typed)


@pytest.mark.parametrize("typed", ["sum(u)^2", r"\sum_n u_n + u_n^2", "sum(u)*sum(u)", "1/sum(u)"])
def test_a_function_of_a_total_is_no_density(typed):
    with pytest.raises(InputError, match="no sum of a density"):
        verify(VOLTERRA, typed)


@pytest.mark.parametrize(
    ("typed", "holds"),
    [("Im(q[n]*conj(q[n+1]))", True), (r"q_n q^*_{n+1} + c.c.", True), ("Re(q[n]*conj(q[n+2]))", False)],
)
def test_real_parts(typed, holds):
    assert verify(LADIK, typed).conserved == holds


@pytest.mark.parametrize(
    ("rate", "density", "values"),
    [
        ("u[n]*(u[n+1] - u[n-1])", "(-1)^n*log(u[n])", {}),
        ("u[n]*(u[n+1] - u[n-1])", "n*log(u[n]) + c1*t*u[n]", {"c1": "2"}),
        ("u[n]*(u[n+1] - u[n-1] - g)", "exp(c1*t)*u[n]", {"c1": "g"}),
        ("u[n]*(u[n+1] - u[n-1] - g)", "log(u[n]) + c1*t", {"c1": "g"}),
        ("u[n]*(u[n+1] - 2*u[n-1])", "c1^n*u[n]", {"c1": "1/2"}),
        ("u[n]*(u[n+1] - a*u[n-1])", "a^(-n)*u[n]", {}),
        ("1/(u[n+1] - u[n-1]) + 1/(u[n] - u[n-2])", "(-1)^n*u[n]", {}),
    ],
)
def test_a_density_with_n_or_t_has_a_true_flux(rate, density, values):
    (solution,) = verify(f"u' = {rate}", density).solutions
    rho, flux, u = expr(solution.density), expr(solution.flux), sp.IndexedBase("u")
    change = rho.diff(sp.Symbol("t")) + rho.diff(u[n]) * expr(rate)
    assert solution.coefficients == values and not solution.conditions
    assert sp.simplify(sp.expand(change + flux.subs(n, n + 1) - flux)) == 0


def test_a_density_with_t_has_its_conditions():
    answer = verify(DAMPED, "exp(t)*u[n]")
    assert not answer and [x.conditions for x in answer.solutions] == [["g - 1"]]
    assert not verify(VOLTERRA, "n*u[n]") and not verify(DAMPED, "log(u[n]) + t")


@pytest.mark.parametrize(
    ("family", "symmetry", "holds"),
    [
        (VOLTERRA, "u = u[n]*(u[n+1]*(u[n+2] + u[n+1] + u[n]) - u[n-1]*(u[n] + u[n-1] + u[n-2]))", True),
        (VOLTERRA, r"u_{n,\tau} = u_n (u_{n+1} - u_{n-1})", True),
        (VOLTERRA, "u[n]^2", False),
        (TODA, "y = t", True),
        (TODA, "y = t^2", False),
        (LADIK, "q = i*q", True),
        (LADIK, "q = q", False),
        ("toda", {"u": 1, "v": 0}, True),
        ("toda", "u = 0; v = 1", False),
    ],
)
def test_symmetries(family, symmetry, holds):
    assert verify(family, symmetry=symmetry).holds == holds


@pytest.mark.parametrize(
    ("family", "substitution", "to", "values"),
    [
        ("w' = w[n]^2*(w[n+1] - w[n-1])", "u = w[n]*w[n+1]", "volterra", {}),
        ("volterra", "u = w[n]*w[n+1]", "w' = w[n]^2*(w[n+1] - w[n-1])", {}),
        (MODIFIED, "u = (w[n] + 1)*(w[n+1] + b)", "volterra", {"b": "-1"}),
        (TODA, "u = y'[n]; v = exp(y[n+1] - y[n]); t = k*t", "toda", {"k": "-1"}),
        (DAMPED, "u = exp(g*t)*u; t = -exp(-g*t)/g", "volterra", {}),
        ("u' = sqrt(u)*(u[n+1] - u[n-1])", "w = sqrt(u)", "w' = (w[n+1]^2 - w[n-1]^2)/2", {}),
    ],
)
def test_maps(family, substitution, to, values):
    answer = verify(family, map=substitution, to=to)
    assert answer and answer.solutions[0].coefficients == values


@pytest.mark.parametrize("substitution", ["u = 1", "u = w[n]*w[n+1]", "u = k*w[n]", "u = w[n]; t = 1"])
def test_a_constant_or_a_wrong_map_does_not_hold(substitution):
    assert not verify(MODIFIED, map=substitution, to="volterra")


@pytest.mark.parametrize(
    "matrix",
    [
        r"U_n = \left(\begin{array}{cc} z & u_n \\ -1 & 0 \end{array}\right)",
        r"L = \frac{1}{z}\begin{pmatrix} z^2 & z u_n \\[2pt] -z & 0 \end{pmatrix},",
        "np.array([[z, u[n]], [-1, 0]])",
        "-1*[-z, -u[n]; 1, 0]",
        "[z u[n]; -1 0]",
    ],
)
def test_a_lax_matrix_as_it_is_printed(matrix):
    assert verify(VOLTERRA, lax=matrix).solutions[0].U == [["z", "u[n]"], ["-1", "0"]]


def test_each_repeated_density_is_tested(cli):
    run = cli("verify", "volterra", "--density", "u[n]^2", "--density", "-u[n]")
    assert run.status == 1 and "u[n]^2\nnot conserved" in run.out and "-u[n]\nconserved" in run.out


def test_another_repeated_flag_gets_a_note(cli):
    assert (
        "--ranks 1 takes the place of --ranks 2" in cli("densities", "toda", "--ranks", 2, "--ranks", 1).err
    )


SPINS = r"\dot{\mathbf S}_n = \mathbf S_n \times (\mathbf S_{n+1} + \mathbf S_{n-1}), |\mathbf S_n| = 1"
FOCUSING = "i*q' + q[n+1] + q[n-1] + abs(q[n])^2*q[n] = 0"


@pytest.mark.parametrize(
    ("substitution", "holds"),
    [
        ("S1 = S1[n]; S2 = S2[n]; S3 = -S3[n]", False),
        ("S1 = S1[n]; S2 = -S2[n]; S3 = -S3[n]", True),
        ("S1 = -S1[n]; S2 = -S2[n]; S3 = -S3[n]; t = -t", True),
        ("S1 = S2[n]; S2 = S3[n]; S3 = S1[n]", True),
    ],
)
def test_a_reflection_of_spins_reverses_time(substitution, holds):
    answer = verify(SPINS, map=substitution, to=SPINS)
    assert answer.holds == holds and all("sqrt" not in str(x.formulas) for x in answer.solutions)


def test_a_map_from_real_fields_has_the_imaginary_unit_of_its_target():
    real = "a' = -(a[n]^2 + b[n]^2)*b[n+1]; b' = (a[n]^2 + b[n]^2)*a[n+1]"
    assert verify(real, map="q = a[n] + i*b[n]", to="i*q' + abs(q[n])^2*q[n+1] = 0")


def test_an_unknown_beside_conjugates_is_conjugated():
    answer = verify(FOCUSING, map="p = k*q[n]", to="i*p' + p[n+1] + p[n-1] - abs(p[n])^2*p[n] = 0")
    assert not answer and not answer.solutions and "neither real nor imaginary" in answer.untested
    assert verify(FOCUSING, symmetry="q = c1*q[n]").solutions[0].coefficients == {"c1": "i"}


@pytest.mark.parametrize(
    "typed",
    [
        *(rf"\sum_{limits} u_n" for limits in (r"{n\text{ odd}}", r"{n \in 2Z}", "{n>0}", r"{n=0}^{\infty}")),
        r"(-1)^n \sum_n \log(u_n)",
    ],
)
def test_a_sum_over_some_sites_is_refused(typed):
    with pytest.raises(InputError, match=r"sum over all sites|outside the sum"):
        verify(VOLTERRA, typed)


def test_a_geometric_series_and_a_wave_are_summed():
    assert verify("u' = u[n+1] - u[n]/a + 1", "a^n*u[n]") and verify(
        "u' = u[n+1] + u[n-1]", "cos(pi*n/2)*u[n]"
    )


def test_a_map_gives_no_derivative():
    with pytest.raises(InputError, match="give the field itself"):
        verify("toda", map="u' = u[n]; v' = v[n]", to="toda")
