"""The first stage of reading: what belongs to the page is taken away, and the text is cut into equations."""

import re
import unicodedata
from collections.abc import Iterator

from ... import limits
from ...errors import InputError, excerpt
from .cursor import CLOSING
from .spellings import GROUP, WORD, is_plain

_MARKS = re.compile(r"[][(){};\n]|,|\\\\|\\q?quad|(?<![<>!])[:=]?=")
_ACCENT = rf"\\(?:d{{1,3}}ot|bar|overline)\s*(?:\{{\s*{WORD}\s*\}}|{WORD})"
_TYPESETTING = [
    (r"(?<!\\)((?:\\\\)*+)\\(?:[,;:! ]|nonumber(?![a-z])|notag(?![a-z]))", r"\1 "),
    (r"\\left\\\{(?=.*\\right\.)|\\(?:left|right)\.", " "),
    (r"\\begin\{(?:array|tabular|alignat\*?|alignedat|IEEEeqnarray\*?)\}\s*(?:\[[tbc]\]\s*)?" + GROUP, " "),
    (r"\\\\\*?\[\s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex|in|bp|\\[a-z]+)\s*\]", r"\\\\"),
    (
        r"\\(?:begin|end|label|tag\*?)\{[^{}]*\}(?:\[[tbc]\])?|(?<!\\)\\[()]|(?<!\\)\\\[(?![A-Z]\w+\])|\\\]",
        " ",
    ),
    (rf"\\(?:[hv]space\*?|[hv]?phantom){GROUP}|(?<![\^_])\{{\}}", " "),
    (
        r"\\(?:mathrm|mathit|operatorname|text|textrm)\s*\{\s*([A-Za-z])\s*\}|\{\\rm\s+([A-Za-z])\s*\}",
        r" \1\2",
    ),
    (
        r"\\(?:mathrm|operatorname|text|textrm|mbox)\s*\{\s*([A-Za-z]+)\s*\}|\{\\rm\s+([A-Za-z]+)\s*\}",
        r"\\\1\2 ",
    ),
    (r"\^\{\\prime\s*\\prime\}|″", "''"),
    (r"\^\{\\prime\}|\^\\prime|[′’]", "'"),
    (r"\\[lr]?vert(?![a-z])|\\mid(?![a-z])|∣", "|"),
    (r"\\(?:left|right|[bB]igg?[lr]?)(?=[][()|])", ""),
    (r"\\imath(?![a-z])|ⅈ", " i "),
    (r"\\ell(?![a-z])", "l"),
    (r"\\(?:wide)?(tilde|hat)\s*(?:\{\s*([A-Za-z])\s*\}|([A-Za-z]))", r" \2\3\1"),
    (r"\{([^{}]{0,99}(?:\{[^{}]*\}[^{}]{0,99}){0,9})\\over(?![a-z])", r"\\frac{\1}{"),
    (r"∂ₜ", "∂_t "),
    (r"\^\{?(?:\\ast|\\star|\\dagger|∗)(?![a-z])\}?", "^*"),
    (r"(\\[dt]?frac)\s*([0-9])(?![0-9])", r"\1{\2}"),
    (rf"(\\[dt]?frac\s*{GROUP})\s*([^\W_])", r"\1{\2}"),
    (rf"\{{({_ACCENT})\}}(?=[_^])", r"\1"),
    (rf"({_ACCENT}|\\sum|\\prod)(\^[0-9]|\^\{{\w+\}})(_[a-z]|_{GROUP})", r"\1\3\2"),
    (r"(\^[0-9]|\^\{[0-9]\})\(t\)", r"\1 "),
]
_MANGLED = re.compile(
    r"[\a\x08]|\f(?=rac)|\v(?=ar)|\t(?=(?:anh?|au)(?![a-z])|imes|heta|frac)|\r(?=ight|ho(?![a-z]))"
)
_RAW_STRING = r'a backslash has become a control character; in Python write a raw string, as in r"\bar u"'
_ALL_SITES = (
    r"(?:\\forall|∀|\\?\bfor\b(?:\s+all)?)?\s*(?<![^\s,;dl∀])[i-n]\s*(?:\\in|∈)\s*(?:\\mathbb\s*\{?Z\}?|ℤ|Z)"
)
_LISTED_SITES = (
    r"(?<![^\s,;d])[i-n]\s*=[-+±0-9\s,]*(?:\\pm[0-9\s,]*){0,3}(?:\\[lc]?dots|\.\.\.|…)[\s,]*(?:[NML](?:-1)?)?"
)
_BREAK = r"(?:\\\\|\n)(?:[\s&]|\\q?quad)*+"
_NUMBER = (
    r"(?<=[\w)}\]'])[\s,.]*?(?:\s|\\q?quad)++([(\[](?:[A-Z]\.?)?[0-9]+(?:[-–.][0-9]+)*[a-z]?'?[])])[\s.]*$"
)
_PROSE = r"(?<![^\s,\\])(?:where|with|for|is|are|if|when|subject)\s+(?=[\w\\(])"


def without_typesetting(text: str) -> str:
    if re.search(rf"(?<!\w)[0-9]*+[^\W\d]\w{{{limits.NAME}}}|'{{{limits.NAME}}}", text):
        raise InputError(
            f"a name, or a row of primes, is longer than the limit of {limits.NAME:,} characters"
        )
    if is_plain(text):
        return text
    if _MANGLED.search(text):
        raise InputError(_RAW_STRING)
    for pattern, replacement in _TYPESETTING:
        text = re.sub(pattern, replacement, text, flags=re.DOTALL)
    return re.sub("[\U0001d400-\U0001d7ffℎ]", lambda letter: unicodedata.normalize("NFKC", letter[0]), text)


def statements(text: str) -> list[str]:
    """A semicolon parts equations. So does a comma or a line break, where there is an equation on each side."""
    text = re.sub(r"\s{3,}", lambda gap: " \n"["\n" in gap[0]] + gap[0][-1], text)
    text = re.sub(
        r"(?<![\w.])1j\b", "sqrt(-1)", re.sub(r"(?<![\w\\])i(?=d[\w\\{}\[\]]{1,20}/dt)", "i ", text)
    )
    text = re.sub(
        r"(?<![^\s,\\}])\\?and\s+(?=[\w\\(])", ";", re.sub(f"{_ALL_SITES}|{_LISTED_SITES}", "", text)
    )
    # Some journals print a sign again after a line break.
    text = re.sub(rf"([-+−=×]|\\times|\\cdot)\s{{0,9}}?{_BREAK}\1", r"\1", text)
    text = re.sub(r"\(t,\s*([i-n](?:\s*[-+]\s*\w+)?)\)", r"(\1, t)", text)
    if not is_whole(text) and (listed := re.fullmatch(r"\s*\{(.*)\}\s*", text, re.DOTALL)):
        text = listed[1]
    pieces, start, has_equation = [""], 0, False
    for mark in [*(mark for mark in _top_level(text) if not mark[0].endswith("=")), None]:
        piece = text[start : mark.start() if mark else None]
        if is_whole(piece):
            pieces += [""] * has_equation
            has_equation = True
        pieces[-1] += piece + (mark[0] if mark else "")
        start = mark.end() if mark else start
        if mark and mark[0] == ";":
            pieces.append("")
            has_equation = False
    if len(pieces) > limits.STATEMENTS:
        raise InputError(f"there are more than the limit of {limits.STATEMENTS} equations and constraints")
    stripped = (
        re.sub(r"(?:[\s,;&$]|\\\\|\\q?quad|(?<![0-9])\.){1,40}$", "", piece).rstrip() for piece in pieces
    )
    return [_checked(piece) for piece in stripped if piece.strip(". \n")]


def _checked(statement: str) -> str:
    if re.search(r"\nu\s*\\d+ot|\S\s*\n(?:u(?![\w\['^])|abla)", statement):
        raise InputError(rf"{_RAW_STRING}; or indent a line that goes on with u, if \nu is not meant")
    if found := re.search(_NUMBER, statement[-80:]):
        raise InputError(f"{found[1]} may be the number of an equation; remove it, or write * before it")
    if found := re.search(_PROSE, statement):
        raise InputError(f"the word '{found[0].strip()}' is not read; give equations only, parted by ';'")
    if found := re.search(r"\^\{\([a-z]\)\}", statement):
        raise InputError(f"{found[0]} may be a label or a power; write the terms out, or drop the brackets")
    if not is_whole(statement) and not re.search(r"[<>≤≥≠]|!=|\\neq?\b", statement):
        raise InputError(f"'{excerpt(statement.strip())}' is no equation: it has no '='")
    return statement.strip()


def _top_level(text: str) -> Iterator[re.Match[str]]:
    depth = 0
    for mark in _MARKS.finditer(text):
        depth += (mark[0] in CLOSING) - (mark[0] in CLOSING.values())
        if depth > 4 * limits.NESTING:  # the parser holds the limit itself, and can say where
            raise InputError(f"brackets and powers are nested deeper than the limit of {limits.NESTING}")
        if depth <= 0 and mark[0] not in CLOSING.values():
            yield mark


def is_whole(text: str) -> bool:
    return any(mark[0].endswith("=") for mark in list(_top_level(text)))


def sides_of(text: str) -> list[str]:
    marks = [mark for mark in _top_level(text) if mark[0].endswith("=")]
    if len(marks) > 1:
        raise InputError(f"'{excerpt(text)}' has more than one '='; part equations with ';'")
    return [text[: marks[0].start()], text[marks[0].end() :]] if marks else [text, "0"]
