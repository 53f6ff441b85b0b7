"""Dots in a sum or a product, as in u[n+1] + u[n+2] + ... + u[n+4]. They stand for the shifts between two terms."""

from collections.abc import Sequence
from itertools import count

from ... import limits
from ...errors import InputError
from ...syntax.building import signed_sum
from ...syntax.tree import (
    ONE,
    Loop,
    Name,
    Node,
    Site,
    Sum,
    children,
    rebuilt,
    shift_by,
    shifted_by,
    shifted_node,
    sites_in,
    steps_of,
)

DOTS = Name("…")
LEFT_OUT = (
    "the dots leave terms out, and are read only between two shifts of one term; write them all, or drop them"
)


def with_dots_filled(function: str, parts: Sequence[tuple[int, Node]], text: str) -> list[tuple[int, Node]]:
    """Each part of a `sum` has its sign, and each of a `prod` its power. A new index is no word of the `text`."""
    done: list[tuple[int, Node]] = []
    for place, (mark, part) in enumerate(parts):
        if part is not DOTS:
            done.append((mark, part))
            continue
        if not 0 < place < len(parts) - 1 or not parts[place - 1][0] == mark == parts[place + 1][0]:
            raise InputError(LEFT_OUT)
        first, last = parts[place - 1][1], parts[place + 1][1]
        if (distance := _distance(first, last)) is None or not distance.terms:
            raise InputError(LEFT_OUT)
        way = distance.terms[0][0]
        pace = _pace(parts[: place - 1], mark, first, way)
        if (length := steps_of(distance)) is None and abs(pace) == 1:
            done.append((mark, _loop(function, first, distance, way, text)))
        elif length is None or length % pace or abs(length) > 2 * limits.SHIFT:
            raise InputError(LEFT_OUT)
        else:
            done += [(mark, shifted_node(first, shift)) for shift in range(pace, length, pace)]
    return done


def _pace(earlier: Sequence[tuple[int, Node]], mark: int, first: Node, way: int) -> int:
    """The step from one term to the next. The term before the first shows it, if that belongs to the same run."""
    is_end_of_run = len(earlier) > 1 and earlier[-2][1] is DOTS
    distance = _distance(earlier[-1][1], first) if earlier and not is_end_of_run else None
    step = steps_of(distance) if distance else None
    if not step or step * way < 0:
        return way
    if earlier[-1][0] != mark:  # The signs may alternate.
        raise InputError(LEFT_OUT)
    return step


def _loop(function: str, first: Node, distance: Sum, way: int, text: str) -> Node:
    """The terms between, where the last shift has a parameter."""
    index = next(name for name in (f"k{number}" for number in count(1)) if name not in text)
    high = signed_sum([*((way * sign, term) for sign, term in distance.terms), (-1, ONE)])
    return Loop(function, shifted_by(first, Sum(((way, Name(index)),))), index, ONE, high)


def _distance(first: Node, last: Node) -> Sum | None:
    """The shift that takes one to the other, with any parameter first; None if there is none."""
    ours, theirs = (next(sites_in(node), None) for node in (first, last))
    if not ours or not theirs or steps_of(ours.shift) is None:
        return None
    distance = _normal(Sum((*theirs.shift.terms, *((-sign, term) for sign, term in ours.shift.terms))))
    return distance if _with_normal_shifts(shifted_by(first, distance)) == _with_normal_shifts(last) else None


def _normal(shift: Sum) -> Sum:
    """The names of a shift, and then its one number."""
    numbers = tuple(term for term in shift.terms if steps_of(Sum((term,))) is not None)
    names = tuple(term for term in shift.terms if term not in numbers)
    return Sum(names + shift_by(steps_of(Sum(numbers)) or 0).terms)


def _with_normal_shifts(node: Node) -> Node:
    if isinstance(node, Site):
        return Site(node.name, _normal(node.shift), node.order)
    return rebuilt(node, [*map(_with_normal_shifts, children(node))])
