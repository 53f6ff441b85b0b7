"""Step 3 of the paper: the coefficients for which a combination of building blocks is conserved.

The density sum(c_i*m_i) is conserved just when sum(c_i * dm_i/dt) is a total difference. Monomials that are shifts of
one another are equal up to a total difference, so each class of them gives one linear equation for the c_i.

>>> from classifier.lattice.model import Model
>>> from classifier.search.weights import find_weights
>>> from classifier.calculus.monomials import variable
>>> volterra = Lattice(("u",), (), ({(0, variable(0, 1)): 1, (variable(0, -1), 0): -1},))
>>> search = DensitySearch(volterra, find_weights(volterra), Options())
>>> law_record(search.generic_laws_at(2)[0], volterra)["density"]
'u[n]^2/2 + u[n]*u[n+1]'
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

from ... import budgets
from ...algebra.chart import generic_chart
from ...algebra.elimination import Matrix, Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import echelon
from ...algebra.ring import as_number, common_factor, polynomial_ring
from ...budgets import watching
from ...calculus.laws import Density, Law, checked_law, customary_scale
from ...calculus.monomials import Monomial, main_representative, prominence
from ...calculus.polynomials import Polynomial
from ...errors import TooLarge
from ...findings.laws import law_record
from ...findings.records import LawRecord
from ...lattice.lattice import Lattice
from ..ansatz.growth import possible_weights
from ..kind import LinearKind, vectors_of
from ..laws_found import Degeneracy, LawsFound, SearchExtent
from ..options import Options, Ranks
from ..weights import Weights
from ..zero_flux import zero_flux
from .generic import GenericSolver
from .packed_blocks import density_ansatz

DEFAULT_STEPS = 5


@dataclass
class _Listed:
    """The work on one branch, which is kept from stage to stage."""

    records: dict[int, list[LawRecord]] = field(default_factory=dict)
    laws: list[Law[Polynomial]] = field(default_factory=list)  # those that a later one can be combined with
    zero_flux: Degeneracy | None = None
    limits: tuple[str, ...] = ()  # that the test for that has reached


class DensitySearch(LinearKind[Law[Polynomial]]):
    """The linear system of each rank of one lattice. A level is a rank in the units of `Weights`."""

    def __init__(self, lattice: Lattice, weights: Weights, options: Options, is_wide: bool = False) -> None:
        self.ranks = options.ranks or default_ranks(lattice, weights, options)
        lowest, highest = ceil(self.ranks[0] * weights.scale), floor(self.ranks[1] * weights.scale)
        self.ansatz = density_ansatz(lattice, weights, highest, options, is_wide)
        levels = [level for level in self.ansatz.levels if level >= lowest]
        below = max((level for level in self.ansatz.levels if level < lowest), default=None)
        super().__init__(lattice, weights, levels, below)
        self.options = options
        self._systems: dict[int, tuple[list[int], Matrix]] = {}  # kept where each branch needs them again
        self._generic = GenericSolver(lattice, self.ansatz)
        self._listed: dict[Ideal, _Listed] = defaultdict(_Listed)

    def describe(self, level: int) -> str:
        return f"densities of rank {self.label(level)}"

    def foresee_size(self) -> None:
        self.ansatz.foresee_size()

    @cached_property
    def extent(self) -> SearchExtent:
        """The weights and the ranks that are searched, with notes on them."""
        weights, options = self.weights, self.options
        units = dict(zip(self.lattice.fields, weights.fields, strict=True))
        notes = list(weights.notes)
        if light := ", ".join(name for name, unit in units.items() if not unit):
            notes.append(
                f"Weight zero for {light}: the seeds of the ansatz have degree at most {options.zero_degree} "
                "in such fields; change that with --zero-degree."
            )
        if not self.levels:
            notes.append("No monomial has a rank in this range, so nothing was searched; raise the ranks.")
        elif not options.ranks and self.levels[-1] < options.min_ranks * weights.step:
            notes.append(
                f"The ansatz grows fast, so the default search stopped early, at rank {self.label(self.levels[-1])}, "
                "and goes on only where that is promising; go further everywhere with --ranks."
            )
        return SearchExtent(
            weights={name: weights.rank(unit) for name, unit in units.items()},
            parameter_weights=dict(weights.parameters) or None,
            ranks=self.ranks,
            notes=notes or None,
        )

    def report(self, prime: Ideal, counts: Mapping[int, int], listed: bool) -> LawsFound:
        found = self._listed[prime]
        for level, count in counts.items():
            if count and listed and level not in found.records and not found.zero_flux:
                laws = self.solutions(level, prime, count)
                found.laws = found.laws + laws if self.is_cumulative else laws
                with watching() as reached:
                    found.zero_flux = zero_flux(self.lattice, prime, found.laws)
                found.limits = tuple(reached) or found.limits
                found.records[level] = [law_record(law, self.lattice) for law in laws]
        return LawsFound(
            counts={self.label(level): count for level, count in counts.items() if count},
            laws={self.label(level): laws for level, laws in found.records.items()},
            degeneracy=found.zero_flux,
            limits=found.limits,
            searched_to=self.label(max(counts, default=0)) if len(counts) < len(self.levels) else None,
        )

    def generic_laws(self) -> Iterator[list[Law[Polynomial]]]:
        """For each rank that has some, the laws at the generic point of the parameters."""
        return filter(None, map(self.generic_laws_at, self.levels))

    def generic_laws_at(self, level: int) -> list[Law[Polynomial]]:
        return self.solutions_in(level, self.lattice.everywhere, self._generic.new_basis(level))

    def label(self, level: int) -> Fraction:
        return self.weights.rank(level)

    def system(self, level: int) -> tuple[list[int], Matrix]:
        if level in self._systems:
            return self._systems[level]
        system = self.ansatz.system(level, self.lattice)
        return self._systems.setdefault(level, system) if self.lattice.has_branches else system

    def system_on(self, level: int, prime: Ideal) -> tuple[list[int], Matrix]:
        """Most coefficients of a large family vanish on a branch, and without them few entries are left."""
        lattice = self.lattice
        rates = tuple({m: c if prime.reduce(c) else 0 * c for m, c in rate.items()} for rate in lattice.rates)
        if lattice.relations or rates == lattice.rates:
            return self.system(level)
        return self.ansatz.system(level, replace(lattice, rates=rates))

    def basis(self, level: int, prime: Ideal) -> list[Vector]:
        lattice = self.lattice
        if not lattice.has_branches:
            return self._generic.basis(level)
        values = generic_chart(prime).carry([value for rate in lattice.rates for value in rate.values()])
        scale = common_factor(filter(None, values)) if any(values) else 1
        numbers = [as_number(value / scale) for value in values]
        if lattice.relations or None in numbers:
            return super().basis(level, prime)
        # The branch is one lattice up to a factor, and numbers are many times quicker than polynomials.
        whole = iter(int(x.p) if x is not None and x.q == 1 else x for x in numbers)
        numeric = replace(lattice, rates=tuple({m: next(whole) for m in rate} for rate in lattice.rates))
        one = polynomial_ring(prime.size).constant(1)
        return [
            {b: one * x for b, x in v.items()}
            for v in vectors_of(*self.ansatz.system(level, numeric), Ideal(0))
        ]

    def monomial(self, block: int) -> Monomial:
        return main_representative(self.ansatz.unpack(block))

    def solutions_in(self, level: int, prime: Ideal, vectors: list[Vector]) -> list[Law[Polynomial]]:
        keys = {}
        for block in set().union(*vectors):
            monomial = self.monomial(block)
            keys[block] = (self.weights.of(monomial), prominence(monomial), monomial)
        order = sorted(keys, key=keys.__getitem__)
        place = {block: index for index, block in enumerate(order)}
        ring, laws = self.lattice.reduced_on(prime).polynomials(prime), []
        for vector in echelon([{place[b]: x for b, x in vector.items()} for vector in vectors], prime):
            weight, _, leading = keys[order[max(vector)]]
            if weight == level:
                scale = customary_scale(leading, vector[max(vector)])
                density = {keys[order[index]][2]: x * scale for index, x in vector.items()}
                laws.append(checked_law(Density(ring.of(density)), self.label(level)))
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
            is_needed = not lattice.has_branches and level <= options.min_ranks * weights.step
            if total > (budgets.BLOCKS_FOR_A_LONE_LATTICE if is_needed else budgets.BLOCKS_BY_DEFAULT).most:
                break
            reached = max(level, reached)
        else:
            reached = max(top, reached)
    except TooLarge:
        pass  # The extent of the search says where it stopped, as it does for the budget above.
    return Fraction(0), weights.rank(reached)
