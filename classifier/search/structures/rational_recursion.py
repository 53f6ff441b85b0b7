"""Recursion operators R = sum(p*T^k) + sum(G*(T - 1)^-1*g) of lattices that have no weights to bound an ansatz.

The far terms of R are those of the linearisation of a symmetry. So each p is sought among the terms of those
linearisations and of G*g. The diagonal D of the coefficient of T^0 needs no ansatz. It enters the residual of
dR/dt = F*R - R*F as dD_i/dt at its own place, and as F_ijk*(D_i - T^k D_j) at each other place of F. So the rest of R
gives both the differences and the time derivatives of D. These must agree, and a summation then gives D.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ... import budgets
from ...algebra.elimination import Vector
from ...calculus.functions import Function
from ...calculus.laws import euler_terms, variational_derivative
from ...calculus.modular.lines import Line, OnLine
from ...calculus.operators import Operator, Place, partial_derivatives
from ...calculus.summation import antidifferences
from .combinations import combined, in_order, scaled, unit_scale, vanishing
from .nonlocal_operators import FieldVector, WeaklyNonlocal, is_constant, recursion_residual
from .rational_symmetries import next_symmetries, point_symmetries
from .setting import Setting


class RationalRecursion:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.ring, self.prime = setting, setting.ring, setting.prime
        self.linearised = setting.linearised
        self.links = {place: f for place, f in self.linearised.terms.items() if not _is_diagonal(place)}
        gradients = list(map(variational_derivative, setting.densities))
        kept = Line(self.ring, len(gradients), 0).independent(gradients)
        self.gradients = [(gradients[k], euler_terms(setting.densities[k])) for k in kept]

    def run(self) -> list[WeaklyNonlocal[Function]]:
        """The operators that reach as far as the lattice or, failing those, as far as its next symmetry."""
        symmetries = [self.setting.flow, *point_symmetries(self.setting)]
        found = self._operators(symmetries)
        if not found and (higher := next_symmetries(self.setting)):
            return self._operators(symmetries + higher)
        return found

    def _operators(self, symmetries: list[FieldVector]) -> list[WeaklyNonlocal[Function]]:
        symmetries = [symmetries[k] for k in Line(self.ring, len(symmetries), 0).independent(symmetries)]
        terms = list(budgets.TERMS_OF_A_RECURSION_OPERATOR.first(self._local_terms(symmetries)))
        line = Line(self.ring, len(terms) + len(symmetries) * len(self.gradients), 2)
        trials = [WeaklyNonlocal(Operator(terms[k]), []) for k in line.independent(terms)]
        trials += [
            WeaklyNonlocal(Operator({}), [(left, right)])
            for (right, _), left in product(self.gradients, symmetries)
        ]
        found: list[WeaklyNonlocal[Function]] = []
        for support in line.dependencies(self._conditions(trials, line)):
            found += self._solutions([trials[k] for k in support])
        return [operator for operator in found if not is_constant(operator)]

    def _local_terms(self, symmetries: list[FieldVector]) -> Iterator[dict[Place, Function]]:
        for flow in symmetries:
            terms = partial_derivatives(flow.items())
            yield from ({place: a} for place, a in terms if a and not _is_diagonal(place))
        for flow, (_, pieces) in product(symmetries, self.gradients):
            for (row, left), (column, piece) in product(flow.items(), pieces):
                gap = self.setting.shift(row, column, 0)
                for k in range(min(0, gap) - 1, max(0, gap) + 1) if row != column and left else ():
                    yield {(row, column, k): left * piece.shifted(k)}

    def _conditions(
        self, trials: list[WeaklyNonlocal[Function]], line: Line
    ) -> Iterator[dict[Place, OnLine]]:
        """For each trial, what no diagonal can cancel."""

        def on_line(values: Mapping[Any, Function]) -> dict[Any, OnLine]:
            return {key: line.of(value) for key, value in values.items()}

        linearised, zero = Operator(on_line(self.linearised.terms)), line.of(self.ring.zero)
        inverses = {place: linearised.terms[place].inverse() for place in self.links}
        for local, tails in trials:
            trial = WeaklyNonlocal(
                Operator(on_line(local.terms)), [(on_line(a), on_line(b)) for a, b in tails]
            )
            residual = recursion_residual(linearised, trial).terms
            own = {field: residual.pop((field, field, 0), zero) for field in self.ring.fields}
            for (i, j, k), inverse in inverses.items():
                difference = residual.get((i, j, k), zero) * inverse
                residual[i, j, k] = difference.rate() + own[j].shifted(k) + -own[i]
            yield residual

    def _solutions(self, trials: list[WeaklyNonlocal[Function]]) -> Iterator[WeaklyNonlocal[Function]]:
        """The exact solutions. The places that the diagonal does not reach come first, and leave few combinations."""
        residuals = [recursion_residual(self.linearised, trial).terms for trial in trials]
        outer = [
            {place: a for place, a in terms.items() if place not in self.links and not _is_diagonal(place)}
            for terms in residuals
        ]
        vectors = vanishing(outer, self.prime)
        residuals = [combined(vector, residuals) for vector in vectors]
        operators = []
        for k, diagonal in enumerate(self._diagonals(residuals)):
            local, tails = self._combination(vectors[k], trials)
            operators.append(WeaklyNonlocal(local + diagonal, tails))
            rest = recursion_residual(self.linearised, WeaklyNonlocal(diagonal, []))
            residuals[k] = (Operator(residuals[k]) + rest).terms
        for vector in vanishing(residuals, self.prime) if operators else ():
            local, tails = self._combination(vector, operators)
            if local:
                scale = unit_scale(local)
                tails = [({f: a.scaled(scale) for f, a in left.items()}, right) for left, right in tails]
                yield WeaklyNonlocal(in_order(scaled(local, scale)), tails)

    def _diagonals(self, residuals: Sequence[Mapping[Place, Function]]) -> list[Operator[Function]]:
        """For each residual, the diagonal that cancels it, if any does. It is linear in the residual.

        Along a tree of links each D_j is T^p(y) + c, where y is the first. One more link closes a cycle, and gives y.
        """
        ring = self.ring

        def differences(place: Place) -> list[Function]:
            inverse = self.links[place].inverse()
            return [residual.get(place, ring.zero) * inverse for residual in residuals]

        tree = {ring.fields[0]: (0, [ring.zero] * len(residuals))}
        for _, (i, j, k) in product(ring.fields, self.links):
            if i in tree and j not in tree:
                pairs = zip(tree[i][1], differences((i, j, k)), strict=True)
                tree[j] = tree[i][0] - k, [(c + e).shifted(-k) for c, e in pairs]
            elif j in tree and i not in tree:
                pairs = zip(tree[j][1], differences((i, j, k)), strict=True)
                tree[i] = tree[j][0] + k, [c.shifted(k) - e for c, e in pairs]
        if len(tree) < len(ring.fields) or not residuals:
            return []
        cycles = {(i, j, k): m for i, j, k in self.links if (m := k + tree[j][0] - tree[i][0])}
        if not cycles:
            return []
        (i, j, k), m = min(cycles.items(), key=lambda cycle: abs(cycle[1]))
        sides = zip(differences((i, j, k)), tree[i][1], tree[j][1], strict=True)
        terms = [(e + a - b.shifted(k)).shifted(-tree[i][0]) for e, a, b in sides]  # T^m(y) - y
        sums = antidifferences(terms if m > 0 else [-b.shifted(-m) for b in terms], abs(m))
        return [
            Operator({(f, f, 0): y.without_constant().shifted(p) + c[number] for f, (p, c) in tree.items()})
            for number, y in enumerate(sums)
        ]

    def _combination(
        self, vector: Vector, operators: list[WeaklyNonlocal[Function]]
    ) -> WeaklyNonlocal[Function]:
        """The tails that have one gradient are added."""
        tails = []
        for right, _ in self.gradients:
            lefts = [next((a for a, b in operator.tails if b is right), {}) for operator in operators]
            if left := combined(vector, lefts):
                tails.append((dict.fromkeys(self.ring.fields, self.ring.zero) | left, right))
        return WeaklyNonlocal(Operator(combined(vector, [x.local.terms for x in operators])), tails)


def _is_diagonal(place: Place) -> bool:
    return place[0] == place[1] and not place[2]
