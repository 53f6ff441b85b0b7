"""candidates.tex: the numbered list, or a lone lattice's dossier. It compiles alone, and a paper can \\input it."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import partial
from typing import TextIO

from ...errors import excerpt
from ...findings.records import BranchRecord, formal_of
from ...findings.saved import Saved
from ...reading.notation.parser import parse_saved
from ...syntax.abbreviations import LONG, abbreviated
from ...syntax.letters import GREEK
from ...syntax.notations import Latex
from ...syntax.tree import Node, site_at
from ..digest import claims, dossier, facts
from ..digest.coverage import chance_of_error
from ..digest.entries import Entry, entries_of, in_groups
from ..digest.explanations import Sentence, new_fields
from ..digest.operators import Display, display_lines, shift_letter
from ..digest.overview import Overview, extent, notes, overview
from ..digest.structures import StructureWriter, Titled, extent_lines, miss_sentence
from ..digest.written_proof import proof_sentences

_MEMBERS = 200
_LONGEST = 6_000  # characters of a formula
_LONGEST_LAW = 3_000  # characters of a density or a flux, in the input syntax
_WIDE_FRACTION = 64  # letters and signs above or below the bar, that fit the page
_TOO_LONG = r"(too long to print; see \texttt{results.json})"
_EXTENT = (
    "Nonzero",
    "Weights",
    "Ranks",
    "Ansatz",
    "Sieve",
    "Conditions",
    "Fractions",
)  # that a dossier states
_WIDE, _COLUMNS = (
    84,
    10,
)  # characters of input syntax across a matrix that fits the page; columns that LaTeX allows
_HEAD = r"""% Compile this file as it is, or \input it into a paper that loads amsmath.
\makeatletter
\ifx\@onlypreamble\@notprerr \def\latticelistend{}\else
\documentclass{article}
\usepackage{amsmath}
\begin{document}
\def\latticelistend{\end{document}}\fi
\makeatother
\begingroup\sloppy\renewcommand{\arraystretch}{1.4}
"""
_SIGNS = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_LETTERS = {
    **{
        letter: rf"{{\{name}}}"
        for letter, name in zip(
            "łŁøØßæÆœŒı", ["l", "L", "o", "O", "ss", "ae", "AE", "oe", "OE", "i"], strict=True
        )
    },
    **{
        "–": "--",
        "—": "---",
        "−": "$-$",
        "‐": "-",
        "‑": "-",
        "“": "``",
        "”": "''",
        "„": ",,",
        "‘": "`",
        "’": "'",
    },
    **{
        "«": "``",
        "»": "''",
        "…": r"\ldots{}",
        "×": r"$\times$",
        "·": r"$\cdot$",
        "′": "$'$",
        "§": r"\S{}",
        "\xa0": "~",
    },
    **{
        "±": r"$\pm$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "≠": r"$\neq$",
        "→": r"$\to$",
        "∞": r"$\infty$",
        "\u0328": "",
    },
    **{"²": "$^2$", "³": "$^3$", "đ": "d", "Đ": "D"},
}


class _Breakable(Latex):
    """LaTeX with plain brackets, inside which a line may break, and with no letter that plain LaTeX lacks."""

    def bracket(self, text: str) -> str:
        return super().bracket(text) if r"\frac" in text and len(text) < 150 else f"({text})"

    def fraction(self, top: str, bottom: str) -> str:
        """One that is wider than the page is written as a product, which can break."""
        is_wide = max(len(re.sub(r"\\[a-z]+|[{}^_ ]", "", side)) for side in (top, bottom)) > _WIDE_FRACTION
        return f"({top})({bottom})^{{-1}}" if is_wide else super().fraction(top, bottom)

    def __call__(self, node: Node, least: int = 0) -> str:
        return re.sub(
            r"[^\x00-\x7f]", lambda letter: rf"\textit{{{_words(letter[0])}}}", super().__call__(node, least)
        )


_latex = _Breakable()


def write_paper(saved: Saved, file: TextIO) -> None:
    seen, lone = overview(saved, _MEMBERS), dossier.dossier_of(saved)
    lines = _dossier(saved, seen, lone) if lone else _list(saved, seen)
    file.write(_HEAD + "\n".join(lines) + "\n\\par\\endgroup\n\\latticelistend\n")


def _opening(saved: Saved, seen: Overview, answer: str, is_class: bool = False) -> Iterator[str]:
    """The answer, with all that qualifies it. A class is stated before the theorem about it."""
    yield rf"\noindent\textbf{{{_words(excerpt(saved.name, 200))}:}} {_words(answer)}."
    if stop := claims.cut_short(seen):
        yield _words(f"But {stop}.")
    if is_class:
        yield _paragraph("The class", r"\nopagebreak")
        yield from _as_typed(saved)
        family = saved.heading["family"]
        if values := facts.assignments(family.get("set", {})):
            yield f"with {_equations(values, ())}."
        if nonzero := family.get("nonzero"):
            yield f"with {_equations(nonzero, ())} not zero."
    if statement := claims.statement(saved, seen):
        yield _paragraph(statement.label, _words(statement.text))
    yield from _open(saved, seen)
    if chance := chance_of_error(seen.n_tests):
        yield _words(f"{chance.capitalize()}.")


def _paragraph(label: str, latex: str) -> str:
    return rf"\par\medskip\noindent\textbf{{{label}.}} {latex}"


def _list(saved: Saved, seen: Overview) -> Iterator[str]:
    entries = entries_of(saved, seen)
    yield from _opening(saved, seen, claims.headline(saved, seen), is_class=True)
    if seen.set_aside.counts:
        yield _paragraph("Set aside", _words(f"{seen.set_aside.sentence}."))
        yield from (
            _line(f"{_equations(x.equations, ())}: {_words(x.remark)}.") for x in seen.set_aside.listed
        )
    for label, text in extent_lines(saved.options, seen.distinct).items():
        yield rf"\par\smallskip\noindent\textbf{{{label}:}} {_words(text)}."
    if not entries:
        return
    yield rf"\par\medskip\noindent {_words(claims.evidence(saved))}"
    coupled = [entry for entry in entries if not entry.is_triangular]
    if facts.is_class(saved):
        yield f"The list has {_words(claims.list_heading(saved, seen, len(coupled)))}."
    for heading, group in in_groups(coupled):
        yield from [_paragraph(_words(heading), r"\nopagebreak")] * bool(heading)
        yield from _enumerated(saved, group)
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


def _dossier(saved: Saved, seen: Overview, lone: dossier.Dossier) -> Iterator[str]:
    yield from _opening(saved, seen, claims.lone_verdict(saved, seen, lone.entry.branch))
    yield r"\raggedright"
    yield from _lone_lattice(saved, seen, lone)
    yield from _lone_laws(saved, lone.entry)
    for chapter in dossier.chapters(lone.entry.branch, _writer(saved, lone.entry)):
        yield _paragraph(chapter.title, _words(chapter.remark))
        if chapter.sides:
            yield _formula(" = ".join(map(_latex, chapter.sides))) + "."
        for item in chapter.items:
            yield rf"\par\smallskip {_words(item.title + item.order)}:\nopagebreak"
            yield from map(_line, _formulas_of(item))
    searched = extent(saved, seen)
    yield _paragraph(
        "Searched", _words(" ".join(f"{name}: {searched[name]}." for name in _EXTENT if name in searched))
    )


def _as_typed(saved: Saved) -> Iterator[str]:
    """The equations of the family, with its definitions and its constraints."""
    family = saved.heading["family"]
    typed = family.get("equations", {})
    names = [key.rstrip("'") for key in typed]
    for key, rate in typed.items():
        left = site_at(key.rstrip("'"), 0, 2 if key.endswith("'") else 1)
        yield _line(_formula(f"{_latex(left)} = {_latex(parse_saved(rate, names))}"))
    if definitions := family.get("definitions"):
        yield f"with the generic solution of {_equations(definitions, ())}."
    if constraints := family.get("constraints"):
        yield _words(f"with {', '.join(constraints)}.")


def _lone_lattice(saved: Saved, seen: Overview, lone: dossier.Dossier) -> Iterator[str]:
    """The equations as they were typed and as they were searched, the names, and the theorem or the evidence."""
    entry, family = lone.entry, saved.heading["family"]
    member, branch, fields = entry.member, entry.branch, facts.fields_of(saved, entry.member)
    yield _paragraph("The lattice", r"\nopagebreak")
    yield from _as_typed(saved)
    if where := facts.assignments(family.get("set", {})) + facts.where(member, branch):
        yield f"with {_equations(where, fields)}."
    if dossier.is_recast(saved, entry):
        new = _equations(facts.roots_of(branch) + facts.substitution_of(member, branch), fields)
        yield rf"It is searched in this form{new and f', with {new}'}:\nopagebreak"
        yield from map(_line, _lattice(entry, fields))
    for roots, verdict in facts.further_readings(branch):
        yield f"Also with {_equations(roots, fields)}: {verdict}."
    yield from (_words(note) for note in notes(saved, seen, with_asides=False))
    if "known_as" in branch:
        yield _words(f"It is the {branch['known_as']}, up to an invertible change of variables.")
    yield from _maps(entry, fields)
    yield from (_words(f"It has a {line}.") for line in claims.closed_part_lines(branch))
    for other in lone.special:
        yield f"With {_equations(facts.conditions_of(other), ())} it is degenerate."
    if formal_of(branch) == "fails":
        yield _paragraph("Theorem", _words(claims.lone_theorem(saved, member, branch)))
        lines = (f"{name}: {text}." for name, text in dossier.certificate(branch).items())
        yield _paragraph("Proof", _words(" ".join(lines)))
        yield from (_sentence(sentence, fields) for sentence in proof_sentences(saved, branch))
        if "obstruction" in branch and "written_proof" not in branch:
            obstruction = _equations([branch["obstruction"]], fields)
            yield f"Obstruction: {obstruction} {_words(claims.obstruction_ending(branch))}."
    if evidence := claims.lone_evidence(branch):
        passes = claims.formal_sentence(saved, member, branch) if facts.is_survivor(branch) else ""
        yield _paragraph(
            "Only evidence", _words(f"The search found {facts.findings(branch)}. {passes} {evidence}")
        )


def _lone_laws(saved: Saved, entry: Entry) -> Iterator[str]:
    branch, fields = entry.branch, facts.fields_of(saved, entry.member)

    def line(left: str, text: str) -> str:
        if len(text) > _LONGEST_LAW:
            return _line(f"${left}$ {_TOO_LONG}")
        nodes, names = [parse_saved(text, fields)], dict[str, Node]()
        if len(text) > LONG:
            nodes, names = abbreviated(nodes, fields)
        meanings = (_formula(f"{_latex(site_at(name))} = {_latex(node)}") for name, node in names.items())
        return _line(
            ", where ".join(filter(None, [_formula(f"{left} = {_latex(nodes[0])}"), ", ".join(meanings)]))
        )

    identity = r"Each has been checked exactly against $\dot\rho_n = J_n - J_{n+1}$."
    yield _paragraph(
        "Conservation laws", identity if branch["densities"] else _words(dossier.without_laws(branch))
    )
    for law in branch["densities"]:
        density, flux = dossier.forms_of(law)[0]
        yield rf"\par\smallskip Rank {law['rank']}:\nopagebreak"
        yield from (line(r"\rho_n", density), line("J_n", flux))
    if remark := dossier.symmetry_remark(saved, branch):
        yield _paragraph("Symmetries", _words(remark))
    for symmetry in branch.get("symmetries", []):
        yield rf"\par\smallskip Order {symmetry['order']}:\nopagebreak"
        yield from (line(rf"\delta {_latex(site_at(name))}", flow) for name, flow in symmetry["flow"].items())


def _line(formula: str) -> str:
    """A formula on a line of its own, which is indented and can break."""
    return rf"\par\smallskip{{\leftskip=3em\parindent=-1.5em\lineskiplimit=2pt\lineskip=3pt {formula}\par}}\smallskip"


def _open(saved: Saved, seen: Overview) -> Iterator[str]:
    gaps = seen.coverage.open_sets
    for gap in gaps.first:
        place = _equations([*gap.values, *gap.conditions], ()) or _words(gap.place(saved))
        yield rf"\par\smallskip\noindent\textbf{{Open:}} {place}: {_words(excerpt(gap.reason, 400).rstrip('.'))}."
    if more := gaps.count - len(gaps.first):
        yield rf"\par\smallskip\noindent The other {more:,} open sets are in \texttt{{results.json}}."


def _lattice(entry: Entry, fields: Collection[str]) -> list[str]:
    return [_equations([f"{left} = {right}"], fields) for left, right in entry.equations.items()]


def _item(saved: Saved, entry: Entry) -> Iterator[str]:
    branch, fields = entry.branch, facts.fields_of(saved, entry.member)
    where = entry.provisos if facts.is_class(saved) else facts.where(entry.member, branch)
    if saved.functions:
        yield from _functions(branch, where)
        where = []
    yield from _lattice(entry, fields)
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
    yield from _maps(entry, fields)
    yield from [_words(entry.assumptions)] * bool(entry.assumptions)
    for place, equations, name in entry.other_cases:
        yield f"For {_words(place)}: {_equations(equations, fields)}{_words(name and f' ({name})')}."
    for item in _writer(saved, entry).every(branch):
        yield f"{_words(item.title + item.order)}: {', '.join(_formulas_of(item))}."
    if missed := miss_sentence(branch):
        yield missed


def _functions(branch: BranchRecord, where: list[str]) -> Iterator[str]:
    """The equations for the unknown functions, and their solution."""
    yield f"{_equations(where, ())}." if where else "All functions."
    if forms := facts.forms_of(branch):
        yield f"That is, {_equations(forms, ())}."
    for limit in branch.get("function_limits", []):
        place = f" at {_equations(limit['conditions'], ())}" if limit["conditions"] else ""
        yield f"Its limit {_equations([limit['form']], ())}{place} is in the set too."


def _sentence(sentence: Sentence, fields: Collection[str]) -> str:
    return (
        " ".join(_words(part) if isinstance(part, str) else _equations(part, fields) for part in sentence)
        + "."
    )


def _maps(entry: Entry, fields: Collection[str]) -> Iterator[str]:
    typeset = partial(_sentence, fields={*fields, *new_fields(entry.branch)})
    for target in entry.branch.get("maps", []):
        yield typeset(
            ["The substitution", *entry.map_words(target, fields, True), f"gives the {target['to']}"]
        )
    yield from map(typeset, entry.explanations(is_typeset=True))


def _writer(saved: Saved, entry: Entry) -> StructureWriter:
    fields = facts.fields_of(saved, entry.member)
    return entry.structure_writer(
        fields, _latex, shift_letter({*fields, *saved.heading.get("parameters", [])})
    )


def _formulas_of(item: Titled) -> list[str]:
    return [_formula(text) for display in item.displays for text in _formulas(display)]


def _formulas(display: Display) -> list[str]:
    """A matrix that is too wide for a page is given entry by entry."""
    if len(display.rows) == 1 or (display.width <= _WIDE and len(display.rows) <= _COLUMNS):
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
    return rf"$\displaystyle {latex}$" if len(latex) <= _LONGEST else _TOO_LONG


def _words(text: str) -> str:
    """Text that stays text."""
    text = re.sub(
        r"[\\^~<>|&%$#_{}]|(?<=-)-",
        lambda sign: _SIGNS.get(sign[0], "{}-" if sign[0] == "-" else "\\" + sign[0]),
        text,
    )
    text = unicodedata.normalize("NFD", text)
    text = re.sub(f"([A-Za-z])([{''.join(_ACCENTS)}])", lambda x: f"\\{_ACCENTS[x[2]]}{{{x[1]}}}", text)
    return re.sub(r"[^ -~]", lambda x: _letter(x[0]), text)


def _letter(letter: str) -> str:
    """One that plain LaTeX lacks is spelled out in brackets, as [zhe] for the Cyrillic letter of that name."""
    if letter in _LETTERS:
        return _LETTERS[letter]
    if letter in GREEK.values() and (formula := Latex().name(letter)).isascii():
        return f"${formula}$"
    name = unicodedata.name(letter, f"U+{ord(letter):04X}")
    own = name.rpartition(" LETTER ")[2]
    return f"{{[{own.capitalize() if letter.isupper() else own.lower()}]}}"
