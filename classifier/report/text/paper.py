"""candidates.tex: the numbered list, as a document that compiles alone and that a paper can also \\input."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import TextIO

from ...errors import excerpt
from ...findings.records import BranchRecord, MemberRecord
from ...findings.saved import Saved
from ...reading.notation.parser import parse_saved
from ...syntax.letters import GREEK
from ...syntax.notations import Latex
from ...syntax.tree import Name, Node, site_at
from ..digest import claims, facts
from ..digest.entries import Entry, entries_of, is_class
from ..digest.operators import Display, display_lines, shift_letter
from ..digest.overview import Overview, chance_of_error, overview
from ..digest.structures import extent_lines, miss_sentence

_MEMBERS = 200
_LONGEST = 6_000  # characters of a formula
_HEAD = r"""% Compile this file as it is, or \input it into a paper that loads amsmath.
\makeatletter
\ifx\@onlypreamble\@notprerr \def\latticelistend{}\else
\documentclass{article}
\usepackage{amsmath}
\begin{document}
\def\latticelistend{\end{document}}\fi
\makeatother
\begingroup\sloppy
"""
_SIGNS = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327\u030c", "`'^~\"cv", strict=True))


class _Breakable(Latex):
    """LaTeX with plain brackets, inside which a line may break, and with no letter that plain LaTeX lacks."""

    def bracket(self, text: str) -> str:
        return super().bracket(text) if r"\frac" in text and len(text) < 150 else f"({text})"

    def __call__(self, node: Node, least: int = 0) -> str:
        return re.sub(
            r"[^\x00-\x7f]", lambda letter: rf"\mathrm{{x{ord(letter[0]):X}}}", super().__call__(node, least)
        )


_latex = _Breakable()


def write_paper(saved: Saved, file: TextIO) -> None:
    file.write(_HEAD + "\n".join(_lines(saved)) + "\n\\par\\endgroup\n\\latticelistend\n")


def _lines(saved: Saved) -> Iterator[str]:
    seen = overview(saved, _MEMBERS)
    entries = entries_of(saved, seen)
    yield rf"\noindent\textbf{{{_words(excerpt(saved.name, 200))}:}} {_words(claims.headline(saved, seen))}."
    if stop := claims.cut_short(seen):
        yield _words(f"But {stop}.")
    if statement := claims.statement(saved, seen):
        yield rf"\par\medskip\noindent\textbf{{{statement.label}.}} {_words(statement.text)}"
    is_alone = len(saved.members) == 1 and len(saved.members[0]["branches"]) == 1
    if is_alone and not entries and not seen.n_unfinished:
        yield from _unlisted(saved, saved.members[0], saved.members[0]["branches"][0])
    yield from _open(saved, seen)
    if chance := chance_of_error(seen):
        yield _words(f"{chance.capitalize()}.")
    for label, text in extent_lines(saved.options, seen.distinct).items():
        yield rf"\par\smallskip\noindent\textbf{{{label}:}} {_words(text)}."
    if not entries:
        return
    yield rf"\par\medskip\noindent {_words(claims.evidence(saved))}"
    coupled = [entry for entry in entries if not entry.is_triangular]
    if is_class(saved):
        yield f"The list has {_words(claims.list_heading(saved, seen, len(coupled)))}."
    yield from _enumerated(saved, coupled)
    if apart := entries[len(coupled) :]:
        yield rf"\par\noindent {claims.TRIANGULAR_HEADING}."
        yield from _enumerated(saved, apart)
    if len(saved.members) > _MEMBERS and entries[-1].member_number == seen.best[-1][0]:
        yield rf"Only the best {_MEMBERS} members are listed; \texttt{{branches.csv}} has all."


def _enumerated(saved: Saved, entries: list[Entry]) -> Iterator[str]:
    if entries:
        yield rf"\begin{{enumerate}}\raggedright\setcounter{{enumi}}{{{entries[0].number - 1}}}"
        yield from (r"\item " + "\\\\[2pt]\n".join(_item(saved, entry)) for entry in entries)
        yield r"\end{enumerate}"


def _unlisted(saved: Saved, member: MemberRecord, branch: BranchRecord) -> Iterator[str]:
    """A single lattice that is neither a candidate nor a survivor."""
    fields = facts.fields_of(saved, member)
    if branch["verdict"] in ("excluded", "degenerate"):
        rates = [_evolution(name, rate, fields) for name, rate in branch.get("lattice", {}).items()]
        new = _equations(facts.roots_of(branch) + facts.substitution_of(member, branch), fields)
        yield rf"\par\medskip\noindent The lattice {', '.join(rates)}{new and f', with {new},'}"
        yield _words(
            f"is degenerate: {branch['degenerate']}."
            if "degenerate" in branch
            else claims.formal_sentence(saved, member, branch, subject="").lstrip()
        )
    yield from (_words(f"It has a {line}.") for line in claims.closed_part_lines(branch))
    for line in _structures(saved, Entry(0, 0, 0, member, branch, [], False)):
        yield rf"\par\smallskip\noindent {line}"


def _open(saved: Saved, seen: Overview) -> Iterator[str]:
    gaps = seen.coverage.open_sets
    for gap in gaps.first:
        place = _equations([*gap.values, *gap.conditions], ()) or _words(gap.place(saved))
        yield rf"\par\smallskip\noindent\textbf{{Open:}} {place}: {_words(excerpt(gap.reason, 400).rstrip('.'))}."
    if more := gaps.count - len(gaps.first):
        yield rf"\par\smallskip\noindent The other {more:,} open sets are in \texttt{{results.json}}."


def _evolution(name: str, rate: str, fields: Collection[str]) -> str:
    return _formula(rf"{_latex(site_at(name, 0, 1))} = {_latex(parse_saved(rate, fields))}")


def _item(saved: Saved, entry: Entry) -> Iterator[str]:
    branch, fields = entry.branch, facts.fields_of(saved, entry.member)
    yield from (_evolution(name, rate, fields) for name, rate in entry.form["lattice"].items())
    where = (
        facts.assignments(entry.member["values"]) + entry.conditions
        if is_class(saved)
        else facts.where(entry.member, branch)
    )
    if where := where + facts.substitution_of(entry.member, branch):
        yield f"with {_equations(where, fields)}."
    if roots := facts.roots_of(branch):
        yield f"with {_equations(roots, fields)}{', in the parameters of the class' * entry.is_simplified}."
    for roots, verdict in facts.further_readings(branch):
        yield f"Also with {_equations(roots, fields)}: {verdict}."
    words = [branch["known_as"]] if "known_as" in branch else []
    is_searched = branch.get("searched_to") != "0"
    words += [f"It has {facts.findings(branch)}" if is_searched else "Its densities were not searched"]
    words += (
        [claims.formal_sentence(saved, entry.member, branch).removesuffix(".")] if "formal" in branch else []
    )
    words += [f"Also in the class: {entry.also}"] * bool(entry.copies)
    words += [f"It has a {line}" for line in claims.closed_part_lines(branch)]
    yield _words(". ".join(words) + ".")
    for target in branch.get("maps", []):
        new = {*fields, *target["substitution"]}
        change = _equations(entry.substitution(target, fields), new)
        yield f"The substitution {change} gives the {_words(target['to'])}."
    yield from _structures(saved, entry)


def _structures(saved: Saved, entry: Entry) -> Iterator[str]:
    fields = facts.fields_of(saved, entry.member)
    letter = shift_letter({*fields, *saved.heading.get("parameters", [])})
    writer = entry.structure_writer(fields, _latex, letter)
    for item in writer.every(entry.branch):
        formulas = (_formula(text) for display in item.displays for text in _formulas(display))
        yield f"{_words(item.title)}: {', '.join(formulas)}."
    if missed := miss_sentence(entry.branch):
        yield missed


def _formulas(display: Display) -> list[str]:
    """A matrix that is too wide for a page, or has operators in it, is given entry by entry."""
    if display.is_grid or len(display.rows) == 1:
        return display_lines(display, _latex)
    comma = "," * (len(display.rows) > 9)
    return [
        f"{display.symbol}_{{{i}{comma}{j}}} = {cell}"
        for i, row in enumerate(display.rows, 1)
        for j, cell in enumerate(row, 1)
    ]


def _equations(texts: list[str], fields: Collection[str]) -> str:
    return ", ".join(
        _formula(" = ".join(_latex(parse_saved(side, fields)) for side in text.split(" = ")))
        for text in texts
    )


def _formula(latex: str) -> str:
    return (
        rf"$\displaystyle {latex}$"
        if len(latex) <= _LONGEST
        else r"(too long to print; see \texttt{results.json})"
    )


def _words(text: str) -> str:
    """Text that stays text."""
    text = re.sub(
        r"[\\^~<>|&%$#_{}]|(?<=-)-",
        lambda sign: _SIGNS.get(sign[0], "{}-" if sign[0] == "-" else "\\" + sign[0]),
        text,
    )
    text = unicodedata.normalize("NFD", text)
    text = re.sub(f"([A-Za-z])([{''.join(_ACCENTS)}])", lambda x: f"\\{_ACCENTS[x[2]]}{{{x[1]}}}", text)
    return re.sub(r"[^ -~]", lambda x: f"${_latex(Name(x[0]))}$" if x[0] in GREEK.values() else "?", text)
