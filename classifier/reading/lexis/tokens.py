r"""The first stage of reading: text is split into tokens, each of which keeps its place in that text.

>>> [token.text for token in tokenize(r"\left( αₙ \cdot \beta**2 \right) % a comment")]
['(', 'α', '_', '{', 'n', '}', '·', 'beta', '^', '2', ')']
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ... import limits
from ...errors import InputError, excerpt
from ...syntax.letters import GREEK
from .names import is_function, plain_name
from .numerals import NUMBER, Numerals

SPACE, COLUMN, LINE, QUAD, ROW = range(1, 6)  # the gaps between tokens, from the narrowest

# Each gap, sign and word, with its spellings.
_GAPS = {
    0: r"\limits \nolimits \displaystyle \textstyle \scriptstyle \nonumber \notag \allowbreak \nobreak"
    r" \relax \small \footnotesize \normalsize \large \Large \protect \displaybreak",
    SPACE: r"~ \, \; \: \! \> \/ \enspace \enskip \thinspace \medspace \thickspace \negthinspace \space",
    COLUMN: r"& $ \( \) \[ \]",
    QUAD: r"\quad \qquad \hfill",
    ROW: r"\\ \cr \newline",
}
_SIGNS = {
    "+": ".+",
    "-": "− – — ‐ ‑ .-",
    "*": r".* ∗ \ast \star \dagger \dag †",
    "·": r"⋅ ∙ • \cdot \bullet \cdotp",
    "×": r"⨯ ∧ \times \wedge",
    "/": r"./ ÷ ⁄ ∕ \div \slash",
    "^": "** .^",
    "_": r"\_",
    "'": r"′ ’ \prime",
    "=": r"== := .= ⩵ ≡ ≔ ≜ ＝ \coloneqq \equiv \triangleq \doteq \[Equal] \[LongEqual] \[Congruent]",
    "(": r"〖 \lparen",
    ")": r"〗 \rparen",
    "[": r"\lbrack",
    "]": r"\rbrack",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
    "⟨": r"〈 〈 \langle \left<",
    "⟩": r"〉 〉 \rangle \right>",
    "|": r"∣ ‖ ∥ \| \vert \lvert \rvert \mid \Vert \lVert \rVert",
    "∑": r"\sum",
    "∏": r"\prod",
    "±": r"∓ \pm \mp",
    "<": r"> ≠ ≤ ≥ != <= >= \ne \neq \le \ge \leq \geq \leqslant \geqslant",
    "…": r"... ⋯ \dots \ldots \cdots \dotsc \dotsb",
    "⊥": r"\perp \bot",
    "⫽": r"\parallel",
    "∈": r"\in",
    "∀": r"\forall",
}
EQUALS = ("=", *_SIGNS["="].split())
CONJUGATE = "c.c."  # as a term of a sum
_WORDS = {
    "∂": r"∂ \partial",
    "d": r"ⅆ \dd \diff",
    "i": r"ⅈ \imath",
    "l": r"\ell",
    "hbar": r"\hbar",
    "sqrt": "√",
}
_WORDS |= {"∞": r"∞ \infty", "abs": r"\norm"}
_WIDTHS = {spelling: gap for gap, row in _GAPS.items() for spelling in row.split()}
_MEANINGS = {
    spelling: (kind, text)
    for kind, table in (("sign", _SIGNS), ("word", _WORDS))
    for text, row in table.items()
    for spelling in row.split()
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼₖₗₘₜ"
_BOLD = "\U0001d400-\U0001d433\U0001d468-\U0001d49b\U0001d6a8-\U0001d6e1\U0001d71c-\U0001d755"
_LETTER = rf"[^\W\d_{_RAISED}{_LOWERED}{_BOLD}¼-¾⅐-⅞ⅆⅈ]"
# What may stand before the name of a function in a program.
_MODULES = (
    "np",
    "numpy",
    "math",
    "cmath",
    "jnp",
    "torch",
    "tf",
    "cp",
    "sp",
    "sympy",
    "scipy",
    "Math",
    "Base",
    "std",
    "self",
)
_PATTERN = re.compile(
    rf"""(?P<remark>\(\*(?:(?!\(\*).)*?\*\))
    |(?P<plain>[-+()\[\]/^,_'{{}}])
    |(?P<code>(?:{"|".join(_MODULES)})(?:\.|::)(?=[A-Za-z])|@\.|(?<=\w)\.(?=\())
    |(?P<conjugate>[chH]\.\s?[cC](?!\w)\.?|\.conj(?:ugate)?\(\))
    |(?P<word>{_LETTER}(?:{_LETTER}|[0-9\u0300-\u036f\u20d7])*|[{_BOLD}][\u0300-\u036f]*)
    |(?P<number>(?<=_)[0-9]+|{NUMBER})
    |(?P<space>(?:\\(?:m?kern|[hm]skip)\s*-?[0-9.]+\s*[a-z]{{2}}|[\s\u200b\u2060-\u2062\ufeff]|\\(?:\s|$))+)
    |(?P<comment>%[^\n]*)
    |(?P<size>\\(?:left(?!<)|right(?!>)|middle|[bB]igg?[lrm]?)(?![a-zA-Z])(?:\s*\.)?)
    |(?P<row>\\\\\*?(?:\s*\[\s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex|in|bp|\\[a-z]+)\s*\])?)
    |(?P<script>[{_RAISED}]+|[{_LOWERED}]+|[¼-¾⅐-⅞″])
    |(?P<command>\\(?:\[[A-Z][A-Za-z]+\]|left<|right>|[A-Za-z]+|.))
    |(?P<sign>\*\*|[=:!<>]=|\.[-+*/^=]|\.\.\.?|.)""",
    re.VERBOSE | re.DOTALL,
)
_MANGLED = re.compile(
    r"[\a\x08]|\f(?=rac)|\v(?=ar|ec)|\t(?=(?:anh?|au)(?![a-z_])|imes|heta|frac|ilde|ext)"
    r"|\r(?=ight|angle|ho(?![a-z]))|\n(?=u\s*\\d+ot|abla|onumber)"
)
RAW_STRING = r'a backslash has become a control character; in Python write a raw string, as in r"\bar u"'


class Token(NamedTuple):
    """Later stages nest tokens in groups, and hang subscripts and accents on them."""

    kind: str  # number, word, command, sign, group or operator; for a subscript, label, site or time
    text: str  # in its one spelling; for a group, its opening bracket
    start: int
    end: int
    gap: int = 0  # the widest one before it
    font: str = ""  # "bold" for a vector, and "upright" for a word that is not a product of its letters
    inside: Sequence["Token"] = ()
    below: tuple["Token", ...] = ()
    order: int = 0  # of its time derivative
    is_conjugated: bool = False

    def made(self, kind: str, text: str, inside: Sequence["Token"] = ()) -> "Token":
        """A new token that messages place where this one stands."""
        return Token(kind, text, self.start, self.end, self.gap, inside=inside)

    @property
    def is_factor(self) -> bool:
        return self.kind in ("word", "number", "group") or self.text in ("∑", "∏", "…")


END = Token("end", "", 0, 0)


class TextError(InputError):
    """A fault at a known offset in the text."""

    def __init__(self, cause: str, start: int = 0) -> None:
        super().__init__(cause)
        self.start = start


def position(text: str, start: int) -> str:
    line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
    return f"line {line} of the text, column {column}" if line > 1 else f"column {column}"


@contextmanager
def quoting(text: str) -> Iterator[None]:
    """Give a TextError the place, and the user's own words around it."""
    try:
        yield
    except TextError as error:
        near = excerpt(text[max(0, error.start - 16) : error.start + 24])
        raise InputError(
            f'{position(text, error.start)}, near "{near}": ' * bool(near) + str(error)
        ) from None


def is_typeset(text: str) -> bool:
    r"""Whether it is LaTeX. Mathematica's \[Alpha] is not."""
    return bool(re.search(r"\\(?!\[[A-Z][a-z])", text))


def tokenize(text: str) -> list[Token]:
    if mangled := _MANGLED.search(text):
        raise TextError(RAW_STRING, mangled.start())
    tokens: list[Token] = []
    gap, has_comments = 0, "%" in text and (is_typeset(text) or "_{" in text)
    end, numerals = 0, Numerals(text, is_typeset(text))
    while found := _PATTERN.match(text, end):
        kind, typed, (start, end) = found.lastgroup or "", found[0], found.span()
        if kind == "number" and not text.endswith("_", 0, start):
            typed, end = numerals.whole(typed, end)
        if kind == "code":
            continue
        if kind == "space":
            gap = max(gap, LINE if "\n" in typed else SPACE)
        elif kind == "comment" and not has_comments and not re.match(r"%+\s*[^\W\d]{3}", typed):
            raise TextError("% may be a remainder or begin a comment; leave it out", start)
        elif kind in ("comment", "remark", "size", "row") or typed in _WIDTHS:
            gap = max(gap, ROW if kind == "row" else _WIDTHS.get(typed, 0))
        elif kind == "plain" or (kind == "number" and typed.isascii()):
            tokens.append(Token("sign" if kind == "plain" else kind, typed, start, end, gap))
            gap = 0
        else:
            for meaning, spelling, font in _meanings(kind, typed, start):
                tokens.append(Token(meaning, spelling, start, end, gap, font))
                gap = 0
    return tokens


def _meanings(kind: str, typed: str, start: int) -> list[tuple[str, str, str]]:
    """The kind, the text and the font of each token that some characters stand for."""
    plain = unicodedata.normalize("NFKC", typed).replace("−", "-")
    if meaning := _MEANINGS.get(typed) or _MEANINGS.get(plain):
        return [(*meaning, "upright")]
    if kind == "conjugate":
        return [("sign", "^", ""), ("sign", "*", "")] if typed[0] == "." else [("word", CONJUGATE, "upright")]
    if kind == "script":
        form = "^{%s}" if typed[0] in _RAISED else "_{%s}" if typed[0] in _LOWERED else "{%s}"
        return [(token.kind, token.text, "") for token in tokenize(plain if typed == "″" else form % plain)]
    if kind == "command" and typed not in (r"\{", r"\}"):
        name = plain_name(typed).removeprefix("\\")
        return [("word", name, "upright") if name in GREEK or is_function(name) else (kind, typed, "")]
    if kind != "word":
        return [("number" if kind == "number" else "sign", plain, "")]
    if len(typed) > limits.NAME:
        raise TextError(f"a name is longer than the limit of {limits.NAME:,} characters", start)
    if not plain.isidentifier():
        raise TextError(f"'{excerpt(typed)}' cannot be part of a name", start)
    is_bold = not typed.isascii() and re.search(f"^[{_BOLD}]|\u20d7", typed)
    return [("word", plain.replace("\u20d7", ""), "bold" if is_bold else "")]


def rows(tokens: Sequence[Token]) -> Iterator[Sequence[Token]]:
    """The tokens, and then those inside each group at any depth."""
    yield tokens
    for token in tokens:
        if token.inside:
            yield from rows(token.inside)


def neighbours(tokens: Sequence[Token]) -> Iterator[tuple[Token, Token, Token]]:
    """Every token at any depth, between the one before it and the one after it."""
    for row in rows(tokens):
        yield from zip([END, *row], row, [*row[1:], END], strict=False)


def parted(tokens: Sequence[Token], sign: str = ",") -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.text == sign:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def at(tokens: Sequence[Token], place: int) -> Token:
    return tokens[place] if 0 <= place < len(tokens) else END
