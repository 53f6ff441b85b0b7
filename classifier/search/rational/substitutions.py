"""Substitutions v = V(u[n], u[n+1], ...) that take a lattice to a polynomial one.

Let phi be the derivative of the right side by its last site, n + m. Most lattices with one field lead to one whose phi
is a product of shifts of v, and V is a product of shifts of factors of their own derivatives. If a is the derivative of
log(V) by its last site, then phi*a/T^m(a) is a product of shifts of V. So a guess at the one or two factors that hold
the last site gives all of V.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import combinations, combinations_with_replacement, count, islice, product
from math import comb, prod
from operator import mul
from typing import Any, NamedTuple

from flint import fmpz_poly

from ... import budgets
from ...algebra.nullspace import matrix_of, nullspace
from ...algebra.ring import leading_number, monic
from ...calculus.factors import factors_of, unshifted_factors
from ...calculus.functions import Function, FunctionRing, distinct_functions
from ...calculus.modular.sampling import Sample
from ...calculus.monomials import (
    Expansion,
    Monomial,
    Terms,
    add_into,
    field_of,
    over_one_denominator,
    reduced,
    shift_of,
    shifted,
    variable,
)
from ...calculus.operators import linearisation
from ...calculus.summation import summed, telescope
from ...lattice.lattice import Lattice

_LINEAR = (
    (-1, 1),
    (1, 1),
    (-1, 0, 1),
    (1, 1, 1),
    (1, 0, 1),
    (1, -2, 1),
)  # the coefficients of u[n], u[n+1], ...


class Substitution(NamedTuple):
    """New `fields`, and the polynomial lattice that they have been checked to obey."""

    fields: list[Function]
    target: Lattice


def sample_for(ring: FunctionRing) -> Sample:
    """A sample that is long enough to tell all the monomials of a new rate apart."""
    return Sample(ring, budgets.MONOMIALS_OF_A_NEW_RATE.most + 2)


def substitutions(lattice: Lattice, sample: Sample, names: Sequence[str]) -> Iterator[Substitution]:
    """The substitutions that are found, with these names for the new fields. The sample comes from `sample_for`."""
    ring, seen = sample.ring, set()
    low, high = linearisation(ring).reach
    blank = Lattice(tuple(names), lattice.parameters, (), conditions=ring.prime.basis, is_generic=True)
    if len(ring.fields) == 1:
        guesses = ([guess] for guess in _guesses(ring))
        reach = range(low, high + 1)
    else:
        guesses = (list(guess) for guess in _guesses_for_systems(ring))
        reach = range(-max(-low, high), max(-low, high) + 1)
    for guess in budgets.GUESSES_AT_SUBSTITUTIONS.first(
        guess for guess in guesses if all(field.sites() for field in guess)
    ):
        lowest = min(map(shift_of, guess[0].sites()))
        fields = [field.shifted(-lowest).scaled(1 / field.top.leading_coefficient()) for field in guess]
        if (key := tuple(field.key for field in fields)) not in seen:
            seen.add(key)
            if found := _fitted(sample, fields, reach):
                rates, denominator = over_one_denominator(found)
                yield Substitution(fields, replace(blank, rates=tuple(rates), denominator=denominator))


def _guesses_for_systems(ring: FunctionRing) -> Iterator[Sequence[Function]]:
    """Reciprocals of denominators; differences; and what has a conserved logarithm, with that one's flux."""
    own = [ring.generator(field) for field in ring.fields]
    poles = _pool(Function(ring, ring.factors[factor], {}) for x in own for factor in x.rate().below)
    yield from islice(
        combinations(
            [*own, *(pole.inverse() for pole in budgets.FACTORS_FOR_SYSTEMS.first(poles))], len(own)
        ),
        1,
        None,
    )
    yield from islice(product(*([x, x.shifted(1) - x] for x in own)), 1, None)
    if len(own) != 2:
        return
    sources = [*own, *linearisation(ring).terms.values(), *map(ring.rate, ring.fields)]
    factors = [q for q in _pool(sources) if ring.equations.below or not q.log_rate().moving_factors()]
    factors = list(budgets.FACTORS_FOR_SYSTEMS.first(factors))
    if not ring.equations.below:
        factors = list(budgets.FACTORS_FOR_SYSTEMS.first(_pool([*factors, *_invariant_fluxes(ring)])))
    pairs = [(p, q.shifted(k)) for p, q in combinations_with_replacement(factors, 2) for k in (0, 1, -1)]
    conserved = []
    for field in [*factors, *(p * q for p, q in pairs), *(p * q.inverse() for p, q in pairs)]:
        flux, is_conserved = _summed(field.log_rate())
        if is_conserved:
            conserved.append((field, flux))
            yield field, flux.without_constant()
    # The new lattice may couple only every second or third site. Then the flux is a sum of shifts of the other field.
    for step in range(2, 2 * max(map(abs, ring.equations.extent)) + 1):
        for field, flux in conserved:
            is_wide = len({*map(shift_of, flux.sites())}) > 1 and not flux.moving_factors()
            if is_wide and (y := _summand(flux.without_constant(), step)):
                yield field, y.shifted(step // 2)


def _summed(value: Function) -> tuple[Function, bool]:
    """A function whose difference the value is, and whether there is one. A polynomial is summed far more quickly."""
    ring = value.ring
    if value.below or ring.roots:
        ((y, residual),) = summed([value])
        return y, not residual
    flux, rest = telescope(value.numerator())
    return -ring.of(flux), not ring.of(rest)


def _summand(total: Function, length: int) -> Function | None:
    """The polynomial y for which y[n] + ... + y[n + length - 1] is the total, if there is one."""
    ring, rest, found = total.ring, total.numerator(), Terms()
    last = max(shift_of(monomial[0]) for monomial in rest) - length + 1
    while rest and shift_of((monomial := min(rest))[0]) <= last:
        found[monomial] = value = rest[monomial]
        add_into(rest, {shifted(monomial, k): value for k in range(length)}, -1)
        rest = reduced(rest, ring.prime)
    return None if rest else ring.of(found) * Function(ring, ring.one.top, total.below)


def _invariant_fluxes(ring: FunctionRing) -> Iterator[Function]:
    """The factors of the fluxes of linear densities that divide their own time derivatives, in a polynomial lattice.

    Such a flux is known only up to a constant. So the factors are those of its time derivative.
    """
    fluxes, rests = zip(*(telescope(ring.rate(field).numerator()) for field in ring.fields), strict=True)
    for vector in nullspace(
        matrix_of((reduced(rest, ring.prime) for rest in rests), ring.prime.size), ring.prime
    ):
        flux = ring.total(ring.constant(value) * ring.of(fluxes[k]) for k, value in vector.items())
        yield from (q for q in _pool([flux.rate()]) if not q.log_rate().moving_factors())


def _pool(sources: Iterable[Function]) -> list[Function]:
    factors = (q for source in sources for q, _ in factors_of(source))
    pool = distinct_functions(q for q in factors if budgets.TERMS_OF_A_FACTOR.allows(len(q.top)))
    return list(budgets.FACTORS_FOR_SUBSTITUTIONS.first(pool))


def _guesses(ring: FunctionRing) -> Iterator[Function]:
    derivatives = {shift: value for (_, _, shift), value in linearisation(ring).terms.items()}
    u, m = ring.fields[0], max(derivatives)
    if ring.roots:
        yield from map(ring.generator, (*ring.radicands, u))
        return
    pool = _pool([derivatives[m], derivatives[min(derivatives)], ring.generator(u), ring.rate(u)])
    factors = [q.shifted(-max(map(shift_of, q.sites()))) for q in pool]
    yield from factors
    yield from (q * q for q in factors if len(q.sites()) == 1)
    growths = [q.partial(u) * q.inverse() for q in factors]
    for a in [*growths, *(x + y.scaled(sign) for x, y in combinations(growths, 2) for sign in (-1, 1))]:
        for field in _roots_of(derivatives[m] * a * a.shifted(m).inverse()) if a and m > 0 else ():
            yield from (field, field.inverse())
    for numbers in _LINEAR:
        yield ring.total(ring.generator(variable(u, k)).scaled(c) for k, c in enumerate(numbers) if c)


def _roots_of(value: Function) -> Iterator[Function]:
    """The functions of whose shifts `value` is a product, up to a constant."""
    ring, classes = value.ring, dict[Hashable, tuple[Function, dict[int, int]]]()
    for poly, power in unshifted_factors(value):
        lowest = min(map(shift_of, ring.variables_of(poly)))
        factor = Function(ring, monic(ring.moved(poly, -lowest)), {})
        classes.setdefault(factor.key, (factor, {}))[1][lowest] = power
    if (
        not classes
        or not budgets.FACTORS_FOR_SUBSTITUTIONS.allows(len(classes))
        or not all(budgets.TERMS_OF_A_FACTOR.allows(len(factor.top)) for factor, _ in classes.values())
    ):
        return
    shifts = [shift for _, powers in classes.values() for shift in powers]
    exponents = [
        fmpz_poly([powers.get(k, 0) for k in range(min(shifts), max(shifts) + 1)])
        for _, powers in classes.values()
    ]
    content, pieces = reduce(fmpz_poly.gcd, exponents).factor()
    pieces += [(fmpz_poly([content]), 1)] * (content > 1)
    for chosen in product(*(range(power, -1, -1) for _, power in pieces)):
        divisor = prod((piece**k for (piece, _), k in zip(pieces, chosen, strict=True)), start=fmpz_poly([1]))
        parts = [
            (factor if power > 0 else factor.inverse()).shifted(min(shifts) + k)
            for (factor, _), exponent in zip(classes.values(), exponents, strict=True)
            for k, power in enumerate((exponent // divisor).coeffs())
            for _ in range(abs(power))
        ]
        if budgets.FACTORS_FOR_SUBSTITUTIONS.allows(len(parts)):
            yield reduce(mul, parts)


def _fitted(sample: Sample, fields: list[Function], reach: range) -> list[Expansion] | None:
    """The rate of each new field as a polynomial in their shifts, if all are."""
    changes = [field.rate() for field in fields]
    if not all(changes):
        return None
    gradients = [gradient for field in fields for gradient in sample.gradients(field, reach)]
    gradients += [gradient for change in changes for gradient in sample.gradients(change, [0])]
    sites = set().union(*gradients)
    relations = sample.kernel([[gradient.get(x, 0) for x in sites] for gradient in gradients])
    if [max(relation) for relation in relations] != list(range(len(gradients)))[-len(fields) :]:
        return None  # the new fields depend on one another, or their rates are no functions of their shifts
    rates = []
    for change, relation in zip(changes, relations, strict=True):
        used = [variable(k // len(reach), reach[k % len(reach)]) for k in relation if k != max(relation)]
        if not (rate := _as_polynomial(sample, change, fields, sorted(used))):
            return None
        rates.append(rate)
    return rates


def _as_polynomial(
    sample: Sample, change: Function, fields: list[Function], sites: list[int]
) -> Expansion | None:
    """The sample shows which monomials it has, and their coefficients are then found exactly."""
    ring = sample.ring
    value = cache(lambda x: sample.value(fields[field_of(x)], shift_of(x)))
    if ring.equations.below:
        degrees: Iterable[int] = budgets.DEGREE_OF_A_NEW_RATE.first(count(1))
    else:
        degrees = range(1, max(len(m) for rate in ring.equations.rates for m in rate) + 1)
    for degree in degrees:
        if not budgets.MONOMIALS_OF_A_NEW_RATE.allows(comb(len(sites) + degree, degree)):
            break
        monomials = [m for k in range(degree + 1) for m in combinations_with_replacement(sites, k)]
        rows = range(len(monomials) + 2)
        columns: dict[Monomial, list[Any]] = {(): [sample.field(1)] * len(rows)}
        for m in monomials[1:]:
            columns[m] = [x * value(m[-1] + variable(0, row)) for row, x in enumerate(columns[m[:-1]])]
        for vector in sample.kernel([*columns.values(), [sample.value(change, row) for row in rows]]):
            support = [monomials[k] for k in sorted(vector) if k < len(monomials)]
            products = [
                reduce(mul, (fields[field_of(x)].shifted(shift_of(x)) for x in m), ring.one) for m in support
            ]
            for exact in nullspace(
                matrix_of(ring.columns([*products, -change]), ring.prime.size), ring.prime
            ):
                scale = leading_number(exact[len(support)])
                return Expansion(
                    {m: exact[k] / scale for k, m in enumerate(support)}, exact[len(support)] / scale
                )
    return None
