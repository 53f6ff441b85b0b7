"""The search for recursion operators of a polynomial lattice, after Hereman, Sanders, Sayers and Wang.

The coefficients of R = sum(p*T^k) + sum(G*(T - 1)^-1*g) enter dR/dt = F*R - R*F linearly. Each weight of R gives one
linear system, and the search ends at the lowest weight that has a solution.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product as pairs
from math import ceil
from typing import Any

from ...algebra.ring import leading_number
from ...budgets import note_limits
from ...calculus.functions import Function
from ...calculus.laws import as_function, euler_terms, variational_derivative
from ...calculus.monomials import Monomial, product
from ...calculus.operators import Operator, Place, lax_residual, linearisation
from ...calculus.widening import ring_with_room
from ...errors import TooLarge
from ...findings.records import FORM_SEARCHED, FORM_TOO_LARGE
from ...lattice.alignment import links_of, nearby_frames, placed, reach_in
from ...lattice.lattice import Lattice
from ..ansatz.growth import monomial_count, monomials, possible_weights
from ..densities.search import DensitySearch
from ..logarithms.search import LogarithmSearch
from ..options import Options
from ..symmetries.search import SymmetrySearch
from ..weights import find_weights
from .combinations import in_order, independent, kernel_of, numerators
from .nonlocal_operators import FieldVector, WeaklyNonlocal, is_constant, recursion_residual
from .setting import for_operators

_STEPS = 2  # the highest weight, in steps of d/dt


class PolynomialRecursion:
    def __init__(self, lattice: Lattice, options: Options, room: int) -> None:
        self.lattice, self.prime = lattice, lattice.everywhere
        self.options = for_operators(options)
        self.weights = find_weights(lattice)
        # The form is taken with the fields renumbered so that the equations reach least far.
        links = links_of(lattice.rates, len(lattice.fields))
        self.frame = min(nearby_frames(lattice.rates, ()), key=lambda frame: reach_in(frame, links))
        self.reach = reach_in(self.frame, links)
        self.ring = ring_with_room(lattice, self.prime, room)
        self.polynomials = lattice.polynomials()
        self.linearised = linearisation(self.polynomials)

    def run(self) -> tuple[list[WeaklyNonlocal[Function]], str]:
        weights, top = self.weights, _STEPS * self.weights.step
        differences = {a - b for a in weights.fields for b in weights.fields}
        possible = {w - d for w in possible_weights(weights, top + max(differences)) for d in differences}
        found, searched = list[WeaklyNonlocal[Function]](), FORM_TOO_LARGE
        try:
            for level in sorted(level for level in possible if (0 not in weights.fields) <= level <= top):
                found = self._operators(level)
                shifts, renumbering = self._shifts(level), " once the fields are aligned" * any(self.frame)
                searched = (
                    f"{FORM_SEARCHED} up to weight {weights.rank(level)}, with |k| <= {shifts[-1]}"
                    f"{renumbering}, where G is a polynomial symmetry, g the gradient of a polynomial or "
                    "logarithmic density, and p a polynomial plus terms of G*g"
                )
                if found:
                    break
        except TooLarge as error:
            note_limits([str(error)])
        return found, searched

    def _shifts(self, level: int) -> range:
        far = self.reach * max(1, ceil(level / self.weights.step))
        return range(-far, far + 1)

    def _operators(self, level: int) -> list[WeaklyNonlocal[Function]]:
        linearised = linearisation(self.ring)
        blocks = sorted(self._local_blocks(level), key=lambda block: (len(block[1]), block))
        others = list(self._from_laws(level))
        other_columns, scales = numerators([recursion_residual(linearised, x).terms for x in others])
        columns = []
        for own, monomial in blocks:
            residual = lax_residual(
                Operator({own: self.polynomials.of({monomial: 1})}), self.linearised
            ).terms
            scaled = (
                (p, product(x.terms, scales[p]) if p in scales else x.terms) for p, x in residual.items()
            )
            columns.append({(place, m): c for place, part in scaled for m, c in part.items()})
        vectors = kernel_of(columns + other_columns, self.prime)
        found = [self._assembled(vector, blocks, others) for vector in vectors]
        # Constant operators do not count, and a fraction can be written in several ways.
        found.sort(key=lambda operator: not is_constant(operator))
        kept = independent([operator.local.terms for operator in found], self.prime)
        return [found[k] for k in kept if not is_constant(found[k])]

    def _local_blocks(self, level: int) -> Iterator[tuple[Place, Monomial]]:
        weights, shifts, total = self.weights, self._shifts(level), 0
        sites = range(shifts[0] - self.reach, shifts[-1] + 1)  # (T - 1)^-1 sums over the sites to the left
        for (row, own), (column, other) in pairs(enumerate(weights.fields), repeat=2):
            top = level + own - other
            for weight in [top] * (top >= 0) if weights.uniform else range(top + 1):
                total += len(shifts) * monomial_count(weights, weight, len(sites), self.options.zero_degree)
                if total > self.options.max_blocks:
                    raise TooLarge("the local part has too many terms")
                for monomial in monomials(weights, weight, sites, self.options.zero_degree):
                    moved, gap = (
                        placed(monomial, self.frame, self.frame[row]),
                        self.frame[column] - self.frame[row],
                    )
                    yield from (((row, column, k + gap), moved) for k in shifts)

    def _from_laws(self, level: int) -> Iterator[WeaklyNonlocal[Function]]:
        """Each symmetry with the gradient of each density that is light enough, and the fractions in their product."""
        lattice, weights = self.lattice, self.weights
        options = replace(self.options, symmetries=ceil(level / weights.step))
        symmetries = SymmetrySearch(lattice, weights, options).generic_symmetries()
        top = weights.rank(level - min([0, *(int(symmetry.order * weights.step) for symmetry in symmetries)]))
        options = replace(options, ranks=(Fraction(0), top))
        laws = LogarithmSearch(lattice, weights, options).generic_laws()
        laws = laws + [
            law for laws in DensitySearch(lattice, weights, options).generic_laws() for law in laws
        ]
        densities = [(law.rank * weights.scale, as_function(law.density, self.ring)) for law in laws]
        gradients = [(weight, euler_terms(x), variational_derivative(x)) for weight, x in densities]
        for (order, flow), (weight, pieces, right) in pairs(symmetries, gradients):
            if order * weights.step + weight <= level:
                left = dict(enumerate(map(self.ring.of, flow)))
                yield WeaklyNonlocal(Operator({}), [(left, right)])
                for (column, piece), (row, g) in pairs(pieces, left.items()):
                    gap = self.frame[column] - self.frame[row]
                    for k in range(max(0, gap), min(0, gap) - 2, -1):
                        if (a := g * piece.shifted(k)).below or gap:
                            yield WeaklyNonlocal(Operator({(row, column, k): a}), [])

    def _assembled(
        self,
        vector: dict[int, Any],
        blocks: list[tuple[Place, Monomial]],
        others: list[WeaklyNonlocal[Function]],
    ) -> WeaklyNonlocal[Function]:
        ring, local = self.ring, defaultdict[Place, list[Function]](list)
        scale = leading_number(vector[max((k for k in vector if k < len(blocks)), default=max(vector))])
        lefts: dict[int, tuple[FieldVector, FieldVector]] = {}  # those with one gradient are added
        for column, x in sorted(vector.items()):
            c = ring.constant(x / scale)
            if column < len(blocks):
                local[blocks[column][0]].append(c * ring.of({blocks[column][1]: 1}))
                continue
            for place, a in others[column - len(blocks)].local.terms.items():
                local[place].append(c * a)
            for left, right in others[column - len(blocks)].tails:
                so_far = lefts.get(id(right), (dict.fromkeys(left, ring.zero), right))[0]
                lefts[id(right)] = {field: a + c * left[field] for field, a in so_far.items()}, right
        total = Operator({place: ring.total(parts) for place, parts in local.items()})
        return WeaklyNonlocal(in_order(total), list(lefts.values()))
