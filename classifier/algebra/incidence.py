"""Where a matrix with few columns and many parameters has a solution at all.

Eliminating the columns would give large minors. Taking the solution's entries as further variables
keeps the equations as simple in the parameters as the matrix is, and there are few of those variables.
"""

from collections import Counter
from collections.abc import Sequence

from .chart import Chart
from .elimination import Matrix
from .groebner import groebner
from .ideal import Ideal, maximal_sets
from .ring import Poly, polynomial_ring


def solvable_sets(matrix: Matrix, within: Ideal, nonzero: Sequence[Poly]) -> list[Ideal]:
    """The components, inside `within`, of the set on which the nullity is not zero."""
    size, space = within.size, polynomial_ring(within.size + matrix.width)
    entries = [entry.project_to_context(space) for entry in matrix.entries]
    known = [poly.project_to_context(space) for poly in within.basis]
    start = Chart(space.nvars(), [poly.project_to_context(space) for poly in nonzero])
    unknowns = list(space.gens()[size:])
    charts: list[Chart] = []
    left = set(range(matrix.width))
    while left:
        # The entry that is 1 is that of the column with most rows to itself, which gives constant derivatives.
        rows = [
            kept
            for row in matrix.rows
            if (kept := [item for item in row if item[0] in left and entries[item[1]]])
        ]
        alone = Counter(row[0][0] for row in rows if len(row) == 1)
        lead = max(sorted(left), key=alone.__getitem__)
        scale = [unknowns[c] - (c == lead) for c in range(matrix.width) if c == lead or c not in left]
        equations = [sum((entries[e] * unknowns[c] for c, e in row), space.constant(0)) for row in rows]
        charts += start.where_zero([*scale, *known, *equations])
        left.remove(lead)
    found: list[Ideal] = []
    for chart in sorted(charts, key=lambda chart: -chart.dimension):
        if not any(chart.satisfies([p.project_to_context(space) for p in prime.basis]) for prime in found):
            basis = groebner(chart.closure().basis, [range(size, space.nvars())])
            free = [
                poly.project_to_context(polynomial_ring(size))
                for poly in basis
                if not any(poly.degrees()[size:])
            ]
            found.append(Ideal(size, free))
    return maximal_sets(found)
