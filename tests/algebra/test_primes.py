import pickle
import random

import pytest
import sympy as sp
from helpers import singular
from oracle import expr, same_ideal

from classifier.algebra.chart import charts_of, generic_chart
from classifier.algebra.groebner import groebner, saturate
from classifier.algebra.ideal import Ideal
from classifier.algebra.primes import minimal_primes
from classifier.algebra.ring import poly_from_text, polynomial_ring, used_variables

x, y, z = polynomial_ring(3).gens()


def assert_same_sets(primes, expected):
    assert len(primes) == len(expected)
    for generators in expected:
        assert sum(same_ideal(prime.texts, [str(poly) for poly in generators]) for prime in primes) == 1


@pytest.mark.parametrize(
    ("polys", "expected"),
    [
        ([], [[]]),
        ([x, x - 1], []),
        ([x**2 * y], [[x], [y]]),
        ([x * y, x * z], [[x], [y, z]]),
        ([x**2, x * y], [[x]]),
        ([x**2 - 2, y**2 - 2], [[x - y, y**2 - 2], [x + y, y**2 - 2]]),
        ([x**2 - 2, y**2 - 3], [[x**2 - 2, y**2 - 3]]),
        ([x**2 - z**3 - 1, y**2 - z**3 - 1], [[x - y, y**2 - z**3 - 1], [x + y, y**2 - z**3 - 1]]),
        ([x**2 + y**2, z**2 + 1], [[x - y * z, z**2 + 1], [x + y * z, z**2 + 1]]),
        ([x * z - y**2, x**2 - y * z], [[x, y], [x - z, y - z], [x + y + z, y**2 + y * z + z**2]]),
    ],
)
def test_small_decompositions(polys, expected):
    assert_same_sets(minimal_primes(3, polys), expected)


def test_components_on_which_an_inequation_fails_are_left_out():
    assert_same_sets(minimal_primes(3, [x * y, x * z], [x]), [[y, z]])


def random_polys(seed):
    chance = random.Random(seed)

    def poly():
        return sum(
            chance.choice([-2, -1, 1, 3])
            * chance.choice([x**2, y**2, z**2, x * y, x**2 * z**2, y**3, x**0, x**0])
            for _ in range(chance.randint(2, 3))
        )

    shared = poly()
    return [
        p for p in (poly() * chance.choice([1, shared]), poly(), chance.choice([x - x, poly() * shared])) if p
    ]


@pytest.mark.parametrize("seed", range(25))
def test_random_decompositions_agree_with_singular(seed):
    polys = random_polys(seed)
    printed = singular(
        f'LIB "primdec.lib"; ring R = 0, (x0, x1, x2), dp; short = 0; ideal I = {", ".join(map(str, polys)) or 0};'
        "list L = minAssGTZ(I); for (int k = 1; k <= size(L); k++) { print(string(std(L[k]))); } quit;"
    )
    expected = [[] if line == "0" else line.split(",") for line in printed.split() if line != "1"]
    assert_same_sets(minimal_primes(3, polys), expected)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("blocks", "order"), [((), "grevlex"), ([[0], [1]], "lex")])
def test_bases_agree_with_sympy(seed, blocks, order):
    polys, symbols = random_polys(seed), sp.symbols("x:3")
    expected = sp.groebner([expr(poly) for poly in polys], *symbols, order=order).exprs
    ours = [expr(poly) for poly in groebner(polys, blocks)]
    assert {sp.monic(poly, *symbols) for poly in ours} == {sp.monic(poly, *symbols) for poly in expected}


@pytest.mark.parametrize("seed", range(30))
def test_bases_with_linear_members_agree_with_sympy(seed):
    chance, symbols = random.Random(seed), sp.symbols("x:3")
    linear = [sum(chance.randint(-1, 1) * term for term in (x, y, z, x**0)) for _ in range(1 + seed % 2)]
    polys = [*random_polys(seed)[: 1 + seed % 3], *linear]
    expected = sp.groebner([expr(poly) for poly in polys], *symbols, order="grevlex", field=True).exprs
    assert {expr(poly) for poly in groebner(polys)} == set(expected)


def test_saturation_removes_a_component():
    assert Ideal(3, saturate([x * y, x**2 * z], x)) == Ideal(3, [y, z])


def test_an_ideal_knows_its_dimension_and_survives_pickling():
    curve = Ideal(3, [y - x**2, z - x**3])
    assert curve.dimension == 1
    assert curve.lies_in(Ideal(3, [z - x * y])) and not curve.lies_in(Ideal(3, [z - x]))
    assert pickle.loads(pickle.dumps(curve)) == curve


def test_a_long_polynomial_is_read_back():
    x, y, z = polynomial_ring(3).gens()
    poly = (x - 2 * y + z / 3 - 1) ** 20
    assert len(str(poly)) > 20_000 and poly_from_text(3, str(poly)) == poly


@pytest.mark.parametrize("seed", range(6))
def test_the_generic_chart_is_found_without_the_special_ones(seed):
    """Each set is the closure of a map, whose basis has many more members than it needs equations."""
    chance, (s, t, *others) = random.Random(seed), polynomial_ring(7).gens()
    images = [
        s ** chance.randint(0, 2) * t ** chance.randint(0, 2) * (s + chance.randint(0, 2) * t) for _ in others
    ]
    basis = groebner([x - image for x, image in zip(others, images, strict=True)], [[0, 1]])
    prime = Ideal(7, [poly for poly in basis if min(used_variables([poly])) > 1])
    (chart,) = charts_of(prime, is_generic=True)
    assert chart.closure() == prime
    assert chart.steps == next(own for own in charts_of(prime) if own.dimension == prime.dimension).steps


def test_an_ideal_that_is_not_prime_has_the_chart_of_one_component():
    assert generic_chart(Ideal(3, [x**2 - 1])).closure() in (Ideal(3, [x - 1]), Ideal(3, [x + 1]))
