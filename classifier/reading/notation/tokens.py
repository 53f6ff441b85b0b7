"""Splitting an expression into tokens, whichever program it was typed in or pasted from."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...errors import InputError
from ...syntax.letters import GREEK
from .names import is_function, plain_name

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉₊₋ₙ"
_SIGNS = (
    {"**": "^", "″": "''", "〖": "(", "〗": ")"} | dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("·×⋅∗∙•", "*")
)
_SIGNS |= dict.fromkeys("÷⁄∕", "/") | dict.fromkeys("′’", "'")
_COMMANDS = {r"\cdot": "*", r"\times": "*", r"\frac": r"\frac", r"\dfrac": r"\frac", r"\tfrac": r"\frac"}
_COMMANDS |= {r"\{": "{", r"\}": "}", r"\sum": r"\sum", r"\prod": r"\prod"}
_SIGNS |= {"∑": r"\sum", "∏": r"\prod"}
_LETTER = rf"[^\W\d{_RAISED}{_LOWERED}ⁿ¼-¾⅐-⅞]"
_STYLED = re.compile("[\U0001d400-\U0001d7ffℎ]")  # Word's italic and bold letters
_PATTERN = re.compile(
    rf"""(?P<space>(?:[\s\u200b\u2060-\u2062\ufeff~&$]|\\[,;:!\ \\]
        |\\(?:left|right|[bB]igg?[lr]?|q?quad|(?:no)?limits|nonumber|notag|displaystyle)(?![a-zA-Z]))+)
    |(?P<fraction>\\[dt]?frac\ ?[0-9][0-9])
    |(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?P<vulgar>[¼-¾⅐-⅞])
    |(?P<raised>[{_RAISED}]+)
    |(?P<lowered>[{_LOWERED}]+)
    |(?P<command>\\\[[A-Za-z]+\]|\\[A-Za-z]+|\\[{{}}])
    |(?P<name>{_LETTER}(?:{_LETTER}|[0-9\u0300-\u036f])*)
    |(?P<sign>\*\*|!=|\.\.|.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # number, name, sign or end
    text: str
    start: int
    spaced: bool = False  # whether white space comes before it


class TextError(InputError):
    """A fault at a known offset in the text."""

    def __init__(self, cause: str, start: int = 0) -> None:
        super().__init__(cause)
        self.start = start


def tokenize(text: str, fields: Collection[str]) -> list[Token]:
    text = _STYLED.sub(lambda letter: unicodedata.normalize("NFKC", letter[0]), text)
    text = re.sub(r"(?<![.\\])[,;.][\s$]*$", "", text)  # the punctuation of a displayed equation
    tokens: list[Token] = []
    start, spaced = 0, False
    while found := _PATTERN.match(text, start):
        kind, word = found.lastgroup, found[0]
        if kind == "name":
            word = word[: _name_length(word, fields)]
        if kind != "space":
            tokens += (Token(*piece, start, spaced) for piece in _pieces(kind, word, start))
        start, spaced = start + len(word), kind == "space"
    return [*tokens, Token("end", "", len(text), spaced)]


def _name_length(word: str, fields: Collection[str]) -> int:
    """Where the first name ends, in words such as u_nv_n, a_1u_n and αu that are typeset without a gap."""
    if plain_name(word) in fields:
        return len(word)
    if word.startswith("_"):
        return found.end() if (found := re.match("_(n|[0-9]+)", word)) else len(word)
    numbered = re.match(r"(.+?_[0-9]+)([^0-9].*)", word)
    if numbered and re.sub(r"_(n|[0-9].*)?$", "", numbered[2]) in fields:
        return numbered.end(1)
    stem, mark, rest = word.partition("_n")
    if mark and (not rest or (plain_name(stem) in fields and rest.startswith((*fields, *GREEK.values())))):
        word = stem
    word = word.removesuffix("_")
    first, rest = plain_name(word[0]), plain_name(word[1:])
    if first in GREEK.values() and (rest in fields or rest[:1] in GREEK.values()):
        return 1
    return len(word)


def _pieces(kind: str | None, word: str, start: int) -> Iterator[tuple[str, str]]:
    plain = unicodedata.normalize("NFKC", word)
    if word in (r"\pm", r"\mp", "±", "∓"):
        raise TextError(f"{word} stands for two lattices; choose a sign, or write a parameter for it", start)
    if word in ("!=", "≠", r"\ne", r"\neq", "<", ">", "≤", "≥", r"\leq", r"\geq"):
        raise TextError("an inequality is not read; list what may not vanish under nonzero", start)
    if kind == "number":
        yield "number", word.replace("−", "-")
    elif kind == "fraction":
        yield from (token[:2] for token in tokenize(rf"\frac{{{word[-2]}}}{{{word[-1]}}}", ())[:-1])
    elif kind in ("raised", "lowered", "vulgar"):
        if kind != "vulgar":
            yield "sign", "^" if kind == "raised" else "_"
        yield "sign", "{"
        yield from (token[:2] for token in tokenize(plain, ())[:-1])
        yield "sign", "}"
    elif kind == "name":
        if plain.startswith("_"):
            yield "sign", "_"
        if name := plain.removeprefix("_"):
            if not name.isidentifier() and not name.isalnum():
                raise TextError(f"'{word}' cannot be part of a name", start)
            yield "name", name
    elif kind == "command" and word in _COMMANDS:
        yield "sign", _COMMANDS[word]
    elif kind == "command":
        name = plain_name(word).removeprefix("\\")
        if name not in (*GREEK, "hbar") and not is_function(name):
            raise TextError(f"the command {word} is not read; write it in plain syntax", start)
        yield "name", word if is_function(name) else name
    elif word == "√":
        yield "name", r"\sqrt"
    else:
        sign = _SIGNS.get(word) or _SIGNS.get(plain) or plain
        yield from (("sign", part) for part in (sign if sign == "''" else [sign]))
