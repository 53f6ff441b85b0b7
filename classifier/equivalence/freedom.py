"""Which changes of a recast lattice's fields come from changes of the user's own variables.

A velocity scales with time and its field. An exponential takes a positive factor when its field moves by a constant or
by a multiple of n, and then that field cannot be scaled. A complex field shares a real scale with its conjugate.
"""

from typing import NamedTuple

from ..algebra.nullspace import integer_relations
from ..calculus.monomials import Terms, field_of, variables_of
from ..lattice.differences import sees_only_differences
from ..lattice.lattice import Lattice
from ..lattice.origins import own_site
from ..lattice.scalings import field_degrees
from ..syntax.tree import Call, sites_in


class Freedom(NamedTuple):
    """The scales are those of time, of each field, and of the two sides of each fraction, in that order."""

    scalings: list[list[int]]  # each gives every scale as a power of one real number
    movable: list[int]  # the fields to which a constant may be added


def freedom_of(lattice: Lattice) -> Freedom:
    origins, size = lattice.field_origins, 1 + len(lattice.parts)
    sites = {field: site for field, origin in enumerate(origins) if (site := own_site(origin))}
    if any(origin.kind == "potential" and not origin.difference for origin in origins):
        return Freedom([], [])
    functions = [field for field in range(len(origins)) if field not in sites]
    inner = {f: {x.name for x in sites_in(origins[f].expression) if not x.order} for f in functions}
    held = set().union(*inner.values())  # the user's fields that stand inside a function
    kept = {site.name for site in sites.values() if not site.order}
    is_complex = any(isinstance(origins[field].expression, Call) for field in sites)
    # The fields that cannot move to scale an exponential, as something else sees them too.
    seen = kept.union(*(inner[f] for f in functions if origins[f].function not in ("exp", "")))
    exponentials = [f for f in functions if origins[f].function == "exp" and inner[f] and not inner[f] & seen]
    exponentials *= not is_complex
    tied = {field_of(x) for relation in lattice.relations for x in variables_of(relation.polynomial)}
    in_functions = {(x.name, x.order) for f in functions for x in sites_in(origins[f].expression)}
    tied |= {field for field, site in sites.items() if (site.name, site.order) in in_functions}
    equations: list[dict[int, int]] = [{1 + field: 1} for field in functions if field not in exponentials]
    for field, site in sites.items():
        first = next(other for other, x in sites.items() if x.name == site.name)
        if site.name in held or (site.name, site.order) in in_functions:
            equations.append({0: -site.order, 1 + field: 1})
            equations += [{0: 1}] * ((site.name, site.order) in in_functions and site.order > 0)
        if first != field:
            equations.append({0: sites[first].order - site.order, 1 + field: 1, 1 + first: -1})
    for relation in lattice.relations:
        equations += _homogeneity(relation.polynomial, len(origins))
    doubled = [2 if place - 1 in exponentials else 1 for place in range(size)]
    columns = [
        [equation.get(place, 0) * k for equation in equations] or [0] for place, k in enumerate(doubled)
    ]
    scalings = [
        [x * k for x, k in zip(vector, doubled, strict=True)] for vector in integer_relations(columns)
    ]

    def is_movable(field: int) -> bool:
        """A constant in the velocity is a drift of the field itself, which nothing may see."""
        site = sites[field]
        if field in tied or is_complex or origins[field].kind == "potential":
            return False
        if not site.order:
            return True
        if site.order > 1:
            return False
        for other in (other for other, x in sites.items() if x.name == site.name and not x.order):
            return other not in tied and sees_only_differences(lattice.parts, other)
        watching = (f for f in functions if site.name in inner[f])
        return sees_only_differences((x for f in watching for x in lattice.parts[f :: len(origins)]), field)

    return Freedom(scalings, list(filter(is_movable, sites)))


def _homogeneity(polynomial: Terms, size: int) -> list[dict[int, int]]:
    """The equations which say that all its terms scale alike."""
    first, *others = (field_degrees(monomial, size) for monomial in polynomial)
    return [{1 + field: other[field] - first[field] for field in range(size)} for other in others]
