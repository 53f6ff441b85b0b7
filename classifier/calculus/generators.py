"""Functions other than rational ones, which the calculus knows by their derivatives.

A generator is one function at one argument, such as exp(u[n]) or log(u[n] - u[n-1]). It has a field number, so it is
shifted and multiplied as a field is. But it is no field: its derivative by a site follows from its slope and its
argument, by the chain rule. The last site of its argument is n.

Whatever is zero with the generators taken as independent variables is zero in the real functions. The converse needs
an argument, which search/formal/vanishing.py gives.
"""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from .monomials import Terms
from .quotients import Quotient


class Generator(NamedTuple):
    """A `root` has a polynomial for its argument, which is its power of that `degree`.

    A `solution` is the generic one of a differential equation. Its `name` is that of the user's function, with a
    prime for each derivative. Any other power is the `exp` of a multiple of a `log`.
    """

    field: int
    kind: Literal["exp", "log", "atan", "root", "solution"]
    argument: Quotient
    slope: Quotient  # its derivative by its argument
    degree: int = 0
    name: str = ""

    @property
    def parts(self) -> Iterator[Terms]:
        yield from (*self.argument, *self.slope)

    def mapped(self, image: Callable[[Quotient], Quotient]) -> "Generator":
        return self._replace(argument=image(self.argument), slope=image(self.slope))
