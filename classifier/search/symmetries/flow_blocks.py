"""The building blocks of symmetries, and their commutators with the lattice."""

from collections.abc import Iterable
from typing import TypeAlias

from ...algebra.ring import Coefficient
from ...calculus.monomials import Monomial, stencil
from ...calculus.operators import Operator, flow_residual, linearisation
from ...calculus.polynomials import Polynomial, PolynomialRing
from ...calculus.relations import is_normal
from ...lattice.alignment import drifts, nearby_frames, placed, reflected
from ...lattice.lattice import Lattice
from ..ansatz.growth import Ansatz, monomial_count, monomials, possible_weights
from ..options import Options
from ..weights import Weights

FlowTerm: TypeAlias = tuple[int, Monomial]  # one term in the flow of one field


def commutator_column(
    linearised: Operator[Polynomial], ring: PolynomialRing, block: FlowTerm
) -> dict[FlowTerm, Coefficient]:
    """The terms of dG/dt - F(G), for the flow G that has only this term. F is the lattice's linearisation."""
    residual = flow_residual({block[0]: ring.of({block[1]: 1})}, linearised)
    return {(field, monomial): c for field, value in residual.items() for monomial, c in value.terms.items()}


class FlowAnsatz(Ansatz[FlowTerm]):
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
        self.frames = nearby_frames(lattice.rates, lattice.relations)
        self.ring = lattice.polynomials()
        self.linearised = linearisation(self.ring)

    def seeds(self, level: int) -> Iterable[FlowTerm]:
        for field, unit in enumerate(self.weights.fields):
            if level + unit >= 0:
                for monomial in monomials(self.weights, level + unit, self.sites, self.zero_degree):
                    if is_normal(monomial, self.lattice.relations):
                        yield from ((field, placed(monomial, frame, frame[field])) for frame in self.frames)

    def seed_count(self, level: int) -> int:
        weights = [level + unit for unit in self.weights.fields if level + unit >= 0]
        return sum(
            monomial_count(self.weights, weight, len(self.sites), self.zero_degree) for weight in weights
        )

    def weight(self, block: FlowTerm) -> int:
        return self.weights.of(block[1]) - self.weights.fields[block[0]]

    def extras(self, level: int, blocks: set[FlowTerm]) -> Iterable[FlowTerm]:
        mirrors = self.frames if drifts(self.lattice.rates) else []
        images = (
            (field, reflected(term, frame, frame[field])) for frame in mirrors for field, term in blocks
        )
        return (block for block in images if is_normal(block[1], self.lattice.relations))

    def compute_image(self, block: FlowTerm) -> dict[FlowTerm, Coefficient]:
        return commutator_column(self.linearised, self.ring, block)
