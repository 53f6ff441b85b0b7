"""Series in falling powers of a number, whose coefficients are functions of the sites and are found on demand."""

from collections.abc import Callable, Iterable

from ...lattice.functions import Function, Functions


class Circular(Exception):
    """A coefficient was needed to find itself."""


class Series:
    """`find` gives the coefficient that lies so many places below the power `degree`."""

    def __init__(self, home: Functions, degree: int, find: Callable[[int], Function]) -> None:
        self.home, self.degree, self.find = home, degree, find
        self._known: dict[int, Function | None] = {}

    def __getitem__(self, place: int) -> Function:
        if place < 0:
            return self.home.zero
        if place not in self._known:
            self._known[place] = None
            self._known[place] = self.find(place)
        if (value := self._known[place]) is None:
            raise Circular
        return value

    def __mul__(self, other: "Series") -> "Series":
        def find(place: int) -> Function:
            return self.home.total(first * other[place - k] for k in range(place + 1) if (first := self[k]))

        return Series(self.home, self.degree + other.degree, find)

    def mapped(self, linear: Callable[[Function], Function]) -> "Series":
        return Series(self.home, self.degree, lambda place: linear(self[place]))

    def shifted(self, shift: int) -> "Series":
        return self.mapped(lambda value: value.shifted(shift)) if shift else self

    def tail(self) -> "Series":
        """Without its leading term."""
        return Series(self.home, self.degree - 1, lambda place: self[place + 1])

    def inverse(self) -> "Series":
        def find(place: int) -> Function:
            if not place:
                return self[0].inverse()
            return -self.home.total(self[k] * result[place - k] for k in range(1, place + 1)) * result[0]

        result = Series(self.home, -self.degree, find)
        return result


def constant(value: Function) -> Series:
    return Series(value.home, 0, lambda place: value.home.zero if place else value)


def total(home: Functions, degree: int, parts: Iterable[Series]) -> Series:
    """The sum of series of at most this degree."""
    parts = list(parts)
    return Series(
        home, degree, lambda place: home.total(part[place + part.degree - degree] for part in parts)
    )
