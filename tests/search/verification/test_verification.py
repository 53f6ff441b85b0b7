import pytest
import sympy as sp
from helpers import TODA
from oracle import expr, is_law

from classifier import Family, InputError, verify


def test_a_conserved_density_gets_its_flux_as_it_was_typed():
    density = "3*u[n+1]^2 + 6*v[n-2] + 7"
    answer = verify("toda", density)
    assert answer.conserved and answer.leftover is None and is_law(TODA, density, answer.flux)


def test_what_is_left_over():
    answer = verify("toda", "u[n]^2")
    assert not answer and expr(answer.leftover) == expr("2*u[n]*v[n-1] - 2*u[n]*v[n]")


def test_conditions_on_the_parameters():
    answer = verify("toda-parameterised", "u[n]")
    assert not answer and [solution.conditions for solution in answer.solutions] == [["alpha - 1"]]
    assert verify("toda-parameterised", "u[n]", set={"alpha": 1}).flux == "v[n-1]"


def test_unknown_coefficients_as_in_the_paper():
    form = "c1*u[n]^3 + c2*u[n]*v[n-1] + c[3]*u[n]*v[n]"
    assert verify("toda", form).solutions[0].coefficients == {"c1": "1/3", "c2": "1", "c3": "1"}
    assert [solution.solved for solution in verify("toda-parameterised", form).solutions] == [
        ["alpha = 1", "beta = 1"]
    ]


def test_unknown_coefficients_beside_known_terms():
    (solution,) = verify("toda-parameterised", "u[n]^2 + c1*v[n]").solutions
    assert solution.conditions == ["alpha*beta - 1"]
    assert (
        sp.simplify((expr(solution.coefficients["c1"]) - expr("2*alpha")).subs("alpha", expr("1/beta"))) == 0
    )
    assert not verify("toda", "u[n]^2 + c1*u[n]").solutions


@pytest.mark.parametrize(
    ("density", "coefficients"),
    [
        ("u[n]^2 + c1*u[n]*u[n+1] + c2*u[n]", {"c1": "2", "c2": "c2"}),
        ("u[n]^2 + c1*u[n+1]^2 + c2*u[n]*u[n+1]", {"c1": "c2/2 - 1", "c2": "c2"}),
    ],
)
def test_unknown_coefficients_that_stay_free(density, coefficients):
    (solution,) = verify("volterra", density).solutions
    values = {sp.Symbol(name): expr(text) for name, text in solution.coefficients.items()}
    assert values == {sp.Symbol(name): expr(text) for name, text in coefficients.items()}
    assert sp.expand(expr(density).xreplace(values) - expr(solution.density)) == 0
    assert is_law({"u": "u[n]*(u[n+1] - u[n-1])"}, solution.density, solution.flux) and not solution.trivial


def test_total_differences_are_no_solutions():
    assert not verify("toda", "c1*u[n]^2 + c2*u[n+1]^2")
    assert verify("toda", "u[n+1]^2 - u[n]^2").solutions[0].trivial


@pytest.mark.parametrize(
    ("name", "density"),
    [
        ("ablowitz-ladik", "v[n]*(u[n-1] + u[n+1]) - 2*log(1 + u[n]*v[n])"),
        ("toda", "log(v[n-1]^2) + u[n]"),
        ("volterra", "log(u[n]*u[n+1]^2)"),
        ("volterra", "log(u[n]/u[n+1])"),
        ("relativistic-toda", "log(2*u[n]/v[n+1])"),
        ("gardner", "log(2 + 6*u[n] + 2*u[n]^2)/5"),
    ],
)
def test_logarithms(name, density):
    assert is_law(Family.load(name).to_dict()["equations"], density, verify(name, density).flux)


def test_logarithms_that_fail_or_need_conditions():
    assert sp.cancel(expr(verify("toda", "log(u[n])").leftover) - expr("(v[n-1] - v[n])/u[n]")) == 0
    assert verify("toda-parameterised", "log(v[n])").solutions[0].conditions == ["beta - 1"]
    answer = verify("self-dual-network", "log(1 + u[n]^2) + c1*log(1 + v[n]^2)")
    assert answer.solutions[0].coefficients == {"c1": "1"}


def test_a_difference_of_logarithms_is_trivial_and_a_logarithm_of_zero_is_nothing():
    assert all(verify(name, "log(u[n]/u[n+1])").solutions[0].trivial for name in ("toda", "volterra"))
    assert not verify(Family({"u": "u*(u[n+1] - a*u[n-1])"}), "log((a - 1)*u)").solutions


def test_a_recast_lattice_takes_either_set_of_variables():
    assert verify("toda-exponential", "u[n]^2/2 + v[n]").flux == "u[n]*v[n-1]"
    assert verify("toda-exponential", "y'[n]^2/2 + exp(y[n] - y[n+1])").flux == "y'[n]*exp(y[n-1] - y[n])"
    assert not verify("toda-exponential", "y'[n]^2/2 + exp(y[n+1] - y[n])")


@pytest.mark.parametrize(
    ("name", "density", "words"),
    [
        ("toda", "c1*c2*u[n]", "linear"),
        ("toda", "u[n]^2/c1", "linear"),
        ("toda", "k*u[n]", "'k' is no parameter"),
        ("toda", "w[n]", "no equation"),
        ("toda", "log(1 + c1*u[n])", r"log\(1 \+ c1\*u\[n\]\) cannot"),
        ("toda", "u[1][n][t] +", "expected"),
        ("toda", None, "no density"),
        ("extended-lotka-volterra", "u[n]", "--set k="),
    ],
)
def test_bad_densities(name, density, words):
    with pytest.raises(InputError, match=words):
        verify(name, density)
