"""What the formal-symmetry conditions prove, and what they only suggest, in words that can go into a paper."""

from ..errors import excerpt
from . import facts
from .overview import Overview
from .saved import Record, Saved

_NO_LAWS = "no local conservation laws of ever wider span"
EVIDENCE = (
    "Passing is evidence and no proof: a later condition may fail. Densities are evidence too, as a finite search "
    "cannot show that their sequence goes on."
)


def formal_sentence(branch: Record) -> str:
    """About the generic point of a branch that was tested."""
    formal = branch["formal"]
    if formal["result"] == "passes":
        ends = [end for end, shift in zip(("left", "right"), branch["reach"], strict=True) if shift]
        place = "each end" if len(ends) == 2 else f"the {ends[0]} end, the only one with any" if ends else ""
        conditions = facts.counted(formal["depth"], "formal-symmetry condition")
        return (
            f"passes {conditions} at {place}" if place else "reaches no other site, and so has no conditions"
        )
    end, cause = formal["end"], ""
    if "obstruction" in branch:
        shift = branch["reach"][end == "right"]
        cause = (
            f": {branch['obstruction']} would have to be conserved, with the time derivative "
            f"h[n{shift:+}] - h[n] for some h of finitely many sites, and it is not"
        )
    return (
        f"fails formal-symmetry condition {formal['condition']} at the {end} end{cause}. Hence it has "
        f"{_NO_LAWS}, and no symmetries that reach ever further to the {end}"
    )


def proved(saved: Saved, seen: Overview) -> str:
    """The theorem about all that a classification does not list. Empty if there is nothing else."""
    if not saved.heading.get("parameters") and not (len(saved.members) > 1 and seen.members["excluded"]):
        return ""
    depth = max(seen.depths, default=0)
    conditions = (
        f"one of the first {depth} formal-symmetry conditions"
        if depth != 1
        else "the first formal-symmetry condition"
    )
    theorem = (
        f"fails {conditions} at one end. Hence it has "
        f"{_NO_LAWS}, and no symmetries that reach ever further to that side."
    )
    subject = "lattice of this class that is neither degenerate nor in a listed survivor"
    theorem += _exception(seen)
    if not seen.n_unfinished:
        return f"Every {subject} {theorem}"
    if len(saved.members) > 1:
        return f"In the finished members, every {subject} {theorem} The other members are not covered."
    if not (member := saved.members[0])["branches"]:
        return "Nothing, as the run stopped before any case was settled."
    if not (still_open := [facts.reach_of({"reach": reach}) for reach in member.get("open_reaches", [])]):
        return f"Every {subject} {theorem}"
    return (
        f"Nothing about the {facts.listed('reach', still_open, 'reaches')}. Every other {subject} {theorem}"
    )


def not_listed(saved: Saved, seen: Overview) -> str:
    """What can be said of all that the list leaves out."""
    if saved.is_classification:
        return proved(saved, seen)
    if seen.n_unfinished:
        return "Nothing about what is not listed, as the search is unfinished."
    ranks = facts.counted(saved.options.get("min_ranks", 4), "rank")
    sieve = ", or has a longer gap between them than the sieve allows" * bool(saved.options.get("sieve"))
    return (
        f"Only this: a lattice of the class that is not listed is degenerate, or has densities at fewer than {ranks} "
        f"in the ansatz and the ranks that were searched{sieve}. It may have others.{_exception(seen)}"
    )


def _exception(seen: Overview) -> str:
    sentence = (
        " This leaves out the parameter values at which a radicand, or a product of radicands, is a square."
    )
    return sentence * any("varying_roots" in member for _, member in seen.best)


def evidence(saved: Saved) -> str:
    if saved.is_classification:
        return EVIDENCE
    return "A candidate is evidence and no proof: a finite search cannot show that a sequence of densities goes on."


def list_heading(saved: Saved, seen: Overview, count: int) -> str:
    """As in "6 lattices, up to ..."."""
    if seen.n_unfinished:
        return f"{facts.counted(count, 'lattice')} so far, with mirror images and stretched copies apart"
    changes = (
        "reflection and stretching"
        if len(saved.heading.get("fields", [])) < 2
        else "reflection, stretching and the order of the fields"
    )
    return f"{facts.counted(count, 'lattice')}, up to scaling, {changes}; one with parameters stands for its limits too"


def cut_short(seen: Overview) -> str:
    """The end of a first line, if a limit stopped a search that might have given a candidate."""
    for _, member in seen.best:
        for branch in (branch for branch in member["branches"] if "go_on" in branch):
            place = excerpt(", ".join(facts.where(member, branch)), 80)
            place = f" at {place}" if place else " at general values" * (len(member["branches"]) > 1)
            return f"a limit cut a promising search short{place}: go on with {branch['go_on']}"
    return ""


def headline(saved: Saved, seen: Overview) -> str:
    """As in "12 survivors, with 8 candidates"."""
    if not saved.is_classification:
        count = seen.branches["candidate"]
        if not count:
            return "no candidate so far" if seen.n_unfinished else "no candidate in the ranks searched"
        return facts.counted(count, "candidate")
    total = seen.survivors.total()
    text = facts.counted(total, "survivor") if total else "no survivor"
    text += " so far, but the search is unfinished" * bool(seen.n_unfinished)
    candidates = seen.survivors["candidate"]
    return (
        f"{text}, with {facts.counted(candidates, 'candidate') if candidates else 'no candidate'}"
        if total
        else text
    )
