"""A random point of an irreducible set, modulo a random prime."""

from collections.abc import Sequence
from functools import lru_cache
from math import gcd, prod
from random import Random
from typing import Any, NamedTuple

from flint import fmpz, fmpz_mod_poly_ctx, nmod_mat

from .groebner import groebner
from .ideal import Ideal
from .ring import Coefficient, Poly, terms, used_variables


class Point(NamedTuple):
    modulus: int
    values: list[int]

    def value_of(self, poly: Coefficient) -> int:
        if not poly:
            return 0
        return sum(self.term(exponents, number) for exponents, number in terms(poly)) % self.modulus

    def term(self, exponents: Sequence[int], number: Any) -> int:
        powers = (pow(x, e, self.modulus) for x, e in zip(self.values, exponents, strict=False) if e)
        return int(number.p) * pow(int(number.q), -1, self.modulus) * prod(powers)


def random_point(prime: Ideal, chance: Random, bits: int) -> Point:
    """The free variables are random, and the others solve the equations. Primes are tried until they can.

    >>> from classifier.algebra.ring import polynomial_ring
    >>> point = random_point(Ideal(1, [polynomial_ring(1).gen(0) ** 2 - 2]), Random(0), 60)
    >>> point.values[0] ** 2 % point.modulus
    2
    """
    bound = [variable for variable in range(prime.size) if variable not in prime.independent]
    basis = groebner(prime.basis, [[variable] for variable in bound])
    while True:
        modulus = _random_prime(chance, bits)
        point = Point(modulus, [chance.randrange(modulus) for _ in range(prime.size)])
        if all(_solve_for(point, basis, bound[: k + 1], chance) for k in reversed(range(len(bound)))):
            return point


@lru_cache(maxsize=16)
def seeded_point(prime: Ideal) -> Point:
    """The one random point of a set at which ranks are tried."""
    return random_point(prime, Random(0), 60)


def _random_prime(chance: Random, bits: int) -> int:
    while not fmpz(number := chance.getrandbits(bits) | 1 << bits | 1).is_probable_prime():
        pass
    return number


def _solve_for(point: Point, basis: Sequence[Poly], unsolved: list[int], chance: Random) -> bool:
    """Give the last of the unsolved variables a value that the equations without the others allow."""
    *others, variable = unsolved
    line = fmpz_mod_poly_ctx(point.modulus)
    point.values[variable], common = 1, line(0)
    for poly in basis:
        if not set(used_variables([poly])) & set(others):
            parts = (line(point.term(e, c)).left_shift(e[variable]) for e, c in terms(poly))
            common = common.gcd(sum(parts, line(0)))
    roots = sorted(int(root) for root, _ in common.roots())
    if roots:
        point.values[variable] = chance.choice(roots)
    return bool(roots)


def has_root(number: int, degree: int, modulus: int) -> bool:
    """Whether a residue is not zero, and is a power of this degree."""
    return pow(number, (modulus - 1) // gcd(degree, modulus - 1), modulus) == 1


def modular_root(number: int, degree: int, modulus: int) -> int:
    """One root of a residue that has some, and always the same one."""
    if degree == 2:
        return int(fmpz(number).sqrtmod(modulus))
    line = fmpz_mod_poly_ctx(modulus)
    return min(int(root) for root, _ in (line.gen() ** degree - number).roots())


def modular_kernel(columns: Sequence[Sequence[Any]], modulus: int) -> dict[int, dict[int, int]]:
    """Each column that depends on earlier ones, with the multiples of those that cancel it."""
    matrix, rank = nmod_mat([list(column) for column in columns], modulus).transpose().rref()
    pivots, kernel = list[int](), {}
    for own in range(len(columns)):
        if len(pivots) < rank and matrix[len(pivots), own] != 0:
            pivots.append(own)
        else:
            kernel[own] = {pivot: int(-x) for row, pivot in enumerate(pivots) if (x := matrix[row, own]) != 0}
    return kernel
