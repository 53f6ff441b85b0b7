"""Series in falling powers, whose coefficients are functions of the sites or operators, and are found on demand.

A series is sum(c[k]*L^(degree - k)). A coefficient may be defined by earlier ones of the same series, as those of an
inverse are. In a formal series in 1/T each c[k] is the operator that holds all the terms of one degree, and L is 1.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, Protocol, Self, TypeVar

from .functions import Function


class Summand(Protocol):
    def __bool__(self) -> bool: ...
    def __mul__(self, other: Self) -> Self: ...
    def plus(self, others: Sequence[Self]) -> Self: ...


Addend = TypeVar("Addend", bound=Summand)


class Circular(Exception):
    """A coefficient was needed to find itself."""


class Series(Generic[Addend]):
    """`find` gives the coefficient that lies so many places below the power `degree`."""

    def __init__(self, zero: Addend, degree: int, find: Callable[[int], Addend]) -> None:
        self.zero, self.degree, self.find = zero, degree, find
        self._known: dict[int, Addend | None] = {}

    def __getitem__(self, place: int) -> Addend:
        if place < 0:
            return self.zero
        if place not in self._known:
            self._known[place] = None
            self._known[place] = self.find(place)
        if (value := self._known[place]) is None:
            raise Circular
        return value

    def at(self, degree: int) -> Addend:
        return self[self.degree - degree]

    def __mul__(self, other: "Series[Addend]") -> "Series[Addend]":
        def find(place: int) -> Addend:
            return self.zero.plus([first * other[place - k] for k in range(place + 1) if (first := self[k])])

        return Series(self.zero, self.degree + other.degree, find)

    def mapped(self, linear: Callable[[Addend], Addend]) -> "Series[Addend]":
        return Series(self.zero, self.degree, lambda place: linear(self[place]))

    def tail(self) -> "Series[Addend]":
        """The series without its leading term."""
        return Series(self.zero, self.degree - 1, lambda place: self[place + 1])


def shifted_series(series: Series[Function], shift: int) -> Series[Function]:
    return series.mapped(lambda value: value.shifted(shift)) if shift else series


def inverse_series(series: Series[Function]) -> Series[Function]:
    def find(place: int) -> Function:
        if not place:
            return series[0].inverse()
        return -series.zero.plus([series[k] * result[place - k] for k in range(1, place + 1)]) * result[0]

    result = Series(series.zero, -series.degree, find)
    return result


def constant_series(value: Function) -> Series[Function]:
    return Series(value.ring.zero, 0, lambda place: value.ring.zero if place else value)


def series_sum(zero: Addend, degree: int, parts: Iterable[Series[Addend]]) -> Series[Addend]:
    """The sum of series of at most this degree."""
    parts = list(parts)
    return Series(zero, degree, lambda place: zero.plus([part.at(degree - place) for part in parts]))
