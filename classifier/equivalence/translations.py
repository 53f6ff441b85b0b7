"""The constants and the drifts that leave a lattice with the fewest terms when they are added to its fields."""

from collections.abc import Hashable, Iterator, Sequence

from flint import fmpq

from .. import budgets
from ..algebra.groebner import widened
from ..algebra.ratio import Ratio, common_denominator_of, ratio
from ..algebra.ring import factors, polynomial_ring
from ..calculus.monomials import Terms, add_into, reduced
from ..lattice.differences import change_with, with_constants


def without_constants(
    parts: list[Terms], size: int, movable: Sequence[int], stepped: Sequence[int]
) -> tuple[list[Terms], dict[int, Ratio], dict[int, Ratio]]:
    """The parts with the fewest terms that are found, each constant in old = new + constant, and the drifts."""

    def count(parts: list[Terms]) -> int:
        return sum(map(len, _without_drifts(parts, size, stepped)[0]))

    added: dict[int, Ratio] = {}
    while True:
        moves = (
            ([with_constants(part, {field: value}) for part in parts], field, value)
            for field in movable
            for value in _cancelling(parts, field)
        )
        best = min(moves, key=lambda move: count(move[0]), default=None)
        if not best or count(best[0]) >= count(parts):
            parts, drifts = _without_drifts(parts, size, stepped)
            return parts, {field: value for field, value in added.items() if value}, drifts
        parts, field, value = best
        added[field] = value + added.get(field, 0)


def _without_drifts(
    parts: list[Terms], size: int, fields: Sequence[int]
) -> tuple[list[Terms], dict[int, Ratio]]:
    """The parts after a constant is taken from the rate of each of these fields, where that leaves fewer terms."""
    parts, drifts = list(parts), {}
    for field in fields:
        top, below = parts[field], parts[size + field] if parts[size:] else None
        values = [top[m] / below[m] for m in below if m in top] if below else [top[()]] if () in top else []
        for value in values:
            if 0 < len(rest := less_drift(top, value, below)) < len(parts[field]):
                parts[field], drifts[field] = rest, value
    return parts, drifts


def less_drift(top: Terms, value: Ratio, below: Terms | None) -> Terms:
    """The numerator of top/below - value."""
    rest = dict(top)
    add_into(rest, below or {(): 1}, -value)
    return reduced(rest)


def _cancelling(parts: list[Terms], field: int) -> list[Ratio]:
    """The constants that cancel the most terms when they are added to the field."""
    found: dict[Hashable, list[Ratio]] = {}
    for part in parts:
        series = [part]  # Taylor's, in the constant
        while change := change_with(series[-1], field):
            series.append({m: c * fmpq(1, len(series)) for m, c in change.items()})
        for monomial in part:
            values = {k: terms[monomial] for k, terms in enumerate(series) if monomial in terms}
            for root in _rational_roots(values) if len(values) > 1 else ():
                found.setdefault(root.key, []).append(root)
    best_first = sorted(found.values(), key=lambda same: (-len(same), same[0].size))
    return [same[0] for same in budgets.CONSTANTS_FOR_A_FIELD.first(best_first)]


def _rational_roots(coefficients: dict[int, Ratio]) -> Iterator[Ratio]:
    """The roots of the polynomial with these coefficients of its powers, as far as they are rational."""
    prime, below = coefficients[0].prime, common_denominator_of(coefficients.values())
    x, narrow = polynomial_ring(prime.size + 1).gen(prime.size), polynomial_ring(prime.size)
    poly = sum((widened(c.top * below / c.bottom) * x**k for k, c in coefficients.items()), start=0 * x)
    for factor in factors(poly):
        if factor.degrees()[-1] == 1:
            rest, lead = factor.subs({prime.size: 0}), factor.derivative(prime.size)
            if prime.reduce(lead := lead.project_to_context(narrow)):
                yield ratio(-rest.project_to_context(narrow), lead, prime)
