"""Recursion operators of rational lattices, and quotients. Each is checked as a matrix on a twisted ring."""

import pytest
from helpers import lattice_of, only_branch
from rings import is_recursion_operator, is_recursion_quotient

from classifier import Family
from classifier.calculus.operators import Operator
from classifier.lattice.restriction import own_lattice
from classifier.lattice.writing import Writer
from classifier.search.options import Options
from classifier.search.structures.quotients import OperatorQuotient, is_invertible, is_recursion
from classifier.search.structures.recursion import recursion_operators
from classifier.search.structures.setting import Setting
from classifier.search.structures.skew_ansatz import local_solutions
from classifier.study.keys import recursion_keys
from classifier.syntax.printer import as_texts


def searched(family, **options):
    """The equations and the record of a lattice that is taken for a candidate, which saves the search for densities."""
    lattice = lattice_of(Family(family) if isinstance(family, dict) else family)
    record = recursion_keys(recursion_operators(own_lattice(lattice, lattice.everywhere), Options(**options)))
    return as_texts(Writer(lattice).equations()), record


@pytest.mark.parametrize(
    ("family", "reach", "tails"),
    [
        ("kaup-newell", 1, 1),
        ("krichever-novikov", 2, 2),
        ({"u": "(u[n]^2 + a)*(1/(u[n+1] + u) - 1/(u + u[n-1]))"}, 1, 1),
        (  # Heisenberg's, reflected, with a*v[n+1] + 1 for v[n]
            {
                "u": "(u - a*v[n+1] - 1)*(u - u[n-1])/(u[n-1] - a*v[n+1] - 1)",
                "v": "(u[n-1] - a*v - 1)*(v[n+1] - v)/(u[n-1] - a*v[n+1] - 1)",
            },
            1,
            1,
        ),
    ],
    ids=str,
)
def test_rational_lattices(family, reach, tails):
    equations, record = searched(family)
    (operator,) = record["recursion_operators"]
    assert is_recursion_operator(equations, operator) and record["recursion_quotients"] == []
    assert max(abs(term["shift"]) for term in operator["local"] if term["row"] == term["column"]) == reach
    assert len(operator["nonlocal"]) == tails


def test_a_scan_lists_the_operator_of_a_rational_lattice():
    branch = only_branch({"u": "1/(u[n+1] - u[n-1])"}, recursion=True)
    (operator,) = branch["recursion_operators"]
    assert is_recursion_operator(branch["lattice"], operator)
    assert not is_recursion_operator(branch["lattice"], operator | {"nonlocal": []})


@pytest.mark.long
@pytest.mark.parametrize(
    "family",
    ["belov-chaltikian", "blaszak-marciniak", {"u": "(a*u + b)*(u[n+2] + u[n+1] - u[n-1] - u[n-2])"}],
    ids=str,
)
def test_quotients(family):
    equations, record = searched(family)
    (quotient,) = record["recursion_quotients"]
    assert is_recursion_quotient(equations, quotient) and record["recursion_operators"] == []
    assert not is_recursion_quotient(equations, quotient | {"numerator": quotient["numerator"][1:]})


def test_a_search_that_grows_too_large_says_so():
    _, record = searched("krichever-novikov", max_blocks=500)
    assert record["recursion_operators"] == record["recursion_quotients"] == []
    assert "too large" in record["recursion_search"]


def test_the_check_refuses_a_constant_quotient_and_a_wrong_one():
    setting = Setting(lattice_of("volterra"), Options())
    (first, second), _ = local_solutions(setting)

    def passes(numerator):
        quotient = OperatorQuotient(numerator, first)
        return is_recursion(quotient, setting.linearised, -setting.linearised.adjoint(), setting.ring)

    assert passes(second) and not passes(first + first) and not passes(second * first)


def test_a_singular_denominator_is_told_from_an_invertible_one():
    ring = Setting(lattice_of("toda"), Options()).ring
    u, v = ring.generator(0), ring.generator(1)
    singular = Operator({(0, 0, 1): u, (1, 0, 0): v}) * Operator({(0, 0, -1): v, (0, 1, 1): u, (0, 1, 0): v})
    assert not is_invertible(singular, ring)
    assert is_invertible(singular + Operator({(1, 1, 0): u}), ring)
