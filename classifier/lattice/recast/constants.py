"""The square roots of numbers in the equations, i among them.

Each is a product of roots of -1 and of primes. Those are parameters with a condition such as i^2 + 1 = 0.
"""

from collections.abc import Sequence
from functools import cache

from flint import fmpq

from ... import limits
from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, polynomial_ring, used_variables
from ...errors import InputError, excerpt

_BITS = 64  # the size of a number that is factored


@cache
def _ideal(size: int, places: tuple[tuple[int, int], ...]) -> Ideal:
    return Ideal(size, [polynomial_ring(size).gen(place) ** 2 - square for square, place in places])


class Constants:
    def __init__(self, size: int, squares: Sequence[int]) -> None:
        """The last of `size` parameters have these squares."""
        self.size = size
        self.places = dict(zip(squares, range(size - len(squares), size), strict=True))
        self.ideal = _ideal(size, tuple(self.places.items()))
        self.missing: int | None = None  # a square that was asked for in vain: start again with it

    def root(self, number: fmpq) -> Coefficient:
        result: Coefficient
        whole = abs(number.p) * number.q
        if whole.is_square():
            result, squares = fmpq(whole.isqrt(), number.q), []
        elif whole.bit_length() > _BITS:
            raise InputError(
                f"the number {excerpt(number)} under a square root is beyond the limit of 2^{_BITS}"
            )
        else:
            result, squares = fmpq(1, number.q), [int(p) for p, power in whole.factor() if power % 2]
            for prime, power in whole.factor():
                result *= prime ** (power // 2)
        for square in squares + [-1] * (number < 0):
            if square not in self.places:
                if len(self.places) >= limits.ROOTS:
                    raise InputError(
                        f"there are more than the limit of {limits.ROOTS} different square roots of primes"
                    )
                self.missing = square
                raise InputError(f"sqrt({excerpt(number)}) is not a rational number")
            result = result * polynomial_ring(self.size).gen(self.places[square])
        return result

    def are_alone_in(self, value: Coefficient) -> bool:
        """Whether no other parameter appears in it."""
        return set(used_variables([value])) <= set(self.places.values())
