"""A family's mathematics, once read: its equations and its grid, and each member as a Lattice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from ..algebra.ring import Poly, as_number
from ..errors import InputError, MemberError, excerpt, located
from .expansion import Expander, Expansion
from .lattice import Lattice
from .notation import as_text
from .recast import polynomial_lattice
from .syntax import Node, free_names


class Equation(NamedTuple):
    """The `order`-th time derivative of `name` is `rate`."""

    name: str
    order: int
    rate: Node
    place: str  # for messages


@dataclass(frozen=True)
class Model:
    equations: tuple[Equation, ...]
    parameters: tuple[str, ...]  # those that stay symbolic
    nonzero: tuple[Node, ...] = ()
    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    fixed: Mapping[str, Node] = field(default_factory=dict)
    weights: Mapping[str, Node] = field(default_factory=dict)  # a number, or linear in other weights
    weighted: tuple[str, ...] = ()  # parameters that carry a weight

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(equation.name for equation in self.equations)

    def values(self, index: int) -> dict[str, Any]:
        """The grid values of member number `index`. The last parameter varies fastest."""
        values = {}
        for name, choices in reversed(list(self.grid.items())):
            index, place = divmod(index, len(choices))
            values[name] = choices[place]
        return dict(reversed(values.items()))

    def expander(self, index: int) -> Expander:
        grid = {name: fmpq(value.numerator, value.denominator) for name, value in self.values(index).items()}
        return Expander(self.fields, self.parameters, grid, self.fixed)

    def lattice(self, index: int = 0) -> Lattice:
        return self.recast(self.expander(index))[0]

    def recast(self, expander: Expander, others: Sequence[Expansion] = ()) -> tuple[Lattice, list[Expansion]]:
        """The member that `expander` belongs to, and `others` in its fields."""
        rates = []
        for equation in self.equations:
            with located(equation.place):
                rates.append(expander.expand(equation.rate))
        with located("nonzero"):
            nonzero = [poly for node in self.nonzero for poly in self._nonzero(expander, node)]
        orders = [equation.order for equation in self.equations]
        return polynomial_lattice(
            expander, orders, rates, nonzero, {*self.parameters, *self.grid, *self.fixed}, others
        )

    def _nonzero(self, expander: Expander, node: Node) -> list[Poly]:
        value = expander.expand(node).terms.get(())
        if value is None:
            varies = self.grid and free_names(node) - set(self.parameters)
            raise (MemberError if varies else InputError)(
                f"{excerpt(as_text(node))} must not be zero, but it is"
            )
        return [value] if as_number(value) is None else []
