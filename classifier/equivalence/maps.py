"""A lattice's name, and the substitutions that take it to a simpler one with a name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from math import gcd
from typing import NamedTuple

from .. import budgets
from ..budgets import note_limits
from ..calculus.functions import Function
from ..calculus.monomials import shift_of, stretched, variables_of
from ..calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room, widening
from ..errors import TooLarge
from ..findings.records import Expressions, ListedMap, MapRecord
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..search.outcomes import SearchOutcome, not_tried, searched
from ..search.rational.substitutions import sample_for, substitutions
from ..syntax.printer import as_text
from ..syntax.tree import sites_in
from .names import Recognition, known_as, named_lattices, users_name


class NamedMap(NamedTuple):
    """A substitution that takes a lattice to a named one."""

    target: str  # the name
    is_recasting: bool  # whether the substitution is the recasting itself, which has lost a field
    record: MapRecord


class Naming(NamedTuple):
    name: Recognition | None
    maps: list[NamedMap]


def naming(lattice: Lattice, is_thorough: bool) -> SearchOutcome[Naming]:
    """The name and the maps of a lattice in its own parameters. Unless `is_thorough`, only scales are tried."""
    if lattice.generators or (lattice.relations and not lattice.is_scalar):
        return not_tried("the catalogue has no lattice with such functions or constraints")
    recast_name, new_names = known_as(lattice, is_thorough), _new_names(lattice)
    found = _maps(lattice, new_names, recast_name, Writer(lattice)) if is_thorough else []
    maps = [NamedMap(record["to"], False, record) for record in found]
    name = users_name(lattice, recast_name) if recast_name else None
    if recast_name and not name:
        maps.insert(0, NamedMap(str(recast_name), True, _recasting_map(lattice, new_names, recast_name)))
    return searched(Naming(name, maps) if name or maps else None)


def listed_maps(simple: Lattice, maps: Sequence[NamedMap], in_own_variables: bool) -> list[ListedMap]:
    """The maps of a branch, found again for its simplest form."""
    names, writer = _new_names(simple), Writer(simple, in_own_variables)
    found: dict[str, Expressions] = {
        known.target: {name: as_text(writer.site(field)) for field, name in enumerate(names)}
        for known in maps
        if known.is_recasting
    }
    if wanted := {known.target for known in maps} - found.keys():
        found |= {x["to"]: x["substitution"] for x in _maps(simple, names, None, writer) if x["to"] in wanted}
    return [{"to": to, "substitution": substitution} for to, substitution in found.items()]


def _new_names(lattice: Lattice) -> tuple[str, ...]:
    taken = {*lattice.fields, *lattice.parameters}
    taken |= {site.name for origin in lattice.origins for site in sites_in(origin.expression)}
    letters = (name for name in (*"vwpqrsabcd", *(f"v{k}" for k in range(99))) if name not in taken)
    return tuple(islice(letters, len(lattice.free_fields)))


def _recasting_map(lattice: Lattice, names: tuple[str, ...], name: Recognition) -> MapRecord:
    """The recasting itself, as a map from the user's lattice to the named one."""
    fields, originals = (
        map(as_text, map(Writer(lattice, original).site, range(len(names)))) for original in (False, True)
    )
    return {
        "to": str(name),
        "substitution": dict(zip(names, fields, strict=True)),
        "original_substitution": dict(zip(names, originals, strict=True)),
        "lattice": _equations(replace(lattice, fields=names), lattice),
    }


def _maps(
    lattice: Lattice, names: tuple[str, ...], own_name: Recognition | None, writer: Writer
) -> list[MapRecord]:
    limit = _complexity(lattice)
    is_simplest = not any(
        _complexity(named) < limit and _width(named) == _width(lattice)
        for _, named in named_lattices(len(names), False, False)
    )
    if own_name and is_simplest and not lattice.is_rational:
        return []
    return widening(partial(_maps_in_ring, lattice, names, own_name, writer), ROOM_FOR_A_SEARCH)


def _maps_in_ring(
    lattice: Lattice, names: tuple[str, ...], own_name: Recognition | None, writer: Writer, room: int
) -> list[MapRecord]:
    """For each name, the shortest substitution that leads to it. Those to the simplest lattices come first."""
    narrow, factor = lattice.unstretched()
    ring = ring_with_room(narrow, lattice.everywhere, room, budgets.TERMS_FOR_MAPS.most)
    widened = partial(stretched, factor=factor)
    proper = (
        x for x in substitutions(narrow, sample_for(ring), names) if not all(map(_is_invertible, x.fields))
    )
    found: dict[str, tuple[tuple[int, ...], MapRecord]] = {}
    try:
        for fields, narrow_target in budgets.SUBSTITUTIONS_FOR_MAPS.first(proper):
            target = narrow_target.mapped(widened)
            is_simpler = not own_name or lattice.is_rational or _complexity(target) < _complexity(lattice)
            name = known_as(target) if is_simpler and not plain_degeneracy(target, ring.prime) else None
            if not name or str(name) == str(own_name):
                continue
            texts = [as_text(writer.fraction(*map(widened, ring.parts(field)))) for field in fields]
            cost = *_complexity(target), sum(map(len, texts))
            if str(name) not in found or cost < found[str(name)][0]:
                substitution = dict(zip(names, texts, strict=True))
                record: MapRecord = {
                    "to": str(name),
                    "substitution": substitution,
                    "lattice": _equations(target, lattice),
                }
                found[str(name)] = cost, record
    except TooLarge as error:
        note_limits([str(error)])
    return [record for _, record in sorted(found.values(), key=lambda item: item[0])]


def _equations(target: Lattice, source: Lattice) -> Expressions:
    """The equations of the target, in the time of the branch that `source` was taken from."""
    return {name: as_text(Writer(source).timed(rate)) for name, rate in Writer(target).equations().items()}


def _is_invertible(field: Function) -> bool:
    """Whether it is a Möbius function of one site, which `known_as` covers."""
    if field.ring.equations.relations:
        return False
    return len(field.sites()) == 1 and all(len(m) <= 1 for part in field.ring.parts(field) for m in part)


def _complexity(lattice: Lattice) -> tuple[int, int, int]:
    degrees = [len(monomial) for rate in lattice.rates for monomial in rate]
    return max(degrees), len(degrees), sum(degrees) * (not lattice.is_scalar)


def _width(lattice: Lattice) -> int:
    shifts = [shift_of(x) for rate in lattice.rates for x in variables_of(rate)]
    return (max(shifts) - min(shifts)) // (gcd(*shifts) or 1)
