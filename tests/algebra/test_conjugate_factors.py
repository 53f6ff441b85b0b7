"""Factors over the Gaussian numbers, where a moved conjugate of one factor is another factor."""

from math import prod

import pytest

from classifier.algebra.extension import Extension
from classifier.algebra.ring import polynomial_ring


@pytest.mark.parametrize(
    "roots", [(1, -2, 4), (1, 1, -2, -2, 4), (-1, 2, -4), (1, 2, 3, -4, 5), (1, -3, 5, -7)]
)
def test_a_product_of_linear_factors_gives_those_factors(roots):
    x, i = polynomial_ring(2).gens()
    field = Extension({1: -1})
    unit, pieces = field.factored(prod(x - root * i for root in roots))
    assert unit == 1
    assert {str(piece): power for piece, power in pieces} == {
        str(x - root * i): roots.count(root) for root in roots
    }
