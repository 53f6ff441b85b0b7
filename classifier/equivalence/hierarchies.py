"""Whether a polynomial lattice is a flow of a named one, which it is when the two commute."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import NamedTuple

from .. import budgets
from ..algebra.ideal import Ideal
from ..algebra.nullspace import echelon, matrix_of, nullspace
from ..calculus.monomials import field_of, stencil, variables_of
from ..calculus.operators import linearisation
from ..lattice.alignment import all_frames
from ..lattice.change import Change
from ..lattice.lattice import Lattice
from ..lattice.numbering import Flow, renumbered
from ..search.symmetries.flow_blocks import FlowTerm, commutator_column
from .scaling import centred, rescaling


class Match(NamedTuple):
    """A change after which our lattice commutes with the model, which is a form of a named lattice."""

    change: Change
    model: Flow


class Hierarchy:
    def __init__(self, lattice: Lattice, prime: Ideal) -> None:
        self.lattice, self.prime = lattice, prime
        ring = lattice.polynomials(prime)
        self.column = cache(partial(commutator_column, linearisation(ring), ring))
        self.symmetries = cache(self._symmetries)

    def matches(self, models: Sequence[Lattice]) -> Iterator[Match | None]:
        """For each model, a match if our symmetries with its terms, or with their divisors, are its own up to scaling.

        One system for the terms of them all shows which terms any symmetry has. That rules out nearly every model.
        """
        flows = [list(_numberings(named, self.lattice)) for named in models]
        wanted = frozenset(block for own in flows for flow in own for block in _divisors(flow))
        present = {block for symmetry in self.symmetries(wanted) for block in _blocks(symmetry)}
        for own in flows:
            yield next(filter(None, (self._match(flow) for flow in own if _highest(flow) <= present)), None)

    def _match(self, flow: Flow) -> Match | None:
        size, prime = len(flow), self.prime
        if not (found := self.symmetries(_divisors(flow))):
            return None
        model = centred(flow, Ideal(0)).flow
        for symmetry in found:
            ours = centred(symmetry, prime)
            if scales := rescaling([ours.flow], [model], size, prime):
                return Match(ours.change(prime).then(scales), model)
        theirs = _hierarchy_of(flow).symmetries(_blocks(flow))
        scales = rescaling(self.symmetries(_blocks(flow)), theirs, size, prime)
        return Match(scales, flow) if scales else None

    def _symmetries(self, terms: frozenset[FlowTerm]) -> list[Flow]:
        blocks = sorted(terms, key=lambda block: (len(block[1]), block))
        vectors = nullspace(matrix_of(map(self.column, blocks), self.prime.size), self.prime)
        return [
            [
                {blocks[k][1]: x for k, x in vector.items() if blocks[k][0] == f}
                for f in range(len(self.lattice.fields))
            ]
            for vector in echelon(vectors, self.prime)
        ]


def flows_like(flow: Flow) -> list[Flow]:
    """A basis of the symmetries of a flow without parameters that have only its terms, or their divisors."""
    return _hierarchy_of(flow).symmetries(_divisors(flow))


def _hierarchy_of(flow: Flow) -> Hierarchy:
    return Hierarchy(Lattice(("",) * len(flow), (), tuple(flow)), Ideal(0))


def _blocks(flow: Flow) -> frozenset[FlowTerm]:
    return frozenset((field, monomial) for field, rate in enumerate(flow) for monomial in rate)


def _divisors(flow: Flow) -> frozenset[FlowTerm]:
    return frozenset(
        (f, part) for f, m in _blocks(flow) for k in range(len(m) + 1) for part in combinations(m, k)
    )


def _highest(flow: Flow) -> set[FlowTerm]:
    """The terms of the highest degree in each rate, which no constant in the fields changes."""
    return {(field, m) for field, rate in enumerate(flow) for m in rate if len(m) == max(map(len, rate))}


def _numberings(named: Lattice, ours: Lattice) -> Iterator[Flow]:
    """The numberings in which `named` reaches no further than ours, and each equation has no other fields."""
    size = len(named.fields)
    ways = product(permutations(range(size)), all_frames(size, (0, 1, -1)), (1, -1))
    flows = (renumbered(named.rates, *way) for way in budgets.NUMBERINGS_FOR_HIERARCHIES.first(ways))
    low, high = stencil(ours.rates)
    fields = [set(map(field_of, variables_of(rate))) for rate in ours.rates]
    fitting = (
        flow
        for flow in flows
        if low - (size > 1) <= stencil(flow)[0] and stencil(flow)[1] <= high + (size > 1)
        if all(set(map(field_of, variables_of(rate))) <= own for rate, own in zip(flow, fields, strict=True))
    )
    return budgets.FLOWS_FOR_HIERARCHIES.first(fitting)
