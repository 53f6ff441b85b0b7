"""Whether two polynomial or rational lattices differ only by an affine change of each field and a renumbering."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations
from math import gcd, prod
from typing import NamedTuple

from ..algebra.ideal import Ideal
from ..algebra.nullspace import integer_relations
from ..algebra.ring import Coefficient
from ..calculus.monomials import Monomial, Terms, add_into, field_of, reduced, shift_of, variables_of
from ..lattice.differences import change_with, with_constants
from ..lattice.numbering import Flow, renumbered


class Numbering(NamedTuple):
    """A flow in one numbering of its fields and sites."""

    flow: Flow
    stretch: int


def numberings(flow: Flow, size: int, may_shift: bool) -> Iterator[Numbering]:
    """The flow in each order of the fields, as it is and reflected. The first has the order that it came in."""
    for order in islice(permutations(range(size)), 120):
        for sign in (1, -1):
            moved = renumbered(flow, order, [0] * size, sign)
            moved = renumbered(moved, range(size), _offsets(moved, size)) if may_shift else moved
            stretch = gcd(*(shift_of(x) for part in moved for x in variables_of(part))) or 1
            yield Numbering(
                renumbered(moved, range(size), [0] * size, 1, stretch) if stretch > 1 else moved, stretch
            )


def _offsets(flow: Flow, size: int) -> list[int]:
    """The offsets after which the lowest site at which a field first meets another is n."""
    links = sorted(
        (k % size, field_of(x), shift_of(x)) for k, part in enumerate(flow) for x in variables_of(part)
    )
    offsets = {0: 0}
    while link := next((x for x in links if (x[0] in offsets) != (x[1] in offsets)), None):
        own, other, shift = link
        offsets |= {other: offsets[own] + shift} if own in offsets else {own: offsets[other] - shift}
    return [offsets.get(field, 0) for field in range(size)]


def centred(flow: Flow, prime: Ideal) -> Flow:
    """The flow with the constants added to the fields that cancel the highest terms that they can, up to a scaling."""
    directions = [{field: 1} for field in range(len(flow))]
    while True:
        changes = [_change_along(flow, direction, prime) for direction in directions]
        if not any(changes):
            return flow
        pivot = max((key for change in changes for key in change), key=lambda key: (len(key[1]), key))
        number = next(k for k, change in enumerate(changes) if pivot in change)
        direction, scale = directions.pop(number), changes.pop(number)[pivot]
        if value := flow[pivot[0]].get(pivot[1]):
            flow = _translated(flow, {field: -value * c for field, c in direction.items()}, scale, prime)
        for other, change in zip(directions, changes, strict=True):
            other |= {field: scale * c for field, c in other.items()}
            add_into(other, direction, -change.get(pivot, 0))


def _change_along(
    flow: Flow, direction: dict[int, Coefficient], prime: Ideal
) -> dict[tuple[int, Monomial], Coefficient]:
    changes: list[Terms] = [{} for _ in flow]
    for change, rate in zip(changes, flow, strict=True):
        for field, speed in direction.items():
            add_into(change, change_with(rate, field), speed)
    return {(field, m): c for field, change in enumerate(changes) for m, c in reduced(change, prime).items()}


def _translated(flow: Flow, constants: dict[int, Coefficient], scale: Coefficient, prime: Ideal) -> Flow:
    """The flow with (u + constant)/scale for each field u, and time scaled so that it stays polynomial."""
    degree = max(len(monomial) for rate in flow for monomial in rate)
    scaled = ({m: c * scale ** (degree - len(m)) for m, c in rate.items()} for rate in flow)
    return [reduced(with_constants(rate, constants), prime) for rate in scaled]


def are_rescaled(ours: Sequence[Flow], theirs: Sequence[Flow], size: int, prime: Ideal) -> bool:
    """Whether complex scales of the fields, and of the time of each flow, turn the first flows into the second.

    They do when each product of coefficients that no scaling changes is the same in both.
    """
    if [[part.keys() for part in flow] for flow in ours] != [
        [part.keys() for part in flow] for flow in theirs
    ]:
        return False
    terms = [(k, place, m) for k, flow in enumerate(ours) for place, part in enumerate(flow) for m in part]
    scalings = [
        [
            *(int(k == other and place < size) for other in range(len(ours))),
            *([*map(field_of, m)].count(field) - (field == place) for field in range(size)),
            *(int(place % size == field) for field in range(size) if len(ours[0]) > size),
        ]
        for k, place, m in terms
    ]
    for exponents in integer_relations(scalings):
        pairs = [
            (ours[k][p][m], theirs[k][p][m], e) for (k, p, m), e in zip(terms, exponents, strict=True) if e
        ]
        left = prod(a**e if e > 0 else b**-e for a, b, e in pairs)
        right = prod(b**e if e > 0 else a**-e for a, b, e in pairs)
        if prime.reduce(left - right):
            return False
    return True
