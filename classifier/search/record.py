"""What is known of a member so far, as the plain data that results.json holds."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, as_number, factors, integral
from ..errors import CheckFailed
from ..lattice.printing import Printer, parameter_text
from .branches import hierarchy
from .conditions import conditions
from .known import known_as
from .laws import Law
from .member import DENSITIES, SYMMETRIES, MemberSearch, Stage
from .symmetries import Symmetry
from .verdicts import has_zero_flux, plain_degeneracy, verdict

Record: TypeAlias = dict[str, Any]


@dataclass
class _Findings:
    """The work on one branch, which is kept from stage to stage."""

    conditions: list[str]
    solved: dict[str, Poly]
    degeneracy: str | None
    listed: dict[Stage, list[Record]] = field(default_factory=dict)
    laws: list[Law] = field(default_factory=list)
    equations: dict[str, str] | None = None


class Recorder:
    def __init__(self, search: MemberSearch) -> None:
        self.search = search
        self.lattice = search.lattice
        self.printer = Printer(search.lattice)
        self.findings: dict[Ideal, _Findings] = {}
        self.edges: dict[tuple[Ideal, Ideal], list[str]] = {}

    @cached_property
    def heading(self) -> Record:
        search, lattice, weights = self.search, self.lattice, self.search.weights
        record: Record = {
            "weights": {
                name: str(weights.rank(w)) for name, w in zip(lattice.fields, weights.fields, strict=True)
            },
            "ranks": str(search.densities.ranks),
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
        counts = {prime: search.counts(prime) for prime in {**search.branches.nullities, **search.logs}}
        if len(counts) == 1:
            parents: dict[Ideal, list[Ideal]] = {prime: [] for prime in counts}
        else:
            parents = hierarchy({prime: self._standing(prime, counts[prime]) for prime in counts})
        numbers = {prime: number for number, prime in enumerate(parents)}
        branches = [self._branch(prime, counts[prime], finished) for prime in parents]
        for branch, (prime, larger) in zip(branches, parents.items(), strict=True):
            if larger:
                branch["inside"] = [{"branch": numbers[p], "added": self._added(prime, p)} for p in larger]
        return {"status": "done" if finished else "undecided", **self.heading, "branches": branches}

    def _standing(self, prime: Ideal, counts: dict[Stage, int]) -> list[int]:
        stages = [stage for stage in self.search.stages if stage.shown]
        return [*(counts.get(stage, -1) for stage in stages), len(self.search.logs.get(prime, ()))]

    def _added(self, prime: Ideal, larger: Ideal) -> list[str]:
        """Enough of the conditions of `prime`, as people write them, to cut it out of `larger`."""
        if (prime, larger) not in self.edges:
            added, so_far = [], larger
            for text, poly in self.findings[prime].solved.items():
                if so_far.reduce(poly):
                    added.append(text)
                    so_far = Ideal(prime.size, [*so_far.basis, poly])
            self.edges[prime, larger] = added
        return self.edges[prime, larger]

    def _branch(self, prime: Ideal, counts: dict[Stage, int], finished: bool) -> Record:
        search, found = self.search, self._findings(prime, counts)
        logs = search.logs.get(prime, [])
        degeneracy = found.degeneracy
        if not degeneracy and logs and has_zero_flux(self.lattice, prime, logs):
            degeneracy = "a density has zero flux"
        ranks = {str(search.label(s)): count for s, count in counts.items() if count and s.kind == DENSITIES}
        searched = [stage for stage in counts if stage.kind == DENSITIES]
        record: Record = {
            "conditions": found.conditions,
            "counts": dict(Counter({"0": len(logs)}) + Counter(ranks)) if logs else ranks,
            "verdict": verdict(len(ranks), bool(logs), degeneracy, search.options.min_ranks),
            "densities": []
            if degeneracy
            else [self._law(law, prime) for law in logs] + self._listed(found, DENSITIES),
            "dimension": prime.dimension,
        }
        if not finished and record["verdict"] == "none":
            record["verdict"] = "undecided"
        if logs:
            record["logs"] = len(logs)
        if found.solved:
            record["solved"] = list(found.solved)
        if len(searched) < len(search.densities.levels):
            record["searched_to"] = str(search.label(searched[-1])) if searched else "0"
        if orders := {str(search.label(s)): count for s, count in counts.items() if s.kind == SYMMETRIES}:
            record["symmetry_counts"] = {order: count for order, count in orders.items() if count}
            record["symmetries"] = [] if degeneracy else self._listed(found, SYMMETRIES)
        if degeneracy:
            record["degenerate"] = degeneracy
        if record["counts"] or record.get("symmetries"):
            found.equations = found.equations or self.printer.equations(prime)
            record["lattice"] = found.equations
            if finished and not degeneracy and (name := known_as(self.lattice, prime)):
                record["known_as"] = name
        return record

    def _listed(self, found: _Findings, kind: str) -> list[Record]:
        return [entry for stage, entries in found.listed.items() if stage.kind == kind for entry in entries]

    def _findings(self, prime: Ideal, counts: dict[Stage, int]) -> _Findings:
        if prime not in self.findings:
            basis = conditions(prime, self.lattice.parameters)
            self.findings[prime] = _Findings(
                basis, self.printer.solved(prime), plain_degeneracy(self.lattice, prime)
            )
        found = self.findings[prime]
        for stage, count in counts.items():
            if count and stage not in found.listed and not found.degeneracy:
                solutions = self.search.solutions(stage, prime)
                if len(solutions) != count:
                    raise CheckFailed(
                        "a branch's count differs from the number of solutions at its generic point"
                    )
                if stage.kind == SYMMETRIES:
                    found.listed[stage] = [self._symmetry(solution) for solution in solutions]
                    continue
                found.laws = solutions if self.search.weights.uniform else found.laws + solutions
                if has_zero_flux(self.lattice, prime, found.laws):
                    found.degeneracy = "a density has zero flux"
                found.listed[stage] = [self._law(law, prime) for law in solutions]
        return found

    def _law(self, law: Law, prime: Ideal) -> Record:
        return {"rank": str(law.rank), **law_texts(law, self.printer, prime)}

    def _symmetry(self, symmetry: Symmetry) -> Record:
        texts = map(self.printer.polynomial, symmetry.flow)
        return {"order": str(symmetry.order), "flow": dict(zip(self.lattice.fields, texts, strict=True))}


def law_texts(law: Law, printer: Printer, prime: Ideal) -> dict[str, str]:
    """The density and the flux in the input syntax; for a recast lattice, in the original variables too."""
    logs = [(log.factor, log.argument) for log in law.logs]
    denominator = prime.reduce(printer.lattice.denominator)
    original = Printer(printer.lattice, original=True) if printer.lattice.origins else None
    texts = {}
    for prefix, writer in (("", printer), ("original_", original)):
        if writer:
            texts[prefix + "density"] = writer.polynomial(law.density, 1, logs)
            texts[prefix + "flux"] = writer.polynomial(law.flux, denominator)
    return texts
