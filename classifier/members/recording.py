"""Branches and their member as the plain data that results.json holds."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from itertools import filterfalse
from typing import NamedTuple, TypeAlias

from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, as_number, factors, integral, without_repeats
from ..findings.records import (
    CLASS_SIZE,
    BranchRecord,
    Expressions,
    Findings,
    Inclusion,
    MemberExtent,
    Outcome,
    Remarks,
    Verdict,
    formal_of,
    is_excluded,
    ranks_of,
)
from ..findings.structures import UNFINISHED
from ..identify.listing import listed_remark
from ..identify.maps import name_remark
from ..identify.presentation import copies, form_remark
from ..identify.subsystems import triangular_record
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.building import Subset
from ..lattice.writing import Writer, parameter_text
from ..search.formal.outcome import formal_record
from ..search.options import Options
from ..search.published_basis import published_basis
from ..search.rational.passing_systems import (
    canonical_laws,
    is_default,
    linearisable_remark,
    needs_canonical_laws,
    with_canonical_laws,
)
from ..search.structures.hamiltonian import hamiltonian_remark
from ..search.structures.recursion import recursion_record
from ..search.verdicts import verdict
from ..syntax.printer import as_texts
from .forms import tested_form

Remark: TypeAlias = Callable[[Lattice, Ideal, BranchRecord, Options], Remarks]

# Each adds keys to a finished branch that is not degenerate, given what it has so far. None splits a branch.
REMARKS: list[Remark] = [
    name_remark,
    form_remark,
    linearisable_remark,
]


class Listing(NamedTuple):
    """What a search knows of its member. `parents` has the branches in their order, each with the next larger ones."""

    extent: MemberExtent
    branches: Mapping[Ideal, BranchRecord]
    parents: Mapping[Ideal, list[Ideal]]
    finished: bool


class Recorder:
    """A member is recorded after each stage, so what follows from a branch's conditions alone is kept."""

    def __init__(
        self, lattice: Lattice, model: Model, options: Options, form: Callable[[Ideal], Subset] | None = None
    ) -> None:
        """`form` gives the lattice in whose fields the findings on a branch are. By default that is the member's."""
        self.lattice = lattice
        self.form = form or partial(Subset, lattice)
        self._own_fields = cache(partial(tested_form, model, lattice))
        self.options = options
        self.is_grid = model.size > 1
        self.is_class = len(model.parameters) >= CLASS_SIZE
        self._canonical_laws = cache(lambda prime: canonical_laws(*self.form(prime), options))
        self._conditions: dict[Ideal, list[str]] = {}
        self._edges: dict[tuple[Ideal, Ideal], list[str]] = {}

    @cached_property
    def solved(self) -> Callable[[Ideal], dict[str, Poly]]:
        return cache(Writer(self.lattice).solved)

    @cached_property
    def equations(self) -> Callable[[Ideal], Expressions]:
        return cache(lambda prime: as_texts(Writer(self.lattice).equations(prime)))

    def member(self, listing: Listing) -> Outcome:
        extent, branches, parents, finished = listing
        numbers = {prime: number for number, prime in enumerate(parents)}
        records: list[BranchRecord] = []
        for prime, larger in parents.items():
            inside: list[Inclusion] = [
                {"branch": numbers[other], "added": self._added(prime, other)} for other in larger
            ]
            records.append(branches[prime] | {"inside": inside} if inside else branches[prime])
        plain = {prime: branch for prime, branch in branches.items() if "substitution" not in branch}
        for prime, first, change in (
            copies(self.lattice, plain) if self.lattice.has_branches and finished else ()
        ):
            records[numbers[prime]] = records[numbers[prime]] | {
                "copy_of": {"branch": numbers[first], "change": change}
            }
        if self.lattice.notes:
            extent = extent | {"notes": [*self.lattice.notes, *extent.get("notes", [])]}
        return {"status": "done" if finished else "undecided", **extent, **self._heading, "branches": records}

    def placed(self, prime: Ideal, found: Findings, judged: Verdict) -> BranchRecord:
        """The findings as a branch, with the keys that say where it is."""
        if prime not in self._conditions:
            self._conditions[prime] = published_basis(prime, self.lattice)
        place: Remarks = {"dimension": max(0, prime.dimension - self.lattice.n_dependent)}
        if self._conditions[prime]:
            place["solved"] = list(self.solved(prime))
        return {"conditions": self._conditions[prime], **place, "verdict": judged, **found}

    def branch(
        self, prime: Ideal, found: Findings, finished: bool, twin: Callable[[Ideal], Ideal] | None = None
    ) -> BranchRecord:
        """`twin` gives the same branch with its fields or sites relabelled. What fails for that is not tried again."""
        judged = verdict(found, self.options.min_ranks, finished)
        if finished and "formal" not in found and (found["counts"] or not self.is_grid or self.lattice.below):
            found, judged = self._tested(prime, found, judged)
        is_short = finished and judged in ("partial", "none") and formal_of(found) == "passes"
        form = self.form(prime)
        if is_short and form.lattice.n_redundant and is_default(found, self.options):
            if laws := canonical_laws(*self._own_fields(prime), self.options):
                form, found = self._own_fields(prime), with_canonical_laws(found, laws)
            judged = verdict(found, self.options.min_ranks, finished)
        elif is_short and needs_canonical_laws(form.lattice, found, self.options):
            if laws := self._canonical_laws(twin(prime) if twin else prime) and self._canonical_laws(prime):
                found = with_canonical_laws(found, laws)
            judged = verdict(found, self.options.min_ranks, finished)
        record = self.placed(prime, found, judged)
        remarks: list[Remark] = []
        if record["counts"] or record.get("symmetries") or "formal" in record or self.lattice.is_rational:
            record |= self._equations_of(form, record)
            if finished and record["verdict"] not in ("degenerate", "excluded"):
                remarks += REMARKS
            elif not finished and "formal" in record:
                remarks.append(form_remark)
            if remarks and self.is_class and (finished or "reason" in record):
                remarks.append(listed_remark)
        if self.options.recursion:
            record["recursion_operators"], record["recursion_quotients"] = [], []
            remarks += [recursion_record] * finished
        if self.options.hamiltonian:
            record |= {"hamiltonian_structures": [], "hamiltonian_search": UNFINISHED}
            remarks += [hamiltonian_remark] * finished
        if self.options.lax:
            from ..search.lax.search import lax_remark  # here, as NumPy would slow the start of every worker

            record |= {"lax_pairs": [], "lax_search": UNFINISHED}
            remarks += [lax_remark] * finished
        for remark in remarks:
            record = {**record, **remark(*form, record, self.options)}
        if record.get("hamiltonian_structures"):
            record |= self._equations_of(form, record)
        return record

    def _equations_of(self, form: Subset, branch: BranchRecord) -> Remarks:
        """The lattice of a branch, and what its fields stand for if they are not those of its member."""
        if form.lattice is self.lattice:
            return {"lattice": self.equations(form.prime)}
        writer = Writer(form.lattice)
        keys: Remarks = {
            "lattice": as_texts(writer.equations(form.prime)),
            "substitution": as_texts(writer.substitution()),
        }
        notes = [
            note for note in form.lattice.notes if note not in (*self.lattice.notes, *branch.get("notes", ()))
        ]
        return keys | {"notes": [*notes, *branch.get("notes", ())]} if notes else keys

    def _tested(self, prime: Ideal, found: Findings, judged: Verdict) -> tuple[Findings, Verdict]:
        """A scan's findings with the formal result and the closed parts, where those are due."""
        lattice, depth = self.lattice, self.options.depth
        is_due = (
            judged == "candidate"
            or not (self.is_grid or lattice.has_branches)
            or (lattice.is_rational and lattice.is_scalar and judged != "degenerate")
        )
        # A system whose ansatz stopped early may still pass, and then gets its canonical densities.
        is_short = (
            judged == "partial"
            and not (lattice.is_scalar or self.is_grid)
            and is_default(found, self.options)
        )
        is_short &= len(ranks_of(found)) >= 2 or prime in lattice.components
        if not (is_due or is_short):
            return found, judged
        lattice, prime = self._own_fields(prime)
        if judged != "degenerate":
            found = {**found, **triangular_record(lattice, prime, depth)}
        if is_due or "triangular" not in found:
            tested: Findings = {**found, **formal_record(lattice, prime, depth)}
            found = tested if is_due or formal_of(tested) == "passes" else found
        return found, "excluded" if judged == "candidate" and is_excluded(found) else judged

    @cached_property
    def _heading(self) -> MemberExtent:
        lattice, heading = self.lattice, MemberExtent()
        nonzero = without_repeats(
            f for poly in lattice.nonzero if as_number(poly) is None for f in factors(poly)
        )
        polys = filterfalse(lattice.defines_constant, nonzero)
        exponentials = {constant.name for constant in lattice.named if constant.is_exponential}
        texts = (parameter_text(integral(poly), lattice.parameters) for poly in polys)
        if assumed := [text for text in texts if text not in exponentials]:
            heading["nonzero"] = assumed
        if lattice.is_factorwise:
            heading["factorwise"] = True
        if lattice.origins and (substitution := Writer(lattice).substitution()):
            heading["substitution"] = as_texts(substitution)
        if lattice.origins:
            heading["lattice"] = self.equations(lattice.everywhere)
        return heading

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
