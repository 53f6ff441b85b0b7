"""The search for a map between two lattices. All that it gives has passed the check of identities.py."""

import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import NamedTuple

from .. import budgets
from ..algebra.ideal import Ideal
from ..calculus.functions import OutOfWindow
from .conjugates import keeps_conjugates, with_conjugates
from .forms import OwnFields, RationalForm
from .identities import takes, undoes
from .images import images_of, on_cells
from .matching import Matching, affine_matches, miura_matches, mixing_matches, moebius_matches
from .moves import short_forms
from .transformations import Expression, Passage, Transformation, joined, undone
from .writing import tidied

log = logging.getLogger(__name__)

TRIED = (
    "powers, exponentials and logarithms of a field",
    "affine and Möbius changes of a field, and linear mixing of the fields",
    "a field times a factor of the equations, or plus terms in the other fields",
    "shifts of one field against another, reflection, and a scale of time",
    "gauges with a^n and exp(b*t), constant forces, and damping",
    "quotients by translations and scalings, Miura maps, stretching and cells, up to two in a row",
)


class Junction(NamedTuple):
    """How two lattices are joined, at the generic point of `prime`. A map that was not found is None."""

    prime: Ideal
    there: Transformation | None  # from the first to the second, or to the third
    back: Transformation | None  # from the second to the first, or to the third
    third: list[Expression] | None = None  # its rates
    is_real: bool = True  # whether it keeps conjugates conjugate

    @property
    def is_equivalence(self) -> bool:
        return bool(self.there and self.back and not self.third)


class Orbit:
    """The forms of a lattice that invertible changes give. No others are sought if the given one `is_short`."""

    def __init__(self, start: RationalForm, is_short: bool = False) -> None:
        self.start, self.is_short = start, is_short or bool(start.ties)

    @cached_property
    def forms(self) -> list[RationalForm]:
        """The shortest come first."""
        if self.is_short:
            return [self.start]
        return list(budgets.FORMS_THAT_ARE_MATCHED.first(short_forms(self.start)))

    @cached_property
    def ends(self) -> list[RationalForm]:
        """The given form, and the shortest."""
        return list(_distinct([self.start, self.forms[0]]))

    @cached_property
    def images(self) -> list["Orbit"]:
        found = _distinct((image for source in self.ends for image in images_of(source)), known=self.forms)
        return [Orbit(image) for image in budgets.IMAGES_OF_A_LATTICE.first(found) if all(image.flow)]


class Side:
    """One of the lattices that are compared. It keeps what has been found about it."""

    def __init__(self, own: OwnFields, is_short: bool = False) -> None:
        self.own = own
        self.orbit = Orbit(own.form, is_short)

    def orbits(self, n_losses: int) -> list[Orbit]:
        """Those that so many substitutions lead to."""
        if not n_losses:
            return [self.orbit]
        if self.own.form.ties:
            return []
        return [image for orbit in self.orbits(n_losses - 1) for image in orbit.images]


def equivalences(first: Side, second: Side) -> Iterator[Junction]:
    """The invertible maps, for all values of the parameters or for some."""
    if len(first.own.free) == len(second.own.free):
        yield from _links(first, second, first.orbit, second.orbit)


def relations(first: Side, second: Side, steps: Sequence[tuple[int, int]]) -> Iterator[Junction]:
    """The maps that take so many substitutions from the first lattice, and from the second.

    With at most one, the lattice that has fewer fields is also taken on cells.
    """
    for counts in filter(any, steps):
        for ours, theirs in product(first.orbits(counts[0]), second.orbits(counts[1])):
            yield from _links(first, second, ours, theirs)
    if (1, 0) in steps:
        yield from _miura_links(first, second)
    if (0, 1) in steps:
        yield from (link._replace(there=None, back=link.there) for link in _miura_links(second, first))
    for counts in (own for own in steps if sum(own) <= 1):
        for ours, theirs in product(first.orbits(counts[0]), second.orbits(counts[1])):
            small, large = sorted([ours.start.size, theirs.start.size])
            if small < large and not large % small:
                ours, theirs = (
                    Orbit(on_cells(x.forms[0], large // small)) if x.start.size == small else x
                    for x in (ours, theirs)
                )
                yield from _links(first, second, ours, theirs)


def _miura_links(first: Side, second: Side) -> Iterator[Junction]:
    """These maps are solved for, so their constants may be irrational."""
    for old, new in product(first.orbit.ends, second.orbit.ends):
        yield from filter(
            None, (_checked(first.own, second.own, old, new, x) for x in miura_matches(old, new))
        )


def _distinct(forms: Iterable[RationalForm], known: Sequence[RationalForm] = ()) -> Iterator[RationalForm]:
    seen: set[Hashable] = {form.key for form in known}
    for form in forms:
        if form.key not in seen:
            seen.add(form.key)
            yield form


def _links(first: Side, second: Side, ours: Orbit, theirs: Orbit) -> Iterator[Junction]:
    if ours.start.size != theirs.start.size:
        return
    failed = 0
    for old, new, match in _matches(ours, theirs):
        if link := _checked(first.own, second.own, old, new, match):
            yield link
        elif not budgets.MAPS_THAT_FAIL.allows(failed := failed + 1):
            return


def _matches(ours: Orbit, theirs: Orbit) -> Iterator[tuple[RationalForm, RationalForm, Matching]]:
    """The cheap changes come first. The dear ones join only the given forms and the shortest."""
    tried: set[Hashable] = set()

    def among(
        search: Callable[[RationalForm, RationalForm], Iterator[Matching]],
        olds: Sequence[RationalForm],
        news: Sequence[RationalForm],
    ) -> Iterator[tuple[RationalForm, RationalForm, Matching]]:
        for old, new in product(olds, news):
            if (key := (search, old.key, new.key)) not in tried:
                tried.add(key)
                with suppress(OutOfWindow):
                    yield from ((old, new, match) for match in search(old, new))

    if ours.start.ties or theirs.start.ties:
        yield from among(affine_matches, [ours.start], [theirs.start])
        return
    for search in (affine_matches, moebius_matches, mixing_matches):
        yield from among(search, [ours.start], [theirs.start])
    count = None if ours.start.parameters.are_fixed else 1
    yield from among(affine_matches, [*ours.forms[:count], ours.start], [*theirs.forms[:count], theirs.start])
    for search in (moebius_matches, mixing_matches):
        yield from among(search, ours.ends[::-1], theirs.ends[::-1])


def _checked(
    first: OwnFields, second: OwnFields, old: RationalForm, new: RationalForm, match: Matching
) -> Junction | None:
    conditions = [first.parameters.expression(poly) for poly in match.prime.basis]

    def route(
        passages: Sequence[Passage], source: OwnFields, target: Sequence[Expression]
    ) -> Transformation | None:
        found = joined(passages).forward.mapped(tidied)
        return found if takes(found, source.rates, target, conditions) else None

    ours = [*old.passages, *match.passages]
    is_invertible = all(passage.backward for passage in ours)
    if new.n_losses and not is_invertible:
        third = [*map(new.expression, new.rates)]
        link = Junction(match.prime, route(ours, first, third), route(new.passages, second, third), third)
        return link if link.there and link.back else None
    there = None if new.n_losses else route([*ours, *undone(new.passages)], first, second.rates)
    back = route([*new.passages, *undone(ours)], second, first.rates) if is_invertible else None
    if there and back:
        there, back = with_conjugates(there, back, first, second)
        back, there = with_conjugates(back, there, second, first)
    if (
        there
        and back
        and old.ties
        and not (undoes(back, there, conditions) and undoes(there, back, conditions))
    ):
        back = None
    if not (there or back):
        log.debug("a map has failed its check")
        return None
    is_real = not (there and not keeps_conjugates(there, first, second))
    return Junction(
        match.prime, there, back, None, is_real and not (back and not keeps_conjugates(back, second, first))
    )
