"""Densities with logarithms, and where in the parameters the answer changes.

Unlike polynomial densities these can be lost at special values, as log(1 + a*u*v) is at a = 0, and the
arguments themselves change there. So each special set is searched afresh, with its own arguments.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from ...algebra.ideal import Ideal
from ...algebra.nullspace import Strata, echelon, nullspace, strata
from ...algebra.ring import leading_number
from ...algebra.worklist import Worklist
from ...calculus.laws import Law, checked_law
from ...calculus.monomials import Monomial, main_representative, prominence
from ...calculus.polynomials import Polynomial
from ...findings.laws import law_record
from ...lattice.lattice import Lattice
from ..densities.packed_blocks import density_ansatz
from ..kind import Answer
from ..laws_found import LawsFound
from ..options import Options
from ..weights import Weights
from ..zero_flux import zero_flux
from .arguments import independent, trial_arguments, variations
from .system import LogSystem

POLYNOMIAL_STEPS = 2  # the rank, in steps of d/dt, up to which polynomial terms may accompany a logarithm


class LogarithmSearch:
    """One level, whose answer lists every set on which the logarithmic densities may differ."""

    levels, base, is_cumulative, only_gains = (0,), None, False, False

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        self.lattice = lattice
        self.weights = weights
        self.options = options
        self._found: dict[Ideal, tuple[LogSystem, list[Law[Polynomial]]]] = {}
        self._special: dict[Ideal, list[Ideal]] = {}

    def describe(self, level: int) -> str:
        return "logarithmic densities"

    def foresee_size(self) -> None:
        """The size depends on each branch's own arguments."""

    def solve(self, level: int, root: Ideal) -> Answer:
        counts: Strata = {}
        for prime in (waiting := Worklist([root], is_distinct=True)):
            counts[prime] = len(self._search(prime)[1])
            waiting.add(self._special_sets(prime))
        return Answer(counts)

    def take(self, level: int, answer: Answer) -> None:
        """The laws are found again where they are listed, which is quick."""

    def report(self, prime: Ideal, counts: Mapping[int, int], listed: bool) -> LawsFound:
        if not (count := counts.get(0)):
            return LawsFound()
        laws = self._search(prime)[1] if listed else []
        return LawsFound(
            counts={Fraction(0): count},
            laws={Fraction(0): [law_record(law, self.lattice) for law in laws]},
            n_logarithms=count,
            degeneracy=zero_flux(self.lattice, prime, laws),
        )

    def generic_laws(self) -> list[Law[Polynomial]]:
        return self._search(self.lattice.everywhere)[1]

    @cached_property
    def _monomials(self) -> list[Monomial]:
        top = 0 if self.weights.uniform else POLYNOMIAL_STEPS * self.weights.step
        ansatz = density_ansatz(self.lattice, self.weights, top, self.options)
        blocks = [ansatz.unpack(block) for level in ansatz.levels[-1:] for block in ansatz.blocks(level)]
        return sorted(map(main_representative, blocks), key=prominence)

    def _search(self, prime: Ideal) -> tuple[LogSystem, list[Law[Polynomial]]]:
        if prime not in self._found:
            arguments = independent(self.lattice, trial_arguments(self.lattice, prime), prime)
            system = LogSystem(self.lattice, self._monomials, arguments, self.options.max_blocks)
            self._found[prime] = system, list(_laws(self.lattice, system, prime))
        return self._found[prime]

    def _special_sets(self, prime: Ideal) -> list[Ideal]:
        """Where, inside `prime`, a law is gained or becomes trivial."""
        if self.lattice.has_branches and prime.dimension and prime not in self._special:
            system, laws = self._search(prime)
            sums = [[(log.factor.terms[()], log.argument.terms) for log in law.density.logs] for law in laws]
            matrices = [system.matrix, *([variations(self.lattice, prime, sums, prime.size)] if laws else [])]
            self._special[prime] = [p for m in matrices for p in strata(m, prime, self.lattice.nonzero)]
        return self._special.get(prime, [])


def _laws(lattice: Lattice, system: LogSystem, prime: Ideal) -> Iterator[Law[Polynomial]]:
    for vector in echelon(nullspace(system.matrix, prime), prime):
        scale = leading_number(vector[max(vector)])
        density = system.density(
            lattice.polynomials(prime), {column: x / scale for column, x in vector.items()}
        )
        if density.logs:
            yield checked_law(density)
