"""The conditions at one random point modulo a prime, which takes milliseconds where expanding them takes hours.

A solution y of each difference equation is carried along a chain, from its value X at the centre of the first copy
of a word. If it depends on finitely many sites, it has the value X at every centre, and X + s*dX/dt at the one that
starts a moment s later. The first is linear in X(0) and the constants so far, and the second then gives X(t).
docs/classify.md gives the chance of error.
"""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from random import Random
from typing import Any, TypeAlias

from flint import fmpz_mod_ctx, fmpz_mod_mat

from ...algebra.modular import Point, random_point
from ...calculus.interface import total
from ...calculus.operators import Operator
from ...calculus.sampling import NoRoots
from ...calculus.taylor import Chain, Jet, Values
from ...errors import InputError
from .conditions import Continuation, Failure, FormalSymmetry
from .fastest import FastestPart
from .supports import room_for

_PRIMES = 200  # that are tried, until one has all the square roots
_SHALLOW = 3  # nearly every failure comes by this condition, on a much shorter chain


_Column: TypeAlias = tuple[
    dict[int, Values], list[dict[int, Jet]]
]  # a solution, and its values at the centres


class _TooFewCopies(Exception):
    """More constants are being fixed than the chain has copies to tell apart."""


def failure_at_random(parts: Mapping[int, FastestPart], depth: int) -> Failure | None:
    """The lowest condition that fails at the generic point of the parameters, given the fastest part at each end."""
    if not parts:
        return None
    ring = next(iter(parts.values())).ring
    chance = Random(f"{ring.equations.rates} {ring.prime}")  # so that no input can be made to fit the prime
    for _ in range(_PRIMES):
        with suppress(NoRoots):
            return _failure_at(random_point(ring.prime, chance), parts, chance, depth)
    raise InputError("no random point was found at which all the square roots exist")


def _failure_at(point: Point, parts: Mapping[int, FastestPart], chance: Random, depth: int) -> Failure | None:
    for number in sorted({min(_SHALLOW, depth), depth}):
        found = None
        for end, part in parts.items():
            most = found.condition - 1 if found else number
            if most and (condition := _failing_condition(part, point, chance, most)):
                found = Failure(condition, end)
        if found:
            return found
    return None


def _failing_condition(part: FastestPart, point: Point, chance: Random, depth: int) -> int | None:
    ring, p, word = part.ring, part.grading.speed.numerator, room_for(part, depth).word
    span = ring.equations.extent[1] - ring.equations.extent[0]
    for spare in count():
        gap = max(len(word) if spare else 0, p + span, span * (part.width > 1) * 2)
        copies = 3 + spare + (part.width > 1)
        chain = Chain(
            ring, point, chance, order=(depth - 1) // p + 2, word=word, gap=gap, copies=copies, step=p
        )
        # A matrix has many constants, and most often any values will do for them.
        if (
            part.width > 1
            and not spare
            and (condition := _on_chain(chain, part, depth, None)) in (None, 1 if p == 1 else None)
        ):
            return condition
        with suppress(_TooFewCopies):
            return _on_chain(chain, part, depth, spare)
    raise AssertionError("the count does not end")


def _on_chain(chain: Chain, part: FastestPart, depth: int, spare: int | None) -> int | None:
    """The first condition that fails. With no `spare` copies, not even zero, the constants are not kept."""
    symmetry, size = FormalSymmetry(part, chain), part.width**2
    free: dict[Operator[Values], list[_Column]] = {}
    while symmetry.level > 1 - depth:
        factor, terms, _ = symmetry.next_equation()
        if factor not in free:
            free[factor] = [chain.transported(factor, {}, {k: 1}) for k in range(size)]
        columns = free[factor] + [chain.transported(factor, term, {}) for term in reversed(terms)]
        residuals = [
            [arrival[k][0][0] - int(k == number) for arrival in arrivals for k in range(size)]
            for number, (_, arrivals) in enumerate(columns)
        ]
        kernel = _kernel(chain, residuals)
        if len(columns) - 1 not in kernel:
            return 1 - symmetry.level
        if spare is not None and len(terms) - sum(number >= size for number in kernel) > spare:
            raise _TooFewCopies
        kept = [
            own for own in reversed(kernel) if own >= size or not (spare is None or symmetry.adds_a_power)
        ]
        symmetry.extend([_continuation(chain, columns, size, own, kernel[own]) for own in kept])
    return None


def _kernel(chain: Chain, columns: list[list[Any]]) -> dict[int, dict[int, int]]:
    """Each column that depends on earlier ones, with the multiples of those that cancel it."""
    matrix, rank = fmpz_mod_mat(columns, fmpz_mod_ctx(chain.point.modulus)).transpose().rref()
    pivots = {next(k for k, x in enumerate(row) if x != 0): row for row in matrix.tolist()[:rank]}
    return {
        own: {pivot: -int(row[own]) for pivot, row in pivots.items() if row[own] != 0}
        for own in range(len(columns))
        if own not in pivots
    }


def _continuation(
    chain: Chain,
    columns: list[_Column],
    size: int,
    own: int,
    others: dict[int, int],
) -> Continuation[Values]:
    """The first `size` columns are those of X, and the others those of the series so far, from the last to G."""
    weights, series, last = {own: 1} | others, chain.series, len(columns) - 1
    multiples = {k: series(weights.get(k, 0)) for k in range(len(columns)) if k < size or k in weights}
    for known in range(1, chain.order):  # Picard's iteration for dX/dt
        changes = [
            sum((columns[k][1][-2][row][1].mul_low(x, known) for k, x in multiples.items()), series(0))
            for row in range(size)
        ]
        multiples |= {row: weights.get(row, 0) + change.integral() for row, change in enumerate(changes)}
    y = {
        row: total(
            [columns[k][0][row] if x == 1 else columns[k][0][row].times(x) for k, x in multiples.items() if x]
        )
        for row in range(size)
    }
    constants = {last - k: chain.constant(x) for k, x in others.items() if k >= size}
    return Continuation(last - own if own >= size else None, constants, y)
