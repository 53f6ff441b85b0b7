"""Taking squares out of a polynomial, without factoring a large number."""

import pytest
import sympy as sp

from classifier.algebra.ring import polynomial_ring, square_factors

HARD = int(sp.nextprime(10**60)) * int(sp.nextprime(10**61))


@pytest.mark.parametrize(("number", "left"), [(-12, -3), (HARD, 49 * HARD), (HARD**2, 1)])
def test_what_is_left_under_the_root(number, left):
    (x,) = polynomial_ring(1).gens()
    poly = number * x**3 * (x + 1) ** 2 / 49
    outside, inside = square_factors(poly)
    assert outside**2 * inside == poly and inside == left * x
