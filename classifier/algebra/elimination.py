"""Sparse elimination that stops, and says why, where the answer depends on the parameters.

The matrices have far more rows than columns, and most rows are short. So the matrix itself is never
changed. Rows are taken one at a time, those with the fewest unsolved columns first, and the state is
a basis of the solutions of the rows taken so far, on the columns solved so far:

- a row with one unsolved column solves it;
- a row with none is a constraint, which costs one basis vector unless they all satisfy it;
- when neither is at hand, one more column becomes a basis vector of its own.

Few basis vectors are alive at once, so a row costs little more than its length, and where there is no
solution they die before their entries can swell.
"""

from collections import Counter, deque
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from .chart import Chart
from .ring import Coefficient, Poly, PolyKey, as_key, common_factor, complexity, polynomial_ring
from .time_limit import check_time_limit

Row: TypeAlias = list[tuple[int, int]]  # (column, index of the entry)
Vector: TypeAlias = dict[Any, Coefficient]

_MOST_POSTPONED = 6  # constraints with no safe pivot that are collected before the simplest is split on


class Matrix(NamedTuple):
    """A sparse matrix. Entries repeat, so each distinct one is held, and substituted into, once."""

    width: int
    rows: Sequence[Row]
    entries: Sequence[Coefficient]

    def carried_to(self, chart: Chart, start: int = 0) -> "Matrix":
        """The matrix on `chart`, given that on an earlier chart with `start` steps.

        Many entries become equal there. They become one object too, on which later work is done once.
        """
        distinct = {id(entry): entry for entry in self.entries if entry}
        shared: dict[Hashable, Poly] = {}
        images = {
            key: shared.setdefault(as_key(image), image)
            for key, image in zip(distinct, chart.carry(list(distinct.values()), start), strict=True)
        }
        return self._replace(entries=[images.get(id(entry), entry) for entry in self.entries])


class Obstacle(NamedTuple):
    """The elimination goes on only where `polys` do not all vanish. A single one is monic and irreducible."""

    polys: list[Poly]
    lost_vector: int | None = None  # with several polys: the basis vector that is lost there


class Elimination:
    """The elimination of one matrix on one chart, or over the rationals if there is no chart.

    With `generic`, every pivot that is not zero counts as safe, which gives the chart's generic point.
    """

    def __init__(self, matrix: Matrix, chart: Chart | None, generic: bool = False) -> None:
        self.matrix = matrix
        self.chart = chart
        self.generic = generic
        # values[column][vector], for solved columns. A negative key holds the residuals of a postponed row.
        self.values: dict[int, Vector] = {}
        self.support: dict[int, set[int]] = {}  # the keys of `values` at which each vector is not zero
        self.postponed: list[int] = []
        # By the identity of an entry: its factors that may vanish, and the rows that wait to have it as their pivot.
        self._risks: dict[int, list[Poly]] = {}
        self.blocked: dict[int, list[int]] = {}
        self.rows: Sequence[Row] = matrix.rows
        self._indexed = False

    def moved_to(self, chart: Chart) -> "Elimination":
        """A copy on a chart that lies inside this one's."""
        assert self.chart is not None
        start = len(self.chart.steps)
        rows = [row for row, count in zip(self.rows, self.unsolved, strict=True) if count >= 0]
        used = {entry for row in rows for _, entry in row}
        entries = [entry if index in used else 0 for index, entry in enumerate(self.matrix.entries)]
        copy = Elimination(Matrix(self.matrix.width, rows, entries).carried_to(chart, start), chart)
        copy.values = {key: {} for key in self.values}
        copy.postponed = list(self.postponed)
        for vector, support in self.support.items():
            keys = list(support)
            images = chart.carry([self.values[key][vector] for key in keys], start)
            copy.support[vector] = {key for key, image in zip(keys, images, strict=True) if image}
            for key, image in zip(keys, images, strict=True):
                if image:
                    copy.values[key][vector] = image
            copy._make_primitive(vector)
        return copy

    def basis(self) -> list[Vector]:
        """The nullspace, once `advance` has returned None."""
        return [{c: self.values[c][vector] for c in support} for vector, support in self.support.items()]

    def advance(self) -> Obstacle | None:
        """Eliminate until the matrix is done, or until a case split is needed."""
        if not self._indexed:
            self._index()
        self._retry_postponed()
        closed, ready, unsolved = self.queues[0], self.queues[1], self.unsolved
        while True:
            check_time_limit()
            if closed:
                index = closed.popleft()
                if unsolved[index] == 0:
                    unsolved[index] = -1
                    if self.support:
                        self._constrain(self._residuals(index))
            elif self.postponed and (len(self.postponed) >= _MOST_POSTPONED or not ready):
                if not self._retry_postponed():
                    return self._split_on_postponed()
            elif ready:
                index = ready.popleft()
                if unsolved[index] == 1:
                    self._solve_column(index)
            elif obstacle := self._split_on_blocked():
                return obstacle
            elif not self._free_a_column():
                return None

    def pass_by(self, obstacle: Obstacle) -> None:
        """Go on with the case in which the obstacle's polynomials do not all vanish."""
        assert self.chart is not None
        if obstacle.lost_vector is not None:
            self._drop(obstacle.lost_vector)
            return
        (factor,) = obstacle.polys
        self.chart.assume_nonzero(factor)
        for pivot, pieces in self._risks.items():
            if factor in pieces:
                pieces.remove(factor)
                if not pieces:
                    self.queues[1].extend(self.blocked.pop(pivot, ()))

    def _index(self) -> None:
        """Leave out zero entries and columns that are zero, and queue the rows by their unsolved columns."""
        values, alive = self.values, list(map(bool, self.matrix.entries))
        rows: list[Row] = []
        rows_of: list[list[int]] = [[] for _ in range(self.matrix.width)]
        self.unsolved = []  # for each row; -1 once it has been taken
        for row in self.rows:
            kept, count, index = [], 0, len(rows)
            for item in row:
                column, entry = item
                if not alive[entry]:
                    continue
                if column not in values:
                    rows_of[column].append(index)
                    count += 1
                    kept.append(item)
                elif values[column]:
                    kept.append(item)
            if kept:
                rows.append(kept if len(kept) < len(row) else row)
                self.unsolved.append(count)
        self.rows, self.rows_of = rows, rows_of
        self.queues: list[deque[int]] = [deque() for _ in range(max(self.unsolved, default=0) + 2)]
        for index, count in enumerate(self.unsolved):
            self.queues[count].append(index)
        self._indexed = True

    def _open_factors(self, value: Coefficient) -> list[Poly]:
        return [] if self.chart is None or self.generic else self.chart.open_factors(value)

    def _risks_of(self, entry: Coefficient) -> list[Poly]:
        """The open factors of an entry of the matrix. `pass_by` keeps them up to date."""
        if id(entry) not in self._risks:
            self._risks[id(entry)] = self._open_factors(entry)
        return self._risks[id(entry)]

    def _residuals(self, index: int) -> Vector:
        """What the solved columns of a row add up to, for each basis vector."""
        entries, values = self.matrix.entries, self.values
        sums: Vector = {}
        for column, entry in self.rows[index]:
            if value := values.get(column):
                factor = entries[entry]
                for vector, x in value.items():
                    sums[vector] = sums[vector] + factor * x if vector in sums else factor * x
        if self.chart and self.chart.prime.basis:
            sums = {vector: self.chart.prime.reduce(x) for vector, x in sums.items()}
        return {vector: x for vector, x in sums.items() if x} if sums else sums

    def _pivot_of(self, index: int) -> tuple[int, Coefficient]:
        for column, entry in self.rows[index]:
            if column not in self.values:
                return column, self.matrix.entries[entry]
        raise AssertionError("the row has no unsolved column")

    def _solve_column(self, index: int) -> None:
        column, pivot = self._pivot_of(index)
        if self.chart and self._risks_of(pivot):
            self.blocked.setdefault(id(pivot), []).append(index)
            return
        self.unsolved[index] = -1
        value = self._residuals(index) if self.support else {}
        for vector, residual in value.items():
            value[vector] = -self._quotient(vector, residual, pivot)
        self._store(column, value)

    def _quotient(self, vector: int, value: Coefficient, pivot: Coefficient) -> Coefficient:
        """value/pivot, after the vector that `value` belongs to is scaled so that it divides."""
        if self.chart is None:
            if type(value) is int and type(pivot) is int:
                return value // pivot if value % pivot == 0 else fmpq(value, pivot)
            return value / pivot
        if pivot.is_constant():
            return value / pivot
        shared = value.gcd(pivot) * pivot.leading_coefficient()
        scale = pivot / shared
        if not scale.is_one():
            for key in self.support[vector]:
                self.values[key][vector] = self.chart.prime.reduce(self.values[key][vector] * scale)
        return value / shared

    def _store(self, column: int, value: Vector) -> None:
        self.values[column] = value
        for vector in value:
            self.support[vector].add(column)
        unsolved, queues = self.unsolved, self.queues
        for index in self.rows_of[column]:
            count = unsolved[index] - 1
            if count >= 0:
                unsolved[index] = count
                queues[count].append(index)

    def _free_a_column(self) -> bool:
        """Make an unsolved column a basis vector, so that a short row gets shorter. False if none is left."""
        if len(self.values) >= self.matrix.width and all(c in self.values for c in range(self.matrix.width)):
            return False
        entries = self.matrix.entries
        for count, queue in enumerate(self.queues):
            while queue and self.unsolved[queue[0]] != count:
                queue.popleft()
            if queue:
                choices = [item for item in self.rows[queue[0]] if item[0] not in self.values]
                if self.chart:  # leave the safest entry to be the pivot
                    choices.sort(
                        key=lambda item: (len(self._risks_of(entries[item[1]])), len(entries[item[1]]))
                    )
                columns = [choices[-1][0]]
                break
        else:
            columns = [column for column in range(self.matrix.width) if column not in self.values]
        one = polynomial_ring(self.chart.size).constant(1) if self.chart else 1
        for column in columns:
            self.support[column] = set()
            self._store(column, {column: one})
        return True

    def _constrain(self, residuals: Vector) -> None:
        """Keep the combinations of basis vectors whose residuals cancel; postpone it if no pivot is safe."""
        if residuals and not self._eliminate(residuals):
            key = min([-1, *self.postponed]) - 1
            self.postponed.append(key)
            self.values[key] = residuals
            for vector in residuals:
                self.support[vector].add(key)

    def _eliminate(self, residuals: Vector) -> bool:
        by_size = sorted(residuals, key=lambda vector: len(self.support[vector]))
        loser = next((vector for vector in by_size if not self._open_factors(residuals[vector])), None)
        if loser is None:
            return False
        for vector, residual in residuals.items():
            if vector != loser:
                self._subtract(vector, self._quotient(vector, residual, residuals[loser]), loser)
        self._drop(loser)
        return True

    def _subtract(self, target: int, factor: Coefficient, source: int) -> None:
        support = self.support[target]
        for key in self.support[source]:
            value = self.values[key]
            x = value.get(target, 0) - factor * value[source]
            if self.chart:
                x = self.chart.prime.reduce(x)
            if x:
                value[target] = x
                support.add(key)
            else:
                del value[target]
                support.discard(key)
        if self.chart:
            self._make_primitive(target)

    def _make_primitive(self, vector: int) -> None:
        """A basis vector is nowhere zero on the chart, so neither is a common factor of its entries."""
        values = [self.values[key] for key in self.support[vector]]
        shortest = min((value[vector] for value in values), key=len)
        shared = common_factor(value[vector] for value in values) * shortest.leading_coefficient()
        if not shared.is_one():
            for value in values:
                value[vector] = value[vector] / shared

    def _drop(self, vector: int) -> None:
        for key in self.support.pop(vector):
            del self.values[key][vector]

    def _retry_postponed(self) -> bool:
        """Use the postponed rows that have a safe pivot by now, and say whether any went."""
        before = len(self.postponed)
        for key in list(self.postponed):
            if not self.values[key] or self._eliminate(dict(self.values[key])):
                self.postponed.remove(key)
                del self.values[key]
        return len(self.postponed) < before

    def _split_on_postponed(self) -> Obstacle:
        rows = [self.values[key] for key in self.postponed]
        options = [(self._open_factors(x), row) for row in rows for x in row.values()]
        pieces, row = min(
            options, key=lambda option: (complexity(option[0][-1]), len(option[1]), len(option[0]))
        )
        if pieces[0].total_degree() > 1 and len(row) == 1:
            (vector,) = row
            polys = [other[vector] for other in rows if other.keys() == row.keys()]
            if len(polys) > 1:
                return Obstacle(polys, vector)
        return Obstacle(pieces[:1])

    def _split_on_blocked(self) -> Obstacle | None:
        """Split on a factor of one of the simplest pivots: on that for which the most rows wait."""
        unsolved = self.unsolved
        self.blocked = {
            pivot: waiting
            for pivot, rows in self.blocked.items()
            if (waiting := [index for index in rows if unsolved[index] == 1])
        }
        if not self.blocked:
            return None
        costs = {
            pivot: (complexity(self._risks[pivot][-1]), len(self._risks[pivot])) for pivot in self.blocked
        }
        least = min(costs.values())
        factors = {pivot: self._risks[pivot][0] for pivot, cost in costs.items() if cost == least}
        demand = Counter[PolyKey]()
        for pivot, factor in factors.items():
            demand[PolyKey(factor)] += len(self.blocked[pivot])
        return Obstacle([max(factors.values(), key=lambda factor: demand[PolyKey(factor)])])
