"""The comparison of two lattices, from the search to the answer that users read."""

from collections.abc import Iterator, Sequence
from itertools import chain

import sympy

from ..algebra.ideal import by_size
from ..algebra.ring import used_variables
from ..budgets import watching
from ..errors import InputError
from ..findings.comparison import Comparison, LatticeMap, MappedCase
from ..lattice.lattice import Lattice
from ..lattice.writing import parameter_text
from ..syntax.letters import unused_names
from ..syntax.tree import site_at
from .forms import OwnFields, with_shared_parameters
from .invariants import differences
from .search import TRIED, Junction, Side, equivalences, relations
from .transformations import Transformation, is_moving, sites_of
from .writing import substitution, tidied, written

# How many substitutions lead from the first lattice and from the second to where they meet, in the order of the search.
_STEPS = ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1))


def compared(first: Lattice, second: Lattice, imaginary: str = "", has_same_cells: bool = True) -> Comparison:
    """Both are in the user's own fields. Parameters that have the same name are the same.

    A lattice with periodic coefficients is written on its cell, and the invariants count cells as sites.
    """
    if any(not any(tie.rest) for lattice in (first, second) for tie in lattice.relations if tie.is_root):
        raise InputError("a constraint gives a field one of two values; put one of them in the equations")
    parameters, lattices = with_shared_parameters([first, second])
    sides = [Side(OwnFields(lattice, parameters)) for lattice in lattices]
    with watching() as limits:
        links = _best_links(*sides)
        if links:
            main, *others = (_case(link, sides[0].own, sides[1].own, imaginary) for link in links)
            return Comparison(**vars(main), other_cases=others)
        invariant = next(differences(sides[0].own, sides[1].own), None) if has_same_cells else None
    return Comparison(
        "different" if invariant else "unknown", invariant=invariant, tried=list(TRIED), limits=limits
    )


def _best_links(first: Side, second: Side) -> list[Junction]:
    """One for each of the largest sets of parameter values, and the equivalences on smaller sets than those.

    Once there is an equivalence, no other map is sought.
    """
    found: list[Junction] = []
    for links in (equivalences(first, second), relations(first, second, _STEPS)):
        for link in links:
            if not any(_covers(known, link) for known in found) and _is_allowed(link, first, second):
                found = [*(known for known in found if not _covers(link, known)), link]
                if link.prime == first.own.parameters.prime and link.is_real:
                    return sorted(found, key=lambda own: by_size(own.prime))
        if any(link.prime == first.own.parameters.prime for link in found):
            break
    return sorted(found, key=lambda own: (-own.prime.dimension, not own.is_equivalence))


def _covers(link: Junction, other: Junction) -> bool:
    ranks = [(own.is_equivalence, own.is_real) for own in (link, other)]
    return other.prime.lies_in(link.prime) and ranks[0] >= ranks[1]


def _is_allowed(link: Junction, *sides: Side) -> bool:
    """Conditions on both a and exp(a) are left out, as it is not known whether they have a solution."""
    parameters = sides[0].own.parameters
    used = used_variables(poly for poly in link.prime.basis if parameters.prime.reduce(poly))
    symbols = [x for place in used for x in parameters.values[place].free_symbols]
    is_defined = all(link.prime.reduce(poly) for side in sides for poly in side.own.lattice.nonzero)
    return is_defined and len({*symbols}) == len(symbols)


def _case(link: Junction, first: OwnFields, second: OwnFields, imaginary: str) -> MappedCase:
    parameters, lattices = first.parameters, {}
    ways = [("first", first, link.there, "second", second), ("second", second, link.back, "first", first)]
    if link.third:
        taken = {*first.lattice.fields, *second.lattice.fields, *parameters.names}
        names = [name for name, _ in zip(unused_names("wzpqrs", "w", taken), link.third, strict=False)]
        sites = [*map(site_at, names)]
        lattices["third"] = {
            name: written(tidied(rate), sites, 1, imaginary)
            for name, rate in zip(names, link.third, strict=True)
        }
    maps = []
    for name, source, way, other, target in ways:
        if not way:
            continue
        if link.third:
            images = (written(image, source.names, way.step, imaginary) for image in way.images)
            other, fields = "third", dict(zip(lattices["third"], images, strict=True))
        else:
            fields = substitution(way, source, target, imaginary)
        maps.append(LatticeMap(name, other, fields, written(way.time, (), 1, imaginary)))
    return MappedCase(
        "equivalent" if link.is_equivalence else "related",
        maps,
        lattices,
        [
            parameter_text(poly, parameters.names)
            for poly in link.prime.basis
            if parameters.prime.reduce(poly)
        ],
        [
            written(factor, (), 1, imaginary)
            for factor in constant_divisors([way for way in (link.there, link.back) if way])
        ],
    )


def constant_divisors(ways: Sequence[Transformation]) -> list[sympy.Expr]:
    """The factors in the parameters that the maps divide by or take a logarithm of, or that make one constant."""

    def factors() -> Iterator[sympy.Expr]:
        for value in chain(*((*way.images, way.time) for way in ways)):
            divisors = [power.base for power in value.atoms(sympy.Pow) if not power.exp.is_positive]
            divisors += [value.diff(x) for x in sites_of(value)] if len(sites_of(value)) == 1 else []
            for divisor in (*divisors, *(log.args[0] for log in value.atoms(sympy.log))):
                yield from (x.as_base_exp()[0] for x in sympy.Mul.make_args(sympy.factor(divisor)))

    found = {x for x in factors() if x.free_symbols and not is_moving(x)}
    return sorted(found, key=sympy.default_sort_key)
