"""One rank's building blocks and linear system as text, for people to read and other programs to solve."""

from ...calculus.monomials import prominence
from ...findings.records import WrittenSystem
from ...lattice.writing import Writer, parameter_text
from ...syntax.printer import as_text
from .search import DensitySearch


def written_system(densities: DensitySearch, level: int) -> WrittenSystem:
    """Rows that repeat are given once. In a lattice that is not uniform, the lower ranks' blocks are in it too."""
    lattice = densities.lattice
    blocks, matrix = densities.system(level)
    entries = [parameter_text(entry, lattice.parameters) for entry in matrix.entries]
    monomials = [densities.monomial(block) for block in blocks]
    order = sorted(range(len(blocks)), key=lambda column: prominence(monomials[column]), reverse=True)
    place = {column: number for number, column in enumerate(order)}
    rows = dict.fromkeys(
        tuple(sorted((place[c], entries[e]) for c, e in row if matrix.entries[e])) for row in matrix.rows
    )
    writer = Writer(lattice)
    return {
        "rank": str(densities.label(level)),
        "blocks": [as_text(writer.polynomial({monomials[column]: 1})) for column in order],
        "rows": [dict(row) for row in rows if row],
        "parameters": list(lattice.parameters),
        "nonzero": [parameter_text(poly, lattice.parameters) for poly in lattice.nonzero],
    }
