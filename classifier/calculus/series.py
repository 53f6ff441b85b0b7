"""Series in falling powers of a number L, whose coefficients are functions of the sites and are found on demand.

A series is sum(c[k]*L^(degree - k)). A coefficient may be defined by earlier ones of the same series, as those of an
inverse are. A series in 1/T, which does not commute with its coefficients, is an `Operator` that is cut off.
"""

from collections.abc import Callable, Iterable

from .functions import Function, FunctionRing


class Circular(Exception):
    """A coefficient was needed to find itself."""


class Series:
    """`find` gives the coefficient that lies so many places below the power `degree`."""

    def __init__(self, ring: FunctionRing, degree: int, find: Callable[[int], Function]) -> None:
        self.ring, self.degree, self.find = ring, degree, find
        self._known: dict[int, Function | None] = {}

    def __getitem__(self, place: int) -> Function:
        if place < 0:
            return self.ring.zero
        if place not in self._known:
            self._known[place] = None
            self._known[place] = self.find(place)
        if (value := self._known[place]) is None:
            raise Circular
        return value

    def __mul__(self, other: "Series") -> "Series":
        def find(place: int) -> Function:
            return self.ring.total(first * other[place - k] for k in range(place + 1) if (first := self[k]))

        return Series(self.ring, self.degree + other.degree, find)

    def mapped(self, linear: Callable[[Function], Function]) -> "Series":
        return Series(self.ring, self.degree, lambda place: linear(self[place]))

    def shifted(self, shift: int) -> "Series":
        return self.mapped(lambda value: value.shifted(shift)) if shift else self

    def tail(self) -> "Series":
        """The series without its leading term."""
        return Series(self.ring, self.degree - 1, lambda place: self[place + 1])

    def inverse(self) -> "Series":
        def find(place: int) -> Function:
            if not place:
                return self[0].inverse()
            return -self.ring.total(self[k] * result[place - k] for k in range(1, place + 1)) * result[0]

        result = Series(self.ring, -self.degree, find)
        return result


def constant_series(value: Function) -> Series:
    return Series(value.ring, 0, lambda place: value.ring.zero if place else value)


def series_sum(ring: FunctionRing, degree: int, parts: Iterable[Series]) -> Series:
    """The sum of series of at most this degree."""
    parts = list(parts)
    return Series(
        ring, degree, lambda place: ring.total(part[place + part.degree - degree] for part in parts)
    )
