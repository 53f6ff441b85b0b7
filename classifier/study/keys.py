"""The keys of results.json for each typed result. docs/output.md explains them to users."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..equivalence.maps import Naming
from ..equivalence.subsystems import ClosedSubsystem
from ..findings.records import (
    ClosedPart,
    Extent,
    Findings,
    FormalRecord,
    ListedForm,
    NameMap,
    OutcomeRecord,
    Remarks,
    SimpleForm,
    WrittenProof,
)
from ..findings.structures import NONE_FOUND, NOT_SOUGHT, HamiltonianRecord, LaxRecord
from ..search.formal.conditions import ENDS
from ..search.formal.result import FormalResult
from ..search.laws_found import LawsFound, SearchExtent
from ..search.options import ranks_text
from ..search.outcomes import SearchOutcome
from ..search.structures.recursion import RecursionOperators


def extent_keys(extent: SearchExtent) -> Extent:
    keys: Extent = {}
    if extent.weights is not None:
        keys["weights"] = _as_texts(extent.weights)
    if extent.ranks is not None:
        keys["ranks"] = ranks_text(extent.ranks)
    if extent.parameter_weights is not None:
        keys["parameter_weights"] = _as_texts(extent.parameter_weights)
    if extent.notes is not None:
        keys["notes"] = list(extent.notes)
    return keys


def law_keys(found: LawsFound) -> Findings:
    keys: Findings = {
        **extent_keys(found.extent),
        "counts": {str(rank): count for rank, count in found.counts.items()},
        "densities": [law for laws in found.laws.values() for law in laws],
    }
    if found.n_logarithms:
        keys["logs"] = found.n_logarithms
    if found.symmetry_counts is not None:
        keys["symmetry_counts"] = {str(order): count for order, count in found.symmetry_counts.items()}
        keys["symmetries"] = list(found.symmetries)
    if found.degeneracy:
        keys["degenerate"] = found.degeneracy.reason
        if found.degeneracy.invariant:
            keys["invariant"] = found.degeneracy.invariant
    if found.searched_to is not None:
        keys["searched_to"] = str(found.searched_to)
    if found.routes:
        keys["searched"] = found.routes
    if found.go_on:
        keys["go_on"] = found.go_on
    if found.stopped:
        keys["reason"] = found.stopped
    return keys


def formal_keys(formal: FormalResult) -> Remarks:
    keys: Remarks = {"formal": _formal_record(formal)}
    if formal.reach:
        keys["reach"] = list(formal.reach)
    if formal.speeds:
        keys["speeds"] = list(map(str, formal.speeds))
    if formal.scope:
        keys["scope"] = formal.scope
    if formal.obstruction:
        keys["obstruction"] = formal.obstruction
    return keys


def _formal_record(formal: FormalResult) -> FormalRecord:
    if formal.failure:
        return {"result": "fails", "end": ENDS[formal.failure.end], "condition": formal.failure.condition}
    if formal.passes:
        return {"result": "passes", "depth": formal.depth}
    return {"result": "open", "reason": formal.reason}


def closed_part_keys(outcome: SearchOutcome[list[ClosedSubsystem]]) -> Remarks:
    records = []
    for part in outcome.result or ():
        record: ClosedPart = {
            "substitution": part.substitution,
            "lattice": part.equations,
            "formal": _formal_record(part.formal),
        }
        if part.conditions is not None:
            record["conditions"] = part.conditions
        if part.name:
            record["known_as"] = part.name
        records.append(record)
    return {"triangular": records} if records else {}


def name_keys(outcome: SearchOutcome[Naming]) -> Remarks:
    if not (naming := outcome.result):
        return {}
    keys: Remarks = {"known_as": naming.name} if naming.name else {}
    if naming.maps:
        keys["maps"] = [found.record for found in naming.maps]
    if naming.tried:
        keys["tried"] = list(naming.tried)
    return {**keys, **naming.keys}


def name_with_time_keys(outcome: SearchOutcome[NameMap]) -> Remarks:
    return {"known_with_t": outcome.result} if outcome.result else {}


def written_proof_keys(outcome: SearchOutcome[WrittenProof]) -> Remarks:
    return {"written_proof": outcome.result} if outcome.result else {}


def simple_form_keys(outcome: SearchOutcome[SimpleForm]) -> Remarks:
    return {"simple_form": outcome.result} if outcome.result else {}


def listed_form_keys(outcome: SearchOutcome[ListedForm]) -> Remarks:
    return {"listed_form": outcome.result} if outcome.result else {}


def recursion_keys(outcome: SearchOutcome[RecursionOperators]) -> Remarks:
    operators, quotients = outcome.result or RecursionOperators([], [])
    sentence = f"{NOT_SOUGHT}, as {outcome.text}" if outcome.status == "not tried" else outcome.text
    return {"recursion_operators": operators, "recursion_quotients": quotients, "recursion_search": sentence}


def hamiltonian_keys(outcome: SearchOutcome[list[HamiltonianRecord]]) -> Remarks:
    return {"hamiltonian_structures": outcome.result or [], "hamiltonian_search": _sentence(outcome)}


def lax_keys(outcome: SearchOutcome[list[LaxRecord]]) -> Remarks:
    return {"lax_pairs": outcome.result or [], "lax_search": _sentence(outcome)}


def outcome_record(outcome: SearchOutcome[Any]) -> OutcomeRecord:
    record: OutcomeRecord = {"status": outcome.status}
    if outcome.text:
        record["text"] = outcome.text
    if outcome.limits:
        record["limits"] = list(outcome.limits)
    return record


def _sentence(outcome: SearchOutcome[Any]) -> str:
    if outcome.status == "not tried":
        return f"{NOT_SOUGHT}, as {outcome.text}"
    return outcome.text if outcome.result else outcome.text + NONE_FOUND


def _as_texts(weights: Mapping[str, Fraction]) -> dict[str, str]:
    return {name: str(weight) for name, weight in weights.items()}
