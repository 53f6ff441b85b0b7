import pytest
import sympy as sp
from helpers import ONE_TO_FIVE, TODA, by_conditions, members
from oracle import ddt, expr, n

from classifier import Family, InputError


def original(text):
    return expr(text.replace("y'", "p"))


def assert_laws_hold_in_the_original_variables(key, rate, member):
    rates = {"y": expr("p[n]"), "p": original(rate)} if key == "y''" else {"y": original(rate)}
    laws = member["branches"][0]["densities"]
    assert laws
    for law in laws[:3]:
        flux = original(law["original_flux"])
        assert (
            sp.expand(ddt(original(law["original_density"]), rates) - flux + flux.xreplace({n: n + 1})) == 0
        )


def test_the_toda_lattice_is_recast_as_in_the_paper():
    (member,) = members("toda-exponential")
    assert member["substitution"] == {"u": "y'[n]", "v": "exp(y[n] - y[n+1])"}
    assert member["lattice"] == TODA
    assert member["branches"][0]["counts"] == ONE_TO_FIVE


@pytest.mark.parametrize(
    ("key", "rate", "fields", "counts"),
    [
        ("y''", "1/exp(y[n] - y[n-1]) - exp(y[n])*exp(-y[n+1])", 2, "123"),
        ("y''", "exp(2*(y[n+1] - y[n])) - exp(y[n] - y[n-1])^2", 2, "123"),
        ("y''", "exp((y[n+1] - y[n])/2) - exp(y[n]/2 - y[n-1]/2)", 2, "123"),
        (
            "y''",
            "exp(2*y[n+1] - 2*y[n]) - exp(2*y[n] - 2*y[n-1]) + exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])",
            2,
            "12",
        ),
        ("y''", "exp(y[n+1] - y[n]) - exp(y[n] - y[n+1]) - exp(y[n] - y[n-1]) + exp(y[n-1] - y[n])", 3, "12"),
        ("y''", "(y[n+1] - y[n])^3 - (y[n] - y[n-1])^3", 2, "2"),
        ("y''", "y'[n]*(y'[n+1] - y'[n-1])", 1, "123"),
        ("y''", "y'[n]*(exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]))", 2, "123"),
        ("y", "exp(y[n+1]) - exp(y[n-1])", 1, "123"),
        ("y", "exp(y[n+1] - y[n]) + exp(y[n] - y[n-1])", 1, "123"),
    ],
)
def test_recasting(key, rate, fields, counts):
    (member,) = members({key: rate}, ranks=3)
    assert len(member["weights"]) == fields
    assert "".join(member["branches"][0]["counts"]) == counts
    assert_laws_hold_in_the_original_variables(key, rate, member)


def test_an_exponent_that_is_a_sum_of_shifts_needs_no_field_of_its_own():
    (member,) = members({"y": "exp(y[n+1] - y[n-1]) + exp(y[n+1] - y[n])"}, ranks=1)
    assert member["substitution"] == {"u": "exp(y[n+1] - y[n])"}


def test_dependent_exponents_of_two_fields_give_two_new_fields():
    (member,) = members({"x": "exp(x[n+1] + y[n])", "y": "exp(x[n]) - exp(y[n-1])"}, ranks=1)
    assert member["substitution"] == {"u": "exp(x[n])", "v": "exp(y[n])"}


def test_exponents_with_a_ratio_on_the_grid():
    found = members(Family({"y": "exp(a*y[n+1]) - exp(y[n-1])"}, grid={"a": [-1, 1, 2]}), ranks=4)
    assert [member["branches"][0]["verdict"] for member in found] == ["none", "candidate", "none"]


def test_parameters_survive_recasting_and_keep_their_names():
    family = Family({"y''": "u*exp(k*(y[n-1] - y[n])) - exp(k*(y[n] - y[n+1]))"}, nonzero=["k", "u"])
    assert by_conditions(family, ranks=5)["u - 1"]["counts"] == ONE_TO_FIVE


@pytest.mark.parametrize(
    ("rate", "term"),
    [
        ("sqrt(y[n]^2)", "two readings"),
        ("sqrt(y[n]) + sqrt(y[n]*y[n+1])", "two readings"),
        ("y''[n+1]", "derivative"),
    ],
)
def test_what_has_no_one_reading_is_refused(rate, term):
    with pytest.raises(InputError, match=term):
        members({"y''": rate})
