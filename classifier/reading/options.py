"""The options of a search. Each has one name: as a key in a file, as a flag and as a keyword argument."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from .. import limits
from ..errors import InputError, excerpt, located, suggestion
from .values import ends, exact, whole


class Ranks(NamedTuple):
    low: Fraction
    high: Fraction

    def __str__(self) -> str:
        return f"{self.low}..{self.high}" if self.low else str(self.high)


@dataclass(frozen=True)
class Options:
    ranks: Ranks | None = None  # None: as far as search.densities.default_ranks goes
    span: int | None = None
    sieve: Fraction | None = None
    min_ranks: int = 4
    logs: bool = False
    symmetries: int = 0
    zero_degree: int = 4
    max_blocks: int = limits.BLOCKS
    max_members: int = limits.MEMBERS

    def updated(self, given: Mapping[str, Any]) -> "Options":
        """These options, overridden by those of `given` that are not None."""
        changes = {}
        for name, value in given.items():
            if name not in READERS:
                raise InputError(f"there is no option '{excerpt(name)}'{suggestion(name, READERS)}")
            if value is not None:
                with located(name):
                    changes[name] = READERS[name](value)
        return replace(self, **changes)

    def as_data(self) -> dict[str, Any]:
        """As JSON holds them, and as `updated` reads them."""
        return {
            name: value if isinstance(value, int | None) else str(value)
            for name, value in asdict(self).items()
        }


def _ranks(value: Any) -> Ranks:
    if isinstance(value, range) and value and value.step == 1:
        value = f"{value[0]}..{value[-1]}"
    if isinstance(value, list | tuple):
        raise InputError('give the top rank, or a range such as "3..5", and not a list')
    low, high = map(exact, ends(value) or (0, value))
    if high <= 0 or not 0 <= low <= high:
        raise InputError(
            f"'{excerpt(value)}' holds no rank; give a positive number, or a range such as \"3..5\""
        )
    if high > limits.RANK:
        raise InputError(f"rank {excerpt(high)} is beyond the limit of {limits.RANK}")
    return Ranks(low, high)


def _gap(value: Any) -> Fraction | None:
    if (gap := exact(value)) < 0:
        raise InputError(f"{excerpt(gap)} is negative; give the largest gap between ranks, or 0 for no sieve")
    return gap or None


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, but found {excerpt(repr(value))}")
    return value


READERS: dict[str, Callable[[Any], Any]] = {
    "ranks": _ranks,
    "span": lambda value: whole(value, 0, 2 * limits.SHIFT),
    "sieve": _gap,
    "min_ranks": lambda value: whole(value, 1),
    "logs": _switch,
    "symmetries": lambda value: whole(value, 0, limits.SYMMETRY_ORDER),
    "zero_degree": lambda value: whole(value, 0, limits.EXPONENT),
    "max_blocks": lambda value: whole(value, 1),
    "max_members": lambda value: whole(value, 1),
}
