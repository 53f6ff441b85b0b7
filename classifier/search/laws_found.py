"""What the searches for densities and symmetries have found on one set of parameter values, and how far they went."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..findings.records import LawRecord, SymmetryRecord
from .options import Ranks


@dataclass(frozen=True)
class SearchExtent:
    """How far a search for densities went. On a branch, None stands for what its member has."""

    weights: Mapping[str, Fraction] | None = None
    parameter_weights: Mapping[str, Fraction] | None = None
    ranks: Ranks | None = None
    notes: Sequence[str] | None = None


@dataclass(frozen=True)
class Degeneracy:
    """Why the densities of a lattice are cheap, and mean nothing."""

    reason: str
    invariant: str = ""  # what is constant at each site, if that is the reason and it is short


@dataclass(frozen=True)
class LawsFound:
    """The laws are kept as text, since a polynomial of FLINT's is large and cannot go to another process."""

    counts: Mapping[Fraction, int] = field(
        default_factory=dict
    )  # of the new densities at each rank that has any
    laws: Mapping[Fraction, Sequence[LawRecord]] = field(default_factory=dict)
    n_logarithms: int = 0  # among the densities of rank 0
    degeneracy: Degeneracy | None = None
    symmetry_counts: Mapping[Fraction, int] | None = None  # by order; None if they were not searched
    symmetries: Sequence[SymmetryRecord] = ()
    extent: SearchExtent = SearchExtent()
    routes: str = ""  # for a lattice with no weights: what was searched
    searched_to: Fraction | None = None  # the last rank that was searched, if there were more to come
    go_on: str = ""  # the flags that go on, if a limit cut a promising search short
    stopped: str = ""  # why the search has no answer, if it has none
    limits: tuple[str, ...] = ()  # that were reached

    @property
    def ranks(self) -> list[Fraction]:
        """The ranks that count towards a verdict: all that have a density, but for rank 0 with logarithms alone."""
        return sorted(rank for rank, count in self.counts.items() if rank or count > self.n_logarithms)

    @property
    def n_higher_symmetries(self) -> int:
        """How many symmetries have a higher order than the lattice itself."""
        return sum(count for order, count in (self.symmetry_counts or {}).items() if order > 1)

    def joined(self, later: "LawsFound") -> "LawsFound":
        """These findings with those of another kind of search. At each rank, its laws come first."""
        ranks = sorted({*self.counts, *later.counts})
        has_symmetries = later.symmetry_counts is not None
        return replace(
            self,
            counts={rank: self.counts.get(rank, 0) + later.counts.get(rank, 0) for rank in ranks},
            laws={rank: [*later.laws.get(rank, ()), *self.laws.get(rank, ())] for rank in ranks},
            n_logarithms=self.n_logarithms + later.n_logarithms,
            degeneracy=self.degeneracy or later.degeneracy,
            symmetry_counts=later.symmetry_counts if has_symmetries else self.symmetry_counts,
            symmetries=later.symmetries if has_symmetries else self.symmetries,
            limits=(*self.limits, *later.limits),
        )


UNSEARCHED = LawsFound(searched_to=Fraction(0))  # on a branch whose densities have not been sought


def set_aside(reason: str) -> LawsFound:
    """The findings on a branch whose densities are not sought, as it is degenerate for this reason."""
    return replace(UNSEARCHED, degeneracy=Degeneracy(reason))
