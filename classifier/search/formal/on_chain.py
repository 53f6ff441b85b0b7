"""One trial of the conditions at one end, at a random point modulo a prime.

A solution y of each difference equation is carried along a chain, from its value X at the centre of the first copy
of a word. If it depends on finitely many sites, it has the value X at every centre, and X + s*dX/dt at the one that
starts a moment s later. The first is linear in X(0) and the constants so far, and the second then gives X(t).
"""

from contextlib import suppress
from itertools import count

from ...algebra.modular import modular_kernel
from ...calculus.modular.jets import Values, side_by_side
from ...calculus.modular.sampler import Sampler
from ...calculus.modular.taylor import Chain, ValueVector
from .conditions import Continuation, FormalSymmetry
from .fastest import FastestPart


class _TooFewCopies(Exception):
    """More constants are being fixed than the chain has copies to tell apart."""


def failing_condition(part: FastestPart, sampler: Sampler, depth: int, word: range) -> int | None:
    """The first of `depth` conditions that fails. The `word` has the sites on which their solutions depend."""
    ring, p = part.ring, part.grading.speed.numerator
    span = ring.equations.extent[1] - ring.equations.extent[0]
    for spare in count():
        gap = max(len(word) if spare else 0, p + span, span * (part.width > 1) * 2)
        copies = 3 + spare + (part.width > 1)
        chain = Chain(sampler, order=(depth - 1) // p + 2, word=word, gap=gap, copies=copies, step=p)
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
    symmetry, size, zero = FormalSymmetry(part, chain), part.width**2, chain.constants([0])
    while symmetry.level > 1 - depth:
        factor, terms, _ = symmetry.next_equation()
        # The first `size` columns are those of X, and the others those of the series so far, from the last to G.
        columns = range(size + len(terms))
        sources = {
            row: side_by_side([zero] * size + [term.get(row, zero) for term in reversed(terms)])
            for row in range(size)
        }
        first = {row: chain.constants([int(row == number) for number in columns]) for row in sources}
        ys, arrivals = chain.transported(factor, sources, first)
        numbers = {row: values.numbers for row, values in arrivals.items()}
        residuals = [[x - (row == k) for row in numbers for x in numbers[row][k]] for k in columns]
        kernel = modular_kernel(residuals, chain.point.modulus)
        if columns[-1] not in kernel:
            return 1 - symmetry.level
        if spare is not None and len(terms) - sum(number >= size for number in kernel) > spare:
            raise _TooFewCopies
        kept = [
            own for own in reversed(kernel) if own >= size or not (spare is None or symmetry.adds_a_power)
        ]
        symmetry.extend([_continuation(chain, ys, arrivals, columns, own, kernel[own]) for own in kept])
    return None


def _continuation(
    chain: Chain, ys: ValueVector, arrivals: ValueVector, columns: range, own: int, others: dict[int, int]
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
    y = {row: (values.columns(used) * multiples).sum_of_columns() for row, values in ys.items()}
    constants = {columns[-1] - k: chain.constants([x]) for k, x in others.items() if k >= size}
    return Continuation(columns[-1] - own if own >= size else None, constants, y)
