"""What the calculus asks of a lattice, and what each of its kernels offers in return.

A function of finitely many sites has three kernels: `Polynomial`, which is the quickest, `Function`, which has
fractions and square roots too, and `Values`, which are Taylor series at a random point. Each knows the shift T and
the time derivative along the lattice, so operators and series are written once for all three.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol, Self, TypeVar

from ..algebra.ring import Coefficient
from .monomials import Terms
from .relations import Relation


class Equations(Protocol):
    """The equations du/dt = rates/below, which `Lattice` documents."""

    @property
    def fields(self) -> tuple[str, ...]: ...
    @property
    def free_fields(self) -> list[int]: ...
    @property
    def rates(self) -> tuple[Terms, ...]: ...
    @property
    def below(self) -> tuple[Terms, ...]: ...
    @property
    def denominator(self) -> Coefficient: ...
    @property
    def relations(self) -> tuple[Relation, ...]: ...
    @property
    def redundant_logs(self) -> tuple[int, ...]: ...
    @property
    def extent(self) -> tuple[int, int]: ...
    def coefficients(self) -> Iterator[Coefficient]: ...
    def sites_behind(self, x: int) -> set[int]: ...
    def derivative(self, terms: Terms) -> Terms: ...
    def normal(self, terms: Terms) -> Terms: ...


class Local(Protocol):
    """A function of finitely many sites, in any kernel."""

    def __bool__(self) -> bool: ...
    def __neg__(self) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...
    def shifted(self, shift: int) -> Self: ...
    def rate(self) -> Self: ...

    def plus(self, others: Sequence[Self]) -> Self:
        """The sum with all the others, in the order that suits the kernel."""


Value = TypeVar("Value", bound=Local)


def total(parts: Sequence[Value]) -> Value:
    """The sum of at least one function."""
    return parts[0].plus(parts[1:]) if len(parts) > 1 else parts[0]
