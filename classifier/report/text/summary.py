"""The terminal summary of a scan. It leads with the answer."""

from collections.abc import Iterator

from ...errors import excerpt
from ...findings.records import BranchRecord, MemberRecord
from ...findings.saved import Saved
from ...reading.notation.doubts import NOT_A_FUNCTION
from ..digest import claims, facts
from ..digest.entries import entries_of
from ..digest.explanations import as_line, explanation_sentences, references_of, time_sentence
from ..digest.groups import title_of
from ..digest.overview import Overview, extent, notes, overview
from .as_read import as_read
from .class_list import list_lines
from .structure_lines import form_lines, reading_lines, structure_lines, unlisted_lines

_MOST = 12  # lines of one kind
_SURVIVORS = 60
_USUAL_FUNCTIONS = tuple("fghFGVW")
# The lines on the extent of the search that the summary of a class leaves to the report. No statement rests on them.
_METHODS = ("Weights", "Fractions", "Logarithms", "Recursion", "Hamiltonian", "Lax pairs", "Symmetries")


def summary(saved: Saved) -> str:
    seen = overview(saved, 50)
    answer = _classification if saved.is_classification else _answer
    if is_listed := facts.is_class(saved) and (saved.is_classification or seen.branches["candidate"] > 0):
        answer = _class
    lines = [
        *answer(saved, seen),
        *_open(saved, seen),
        *_unfinished(seen),
        *(
            f"The certificate leaves a part open: {x}."
            for x in (saved.certificate.gaps[:_MOST] if saved.certificate else ())
        ),
        "",
        excerpt(saved.name, 200),
    ]
    if stop := claims.cut_short(seen):
        lines[0] += f"; but {stop}"
    lines += as_read(saved.heading["family"])
    tallies = {"Members": seen.members if len(saved.members) > 1 else {}, "Branches": seen.branches}
    details = {
        name: ", ".join(f"{count:,} {kind}" for kind, count in tally.items())
        for name, tally in tallies.items()
    }
    details |= {
        name: text for name, text in extent(saved, seen).items() if not (is_listed and name in _METHODS)
    }
    lines += [f"  {name + ':':13}{text}" for name, text in details.items() if text]
    remarks = notes(saved, seen, with_asides=False)
    first = [note for note in remarks if _may_be_misread(saved, note)]
    lines = [*(f"Note: {note}" for note in first), *lines, *(f"Note: {x}" for x in remarks if x not in first)]
    more = ["each branch's conditions", "every map", "all that was searched"] * is_listed
    if count := seen.notes.n_aside:
        more.insert(2, facts.counted(count, "note on a degenerate branch", "notes on degenerate branches"))
    if more:
        lines.append(f"The report also has {facts.in_words(more)}.")
    return "\n".join(lines)


def _may_be_misread(saved: Saved, note: str) -> bool:
    """Whether a note says that what was likely meant as an unknown function is a factor. It then leads the answer."""
    name, _, rest = note.partition(" ")
    return rest.startswith(NOT_A_FUNCTION) and (saved.is_classification or name in _USUAL_FUNCTIONS)


def _answer(saved: Saved, seen: Overview) -> Iterator[str]:
    pairs = sorted(
        ((m, b) for _, m in seen.best for b in m["branches"]), key=lambda pair: facts.interest(pair[1])
    )
    found = {verdict: [(m, b) for m, b in pairs if b["verdict"] == verdict] for verdict in seen.branches}
    unfinished = seen.n_unfinished
    yield from _warnings(saved, seen)
    failing = [(m, b) for m, b in found.get("excluded", []) if b["counts"]]
    found["excluded"] = failing
    if "candidate" not in found and failing and not unfinished:
        subject = facts.counted(len(failing), "lattice has", "lattices have")
        yield f"no candidate: {subject} enough densities, but the formal conditions fail"
    elif "candidate" not in found:
        least = saved.options.get("min_ranks", 4)
        where = " in the ranks searched" * (not seen.members["undecided"]) + claims.shortfall(seen)
        if len(tops := seen.distinct["ranks"]) == 1 and not unfinished:
            where += f" ({facts.rank_range(tops[0])})"
        yield f"no candidate{where}: that takes densities at {facts.counted(least, 'rank')}{claims.open_count(seen)}"
    elif seen.coverage.open_sets.count or (seen.triangular["candidate"] and len(pairs) > 1):
        yield claims.headline(saved, seen)
    shown = ["candidate"] if "candidate" in found and len(pairs) > _MOST else ["candidate", "partial"]
    shown += ["none"] * (
        len(pairs) == 1 and "formal" in pairs[0][1] and not facts.has_only_symmetries(pairs[0][1])
    )
    for verdict in shown + ["excluded", "degenerate"] * (len(pairs) <= _MOST):
        for member, branch in sorted(found.get(verdict, []), key=lambda pair: "triangular" in pair[1])[
            :_MOST
        ]:
            yield from _described(saved, verdict, member, branch)
        if (more := seen.branches[verdict] - len(found.get(verdict, [])[:_MOST])) > 0:
            yield f"... and {more:,} more {verdict} branches, in branches.csv"
    special = [(member, branch) for member, branch in pairs if facts.has_only_symmetries(branch)][:_MOST]
    for member, branch in special:
        yield from _described(saved, "higher symmetries but no polynomial density", member, branch)
    if seen.only_symmetries > len(special):
        yield f"... and {seen.only_symmetries - len(special):,} more branches with higher symmetries only"
    yield from _known_with_t(saved, pairs) if len(pairs) > 1 else ()
    yield from unlisted_lines(saved)
    yield from _statement(saved, seen)
    if len(pairs) > _MOST:
        yield from _set_aside(seen)


def _known_with_t(saved: Saved, pairs: list[tuple[MemberRecord, BranchRecord]]) -> Iterator[str]:
    for member, branch in (pair for pair in pairs if "known_with_t" in pair[1]):
        yield from _described(saved, "excluded", member, branch)


def _statement(saved: Saved, seen: Overview) -> Iterator[str]:
    if statement := claims.statement(saved, seen):
        yield f"{statement.label}: {statement.text}"


def _set_aside(seen: Overview) -> Iterator[str]:
    if seen.set_aside.counts:
        yield f"Set aside: {seen.set_aside.sentence}."
        yield from (f"    {', '.join(item.equations)}: {item.remark}" for item in seen.set_aside.listed)


def _class(saved: Saved, seen: Overview) -> Iterator[str]:
    entries = entries_of(saved, seen)
    yield claims.headline(saved, seen)
    yield from _warnings(saved, seen)
    yield from _statement(saved, seen)
    yield from _set_aside(seen)
    if entries:
        yield claims.evidence(saved)
        yield from list_lines(saved, seen, entries)


def _warnings(saved: Saved, seen: Overview) -> Iterator[str]:
    for member, branch in seen.refuted[:_MOST]:
        subject = f"the candidate at {_place(saved, member, branch)}"
        yield f"WARNING: {claims.formal_sentence(saved, member, branch, subject)}"


def _classification(saved: Saved, seen: Overview) -> Iterator[str]:
    pairs = [(member, branch) for _, member in seen.best for branch in member["branches"]]
    is_alone = len(saved.members) == len(pairs) == 1
    is_settled = not seen.n_unfinished and not seen.coverage.open_sets.count
    if is_alone and is_settled and not seen.coverage.has_parameters:
        yield from _described(saved, pairs[0][1]["verdict"], *pairs[0])
    else:
        yield claims.headline(saved, seen)
        survivors = sorted(
            (pair for pair in pairs if facts.is_survivor(pair[1])), key=lambda p: facts.interest(p[1])
        )
        for member, branch in survivors[:_SURVIVORS]:
            yield from _described(saved, branch["verdict"], member, branch)
        if (more := seen.survivors.total() - len(survivors[:_SURVIVORS])) > 0:
            yield f"... and {more:,} more survivors, in branches.csv"
        if is_alone and is_settled and not survivors:
            yield from _described(saved, pairs[0][1]["verdict"], *pairs[0])
        else:
            yield from _known_with_t(saved, pairs)
    yield from _statement(saved, seen)
    yield from _set_aside(seen)
    if seen.survivors:
        yield claims.evidence(saved)


def _open(saved: Saved, seen: Overview) -> Iterator[str]:
    gaps = seen.coverage.open_sets
    for gap in gaps.first:
        yield f"open: {excerpt(gap.place(saved), 300)}"
        yield f"    {excerpt(gap.reason, 300)}"
    if more := gaps.count - len(gaps.first):
        yield f"... and {more:,} more open sets, in results.json"


def _unfinished(seen: Overview) -> Iterator[str]:
    unfinished = seen.n_unfinished
    for _, member in seen.unfinished[:_MOST]:
        place = ", ".join(facts.assignments(member["values"]))
        reached = [
            facts.searched_to(member, branch) for branch in member["branches"][-1:] if "depth" not in member
        ]
        finished = f"; finished up to rank {reached[0]}" if reached and reached[0] != "0" else ""
        yield f"{member['status']}: {place + ': ' if place else ''}{member.get('reason', '')}{finished}"
    if unfinished > _MOST:
        yield f"... and {unfinished - _MOST:,} more undecided or invalid members, in members.csv"


def _place(saved: Saved, member: MemberRecord, branch: BranchRecord) -> str:
    equations = facts.where(member, branch)
    place = ", ".join(facts.chained(equations) if len(equations) > 6 else equations)
    return excerpt(place, 300) or facts.everywhere(saved, branch)


def _described(saved: Saved, label: str, member: MemberRecord, branch: BranchRecord) -> Iterator[str]:
    remark = " (triangular)" * ("triangular" in branch)
    yield f"{label}: {_place(saved, member, branch)}{remark}"
    yield from (f"    {excerpt(line, 300)}" for line in form_lines(branch))
    known = f" ({branch['known_as']})" if "known_as" in branch else ""
    if label != "excluded" or branch["counts"]:
        yield f"    {branch.get('degenerate') or facts.findings(branch)}{known}"
    if (label == "candidate" or facts.is_survivor(branch)) and (
        facts.is_special(branch) or "readings" in branch
    ):
        yield from (f"    {name}' = {excerpt(rate, 300)}" for name, rate in branch.get("lattice", {}).items())
    yield from (f"    {line}" for line in reading_lines(member, branch))
    yield from (f"    {excerpt(text, 300)}" for text in facts.maps_of(branch))
    yield from (f"    {excerpt(as_line(sentence), 400)}" for sentence in explanation_sentences(branch))
    yield from (f"    {line}" for line in claims.closed_part_lines(branch))
    if "formal" in branch and label != "degenerate":
        yield f"    {claims.formal_sentence(saved, member, branch)}"
    if "known_with_t" in branch:
        yield f"    {excerpt(as_line(time_sentence(branch['known_with_t'])), 500)}"
    yield from (
        f"    Reference for the {title_of(name)}: {text}" for name, text in references_of(branch).items()
    )
    yield from (f"    {line}" for line in structure_lines(saved, member, branch))
