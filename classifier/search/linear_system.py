"""One rank's building blocks and linear system as text, for people to read and other programs to solve."""

from fractions import Fraction
from typing import NamedTuple

from ..lattice.monomials import prominence
from ..lattice.printing import Printer, parameter_text
from .member import MemberSearch


class LinearSystem(NamedTuple):
    """A combination of `blocks` is conserved when its coefficients make every row zero."""

    rank: Fraction
    blocks: list[str]
    rows: list[dict[int, str]]  # entries by column
    parameters: tuple[str, ...]
    nonzero: list[str]


def linear_system(search: MemberSearch, level: int) -> LinearSystem:
    """Rows that repeat are given once. In a lattice that is not uniform, the lower ranks' blocks are in it too."""
    lattice, densities = search.lattice, search.densities
    blocks, matrix = densities.system(level)
    entries = [parameter_text(entry, lattice.parameters) for entry in matrix.entries]
    monomials = [densities.monomial(block) for block in blocks]
    order = sorted(range(len(blocks)), key=lambda column: prominence(monomials[column]), reverse=True)
    place = {column: number for number, column in enumerate(order)}
    rows = dict.fromkeys(
        tuple(sorted((place[c], entries[e]) for c, e in row if matrix.entries[e])) for row in matrix.rows
    )
    printer = Printer(lattice)
    return LinearSystem(
        densities.label(level),
        [printer.polynomial({monomials[column]: 1}) for column in order],
        [dict(row) for row in rows if row],
        lattice.parameters,
        [parameter_text(poly, lattice.parameters) for poly in lattice.nonzero],
    )
