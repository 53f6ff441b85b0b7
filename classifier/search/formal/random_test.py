"""The conditions at one random point modulo a prime, which takes milliseconds where expanding them takes hours.

docs/classify.md gives the chance of error.
"""

from contextlib import suppress
from random import Random

from flint import fmpz_mod_ctx, fmpz_mod_mat

from ...algebra.ideal import Ideal
from ...algebra.modular import Point, random_point
from ...errors import InputError
from ...lattice.functions import Function
from ...lattice.lattice import Lattice
from ...lattice.sampling import NoRoots
from .chain import Chain, Jet, Series, Values
from .conditions import Failure, left_extent, right_side
from .slopes import rate_of, slopes_of

_PRIMES = 200  # that are tried, until one has all the square roots
_SHALLOW = 3  # nearly every failure comes by this condition, on a much shorter chain


class _TooFewCopies(Exception):
    """More constants are being fixed than the chain has copies to tell apart."""


def failure_at_random(lattice: Lattice, prime: Ideal, depth: int) -> Failure | None:
    """The lowest condition that fails at the generic point of `prime`, for a lattice that is reduced there."""
    ends = [lattice, lattice.reflected()]
    chance = Random(f"{lattice.rates} {prime}")  # so that no input can be made to fit the prime
    rates = [rate_of(side, prime) for side in ends]
    for _ in range(_PRIMES):
        with suppress(NoRoots):
            return _failure_at(random_point(prime, chance), rates, chance, depth)
    raise InputError("no random point was found at which all the square roots exist")


def _failure_at(point: Point, rates: list[Function], chance: Random, depth: int) -> Failure | None:
    for count in sorted({min(_SHALLOW, depth), depth}):
        failures = [
            Failure(condition, end)
            for end, rate in enumerate(rates)
            if (condition := _failing_condition(rate, point, chance, count))
        ]
        if failures:
            return min(failures)
    return None


def _failing_condition(rate: Function, point: Point, chance: Random, depth: int) -> int | None:
    slopes = slopes_of(rate)
    low, m = min([0, *slopes]), max([0, *slopes])
    if not m:
        return None
    order = (depth - 1) // m + 2
    word = range(2 * low - left_extent(low, m, depth), m * (order + 1) + 1)
    spare = 0
    while True:
        gap = max(len(word) if spare else m, rate.home.high - rate.home.low if rate.home.roots else 0)
        chain = Chain(rate, point, chance, order=order, word=word, gap=gap, copies=3 + spare, step=m)
        try:
            return _on_chain(chain, {shift: chain(slope) for shift, slope in slopes.items()}, depth, spare)
        except _TooFewCopies:
            spare += 1


def _on_chain(chain: Chain, slopes: dict[int, Values], depth: int, spare: int) -> int | None:
    m, nothing = chain.step, chain.constant(0)
    over_phi = slopes[m].inverse()
    solutions: list[dict[int, Values]] = [{}]  # the main series comes first
    for j in range(0, -depth, -1):
        factor = slopes[m].shifted(j) * over_phi
        free, at_centres = chain.transported(factor, nothing, 1)
        has_constant = at_centres[0][0][0] == 1
        misfits = []
        for number, series in enumerate(solutions):
            term = right_side(slopes, series, j, number == 0)
            if term is None:
                misfits.append([0] * len(at_centres))
                continue
            forced, arrivals = chain.transported(factor, term * over_phi, 0)
            centre = _value_at_centre(chain, at_centres, arrivals, has_constant)
            series[j] = forced + free.times(centre)
            pairs = zip(at_centres, arrivals, strict=True)
            misfits.append([int(y[0] + (z[0] - 1) * centre[0]) for (z, _), (y, _) in pairs])
        if any(map(any, misfits)) and not (solutions := _fitting(chain, solutions, misfits, spare)):
            return 1 - j
        if has_constant and j % m:  # where m divides j the constant only adds a power of G
            solutions.append({j: free.times(_drifting(chain, at_centres[-2][1], chain.series(0), 1))})
    return None


def _value_at_centre(chain: Chain, free: list[Jet], forced: list[Jet], has_constant: bool) -> Series:
    """The series X for which forced + X*free can be a function of finitely many sites."""
    if has_constant:
        return _drifting(chain, free[-2][1], forced[-2][1], 0)
    return forced[0][0].mul_low((1 - free[0][0]).inverse_series_trunc(chain.order), chain.order)


def _drifting(chain: Chain, slope: Series, term: Series, first: int) -> Series:
    """The solution of dX/dt = slope*X + term, which is what the copy that starts later demands."""
    value = chain.series(first)
    for known in range(1, chain.order):
        value = first + (slope.mul_low(value, known) + term.truncate(known)).integral()
    return value


def _fitting(
    chain: Chain, solutions: list[dict[int, Values]], misfits: list[list[int]], spare: int
) -> list[dict[int, Values]]:
    """The combinations whose misfits cancel, with the main series first; none if it is in none of them."""
    field = fmpz_mod_ctx(chain.point.modulus)
    count = len(solutions)
    matrix, rank = fmpz_mod_mat(misfits[::-1], field).transpose().rref()
    rows = matrix.tolist()[:rank]
    pivots = [next(column for column in range(count) if row[column] != 0) for row in rows]
    if count - 1 in pivots:
        return []
    if rank > spare:
        raise _TooFewCopies
    kept = []
    for column in sorted(set(range(count)) - set(pivots), reverse=True):
        series = solutions[-1 - column]
        for row, pivot in zip(rows, pivots, strict=True):
            for j, h in solutions[-1 - pivot].items():
                part = h.times(chain.series(-row[column]))
                series[j] = series[j] + part if j in series else part
        kept.append(series)
    return kept
