"""What is known of one subject so far, and the verdict that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..equivalence.maps import Naming
from ..equivalence.subsystems import ClosedSubsystem
from ..findings.records import Verdict
from ..lattice.lattice import Lattice
from ..lattice.recast.building import Subset
from ..lattice.restriction import own_lattice
from ..search.formal.result import FormalResult
from ..search.laws_found import LawsFound
from ..search.outcomes import SearchOutcome
from .entry import Precedent
from .subject import RankSearch, Subject


@dataclass
class Assessment:
    """It starts from the laws that a split of the parameters has found. The searches of table.py then add to it."""

    subject: Subject
    laws: LawsFound
    is_finished: bool  # whether the search for those laws came to its end. If not, little more is sought
    formal: FormalResult | None = None
    rank_search: RankSearch | None = None  # that found the laws, if they have weights
    # `classify` calls every lattice that fails excluded. A scan says so only in the place of `candidate`.
    excludes_all_failures: bool = False
    is_in_users_fields: bool = False  # whether its laws are, although the density search has other fields
    precedent: Precedent | None = None  # that of its original, if it is a relabelled copy
    outcomes: dict[str, SearchOutcome[Any]] = field(default_factory=dict)  # by the names in the table

    @property
    def form(self) -> Subset:
        """The lattice in whose fields its laws are written."""
        return self.subject.users_form if self.is_in_users_fields else self.subject.form

    @property
    def lattice(self) -> Lattice:
        """The lattice of `form` by itself, in as few parameters as it needs."""
        return own_lattice(*self.form) if self.is_in_users_fields else self.subject.lattice

    @property
    def closed_parts(self) -> Sequence[ClosedSubsystem]:
        """The sets of its fields that were found to evolve by themselves."""
        return self.result_of("closed parts") or ()

    @property
    def name(self) -> str:
        """The name that has been found for it, or no text."""
        naming = self.result_of("name")
        return str(naming.name) if naming else ""

    @property
    def passes(self) -> bool:
        """Whether it has been tested, and passes the formal conditions."""
        return bool(self.formal and self.formal.passes)

    @property
    def is_refuted(self) -> bool:
        """Whether it fails a formal condition, and so does each closed part that was found in it."""
        return bool(self.formal and self.formal.fails) and all(
            part.formal.fails for part in self.closed_parts
        )

    @property
    def verdict(self) -> Verdict:
        if self.laws.degeneracy:
            return "degenerate"
        has_enough = len(self.laws.ranks) >= self.subject.options.min_ranks
        if self.is_refuted and (has_enough or self.excludes_all_failures):
            return "excluded"
        if has_enough:
            return "candidate"
        if self.laws.counts:
            return "partial"
        return "none" if self.is_finished else "undecided"

    @property
    def is_promising(self) -> bool:
        """Whether it is a candidate, passes the formal conditions, or has a higher symmetry."""
        return self.verdict == "candidate" or self.passes or self.laws.n_higher_symmetries > 0

    @property
    def is_notable(self) -> bool:
        """Whether anything is known of it, so that its entry shows its equations."""
        has_laws = bool(self.laws.counts or self.laws.symmetries)
        return has_laws or self.formal is not None or self.subject.study.lattice.is_rational

    def as_precedent(self) -> Precedent | None:
        """What its copies may take over, once it has been searched for a name."""
        if "name" not in self.outcomes:
            return None
        naming: Naming = self.result_of("name") or Naming("", [], {})
        return Precedent(
            tuple(filter(None, [naming.name, *(found.target for found in naming.maps)])),
            "linearisation" in naming.keys,
            "canonical densities" in self.outcomes and not self.result_of("canonical densities"),
            tuple(self.outcomes["name"].limits),
        )

    def result_of(self, search: str) -> Any:
        """What an earlier search of the table has found, or None."""
        return self.outcomes[search].result if search in self.outcomes else None
