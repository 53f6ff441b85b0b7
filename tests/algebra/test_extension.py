"""Factoring over fields of square roots, against SymPy."""

from itertools import pairwise

import pytest
import sympy as sp

from classifier.algebra.extension import Extension
from classifier.algebra.ring import polynomial_ring

X, Y = sp.symbols("x y")
x, y, root, unit = polynomial_ring(4).gens()
FIELD = Extension({2: 2, 3: -1})


def in_sympy(poly):
    return sp.expand(sp.sympify(str(poly), {"x0": X, "x1": Y, "x2": sp.sqrt(2), "x3": sp.I}))


@pytest.mark.parametrize(
    "poly",
    [
        x**4 + 1,
        x**2 + y**2,
        x**2 - 3,
        x**2 - 2 * y**2 * (x + 1) ** 2,
        (x + root) ** 2 * (x - root),
        3 * root * (x * y + unit) * (x + root * y + 1),
        x**2 + root * y,
    ],
    ids=str,
)
def test_the_factors_are_sympys(poly):
    constant, factors = FIELD.factored(poly)
    expected = sp.factor_list(in_sympy(poly), X, Y, extension=[sp.sqrt(2), sp.I])[1]
    assert sorted(power for _, power in factors) == sorted(power for _, power in expected)
    product = in_sympy(constant) * sp.prod(in_sympy(factor) ** power for factor, power in factors)
    assert sp.expand(product - in_sympy(poly)) == 0


def test_a_quotient_is_exact_or_absent():
    assert FIELD.quotient(x**2 - 2, x - root) == x + root
    assert FIELD.quotient(x**2 - 3, x - root) is None


def test_a_product_of_conjugates_with_three_roots_is_split():
    x, y, p, q, i = polynomial_ring(5).gens()
    field = Extension({2: 2, 3: 3, 4: -1})
    pair = [x + (2 + p * q + sign * p * i) * y + 1 + p for sign in (1, -1)]
    assert {str(factor) for factor, _ in field.factored(pair[0] * pair[1])[1]} == set(map(str, pair))


def test_a_norm_with_many_variables_and_long_numbers_is_split():
    *others, i = polynomial_ring(7).gens()
    real = sum((k + 1) * a * b for k, (a, b) in enumerate(pairwise(others))) + 10**40 * others[0] ** 2
    imaginary = sum(others) * others[2] / 3**50 + 1
    factors = Extension({6: -1}).factored(real**2 + imaginary**2)[1]
    assert {str(factor * 10**40) for factor, _ in factors} == {str(real + s * i * imaginary) for s in (1, -1)}
