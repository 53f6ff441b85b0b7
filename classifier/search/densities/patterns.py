"""The matrix of one rank for all lattices that have the same terms. Its entries are linear in their coefficients.

Most such matrices are triangular: a row with one block makes that block vanish, which leaves other rows with one
block, and so on. That order is found once, and a member of a grid only checks that its pivots are not zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from ...algebra.elimination import Matrix, Row
from ...algebra.ring import Coefficient
from ...lattice.lattice import Lattice

Recipe: TypeAlias = tuple[tuple[int, int], ...]  # the places of some coefficients, each with its multiple


@dataclass
class Pattern:
    blocks: list[int]
    rows: list[Row]
    recipes: list[Recipe]  # one for each entry

    def filled(self, lattice: Lattice) -> tuple[list[int], Matrix]:
        """The blocks, and the matrix of this lattice. Entries that differ only by zeros are computed once."""
        values, recipes = _coefficients(lattice), self.recipes
        if not all(values):
            recipes = [tuple([term for term in recipe if values[term[0]]]) for recipe in recipes]
        entries = {recipe: _entry(recipe, values) for recipe in set(recipes)}
        return self.blocks, Matrix(len(self.blocks), self.rows, [entries[recipe] for recipe in recipes])

    @cached_property
    def core(self) -> "Pattern":
        """The pattern without the blocks that vanish whenever no coefficient of the lattice is zero."""
        vanishing = set(self._vanishing(lambda recipe: len(recipe) == 1))
        kept = [column for column in range(len(self.blocks)) if column not in vanishing]
        place, used = {column: number for number, column in enumerate(kept)}, dict[int, int]()
        rows = [
            [(place[c], used.setdefault(e, len(used))) for c, e in row if c in place] for row in self.rows
        ]
        return Pattern(
            [self.blocks[c] for c in kept], list(filter(None, rows)), [self.recipes[e] for e in used]
        )

    def is_plainly_regular(self, lattice: Lattice) -> bool:
        """Whether each block has a pivot that is not zero for this numeric lattice. There is then no solution."""
        values = _coefficients(lattice)
        return all(any(_entry(recipe, values) for recipe in recipes) for recipes in self._pivots)

    @cached_property
    def _pivots(self) -> list[list[Recipe]]:
        """For each block in a triangular order, its entries in the rows that have no later block."""
        order = dict.fromkeys([*self._vanishing(lambda recipe: True), *range(len(self.blocks))])
        place = {column: number for number, column in enumerate(order)}
        pivots: list[set[int]] = [set() for _ in self.blocks]
        for row in self.rows:
            last, entry = max((place[column], entry) for column, entry in row)
            pivots[last].add(entry)
        return [[self.recipes[e] for e in entries] for entries in dict.fromkeys(map(frozenset, pivots))]

    def _vanishing(self, is_pivot: Callable[[Recipe], bool]) -> Iterator[int]:
        """The columns that rows with one entry make zero, one after another."""
        rows = self.rows
        while more := {row[0][0] for row in rows if len(row) == 1 and is_pivot(self.recipes[row[0][1]])}:
            yield from more
            rows = [kept for row in rows if (kept := [item for item in row if item[0] not in more])]


def _coefficients(lattice: Lattice) -> list[Coefficient]:
    return [value for rate in lattice.rates for value in rate.values()]


def _entry(recipe: Recipe, values: list[Coefficient]) -> Coefficient:
    entry = 0 * values[0]
    for place, times in recipe:
        entry = entry + times * values[place]
    return entry
