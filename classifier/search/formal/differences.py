"""Solving T^m(y) - a*y = b among functions of finitely many sites, with no ansatz.

a and b say which sites y can depend on. With numbers for all sites to the right of those, a far enough shift
of y is a constant K, and the equation leads from there back to y. So any solution is forced + K*free.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

from flint import fmpq

from ...errors import InputError
from ...lattice.functions import Function
from ...lattice.monomials import field_of, shift_of


def candidates(factor: Function, terms: list[Function], m: int) -> tuple[list[Function], Function]:
    """`forced` for each of the right sides in `terms`, and `free`. Whether they solve it is not checked."""
    shifts = [shift_of(x) for function in (factor, *terms) for x in function.sites()] or [0]
    low, high = min(shifts), max(shifts) - m
    home = factor.home
    for numbers in _number_sequences((home.high - home.low + 1 + high - low + m) * len(home.fields)):
        free, forced = home.one, [home.zero] * len(terms)
        try:
            for shift in reversed(range(0, high - low + 1, m)):
                values = {
                    x: numbers[
                        (shift_of(x) + shift - high - 1) * len(home.fields) + home.fields.index(field_of(x))
                    ]
                    for x in home.variables[len(home.roots) :]
                    if shift_of(x) + shift > high
                }
                divisor = factor.at(values, is_factor=True).shifted(shift).inverse()
                free = free * divisor
                forced = [
                    (y - b.at(values).shifted(shift)) * divisor for y, b in zip(forced, terms, strict=True)
                ]
        except ZeroDivisionError:
            continue
        return forced, free
    raise InputError(
        "the conditions cannot be expanded for these square roots; give the parameters values in [grid]"
    )


def summed(terms: list[Function], m: int = 1) -> list[tuple[Function, Function]]:
    """For each b, a function y and the misfit T^m(y) - y - b, which is zero if any y makes it so.

    Both are linear in b.
    """
    forced, _ = candidates(terms[0].home.one, terms, m)
    return [(y, y.shifted(m) - y - b) for y, b in zip(forced, terms, strict=True)]


def _number_sequences(length: int) -> Iterator[list[Any]]:
    """Simple ones come first: they keep the functions small, and vanish at few values of the parameters."""
    yield from ([number] * length for number in (0, 1, 2))
    yield [(k + 1) // 2 * (-1) ** k for k in range(length)]
    yield list(range(1, length + 1))
    chance = Random(0)
    for number in (fmpq(3, 5), fmpq(3, 4), fmpq(5, 4), 3, 4):  # at which common radicands are squares
        yield [number] * length
    for spread in range(3, 100):
        yield [chance.randint(-spread * length, spread * length) for _ in range(length)]
