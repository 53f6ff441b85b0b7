"""The fewest exponentials of which some given ones are all products of shifts and powers.

An exponent is a linear form in the sites. For each field it is a Laurent polynomial in the shift operator,
so the common base is their gcd.
"""

from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mat, fmpq_poly

Exponent: TypeAlias = dict[tuple[int, int], fmpq]  # (field, shift) -> coefficient
Factors: TypeAlias = list[tuple[int, int, int]]  # (base, shift, power)
Direction: TypeAlias = dict[int, fmpq_poly]


def common_bases(exponents: Sequence[Exponent]) -> tuple[list[Exponent], list[Factors]]:
    """Independent bases, and each exponent as a whole combination of their shifts.

    Signs are chosen so that the powers are positive where that can be.
    """
    pieces = [(index, *_split(exponent)) for index, exponent in enumerate(exponents) if exponent]
    directions = _distinct([direction for _, direction, _, _ in pieces])
    if not _independent(directions):
        pieces = [
            (index, *_split({key: value for key, value in exponent.items() if key[0] == field}))
            for index, exponent in enumerate(exponents)
            for field in sorted({field for field, _ in exponent})
        ]
        directions = _distinct([direction for _, direction, _, _ in pieces])
    bases: list[Exponent] = []
    factors: list[Factors] = [[] for _ in exponents]
    for direction in directions:
        group = [(index, multiple, low) for index, other, multiple, low in pieces if other == direction]
        base = _whole_divisor([multiple for _, multiple, _ in group])
        for index, multiple, low in group:
            quotient = (multiple / base).coeffs()
            factors[index] += [
                (len(bases), low + k, int(power.p)) for k, power in enumerate(quotient) if power
            ]
        form = {key: (poly * base).coeffs() for key, poly in direction.items()}
        bases.append(
            {(key, k): value for key, values in form.items() for k, value in enumerate(values) if value}
        )
    return bases, factors


def _split(exponent: Exponent) -> tuple[Direction, fmpq_poly, int]:
    """The exponent as direction * multiple * shift^low, with nothing left to take out of the direction."""
    low, high = min(shift for _, shift in exponent), max(shift for _, shift in exponent)
    polys = {
        key: fmpq_poly([exponent.get((key, shift), 0) for shift in range(low, high + 1)])
        for key in sorted({key for key, _ in exponent})
    }
    multiple = _gcd(list(polys.values())) * next(iter(polys.values())).leading_coefficient()
    return {key: poly / multiple for key, poly in polys.items()}, multiple, low


def _gcd(polys: list[fmpq_poly]) -> fmpq_poly:
    result = fmpq_poly([])
    for poly in polys:
        result = result.gcd(poly)
    return result


def _whole_divisor(polys: list[fmpq_poly]) -> fmpq_poly:
    """The largest divisor that leaves whole quotients, with most of their coefficients positive."""
    divisor = _gcd(polys)
    values = [value for poly in polys for value in (poly / divisor).coeffs() if value]
    content = fmpq(0)
    for value in values:
        content = content.gcd(value)
    balance = sum(1 if value > 0 else -1 for value in values) or values[0]
    return divisor * (content if balance > 0 else -content)


def _distinct(directions: list[Direction]) -> list[Direction]:
    return [direction for index, direction in enumerate(directions) if direction not in directions[:index]]


def _independent(directions: list[Direction]) -> bool:
    """A minor is a polynomial in the shift, so it is zero only if it vanishes at more points than its degree."""
    keys = sorted({key for direction in directions for key in direction})
    degree = sum(max(poly.degree() for poly in direction.values()) for direction in directions)
    matrices = (
        fmpq_mat(
            [[direction[key](point) if key in direction else 0 for key in keys] for direction in directions]
        )
        for point in range(degree + 1)
    )
    return not directions or any(matrix.rank() == len(directions) for matrix in matrices)
