"""The one table of what is searched on a lattice, in which order, and when.

To add a search, write a package in search/ whose entry point returns a `SearchOutcome`, and give it a row here.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ..budgets import note_limits
from ..equivalence.listing import listed_form
from ..equivalence.maps import naming
from ..equivalence.presentation import simple_form
from ..equivalence.with_time import name_with_time
from ..findings.records import Remarks
from ..lattice.restriction import own_lattice
from ..search.densities.further import further
from ..search.formal.conditions import ENDS
from ..search.laws_found import LawsFound
from ..search.outcomes import SearchOutcome, not_tried, searched, watched
from ..search.rational.passing_systems import triviality, with_canonical_laws
from ..search.structures.hamiltonian import hamiltonian_structures
from ..search.structures.recursion import recursion_operators
from ..timing import step
from . import keys, policy
from .assessment import Assessment

if TYPE_CHECKING:
    from .borrowing import Lender

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    """One row. Its result may revise the assessment, which later rows then see, or add keys to the record."""

    name: str
    is_due: Callable[[Assessment], bool]
    run: Callable[[Assessment], SearchOutcome[Any]]
    revise: Callable[[Assessment, Any], None] | None = None  # it gets the result, if there is one
    write: Callable[[SearchOutcome[Any]], Remarks] | None = None
    # For a search that an option asks for: why it is not tried on this lattice. Its outcome is always recorded.
    obstacle: Callable[[Assessment], str] | None = None


def assessed(assessment: Assessment) -> Assessment:
    """The assessment after every search that is due."""
    for search in SEARCHES:
        if not search.is_due(assessment):
            continue
        if search.obstacle and (reason := search.obstacle(assessment)):
            assessment.outcomes[search.name] = not_tried(reason)
            continue
        with step(log, search.name):
            outcome = assessment.outcomes[search.name] = watched(partial(search.run, assessment))
        if search.revise and outcome.result:
            search.revise(assessment, outcome.result)
    return assessment


def _further(assessment: Assessment) -> SearchOutcome[LawsFound]:
    assert assessment.rank_search
    return further(*assessment.rank_search, assessment.laws)


def _take_formal_result(assessment: Assessment, formal: Any) -> None:
    """A result that was sought only for the sake of the canonical densities is kept only if it is a pass."""
    if formal.passes or policy.needs_formal_result(assessment):
        assessment.formal = formal


def _take_canonical_laws(assessment: Assessment, laws: LawsFound) -> None:
    assessment.laws = with_canonical_laws(assessment.laws, laws)
    assessment.is_in_users_fields = bool(assessment.subject.form.lattice.n_redundant)


def _take_note(assessment: Assessment, note: str) -> None:
    extent = assessment.laws.extent
    assessment.laws = replace(assessment.laws, extent=replace(extent, notes=[*(extent.notes or ()), note]))


def _name(assessment: Assessment) -> SearchOutcome[Any]:
    likely = None
    if precedent := assessment.precedent:
        likely = precedent.names
        note_limits(precedent.name_limits)
    return naming(
        assessment.lattice,
        assessment.is_promising,
        policy.may_be_linear(assessment),
        likely,
        bool(assessment.closed_parts),
    )


def _written_proof(assessment: Assessment) -> SearchOutcome[Any]:
    from ..certificate.as_read import written_out  # here, as most runs have no use for the checker
    from ..certificate.by_hand import written_proof

    assert assessment.formal and assessment.formal.failure
    failure = assessment.formal.failure
    return written_proof(written_out(assessment.subject.study.model, 0), ENDS[failure.end], failure.condition)


def _simple_form(assessment: Assessment) -> SearchOutcome[Any]:
    options = assessment.subject.options
    return searched(simple_form(assessment.lattice, with_time=options.lax or options.hamiltonian))


def _lax_pairs(assessment: Assessment) -> SearchOutcome[Any]:
    from ..search.lax.search import lax_pairs  # here, as NumPy would slow the start of every worker

    family = assessment.form.lattice
    taken = {*family.fields, *family.parameters}
    outcome = lax_pairs(assessment.lattice, taken=taken)
    if outcome.result or not policy.may_borrow(assessment):
        return outcome
    borrowed = _lender(assessment).pairs(taken)
    return borrowed if borrowed.result else outcome


def _lender(assessment: Assessment) -> "Lender":
    from .borrowing import Lender  # here, as it loads SymPy

    return Lender(assessment.lattice, assessment.name)


SEARCHES = [
    Search(
        "further ranks",
        policy.further_search_is_due,
        _further,
        revise=lambda assessment, laws: setattr(assessment, "laws", laws),
    ),
    Search(
        "closed parts",
        policy.closed_parts_are_due,
        lambda assessment: assessment.subject.closed_parts,
        write=keys.closed_part_keys,
    ),
    Search(
        "formal conditions",
        policy.formal_test_is_due,
        lambda assessment: searched(assessment.subject.formal),
        revise=_take_formal_result,
    ),
    Search(
        "canonical densities",
        policy.canonical_laws_are_due,
        lambda assessment: assessment.subject.canonical_laws,
        revise=_take_canonical_laws,
    ),
    Search(
        "name",
        policy.name_is_due,
        _name,
        write=keys.name_keys,
    ),
    Search(
        "laws of the named lattice",
        policy.borrowed_laws_are_due,
        lambda assessment: _lender(assessment).laws(assessment.laws),
        revise=lambda assessment, laws: setattr(assessment, "laws", laws),
    ),
    Search(
        "name with t",
        policy.name_with_time_is_due,
        lambda assessment: name_with_time(own_lattice(*assessment.subject.users_form)),
        write=keys.name_with_time_keys,
    ),
    Search("written proof", policy.written_proof_is_due, _written_proof, write=keys.written_proof_keys),
    Search("simple form", policy.simple_form_is_due, _simple_form, write=keys.simple_form_keys),
    Search(
        "trivial densities",
        policy.linearity_check_is_due,
        lambda assessment: triviality(
            assessment.lattice, assessment.formal.speeds if assessment.formal else ()
        ),
        revise=_take_note,
    ),
    Search(
        "listed form",
        policy.listed_form_is_due,
        lambda assessment: listed_form(
            *assessment.form, assessment.result_of("name"), bool(assessment.closed_parts)
        ),
        write=keys.listed_form_keys,
    ),
    Search(
        "recursion operator",
        lambda assessment: assessment.subject.options.recursion,
        lambda assessment: recursion_operators(assessment.lattice, assessment.subject.options),
        write=keys.recursion_keys,
        obstacle=policy.recursion_obstacle,
    ),
    Search(
        "Hamiltonian structure",
        lambda assessment: assessment.subject.options.hamiltonian,
        lambda assessment: hamiltonian_structures(assessment.lattice, assessment.subject.options),
        write=keys.hamiltonian_keys,
        obstacle=policy.hamiltonian_obstacle,
    ),
    Search(
        "Lax pair",
        lambda assessment: assessment.subject.options.lax,
        _lax_pairs,
        write=keys.lax_keys,
        obstacle=policy.lax_obstacle,
    ),
]
