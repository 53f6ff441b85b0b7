"""What every search on one member offers to a sweep, and the choice among the plain ones."""

from collections.abc import Iterator
from typing import Any, Literal, Protocol, TypeAlias

from ..algebra.worklist import Solver
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..search.options import Options
from .classification import Classification
from .polynomial import PolynomialScan
from .rational import RationalScan
from .recording import Listing, Recorder

# A scan finds its special values by the formal conditions where no new fields can replace the functions.
Purpose: TypeAlias = Literal["classify", "scan", "scan by conditions"]


class Work(Protocol):
    """A search on one member, whose tasks can be shared out and saved."""

    @property
    def recorder(self) -> Recorder: ...

    @property
    def progress(self) -> str: ...

    def foresee_size(self) -> None:
        """Raise TooLarge now, if the search would later."""

    def solve(self, task: Any) -> Any:
        """The answer to one task. This may run in another process, and the task's repr is its key in a checkpoint."""

    def run(self, solver: Solver) -> Iterator[None]:
        """Search, with a pause after each stage. `solver` may share out the tasks."""

    def listing(self, finished: bool) -> Listing:
        """What is known so far. Unless it is `finished`, whoever stops the search adds the reason."""


def plain_work(
    lattice: Lattice,
    model: Model,
    options: Options,
    purpose: Purpose,
    timeout: float | None = None,
    is_whole: bool = True,
) -> Work:
    """The search on one lattice, which `is_whole` unless it is what a member becomes at special values."""
    if purpose != "scan":
        return Classification(
            lattice, model, options, timeout, is_whole, is_scan=purpose == "scan by conditions"
        )
    return (
        RationalScan(lattice, model, options)
        if lattice.is_rational
        else PolynomialScan(lattice, model, options)
    )
