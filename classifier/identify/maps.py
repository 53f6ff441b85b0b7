"""A lattice's name, and the substitutions that take it to a simpler one with a name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from math import gcd
from typing import NamedTuple

from ..budgets import note_limits
from ..calculus.functions import Function, FunctionRing
from ..calculus.monomials import shift_of, stretched, variables_of
from ..calculus.sampling import Sample
from ..errors import TooLarge
from ..findings.records import Expressions, ListedMap, MapRecord
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..search.outcomes import SearchOutcome, not_tried, searched
from ..search.rational.substitutions import MOST_MONOMIALS, substitutions
from ..syntax.printer import as_text
from ..syntax.tree import sites_in
from .names import Recognition, known_as, named_lattices, users_name

_TERMS = 20_000  # of a fraction on the way
_TARGETS = 6  # that are looked up in the catalogue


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
    narrow, factor = lattice.unstretched()
    far = 6 * max(map(abs, narrow.extent)) + 4
    ring = FunctionRing(narrow, lattice.everywhere, -far, far, _TERMS)
    found = dict[Recognition, tuple[tuple[int, ...], MapRecord]]()
    widened = partial(stretched, factor=factor)
    proper = (
        x
        for x in substitutions(narrow, Sample(ring, MOST_MONOMIALS + 2), names)
        if not all(map(_is_invertible, x.fields))
    )
    try:
        for substitution in islice(proper, _TARGETS):
            target = substitution.target.mapped(widened)
            is_simpler = not own_name or lattice.is_rational or _complexity(target) < limit
            if is_simpler and not plain_degeneracy(target, ring.prime) and (name := known_as(target)):
                texts = [
                    as_text(writer.fraction(*map(widened, ring.parts(field))))
                    for field in substitution.fields
                ]
                cost = *_complexity(target), sum(map(len, texts))
                if name != own_name and (name not in found or cost < found[name][0]):
                    found[name] = (
                        cost,
                        {
                            "to": str(name),
                            "substitution": dict(zip(names, texts, strict=True)),
                            "lattice": _equations(target, lattice),
                        },
                    )
    except TooLarge as error:
        note_limits([str(error)])
    return [entry for _, entry in sorted(found.values(), key=lambda item: item[0])]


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
