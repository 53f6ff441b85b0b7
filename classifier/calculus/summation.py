"""Solving y = W*T^m(y) + c among functions of finitely many sites, with no ansatz. Summing is the case W = 1.

y and c are vectors, and W is an invertible matrix. W and c say which sites y can depend on. With numbers for all sites
to the right of those, a far enough shift of y is a constant vector K, and the equation leads from there back to y. So
any solution is forced + sum(K[i]*free[i]).

A generator gets numbers as a field does. Numbers under a root make a new root, which is carried as a symbol. The
solution has none of those, so it is the part of that sum that is free of them. So any numbers will do that are no pole
of W, of 1/det(W) or of c.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import count
from operator import mul
from random import Random
from typing import Any, TypeAlias

from flint import fmpq

from ..algebra.ring import Coefficient, coefficients_of
from .functions import Exact, Function, FunctionRing
from .monomials import Monomial, Terms, field_of, main_representative, shift_of, shifted, variable
from .operators import Operator
from .polynomials import Polynomial

# A sum of functions times products of new roots. A product has the place of each root in _FarPoint.radicands, as
# often as its power says.
Extended: TypeAlias = dict[tuple[int, ...], Function]
SparseVector: TypeAlias = dict[int, Function]  # of a vector; those that are absent are zero

_PLAIN: tuple[int, ...] = ()


def trial_solutions(
    factor: Operator[Function], terms: Sequence[SparseVector], determinant: Function
) -> tuple[list[SparseVector], list[SparseVector]]:
    """`forced` for each c in `terms`, and the vectors `free`. Whether they solve the equation is not checked.

    `factor` is W*T^m, and `determinant` has the zeros of det(W).
    """
    ring, m, guard = determinant.ring, factor.reach[1], determinant.inverse()
    known = [*factor.terms.values(), *(value for term in terms for value in term.values())]
    shifts = [shift_of(x) for function in known for x in function.sites()] or [0]
    low, high = min(shifts), max(shifts) - m
    keeps_roots = any(not w.variables().isdisjoint(ring.roots) for w in factor.terms.values())
    for numbers in _number_sequences((ring.high - ring.low + 1 + high - low + m) * len(ring.unrelated)):
        point = _FarPoint(ring, high, numbers, keeps_roots)
        free: list[dict[int, Extended]] = [
            {k: {_PLAIN: ring.one}} for k in sorted({p[1] for p in factor.terms})
        ]
        forced: list[dict[int, Extended]] = [{} for _ in terms]
        try:
            for shift in reversed(range(0, high - low + 1, m)):
                point.value(guard, shift)
                matrix = {place: point.value(w, shift) for place, w in factor.entries().items()}
                free = [point.step(matrix, y, {}, shift) for y in free]
                forced = [point.step(matrix, y, c, shift) for y, c in zip(forced, terms, strict=True)]
        except ZeroDivisionError:
            continue
        parts = [(y, roots) for y in free for roots in dict.fromkeys(r for x in y.values() for r in x)]
        return [_part(y, _PLAIN) for y in forced], [_part(y, r) for y, r in parts if point.are_constant(r)]
    raise AssertionError("the sequences do not end")


def _part(vector: Mapping[int, Extended], roots: tuple[int, ...]) -> SparseVector:
    return {k: value[roots] for k, value in vector.items() if roots in value}


def antidifferences(terms: Sequence[Function], m: int) -> list[Function]:
    """For each b, a solution y of T^m(y) - y = b if there is one. They are linear in b, and are not checked."""
    ring = terms[0].ring
    forced, _ = trial_solutions(Operator({(0, 0, m): ring.one}), [{0: -b} for b in terms], ring.one)
    return [y.get(0, ring.zero) for y in forced]


def summed(terms: Sequence[Exact]) -> list[tuple[Exact, Exact]]:
    """For each b, a function y and a residual, which is zero just if T(y) - y = b can be solved. Then y solves it.

    Both are linear in b. The residual and -b differ by a total difference.
    """
    if isinstance(terms[0], Polynomial):
        ring = terms[0].ring
        return [(-ring.of(flux), -ring.of(rest)) for flux, rest in (telescope(b.terms) for b in terms)]
    return [(y, y.shifted(1) - y - b) for y, b in zip(antidifferences(terms, 1), terms, strict=True)]


def antidifference(term: Exact, m: int = 1) -> Exact:
    """A solution y of T^m(y) - y = term, if there is one. That is not checked. A polynomial needs m = 1."""
    if isinstance(term, Polynomial):
        return summed([term])[0][0]
    return antidifferences([term], m)[0]


class _FarPoint:
    """Numbers for the sites to the right of `last`, and arithmetic with the new roots that they make.

    Unless it `keeps_roots`, terms with a new root are dropped, which is right where no two of those are multiplied.
    """

    def __init__(self, ring: FunctionRing, last: int, numbers: list[int], keeps_roots: bool) -> None:
        self.ring, self.last, self.numbers, self.keeps_roots = ring, last, numbers, keeps_roots
        self.radicands: list[tuple[Function, int]] = []  # each with the degree of its root
        self._places: dict[object, int] = {}

    def value(self, function: Function, shift: int) -> Extended:
        """The function, shifted and with the numbers put in. Raises ZeroDivisionError at a pole."""
        ring, fields = self.ring, self.ring.unrelated
        values: dict[int, Any] = {
            x: self.numbers[(shift_of(x) + shift - self.last - 1) * len(fields) + fields.index(field_of(x))]
            for x in ring.variables[len(ring.roots) :]
            if shift_of(x) + shift > self.last
        }
        far = sorted(x for x in function.variables() & {*ring.roots} if ring.sites_behind(x) & values.keys())
        parts = {_PLAIN: function}
        for x in far:
            root = self._root(x + variable(0, shift), ring.argument(x).at(values).shifted(shift))
            if isinstance(root, fmpq):
                values[x] = root
            else:
                parts = self._with_root(parts, x, root)
        return _sum({own: part.at(values).shifted(shift) for own, part in parts.items()}, {})

    def _with_root(self, parts: Extended, x: int, place: int) -> Extended:
        """The sum with the new root at this place instead of the variable x."""
        ring, total = self.ring, dict[tuple[int, ...], Function]()
        for own, part in parts.items():
            for power, coefficient in enumerate(coefficients_of(part.top, ring.place[x])):
                term = {own: Function(ring, coefficient, part.below)}
                total = _sum(total, self.times({(place,) * power: ring.one}, term))
        return total

    def _root(self, x: int, radicand: Function) -> fmpq | int:
        """The root as a number, or else its place among the new roots."""
        degree = self.ring.radicands[field_of(x)].degree
        if radicand.top.is_constant() and (number := radicand.top.leading_coefficient()) >= 0:
            root = fmpq(number.p.root(degree), number.q.root(degree))
            if root**degree == number:
                return root
        if not self.keeps_roots:
            return fmpq(0)
        key = x if radicand.variables() else (radicand.key, degree)  # equal constants share one root
        if key not in self._places:
            self._places[key] = len(self.radicands)
            self.radicands.append((radicand, degree))
        return self._places[key]

    def are_constant(self, roots: tuple[int, ...]) -> bool:
        return not any(self.radicands[root][0].variables() for root in roots)

    def times(self, first: Extended, second: Extended) -> Extended:
        total: Extended = {}
        for ours, a in first.items():
            for theirs, b in second.items():
                part, roots = b if a.top.is_one() and not a.below else a * b, list[int]()
                for root, power in sorted(Counter(ours + theirs).items()):
                    radicand, degree = self.radicands[root]
                    part = reduce(mul, [radicand] * (power // degree), part)
                    roots += [root] * (power % degree)
                total = _sum(total, {tuple(roots): part})
        return total

    def step(
        self,
        matrix: Mapping[tuple[int, int], Extended],
        vector: dict[int, Extended],
        term: SparseVector,
        shift: int,
    ) -> dict[int, Extended]:
        """matrix*vector + term, with the term shifted."""
        result = {k: self.value(c, shift) for k, c in term.items()}
        for (row, column), w in matrix.items():
            result[row] = _sum(result.get(row, {}), self.times(w, vector.get(column, {})))
        return result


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
