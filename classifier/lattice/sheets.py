"""The lattices that a family with square roots becomes where its roots are not independent.

Every search takes the roots, at all sites, to be independent over the rational functions. That fails just where a
product of shifts of the radicands is a constant c times a square Q^2. There one root is k*Q over the other roots of
the product, with k^2 = c, and that gives a lattice with fewer roots and one more parameter k. Each irreducible set of
values of the old parameters and the new ones is a sheet. It has both signs of the root, or is one of a pair that does.

Write each radicand as a vector of the powers of its irreducible factors modulo 2, over the polynomials in the shift.
By Cramer's rule, a relation among some of them needs no more shifts of one than the others have sites to spare.
So finitely many products need to be tried.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial, reduce
from itertools import chain, combinations, islice
from itertools import product as choices
from operator import mul
from typing import NamedTuple, TypeAlias

from .. import budgets
from ..algebra.chart import Chart, charts_of, generic_chart
from ..algebra.groebner import groebner
from ..algebra.ideal import Ideal, maximal_sets
from ..algebra.primes import minimal_primes
from ..algebra.ring import Coefficient, Poly, moved_to, polynomial_ring, used_variables
from ..calculus.functions import Function, FunctionRing
from ..calculus.monomials import (
    Terms,
    field_of,
    product,
    reduced,
    shift_of,
    shifted_terms,
    stencil,
    variable,
    variables_of,
)
from ..calculus.relations import Relation
from ..calculus.widening import ring_with_room, widening
from ..syntax.tree import Node
from .lattice import Lattice
from .restriction import with_rates
from .squares import SquareRoot, root_on, where_square
from .writing import Writer, parameter_text

RootProduct: TypeAlias = tuple[int, ...]  # the roots that are multiplied, each at its site

_NEEDS_NEW_ROOT = (
    "a product of several shifts of each radicand is a square, and no root is a function of the others"
)
_TIED = "a root becomes rational, and another constraint holds it"


class RootValue(NamedTuple):
    """The root at the site `x` is k*square.top/square.bottom over the `others`, or is 0 if it has no square."""

    x: int
    others: RootProduct = ()
    square: SquareRoot | None = None


class Sheet(NamedTuple):
    """`lattice` has the family's parameters last. `roots` gives all the user's roots as fractions in its fields."""

    lattice: Lattice
    roots: tuple[tuple[Node, Terms, Terms], ...] = ()


class Unfolding(NamedTuple):
    """The lattices on one irreducible set of parameter values."""

    sheets: list[Sheet]
    smaller: list[Ideal]  # the sets inside it on which those lattices do not hold
    is_complete: bool = True  # false if too many products would have had to be tried for those
    obstacle: str = ""  # why the sheets could not be made


def needs_sheets(lattice: Lattice) -> bool:
    """Whether the roots may be dependent at some allowed values of the parameters, or at all."""
    return lattice.has_varying_roots or any(
        relation.is_root and relation.dependent not in lattice.root_fields and not lattice.origins
        for relation in lattice.relations
    )


def unfolded(family: Lattice, prime: Ideal) -> Unfolding:
    """The sheets over the generic point of `prime`."""
    one = polynomial_ring(prime.size).constant(1)
    radicands = {
        field_of(r.dependent): reduced({m: one * c for m, c in r.rest.items()}, prime)
        for r in family.relations
        if r.is_root
    }
    values: list[RootValue] = []
    while found := next(filter(None, (_value(p, radicands, prime) for p in _tried(radicands))), None):
        if isinstance(found, str):
            return Unfolding([], [], obstacle=found)
        values.append(found)
        del radicands[field_of(found.x)]
    kept = [relation for relation in family.relations if field_of(relation.dependent) not in _fields(values)]
    if _fields(values) & {field_of(x) for relation in kept for x in variables_of(relation.polynomial)}:
        return Unfolding([], [], obstacle=_TIED)
    pivots = [value.square.bottom for value in values if value.square]
    pivots += [value.square.lead for value in values if value.square]
    parts = [
        part
        for chart in (charts_of(prime, family.nonzero) if prime.dimension else ())
        for part in chain(
            *(chart.where_zero(chart.carry([pivot])) for pivot in pivots),
            *(where_square(_radicand(p, radicands), chart) for p in _tried(radicands)),
        )
    ]
    smaller = maximal_sets(part.closure() for part in parts)
    is_complete = next(islice(_products(radicands), budgets.PRODUCTS_OF_RADICANDS.most, None), None) is None
    if not values:
        lattice = replace(family, conditions=prime.basis, gaps=tuple(smaller))
        return Unfolding([Sheet(lattice)], smaller, is_complete)
    return Unfolding(list(_sheets(family, prime, values, kept, pivots, smaller)), smaller, is_complete)


def _products(radicands: Mapping[int, Terms]) -> Iterator[RootProduct]:
    """Products of shifts of the roots, single ones first, among which is a rational one if any product is."""
    shifts = {field: [*map(shift_of, variables_of(radicand))] or [0] for field, radicand in radicands.items()}
    spare = {field: max(own) - min(own) for field, own in shifts.items()}
    for size in range(1, len(radicands) + 1):
        for fields in combinations(radicands, size):
            total = sum(spare[field] for field in fields)
            for masks in choices(*(range(1, 2 << total - spare[field]) for field in fields)):
                if any(mask % 2 for mask in masks):
                    yield tuple(
                        variable(field, k - min(shifts[field]))
                        for field, mask in zip(fields, masks, strict=True)
                        for k in range(mask.bit_length())
                        if mask >> k & 1
                    )


def _tried(radicands: Mapping[int, Terms]) -> list[RootProduct]:
    return sorted(islice(_products(radicands), budgets.PRODUCTS_OF_RADICANDS.most), key=len)


def _radicand(roots: RootProduct, radicands: Mapping[int, Terms]) -> Terms:
    return reduced(reduce(product, (shifted_terms(radicands[field_of(x)], shift_of(x)) for x in roots)))


def _value(roots: RootProduct, radicands: Mapping[int, Terms], prime: Ideal) -> RootValue | str | None:
    """The value of one of the roots, if their product is rational; or why none of them has one."""
    if not (radicand := reduced(_radicand(roots, radicands), prime)):
        return RootValue(roots[0])
    if not (square := root_on(radicand, prime)):
        return None
    singles = [x for x in roots if [*map(field_of, roots)].count(field_of(x)) == 1]
    return (
        RootValue(singles[-1], tuple(x for x in roots if x != singles[-1]), square)
        if singles
        else _NEEDS_NEW_ROOT
    )


def _fields(values: Sequence[RootValue]) -> set[int]:
    return {field_of(value.x) for value in values}


def _sheets(
    family: Lattice,
    prime: Ideal,
    values: list[RootValue],
    relations: list[Relation],
    pivots: list[Poly],
    smaller: list[Ideal],
) -> Iterator[Sheet]:
    leads = [prime.reduce(value.square.lead) for value in values if value.square]
    size = len(leads) + prime.size
    kept = [field for field in range(len(family.fields)) if field not in _fields(values)]

    def lifted(value: Coefficient) -> Poly:
        if not isinstance(value, Poly):
            return polynomial_ring(size).constant(value)
        return moved_to(value, size, {k: len(leads) + k for k in range(prime.size)})

    def renumbered(terms: Terms) -> Terms:
        return {
            tuple(variable(kept.index(field_of(x)), shift_of(x)) for x in monomial): value
            for monomial, c in terms.items()
            if (value := lifted(prime.reduce(c)))
        }

    origins = tuple(family.origins[field] for field in kept) if family.origins else ()
    blank = Lattice(
        tuple(family.fields[field] for field in kept),
        (*(f"sqrt({parameter_text(lead, family.parameters)})" for lead in leads), *family.parameters),
        (),
        nonzero=tuple(map(lifted, (*family.nonzero, *pivots))),
        relations=tuple(Relation(min(renumbered({r.lead: 1})), renumbered(r.rest)) for r in relations),
        constants=family.constants,
        origins=origins if any(origin.kind != "field" for origin in origins) else (),
        n_redundant=family.n_redundant,
        is_reduction=family.is_reduction,
        gaps=tuple(Ideal(size, map(lifted, gap.basis)) for gap in smaller),
        redundant_logs=family.redundant_logs,
        trivial_logs=family.trivial_logs,
    )
    squares = [polynomial_ring(size).gen(k) ** 2 - lifted(lead) for k, lead in enumerate(leads)]
    written: Sequence[tuple[Terms, Terms]] = family.written or [
        (rate, family.below[field] if family.below else {(): family.denominator})
        for field, rate in enumerate(family.rates)
    ]
    parts = [part for pair in written for part in pair] + [r.polynomial for r in family.relations]

    def sheet_on(part: Ideal, room: int) -> Sheet | None:
        lattice = replace(blank, conditions=part.basis)
        ring = ring_with_room(lattice, part, room, all_parameters=True, reach=sum(map(abs, stencil(parts))))
        evaluated = _Evaluation(ring, values, kept, lifted)
        try:
            ring.known_rates = {
                number: evaluated(written[field][0]) * evaluated(written[field][1]).inverse()
                for number, field in enumerate(kept)
                if field < len(written)
            }
            roots = tuple(
                (root, *ring.parts(evaluated({(field,): 1}) * evaluated(below).inverse()))
                for field, root, below in _roots_as_written(family)
            )
        except ZeroDivisionError:
            return None  # with this sign a denominator vanishes, so there is no lattice
        lattice = with_rates(lattice, ring)
        return Sheet(replace(lattice, nonzero=(*lattice.nonzero, lifted(1) * lattice.denominator)), roots)

    for part in minimal_primes(size, [*map(lifted, prime.basis), *squares], blank.nonzero):
        if sheet := widening(partial(sheet_on, part)):
            yield sheet


def _roots_as_written(family: Lattice) -> Iterator[tuple[int, Node, Terms]]:
    """Each root's field, what the user wrote, and the divisor by which the two differ."""
    for field in (field_of(relation.dependent) for relation in family.relations if relation.is_root):
        origin = family.origins[field] if family.origins else None
        root = origin.root if origin else None
        yield field, root or Writer(family, original=True).site(field), (origin and origin.below) or {(): 1}


class _Evaluation:
    """Takes a polynomial in the family's fields to a function on one sheet."""

    def __init__(
        self,
        ring: FunctionRing,
        values: list[RootValue],
        kept: list[int],
        lifted: Callable[[Coefficient], Poly],
    ) -> None:
        self.ring, self.kept, self.lifted = ring, kept, lifted
        self.values = {field_of(value.x): value for value in values}
        self.constants = {field_of(v.x): k for k, v in enumerate(v for v in values if v.square)}
        self.generator = cache(self._generator)

    def __call__(self, terms: Terms) -> Function:
        value = self.ring.of({monomial: self.lifted(c) for monomial, c in terms.items()}, self.generator)
        return Function(self.ring, self.ring.reduced(value.top), value.below)

    def _generator(self, x: int) -> Function:
        ring = self.ring
        if field_of(x) in self.kept:
            return ring.generator(variable(self.kept.index(field_of(x)), shift_of(x)))
        own, others, square = self.values[field_of(x)]
        if not square:
            return ring.zero
        constant = ring.constant(polynomial_ring(ring.prime.size).gen(self.constants[field_of(x)]))
        below = reduce(mul, (self.generator(y + x - own) for y in others), self({(): square.bottom}))
        return constant * self(shifted_terms(square.top, shift_of(x - own))) * below.inverse()


def projection(prime: Ideal, size: int) -> Ideal:
    """The values that the family's `size` parameters take on a set of a sheet."""
    extra = prime.size - size
    if not extra:
        return prime
    basis = (poly for poly in groebner(prime.basis, [range(extra)]) if min(used_variables([poly])) >= extra)
    return Ideal(size, [moved_to(poly, size, {extra + k: k for k in range(size)}) for poly in basis])


def roots_on(sheet: Sheet, prime: Ideal) -> dict[Node, Node] | None:
    """The values of the roots that are no longer fields, on a set of the sheet, in the user's variables.

    None if their signs go against what the equations say there: the root of a number is its principal
    value, and roots whose radicands differ by a positive square have the same sign.
    """
    return widening(lambda room: _roots_in_ring(sheet, generic_chart(prime), room))


def _roots_in_ring(sheet: Sheet, chart: Chart, room: int) -> dict[Node, Node] | None:
    lattice = sheet.lattice.carried_to(chart)
    ring = ring_with_room(lattice, chart.prime, room, all_parameters=True)
    values = {}
    for root, *parts in sheet.roots:
        carried = iter(chart.carry([c for part in parts for c in part.values()]))
        top, bottom = (ring.of({monomial: next(carried) for monomial in part}) for part in parts)
        values[root] = top * bottom.inverse()
    anchored = [x.shifted(-min(map(shift_of, x.sites()), default=0)) for x in values.values() if x]
    ratios = [first * second.inverse() for first, second in combinations(anchored, 2)]
    if any(_is_negative(x, lattice) for x in [*anchored, *(x for x in ratios if x.top.is_constant())]):
        return None
    writer = Writer(lattice, original=True)
    remaining = {origin.root for origin in lattice.origins} | {*map(writer.site, range(len(lattice.fields)))}
    return {root: writer.factored_function(x) for root, x in values.items() if root not in remaining}


def _is_negative(value: Function, lattice: Lattice) -> bool:
    """Whether the value is a number, and the opposite of a principal square root."""
    if value.below or value.variables():
        return False
    (number,) = value.numerator().values()
    return lattice.defines_constant(number) and not value.ring.prime.extension.is_principal(number)
