"""The two kernels of the formal test that work term by term, against FLINT and SymPy."""

import random

import numpy as np
import pytest
import sympy as sp
from flint import fmpz_mod_poly_ctx

from classifier.algebra.ideal import Ideal
from classifier.calculus.division import log_rate_terms
from classifier.calculus.modular.jets import Values
from classifier.calculus.monomials import shift_of, variable

PRIME = sp.prevprime(2**53)
SERIES = fmpz_mod_poly_ctx(PRIME)


def random_values(chance, order, sites=3):
    """Half of the residues are the largest there are, which is where a quotient is hardest to estimate."""
    numbers = [
        chance.choice([PRIME - chance.randint(1, 3), chance.randrange(1, PRIME)])
        for _ in range(2 * order * sites)
    ]
    return Values(np.array(numbers).reshape(2, order, 1, sites), PRIME)


def jets(values):
    return [[SERIES(part) for part in site] for site in values.array[:, :, 0].transpose(2, 0, 1).tolist()]


@pytest.mark.parametrize(
    ("order", "sites"), [(1, 3), (2, 3), (7, 3), (100, 3), (130, 3), (1, 900), (7, 150), (20, 50), (20, 300)]
)
def test_products_are_exact(order, sites):
    chance = random.Random(order)
    x, y = random_values(chance, order, sites), random_values(chance, order + 1, sites)
    assert jets(x * y) == [
        [a.mul_low(c, order), a.mul_low(d, order) + b.mul_low(c, order)]
        for (a, b), (c, d) in zip(jets(x), jets(y), strict=True)
    ]


@pytest.mark.parametrize("order", [1, 2, 4, 8])
def test_inverses_and_roots(order):
    x = random_values(random.Random(order), order)
    assert jets(x * x.inverse()) == [[1, 0]] * 3
    for found, own in zip(jets((x * x).root(2)), jets(x), strict=True):
        assert found in (own, [-part for part in own])
    root = (x * x * x).root(3)
    assert jets(root * root * root) == jets(x * x * x)


def test_long_sums_do_not_overflow():
    x = Values.of([[PRIME - 1] * 3000], PRIME, 1)
    assert x.running_sums().numbers == [[PRIME - k for k in range(1, 3001)]]
    assert x.at([0]).plus([x.at([0])] * 2999).numbers == [[PRIME - 3000]]


@pytest.mark.parametrize("seed", range(8))
def test_the_division_of_a_time_derivative(seed):
    chance, u = random.Random(seed), {k: sp.Symbol(f"u{k + 4}") for k in range(-4, 5)}

    def drawn():
        monomials = (
            sorted(variable(0, chance.randint(-1, 2)) for _ in range(chance.randint(0, 3))) for _ in range(5)
        )
        return {tuple(monomial): chance.choice([-3, -1, 2, 5]) for monomial in monomials}

    def written(terms, shift=0):
        return sum(c * sp.Mul(*(u[shift_of(x) + shift] for x in monomial)) for monomial, c in terms.items())

    phi, rate = drawn(), drawn()
    change = sum(sp.diff(written(phi), u[k]) * written(rate, k) for k in range(-1, 3))
    sites = [u[k] for k in reversed(u)]
    (quotient,), remainder = sp.reduced(change, [written(phi)], *sites, order="grlex")
    scale, found = sp.LC(written(phi), *sites, order="grlex"), {True: 0, False: 0}
    for monomial, value, power, is_quotient in log_rate_terms(phi, [rate], Ideal(0)):
        found[is_quotient] += written({monomial: value}) / scale**power
    assert sp.expand(found[True] - quotient) == sp.expand(found[False] - remainder) == 0
