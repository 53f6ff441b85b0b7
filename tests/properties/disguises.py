"""Ways to write a class that is a given lattice wherever the polynomial `z` in its parameters vanishes.

Each takes the lattice's right side and the `Parts` to build from. Where a root becomes rational, at least one of
its signs gives the lattice or a constant multiple of it. The root of a number is its principal value, and equal
radicands have equal roots.
"""

import random
from typing import NamedTuple

import sympy as sp
from properties.expressions import n, root, u


class Parts(NamedTuple):
    chance: random.Random
    z: sp.Expr  # it vanishes at the planted point
    one: sp.Expr  # it is 1 there, and has a parameter in its denominator
    line: sp.Expr  # a linear function of one or two sites
    term: sp.Expr  # a monomial in the sites


def polynomial(rate, parts):
    return rate + parts.z * parts.term


def conjugate_denominator(rate, parts):
    """One term is divided by a factor such as `a + sqrt(2)`, and the point is at `a = sqrt(2)`."""
    term = parts.chance.choice(sorted(sp.Add.make_args(sp.expand(rate)), key=str))
    return parts.chance.choice([rate - term + term * parts.one, rate + (parts.one - 1) * parts.term])


def cancelling_denominator(rate, parts):
    chance, z, _, line, term = parts
    return chance.choice(
        [
            rate * (line + z) / line,
            rate * line / (line + z),
            rate / (1 + z * line),
            rate + z * term / line,
            rate + line * term / (line + z) - term,
        ]
    )


def square_radicand(rate, parts):
    chance, z, _, line, term = parts
    square = root(sp.expand(line**2) + z * chance.choice([1, u[n] + 5]))
    return chance.choice([rate * square / line, rate + (square - line) * term, rate + (square + line) * term])


def constant_radicand(rate, parts):
    chance, z, _, line, term = parts
    number = chance.choice([1, 4, 2, -1])
    constant = root(number + z * chance.choice([line, line**2]))
    return chance.choice([rate * constant, rate + (constant - sp.sqrt(number)) * term])


def zero_radicand(rate, parts):
    chance, z, _, line, term = parts
    return rate + root(chance.choice([z * line, z * line + z**2, z * (line**2 + 1)])) * term


def equal_radicands(rate, parts):
    chance, z, _, line, term = parts
    radicand = chance.choice([line, line**2 + 1])
    first, second = root(radicand), root(radicand + z)
    return chance.choice([rate + (first - second) * term, rate * first * second / radicand])


def square_product(rate, parts):
    chance, z, _, line, _ = parts
    other = line + 1
    return rate * chance.choice(
        [
            root(line + z) * root(4 * line) / line,
            root(line + z) * root(-line) / line,
            root(line) * root(other) * root(sp.expand(line * other) + z) / (line * other),
        ]
    )


def root_in_denominator(rate, parts):
    chance, z, _, line, term = parts
    return chance.choice(
        [
            rate / root(1 + z * line),
            rate / (1 + root(1 + z * line)),
            rate * line / root(line**2 + z),
            rate * line / (line + root(line**2 + z)),
            rate * root(line) / root(line + z),
            rate + z * term / (1 + root(line)),
        ]
    )


DISGUISES = [
    polynomial,
    conjugate_denominator,
    cancelling_denominator,
    square_radicand,
    constant_radicand,
    zero_radicand,
    equal_radicands,
    square_product,
    root_in_denominator,
]
