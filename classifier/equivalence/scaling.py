"""The cheap changes between two flows: a renumbering, constants that are added to the fields, and complex scales."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from math import prod
from typing import NamedTuple

from flint import fmpz_mat

from .. import budgets
from ..algebra.ideal import Ideal
from ..algebra.nullspace import integer_relations
from ..algebra.ratio import ratio
from ..algebra.ring import Coefficient
from ..calculus.monomials import Monomial, Terms, add_into, reduced
from ..calculus.quotients import Quotient
from ..lattice.alignment import links_of, normal_frame, stretch_in
from ..lattice.change import Change, renumbering
from ..lattice.differences import change_with, with_constants
from ..lattice.numbering import Flow, renumbered
from ..lattice.scalings import Root, diagonalised, scaling, term_weight, whole_rows


class Numbering(NamedTuple):
    """A flow in one numbering of its fields and sites, and the change that leads to it."""

    flow: Flow
    change: Change

    @property
    def stretch(self) -> int:
        return abs(self.change.step)


def numberings(flow: Flow, size: int, may_shift: bool, prime: Ideal) -> Iterator[Numbering]:
    """The flow in each order of the fields, as it is and reflected, and unstretched. The first has its own order."""
    level = (0,) * size
    for order in budgets.ORDERS_FOR_NAMES.first(permutations(range(size))):
        for sign in (1, -1):
            moved = renumbered(flow, order, level, sign)
            frame = normal_frame(moved, size) if may_shift else level
            stretch = stretch_in(frame, links_of(moved, size))
            if frame != level or stretch > 1:
                moved = renumbered(moved, range(size), frame, 1, stretch)
            yield Numbering(moved, renumbering(order, [sign * site for site in frame], sign * stretch, prime))


class Centred(NamedTuple):
    """A polynomial flow in the fields scale*u - constant. Time is scaled so that it stays polynomial."""

    flow: Flow
    scale: Coefficient
    constants: dict[int, Coefficient]

    def change(self, prime: Ideal) -> Change:
        scale, degree = (
            ratio(self.scale, 1, prime),
            max((len(m) for rate in self.flow for m in rate), default=1),
        )
        images = (
            Quotient(reduced({(field,): scale, (): -ratio(self.constants.get(field, 0), 1, prime)}))
            for field in range(len(self.flow))
        )
        return Change(tuple(images), prime, time={(): scale ** (1 - degree)})


def centred(flow: Flow, prime: Ideal) -> Centred:
    """The flow with those constants added to the fields that cancel the highest terms that they can."""
    found = Centred(flow, 1, {})
    directions: list[dict[int, Coefficient]] = [{field: 1} for field in range(len(flow))]
    while True:
        changes = [_change_along(found.flow, direction, prime) for direction in directions]
        if not any(changes):
            return found
        pivot = max((key for change in changes for key in change), key=lambda key: (len(key[1]), key))
        number = next(k for k, change in enumerate(changes) if pivot in change)
        direction, scale = directions.pop(number), changes.pop(number)[pivot]
        if value := found.flow[pivot[0]].get(pivot[1]):
            found = _translated(found, {field: -value * c for field, c in direction.items()}, scale, prime)
        # The other directions must leave the term of the pivot alone.
        for other, change in zip(directions, changes, strict=True):
            other |= {field: scale * c for field, c in other.items()}
            add_into(other, direction, -change.get(pivot, 0))


def _change_along(
    flow: Flow, direction: dict[int, Coefficient], prime: Ideal
) -> dict[tuple[int, Monomial], Coefficient]:
    """The derivative of each coefficient, as constants in these proportions are added to the fields."""
    changes: list[Terms] = [{} for _ in flow]
    for change, rate in zip(changes, flow, strict=True):
        for field, speed in direction.items():
            add_into(change, change_with(rate, field), speed)
    return {(field, m): c for field, change in enumerate(changes) for m, c in reduced(change, prime).items()}


def _translated(
    so_far: Centred, constants: dict[int, Coefficient], scale: Coefficient, prime: Ideal
) -> Centred:
    """The flow with (u + constant)/scale in the place of each field u."""
    degree = max(len(monomial) for rate in so_far.flow for monomial in rate)
    scaled = ({m: c * scale ** (degree - len(m)) for m, c in rate.items()} for rate in so_far.flow)
    total = dict(constants)
    add_into(total, so_far.constants, scale)
    return Centred(
        [reduced(with_constants(rate, constants), prime) for rate in scaled], so_far.scale * scale, total
    )


def rescaling(ours: Sequence[Flow], theirs: Sequence[Flow], size: int, prime: Ideal) -> Change | None:
    """Complex scales of the fields that turn each of our flows into one of theirs, if there are any.

    Each flow may have its own scale of time, and the change has that of the first. There are such scales just when
    each product of coefficients that no scaling changes is the same in both.
    """
    if [[part.keys() for part in flow] for flow in ours] != [
        [part.keys() for part in flow] for flow in theirs
    ]:
        return None
    pairs, weights = [], []
    for number, (own, other) in enumerate(zip(ours, theirs, strict=True)):
        for place, part in enumerate(own):
            for monomial, value in part.items():
                time, *rest = term_weight(place, monomial, size, len(own) > size)
                times = [time if k == number else 0 for k in range(len(ours))]
                weights.append([times[0], *rest, *times[1:]])
                pairs.append((value, other[place][monomial]))
    for exponents in integer_relations(weights):
        powers = [(a, b, power) for (a, b), power in zip(pairs, exponents, strict=True) if power]
        left = prod(a**power if power > 0 else b**-power for a, b, power in powers)
        right = prod(b**power if power > 0 else a**-power for a, b, power in powers)
        if prime.reduce(left - right):
            return None
    return _scales_for(dict(zip(map(tuple, weights), pairs, strict=True)), size, prime)


def _scales_for(
    terms: dict[tuple[int, ...], tuple[Coefficient, Coefficient]], size: int, prime: Ideal
) -> Change:
    """The scaling that takes the first coefficient of each weight to the second, given that there is one."""
    one = ratio(1, 1, prime)
    if not terms:
        return renumbering(range(size), [0] * size, 1, prime)
    left, degrees, right = diagonalised(fmpz_mat([*map(list, terms)]))
    factors = [ratio(wanted, given, prime) for given, wanted in terms.values()]
    roots = []
    for row, degree in zip(whole_rows(left), filter(None, degrees), strict=False):
        value = prod((factor**power for factor, power in zip(factors, row, strict=True) if power), start=one)
        roots.append(Root(value, one, 1) if degree == 1 else Root(one, value, degree))
    return scaling(roots, [row[: len(roots)] for row in whole_rows(right)], size, one)
