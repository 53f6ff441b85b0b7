"""A lattice's name, and the substitutions that take it to a simpler one with a name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import gcd
from typing import NamedTuple

from .. import budgets
from ..budgets import note_limits
from ..calculus.functions import Function
from ..calculus.monomials import field_of, shift_of, stretched, variables_of
from ..calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room, widening
from ..errors import TooLarge
from ..findings.records import Explanation, Expressions, ListedMap, MapRecord, Onward
from ..lattice.degeneracy import plain_degeneracy
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..search.outcomes import SearchOutcome, not_tried, searched
from ..search.rational.substitutions import sample_for, substitutions
from ..syntax.printer import as_text
from .name_maps import name_map, new_names
from .names import Recognition, known_as, named_lattices, users_name


class NamedMap(NamedTuple):
    """A substitution that takes a lattice to a named one."""

    target: str  # the name
    is_recasting: bool  # whether the substitution is the recasting itself, which has lost a field
    record: MapRecord
    may_be_invertible: bool = False


class _Image(NamedTuple):
    """The lattice to which a substitution leads, with its name."""

    name: Recognition
    lattice: Lattice
    substitution: Expressions
    may_be_invertible: bool


class Naming(NamedTuple):
    name: str
    maps: list[NamedMap]
    keys: Explanation  # the change that shows the name, and any linearisation
    tried: Sequence[str] = ()  # the kinds of map, if the general comparison has found none


def naming(
    lattice: Lattice,
    is_thorough: bool,
    may_be_linear: bool = False,
    likely: Sequence[str] | None = None,
    is_triangular: bool = False,
) -> SearchOutcome[Naming]:
    """The name and the maps of a lattice in its own parameters. Unless `is_thorough`, only scales are tried.

    The general comparison is slow, so it comes only where that finds nothing, or if the lattice `may_be_linear`.
    For a copy, `likely` has the names that were found for its original. If there are none, the catalogue is not tried.
    Nor is it for a lattice that `is_triangular`, whose closed parts have their own names.
    """
    if lattice.generators or (lattice.relations and not lattice.is_scalar):
        return not_tried("the catalogue has no lattice with such functions or constraints")
    recast_name, names = known_as(lattice, is_thorough), _new_names(lattice)
    images = _images(lattice, names, recast_name, Writer(lattice)) if is_thorough else []
    maps = [_named_map(image, lattice) for image in images]
    name = users_name(lattice, recast_name) if recast_name else None
    if recast_name and not name:
        maps.insert(0, NamedMap(str(recast_name), True, _recasting_map(lattice, names, recast_name)))
    found = Naming(
        str(name or ""), maps, {"name_map": name_map(lattice, recast_name)} if name and recast_name else {}
    )
    if (
        is_thorough
        and not is_triangular
        and (may_be_linear or not (name or maps) or _hidden_names(lattice, found))
    ):
        found = _compared(lattice, found, may_be_linear, likely)
    return searched(found if any(found) else None)


def _hidden_names(lattice: Lattice, found: Naming) -> list[str]:
    """The targets of those maps of a lattice with no name that may be invertible."""
    return [
        x.target for x in found.maps if x.may_be_invertible and not found.name and not lattice.is_reduction
    ]


def _compared(lattice: Lattice, found: Naming, may_be_linear: bool, likely: Sequence[str] | None) -> Naming:
    from .explanation import TRIED, Explainer  # here, as it loads SymPy

    explainer = Explainer(lattice)
    if may_be_linear and (linearisation := explainer.linearisation()):
        return found._replace(keys=found.keys | {"linearisation": linearisation})
    if found.name or found.maps:
        named = [
            x
            for x in named_lattices(len(explainer.names), True, False)
            if x.name in _hidden_names(lattice, found)
        ]
        if not (same := next(explainer.equivalent(named), None)):
            return found
        return Naming(same.named.name, found.maps, {"name_map": explainer.record(same)})
    known = explainer.known(likely or ()) if likely is None or likely else None
    if not known:
        return found._replace(tried=TRIED)
    record = explainer.record(known)
    if known.is_invertible and not lattice.is_reduction:
        return Naming(record["to"], [], {"name_map": record})
    whole: MapRecord = {
        "to": record["to"],
        "substitution": record["substitution"],
        "lattice": record["lattice"],
    }
    whole |= {"time": record["time"], "reference": record["reference"]}
    return Naming("", [NamedMap(record["to"], False, whole)], {})


def listed_explanation(simple: Lattice, naming: Naming, in_own_variables: bool) -> Explanation:
    """The keys of a branch, found again for its simplest form."""
    keys: Explanation = {}
    if naming.name and (name := known_as(simple)):
        keys["name_map"] = name_map(simple, name, in_own_variables)
    if naming.keys.keys() - keys.keys():
        from .explanation import Explainer

        explainer = Explainer(simple, in_own_variables)
        if "linearisation" in naming.keys and (linearisation := explainer.linearisation()):
            keys["linearisation"] = linearisation
        if (
            naming.name
            and "name_map" not in keys
            and (known := explainer.known([naming.name]))
            and known.is_invertible
        ):
            keys["name_map"] = explainer.record(known)
    return keys


def listed_maps(simple: Lattice, maps: Sequence[NamedMap], in_own_variables: bool) -> list[ListedMap]:
    """The maps of a branch, found again for its simplest form."""
    names, writer = _new_names(simple), Writer(simple, in_own_variables)
    found: dict[str, Expressions] = {
        known.target: {name: as_text(writer.site(field)) for field, name in enumerate(names)}
        for known in maps
        if known.is_recasting
    }
    if wanted := {known.target for known in maps} - found.keys():
        again = _images(simple, names, None, writer)
        found |= {str(x.name): x.substitution for x in again if str(x.name) in wanted}
    return [{"to": to, "substitution": substitution} for to, substitution in found.items()]


def _new_names(lattice: Lattice) -> tuple[str, ...]:
    return new_names(lattice, len(lattice.free_fields))


def _recasting_map(lattice: Lattice, names: tuple[str, ...], name: Recognition) -> MapRecord:
    """The recasting itself, as a map from the user's lattice to the named one."""
    renamed = replace(lattice, fields=names)
    fields, originals = (
        map(as_text, map(Writer(lattice, original).site, range(len(names)))) for original in (False, True)
    )
    return {
        "to": str(name),
        "substitution": dict(zip(names, fields, strict=True)),
        "original_substitution": dict(zip(names, originals, strict=True)),
        "lattice": _equations(renamed, lattice),
        **_onward(renamed, name, lattice),
    }


def _images(
    lattice: Lattice, names: tuple[str, ...], own_name: Recognition | None, writer: Writer
) -> list[_Image]:
    limit = _complexity(lattice)
    is_simplest = not any(
        _complexity(named) < limit and _width(named) == _width(lattice)
        for _, named in named_lattices(len(names), False, False)
    )
    if own_name and is_simplest and not lattice.is_rational:
        return []
    return widening(partial(_images_in_ring, lattice, names, own_name, writer), ROOM_FOR_A_SEARCH)


def _images_in_ring(
    lattice: Lattice, names: tuple[str, ...], own_name: Recognition | None, writer: Writer, room: int
) -> list[_Image]:
    """For each name, the shortest substitution that leads to it. Those to the simplest lattices come first."""
    narrow, factor = lattice.unstretched()
    ring = ring_with_room(narrow, lattice.everywhere, room, budgets.TERMS_FOR_MAPS.most)
    widened = partial(stretched, factor=factor)
    proper = (
        x for x in substitutions(narrow, sample_for(ring), names) if not all(map(_is_invertible, x.fields))
    )
    found: dict[str, tuple[tuple[int, ...], _Image]] = {}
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
                found[str(name)] = cost, _Image(name, target, substitution, _is_triangular(fields))
    except TooLarge as error:
        note_limits([str(error)])
    return [image for _, image in sorted(found.values(), key=lambda item: item[0])]


def _named_map(image: _Image, source: Lattice) -> NamedMap:
    record: MapRecord = {
        "to": str(image.name),
        "substitution": image.substitution,
        "lattice": _equations(image.lattice, source),
        **_onward(image.lattice, image.name, source),
    }
    return NamedMap(str(image.name), False, record, image.may_be_invertible)


def _onward(target: Lattice, name: Recognition, source: Lattice) -> Onward:
    """The reference of a map's target, and the change that shows its name."""
    record = name_map(replace(target, time_scale=source.time_scale), name, taken=source.fields)
    return {"reference": record["reference"], "name_map": record}


def _equations(target: Lattice, source: Lattice) -> Expressions:
    """The equations of the target, in the time of the branch that `source` was taken from."""
    return {name: as_text(Writer(source).timed(rate)) for name, rate in Writer(target).equations().items()}


def _is_invertible(field: Function) -> bool:
    """Whether it is a Möbius function of one site, which `known_as` covers."""
    if field.ring.equations.relations:
        return False
    return len(field.sites()) == 1 and all(len(m) <= 1 for part in field.ring.parts(field) for m in part)


def _is_triangular(fields: Sequence[Function]) -> bool:
    """Whether the new fields have an order in which each brings in one site of one more old field."""
    left, known = [field.sites() for field in fields], set[int]()
    for _ in fields:
        news = ([x for x in sites if field_of(x) not in known] for sites in left)
        known |= {field_of(own[0]) for own in news if len(own) == 1}
    return len(known) == len(fields)


def _complexity(lattice: Lattice) -> tuple[int, int, int]:
    degrees = [len(monomial) for rate in lattice.rates for monomial in rate]
    return max(degrees), len(degrees), sum(degrees) * (not lattice.is_scalar)


def _width(lattice: Lattice) -> int:
    shifts = [shift_of(x) for rate in lattice.rates for x in variables_of(rate)]
    return (max(shifts) - min(shifts)) // (gcd(*shifts) or 1)
