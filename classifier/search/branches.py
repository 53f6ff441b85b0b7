"""The split into branches: the parameter values that the linear systems, taken together, tell apart.

Nullity only rises on smaller sets. So a branch is an irreducible component of a set on which each
system has at least some given nullity, and a new system can only split the branches there are.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from ..algebra.ideal import Ideal, largest_first
from ..algebra.nullspace import Strata, essential, nullity_at
from ..algebra.primes import minimal_primes
from ..algebra.ring import Poly

Nullities: TypeAlias = tuple[int, ...]  # at a branch's generic point, for each system solved on it


class Branches:
    def __init__(self, components: Sequence[Ideal], nonzero: Sequence[Poly]) -> None:
        self.nonzero = nonzero
        self.solved: list[Strata] = []
        self.nullities: dict[Ideal, Nullities] = dict.fromkeys(components, ())
        self._meetings: dict[tuple[Ideal, Ideal], list[Ideal]] = {}

    def current(self) -> list[Ideal]:
        """The branches on which every system so far has been solved."""
        return [prime for prime, nullities in self.nullities.items() if len(nullities) == len(self.solved)]

    def nullities_at(self, prime: Ideal) -> Nullities:
        known = self.nullities.get(prime, ())
        return known + tuple(nullity_at(prime, strata) for strata in self.solved[len(known) :])

    def refine(self, followed: Sequence[Ideal], answers: Mapping[Ideal, Strata]) -> None:
        """Take in one more system, which was solved on some sets that hold all the `followed` branches."""
        if len(followed) == 1 and not followed[0].dimension:  # a point cannot be split
            (found,) = answers.values()
            self.solved.append(found)
            self.nullities[followed[0]] += (nullity_at(followed[0], found) if found else 0,)
            return
        self.solved.append(
            essential({prime: n for strata in answers.values() for prime, n in strata.items()})
        )
        roots = largest_first(answers)[::-1]  # the smallest one around a branch says all about it
        kept = {prime: self.nullities_at(prime) for prime in followed}
        meetings = {
            part
            for prime in followed
            for other, nullity in answers[next(root for root in roots if prime.lies_in(root))].items()
            if nullity > kept[prime][-1]
            for part in self._meeting(prime, other)
        }
        for prime in largest_first(meetings - kept.keys()):
            nullities = self.nullities_at(prime)
            if not any(known == nullities and prime.lies_in(other) for other, known in kept.items()):
                kept[prime] = nullities
        self.nullities.update(kept)

    def adopt(self, strata: Strata) -> None:
        """Take in a last stage in which a smaller set can have less. Each of its sets has just its own count."""
        self.nullities |= {prime: (*self.nullities_at(prime), count) for prime, count in strata.items()}
        self.solved.append(strata)

    def _meeting(self, first: Ideal, second: Ideal) -> list[Ideal]:
        if second.lies_in(first):
            return [second]
        if (first, second) not in self._meetings:
            self._meetings[first, second] = self._components(first.size, [*first.basis, *second.basis])
        return self._meetings[first, second]

    def _components(self, size: int, polys: list[Poly]) -> list[Ideal]:
        """Nearly all meetings are linear, and so are empty or irreducible."""
        if any(poly.total_degree() > 1 for poly in polys):
            return minimal_primes(size, polys, self.nonzero)
        ideal = Ideal(size, polys)
        return [ideal] if not ideal.is_empty and all(map(ideal.reduce, self.nonzero)) else []


def nearest_larger(prime: Ideal, others: Iterable[Ideal]) -> list[Ideal]:
    """The smallest of `others`, which come largest first, that hold `prime` and more."""
    nearest: list[Ideal] = []
    for other in reversed([other for other in others if other != prime and prime.lies_in(other)]):
        if not any(smaller.lies_in(other) for smaller in nearest):
            nearest.append(other)
    return nearest[::-1]


def hierarchy(counts: Mapping[Ideal, Any]) -> dict[Ideal, list[Ideal]]:
    """The sets whose counts are not what the sets around them foretell, each with those next larger.

    What they foretell is the highest of their counts, compared from the lowest rank up.
    """
    parents: dict[Ideal, list[Ideal]] = {}
    for prime in largest_first(counts):
        around = nearest_larger(prime, parents)
        if not around or max(counts[other] for other in around) != counts[prime]:
            parents[prime] = around
    return parents
