"""What a search that goes level by level offers to study/levels.py, and the part that linear ones share.

A level is a rank of densities or an order of symmetries. Each level is solved over all parameter values at once, and
may split the branches.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..algebra.elimination import Matrix, Vector
from ..algebra.ideal import Ideal
from ..algebra.nullspace import Strata, nullspace, strata
from ..errors import CheckFailed
from ..lattice.lattice import Lattice
from .laws_found import LawsFound
from .weights import Weights

Found = TypeVar("Found")


class Answer(NamedTuple):
    """How many solutions one level has, on each set that has others than the sets around it."""

    strata: Strata
    basis: list[Vector] | None = None  # with no branches, the nullspace comes for free


class Kind(Protocol):
    """One kind of search on one lattice. It goes level by level, and each level may split the branches."""

    @property
    def levels(self) -> Sequence[int]:
        """The levels that are reported, from the lowest up."""

    @property
    def base(self) -> int | None:
        """A level that is solved first, only to tell what lies below those reported."""

    @property
    def is_cumulative(self) -> bool:
        """Whether the solutions of a level include those of the levels below."""

    @property
    def only_gains(self) -> bool:
        """Whether a smaller set has every solution of a larger one. A kind that can lose some runs last."""

    def foresee_size(self) -> None:
        """Raise TooLarge now, if the search would later."""

    def describe(self, level: int) -> str:
        """What one level looks for, in words for the log."""

    def solve(self, level: int, root: Ideal) -> Answer:
        """The work on the zeros of `root`. It may run in another process."""

    def take(self, level: int, answer: Answer) -> None:
        """Hear of an answer, wherever it was found."""

    def report(self, prime: Ideal, counts: Mapping[int, int], listed: bool) -> LawsFound:
        """Its findings on a branch, given the counts of the levels so far. Only `listed` solutions are computed."""


class LinearKind(ABC, Generic[Found]):
    """A kind whose solutions at each level are the nullspace of one matrix."""

    only_gains = True

    def __init__(self, lattice: Lattice, weights: Weights, levels: list[int], below: int | None) -> None:
        self.lattice = lattice
        self.weights = weights
        self.levels = levels
        self.below = below  # the last level that is not reported
        self.is_cumulative = not weights.uniform
        self.base = below if levels and self.is_cumulative else None
        self._bases: dict[int, list[Vector] | None] = {}

    @abstractmethod
    def system(self, level: int) -> tuple[Sequence[Any], Matrix]:
        """The building blocks, and the matrix that has a column for each."""

    def system_on(self, level: int, prime: Ideal) -> tuple[Sequence[Any], Matrix]:
        """The system as far as it matters on the zeros of `prime`."""
        return self.system(level)

    @abstractmethod
    def solutions_in(self, level: int, prime: Ideal, vectors: list[Vector]) -> list[Found]:
        """The solutions that are new at this level, from a basis of the nullspace. Each is checked exactly."""

    def solve(self, level: int, root: Ideal) -> Answer:
        if self.lattice.has_branches:
            return Answer(strata(self.system_on(level, root)[1], root, self.lattice.nonzero))
        basis = self.basis(level, root)
        return Answer({root: len(basis)} if basis else {}, basis)

    def take(self, level: int, answer: Answer) -> None:
        self._bases[level] = answer.basis

    def solutions(self, level: int, prime: Ideal, count: int) -> list[Found]:
        """The `count` new solutions at the generic point of `prime`."""
        found = self.solutions_in(level, prime, self._bases.pop(level, None) or self.basis(level, prime))
        if len(found) != count:
            raise CheckFailed("a branch's count differs from the number of solutions at its generic point")
        return found

    def basis(self, level: int, prime: Ideal) -> list[Vector]:
        return vectors_of(*self.system_on(level, prime), prime)


def vectors_of(blocks: Sequence[Any], matrix: Matrix, prime: Ideal) -> list[Vector]:
    """A basis of the solutions at the generic point of `prime`, by their blocks."""
    return [{blocks[column]: x for column, x in vector.items()} for vector in nullspace(matrix, prime)]
