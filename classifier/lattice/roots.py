"""Square roots at the parameter values where one is rational, or a multiple of another."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from flint.utils.flint_exceptions import DomainError

from ..algebra.ring import Coefficient
from .factoring import joined, parted
from .monomials import (
    Terms,
    add_into,
    partial,
    product,
    reduced,
    shift_of,
    shifted_terms,
    variable,
    variables_of,
)
from .relations import Relation


def with_roots_taken(relations: Sequence[Relation], roots: Sequence[int], size: int) -> list[Relation]:
    """The relation of each of the `roots` becomes linear where it can, with the sign that holds for large fields."""
    result = list(relations)
    for place, relation in enumerate(result):
        if relation.dependent in roots and relation.is_root and relation.scale == 1:
            others = [
                r for r in result if r.dependent in roots and r.is_root and r.scale == 1 and r is not relation
            ]
            for other in [None, *others]:
                if (value := _root_in_terms_of(relation.rest, other, size)) is not None:
                    result[place] = Relation((relation.dependent,), value)
                    break
    return result


def _root_in_terms_of(radicand: Terms, other: Relation | None, size: int) -> Terms | None:
    shift = _last_site(radicand) - _last_site(other.rest) if other else 0
    divisor: Terms = shifted_terms(other.rest, shift) if other else {(): 1}
    variables = sorted({*variables_of(radicand), *variables_of(divisor)}, reverse=True)
    with suppress(DomainError, ZeroDivisionError):
        factor = parted(
            (joined(radicand, size, variables) / joined(divisor, size, variables)).sqrt(), size, variables
        )
        return product(factor, {(other.dependent + variable(0, shift),): 1}) if other else factor
    return None


def coincidences(radicands: Sequence[Terms]) -> Iterator[list[Coefficient]]:
    """Equations for the values at which a radicand is constant or the square of a linear form, or two are equal."""
    for radicand in filter(variables_of, radicands):
        yield [value for monomial, value in radicand.items() if monomial]
        x = variables_of(radicand)[-1]
        slope = partial(radicand, x)
        discriminant = product(slope, slope)
        add_into(discriminant, product(radicand, partial(slope, x)), -2)
        yield list(reduced(discriminant).values())
    for first, second in combinations(radicands, 2):
        difference = dict(first)
        add_into(difference, shifted_terms(second, _last_site(first) - _last_site(second)), -1)
        yield list(reduced(difference).values())


def _last_site(radicand: Terms) -> int:
    return max(map(shift_of, variables_of(radicand)), default=0)
