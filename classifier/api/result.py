"""The public Result: a scan's records, seen as tables, a graph, SymPy expressions or a report."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..findings.saved import Saved, read_json
from ..reading.formats.files import as_path
from ..report.folder import PAGE, claimed, write_files
from ..report.page.document import notebook_view
from ..report.text import graph, tables
from ..report.text.selection import selected_rows
from ..report.text.summary import summary
from .family import Family

if TYPE_CHECKING:  # each is imported where it is used: the command line needs none of them
    import networkx
    import pandas

    from .sympy_branch import Branch

__all__ = ["Result", "load"]


class Result:
    """What `scan`, `classify` and `load` return."""

    def __init__(self, saved: Saved) -> None:
        self._saved = saved

    @cached_property
    def members(self) -> "pandas.DataFrame":
        return self._frame("members", tables.rows(self._saved, "members"))

    @cached_property
    def branches(self) -> "pandas.DataFrame":
        return self._frame("branches", tables.rows(self._saved, "branches"))

    @cached_property
    def densities(self) -> "pandas.DataFrame":
        return self._frame("densities", tables.rows(self._saved, "densities"))

    @cached_property
    def graph(self) -> "networkx.DiGraph":
        """A node such as "m0b3" for each branch, and an edge to each next smaller branch inside it."""
        import networkx

        result: networkx.DiGraph = networkx.DiGraph()
        for index, member in enumerate(self._saved.members):
            result.add_nodes_from(graph.nodes(index, member))
            result.add_edges_from(graph.edges(index, member))
        return result

    @property
    def family(self) -> Family:
        """The family with the options that were used, so that `scan(result.family)` repeats the search."""
        return Family(**{"equations": {}, **self._saved.heading["family"], **self._saved.options})

    @property
    def complete(self) -> bool:
        """Whether no member is undecided or invalid."""
        return self._saved.is_complete

    def candidates(self) -> "pandas.DataFrame":
        """The rows of `branches` whose verdict is candidate."""
        return self.branches[self.branches["verdict"] == "candidate"]

    def survivors(self) -> "pandas.DataFrame":
        """The rows of `branches` that pass the formal-symmetry conditions, and are not degenerate."""
        table = self.branches
        return table[
            (table[tables.column(self._saved, "formal")] == "passes")
            & ~table["verdict"].isin(["degenerate", "excluded"])
        ]

    def filter(
        self,
        *,
        verdict: str | Iterable[str] | None = None,
        min_ranks: int = 0,
        values: Mapping[Any, Any] | None = None,
        symmetry_orders: Any = None,
        formal: str | None = None,
        unnamed: bool = False,
        coupled: bool = False,
    ) -> "pandas.DataFrame":
        """The branches with one of these verdicts, so many ranks, these grid values and all these orders.

        A grid value may be a number, a list, or a range such as "1..3". `formal` is "passes", "fails" or "open".
        `unnamed` keeps the candidates with neither a name nor a map, which may still be known.
        `coupled` leaves out the triangular branches.
        """
        return self._frame(
            "branches",
            selected_rows(self._saved, verdict, min_ranks, values, symmetry_orders, formal, unnamed, coupled),
        )

    def branch(self, branch: int, member: int = 0) -> "Branch":
        """One row of `branches`, with SymPy expressions."""
        from .sympy_branch import branch_of

        return branch_of(self._saved, int(member), int(branch))

    def branch_at(self, point: Mapping[Any, Any]) -> "Branch":
        """The branch that holds this point and has its counts. Values may be algebraic, as `sympy.sqrt(2)` is.

        Give every grid and symbolic parameter. After `classify` it is the smallest branch that holds the point, whose
        counts are those of its generic point. A point that an unfinished run may not have settled is refused.
        """
        from .sympy_branch import branch_at

        return branch_at(self._saved, point)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the output folder, and give the path of its report.html."""
        with claimed(as_path(folder)) as path:
            write_files(self._saved, path)
        return path / PAGE

    def __repr__(self) -> str:
        return summary(self._saved)

    def _repr_html_(self) -> str:
        return notebook_view(self._saved)

    def _frame(self, table: str, rows: Iterable[list[Any]]) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(list(rows), columns=tables.header(self._saved, table))


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result back from its output folder, or from its results.json."""
    return Result(read_json(as_path(path)))
