"""Generalised symmetries: polynomial flows G that commute with the lattice F, so that G'[F] = F'[G]."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ...algebra.elimination import Matrix, Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import echelon, matrix_of
from ...algebra.ring import Coefficient, leading_number
from ...calculus.monomials import Terms, prominence
from ...calculus.polynomials import derivative_along
from ...errors import CheckFailed
from ...findings.records import SymmetryRecord
from ...lattice.lattice import Lattice
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ..kind import LinearKind
from ..laws_found import LawsFound
from ..options import Options
from ..weights import Weights
from .flow_blocks import FlowAnsatz, FlowTerm


class Symmetry(NamedTuple):
    order: Fraction
    flow: list[Terms]


class SymmetrySearch(LinearKind[Symmetry]):
    """The linear system of each order of one lattice."""

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        self.ansatz = FlowAnsatz(lattice, weights, options)
        # Translations and rescalings of the fields have orders up to 0, and are not reported.
        super().__init__(lattice, weights, [level for level in self.ansatz.levels if level > 0], 0)
        self._systems: dict[int, tuple[list[FlowTerm], Matrix]] = {}
        self._listed: dict[tuple[Ideal, int], list[SymmetryRecord]] = {}

    def describe(self, level: int) -> str:
        return f"symmetries of order {self.label(level)}"

    def foresee_size(self) -> None:
        self.ansatz.foresee_size()

    def report(self, prime: Ideal, counts: Mapping[int, int], listed: bool) -> LawsFound:
        found = {level: count for level, count in counts.items() if count}
        for level, count in found.items():
            if listed and (prime, level) not in self._listed:
                self._listed[prime, level] = [*map(self._record, self.solutions(level, prime, count))]
        if not counts:
            return LawsFound()
        return LawsFound(
            symmetry_counts={self.label(level): count for level, count in found.items()},
            symmetries=[entry for level in found for entry in self._listed.get((prime, level), [])],
        )

    def generic_symmetries(self) -> list[Symmetry]:
        """The symmetries at the generic point of the parameters, with translations and rescalings of the fields."""
        prime = self.lattice.everywhere
        return [
            found
            for level in self.ansatz.levels
            for found in self.solutions_in(level, prime, self.basis(level, prime))
        ]

    def _record(self, symmetry: Symmetry) -> SymmetryRecord:
        texts = map(as_text, map(Writer(self.lattice).polynomial, symmetry.flow))
        return {"order": str(symmetry.order), "flow": dict(zip(self.lattice.fields, texts, strict=True))}

    def label(self, level: int) -> Fraction:
        return Fraction(level, self.weights.step)

    def _ties(self, block: FlowTerm) -> dict[object, Coefficient]:
        """Rows which say that the flow keeps each relation."""
        flow = [{block[1]: 1} if field == block[0] else {} for field in range(len(self.lattice.fields))]
        return {
            (-1 - number, monomial): value
            for number, relation in enumerate(self.lattice.relations)
            for monomial, value in self.lattice.normal(
                derivative_along(flow, relation.polynomial, {})
            ).items()
        }

    def system(self, level: int) -> tuple[list[FlowTerm], Matrix]:
        if level not in self._systems:
            blocks = self.ansatz.blocks(level)
            columns = ({**self.ansatz.image(block), **self._ties(block)} for block in blocks)
            self._systems[level] = blocks, matrix_of(columns, len(self.lattice.parameters))
        return self._systems[level]

    def solutions_in(self, level: int, prime: Ideal, vectors: list[Vector]) -> list[Symmetry]:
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
                self._check(flow, prime, level)
                found.append(Symmetry(self.label(level), flow))
        return found

    def _check(self, flow: list[Terms], prime: Ideal, level: int) -> None:
        """Differentiates the lattice along the flow, and so shares nothing with the matrix."""
        lattice, ring = self.lattice, self.lattice.polynomials(prime)
        for component, rate in zip(flow, lattice.rates, strict=True):
            if ring.of(component).rate() - ring.of(lattice.normal(derivative_along(flow, rate, {}))):
                raise CheckFailed(f"a symmetry of order {self.label(level)} failed its exact check")
