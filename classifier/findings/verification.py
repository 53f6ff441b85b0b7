"""The answer of `verify`: whether a density, a Lax matrix, a symmetry or a map holds, and on what terms."""

from dataclasses import dataclass, field

__all__ = [
    "FormulaSolution",
    "FormulaVerification",
    "LaxSolution",
    "LaxVerification",
    "Solution",
    "Verification",
]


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
    untested: str = ""  # what a negative answer does not cover, such as special values of an exponent

    @property
    def conserved(self) -> bool:
        return self.leftover is None

    @property
    def flux(self) -> str | None:
        return self.solutions[0].flux if self.conserved else None

    def __bool__(self) -> bool:
        return self.conserved


@dataclass(frozen=True)
class LaxSolution:
    """A matrix V with dU/dt = V[n+1]*U - U*V, on one set of parameter values. Entries are text in the input syntax."""

    conditions: list[str]  # the reduced Gröbner basis; empty for general parameters
    solved: list[str]  # the same conditions as people write them
    spectral: str
    U: list[list[str]]
    V: list[list[str]]
    integrals: dict[str, int]  # how many the monodromy gives, by the number of sites of a ring
    fake: bool  # whether that number does not grow, or U is 1 by 1, or is constant at each site
    partial: bool = False  # whether the integrals grow, but see only a part of the lattice
    omits: list[str] = field(default_factory=list)  # the fields that a partial pair does not see at all


@dataclass(frozen=True)
class LaxVerification:
    """The answer of `verify` for a matrix U. It is true if general parameters give a true pair.

    A true pair is neither `fake` nor `partial`.
    """

    solutions: list[LaxSolution]
    holds: bool  # whether there is a V for general parameters
    has_parameters: bool = False
    untested: str = ""  # as for a density

    @property
    def V(self) -> list[list[str]] | None:
        return self.solutions[0].V if self.holds else None

    @property
    def integrals(self) -> dict[str, int] | None:
        return self.solutions[0].integrals if self.holds else None

    @property
    def fake(self) -> bool:
        return self.holds and any(solution.fake for solution in self.solutions)

    @property
    def partial(self) -> bool:
        return self.holds and any(solution.partial for solution in self.solutions)

    def __bool__(self) -> bool:
        return self.holds and not self.fake and not self.partial


@dataclass(frozen=True)
class FormulaSolution:
    """One way in which a symmetry or a map holds. Every expression is text in the input syntax."""

    conditions: list[str]  # empty for general parameters
    solved: list[str]  # the same conditions as equations
    coefficients: dict[str, str]  # a value for each unknown constant
    formulas: dict[str, str]  # the symmetry or the map, with those values


@dataclass(frozen=True)
class FormulaVerification:
    """The answer of `verify` for a symmetry or a map. It is true if that holds for general parameters."""

    solutions: list[FormulaSolution]
    leftover: dict[str, str] | None  # what is left of each equation that fails, unless it holds
    untested: str = ""  # as for a density

    @property
    def holds(self) -> bool:
        return self.leftover is None

    def __bool__(self) -> bool:
        return self.holds
