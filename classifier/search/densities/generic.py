"""The solutions of each rank at one generic point, where much of the ansatz can be struck out unseen."""

from functools import cache
from random import Random

from flint import fmpz_mat

from ...algebra.elimination import Vector
from ...algebra.modular import random_point
from ...lattice.lattice import Lattice
from ...lattice.scalings import term_weight
from ..kind import vectors_of
from .packed_blocks import DensityAnsatz
from .pruning import survivors

_PRUNED = 2_500  # blocks, from which NumPy is worth its import


class GenericSolver:
    def __init__(self, lattice: Lattice, ansatz: DensityAnsatz) -> None:
        self.lattice, self.ansatz, self.prime = lattice, ansatz, lattice.everywhere
        self._bases: dict[int, list[Vector]] = {}

    def basis(self, level: int) -> list[Vector]:
        if level not in self._bases:
            lattice, ansatz = self.lattice, self.ansatz
            if self._is_pruned(blocks := ansatz.blocks(level)):
                self._bases[level] = self._pruned_basis(level, blocks)
            else:
                build = ansatz.system if lattice.parameters or lattice.relations else ansatz.shared_system
                system = build(level, lattice)
                self._bases[level] = vectors_of(*system, self.prime) if system else []
        return self._bases[level]

    def new_basis(self, level: int) -> list[Vector]:
        """A basis that may lack the solutions of lower levels, which saves solving those."""
        blocks = self.ansatz.blocks(level)
        return self._pruned_basis(level, blocks, False) if self._is_pruned(blocks) else self.basis(level)

    def _is_pruned(self, blocks: list[int]) -> bool:
        return len(blocks) >= _PRUNED and not self.lattice.relations

    def _pruned_basis(self, level: int, blocks: list[int], with_lower: bool = True) -> list[Vector]:
        lattice, ansatz, weights = self.lattice, self.ansatz, self.ansatz.weights
        point = random_point(self.prime, Random(0), 30)
        terms = [
            (field, m, point.value_of(c)) for field, rate in enumerate(lattice.rates) for m, c in rate.items()
        ]
        earlier: list[Vector] = []
        if not weights.uniform:
            # The heaviest part of a new density is a density of the lattice's heaviest part. The rest has its grade.
            lower = max((other for other in ansatz.levels if other < level), default=None)
            lighter = [] if lower is None else ansatz.blocks(lower)
            heaviest = [
                term for term in terms if weights.of(term[1]) - weights.fields[term[0]] == weights.step
            ]
            top = set(blocks).difference(lighter)
            light = [block for block in top if ansatz.weight(block) < level]
            blocks = survivors(list(top.difference(light)), ansatz.fields, heaviest, point.modulus) + light
            grade = cache(self._grading().grade)
            grades = {grade(ansatz.degrees(block)) for block in blocks}
            blocks += [block for block in lighter if grade(ansatz.degrees(block)) in grades] if grades else []
            earlier = self.basis(lower) if with_lower and lower is not None else []
            earlier = [
                vector for vector in earlier if grade(ansatz.degrees(next(iter(vector)))) not in grades
            ]
        kept = sorted(survivors(blocks, ansatz.fields, terms, point.modulus))
        return earlier + vectors_of(*ansatz.system_of(kept, lattice), self.prime)

    def _grading(self) -> "_Grading":
        gains = [
            term_weight(field, monomial, self.ansatz.fields)[1:]
            for field, rate in enumerate(self.lattice.rates)
            for monomial in rate
        ]
        return _Grading([[a - b for a, b in zip(gain, gains[0], strict=True)] for gain in gains])


class _Grading:
    """Degrees modulo the differences between what the lattice's terms add to them. No row mixes two grades."""

    def __init__(self, differences: list[list[int]]) -> None:
        self.rows = [[*map(int, row)] for row in fmpz_mat(differences).hnf().tolist() if any(row)]

    def grade(self, degrees: tuple[int, ...]) -> tuple[int, ...]:
        for row in self.rows:
            times = next(degree // entry for degree, entry in zip(degrees, row, strict=True) if entry)
            degrees = tuple(degree - times * entry for degree, entry in zip(degrees, row, strict=True))
        return degrees
