"""What the searches for operators share on one lattice: its functions, its aligned fields and its lowest densities."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement, islice
from math import gcd

from ...calculus.functions import Function, FunctionRing
from ...calculus.laws import Density, as_function
from ...calculus.monomials import Monomial, field_of, shift_of, variable, variables_of
from ...calculus.operators import linearisation
from ...calculus.sampling import Sample
from ...errors import InputError
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ..ansatz.centring import Frame, frames
from ..densities.search import DensitySearch
from ..formal.canonical import canonical_sequences
from ..formal.eigenfunction import Obstructed, Undetermined
from ..logarithms.search import LogarithmSearch
from ..options import Options
from ..rational.ansatz import MOST_TRIALS, SmallAnsatz
from ..weights import find_weights

BLOCKS = 20_000  # of one ansatz of monomials
_CANONICAL = 2  # densities from each end


class Setting:
    """For a lattice in its own parameters. Writing v[n+1] for v[n] changes `frame`, and not `reach` or `unit`."""

    def __init__(self, lattice: Lattice, options: Options) -> None:
        self.lattice, self.prime = lattice, lattice.everywhere
        self.options = replace(options, span=None, max_blocks=min(options.max_blocks, BLOCKS))
        self.is_polynomial = not lattice.is_rational and not lattice.relations
        parts = [
            [(x,) for x in variables_of([*rate, *(lattice.below[field] if lattice.below else ())])]
            for field, rate in enumerate(lattice.rates)
        ]
        choices = frames(parts, lattice.relations)
        spread = max(max(frame) - min(frame) for frame in choices)
        far = (
            5 * (max(map(abs, lattice.extent)) + lattice.unstretched()[1]) + spread
        )  # room for the Jacobi identity
        self.ring = FunctionRing(lattice, self.prime, -far, far, options.max_blocks)
        self.flow = {field: self.ring.rate(field) for field in self.ring.fields}
        self.linearised = linearisation(self.ring)
        self.frame = min(choices, key=lambda frame: max(self._distances(frame)))
        self.unit = gcd(*self._distances(self.frame)) or 1  # by which the lattice is stretched
        self.reach = max(self._distances(self.frame)) // self.unit

    def _distances(self, frame: Frame) -> list[int]:
        return [0, *(abs(k - frame[j] + frame[i]) for i, j, k in self.linearised.terms)]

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
            with suppress(InputError):  # what it found before it grew too large is kept
                for density in search():
                    found.append(density)
            if found and self.is_polynomial:
                break
        return [density for density in found if self._is_narrow(density)]

    def _is_narrow(self, density: Density[Function]) -> bool:
        """Whether the ring has room for an operator's image of its variational derivative."""
        shifts = [shift_of(x) for x in density.sites()]
        return bool(shifts) and 3 * (max(shifts) - min(shifts)) <= self.ring.high

    def _by_weights(self) -> Iterator[Density[Function]]:
        """A constant operator has the heaviest Hamiltonian, whose weight is that of d/dt and two fields."""
        if self.is_polynomial:
            lattice = replace(self.lattice, redundant_logs=(), trivial_logs=())
            weights = find_weights(lattice, Model((), ()))
            top = weights.rank(weights.step + 2 * max(weights.fields))
            options = replace(self.options, ranks=(Fraction(0), top))
            logarithmic = LogarithmSearch(lattice, weights, options).generic_laws()
            yield from (as_function(law.density, self.ring) for law in logarithmic)
            for laws in DensitySearch(lattice, weights, options).generic_laws():
                yield from (as_function(law.density, self.ring) for law in laws)

    def _by_ansatz(self) -> Iterator[Density[Function]]:
        return (law.density for law in SmallAnsatz(self.ring).laws(Sample(self.ring, MOST_TRIALS + 2)))

    def _canonical(self) -> Iterator[Density[Function]]:
        for sequence in canonical_sequences(self.ring) if self.reach else ():
            with suppress(Obstructed, Undetermined):
                yield from (law.density for laws in islice(sequence, _CANONICAL) for law in laws)
            if len(self.ring.fields) == 1:
                break  # the other end gives the same densities
