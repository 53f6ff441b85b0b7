"""Generalised symmetries: polynomial flows G that commute with the lattice F, so that G'[F] = F'[G]."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ..algebra.elimination import Matrix, Vector
from ..algebra.ideal import Ideal
from ..algebra.nullspace import echelon, matrix_of
from ..algebra.ring import Coefficient, leading_number
from ..lattice.lattice import Lattice, cancel, stencil
from ..lattice.monomials import (
    Monomial,
    Terms,
    add_into,
    field_of,
    partial,
    product,
    prominence,
    shift_of,
    shifted,
    variable,
    variables_of,
)
from ..reading.options import Options
from .ansatz import Ansatz, monomial_count, monomials, possible_weights
from .centring import drifts, frames, placed, reflected
from .laws import require_zero
from .weights import Weights

Block: TypeAlias = tuple[int, Monomial]  # one term in the flow of one field


class Symmetry(NamedTuple):
    order: Fraction
    flow: list[Terms]


class FlowAnsatz(Ansatz[Block]):
    """Seeds are all monomials within the equations' reach. A level is a flow's weight less its field's."""

    option = "symmetries"

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        top = options.symmetries * weights.step
        levels = {w - unit for unit in weights.fields for w in possible_weights(weights, top + unit)}
        super().__init__(weights, sorted(levels), options.max_blocks)
        self.lattice = lattice
        self.zero_degree = options.zero_degree
        reach = max(map(abs, stencil(lattice.rates)))
        self.sites = range(-reach, reach + 1)
        self.frames = frames(lattice.rates, lattice.inverses)
        self.jacobian = [
            (i, x, partial(rate, x)) for i, rate in enumerate(lattice.rates) for x in variables_of(rate)
        ]

    def seeds(self, level: int) -> Iterable[Block]:
        for field, unit in enumerate(self.weights.fields):
            if level + unit >= 0:
                for monomial in monomials(self.weights, level + unit, self.sites, self.zero_degree):
                    if cancel(monomial, self.lattice.inverses) == monomial:
                        yield from ((field, placed(monomial, frame, frame[field])) for frame in self.frames)

    def seed_count(self, level: int) -> int:
        weights = [level + unit for unit in self.weights.fields if level + unit >= 0]
        return sum(
            monomial_count(self.weights, weight, len(self.sites), self.zero_degree) for weight in weights
        )

    def weight(self, block: Block) -> int:
        return self.weights.of(block[1]) - self.weights.fields[block[0]]

    def extras(self, level: int, blocks: set[Block]) -> Iterable[Block]:
        mirrors = self.frames if drifts(self.lattice.rates) else []
        return ((field, reflected(term, frame, frame[field])) for frame in mirrors for field, term in blocks)

    def compute_image(self, block: Block) -> dict[Block, Coefficient]:
        field, monomial = block
        image = {(field, m): value for m, value in self.lattice.derivative({monomial: 1}).items()}
        for row, x, slope in self.jacobian:
            if field_of(x) == field:
                terms = self.lattice.cancelled(product(slope, {shifted(monomial, shift_of(x)): -1}))
                add_into(image, {(row, m): value for m, value in terms.items()})
        return image


class SymmetrySearch:
    """The linear system of each order of one lattice."""

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        self.lattice = lattice
        self.weights = weights
        self.ansatz = FlowAnsatz(lattice, weights, options)
        # Translations and rescalings of the fields have orders up to 0, and are not reported.
        self.levels = [level for level in self.ansatz.levels if level > 0]
        self.below: int | None = 0
        self._systems: dict[int, tuple[list[Block], Matrix]] = {}

    def label(self, level: int) -> Fraction:
        return Fraction(level, self.weights.step)

    def _ties(self, block: Block) -> dict[object, int]:
        """Rows which say that the flow keeps the product of a field and its inverse at 1."""
        field, monomial = block
        return {
            (pair, cancel(tuple(sorted((*monomial, variable(sum(pair) - field)))), self.lattice.inverses)): 1
            for pair in self.lattice.inverses
            if field in pair
        }

    def system(self, level: int) -> tuple[list[Block], Matrix]:
        if level not in self._systems:
            blocks = self.ansatz.blocks(level)
            columns = ({**self.ansatz.image(block), **self._ties(block)} for block in blocks)
            self._systems[level] = blocks, matrix_of(columns, len(self.lattice.parameters))
        return self._systems[level]

    def solutions(self, level: int, prime: Ideal, vectors: list[Vector]) -> list[Symmetry]:
        """The symmetries of this order that a basis of the nullspace holds, each checked exactly."""
        keyed = [
            {(self.ansatz.weight((field, m)), -field, len(m), m[::-1]): x for (field, m), x in vector.items()}
            for vector in vectors
        ]
        found = []
        for vector in echelon(keyed, prime):
            if max(vector)[0] == level:
                flow: list[Terms] = [{} for _ in self.lattice.fields]
                first = max(vector, key=lambda key: (key[1], prominence(key[3][::-1])))  # as it is printed
                scale = leading_number(vector[first])
                for (_, minus_field, _, backwards), x in vector.items():
                    flow[-minus_field][backwards[::-1]] = x / scale
                for component, rate in zip(flow, self.lattice.rates, strict=True):
                    commutator = self.lattice.derivative(component)
                    add_into(commutator, self.lattice.derivative_along(flow, rate), -1)
                    require_zero(commutator, prime, f"a symmetry of order {self.label(level)}")
                found.append(Symmetry(self.label(level), flow))
        return found
