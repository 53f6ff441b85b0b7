"""The search for recursion operators on one branch: weight by weight, until one has some."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import ceil
from typing import Any

from ...algebra.ideal import Ideal
from ...algebra.nullspace import echelon, matrix_of, nullspace
from ...algebra.ring import leading_number
from ...errors import InputError, TooLarge
from ...lattice import monomials as terms
from ...lattice.functions import Function, Functions, columns_of, common_denominator
from ...lattice.lattice import Lattice, stencil
from ...lattice.model import Model
from ...lattice.monomials import Monomial, Terms, add_into, field_of, shift_of, shifted, shifted_terms
from ...lattice.printing import Printer
from ..ansatz.centring import Frame, frames, placed
from ..ansatz.growth import monomial_count, monomials, possible_weights
from ..densities.search import DensitySearch
from ..kind import Record
from ..laws import Law
from ..logarithms.search import LogarithmSearch
from ..options import Options
from ..own_lattice import own_lattice
from ..relations.scaling import renumbered
from ..symmetries.flow_blocks import Commutator
from ..symmetries.search import SymmetrySearch
from ..verdicts import higher_symmetries
from ..weights import find_weights
from .operators import Operator, Place, Vector, checked_image, residual

_STEPS = 2  # the highest weight, in steps of d/dt
_BLOCKS = 20_000  # of the local part, or of the symmetries and densities that it is built from


def recursion_record(lattice: Lattice, prime: Ideal, branch: Record, options: Options) -> Record:
    """The operators, and what was searched or why nothing was."""
    operators: list[Record] = []
    searched = "not sought, as it is no candidate, and has no two higher symmetries"
    if branch["verdict"] not in ("degenerate", "excluded"):
        own = own_lattice(lattice, prime)[0]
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
        self.home = Functions(lattice, self.prime, -far, far)
        self.jacobian = Commutator(lattice).jacobian

    def _reach_in(self, frame: Frame) -> int:
        return max(map(abs, stencil(renumbered(list(self.lattice.rates), range(len(frame)), frame))))

    def is_due(self, branch: Record) -> bool:
        if branch["verdict"] == "candidate" or higher_symmetries(branch) >= 2:
            return True
        try:
            search = SymmetrySearch(self.lattice, self.weights, replace(self.options, symmetries=3))
            search.foresee_size()
            return sum(symmetry.order > 1 for symmetry in search.generic_symmetries()) >= 2
        except InputError:
            return False

    def run(self) -> tuple[list[Record], str]:
        weights, top = self.weights, _STEPS * self.weights.step
        differences = {a - b for a in weights.fields for b in weights.fields}
        possible = {w - d for w in possible_weights(weights, top + max(differences)) for d in differences}
        found, searched = list[Operator](), "none, as the form of lowest weight is too large"
        try:
            for level in sorted(level for level in possible if (0 not in weights.fields) <= level <= top):
                found = self._operators(level)
                shifts, renumbering = self._shifts(level), " once the fields are aligned" * any(self.frame)
                searched = (
                    f"sum(p*T^k) + sum(G*(T - 1)^-1*g) up to weight {weights.rank(level)}, with |k| <= {shifts[-1]}"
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

    def _operators(self, level: int) -> list[Operator]:
        home = self.home
        blocks = sorted(self._local_blocks(level), key=lambda block: (len(block[1]), block))
        others = list(self._from_laws(level))
        other_columns, scales = _columns([residual(home, operator) for operator in others])
        columns = []
        for block in blocks:
            scaled = (
                (p, terms.product(x, scales[p]) if p in scales else x)
                for p, x in self._residual_of(*block).items()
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
        for (row, own), (column, other) in product(enumerate(weights.fields), repeat=2):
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

    def _residual_of(self, place: Place, monomial: Monomial) -> dict[Place, Terms]:
        """What `residual` gives for one local term, many times faster."""
        row, column, k = place
        parts: dict[Place, Terms] = defaultdict(dict, {place: self.lattice.derivative({monomial: 1})})
        for i, x, slope in self.jacobian:
            j, s = field_of(x), shift_of(x)
            if j == row:
                add_into(parts[i, column, s + k], terms.product(slope, {shifted(monomial, s): -1}))
            if i == column:
                add_into(parts[row, j, k + s], terms.product(shifted_terms(slope, k), {monomial: 1}))
        return parts

    def _from_laws(self, level: int) -> Iterator[Operator]:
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
        gradients = [(law.rank * weights.scale, *self._gradient(law)) for law in laws]
        for (order, flow), (weight, pieces, right) in product(symmetries, gradients):
            if order * weights.step + weight <= level:
                left = [*map(self.home.of, flow)]
                yield Operator({}, [(left, right)])
                for (column, piece), (row, g) in product(pieces, enumerate(left)):
                    gap = self.frame[column] - self.frame[row]
                    for k in range(max(0, gap), min(0, gap) - 2, -1):
                        if (a := g * piece.shifted(k)).below or gap:
                            yield Operator({(row, column, k): a}, [])

    def _gradient(self, law: Law) -> tuple[list[tuple[int, Function]], Vector]:
        """Its terms, each with its field, and their sums."""
        home = self.home
        parts = [(home.one, home.of(law.density))]
        parts += [
            (home.constant(log.factor) * home.of(log.argument).inverse(), home.of(log.argument))
            for log in law.logs
        ]
        pieces = [
            (field_of(x), (c * f.slope(x)).shifted(-shift_of(x))) for c, f in parts for x in sorted(f.sites())
        ]
        return pieces, [home.total(piece for own, piece in pieces if own == field) for field in home.fields]

    def _assembled(
        self, vector: dict[int, Any], blocks: list[tuple[Place, Monomial]], others: list[Operator]
    ) -> Operator:
        home, local = self.home, defaultdict[Place, list[Function]](list)
        scale = leading_number(vector[max((k for k in vector if k < len(blocks)), default=max(vector))])
        lefts: dict[int, tuple[Vector, Vector]] = {}  # those with one gradient are added
        for column, x in sorted(vector.items()):
            c = home.constant(x / scale)
            if column < len(blocks):
                local[blocks[column][0]].append(c * home.of({blocks[column][1]: 1}))
                continue
            for place, a in others[column - len(blocks)].local.items():
                local[place].append(c * a)
            for left, right in others[column - len(blocks)].nonlocal_:
                so_far = lefts.get(id(right), ([home.zero] * len(left), right))[0]
                lefts[id(right)] = [a + c * b for a, b in zip(so_far, left, strict=True)], right
        places = sorted(local, key=lambda place: (*place[:2], -place[2]))
        return Operator(
            {place: a for place in places if (a := home.total(local[place]))}, list(lefts.values())
        )

    def _record(self, operator: Operator) -> Record:
        names, printer = self.lattice.fields, Printer(self.lattice)

        def text(value: Function) -> str:
            return printer.fraction(*self.home.parts(value))

        def texts(vector: Vector) -> dict[str, str]:
            return dict(zip(names, map(text, vector), strict=True))

        return {
            "local": [
                {"row": names[row], "column": names[column], "shift": k, "coefficient": text(a)}
                for (row, column, k), a in operator.local.items()
            ],
            "nonlocal": [{"left": texts(left), "right": texts(right)} for left, right in operator.nonlocal_],
            "applied_to": texts([*map(self.home.rate, self.home.fields)]),
            "gives": texts(checked_image(self.home, operator)),
        }


def _columns(operators: list[dict[Place, Function]]) -> tuple[list[dict[Any, Any]], dict[Place, Terms]]:
    """The coefficients of local operators over one denominator for each place, and the denominators that are not 1."""
    columns: list[dict[Any, Any]] = [{} for _ in operators]
    scales = {}
    for place in sorted(set().union(*operators)):
        values = {k: operator[place] for k, operator in enumerate(operators) if place in operator}
        home = next(iter(values.values())).home
        if below := common_denominator(values.values()):
            scales[place] = home.coefficients(home.product(below))
        for k, numerator in zip(values, columns_of(list(values.values())), strict=True):
            columns[k] |= {(place, monomial): c for monomial, c in numerator.items()}
    return columns, scales


def _is_constant(operator: Operator) -> bool:
    return not any(a.variables() for a in operator.local.values())
