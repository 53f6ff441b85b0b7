"""The search for a Lax pair on one branch, at its generic point.

A scalar spectral problem is sought for the lattice itself, and for those that substitutions lead to. It is written as
a matrix U, V is solved for, and the pair is kept if its integrals grow with the ring. The search runs in rounds of
more and more work, which is counted and not timed, and ends at the first pair.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, islice

from ...algebra.ideal import Ideal
from ...algebra.ring import polynomial_ring
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import field_of, shift_of
from ...calculus.sampling import NoRoots, Sample
from ...errors import CheckFailed, InputError, TooLarge
from ...findings.records import BranchRecord, Remarks, formal_of
from ...findings.structures import NOT_SOUGHT, LaxRecord
from ...lattice.lattice import Lattice
from ...lattice.restriction import own_lattice
from ..options import Options
from ..rational.substitutions import MOST_MONOMIALS, substitutions
from .matching import HIGHEST_POWER, PencilSearch
from .matrices import Square, order_of
from .monodromy import grows, integral_counts
from .pencils import companion, with_unit_step
from .recording import lax_record
from .variables import aligned, pulled_back, with_parameter
from .zero_curvature import NoRationalPoints, ZeroCurvature, is_lax_pair

_ROUNDS = 3_000, 20_000, 150_000  # products, in each set of variables
_TERMS = 50_000  # of a fraction on the way
_TARGETS = 3  # substitutions that are followed
_ATTEMPTS = 8  # problems that are worked out exactly, in each round and set of variables
_HIGHEST_ORDER = 6


def lax_remark(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    """The pairs, and what was searched or why nothing was."""
    is_due = branch["verdict"] == "candidate" or formal_of(branch) == "passes"
    if not is_due or branch["verdict"] in ("degenerate", "excluded"):
        return {"lax_pairs": [], "lax_search": f"{NOT_SOUGHT}, as it is neither a candidate nor a survivor"}
    taken = {*lattice.fields, *lattice.parameters}
    spectral = next(name for k in count() if (name := f"z{k or ''}") not in taken)
    pairs, searched = lax_pairs(own_lattice(lattice, prime), spectral)
    return {"lax_pairs": pairs, "lax_search": searched}


def lax_pairs(lattice: Lattice, spectral: str) -> tuple[list[LaxRecord], str]:
    try:
        search = LaxSearch(with_parameter(lattice, spectral), spectral)
    except InputError as error:
        return [], f"{NOT_SOUGHT}, as {error}"
    for work in _ROUNDS:
        if pair := search.run(work):
            return [pair], "found"
    return [], "none"


def _ring_of(lattice: Lattice, stretch: int = 1) -> FunctionRing:
    low, high = lattice.extent
    far = 3 * (high - low) + 20 * stretch
    return FunctionRing(lattice, lattice.everywhere, -far, far, _TERMS, all_parameters=True)


class _Target:
    """A lattice that is searched. If a substitution leads to it, `fields` are what its fields stand for."""

    def __init__(self, ring: FunctionRing, fields: Sequence[Function] = ()) -> None:
        self.ring, self.fields = ring, fields
        low, high = ring.equations.extent
        self.order = min(max(3, 1 - low, 1 + high), _HIGHEST_ORDER)
        self.widest = max(4, high - low + 2)

    @cached_property
    def search(self) -> PencilSearch:
        return PencilSearch(self.ring, self.order, self.widest)

    def pulled_back(self, matrix: Square) -> Square:
        if not self.fields:
            return matrix
        return pulled_back(matrix, self.fields[0].ring, lambda x: self.fields[field_of(x)].shifted(shift_of(x)))


class LaxSearch:
    """The search on a lattice that has the spectral parameter among its own."""

    def __init__(self, lattice: Lattice, spectral: str) -> None:
        self.lattice, self.place = lattice, lattice.parameters.index(spectral)
        self.aligned = aligned(lattice)
        self.ring = _ring_of(self.aligned.lattice)
        self.own = _Target(self.ring)

    @cached_property
    def substituted(self) -> list[_Target]:
        names = [f"v{k}" for k in self.ring.fields]
        targets = []
        try:
            found = substitutions(self.aligned.lattice, Sample(self.ring, MOST_MONOMIALS + 2), names)
            proper = (x for x in found if any(len(f.sites()) > 1 or f.below or self.ring.roots for f in x.fields))
            for fields, target in islice(proper, _TARGETS):
                scale = self.ring.constant(target.denominator)
                targets.append(_Target(_ring_of(target), fields))
        except (TooLarge, NoRoots):
            pass
        return targets

    def _targets(self) -> Iterator[_Target]:
        yield self.own
        yield from self.substituted

    def run(self, work: int) -> LaxRecord | None:
        for target in self._targets():
            try:
                for terms, step in islice(target.search.pencils(work), _ATTEMPTS):
                    z = target.ring.constant(polynomial_ring(target.ring.prime.size).gen(self.place))
                    if pair := self._pair(target, companion(terms, z), step):
                        return pair
            except (TooLarge, NoRoots, NoRationalPoints):
                continue
        return None

    def _pair(self, target: _Target, u: Square, step: int) -> LaxRecord | None:
        counts = integral_counts(with_unit_step(target.pulled_back(u), Square({}), step)[0], self.ring, self.place)
        if not grows(counts) or (v := ZeroCurvature(u, order_of(u), target.ring, step).solution()) is None:
            return None
        stretch = self.aligned.stretch
        ring = _ring_of(self.lattice, stretch)
        u, v = (
            pulled_back(target.pulled_back(x), ring, lambda x: ring.generator(self.aligned.original(x)))
            for x in (u, v)
        )
        u, v = with_unit_step(u, v, step * stretch)
        if not is_lax_pair(u, v):
            raise CheckFailed("a Lax pair failed its exact check")
        # A ring of k*N sites of a lattice that is stretched by k is k separate rings of N sites.
        counts = {stretch * sites: stretch * count for sites, count in counts.items()}
        return lax_record(u, v, counts, self.lattice, self.place)
