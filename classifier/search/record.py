"""Branches and their member as the plain data that results.json holds."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import NamedTuple

from ..algebra.ideal import Ideal
from ..algebra.ring import as_number, factors, integral
from ..lattice.lattice import Lattice
from ..lattice.printing import Printer, parameter_text
from .conditions import conditions
from .formal.outcome import formal_remark
from .kind import Record
from .options import Options
from .recursion.search import recursion_record
from .relations.maps import name_remark
from .relations.presentation import copies, form_remark
from .relations.subsystems import subsystem_remark
from .verdicts import verdict

# Each adds keys to a finished branch that is not degenerate, given what it has so far. None splits a branch.
REMARKS: list[Callable[[Lattice, Ideal, Record, Options], Record]] = [
    formal_remark,
    name_remark,
    form_remark,
    subsystem_remark,
]


class Listing(NamedTuple):
    """What a search knows of its member. `parents` has the branches in their order, each with the next larger ones."""

    extent: Record
    branches: Mapping[Ideal, Record]
    parents: Mapping[Ideal, list[Ideal]]
    finished: bool


class Recorder:
    """A member is recorded after each stage, so what follows from a branch's conditions alone is kept."""

    def __init__(self, lattice: Lattice, options: Options) -> None:
        self.lattice = lattice
        self.options = options
        self.printer = Printer(lattice)
        self.solved = cache(self.printer.solved)
        self.equations = cache(self.printer.equations)
        self._conditions: dict[Ideal, list[str]] = {}
        self._edges: dict[tuple[Ideal, Ideal], list[str]] = {}

    def member(self, listing: Listing) -> Record:
        extent, branches, parents, finished = listing
        numbers = {prime: number for number, prime in enumerate(parents)}
        records = []
        for prime, larger in parents.items():
            inside = [{"branch": numbers[other], "added": self._added(prime, other)} for other in larger]
            records.append(branches[prime] | {"inside": inside} if inside else branches[prime])
        plain = {prime: branch for prime, branch in branches.items() if "readings" not in branch}
        for prime, first, change in (
            copies(self.lattice, plain) if self.lattice.has_branches and finished else ()
        ):
            records[numbers[prime]] = records[numbers[prime]] | {
                "copy_of": {"branch": numbers[first], "change": change}
            }
        if self.lattice.notes:
            extent = extent | {"notes": [*self.lattice.notes, *extent.get("notes", [])]}
        return {"status": "done" if finished else "undecided", **extent, **self._heading, "branches": records}

    def place(self, prime: Ideal) -> Record:
        """The keys that say where a branch is."""
        if prime not in self._conditions:
            self._conditions[prime] = conditions(prime, self.lattice)
        solved = {"solved": list(self.solved(prime))} if self._conditions[prime] else {}
        return {"conditions": self._conditions[prime], "dimension": prime.dimension, **solved}

    def branch(self, prime: Ideal, found: Record, finished: bool) -> Record:
        record = {**self.place(prime), "verdict": verdict(found, self.options.min_ranks, finished), **found}
        if record["counts"] or record.get("symmetries") or "formal" in record or self.lattice.is_rational:
            record["lattice"] = self.equations(prime)
            for remark in REMARKS if finished and record["verdict"] not in ("degenerate", "excluded") else ():
                record |= remark(self.lattice, prime, record, self.options)
            if not finished and "formal" in record:
                record |= form_remark(self.lattice, prime, record, self.options)
        if self.options.recursion:
            record |= (
                recursion_record(self.lattice, prime, record, self.options)
                if finished
                else {"recursion_operators": []}
            )
        return record

    @cached_property
    def _heading(self) -> Record:
        lattice = self.lattice
        nonzero = {str(f): f for poly in lattice.nonzero if as_number(poly) is None for f in factors(poly)}
        optional = {
            "nonzero": [
                parameter_text(integral(poly), lattice.parameters)
                for poly in nonzero.values()
                if not lattice.defines_constant(poly)
            ],
            "substitution": self.printer.substitution(),
            "lattice": lattice.origins and self.equations(lattice.everywhere),
        }
        return {key: value for key, value in optional.items() if value}

    def _added(self, prime: Ideal, larger: Ideal) -> list[str]:
        """Enough of the conditions of `prime`, as people write them, to cut it out of `larger`."""
        if not larger.basis:
            return list(self.solved(prime))
        if (prime, larger) not in self._edges:
            added, so_far = [], larger
            for text, poly in self.solved(prime).items():
                if so_far.reduce(poly):
                    added.append(text)
                    so_far = Ideal(prime.size, [*so_far.basis, poly])
            self._edges[prime, larger] = added
        return self._edges[prime, larger]
