"""What the searches for operators share on one lattice: its functions, its aligned fields and its lowest densities."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement, islice

from ... import budgets
from ...budgets import Budget, note_limits
from ...calculus.functions import Function
from ...calculus.laws import Density, as_function
from ...calculus.modular.sampling import Sample
from ...calculus.monomials import Monomial, field_of, shift_of, variable, variables_of
from ...calculus.operators import linearisation
from ...calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room
from ...errors import InputError
from ...lattice.alignment import Coupling, nearby_frames, reach_in, stretch_in
from ...lattice.lattice import Lattice
from ..densities.search import DensitySearch
from ..formal.canonical import canonical_sequences
from ..formal.eigenfunction import Obstructed, Undetermined
from ..logarithms.search import LogarithmSearch
from ..options import Options
from ..rational.ansatz import SmallAnsatz
from ..weights import find_weights

_CANONICAL = 2  # densities from each end, which are the low ones that an operator may need
_WIDTH = "sites between the ends of a density that an operator is built from"


def for_operators(options: Options) -> Options:
    """The options for the searches of densities and symmetries from which operators are built."""
    return replace(options, span=None, max_blocks=min(options.max_blocks, budgets.BLOCKS_FOR_OPERATORS.most))


class Setting:
    """For a lattice in its own parameters. Writing v[n+1] for v[n] changes `frame`, and not `reach` or `unit`."""

    def __init__(self, lattice: Lattice, options: Options, room: int = ROOM_FOR_A_SEARCH) -> None:
        self.lattice, self.prime = lattice, lattice.everywhere
        self.options = for_operators(options)
        self.is_polynomial = not lattice.is_rational and not lattice.relations
        parts = [
            [(x,) for x in variables_of([*rate, *(lattice.below[field] if lattice.below else ())])]
            for field, rate in enumerate(lattice.rates)
        ]
        choices = nearby_frames(parts, lattice.relations)
        spread = max(max(frame) - min(frame) for frame in choices)
        # A wider density is left out, as the Jacobi identity for its operator would be too slow.
        self.widest = Budget(
            (5 * (max(map(abs, lattice.extent)) + lattice.unstretched()[1]) + spread) // 3, _WIDTH
        )
        self.room, self.ring = room, ring_with_room(lattice, self.prime, room, options.max_blocks)
        self.flow = {field: self.ring.rate(field) for field in self.ring.fields}
        self.linearised = linearisation(self.ring)
        links = [Coupling(*place) for place in self.linearised.terms]
        self.frame = min(choices, key=lambda frame: reach_in(frame, links))
        self.unit = stretch_in(self.frame, links)
        self.reach = reach_in(self.frame, links) // self.unit

    def shift(self, row: int, field: int, steps: int) -> int:
        """The site of `field` that is so many steps from the site n of the field `row`."""
        return steps * self.unit + self.frame[field] - self.frame[row]

    def variables(self, row: int, steps: range) -> list[int]:
        """The free fields and the roots, so many steps from the site n of the field `row`."""
        fields = (*self.ring.fields, *self.ring.radicands)
        return sorted(variable(field, self.shift(row, field, k)) for field in fields for k in steps)

    def monomials(self, row: int, steps: range, degree: int) -> Iterator[Monomial]:
        """The monomials in those variables up to a degree, the lowest first, without the squares of roots."""
        variables = self.variables(row, steps)
        roots = [x for x in variables if field_of(x) in self.ring.radicands]
        for k in range(degree + 1):
            products = combinations_with_replacement(variables, k)
            yield from (m for m in products if all(m.count(x) < 2 for x in roots))

    @cached_property
    def densities(self) -> list[Density[Function]]:
        """Conserved densities of low rank, with logarithms. Some may be combinations of the others."""
        found: list[Density[Function]] = []
        for search in (self._by_weights, self._by_ansatz, self._canonical):
            try:
                for density in search():
                    found.append(density)
            except InputError as error:  # What it found before it grew too large is kept.
                note_limits([str(error)])
            if found and self.is_polynomial:
                break
        return [density for density in found if self._is_narrow(density)]

    def _is_narrow(self, density: Density[Function]) -> bool:
        shifts = [shift_of(x) for x in density.sites()]
        return bool(shifts) and self.widest.allows(max(shifts) - min(shifts))

    def _by_weights(self) -> Iterator[Density[Function]]:
        """A constant operator has the heaviest Hamiltonian, whose weight is that of d/dt and two fields."""
        if self.is_polynomial:
            lattice = replace(self.lattice, redundant_logs=(), trivial_logs=())
            weights = find_weights(lattice)
            top = weights.rank(weights.step + 2 * max(weights.fields))
            options = replace(self.options, ranks=(Fraction(0), top))
            logarithmic = LogarithmSearch(lattice, weights, options).generic_laws()
            yield from (as_function(law.density, self.ring) for law in logarithmic)
            for laws in DensitySearch(lattice, weights, options).generic_laws():
                yield from (as_function(law.density, self.ring) for law in laws)

    def _by_ansatz(self) -> Iterator[Density[Function]]:
        return (
            law.density
            for law in SmallAnsatz(self.ring).laws(
                Sample(self.ring, budgets.TERMS_OF_THE_SMALL_ANSATZ.most + 2)
            )
        )

    def _canonical(self) -> Iterator[Density[Function]]:
        for sequence in canonical_sequences(self.ring) if self.reach else ():
            with suppress(Obstructed, Undetermined):
                yield from (law.density for laws in islice(sequence, _CANONICAL) for law in laws)
            if len(self.ring.fields) == 1:
                break  # the other end gives the same densities
