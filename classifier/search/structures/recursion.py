"""The search for recursion operators on one branch, after Hereman, Sanders, Sayers and Wang.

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

from ...algebra.ideal import Ideal
from ...algebra.nullspace import echelon, matrix_of, nullspace
from ...algebra.ring import leading_number
from ...calculus.functions import Function, FunctionRing, common_denominator
from ...calculus.laws import as_function, euler_terms, variational_derivative
from ...calculus.monomials import Monomial, Terms, product, stencil
from ...calculus.operators import Operator, Place, lax_residual, linearisation
from ...errors import InputError, TooLarge
from ...findings.laws import operator_record, vector_record
from ...findings.records import FORM_SEARCHED, FORM_TOO_LARGE, BranchRecord, RecursionRecord, Remarks
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ...lattice.numbering import renumbered
from ...lattice.restriction import own_lattice
from ..ansatz.centring import Frame, frames, placed
from ..ansatz.growth import monomial_count, monomials, possible_weights
from ..densities.search import DensitySearch
from ..logarithms.search import LogarithmSearch
from ..options import Options
from ..symmetries.search import SymmetrySearch
from ..verdicts import higher_symmetries
from ..weights import find_weights
from .nonlocal_operators import FieldVector, WeaklyNonlocal, checked_image, recursion_residual

_STEPS = 2  # the highest weight, in steps of d/dt
_BLOCKS = 20_000  # of the local part, or of the symmetries and densities that it is built from


def recursion_record(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    """The operators, and what was searched or why nothing was."""
    operators: list[RecursionRecord] = []
    searched = "not sought, as it is no candidate, and has no two higher symmetries"
    if branch["verdict"] not in ("degenerate", "excluded"):
        own = own_lattice(lattice, prime)
        if own.is_rational or own.relations:
            searched = "not sought, as that needs a polynomial lattice with independent fields"
        elif (search := RecursionSearch(own, options)).is_due(branch):
            operators, searched = search.run()
    return {"recursion_operators": operators, "recursion_search": searched}


class RecursionSearch:
    def __init__(self, lattice: Lattice, options: Options) -> None:
        self.lattice, self.prime = lattice, lattice.everywhere
        self.options = replace(options, span=None, max_blocks=min(options.max_blocks, _BLOCKS))
        self.weights = find_weights(lattice, Model((), ()))
        # The form is taken with the fields renumbered so that the equations reach least far.
        self.frame = min(frames(tuple(map(tuple, lattice.rates)), ()), key=self._reach_in)
        self.reach = self._reach_in(self.frame)
        far = 4 * (_STEPS + 1) * max(map(abs, stencil(lattice.rates))) + 2
        self.ring = FunctionRing(lattice, self.prime, -far, far)
        self.polynomials = lattice.polynomials()
        self.linearised = linearisation(self.polynomials)

    def _reach_in(self, frame: Frame) -> int:
        return max(map(abs, stencil(renumbered(list(self.lattice.rates), range(len(frame)), frame))))

    def is_due(self, branch: BranchRecord) -> bool:
        if branch["verdict"] == "candidate" or higher_symmetries(branch) >= 2:
            return True
        try:
            search = SymmetrySearch(self.lattice, self.weights, replace(self.options, symmetries=3))
            search.foresee_size()
            return sum(symmetry.order > 1 for symmetry in search.generic_symmetries()) >= 2
        except InputError:
            return False

    def run(self) -> tuple[list[RecursionRecord], str]:
        weights, top = self.weights, _STEPS * self.weights.step
        differences = {a - b for a in weights.fields for b in weights.fields}
        possible = {w - d for w in possible_weights(weights, top + max(differences)) for d in differences}
        found, searched = list[WeaklyNonlocal](), FORM_TOO_LARGE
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
        except TooLarge:
            pass
        return [self._record(operator) for operator in found], searched

    def _shifts(self, level: int) -> range:
        far = self.reach * max(1, ceil(level / self.weights.step))
        return range(-far, far + 1)

    def _operators(self, level: int) -> list[WeaklyNonlocal]:
        linearised = linearisation(self.ring)
        blocks = sorted(self._local_blocks(level), key=lambda block: (len(block[1]), block))
        others = list(self._from_laws(level))
        other_columns, scales = _columns([recursion_residual(linearised, operator) for operator in others])
        columns = []
        for own, monomial in blocks:
            residual = lax_residual(
                Operator({own: self.polynomials.of({monomial: 1})}), self.linearised
            ).terms
            scaled = (
                (p, product(x.terms, scales[p]) if p in scales else x.terms) for p, x in residual.items()
            )
            columns.append({(place, m): c for place, part in scaled for m, c in part.items()})
        vectors = nullspace(matrix_of(columns + other_columns, self.prime.size), self.prime)
        found = [self._assembled(vector, blocks, others) for vector in reversed(echelon(vectors, self.prime))]
        # Constant operators do not count, and a fraction can be written in several ways.
        found.sort(key=lambda operator: not _is_constant(operator))
        local = _columns([operator.local for operator in found])[0]
        dependent = set(
            map(max, echelon(nullspace(matrix_of(local, self.prime.size), self.prime), self.prime))
        )
        return [
            operator for k, operator in enumerate(found) if k not in dependent and not _is_constant(operator)
        ]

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

    def _from_laws(self, level: int) -> Iterator[WeaklyNonlocal]:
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
        self, vector: dict[int, Any], blocks: list[tuple[Place, Monomial]], others: list[WeaklyNonlocal]
    ) -> WeaklyNonlocal:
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
        places = sorted(local, key=lambda place: (*place[:2], -place[2]))
        return WeaklyNonlocal(
            Operator({place: ring.total(local[place]) for place in places}).nonzero(), list(lefts.values())
        )

    def _record(self, operator: WeaklyNonlocal) -> RecursionRecord:
        lattice, ring = self.lattice, self.ring
        return {
            "local": operator_record(operator.local, lattice),
            "nonlocal": [
                {"left": vector_record(left, lattice), "right": vector_record(right, lattice)}
                for left, right in operator.tails
            ],
            "applied_to": vector_record({field: ring.rate(field) for field in ring.fields}, lattice),
            "gives": vector_record(checked_image(ring, operator), lattice),
        }


def _columns(operators: list[Operator[Function]]) -> tuple[list[dict[Any, Any]], dict[Place, Terms]]:
    """The coefficients of local operators over one denominator for each place, and the denominators that are not 1."""
    columns: list[dict[Any, Any]] = [{} for _ in operators]
    scales = {}
    for place in sorted({place for operator in operators for place in operator.terms}):
        values = {k: operator.terms[place] for k, operator in enumerate(operators) if place in operator.terms}
        ring = next(iter(values.values())).ring
        if below := common_denominator(values.values()):
            scales[place] = ring.coefficients(ring.product(below))
        for k, numerator in zip(values, ring.columns(list(values.values())), strict=True):
            columns[k] |= {(place, monomial): c for monomial, c in numerator.items()}
    return columns, scales


def _is_constant(operator: WeaklyNonlocal) -> bool:
    return not any(a.variables() for a in operator.local.terms.values())
