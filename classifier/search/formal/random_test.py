"""The conditions at one random point modulo a prime, which takes milliseconds where expanding them takes hours.

docs/classify.md gives the chance of error.
"""

from contextlib import suppress
from random import Random

from flint import fmpz_mod_ctx, fmpz_mod_mat

from ...algebra.ideal import Ideal
from ...algebra.modular import Point, random_point
from ...calculus.functions import Function
from ...calculus.operators import Operator
from ...calculus.sampling import NoRoots
from ...calculus.taylor import Chain, Jet, Taylor, Values
from ...errors import InputError
from ...lattice.lattice import Lattice
from .conditions import Failure, left_extent, right_side
from .reach import scalar_linearisation

_PRIMES = 200  # that are tried, until one has all the square roots
_SHALLOW = 3  # nearly every failure comes by this condition, on a much shorter chain


class _TooFewCopies(Exception):
    """More constants are being fixed than the chain has copies to tell apart."""


def failure_at_random(lattice: Lattice, prime: Ideal, depth: int) -> Failure | None:
    """The lowest condition that fails at the generic point of `prime`, for a lattice that is reduced there."""
    ends = [lattice, lattice.reflected()]
    chance = Random(f"{lattice.rates} {prime}")  # so that no input can be made to fit the prime
    rates = [side.functions(prime).rate(side.free_fields[0]) for side in ends]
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
    linearised = scalar_linearisation(rate.ring)
    low, m = linearised.reach
    if not m:
        return None
    order = (depth - 1) // m + 2
    word = range(2 * low - left_extent(low, m, depth), m * (order + 1) + 1)
    spare = 0
    while True:
        gap = max(len(word) if spare else m, rate.ring.high - rate.ring.low if rate.ring.roots else 0)
        chain = Chain(rate, point, chance, order=order, word=word, gap=gap, copies=3 + spare, step=m)
        try:
            return _on_chain(
                chain, Operator({place: chain(f) for place, f in linearised.terms.items()}), depth, spare
            )
        except _TooFewCopies:
            spare += 1


def _on_chain(chain: Chain, linearised: Operator[Values], depth: int, spare: int) -> int | None:
    m, nothing = chain.step, chain.constant(0)
    phi = linearised.terms[0, 0, m]
    over_phi = phi.inverse()
    solutions: list[Operator[Values]] = [Operator({})]  # the main series comes first
    for j in range(0, -depth, -1):
        factor = phi.shifted(j) * over_phi
        free, at_centres = chain.transported(factor, nothing, 1)
        has_constant = at_centres[0][0][0] == 1
        residuals = []
        for number, series in enumerate(solutions):
            term = right_side(linearised, series, j, number == 0)
            if term is None:
                residuals.append([0] * len(at_centres))
                continue
            forced, arrivals = chain.transported(factor, term * over_phi, 0)
            centre = _value_at_centre(chain, at_centres, arrivals, has_constant)
            series.terms[0, 0, j] = forced + free.times(centre)
            pairs = zip(at_centres, arrivals, strict=True)
            residuals.append([int(y[0] + (z[0] - 1) * centre[0]) for (z, _), (y, _) in pairs])
        if any(map(any, residuals)) and not (solutions := _fitting(chain, solutions, residuals, spare)):
            return 1 - j
        if has_constant and j % m:  # where m divides j the constant only adds a power of G
            solutions.append(
                Operator({(0, 0, j): free.times(_drifting(chain, at_centres[-2][1], chain.series(0), 1))})
            )
    return None


def _value_at_centre(chain: Chain, free: list[Jet], forced: list[Jet], has_constant: bool) -> Taylor:
    """The series X for which forced + X*free can be a function of finitely many sites."""
    if has_constant:
        return _drifting(chain, free[-2][1], forced[-2][1], 0)
    return forced[0][0].mul_low((1 - free[0][0]).inverse_series_trunc(chain.order), chain.order)


def _drifting(chain: Chain, factor: Taylor, term: Taylor, first: int) -> Taylor:
    """The solution of dX/dt = factor*X + term, which is what the copy that starts later demands."""
    value = chain.series(first)
    for known in range(1, chain.order):
        value = first + (factor.mul_low(value, known) + term.truncate(known)).integral()
    return value


def _fitting(
    chain: Chain, solutions: list[Operator[Values]], residuals: list[list[int]], spare: int
) -> list[Operator[Values]]:
    """The combinations whose residuals cancel, with the main series first; none if it is in none of them."""
    field = fmpz_mod_ctx(chain.point.modulus)
    count = len(solutions)
    matrix, rank = fmpz_mod_mat(residuals[::-1], field).transpose().rref()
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
            series += Operator({(0, 0, 0): chain.constant(-int(row[column]))}) * solutions[-1 - pivot]
        kept.append(series)
    return kept
