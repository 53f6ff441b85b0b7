"""Shifting the fields of a system against one another. Writing v[n+1] for v[n] gives the same lattice.

A frame gives, for each field, the site that lies level with the site n of the first. No search may rely on the user's
own frame, so each takes one from here.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import gcd
from typing import NamedTuple, TypeAlias

from ..calculus.monomials import Monomial, field_of, shift_of, variable, variables_of
from ..calculus.relations import Relation

Supports: TypeAlias = Sequence[
    Iterable[Monomial]
]  # the terms of each equation, and perhaps then of each denominator
Frame: TypeAlias = tuple[int, ...]


class Coupling(NamedTuple):
    """The equation of one field holds another, or itself, at a shift."""

    field: int
    other: int
    shift: int

    def shift_in(self, frame: Sequence[int]) -> int:
        return self.shift - frame[self.other] + frame[self.field]


def links_of(supports: Supports, size: int) -> list[Coupling]:
    """One link for each factor of each term."""
    return [
        Coupling(place % size, field_of(x), shift_of(x))
        for place, terms in enumerate(supports)
        for m in terms
        for x in m
    ]


def reach_in(frame: Frame, links: Iterable[Coupling]) -> int:
    """The furthest shift to either side."""
    return max((abs(link.shift_in(frame)) for link in links), default=0)


def stretch_in(frame: Frame, links: Iterable[Coupling]) -> int:
    """The greatest common divisor of the shifts."""
    return gcd(*(link.shift_in(frame) for link in links)) or 1


def all_frames(size: int, shifts: Sequence[int]) -> Iterator[Frame]:
    """Every frame in which each field but the first has one of these shifts."""
    return product([0], *[shifts] * (size - 1))


def nearby_frames(supports: Supports, relations: Sequence[Relation]) -> list[Frame]:
    """The user's own frame, one in which the shifts have the least sum, and its neighbours that do as well."""
    links = links_of(supports, len(supports))

    def total(frame: Frame) -> int:
        return sum(abs(link.shift_in(frame)) for link in links)

    def neighbours(frame: Frame) -> list[Frame]:
        moved = ([s + way * (f in group) for f, s in enumerate(frame)] for group in groups for way in (1, -1))
        return [tuple(site - sites[0] for site in sites) for sites in moved]

    # Fields that relations tie move together.
    coupled = sorted({link.field for link in links if link.field != link.other})
    ties = [set(map(field_of, variables_of(relation.polynomial))) for relation in relations]
    groups = [{field}.union(*(tie for tie in ties if field in tie)) for field in coupled]
    own = best = (0,) * len(supports)
    while total(better := min([best, *neighbours(best)], key=total)) < total(best):
        best = better
    return list(
        dict.fromkeys([own, best, *(frame for frame in neighbours(best) if total(frame) == total(best))])
    )


def normal_frame(supports: Supports, size: int) -> Frame:
    """The frame that gives the same equations, whichever frame they came in. Each field first meets another at n."""
    links, frame = sorted(set(links_of(supports, size))), {0: 0}
    while link := next((x for x in links if (x.field in frame) != (x.other in frame)), None):
        if link.field in frame:
            frame[link.other] = frame[link.field] + link.shift
        else:
            frame[link.field] = frame[link.other] - link.shift
    return tuple(frame.get(field, 0) for field in range(size))


def placed(monomial: Monomial, frame: Frame, origin: int = 0) -> Monomial:
    """A monomial that is written in `frame`, in the user's own frame, with `origin` as the site n."""
    return tuple(sorted(variable(field_of(x), shift_of(x) + frame[field_of(x)] - origin) for x in monomial))


def reflected(monomial: Monomial, frame: Frame, origin: int = 0) -> Monomial:
    """The mirror image of a monomial, about the sites that lie level with `origin` in the frame."""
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
