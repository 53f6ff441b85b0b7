"""Recursion operators. Each is applied to a test flow in SymPy, where its defining equation must hold."""

import pytest
import sympy as sp
from helpers import by_conditions, only_branch
from oracle import commutes, ddt, expr, n

from classifier import Family, scan


def at(value, shift):
    return value.xreplace({n: n + shift})


def satisfies_the_equation(equations, operator):
    """(R x)' = F'(R x) for every solution x of the linearised lattice; s stands for (T - 1)^-1 (right . x)."""
    rates = {field: expr(rate) for field, rate in equations.items()}
    x = {field: sp.IndexedBase(f"d{field}")[n] for field in rates}
    linearised = {f"d{field}": ddt(rate, x) for field, rate in rates.items()}
    image = dict.fromkeys(rates, 0)
    for term in operator["local"]:
        image[term["row"]] += expr(term["coefficient"]) * at(x[term["column"]], term["shift"])
    residuals = {}
    sums = [sum(expr(term["right"][f]) * x[f] for f in rates) for term in operator["nonlocal"]]
    names = [sp.IndexedBase(f"s{k}") for k in range(len(sums))]
    for term, name in zip(operator["nonlocal"], names, strict=True):
        for field in rates:
            image[field] += expr(term["left"][field]) * name[n]
    still = {str(name): sp.Integer(0) for name in names}
    for field, rate in rates.items():
        residual = ddt(image[field], rates | linearised | still) - ddt(rate, image)
        for term, name, summand in zip(operator["nonlocal"], names, sums, strict=True):
            # With x zero far to the left, s is the sum over the sites before n.
            def value(shift, summand=summand):
                return sum(at(summand, k) for k in range(-6, shift))

            residual = residual.xreplace({name[n + k]: value(k) for k in range(-3, 4)})
            residual += expr(term["left"][field]) * ddt(value(0), rates | linearised)
        residuals[field] = residual
    sites = sorted(set().union(*(residual.atoms(sp.Indexed) for residual in residuals.values())), key=str)
    point = {
        s: 0 if str(s).startswith("d") and s.indices[0] - n < -3 else sp.prime(k + 5)
        for k, s in enumerate(sites)
    }
    return all(sp.cancel(residual.xreplace(point)) == 0 for residual in residuals.values())


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *(
            ("volterra", 1),
            ("modified-volterra", 1),
            ("toda", 1),
            ("relativistic-toda", 1),
            ("ablowitz-ladik", 2),
        ),
        *(("gardner", 1), ("potential-volterra", 1), ("shabat-yamilov-volterra", 1), ("discrete-burgers", 1)),
    ],
)
def test_operators(name, count):
    branch = only_branch(name, recursion=True, logs=True)
    assert len(branch["recursion_operators"]) == count
    for operator in branch["recursion_operators"]:
        assert satisfies_the_equation(branch["lattice"], operator)
        assert commutes(branch["lattice"], operator["gives"]) and operator["gives"] != operator["applied_to"]


def test_volterras_operator_is_the_published_one():
    (operator,) = scan("volterra", recursion=True, jobs=1).branch(0).recursion_operators
    local = {term["shift"]: term["coefficient"] for term in operator["local"]}
    assert local == {1: expr("u[n]"), 0: expr("u[n] + u[n+1]"), -1: expr("u[n]")}
    assert operator["nonlocal"] == [
        {"left": {"u": expr("u[n]*(u[n+1] - u[n-1])")}, "right": {"u": expr("1/u[n]")}}
    ]


def test_the_check_of_the_tests_can_fail():
    branch = only_branch("volterra", recursion=True)
    (operator,) = branch["recursion_operators"]
    assert not satisfies_the_equation(branch["lattice"], operator | {"local": operator["local"][:2]})


@pytest.mark.long
def test_a_branch_with_free_parameters():
    found = by_conditions(Family({"u": "(a + b*u + u^2)*(u[n+1] + c*u[n-1])"}), recursion=True)
    (operator,) = found["c + 1"]["recursion_operators"]
    assert (
        satisfies_the_equation(found["c + 1"]["lattice"], operator) and found[""]["recursion_operators"] == []
    )


@pytest.mark.long
def test_where_there_is_none_the_output_says_what_was_searched(cli):
    assert only_branch("standard-nls", recursion=True)["recursion_operators"] == []
    out = cli("densities", "extended-lotka-volterra", "--set", "k=4", "--ranks", 4, "--recursion").out
    assert "no recursion operator of the form sum(p*T^k)" in out and "a denominator of order up to 6" in out


@pytest.mark.parametrize(
    ("notation", "words"),
    [
        ("text", "R[v, v] = "),
        ("input", "(T - 1)^(-1)*(1/v[n])"),
        ("latex", "pmatrix"),
        ("mathematica", " ** (T - 1)^(-1)"),
    ],
)
def test_an_operator_is_printed_in_every_notation(cli, notation, words):
    assert words in cli("densities", "toda", "--recursion", "--format", notation).out


@pytest.mark.parametrize("k", [2, -3])
def test_a_field_that_is_shifted_against_the_other(k):
    branch = only_branch(
        {"u": f"u*(v[n+{k + 1}] - v[n+{k}])", "v": f"u[n-{k}] - u[n-{k + 1}]"}, recursion=True
    )
    (operator,) = branch["recursion_operators"]
    assert commutes(branch["lattice"], operator["gives"]) and operator["gives"] != operator["applied_to"]
