"""Whether a polynomial lattice is a flow of a named one, which it is when the two commute."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations, islice, permutations, product

from ..algebra.ideal import Ideal
from ..algebra.nullspace import echelon, matrix_of, nullspace
from ..calculus.monomials import field_of, stencil, variables_of
from ..calculus.operators import linearisation
from ..lattice.lattice import Lattice
from ..lattice.numbering import Flow, renumbered
from ..search.symmetries.flow_blocks import FlowTerm, commutator_column
from .scaling import are_rescaled, centred

_NUMBERINGS = 24  # of a named lattice that are tried


class Hierarchy:
    def __init__(self, lattice: Lattice, prime: Ideal) -> None:
        self.lattice, self.prime = lattice, prime
        ring = lattice.polynomials(prime)
        self.column = cache(partial(commutator_column, linearisation(ring), ring))

    def holds(self, named: Lattice) -> bool:
        """Whether our symmetries with the terms of `named`, or with their divisors, are its own up to scaling."""
        size, nowhere = len(named.fields), Ideal(0)
        for flow in _numberings(named, self.lattice):
            blocks = [(field, monomial) for field, rate in enumerate(flow) for monomial in rate]
            divisors = {
                (f, part) for f, m in blocks for k in range(len(m) + 1) for part in combinations(m, k)
            }
            if not (found := self._symmetries(sorted(divisors))):
                continue
            model = centred(flow, nowhere)
            if any(are_rescaled([centred(ours, self.prime)], [model], size, self.prime) for ours in found):
                return True
            theirs = Hierarchy(Lattice(named.fields, (), tuple(flow)), nowhere)._symmetries(blocks)
            if are_rescaled(self._symmetries(blocks), theirs, size, self.prime):
                return True
        return False

    def _symmetries(self, blocks: list[FlowTerm]) -> list[Flow]:
        blocks = sorted(blocks, key=lambda block: (len(block[1]), block))
        vectors = nullspace(matrix_of(map(self.column, blocks), self.prime.size), self.prime)
        return [
            [
                {blocks[k][1]: x for k, x in vector.items() if blocks[k][0] == f}
                for f in range(len(self.lattice.fields))
            ]
            for vector in echelon(vectors, self.prime)
        ]


def _numberings(named: Lattice, ours: Lattice) -> Iterator[Flow]:
    """The numberings in which `named` reaches no further than ours, and each equation has no other fields."""
    size = len(named.fields)
    ways = product(permutations(range(size)), product([0], *[(0, 1, -1)] * (size - 1)), (1, -1))
    flows = (renumbered(named.rates, *way) for way in islice(ways, 50 * _NUMBERINGS))
    low, high = stencil(ours.rates)
    fields = [set(map(field_of, variables_of(rate))) for rate in ours.rates]
    fitting = (
        flow
        for flow in flows
        if low - (size > 1) <= stencil(flow)[0] and stencil(flow)[1] <= high + (size > 1)
        if all(set(map(field_of, variables_of(rate))) <= own for rate, own in zip(flow, fields, strict=True))
    )
    return islice(fitting, _NUMBERINGS)
