"""A family's mathematics as plain data: where reading ends, and where building.py begins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

from ..syntax.tree import Node, conjugated_in


class Equation(NamedTuple):
    """The `order`-th time derivative of `name` is `rate`."""

    name: str
    order: int
    rate: Node
    place: str  # for messages


ARGUMENT = "(argument)"  # No parameter can have this name.


class DifferentialEquation(NamedTuple):
    """The `order`-th derivative of a function at ARGUMENT is `rate`. The function is its generic solution."""

    order: int
    rate: Node
    # Whether the equation was found for an unknown function. That is its own conjugate, and gets no formula.
    is_found: bool = False


@dataclass(frozen=True)
class Progression(Sequence[Fraction]):
    """Evenly spaced values, which are not written out."""

    first: Fraction
    step: Fraction
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        return self.first + self.step * range(self.size)[index]


@dataclass(frozen=True)
class Model:
    equations: tuple[Equation, ...]
    parameters: tuple[str, ...]  # those that stay symbolic
    nonzero: tuple[Node, ...] = ()
    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    fixed: Mapping[str, Node] = field(default_factory=dict)
    weights: Mapping[str, Node] = field(default_factory=dict)  # a number, or linear in other weights
    weighted: tuple[str, ...] = ()  # parameters that carry a weight
    constraints: tuple[Node, ...] = ()  # each is zero
    imaginary: str = ""  # the name under which sqrt(-1) is printed
    vectors: Mapping[str, int] = field(default_factory=dict)  # each with its number of components
    functions: Mapping[str, DifferentialEquation] = field(default_factory=dict)  # the user's own
    unknown: tuple[str, ...] = ()  # the functions that `classify` is to find
    cell: int = 1  # the user's sites in one site of this model; more than 1 for periodic coefficients
    cell_fields: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # for each of the user's, in order
    periods: Mapping[str, int] = field(default_factory=dict)  # of the coefficients that became parameters

    # The member that is being searched, if it may have to be read again on a set of parameter values.
    index: int | None = None

    def __hash__(self) -> int:
        """A quick hash, under which what the members of a grid share is cached."""
        return hash((self.fields, self.parameters))

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(equation.name for equation in self.equations)

    @cached_property
    def conjugated(self) -> set[str]:
        """The fields that stand under a conjugate or a modulus."""
        return conjugated_in([*(equation.rate for equation in self.equations), *self.constraints])

    @property
    def all_parameters(self) -> tuple[str, ...]:
        """The symbolic ones, those on the grid, and those that are set."""
        return (*self.parameters, *self.grid, *self.fixed)

    @property
    def grid_sizes(self) -> dict[str, int]:
        """The number of values of each grid parameter. A very long range overflows len()."""
        return {
            name: values.size if isinstance(values, Progression) else len(values)
            for name, values in self.grid.items()
        }

    @cached_property
    def size(self) -> int:
        """The number of members."""
        return prod(self.grid_sizes.values())

    def values(self, index: int) -> dict[str, Any]:
        """The grid values of member number `index`. The last parameter varies fastest."""
        values = {}
        for name, choices in reversed(list(self.grid.items())):
            index, place = divmod(index, len(choices))
            values[name] = choices[place]
        return dict(reversed(values.items()))
