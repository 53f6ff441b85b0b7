"""Where each field sits, and whether the lattice leans to one side.

Writing v[n+1] for v[n] gives the same lattice, so the ansatz must not rely on the user's numbering.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ...calculus.monomials import Monomial, field_of, shift_of, variable, variables_of
from ...calculus.relations import Relation

Supports: TypeAlias = Sequence[Iterable[Monomial]]  # the terms of each equation
Frame: TypeAlias = tuple[int, ...]  # for each field, the site that lies level with the first field's n


def frames(supports: Supports, relations: Sequence[Relation]) -> list[Frame]:
    """The user's own numbering, one in which the equations reach least far, and its neighbours that do as well."""
    links = [(f, field_of(x), shift_of(x)) for f, rate in enumerate(supports) for term in rate for x in term]

    def reach(frame: Frame) -> int:
        return sum(abs(shift - frame[other] + frame[field]) for field, other, shift in links)

    def neighbours(frame: Frame) -> list[Frame]:
        moved = ([s + way * (f in group) for f, s in enumerate(frame)] for group in groups for way in (1, -1))
        return [tuple(site - sites[0] for site in sites) for sites in moved]

    # Fields that relations tie move together.
    coupled = sorted({field for field, other, _ in links if field != other})
    ties = [set(map(field_of, variables_of(relation.polynomial))) for relation in relations]
    groups = [{field}.union(*(tie for tie in ties if field in tie)) for field in coupled]
    own = best = (0,) * len(supports)
    while reach(better := min([best, *neighbours(best)], key=reach)) < reach(best):
        best = better
    return list(dict.fromkeys([own, best, *(f for f in neighbours(best) if reach(f) == reach(best))]))


def placed(monomial: Monomial, frame: Frame, origin: int = 0) -> Monomial:
    """A monomial that is written in `frame`, in the user's numbering, with `origin` as the site n."""
    return tuple(sorted(variable(field_of(x), shift_of(x) + frame[field_of(x)] - origin) for x in monomial))


def reflected(monomial: Monomial, frame: Frame, origin: int = 0) -> Monomial:
    return tuple(
        sorted(variable(field_of(x), 2 * (frame[field_of(x)] - origin) - shift_of(x)) for x in monomial)
    )


def drifts(supports: Supports) -> bool:
    """Whether some field sees its own neighbours on one side only.

    Derivatives then reach to that side alone, and miss the densities of the mirror image. The two can
    commute, as the one-way flows of the Ablowitz-Ladik lattice do.
    """
    return any(
        len({shift_of(x) > 0 for term in rate for x in term if field_of(x) == field and shift_of(x)}) == 1
        for field, rate in enumerate(supports)
    )
