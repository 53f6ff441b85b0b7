"""What is known of a member so far, as the plain data that results.json holds."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, as_number, factors, integral
from ..lattice.printing import Printer, parameter_text
from .branches import hierarchy
from .conditions import conditions
from .kind import Record
from .member import MemberSearch, Stage
from .options import ranks_text
from .relations.names import known_as
from .verdicts import plain_degeneracy, verdict


@dataclass
class _Place:
    """What is known of a branch from its conditions alone, which is kept from stage to stage."""

    conditions: list[str]
    solved: dict[str, Poly]
    degeneracy: str | None
    equations: dict[str, str] | None = None


class Recorder:
    def __init__(self, search: MemberSearch) -> None:
        self.search = search
        self.lattice = search.lattice
        self.printer = Printer(search.lattice)
        self.places: dict[Ideal, _Place] = {}
        self.edges: dict[tuple[Ideal, Ideal], list[str]] = {}

    @cached_property
    def heading(self) -> Record:
        search, lattice, weights = self.search, self.lattice, self.search.weights
        record: Record = {
            "weights": {
                name: str(weights.rank(w)) for name, w in zip(lattice.fields, weights.fields, strict=True)
            },
            "ranks": ranks_text(search.densities.ranks),
        }
        notes = list(weights.notes)
        if 0 in weights.fields:
            light = ", ".join(name for name, w in zip(lattice.fields, weights.fields, strict=True) if not w)
            notes.append(
                f"Weight zero for {light}: the seeds of the ansatz have degree at most {search.options.zero_degree} "
                "in such fields; change that with --zero-degree."
            )
        if not search.densities.levels:
            notes.append("No monomial has a rank in this range, so nothing was searched; raise the ranks.")
        elif (
            not search.options.ranks and search.densities.levels[-1] < search.options.min_ranks * weights.step
        ):
            notes.append(
                "The ansatz grows fast, so the default search stopped early, perhaps with too few ranks for a "
                "candidate; go further with --ranks."
            )
        nonzero = {str(f): f for poly in lattice.nonzero if as_number(poly) is None for f in factors(poly)}
        optional = {
            "parameter_weights": {name: str(value) for name, value in weights.parameters},
            "nonzero": [parameter_text(integral(poly), lattice.parameters) for poly in nonzero.values()],
            "substitution": self.printer.substitution(),
            "notes": notes,
        }
        if lattice.origins:
            optional["lattice"] = self.printer.equations(lattice.everywhere)
        return record | {key: value for key, value in optional.items() if value}

    def record(self, finished: bool) -> Record:
        """Until it is `finished` the member is undecided, and whoever stops it adds the reason."""
        search = self.search
        counts = {prime: search.counts(prime) for prime in search.branches.nullities}
        if len(counts) == 1:
            parents: dict[Ideal, list[Ideal]] = {prime: [] for prime in counts}
        else:
            parents = hierarchy({prime: self._standing(counts[prime]) for prime in counts})
        numbers = {prime: number for number, prime in enumerate(parents)}
        branches = [self._branch(prime, counts[prime], finished) for prime in parents]
        for branch, (prime, larger) in zip(branches, parents.items(), strict=True):
            if larger:
                branch["inside"] = [{"branch": numbers[p], "added": self._added(prime, p)} for p in larger]
        return {"status": "done" if finished else "undecided", **self.heading, "branches": branches}

    def _standing(self, counts: dict[Stage, int]) -> list[int]:
        return [counts.get(stage, -1) for stage in self.search.stages if stage.shown]

    def _added(self, prime: Ideal, larger: Ideal) -> list[str]:
        """Enough of the conditions of `prime`, as people write them, to cut it out of `larger`."""
        if (prime, larger) not in self.edges:
            added, so_far = [], larger
            for text, poly in self.places[prime].solved.items():
                if so_far.reduce(poly):
                    added.append(text)
                    so_far = Ideal(prime.size, [*so_far.basis, poly])
            self.edges[prime, larger] = added
        return self.edges[prime, larger]

    def _branch(self, prime: Ideal, counts: dict[Stage, int], finished: bool) -> Record:
        place = self._place(prime)
        found: Record = {"degenerate": place.degeneracy} if place.degeneracy else {}
        for number, kind in enumerate(self.search.kinds):
            levels = {stage.level: count for stage, count in counts.items() if stage.kind == number}
            found = _merged(kind.report(prime, levels, "degenerate" not in found), found)
        degeneracy = found.get("degenerate")
        record = {
            "conditions": place.conditions,
            "verdict": verdict(found, self.search.options.min_ranks),
            "dimension": prime.dimension,
            **{key: [] if degeneracy and isinstance(value, list) else value for key, value in found.items()},
        }
        if not finished and record["verdict"] == "none":
            record["verdict"] = "undecided"
        if place.solved:
            record["solved"] = list(place.solved)
        if record["counts"] or record.get("symmetries"):
            record["lattice"] = place.equations = place.equations or self.printer.equations(prime)
            if finished and not degeneracy and (name := known_as(self.lattice, prime)):
                record["known_as"] = name
        return record

    def _place(self, prime: Ideal) -> _Place:
        if prime not in self.places:
            basis = conditions(prime, self.lattice.parameters)
            self.places[prime] = _Place(
                basis, self.printer.solved(prime), plain_degeneracy(self.lattice, prime)
            )
        return self.places[prime]


def _merged(first: Record, second: Record) -> Record:
    """Two kinds' keys as one record: their lists are joined, and their counts added."""
    merged = first | second
    for key in first.keys() & second.keys():
        if isinstance(first[key], list):
            merged[key] = first[key] + second[key]
        elif isinstance(first[key], dict):
            merged[key] = dict(Counter(first[key]) + Counter(second[key]))
    return merged
