"""One trial of the conditions at one end, at a random point modulo a prime.

A solution y of each difference equation is carried along a chain, from its value X at the centre of the first copy
of a word. If it depends on finitely many sites, it has the value X at every centre, and X + s*dX/dt at the one that
starts a moment s later. The first is linear in X(0) and the constants so far, and the second then gives X(t).
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ...algebra.modular import modular_kernel
from ...calculus.modular.jets import Values, side_by_side, stacked
from ...calculus.modular.sampler import Sampler
from ...calculus.modular.taylor import Chain, Transport
from .conditions import Continuation, FormalSymmetry
from .fastest import FastestPart
from .supports import room_for


class _TooFewCopies(Exception):
    """The unknowns may have been fitted to the few copies that the chain has."""


class _GapsTooShort(Exception):
    """A constant of an earlier condition is fixed, and short gaps may not show all that fixes it."""


class EndTest:
    """The trials at one end. It remembers how long a chain they need."""

    def __init__(self, part: FastestPart, sampler: Sampler) -> None:
        self.part, self.sampler = part, sampler
        self._words: dict[int, range] = {}  # the sites on which the solutions depend, by the depth
        self._copies = 3 if part.width == 1 else 4
        self._has_long_gaps = False

    def failing_condition(self, depth: int) -> int | None:
        """The first of `depth` conditions that fails."""
        if depth not in self._words:
            self._words[depth] = room_for(self.part, depth).word
        while True:
            try:
                return self._trial(depth)
            except _TooFewCopies:
                self._copies += 1
            except _GapsTooShort:
                self._has_long_gaps = True

    def _trial(self, depth: int) -> int | None:
        part, p = self.part, self.part.grading.speed.numerator
        word, (low, high) = self._words[depth], part.ring.equations.extent
        gap = max(
            len(word) if self._has_long_gaps else 0, p + high - low, (high - low) * (part.width > 1) * 2
        )
        chain = Chain(
            self.sampler, order=(depth - 1) // p + 2, word=word, gap=gap, copies=self._copies, step=p
        )
        # A matrix has many constants, and often any values will do.
        if part.width > 1 and not self._has_long_gaps:
            condition = _on_chain(chain, part, depth, keeps_constants=False, has_long_gaps=False)
            if condition is None or condition == p == 1:
                return condition
        return _on_chain(chain, part, depth, keeps_constants=True, has_long_gaps=self._has_long_gaps)


class _Solver(NamedTuple):
    """For one factor: its transport, and the solutions with no term, one for each entry of X."""

    transport: Transport
    ys: list[Values]
    arrivals: list[Values]


def _solver(chain: Chain, sides: Sequence[Mapping[tuple[int, int], Values]], width: int) -> _Solver:
    """Those solutions are P*X*Q, where P and Q are the products of the two sides along the chain."""
    zero, places = chain.constants([0]), [*product(range(width), repeat=2)]
    unit = [chain.one if i == j else zero for i, j in places]
    if not sides:
        summing = chain.transport([])
        return _Solver(summing, *summing([zero], unit))
    left, right = (
        stacked([side.get((i, j), zero) for i, j in product(sorted({i for i, _ in side}), repeat=2)])
        for side in sides
    )
    lefts, rights = (
        chain.transport(pair)([zero] * len(places), unit)
        for pair in ([left, stacked(unit)], [stacked(unit), right])
    )
    ys, arrivals = (
        [
            side_by_side([p[i * width + a] for a, _ in places])
            * side_by_side([q[b * width + j] for _, b in places])
            for i, j in places
        ]
        for p, q in zip(lefts, rights, strict=True)
    )
    return _Solver(chain.transport([left, right]), ys, arrivals)


def _on_chain(
    chain: Chain, part: FastestPart, depth: int, *, keeps_constants: bool, has_long_gaps: bool
) -> int | None:
    """The first condition that fails. Unless it `keeps_constants`, each is given a value at once."""
    symmetry, size, zero = FormalSymmetry(part, chain), part.width**2, chain.constants([0])
    solvers: dict[int, _Solver] = {}  # by the level, or by 0 for each that p divides
    while symmetry.level > 1 - depth:
        _, terms, sides = symmetry.next_equation()
        if (kind := symmetry.level * bool(symmetry.level % symmetry.p)) not in solvers:
            solvers[kind] = _solver(chain, sides, part.width)
        # The first `size` columns are those of X, and the others those of the series so far, from the last to G.
        columns, solver = range(size + len(terms)), solvers[kind]
        sources = [side_by_side([term.get(row, zero) for term in reversed(terms)]) for row in range(size)]
        ys, arrivals = (
            [side_by_side(pair) for pair in zip(free, driven, strict=True)]
            for free, driven in zip(
                solver[1:], solver.transport(sources, [chain.constants([0] * len(terms))] * size), strict=True
            )
        )
        kernel = _kernel(arrivals, slice(None))
        if columns[-1] not in kernel:
            return 1 - symmetry.level
        fixes_constants = len(terms) > sum(number >= size for number in kernel)
        if fixes_constants and not has_long_gaps:
            raise _GapsTooShort
        if (fixes_constants or size > 1) and not _is_saturated(arrivals):
            raise _TooFewCopies
        # Where p divides the level, the unit matrix only adds a power of G. Its last entry is that of X.
        new = [own for own in kernel if own < size - (not kind) and keeps_constants]
        kept = [own for own in reversed(kernel) if own >= size or own in new]
        symmetry.extend([_continuation(chain, ys, arrivals, columns, own, kernel[own]) for own in kept])
    return None


def _is_saturated(arrivals: Sequence[Values]) -> bool:
    """Whether one more random gap has excluded nothing, so that no gap would.

    The last arrival is left out, as its gap is one site longer. It only excludes solutions that depend on n.
    """
    return len(_kernel(arrivals, slice(-2))) == len(_kernel(arrivals, slice(-1)))


def _kernel(arrivals: Sequence[Values], centres: slice) -> dict[int, dict[int, int]]:
    """The combinations of the columns that come back to X at these centres."""
    numbers = [values.numbers for values in arrivals]
    residuals = [
        [x - (row == k) for row, own in enumerate(numbers) for x in own[k][centres]]
        for k in range(len(numbers[0]))
    ]
    return modular_kernel(residuals, arrivals[0].modulus)


def _continuation(
    chain: Chain,
    ys: Sequence[Values],
    arrivals: Sequence[Values],
    columns: range,
    own: int,
    others: dict[int, int],
) -> Continuation[Values]:
    """The solution that is the column `own` plus multiples of `others`, with X(t) for the multiples of the first."""
    weights, size = {own: 1} | others, len(ys)
    used = [k for k in columns if k < size or k in weights]
    start = Values.of([[weights.get(k, 0)] for k in used], chain.point.modulus, chain.order)
    multiples = Values.of(start.numbers, chain.point.modulus, 1)
    rates = [arrivals[row].at([-2]).columns(used).under_delay() for row in range(size)]
    still = [Values.of([[0]], chain.point.modulus, chain.order)] * (len(used) - size)
    for _ in range(1, rates[0].order):  # Picard's iteration for dX/dt
        multiples = (
            start + side_by_side([(rate * multiples).sum_of_columns() for rate in rates] + still).integral()
        )
    y = {row: (values.columns(used) * multiples).sum_of_columns() for row, values in enumerate(ys)}
    constants = {columns[-1] - k: chain.constants([x]) for k, x in others.items() if k >= size}
    return Continuation(columns[-1] - own if own >= size else None, constants, y)
