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
from ...lattice.lattice import Lattice
from ...lattice.monomials import (
    main_representative,
    prominence,
)
from ..densities.packed_blocks import density_ansatz
from ..kind import Answer, Record
from ..laws import Law, checked_law, law_record
from ..options import Options
from ..verdicts import zero_flux
from ..weights import Weights
from .arguments import candidates, independent, variations
from .system import LogSystem, Trial

POLYNOMIAL_STEPS = 2  # the rank, in steps of d/dt, up to which polynomial terms may accompany a logarithm


class LogarithmSearch:
    """One level, whose answer lists every set on which the logarithmic densities may differ."""

    levels, base, is_cumulative, only_gains = (0,), None, False, False

    def __init__(self, lattice: Lattice, weights: Weights, options: Options) -> None:
        self.lattice = lattice
        self.weights = weights
        self.options = options
        self._found: dict[Ideal, tuple[LogSystem, list[Law]]] = {}
        self._special: dict[Ideal, list[Ideal]] = {}

    def foresee_size(self) -> None:
        """The size depends on each branch's own arguments."""

    def solve(self, level: int, root: Ideal) -> Answer:
        counts: Strata = {}
        waiting = [root]
        while waiting:
            if (prime := waiting.pop()) not in counts:
                counts[prime] = len(self._search(prime)[1])
                waiting += self._special_sets(prime)
        return Answer(counts)

    def take(self, level: int, answer: Answer) -> None:
        """The laws are found again where they are listed, which is quick."""

    def report(self, prime: Ideal, counts: Mapping[int, int], listed: bool) -> Record:
        if not (count := counts.get(0)):
            return {}
        laws = self._search(prime)[1] if listed else []
        record = {
            "counts": {"0": count},
            "logs": count,
            "densities": [law_record(law, self.lattice, prime) for law in laws],
        }
        return record | zero_flux(self.lattice, prime, laws)

    def generic_laws(self) -> list[Law]:
        return self._search(self.lattice.everywhere)[1]

    @cached_property
    def _polynomials(self) -> list[Trial]:
        top = 0 if self.weights.uniform else POLYNOMIAL_STEPS * self.weights.step
        ansatz = density_ansatz(self.lattice, self.weights, top, self.options)
        blocks = [ansatz.unpack(block) for level in ansatz.levels[-1:] for block in ansatz.blocks(level)]
        return [Trial({m: 1}, {}) for m in sorted(map(main_representative, blocks), key=prominence)]

    def _search(self, prime: Ideal) -> tuple[LogSystem, list[Law]]:
        if prime not in self._found:
            arguments = independent(self.lattice, candidates(self.lattice, prime), prime)
            logs = [Trial({}, {number: 1}) for number in reversed(range(len(arguments)))]
            system = LogSystem(self.lattice, self._polynomials + logs, arguments, self.options.max_blocks)
            self._found[prime] = system, list(_laws(self.lattice, system, prime))
        return self._found[prime]

    def _special_sets(self, prime: Ideal) -> list[Ideal]:
        """Where, inside `prime`, a law is gained or becomes trivial."""
        if self.lattice.has_branches and prime.dimension and prime not in self._special:
            system, laws = self._search(prime)
            combinations = [[(log.factor, log.argument) for log in law.logs] for law in laws]
            matrices = [system.matrix, *([variations(self.lattice, combinations)] if laws else [])]
            self._special[prime] = [p for m in matrices for p in strata(m, prime, self.lattice.nonzero)]
        return self._special.get(prime, [])


def _laws(lattice: Lattice, system: LogSystem, prime: Ideal) -> Iterator[Law]:
    for vector in echelon(nullspace(system.matrix, prime), prime):
        scale = leading_number(vector[max(vector)])
        polynomial, logs = system.density({column: x / scale for column, x in vector.items()})
        if logs:
            yield checked_law(lattice, prime, Fraction(0), polynomial, logs)
