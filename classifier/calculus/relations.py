"""Working modulo relations among the fields, each of which holds at every site.

One mechanism serves an exponential and its inverse, a sine and its cosine, a square root and a user's
constraints. The relations and all their shifts are a Gröbner basis, so a normal form is unique.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement, islice, permutations
from typing import NamedTuple

from ..algebra.groebner import groebner
from ..algebra.ring import Coefficient, Poly, as_number
from ..errors import InputError
from .factoring import joined, parted
from .monomials import (
    Monomial,
    Terms,
    add_into,
    divided,
    field_of,
    product,
    shift_of,
    shifted,
    shifted_terms,
    variables_of,
)

_ORDERS = 24  # of the variables, that are tried for leading coefficients free of parameters


class Relation(NamedTuple):
    """scale*lead = rest. The scale is 1, unless parameters have been solved for as fractions."""

    lead: Monomial
    rest: Terms
    scale: Coefficient = 1

    @property
    def dependent(self) -> int:
        """The variable that it ties to the others."""
        return max(self.lead, key=field_of)

    @property
    def polynomial(self) -> Terms:
        return {self.lead: self.scale} | {monomial: -value for monomial, value in self.rest.items()}

    @property
    def replacement(self) -> Terms:
        if self.scale != 1:
            raise InputError(
                "a parameter in a constraint has become a fraction of others; "
                "give it a value in [grid] or with --set"
            )
        return self.rest

    @property
    def is_root(self) -> bool:
        """Whether it makes a field the square root of a polynomial in the others."""
        return self.lead == (self.dependent,) * 2 and not self._others_of_its_field(self.rest)

    @property
    def is_linear(self) -> bool:
        """Whether it makes a field a rational function of the others."""
        x = self.dependent
        others = {tuple(y for y in monomial if y != x): 1 for monomial in self.polynomial}
        return all(m.count(x) <= 1 for m in self.polynomial) and not self._others_of_its_field(others)

    def _others_of_its_field(self, terms: Terms) -> bool:
        return field_of(self.dependent) in map(field_of, variables_of(terms))


def _first_step(monomial: Monomial, relations: Sequence[Relation]) -> tuple[Relation, int, Monomial] | None:
    """A relation and a shift at which its lead divides the monomial, with the quotient."""
    for relation in relations:
        first = relation.lead[0]
        for x in monomial:
            if field_of(x) == field_of(first):
                shift = shift_of(x - first)
                if (quotient := divided(monomial, shifted(relation.lead, shift))) is not None:
                    return relation, shift, quotient
    return None


def is_normal(monomial: Monomial, relations: Sequence[Relation]) -> bool:
    return not relations or _first_step(monomial, relations) is None


def normal_form(terms: Terms, relations: Sequence[Relation], known: dict[Monomial, Terms]) -> Terms:
    """Terms that cancel stay, as zeros. `known` keeps the forms of single monomials.

    >>> normal_form({(0, 0, 1): 5}, [Relation((0, 1), {(): 1})], {})
    {(0,): 5}
    """
    result: Terms = {}
    for monomial, value in terms.items():
        if monomial not in known:
            known[monomial] = {monomial: 1}
            if step := _first_step(monomial, relations):
                relation, shift, quotient = step
                rewritten = product({quotient: 1}, shifted_terms(relation.replacement, shift))
                known[monomial] = normal_form(rewritten, relations, known)
        add_into(result, known[monomial], value)
    return result


def completed(polys: Sequence[Terms], size: int, conditions: Sequence[Poly]) -> list[Relation]:
    """Relations that say the same as `polys` = 0, where the `size` parameters satisfy `conditions`."""
    polys = [shifted_terms(poly, -shift_of(variables_of(poly)[0])) for poly in polys]
    variables = sorted({x for poly in polys for x in variables_of(poly)}, key=lambda x: (-field_of(x), -x))
    for order in islice(permutations(variables), _ORDERS):
        given = [joined(poly, size, order) for poly in polys] + [
            joined({(): c}, size, order) for c in conditions
        ]
        basis = [parted(poly, size, order) for poly in groebner(given, [range(size, size + len(order))])]
        if sum(not any(poly) for poly in basis) > len(conditions) or [
            poly for poly in basis if not any(poly) and as_number(poly[()])
        ]:
            raise InputError("they contradict one another, or hold only for some values of the parameters")
        relations = [_solved(poly, order) for poly in basis if any(poly)]
        if all(r.scale == 1 and _ends(r, order) for r in relations) and not _shifts_overlap(relations):
            return relations
    if not all(_ends(relation, order) for relation in relations):
        raise InputError(
            "one ties a field to its own shifts, which is not read. "
            "Leave out a period, and write an abbreviation out in the equations"
        )
    raise InputError(
        "they cannot be worked with: each needs a term of highest degree that has no parameter, and that "
        "shares no factor with a shift of such a term"
    )


def _solved(poly: Terms, order: Sequence[int]) -> Relation:
    lead = max(poly, key=lambda m: (len(m), [-m.count(x) for x in reversed(order)]))
    scale = as_number(poly[lead])
    rest = {monomial: -value / (scale or 1) for monomial, value in poly.items() if monomial != lead}
    return Relation(lead, rest, 1 if scale else poly[lead])


def _ends(relation: Relation, order: Sequence[int]) -> bool:
    """Whether it lowers the degree, or the degrees in the fields. Rewriting u[n+1] as u[n] would go on for ever."""
    fields = list(dict.fromkeys(map(field_of, order)))

    def size(monomial: Monomial) -> tuple[int, list[int]]:
        return len(monomial), [-list(map(field_of, monomial)).count(field) for field in reversed(fields)]

    return all(size(monomial) < size(relation.lead) for monomial in relation.rest)


def _shifts_overlap(relations: Sequence[Relation]) -> bool:
    return any(
        x != y and field_of(x) == field_of(y)
        for first, second in combinations_with_replacement(relations, 2)
        for x in first.lead
        for y in second.lead
    )
