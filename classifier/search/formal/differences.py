"""Solving T^m(y) - a*y = b among functions of finitely many sites, with no ansatz.

a and b say which sites y can depend on. With numbers for all sites to the right of those, a far enough shift
of y is a constant K, and the equation leads from there back to y. So any solution is forced + K*free.
"""

from collections.abc import Iterator
from itertools import count
from random import Random

from ...lattice.functions import Function
from ...lattice.monomials import shift_of


def candidates(factor: Function, terms: list[Function], m: int) -> tuple[list[Function], Function]:
    """`forced` for each of the right sides in `terms`, and `free`. Whether they solve it is not checked."""
    shifts = [shift_of(x) for function in (factor, *terms) for x in function.sites()] or [0]
    low, high = min(shifts), max(shifts) - m
    home = factor.home
    for numbers in _number_sequences(home.high - home.low + 1 + high - low + m):
        free, forced = home.one, [home.zero] * len(terms)
        try:
            for shift in reversed(range(0, high - low + 1, m)):
                values = {
                    x: numbers[shift_of(x) + shift - high - 1]
                    for x in home.sites
                    if shift_of(x) + shift > high
                }
                divisor = factor.at(values).shifted(shift).inverse()
                free = free * divisor
                forced = [
                    (y - b.at(values).shifted(shift)) * divisor for y, b in zip(forced, terms, strict=True)
                ]
        except ZeroDivisionError:
            continue
        return forced, free
    raise AssertionError("the sequences never end")


def _number_sequences(length: int) -> Iterator[list[int]]:
    """Simple ones come first: they keep the functions small, and vanish at few values of the parameters."""
    yield from ([number] * length for number in (0, 1, 2))
    yield list(range(1, length + 1))
    chance = Random(0)
    for spread in count(3):
        yield [chance.randint(-spread * length, spread * length) for _ in range(length)]
