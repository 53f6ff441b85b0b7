"""The answer of `verify`: whether a given density is conserved, for which coefficients, and under which conditions."""

from dataclasses import dataclass

__all__ = ["Solution", "Verification"]


@dataclass(frozen=True)
class Solution:
    """One way in which the density is conserved. Every expression is text in the input syntax."""

    conditions: list[str]  # the reduced Gröbner basis; empty for general parameters
    solved: list[str]  # the same conditions as people write them
    coefficients: dict[str, str]  # the values of c1, c2, ...; one that stays free is its own value
    density: str
    flux: str
    trivial: bool = False  # whether the density is only a constant or a total difference


@dataclass(frozen=True)
class Verification:
    """The answer of `verify`. It is true if the density is conserved for general parameters."""

    solutions: list[Solution]
    leftover: str | None  # the terms of d(rho)/dt that are no total difference, unless it is conserved
    untested: str = ""  # the parameter values of which a negative answer says nothing

    @property
    def conserved(self) -> bool:
        return self.leftover is None

    @property
    def flux(self) -> str | None:
        return self.solutions[0].flux if self.conserved else None

    def __bool__(self) -> bool:
        return self.conserved
