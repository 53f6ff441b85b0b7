"""What the general comparison adds for a lattice that has no name yet: a linearisation, a name, or a map to one.

It loads SymPy, so it is imported only for such lattices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

import sympy

from ..comparison.forms import OwnFields, with_shared_parameters
from ..comparison.linearisation import linearisation_of
from ..comparison.search import TRIED, Junction, Side, equivalences, relations
from ..comparison.transformations import TIME, Expression, Transformation, site, sites_of, with_sites
from ..comparison.writing import tidied, written
from ..findings.records import Linearisation, NameMap
from ..lattice.lattice import Lattice
from ..lattice.recast.building import in_own_fields
from ..reading.named import catalogue_entry
from ..syntax.in_sympy import to_sympy
from ..syntax.letters import unused_names
from ..syntax.printer import as_text
from ..syntax.tree import Node, Site, site_at
from .name_maps import field_nodes, new_names
from .names import Named, named_lattices

__all__ = ["TRIED", "Explainer", "Identification", "catalogue_in_own_fields"]


class Identification(NamedTuple):
    """A map to a lattice of the catalogue, in the true time of ours. Only the images of `back` are of use."""

    named: Named
    way: Transformation
    back: Transformation | None

    @property
    def is_invertible(self) -> bool:
        return self.back is not None


class Explainer:
    """For one lattice at the generic point of its parameters."""

    def __init__(self, lattice: Lattice, in_own_variables: bool = False) -> None:
        self.lattice, self.in_own_variables = lattice, in_own_variables
        self.speed = to_sympy(lattice.time_scale)
        self._known: dict[str, Side] = {}  # the lattices of the catalogue, by their titles

    @cached_property
    def side(self) -> Side:
        parameters, (lattice,) = with_shared_parameters([self.lattice], is_generic=True)
        return Side(OwnFields(lattice, parameters))

    @cached_property
    def names(self) -> list[Node]:
        nodes = field_nodes(self.lattice, self.in_own_variables)
        return [nodes[field] for field in self.side.own.free]

    def linearisation(self) -> Linearisation | None:
        if not (found := linearisation_of(self.side)):
            return None
        rates, size = found.rates, len(found.rates)
        fresh = unused_names("", "psi", {*self.lattice.fields, *self.lattice.parameters})
        stem = next(fresh) if "psi" in (*self.lattice.fields, *self.lattice.parameters) else "psi"
        scales = [sympy.S.One] * size
        if size == 2 and list(sites_of(rates[0]).values()) == [(1, 0)] and rates[0].is_Symbol:
            nodes, scales[1] = [site_at(stem), site_at(stem, 0, 1)], 1 / self.speed
            equations = {f"{stem}''": rates[1] * self.speed**2}
        else:
            names = [stem] if size == 1 else [next(fresh) for _ in rates]
            nodes = [*map(site_at, names)]
            equations = {name: rate * self.speed for name, rate in zip(names, rates, strict=True)}

        def text(value: Expression) -> str:
            return written(tidied(with_sites(value, lambda k, shift: scales[k] * site(k, shift))), nodes)

        keys = (
            as_text(name).removesuffix("[n]") if isinstance(name, Site) and not name.order else as_text(name)
            for name in self.names
        )
        return {
            "lattice": {key: text(rate) for key, rate in equations.items()},
            "substitution": dict(zip(keys, map(text, found.images), strict=True)),
        }

    def known(self, likely: Sequence[str] = ()) -> Identification | None:
        """The first named lattice that is equivalent, or else the first to which a substitution leads.

        Those that have one of the `likely` names come before the rest of the catalogue.
        """
        catalogue = named_lattices(len(self.names), True, True)
        first = [named for named in catalogue if any(name.startswith(named.name) for name in likely)]
        searches = (search(own) for own in (first, catalogue) for search in (self.equivalent, self.related))
        return next(chain.from_iterable(searches), None)

    def equivalent(self, catalogue: Sequence[Named]) -> Iterator[Identification]:
        """The named lattices to which an invertible change leads."""
        for named, other in self._sides(catalogue):
            yield from (self._found(named, link) for link in equivalences(self.side, other) if link.there)

    def related(self, catalogue: Sequence[Named]) -> Iterator[Identification]:
        """Those to which a substitution leads."""
        sides = list(self._sides(catalogue))
        for steps in ([(0, 0), (1, 0)], [(2, 0)]):
            for named, other in sides:
                yield from (
                    self._found(named, link) for link in relations(self.side, other, steps) if link.there
                )

    def record(self, found: Identification) -> NameMap:
        """The named lattice gets new names for its fields. A velocity is given too, as a field of its own."""
        named, way = found.named, found.way
        fields = new_names(self.lattice, len(way.images))
        sites = [*map(site_at, fields)]
        ((_, other),) = self._sides([named])
        return {
            "to": named.name,
            "substitution": {
                name: written(x, self.names, way.step) for name, x in zip(fields, way.images, strict=True)
            },
            "time": written(way.time, ()),
            "lattice": {
                name: written(tidied(rate), sites) for name, rate in zip(fields, other.own.rates, strict=True)
            },
            "reference": catalogue_entry(named.name)[1],
        }

    def _sides(self, catalogue: Sequence[Named]) -> Iterator[tuple[Named, Side]]:
        parameters = self.side.own.parameters
        for named in catalogue:
            if not named.lattice.parameters and named.name not in self._known:
                lattice = replace(
                    named.lattice, below=named.lattice.denominators, parameters=parameters.names
                )
                self._known[named.name] = Side(OwnFields(lattice, parameters), is_short=True)
            if named.name in self._known:
                yield named, self._known[named.name]

    def _found(self, named: Named, link: Junction) -> Identification:
        assert link.there
        way = Transformation(tuple(map(site, range(len(self.names)))), 1, self.speed * TIME).then(link.there)
        return Identification(named, way.mapped(tidied) if self.speed != 1 else way, link.back)


@cache
def catalogue_in_own_fields(size: int) -> list[Named]:
    """The named lattices with so many fields. A chain keeps its field and its velocity."""
    return [
        Named(name, in_own_fields(catalogue_entry(name)[0])) for name, _ in named_lattices(size, True, True)
    ]
