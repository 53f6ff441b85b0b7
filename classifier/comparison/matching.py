"""The invertible changes between two forms whose constants are found by solving equations.

Each is a renumbering, perhaps a gauge, and then a `ChangeAnsatz`: an affine or a Möbius change of each field, or an
affine mixing of all. Numerators and denominators are matched separately, which keeps the equations short.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice, permutations, product
from typing import NamedTuple

import sympy
from flint import fmpq

from .. import budgets
from ..algebra.chart import Chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Exponents, Poly, coefficients_of, monic, polynomial_ring, terms, without_repeats
from ..algebra.time_limit import OutOfTime, check_time_limit, time_limit
from ..calculus.functions import OutOfWindow, common_denominator
from ..calculus.monomials import Terms, field_of, shift_of, stencil, variable
from ..lattice.alignment import all_frames, normal_frame
from ..lattice.numbering import Flow, projective_degrees, renumbered
from .forms import Parameters, RationalForm
from .gauges import Gauge, gauges_of, no_gauge
from .identities import fraction_of
from .points import explicit_solutions
from .transformations import (
    TIME,
    Expression,
    Passage,
    Transformation,
    moved,
    projective,
    renumbering,
    site,
    sites_of,
    undone,
)

_OFFSETS = (0, 1, -1, 2, -2)  # of one field against the first, before a mixing
_SHORT = 2  # terms of an equation that is solved before the others are made


class Matching(NamedTuple):
    """Passages from one form to another, at the generic point of `prime`."""

    passages: list[Passage]
    prime: Ideal

    def reversed(self) -> "Matching":
        return Matching(undone(self.passages), self.prime)


@dataclass(frozen=True, eq=False)
class Numbered:
    """A form in one numbering of its fields and sites. It is made once, so what is found about it can be cached."""

    flow: Flow
    passage: Passage
    ties: Flow = ()


class ChangeAnsatz(NamedTuple):
    """Each new field is its top over its bottom. It is invertible if both are linear in the old fields at n."""

    tops: list[Expression]
    bottoms: list[Expression]
    preferred: dict[Expression, int]  # the unknowns, with the values that make it the identity
    nonzero: list[Expression]
    is_invertible: bool = True


def affine_matches(first: RationalForm, second: RationalForm) -> Iterator[Matching]:
    """With a constant added to each field, and a scale; then with gauges too."""
    pairs = [pair for pair in _numberings(first, second) if _may_match(first, *map(_highest_terms, pair))]
    yield from _with_gauges(first, second, pairs, _affine(first.size))


def moebius_matches(first: RationalForm, second: RationalForm) -> Iterator[Matching]:
    for old, new in _numberings(first, second):
        degrees = projective_degrees(old.flow)
        if degrees == projective_degrees(new.flow) and budgets.DEGREE_FOR_MOEBIUS.allows(
            max(sum(x.values()) for x in degrees) + 2
        ):
            for poles in list(product((False, True), repeat=first.size))[1:]:
                yield from _solved(old, new, no_gauge(first.size), _moebius(poles), first.parameters)


def mixing_matches(first: RationalForm, second: RationalForm) -> Iterator[Matching]:
    """The fields may be shifted against one another before the mixing, and after it."""
    size = first.size
    if size == 1 or not budgets.FIELDS_FOR_MIXING.allows(size):
        return
    if not _may_match(first, *(any(map(any, form.flow[size:])) for form in (first, second))):
        return
    frames = sorted(
        all_frames(size, _OFFSETS if size < 5 else _OFFSETS[:3]), key=lambda frame: sum(map(abs, frame))
    )
    olds, news = (
        [(frame, x) for frame in frames for sign in signs if (x := _over_one_denominator(form, frame, sign))]
        for form, signs in ((first, (1,)), (second, (1, -1)))
    )
    by_pattern: dict[Hashable, list[tuple[Sequence[int], Numbered]]] = {}
    for frame, new in news:
        by_pattern.setdefault(_pattern(new), []).append((frame, new))
    alike = [
        (sum(map(abs, (*a, *b))), old, new) for a, old in olds for b, new in by_pattern.get(_pattern(old), ())
    ]
    if not alike and not first.parameters.are_fixed:
        alike = [(0, olds[0][1], new) for _, new in news[:2]]
    pairs = [
        (old, new) for _, old, new in budgets.FRAMES_FOR_MIXING.first(sorted(alike, key=lambda item: item[0]))
    ]
    yield from _with_gauges(first, second, pairs, _mixing(size))


def miura_matches(first: RationalForm, second: RationalForm) -> Iterator[Matching]:
    """Between polynomial lattices with one field: the maps that are linear in each of two neighbours."""
    if first.size > 1 or second.size > 1 or any(any(form.flow[1]) for form in (first, second)):
        return
    constants = _unknowns(4)
    top = sum(c * x for c, x in zip(constants, (1, site(0), site(0, 1), site(0) * site(0, 1)), strict=True))
    ansatz = ChangeAnsatz(
        [top], [sympy.S.One], dict(zip(constants, (0, 0, 0, 1), strict=True)), constants[3:], False
    )
    for old, new in _numberings(first, second):
        degrees = [max(map(len, x.flow[0]), default=0) - 1 for x in (old, new)]
        if stencil(old.flow) == stencil(new.flow) and _may_match(first, degrees[0], 2 * degrees[1]):
            yield from _solved(old, new, no_gauge(1), ansatz, first.parameters)


def _with_gauges(
    first: RationalForm,
    second: RationalForm,
    pairs: Sequence[tuple[Numbered, Numbered]],
    ansatz: ChangeAnsatz,
) -> Iterator[Matching]:
    """Only one of the forms may show the symmetry that a gauge needs, so each is gauged in turn."""
    for old, new in pairs:
        yield from _solved(old, new, no_gauge(first.size), ansatz, first.parameters)
    for way, form in ((1, first), (-1, second)):
        for old, new in (pair[::way] for pair in pairs):
            for gauge in _gauges(old, form.parameters):
                matches = _solved(old, new, gauge, ansatz, form.parameters)
                yield from (match if way == 1 else match.reversed() for match in matches)


@lru_cache(maxsize=512)
def _gauges(numbered: Numbered, parameters: Parameters) -> list[Gauge]:
    return list(gauges_of(RationalForm(numbered.flow, parameters)))


def _may_match(form: RationalForm, first: Hashable, second: Hashable) -> bool:
    """At special values of the parameters any term may vanish."""
    return first == second or not form.parameters.are_fixed


def _numberings(first: RationalForm, second: RationalForm) -> Iterator[tuple[Numbered, Numbered]]:
    """Each order of the second's fields, as it is and reflected, with the fields of both shifted to the same places."""
    same, level = tuple(range(first.size)), (0,) * first.size
    own = _numbered(first, same, level, 1)
    for order in budgets.ORDERS_FOR_NAMES.first(permutations(same)):
        for sign in (1, -1):
            frame = _frame(_numbered(second, order, level, sign))
            differences = [tuple(a - b for a, b in zip(frame, _frame(own), strict=True))]
            for offsets in dict.fromkeys(differences + [level] * (not first.parameters.are_fixed)):
                by_old_field = tuple(sign * offsets[order.index(field)] for field in same)
                yield own, _numbered(second, order, by_old_field, sign)


@lru_cache(maxsize=2048)
def _numbered(form: RationalForm, order: tuple[int, ...], offsets: tuple[int, ...], sign: int) -> Numbered:
    flow, ties = (renumbered(x, order, offsets, sign) for x in (form.flow, form.ties))
    return Numbered(flow, renumbering(order, offsets, sign), ties)


@lru_cache(maxsize=2048)
def _frame(numbered: Numbered) -> tuple[int, ...]:
    return normal_frame(numbered.flow, len(numbered.flow) // 2)


@lru_cache(maxsize=2048)
def _over_one_denominator(form: RationalForm, frame: tuple[int, ...], sign: int) -> Numbered | None:
    same = range(form.size)
    flow = renumbered(form.flow, same, frame, sign)
    if form.lattice.below:
        shifted = RationalForm(flow, form.parameters)
        try:
            below = shifted.ring.coefficients(shifted.ring.product(common_denominator(shifted.rates)))
        except OutOfWindow:
            return None
        flow = [*shifted.ring.columns(shifted.rates), *[below] * form.size]
    return Numbered(flow, renumbering(same, frame, sign))


@lru_cache(maxsize=2048)
def _highest_terms(numbered: Numbered) -> Hashable:
    """What no affine change of each field alters, and no gauge."""
    size, found = len(numbered.flow) // 2, []
    for top, bottom in zip(numbered.flow[:size], numbered.flow[size:], strict=True):
        low, high = (max(map(len, part), default=0) for part in (bottom, top))
        found.append(
            (
                [m for m in sorted(bottom) if len(m) == low],
                [m for m in sorted(top) if len(m) == high > low + 1],
            )
        )
    return repr(found)


@lru_cache(maxsize=2048)
def _pattern(numbered: Numbered) -> Hashable:
    """The sites of the terms of highest degree, and all the sites. No mixing alters them."""
    flow = numbered.flow
    size, found = len(flow) // 2, list[Hashable]()
    for parts in (flow[:size], flow[size:]):
        monomials = [tuple(map(shift_of, m)) for part in parts for m in part]
        degree = max(map(len, monomials), default=0)
        found += [
            frozenset(m for m in monomials if len(m) == degree),
            frozenset(k for m in monomials for k in m if k),
        ]
    return tuple(found)


def _unknowns(count: int) -> list[Expression]:
    return [sympy.Dummy() for _ in range(count)]


@cache
def _affine(size: int) -> ChangeAnsatz:
    return _moebius([False] * size)


def _moebius(poles: Sequence[bool]) -> ChangeAnsatz:
    """Only the fields with a pole have a denominator."""
    scales, constants, places = (_unknowns(len(poles)) for _ in range(3))
    tops = [a * site(k) + b for k, (a, b) in enumerate(zip(scales, constants, strict=True))]
    bottoms = [site(k) + places[k] if has_pole else sympy.S.One for k, has_pole in enumerate(poles)]
    preferred = dict.fromkeys(
        [*(x for x, has_pole in zip(places, poles, strict=True) if has_pole), *constants], 0
    )
    nonzero = [
        scales[k] * places[k] - constants[k] if has_pole else scales[k] for k, has_pole in enumerate(poles)
    ]
    return ChangeAnsatz(tops, bottoms, preferred | dict.fromkeys(scales, 1), nonzero)


@cache
def _mixing(size: int) -> ChangeAnsatz:
    matrix, constants = sympy.Matrix(size, size, _unknowns(size * size)), _unknowns(size)
    tops = [b + sum(matrix[k, j] * site(j) for j in range(size)) for k, b in enumerate(constants)]
    entries = {matrix[k, j]: int(j == k) for k, j in product(range(size), repeat=2)}
    return ChangeAnsatz(
        tops, [sympy.S.One] * size, dict.fromkeys(constants, 0) | entries, [matrix.det(method="laplace")]
    )


def _solved(
    old: Numbered, new: Numbered, gauge: Gauge, ansatz: ChangeAnsatz, parameters: Parameters
) -> list[Matching]:
    check_time_limit()
    size, speed = len(ansatz.tops), sympy.Dummy()
    scales = _unknowns(size)  # of the two sides of each fraction
    tied = {k: sympy.Dummy() for k, pair in enumerate(zip(old.ties, new.ties, strict=False)) if any(pair)}
    preferred = gauge.preferred | ansatz.preferred | dict.fromkeys([speed, *scales, *tied.values()], 1)
    system = _Identities(list(preferred), parameters, [*old.flow, *new.flow, *old.ties, *new.ties], size)
    equations = system.coefficients(map(system.poly, gauge.equations))
    nonzero = system.coefficients(map(system.poly, [*gauge.nonzero, *ansatz.nonzero, speed, *scales]))
    differences = _differences(system, old.flow, new.flow, gauge, ansatz, speed, scales)
    equations += system.coefficients(islice(differences, size))
    if _is_absurd(equations, nonzero, system.n_constants):
        return []
    equations += system.coefficients(differences)
    equations += system.coefficients(
        system.homogenised(new.ties[k], system.images(ansatz), {})
        - system.poly(scale) * system.homogenised(old.ties[k], {}, {})
        for k, scale in tied.items()
    )
    found = []
    with suppress(OutOfTime), time_limit(budgets.SECONDS_FOR_A_MAP.most):
        for values, prime in explicit_solutions(equations, nonzero, list(preferred.values()), parameters):
            known = dict(zip(preferred, values, strict=True))
            images = [
                (top / bottom).xreplace(known)
                for top, bottom in zip(ansatz.tops, ansatz.bottoms, strict=True)
            ]
            gauged = [passage.with_values(known) for passage in gauge.passages]
            if ansatz.is_invertible:
                change = projective(images, known[speed])
            else:
                change = Passage(Transformation(tuple(images), 1, known[speed] * TIME), None)
            found.append(Matching([old.passage, *gauged, change, new.passage.reversed()], prime))
        return found
    budgets.note_limits([str(budgets.SECONDS_FOR_A_MAP)])
    return found


def _is_absurd(equations: Sequence[Poly], nonzero: Sequence[Poly], size: int) -> bool:
    """Whether the shortest equations alone have no solution. Most pairs of lattices end here."""
    shortest = [poly for poly in equations if len(poly) <= _SHORT]
    return bool(shortest) and not any(Chart(size, nonzero).where_zero(shortest))


def _differences(
    system: "_Identities",
    old: Flow,
    new: Flow,
    gauge: Gauge,
    ansatz: ChangeAnsatz,
    speed: Expression,
    scales: Sequence[Expression],
) -> Iterator[Poly]:
    """The polynomials in the sites that are zero if the ansatz takes the gauged flow to the new one.

    Those of the denominators come first.
    """
    size = len(scales)
    gauged = {
        x: gauge.factors[field_of(x)] ** shift_of(x)
        * (site(field_of(x), shift_of(x)) + shift_of(x) * gauge.slopes[field_of(x)])
        for x in system.sites
    }
    degrees = {x: max((m.count(x) for part in old for m in part), default=0) for x in system.sites}
    parts = [system.homogenised(part, gauged, degrees) for part in old]
    images, new_degrees = system.images(ansatz), projective_degrees(new)
    for k, own_degrees in enumerate(new_degrees):
        yield (
            system.homogenised(new[size + k], images, own_degrees) - system.poly(scales[k]) * parts[size + k]
        )
    rates = [parts[k] + system.poly(gauge.additions[k]) * parts[size + k] for k in range(size)]
    for k, (top, bottom, own_degrees) in enumerate(
        zip(ansatz.tops, ansatz.bottoms, new_degrees, strict=True)
    ):
        change = sum(
            system.poly(sympy.expand(top.diff(x) * bottom - top * bottom.diff(x)))
            * system.shifted(rates[field], shift)
            for x, (field, shift) in sites_of(top).items()
        )
        yield (
            system.poly(speed) * system.homogenised(new[k], images, own_degrees | {k: own_degrees[k] + 2})
            - system.poly(scales[k]) * change
        )


class _Identities:
    """Polynomials in the unknowns, the parameters and the sites, which are to vanish for all values of the sites."""

    def __init__(
        self, unknowns: list[Expression], parameters: Parameters, parts: Sequence[Terms], size: int
    ) -> None:
        low, high = stencil(parts)
        self.sites = [variable(field, shift) for shift in range(low, high + 3) for field in range(size)]
        self.n_unknowns, self.n_constants = len(unknowns), len(unknowns) + parameters.size
        self.ring = polynomial_ring(self.n_constants + len(self.sites))
        self.places = {x: self.n_constants + k for k, x in enumerate(self.sites)}
        one, gens = self.ring.constant(1), self.ring.gens()
        self.known = {sympy.S.One: (one, one)} | {
            x: (gen, one) for x, gen in zip(unknowns, gens, strict=False)
        }
        self.known |= {site(field_of(x), shift_of(x)): (gens[place], one) for x, place in self.places.items()}

    def poly(self, value: Expression) -> Poly:
        return fraction_of(sympy.sympify(value), self.known)[0]

    def shifted(self, poly: Poly, shift: int) -> Poly:
        """The shift is 0 or 1."""
        images = {x: site(field_of(x), shift_of(x) + shift) for x in self.sites[:-1]}
        return self._composed(poly, images, {}) if shift else poly

    def images(self, ansatz: ChangeAnsatz) -> dict[int, Expression]:
        """Each new field at each site that an equation can hold."""
        fields = [top / bottom for top, bottom in zip(ansatz.tops, ansatz.bottoms, strict=True)]
        return {x: moved(fields[field_of(x)], shift_of(x)) for x in self.sites[: -2 * len(fields)]}

    def homogenised(self, part: Terms, images: dict[int, Expression], degrees: dict[int, int]) -> Poly:
        """The polynomial with the image of each site in its place, times these powers of their denominators.

        An image with a denominator holds no other site.
        """
        coefficients: dict[Exponents, fmpq] = {}
        for monomial, value in part.items():
            powers = tuple(map(monomial.count, self.sites))
            for own, number in terms(value):
                own = own or (0,) * (self.n_constants - self.n_unknowns)
                coefficients[(*[0] * self.n_unknowns, *own, *powers)] = number
        return self._composed(self.ring.from_dict(coefficients), images, degrees)

    def _composed(self, poly: Poly, images: dict[int, Expression], degrees: dict[int, int]) -> Poly:
        plain = list(self.ring.gens())
        for x, image in images.items():
            place, (top, bottom) = self.places[x], fraction_of(image, self.known)
            if bottom.is_one():
                plain[place] = top
            else:
                pieces = enumerate(coefficients_of(poly, place))
                poly = sum((c * top**k * bottom ** (degrees.get(x, 0) - k) for k, c in pieces), 0 * poly)
        return poly.compose(*plain)

    def coefficients(self, polys: Iterable[Poly]) -> list[Poly]:
        groups: dict[Hashable, dict[Exponents, fmpq]] = {}
        for number, poly in enumerate(polys):
            for powers, c in poly.terms():
                groups.setdefault((number, powers[self.n_constants :]), {})[powers[: self.n_constants]] = c
        return without_repeats(
            monic(polynomial_ring(self.n_constants).from_dict(group)) for group in groups.values()
        )
