"""A branch as it leaves the study: its record, beside the few facts by which a member's list is put together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from ..findings.records import BranchRecord, Remarks, RootReading, Verdict
from ..search.formal.result import FormalResult


@dataclass(frozen=True)
class BranchEntry:
    """Every decision on the list rests on the typed fields. The record is only added to, and then saved."""

    record: BranchRecord
    verdict: Verdict
    counts: Mapping[Fraction, int]  # of the new densities at each rank
    formal: FormalResult | None = None
    is_triangular: bool = False
    stopped: str = ""  # why its density search has no answer
    # Whether it is promising and in its member's own fields, so that it is compared with the other such branches.
    may_be_copy: bool = False
    readings: tuple[
        RootReading, ...
    ] = ()  # where its square roots become rational: the choices of their signs

    @property
    def is_degenerate(self) -> bool:
        return self.verdict == "degenerate"

    @property
    def formal_status(self) -> str:
        """The result of the formal conditions, or no text if they were not tested."""
        return self.formal.status if self.formal else ""

    def with_keys(self, keys: Remarks) -> "BranchEntry":
        """The entry with more keys in its record, which take the place of any that it has."""
        return replace(self, record={**self.record, **keys})

    def with_defaults(self, keys: Remarks) -> "BranchEntry":
        """The entry with those of these keys that its record does not have yet."""
        return replace(self, record={**keys, **self.record})

    def with_reading(self, roots: dict[str, str]) -> "BranchEntry":
        """The entry as one choice of signs, which gives its square roots these values."""
        reading: RootReading = {
            "roots": roots,
            "lattice": self.record.get("lattice", {}),
            "verdict": self.verdict,
        }
        return replace(self, readings=(reading,))
