"""What is left out of a shared matrix, against the rank of the whole dense one."""

import random
from itertools import product

import pytest
from flint import fmpz_mat

from classifier.lattice.lattice import Lattice
from classifier.search.densities.patterns import Pattern


def nullity(matrix):
    dense = fmpz_mat(len(matrix.rows), matrix.width)
    for number, row in enumerate(matrix.rows):
        for column, entry in row:
            dense[number, column] = matrix.entries[entry]
    return matrix.width - dense.rank()


def with_coefficients(values):
    return Lattice(("u",), (), ({(0,) * degree: value for degree, value in enumerate(values)},))


def test_a_triangular_matrix_is_regular_unless_a_block_loses_all_its_pivots():
    """The rows are (a + b, 0), (a - b, 0) and (a, a + 2*b)."""
    recipes = [((0, 1), (1, 1)), ((0, 1), (1, -1)), ((0, 1),), ((0, 1), (1, 2))]
    pattern = Pattern([10, 20], [[(0, 0)], [(0, 1)], [(0, 2), (1, 3)]], recipes)
    assert pattern.is_plainly_regular(with_coefficients([1, 1]))
    assert not pattern.is_plainly_regular(with_coefficients([2, -1]))


@pytest.mark.parametrize("seed", range(30))
def test_no_solution_is_lost(seed):
    chance = random.Random(seed)
    recipes = [((0, 2),), ((1, 1),), ((0, 1), (1, 1)), ((0, 1), (1, -2)), ((1, 1), (2, 1)), ((0, 1), (2, -1))]
    rows = [
        [(column, chance.randrange(6)) for column in chance.sample(range(5), chance.randint(1, 3))]
        for _ in range(chance.randint(4, 9))
    ]
    pattern = Pattern(list(range(5)), rows, recipes)
    for lattice in map(with_coefficients, product([-2, -1, 1, 2], repeat=3)):
        solutions = nullity(pattern.filled(lattice)[1])
        assert nullity(pattern.core.filled(lattice)[1]) == solutions
        assert not (solutions and pattern.core.is_plainly_regular(lattice))
