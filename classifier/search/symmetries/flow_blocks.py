"""The building blocks of symmetries, and their commutators with the lattice."""

from collections.abc import Iterable
from typing import TypeAlias

from ...algebra.ring import Coefficient
from ...lattice.lattice import Lattice, stencil
from ...lattice.monomials import (
    Monomial,
    add_into,
    field_of,
    partial,
    product,
    shift_of,
    shifted,
    variables_of,
)
from ...lattice.relations import is_normal
from ..ansatz.centring import drifts, frames, placed, reflected
from ..ansatz.growth import Ansatz, monomial_count, monomials, possible_weights
from ..options import Options
from ..weights import Weights

Block: TypeAlias = tuple[int, Monomial]  # one term in the flow of one field


class Commutator:
    """Of one term with the lattice."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self.jacobian = [
            (i, x, partial(rate, x)) for i, rate in enumerate(lattice.rates) for x in variables_of(rate)
        ]

    def __call__(self, block: Block) -> dict[Block, Coefficient]:
        field, monomial = block
        image = {(field, m): value for m, value in self.lattice.derivative({monomial: 1}).items()}
        for row, x, slope in self.jacobian:
            if field_of(x) == field:
                terms = self.lattice.normal(product(slope, {shifted(monomial, shift_of(x)): -1}))
                add_into(image, {(row, m): value for m, value in terms.items()})
        return image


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
        self.frames = frames(lattice.rates, lattice.relations)
        self.commutator = Commutator(lattice)

    def seeds(self, level: int) -> Iterable[Block]:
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

    def weight(self, block: Block) -> int:
        return self.weights.of(block[1]) - self.weights.fields[block[0]]

    def extras(self, level: int, blocks: set[Block]) -> Iterable[Block]:
        mirrors = self.frames if drifts(self.lattice.rates) else []
        images = (
            (field, reflected(term, frame, frame[field])) for frame in mirrors for field, term in blocks
        )
        return (block for block in images if is_normal(block[1], self.lattice.relations))

    def compute_image(self, block: Block) -> dict[Block, Coefficient]:
        return self.commutator(block)
