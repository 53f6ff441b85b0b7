"""Small matrices of functions, by minors, so that nothing but a determinant is ever divided by.

A matrix maps a row and a column to its entry. Entries that are absent are zero.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeAlias

from ..errors import InputError
from .functions import Function, FunctionRing

Entries: TypeAlias = Mapping[tuple[int, int], Function]

_LARGEST = 8  # rows of a minor


class Minors:
    def __init__(self, ring: FunctionRing, entries: Entries) -> None:
        self.ring, self.entries = ring, entries
        self.of = cache(self._of)

    def _of(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Function:
        """The determinant of these rows and columns, by Laplace's expansion."""
        if len(rows) > _LARGEST:
            raise InputError(f"more than the limit of {_LARGEST} fields are equally fast")
        if not rows:
            return self.ring.one
        return self.ring.total(
            (entry * self.of(rows[1:], _without(columns, k))).scaled((-1) ** k)
            for k, column in enumerate(columns)
            if (entry := self.entries.get((rows[0], column)))
        )

    def inverse(self, rows: tuple[int, ...], columns: tuple[int, ...]) -> Entries:
        """The inverse of a square block. Its rows are the block's columns."""
        scale = self.of(rows, columns).inverse()
        return {
            (column, row): (self.of(_without(rows, i), _without(columns, k)) * scale).scaled((-1) ** (i + k))
            for i, row in enumerate(rows)
            for k, column in enumerate(columns)
        }

    def dependent_row(
        self, rows: Sequence[int], columns: Sequence[int]
    ) -> tuple[int, dict[int, Function]] | None:
        """A row of a block, with the multiples of other rows that cancel it; None if the rows are independent."""
        above: tuple[int, ...] = ()
        pivots: tuple[int, ...] = ()
        for row in sorted(
            rows, key=lambda row: sum(len(x.top) for c in columns if (x := self.entries.get((row, c))))
        ):
            taller = (*above, row)
            sizes = {
                c: len(x.top) for c in columns if c not in pivots and (x := self.of(taller, (*pivots, c)))
            }
            if not sizes:
                minors = (
                    self.of(_without(taller, i), pivots).scaled((-1) ** (len(above) - i))
                    for i in range(len(above))
                )
                return row, {
                    other: x * self.of(above, pivots).inverse()
                    for other, x in zip(above, minors, strict=True)
                    if x
                }
            above, pivots = taller, (*pivots, min(sizes, key=sizes.__getitem__))
        return None


def _without(places: tuple[int, ...], index: int) -> tuple[int, ...]:
    return places[:index] + places[index + 1 :]
