"""Splitting the zeros of some polynomials into sets that are irreducible over the rationals.

Factoring and solving for a variable settle nearly everything. What they leave, such as
(p^2 - 2, q^2 - 2), goes by the method of Gianni, Trager and Zacharias (J. Symb. Comp. 6, 1988).
"""

import random
from collections.abc import Iterator, Sequence
from itertools import count
from math import prod
from operator import le
from typing import TypeAlias

from flint import fmpq_mat

from .groebner import groebner, order_key, saturate, widened
from .ideal import Ideal, largest_first, maximal_sets
from .ring import (
    Exponents,
    Poly,
    complexity,
    factors,
    linear_parts,
    moved_to,
    polynomial_ring,
    substitute,
    terms,
    used_variables,
    without_repeats,
)

Cover: TypeAlias = list[Sequence[Poly]]  # generators of some prime ideals


def minimal_primes(size: int, polys: Sequence[Poly], nonzero: Sequence[Poly] = ()) -> list[Ideal]:
    """The irreducible components of the zeros of `polys`, but for those on which one of `nonzero` is zero.

    >>> p, q = polynomial_ring(2).gens()
    >>> minimal_primes(2, [p**2 - 2, q**2 - 2])
    [Ideal(x0 + x1, x1^2 - 2), Ideal(x0 - x1, x1^2 - 2)]
    """
    pieces, used = [factor for poly in nonzero for factor in factors(poly)], used_variables(polys)
    if not 0 < len(used) < size:
        return maximal_sets(Ideal(size, generators) for generators in _cover(size, polys, pieces))
    # Every step is many times slower in a ring with idle variables.
    places = {old: new for new, old in enumerate(used)}
    within = [piece for piece in pieces if set(used_variables([piece])) <= places.keys()]
    small = minimal_primes(
        len(used), *([moved_to(p, len(used), places) for p in part] for part in (polys, within))
    )
    primes = (Ideal(size, [moved_to(poly, size, dict(enumerate(used))) for poly in p.basis]) for p in small)
    return largest_first(prime for prime in primes if all(map(prime.reduce, pieces)))


def _cover(size: int, polys: Sequence[Poly], nonzero: list[Poly]) -> Cover:
    """Irreducible sets of zeros that together hold every zero at which none of `nonzero` vanishes."""
    polys = sorted((poly for poly in polys if poly), key=complexity)
    if polys and polys[0].is_constant():
        return []
    if (found := _by_shortcut(size, polys, nonzero)) is not None:
        return found
    ideal = Ideal(size, polys)
    if ideal.is_empty or not all(ideal.reduce(poly) for poly in nonzero):
        return []
    if len(ideal.basis) <= 1 and all(
        len(factors(poly)) == 1 and factors(poly)[0] == poly for poly in ideal.basis
    ):
        return [ideal.basis]
    if (found := _by_shortcut(size, ideal.basis, nonzero)) is not None:
        return found
    parts = [part for poly in ideal.basis for part in linear_parts(poly)]
    if parts and not _is_finite(ideal):
        variable, lead, rest = min(parts, key=lambda part: (complexity(part[1]), complexity(part[2])))
        solved = _by_solving(size, ideal.basis, nonzero, variable, lead, rest)
        return solved + _cover(size, [*ideal.basis, lead], nonzero)
    return _by_minimal_polynomial(ideal, nonzero)


def _by_shortcut(size: int, polys: Sequence[Poly], nonzero: list[Poly]) -> Cover | None:
    """The answer, if a generator factors or gives a variable as a polynomial in the others."""
    system = [[piece for piece in factors(poly) if piece not in nonzero] for poly in polys]
    if not all(system):
        return []
    stripped = [prod(pieces[1:], start=pieces[0]) for pieces in system]
    if any(new.total_degree() < old.total_degree() for new, old in zip(stripped, polys, strict=True)):
        return _cover(size, stripped, nonzero)
    for index, (poly, pieces) in enumerate(zip(polys, system, strict=True)):
        if len(pieces) > 1:
            return _by_factors(size, [*polys[:index], *polys[index + 1 :]], pieces, nonzero)
        for variable, lead, rest in linear_parts(poly)[:1]:
            if lead.is_constant():
                return _by_solving(size, polys, nonzero, variable, lead, rest)
    return None


def _by_factors(size: int, polys: Sequence[Poly], pieces: list[Poly], nonzero: list[Poly]) -> Cover:
    found = []
    for piece in pieces:
        if piece not in nonzero:
            found += _cover(size, [*polys, piece], nonzero)
            nonzero = [*nonzero, piece]
    return found


def _by_solving(
    size: int, polys: Sequence[Poly], nonzero: list[Poly], variable: int, lead: Poly, rest: Poly
) -> Cover:
    """The sets on which lead*x + rest = 0 determines x."""
    images = [substitute(poly, variable, lead, rest) for poly in [lead, *nonzero]]
    if not all(images):
        return []
    below = _cover(
        size,
        [substitute(poly, variable, lead, rest) for poly in polys],
        [factor for image in images for factor in factors(image)],
    )
    equation = lead * polynomial_ring(size).gen(variable) + rest
    return [saturate([*generators, equation], lead) for generators in below]


def _by_minimal_polynomial(ideal: Ideal, nonzero: list[Poly]) -> Cover:
    """Over the field of its free variables the ideal has finitely many zeros; find one that generates."""
    size, free = ideal.size, ideal.independent
    bound = [variable for variable in range(size) if variable not in free]
    finite = _is_finite(ideal)
    for poly in [] if finite else nonzero:  # the components that are not wanted are costly to find
        if (smaller := Ideal(size, saturate(ideal.basis, poly))) != ideal:
            return _cover(size, smaller.basis, nonzero)
    basis = ideal.basis if finite else groebner(ideal.basis, [bound])
    leads, lead_coefficients = zip(*(_leading_part(poly, bound) for poly in basis), strict=True)
    degree = _standard_monomials(leads)
    for form in _linear_forms(size, bound):
        relation = (
            _relation_by_powers(ideal, form, degree)
            if finite
            else _relation_by_elimination(ideal, form, bound)
        )
        pieces = factors(relation)
        if len(pieces) > 1 or pieces[0].total_degree() < relation.total_degree():
            split = [piece.compose(*polynomial_ring(size).gens(), form) for piece in pieces]
            return _by_factors(size, ideal.basis, split, nonzero)
        if relation.degrees()[size] == degree:
            break
    divisors = without_repeats(factor for lead in lead_coefficients for factor in factors(lead))
    generators = list(ideal.basis)
    for divisor in divisors:
        generators = saturate(generators, divisor)
    prime = Ideal(size, generators)
    if prime == ideal:
        return [prime.basis]
    main: Cover = [prime.basis] if all(prime.reduce(poly) for poly in nonzero) else []
    return main + _by_factors(size, ideal.basis, divisors, nonzero)


def _is_finite(ideal: Ideal) -> bool:
    """Whether it has finitely many zeros in the variables that appear in it."""
    return not any(poly.degrees()[variable] for poly in ideal.basis for variable in ideal.independent)


def _relation_by_elimination(ideal: Ideal, form: Poly, bound: list[int]) -> Poly:
    """A polynomial of least degree in one more variable z, and in the free ones, that z = form satisfies."""
    size = ideal.size
    basis = groebner(
        [*map(widened, ideal.basis), polynomial_ring(size + 1).gen(size) - widened(form)], [bound, [size]]
    )
    relations = [poly for poly in basis if not any(poly.degrees()[variable] for variable in bound)]
    return min(relations, key=lambda poly: poly.degrees()[size])


def _relation_by_powers(ideal: Ideal, form: Poly, degree: int) -> Poly:
    """The relation where no free variable appears: the first linear dependence among the powers of `form`."""
    powers, power = [], form**0
    for _ in range(degree + 1):
        powers.append(dict(terms(power)))
        power = ideal.reduce(power * form)
    monomials = sorted(set().union(*powers))
    reduced, rank = fmpq_mat([[power.get(monomial, 0) for power in powers] for monomial in monomials]).rref()
    z = polynomial_ring(ideal.size + 1).gen(ideal.size)
    return z**rank - sum(reduced[row, rank] * z**row for row in range(rank))


def _linear_forms(size: int, bound: list[int]) -> Iterator[Poly]:
    """Each variable, which makes the ideal radical, then ever more general combinations."""
    variables = [polynomial_ring(size).gen(variable) for variable in bound]
    yield from variables
    chance = random.Random(0)
    for spread in count(1):
        yield sum((chance.randint(-spread, spread) * x for x in variables[1:]), variables[0])


def _leading_part(poly: Poly, bound: list[int]) -> tuple[Exponents, Poly]:
    """The leading exponents in the bound variables, and their coefficient in the free ones."""
    size = poly.context().nvars()
    top = max((exponents for exponents, _ in terms(poly)), key=order_key(size, [bound]))
    coefficient = {
        tuple(0 if v in bound else e for v, e in enumerate(exponents)): number
        for exponents, number in terms(poly)
        if all(exponents[v] == top[v] for v in bound)
    }
    return tuple(top[v] for v in bound), polynomial_ring(size).from_dict(coefficient)


def _standard_monomials(leads: Sequence[Exponents]) -> int:
    """How many monomials none of `leads` divides."""
    total, layer = 0, {(0,) * len(leads[0])}
    while layer:
        total += len(layer)
        larger = {(*m[:v], m[v] + 1, *m[v + 1 :]) for m in layer for v in range(len(m))}
        layer = {m for m in larger if not any(all(map(le, lead, m)) for lead in leads)}
    return total
