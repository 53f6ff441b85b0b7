"""What simulation codes and papers hold, each beside the same lattice in the plain syntax."""

import pytest
from helpers import lattice_of

from classifier import Family, InputError
from classifier.api.family import described
from classifier.reading.description import warnings_about

VOLTERRA = "u' = u[n]*(u[n+1] - u[n-1])"
HALF_LADIK = "q' = i/2*(1 + q[n]*conj(q[n]))*(q[n+1] + q[n-1])"
TODA = "u1' = u2[n+1] - u2[n]; u2' = u2[n]*(u1[n] - u1[n-1])"
FORCE = "y'' = 3*(y[n+1] - y[n])^2 - 3*(y[n] - y[n-1])^2"
FLUX = "u' = u[n+1]*u[n] - u[n]*u[n-1]"


def read(equations):
    lattice = lattice_of(Family(equations))
    return lattice.fields, lattice.parameters, lattice.rates, lattice.denominator, lattice.below


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("u' = u[n]*(5.d-1*u[n+1] - u[n-1]/2)", "u' = u[n]*(u[n+1] - u[n-1])/2"),
        ("u' = 2.d0*u[n]*(1.0D+00*u[n+1] - 1d0*u[n-1])", "u' = 2*u[n]*(u[n+1] - u[n-1])"),
        ("u' = 2.0_dp*u[n]*(u[n+1] - 0.5_8*u[n-1])", "u' = u[n]*(2*u[n+1] - u[n-1])"),
        ("u' = 2d*u[n]*(u[n+1] - 1_000*u[n-1])", "u' = 2*d*u[n]*(u[n+1] - 1000*u[n-1])"),
        ("u' = u[n]*(2d-1*u[n+1] - d*u[n-1])", "u' = u[n]*(2*d - u[n+1] - d*u[n-1])"),
        ("u' = u[n]*(1.5*^-3*u[n+1] - u[n-1])", "u' = u[n]*(3*u[n+1]/2000 - u[n-1])"),
        ("q' = 0.5j*(1 + abs(q[n])^2)*(q[n+1] + q[n-1])", HALF_LADIK),
        ("q' = im*(1 + abs(q[n])^2)*(q[n+1] + q[n-1])/2", HALF_LADIK),
        ("q' = 0.5im*(1 + abs2(q[n]))*(q[n+1] + q[n-1])", HALF_LADIK),
        ("q' = 1i*(1 + q[n]*conj(q[n]))*(q[n+1] + q[n-1])/2", HALF_LADIK),
        ("q' = (0.d0,0.5d0)*(1 + q[n]*conjg(q[n]))*(q[n+1] + q[n-1])", HALF_LADIK),
        ("q' = 5e-1j*(1 + q[n]*q[n].conj())*(q[n+1] + q[n-1])", HALF_LADIK),
        ("u' = 2J*u[n]*u[n+1]", "u' = 2*J*u[n]*u[n+1]"),
        ("y'' = g(y[n+1] - y[n]) - g(y[n] - y[n-1]); g(s) = 3*s^2", FORCE),
        ("y'' = g(y[n+1] - y[n]) - g(y[n] - y[n-1]); g[s_] := 3*s^2", FORCE),
        (r"\ddot y_n = V'(y_{n+1}-y_n) - V'(y_n-y_{n-1}), \quad \text{where } V(r) = r^3", FORCE),
        (r"\dot u_n = u_n (\delta u_{n+1} - \delta h u_{n-1})", "u' = delta*u[n]*(u[n+1] - h*u[n-1])"),
        (r"\dot u_n = F_{n+1} - F_n; F_n = u_n u_{n-1}", FLUX),
        (r"\dot u_n = F_{n+1} - F_n \quad \text{where} \quad F_n = u_n u_{n-1}", FLUX),
        (r"\dot u_n = F_{n+1} - F_n, with F_n \equiv u_n u_{n-1}", FLUX),
        (r"\dot u_n = \underbrace{u_n u_{n+1}}_{gain} - \overbrace{u_n u_{n-1}}^{\text{loss}}", FLUX),
        ("dn_i/dt = n_i (n_{i+1} - n_{i-1})", VOLTERRA.replace("u", "N")),
        (r"\dot u_i = u_i (u_{i+1} - u_{i-1}), \quad i = 1, \ldots, n", VOLTERRA),
        (r"\dot u^1_0 = u^2_1 - u^2_0; \dot u^2_0 = u^2_0 (u^1_0 - u^1_{-1})", TODA),
        (
            r"\dot u^{(1)}_n = u^{(2)}_{n+1} - u^{(2)}_n; \dot u^{(2)}_n = u^{(2)}_n (u^{(1)}_n - u^{(1)}_{n-1})",
            TODA,
        ),
        (
            r"\dot u_n = u_n (u_{n+1} + u_{n+2} + \cdots + u_{n+4} - u_{n-1} - \dots - u_{n-3})",
            "u' = u[n]*(u[n+1] + u[n+2] + u[n+3] + u[n+4] - u[n-1] - u[n-2] - u[n-3])",
        ),
        (r"\dot u_n = u_{n-1} \cdots u_{n+2}", "u' = u[n-1]*u[n]*u[n+1]*u[n+2]"),
        ("y'' = np.exp(y[n+1]) - math.exp(y[n])", "y'' = exp(y[n+1]) - exp(y[n])"),
        ("dudt = u*(np.roll(u, -1) - np.roll(u, shift=1))", VOLTERRA),
        ("u' = u .* (circshift(u, -1) .- circshift(u, 1))", VOLTERRA),
        ("u' = u*(cshift(u, 1) - cshift(u, -1))", VOLTERRA),
        ("u' = u*(RotateLeft[u] - RotateRight[u, 1])", VOLTERRA),
        ("u' = np.power(u, 2)*u[n+1] + std::pow(u, 3) - np.square(u)", "u' = u^2*u[n+1] + u^3 - u^2"),
        (r"u'[n] \[Equal] u[n] (u[n+1] - u[n-1])", VOLTERRA),
        (r"\dot u_n \equiv u_n (u_{n+1} - u_{n-1})", VOLTERRA),
        ("du[i] = u[i]*(u[i+1] - u[i-1])", VOLTERRA),
    ],
)
def test_it_is_the_plain_lattice(typed, plain):
    assert read(typed) == read(plain)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (r"\dot u_{n,m} = u_{n,m}(u_{n+1,m} - u_{n,m-1})", "only lattices on a line"),
        (r"\dot U_n = [U_n, U_{n+1}]", "matrices in components"),
        (r"\dot u_n = \alpha(n) u_n (u_{n+1} - u_{n-1})", "depends on the site"),
        (r"\dot u_n = u_{n+1} + \cdots + u_{n+3}^2", "the dots leave terms out"),
    ],
)
def test_a_refusal_names_its_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        Family(typed)


@pytest.mark.parametrize(
    ("typed", "note"),
    [
        (r"\dot U_n = U_{n+1} U_n - U_n U_{n-1}", "which commute"),
        ("u' = u[n]*(u[n+1] - 0.5f*u[n-1])", "product with the parameter f"),
    ],
)
def test_another_reading_gets_a_note(typed, note):
    assert any(note in text for text in warnings_about(described(typed)))
