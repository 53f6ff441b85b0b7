"""Solving T^m(y) - a*y = b among functions of finitely many sites, with no ansatz.

a and b say which sites y can depend on. With numbers for all sites to the right of those, a far enough shift
of y is a constant K, and the equation leads from there back to y. So any solution is forced + K*free.

Numbers under a square root make a new root, which is carried as a symbol. The solution has none of those, so it is
the part of forced + K*free that is free of them. So any numbers will do that are no pole.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from random import Random
from typing import Any, TypeAlias

from flint import fmpq

from ..algebra.ring import Coefficient
from .functions import Exact, Function, FunctionRing
from .monomials import Monomial, Terms, field_of, main_representative, shift_of, shifted, variable
from .polynomials import Polynomial

# A sum of functions times products of new roots. Each root is known by its place in _FarPoint.radicands.
Extended: TypeAlias = dict[frozenset[int], Function]

_PLAIN: frozenset[int] = frozenset()


def trial_solutions(
    factor: Function, terms: Sequence[Function], m: int
) -> tuple[list[Function], list[Function]]:
    """`forced` for each of the right sides in `terms`, and the parts of `free`, each with a constant of its own.

    Whether they solve the equation is not checked.
    """
    shifts = [shift_of(x) for function in (factor, *terms) for x in function.sites()] or [0]
    low, high = min(shifts), max(shifts) - m
    ring = factor.ring
    for numbers in _number_sequences((ring.high - ring.low + 1 + high - low + m) * len(ring.fields)):
        point = _FarPoint(ring, high, numbers, keeps_roots=not factor.variables().isdisjoint(ring.roots))
        free: Extended = {_PLAIN: ring.one}
        forced: list[Extended] = [{} for _ in terms]
        try:
            for shift in reversed(range(0, high - low + 1, m)):
                divisor = point.inverse(point.value(factor, shift))
                free = point.times(free, divisor)
                forced = [
                    point.times(_sum(y, point.value(-b, shift)), divisor)
                    for y, b in zip(forced, terms, strict=True)
                ]
        except ZeroDivisionError:
            continue
        parts = [part for roots, part in free.items() if point.are_constant(roots)]
        return [y.get(_PLAIN, ring.zero) for y in forced], parts
    raise AssertionError("the sequences do not end")


def summed(terms: Sequence[Exact]) -> list[tuple[Exact, Exact]]:
    """For each b, a function y and a residual, which is zero just if T(y) - y = b can be solved. Then y solves it.

    Both are linear in b. The residual and -b differ by a total difference.
    """
    if isinstance(terms[0], Polynomial):
        ring = terms[0].ring
        return [(-ring.of(flux), -ring.of(rest)) for flux, rest in (telescope(b.terms) for b in terms)]
    forced, _ = trial_solutions(terms[0].ring.one, terms, 1)
    return [(y, y.shifted(1) - y - b) for y, b in zip(forced, terms, strict=True)]


def antidifference(term: Exact, m: int = 1) -> Exact:
    """A solution y of T^m(y) - y = term, if there is one. That is not checked. A polynomial needs m = 1."""
    if isinstance(term, Polynomial):
        return summed([term])[0][0]
    return trial_solutions(term.ring.one, [term], m)[0][0]


class _FarPoint:
    """Numbers for the sites to the right of `last`, and arithmetic with the new roots that they make.

    Unless it `keeps_roots`, terms with a new root are dropped, which is right where no two of those are multiplied.
    """

    def __init__(self, ring: FunctionRing, last: int, numbers: list[int], keeps_roots: bool) -> None:
        self.ring, self.last, self.numbers, self.keeps_roots = ring, last, numbers, keeps_roots
        self.radicands: list[Function] = []
        self._places: dict[object, int] = {}

    def value(self, function: Function, shift: int) -> Extended:
        """The function, shifted and with the numbers put in. Raises ZeroDivisionError at a pole."""
        ring, fields = self.ring, self.ring.fields
        values: dict[int, Any] = {
            x: self.numbers[(shift_of(x) + shift - self.last - 1) * len(fields) + fields.index(field_of(x))]
            for x in ring.variables[len(ring.roots) :]
            if shift_of(x) + shift > self.last
        }
        far = sorted(x for x in function.variables() - values.keys() if ring.sites_behind(x) & values.keys())
        parts = {_PLAIN: function}
        for x in far:  # the function is linear in each root
            root = self._root(x + variable(0, shift), ring.radicand(x).at(values).shifted(shift))
            if isinstance(root, fmpq):
                values[x] = root
                continue
            factors = {
                own: Function(ring, f.top.derivative(ring.place[x]), f.below) for own, f in parts.items()
            }
            parts = {own: Function(ring, f.top.subs({ring.place[x]: 0}), f.below) for own, f in parts.items()}
            parts = _sum(parts, self.times(_sum(factors, {}), root))
        return _sum({own: part.at(values).shifted(shift) for own, part in parts.items()}, {})

    def _root(self, x: int, radicand: Function) -> fmpq | Extended:
        if radicand.top.is_constant():
            number = radicand.top.leading_coefficient()
            if number >= 0 and number.p.is_square() and number.q.is_square():
                return number.sqrt()
        if not self.keeps_roots:
            return fmpq(0)
        key = x if radicand.variables() else str(radicand.top)  # equal constants share one root
        if key not in self._places:
            self._places[key] = len(self.radicands)
            self.radicands.append(radicand)
        return {frozenset([self._places[key]]): self.ring.one}

    def are_constant(self, roots: frozenset[int]) -> bool:
        return not any(self.radicands[root].variables() for root in roots)

    def times(self, first: Extended, second: Extended) -> Extended:
        total: Extended = {}
        for ours, a in first.items():
            for theirs, b in second.items():
                part = a * b
                for root in ours & theirs:
                    part = part * self.radicands[root]
                total = _sum(total, {ours ^ theirs: part})
        return total

    def inverse(self, value: Extended) -> Extended:
        """Each conjugate that it is multiplied by takes one root out. Raises ZeroDivisionError if 0 is left."""
        cofactor: Extended = {_PLAIN: self.ring.one}
        while roots := _PLAIN.union(*value):
            conjugate = {own: -part if max(roots) in own else part for own, part in value.items()}
            cofactor, value = self.times(cofactor, conjugate), self.times(value, conjugate)
        return self.times(cofactor, {_PLAIN: value.get(_PLAIN, self.ring.zero).inverse()})


def _sum(first: Mapping[Any, Function], second: Mapping[Any, Function]) -> Extended:
    total = {**first, **{roots: first[roots] + x if roots in first else x for roots, x in second.items()}}
    return {roots: part for roots, part in total.items() if part}


def _number_sequences(length: int) -> Iterator[list[int]]:
    """Simple ones come first: they keep the functions small, and vanish at few values of the parameters."""
    yield from ([number] * length for number in (0, 1, 2))
    yield [(k + 1) // 2 * (-1) ** k for k in range(length)]
    yield list(range(1, length + 1))
    chance = Random(0)
    for spread in count(3):
        yield [chance.randint(-spread * length, spread * length) for _ in range(length)]


def telescope(terms: Terms) -> tuple[Terms, Terms]:
    """Write `terms` as J[n] - J[n+1] + rest, with rest made of main representatives. Gives (J, rest).

    J is meaningful only where rest is zero.
    """
    classes: dict[Monomial, dict[int, Coefficient]] = {}
    for monomial, value in terms.items():
        shift = shift_of(monomial[0]) if monomial else 0
        classes.setdefault(shifted(monomial, -shift), {})[shift] = value
    flux, rest = {}, {}
    for monomial, values in classes.items():
        total, last = 0, max(values)
        for shift in range(min(values), last):
            total = total + values.get(shift, 0)
            flux[shifted(monomial, shift)] = total
        if total := total + values[last]:
            rest[main_representative(monomial)] = total
    return flux, rest
