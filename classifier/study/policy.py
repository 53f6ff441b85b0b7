"""When each search is worth doing. No search decides that for itself.

A function whose name ends in `_is_due` says whether a search runs unasked. One whose name ends in `_obstacle` is for a
search that the user has asked for. It gives the reason for which that is not tried, or no text if it is.
"""

from ..calculus.operators import linearisation
from ..search.structures.recursion import has_two_higher_symmetries
from .assessment import Assessment

_UNFINISHED = "the work on this branch stopped short of it"
_WITH_FUNCTIONS = "no new fields can replace its functions"
_NO_HIERARCHY = "it is no candidate, and has no two higher symmetries"


def further_search_is_due(assessment: Assessment) -> bool:
    """A lattice with one field must pass the formal conditions. A system must have had a density in its last step."""
    if not (assessment.rank_search and assessment.is_finished and _has_default_ansatz(assessment)):
        return False
    (search, prime), ranks = assessment.rank_search, assessment.laws.ranks
    if assessment.laws.degeneracy or len(ranks) >= search.options.min_ranks:
        return False
    lattice, weights = search.lattice, search.weights
    if not lattice.is_scalar:
        return len(ranks) >= 2 and search.ranks[1] - ranks[-1] < weights.rank(weights.step)
    if not ranks and not lattice.is_generic:
        return False
    low, high = linearisation(lattice.polynomials(prime)).reach
    return -low == high and assessment.subject.passes_usual_depth(assessment.formal)


def closed_parts_are_due(assessment: Assessment) -> bool:
    is_tested = needs_formal_result(assessment) or _may_gain_by_passing(assessment)
    return is_tested and assessment.verdict != "degenerate"


def formal_test_is_due(assessment: Assessment) -> bool:
    return needs_formal_result(assessment) or (
        _may_gain_by_passing(assessment) and not assessment.closed_parts
    )


def needs_formal_result(assessment: Assessment) -> bool:
    """Whether a scan shows the formal result: for a candidate, a lone lattice, or a rational one with one field."""
    if not _is_untested(assessment):
        return False
    study, verdict = assessment.subject.study, assessment.verdict
    is_lone = not study.is_grid and not study.lattice.has_branches
    is_rational = study.lattice.is_rational and study.lattice.is_scalar and verdict != "degenerate"
    return verdict == "candidate" or is_lone or is_rational


def _may_gain_by_passing(assessment: Assessment) -> bool:
    """A system whose ansatz stopped early may still pass, and then gets its canonical densities."""
    study = assessment.subject.study
    if not _is_untested(assessment) or study.lattice.is_scalar or study.is_grid:
        return False
    is_large = len(assessment.laws.ranks) >= 2 or assessment.subject.prime in study.lattice.components
    return assessment.verdict == "partial" and _has_default_ansatz(assessment) and is_large


def _is_untested(assessment: Assessment) -> bool:
    """A polynomial member of a grid that has no density is never tested, as there may be a million of those."""
    study = assessment.subject.study
    is_one_of_many = study.is_grid and not assessment.laws.counts and not study.lattice.is_rational
    return assessment.is_finished and assessment.formal is None and not is_one_of_many


def canonical_laws_are_due(assessment: Assessment) -> bool:
    """They serve a system that passes, and has too few densities of its own."""
    is_short = assessment.is_finished and assessment.verdict in ("partial", "none") and assessment.passes
    if not is_short or not _has_default_ansatz(assessment):
        return False
    lattice = assessment.form.lattice
    if lattice.n_redundant:
        return True
    if lattice.is_scalar or assessment.laws.routes or assessment.closed_parts:
        return False
    return not (assessment.precedent and assessment.precedent.lacks_canonical_laws)


def _has_default_ansatz(assessment: Assessment) -> bool:
    """Whether the user has left the ranks and the ansatz to us, and no sieve has dropped the branch."""
    options = assessment.subject.options
    return not options.ranks and options.span is None and assessment.laws.searched_to is None


def name_is_due(assessment: Assessment) -> bool:
    return (
        assessment.is_finished
        and assessment.is_notable
        and assessment.verdict not in ("degenerate", "excluded")
    )


def may_be_linear(assessment: Assessment) -> bool:
    """A lattice that comes from a linear one has few laws, if any. A triangular one is judged by its closed parts."""
    if assessment.precedent and not assessment.precedent.is_linearisable:
        return False
    return assessment.is_promising and assessment.verdict != "candidate" and not assessment.closed_parts


def may_borrow(assessment: Assessment) -> bool:
    """Whether it is a named lattice in other variables. One that is linearisable has nothing to gain."""
    naming = assessment.result_of("name")
    keys = naming.keys if naming else {}
    return "name_map" in keys and "linearisation" not in keys


def borrowed_laws_are_due(assessment: Assessment) -> bool:
    is_short = assessment.verdict in ("partial", "none") and assessment.passes
    return is_short and _has_default_ansatz(assessment) and may_borrow(assessment)


def name_with_time_is_due(assessment: Assessment) -> bool:
    """For a lattice that fails, if it is the whole of its member. The catalogue is not tried on each of a grid."""
    study, formal = assessment.subject.study, assessment.formal
    is_whole = not (study.is_grid or study.is_class) and assessment.subject.prime in study.lattice.components
    is_settled = assessment.is_finished or assessment.excludes_all_failures
    return is_whole and is_settled and bool(formal and formal.fails) and not assessment.laws.degeneracy


def written_proof_is_due(assessment: Assessment) -> bool:
    """For the same lattices, unless their functions are unknown."""
    model = assessment.subject.study.model
    has_own_functions = not model.unknown and not any(x.is_found for x in model.functions.values())
    return name_with_time_is_due(assessment) and has_own_functions


def simple_form_is_due(assessment: Assessment) -> bool:
    """A survivor gets it before its search, so that an unfinished run can show it too."""
    is_waiting = not assessment.is_finished and assessment.formal is not None
    if not (name_is_due(assessment) or is_waiting) or not assessment.is_promising:
        return False
    return assessment.form.lattice.has_branches and assessment.form.lattice.has_plain_parameters


def listed_form_is_due(assessment: Assessment) -> bool:
    has_ended = assessment.is_finished or bool(assessment.laws.stopped)
    return assessment.subject.study.is_class and has_ended and simple_form_is_due(assessment)


def linearity_check_is_due(assessment: Assessment) -> bool:
    is_system = bool(assessment.formal and assessment.formal.speeds) and not assessment.form.lattice.is_scalar
    return assessment.passes and is_system and not assessment.closed_parts and name_is_due(assessment)


def recursion_obstacle(assessment: Assessment) -> str:
    if not assessment.is_finished:
        return _UNFINISHED
    if assessment.verdict in ("degenerate", "excluded"):
        return _NO_HIERARCHY
    if assessment.form.lattice.generators:
        return _WITH_FUNCTIONS
    lattice = assessment.lattice
    if lattice.is_rational or lattice.relations:
        return "" if assessment.is_promising else _NO_HIERARCHY
    if assessment.verdict == "candidate" or assessment.laws.n_higher_symmetries >= 2:
        return ""
    return "" if has_two_higher_symmetries(lattice, assessment.subject.options) else _NO_HIERARCHY


def hamiltonian_obstacle(assessment: Assessment) -> str:
    if not assessment.is_finished:
        return _UNFINISHED
    if assessment.verdict == "degenerate":
        return "the lattice is degenerate"
    if assessment.form.lattice.generators:
        return _WITH_FUNCTIONS
    if assessment.form.lattice.has_branches and assessment.verdict != "candidate" and not assessment.passes:
        return "it is no candidate, survivor or lone lattice"
    return ""


def lax_obstacle(assessment: Assessment) -> str:
    if not assessment.is_finished:
        return _UNFINISHED
    is_survivor = assessment.passes and assessment.verdict != "degenerate"
    if assessment.verdict != "candidate" and not is_survivor:
        return "it is neither a candidate nor a survivor"
    return _WITH_FUNCTIONS if assessment.form.lattice.generators else ""
