"""Step 3 of the paper: the coefficients for which a combination of building blocks is conserved."""

from fractions import Fraction
from math import floor

from ..algebra.elimination import Matrix, Vector
from ..algebra.ideal import Ideal
from ..algebra.nullspace import echelon
from ..errors import TooLarge
from ..lattice.lattice import Lattice
from ..lattice.monomials import Monomial, main_representative, prominence
from ..reading.options import Options, Ranks
from .ansatz import possible_weights
from .density_ansatz import density_ansatz
from .laws import Law, checked_law, customary_scale
from .weights import Weights

DEFAULT_STEPS = 5
DEFAULT_BLOCKS = 3_000
NUMERIC_BLOCKS = 30_000  # with no symbolic parameter, until a density at each step would make a candidate


class DensitySearch:
    """The linear system of each rank of one lattice. A level is a rank in the units of `Weights`."""

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        self.lattice = lattice
        self.weights = weights
        self.ranks = options.ranks or default_ranks(lattice, weights, options)
        self.ansatz = density_ansatz(lattice, weights, floor(self.ranks.high * weights.scale), options)
        lowest = self.ranks.low * weights.scale
        self.levels = [level for level in self.ansatz.levels if level >= lowest]
        self.below = max((level for level in self.ansatz.levels if level < lowest), default=None)

    def label(self, level: int) -> Fraction:
        return self.weights.rank(level)

    def system(self, level: int) -> tuple[list[int], Matrix]:
        return self.ansatz.system(level, self.lattice)

    def monomial(self, block: int) -> Monomial:
        return main_representative(self.ansatz.unpack(block))

    def solutions(self, level: int, prime: Ideal, vectors: list[Vector]) -> list[Law]:
        """The densities of this rank, beyond those of lower rank, that a basis of the nullspace holds."""
        keys = {}
        for block in set().union(*vectors):
            monomial = self.monomial(block)
            keys[block] = (self.weights.of(monomial), prominence(monomial), monomial)
        order = sorted(keys, key=keys.__getitem__)
        place = {block: index for index, block in enumerate(order)}
        laws = []
        for vector in echelon([{place[b]: x for b, x in vector.items()} for vector in vectors], prime):
            weight, _, leading = keys[order[max(vector)]]
            if weight == level:
                scale = customary_scale(leading, vector[max(vector)])
                density = {keys[order[index]][2]: x * scale for index, x in vector.items()}
                laws.append(checked_law(self.lattice, prime, self.label(level), density))
        return laws


def default_ranks(lattice: Lattice, weights: Weights, options: Options) -> Ranks:
    """Five steps of d/dt and at least five different ranks, or as far as the ansatz stays small."""
    top = DEFAULT_STEPS * weights.step
    if len(possible_weights(weights, top)) <= DEFAULT_STEPS:
        top = possible_weights(weights, DEFAULT_STEPS * min(filter(None, weights.fields)))[DEFAULT_STEPS]
    ansatz = density_ansatz(lattice, weights, top, options)
    total, reached = 0, min(filter(None, weights.fields))
    try:
        for level, layer in ansatz.grow():
            total += len(layer)
            is_needed = not lattice.parameters and level <= options.min_ranks * weights.step
            if total > (NUMERIC_BLOCKS if is_needed else DEFAULT_BLOCKS):
                break
            reached = max(level, reached)
        else:
            reached = max(top, reached)
    except TooLarge:
        pass
    return Ranks(Fraction(0), weights.rank(reached))
