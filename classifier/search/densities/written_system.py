"""One rank's building blocks and linear system as text, for people to read and other programs to solve."""

from ...algebra.ring import without_repeats
from ...calculus.monomials import prominence
from ...findings.records import WrittenSystem
from ...lattice.writing import Writer, parameter_text
from ...syntax.letters import unused_names
from ...syntax.printer import as_text
from .search import DensitySearch


def written_system(densities: DensitySearch, level: int) -> WrittenSystem:
    """Rows that repeat are given once. In a lattice that is not uniform, the lower ranks' blocks are in it too."""
    lattice = densities.lattice
    blocks, matrix = densities.system(level)
    # A constant such as exp(d) is one more parameter, and needs a plain name.
    fresh = unused_names("", "k", (*lattice.parameters, *lattice.fields))
    names = [name if name.isidentifier() else next(fresh) for name in lattice.parameters]
    entries = [parameter_text(entry, names) for entry in matrix.entries]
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
        "parameters": names,
        "meanings": {new: old for new, old in zip(names, lattice.parameters, strict=True) if new != old},
        "conditions": [parameter_text(poly, names) for poly in lattice.conditions],
        "nonzero": [parameter_text(poly, names) for poly in without_repeats(lattice.nonzero)],
    }
