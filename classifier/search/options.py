"""The options of a search. Each has one name: as a key in a file, as a flag and as a keyword argument."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from .. import limits

Ranks: TypeAlias = tuple[Fraction, Fraction]  # the lowest and the highest


@dataclass(frozen=True)
class Options:
    ranks: Ranks | None = None  # None: as far as densities.search.default_ranks goes
    span: int | None = None
    sieve: Fraction | None = None
    min_ranks: int = 4
    logs: bool = False
    symmetries: int = 0
    recursion: bool = False
    lax: bool = False
    hamiltonian: bool = False
    certificate: bool = False  # for `classify` alone
    depth: int | None = None  # None: formal.conditions.default_depth
    zero_degree: int = 4
    max_blocks: int = limits.BLOCKS
    max_members: int = limits.MEMBERS

    def as_data(self) -> dict[str, Any]:
        """The options as JSON holds them, and as a family file may give them."""
        values = vars(self) | {"ranks": self.ranks and ranks_text(self.ranks)}
        return {
            name: value if isinstance(value, int | None) else str(value) for name, value in values.items()
        }


def ranks_text(ranks: Ranks) -> str:
    low, high = ranks
    return f"{low}..{high}" if low else str(high)
