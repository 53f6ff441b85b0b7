"""Which sites the conditions can involve, from a dry run in which a function is only the sites that it depends on."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ...calculus.functions import Function, FunctionRing
from ...calculus.interface import total
from ...calculus.monomials import field_of, shift_of
from .conditions import Continuation, FormalSymmetry
from .fastest import FastestPart

Spans: TypeAlias = dict[int, tuple[int, int]]  # the lowest and the highest shift of each field


class Room(NamedTuple):
    word: range  # the sites on which the solutions of the difference equations depend, with their time derivatives
    window: range  # the sites of every function on the way


class _DryRun:
    def __init__(self, ring: FunctionRing) -> None:
        self.low = self.high = 0
        self.rates = {field: self.lift(ring.rate(field)).spans for field in ring.fields}

    def lift(self, function: Function) -> "_Support":
        return self.joined({field_of(x): (shift_of(x), shift_of(x))} for x in function.sites())

    def joined(self, parts: Iterable[Spans]) -> "_Support":
        spans: Spans = {}
        for field, (low, high) in (item for part in parts for item in part.items()):
            before = spans.get(field, (low, high))
            spans[field] = min(low, before[0]), max(high, before[1])
            self.low, self.high = min(self.low, low), max(self.high, high)
        return _Support(self, spans)


class _Support:
    def __init__(self, run: _DryRun, spans: Spans) -> None:
        self.run, self.spans = run, spans

    def __bool__(self) -> bool:
        return True

    def __neg__(self) -> "_Support":
        return self

    def __add__(self, other: "_Support") -> "_Support":
        return self.plus([other])

    __mul__ = __add__

    def plus(self, others: Sequence["_Support"]) -> "_Support":
        return self.run.joined(part.spans for part in (self, *others))

    def shifted(self, shift: int) -> "_Support":
        return self.run.joined(
            [{field: (low + shift, high + shift) for field, (low, high) in self.spans.items()}]
        )

    def rate(self) -> "_Support":
        parts = (
            {other: (low + left, high + right) for other, (left, right) in self.run.rates[field].items()}
            for field, (low, high) in self.spans.items()
        )
        return self.run.joined([self.spans, *parts])


def room_for(part: FastestPart, depth: int) -> Room:
    """A solution of y = W*T^p(y) + c begins no further left than W and c, and ends p sites short of them."""
    run = _DryRun(part.ring)
    symmetry, shifts = FormalSymmetry(part, run.lift), [0]
    while symmetry.level > 1 - depth:
        factor, (term,), _ = symmetry.next_equation()
        known = total([*factor.terms.values(), *term.values()]).spans
        y = run.joined(
            [{f: (low, high - symmetry.p) for f, (low, high) in known.items() if high - symmetry.p >= low}]
        )
        symmetry.extend([Continuation(0, {}, dict.fromkeys(range(part.width**2), y))])
        for _ in range((symmetry.level + depth - 1) // symmetry.p):
            y = y.rate()
        shifts += [shift for span in y.spans.values() for shift in span]
    return Room(range(min(shifts), max(shifts) + 1), range(run.low, run.high + 1))
