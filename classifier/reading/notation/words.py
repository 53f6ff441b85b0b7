"""The fourth stage of reading: letters that stand side by side are one name, or a product."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ...syntax.letters import GREEK
from ..lexis.tokens import END, Token, at, neighbours
from .context import Context, is_applied

_STEPS = {"Delta": "Delta_", "delta": "delta_", "Δ": "Δ", "δ": "δ"}  # with a coordinate, each is one name
_COORDINATES = (*"xyztsrhXZTτξζ", "tau", "xi", "zeta")
_ACCENTED = re.compile(r"(\w?)(\w)([\u0307\u0308\u0304\u0305])")
_DOTS = {"\u0307": 1, "\u0308": 2}


def lone_steps(texts: Iterable[Sequence[Token]]) -> frozenset[str]:
    r"""Which of \delta and \Delta stand somewhere without a coordinate. Such a letter is a factor everywhere."""
    triples = (triple for tokens in texts for triple in neighbours(tokens))
    return frozenset(
        token.text
        for before, token, after in triples
        if token.text in _STEPS and after.text not in (*_COORDINATES, "_") and before.text != "_"
    )


def apart(tokens: Sequence[Token], context: Context) -> list[Token]:
    """Each word as its factors. A subscript in brackets is left as it is."""
    done: list[Token] = []
    for place, token in enumerate(tokens):
        before, after = done[-1] if done else END, tokens[place + 1 : place + 3]
        if token.kind == "group" and before.text != "_":
            done.append(token._replace(inside=apart(token.inside, context)))
        elif token.kind != "word":
            done.append(token)
        elif before.text == "_":
            owner = next((x.text for x in done[-2:-6:-1] if x.kind == "word"), "")
            cut = _subscript_length(token, owner, at(after, 0), context)
            done.append(
                token._replace(text=token.text[:cut], end=token.start + cut) if token.text[cut:] else token
            )
            if token.text[cut:]:
                done += _factors(
                    Token("word", token.text[cut:], token.start + cut, token.end), END, after, context
                )
        elif joined := _joined(before, token, at(done, len(done) - 2), at(after, 0), context):
            done[-1] = before._replace(kind="word", text=joined, end=token.end, font="upright")
        else:
            done += _factors(token, before, after, context)
    return done


def _joined(before: Token, word: Token, earlier: Token, after: Token, context: Context) -> str:
    r"""The one name in \Delta x or a_1b, if that is what these are."""
    is_free = word.text not in context.fields and not word.order and after.text not in ("_", "'", "[")
    is_step = before.text in _STEPS and word.text in _COORDINATES and before.text not in context.known
    is_step &= before.text not in context.lone_steps or word.text in ("t", "τ", "tau")
    if is_step and is_free and earlier.text != "_" and word.text not in context.known:
        return _STEPS[before.text] + word.text
    if before.kind == "number" and not word.gap and is_free and not word.font and earlier.text == "_":
        return "" if context.has_products or context.is_typeset else before.text + word.text
    return ""


def _subscript_length(word: Token, owner: str, after: Token, context: Context) -> int:
    r"""Where the subscript ends in u_nv_n, u_nexp(...) and \partial_tu."""
    first, rest = word.text[0], word.text[1:]
    if word.font or not rest[:1].isalpha() or f"{owner}_{word.text}" in (*context.fields, *context.known):
        return len(word.text)
    if owner == "∂":
        return len(word.text) if word.text in GREEK else len(word.text) - len(word.text.lstrip(first))
    is_factor = rest.startswith((*context.fields, *GREEK.values())) or (
        is_applied(rest) and after.kind == "group"
    )
    is_sited = owner in context.fields or owner in context.periods
    if first == context.site and (after.text == "_" or (is_sited and (is_factor or context.is_typeset))):
        return 1
    return 1 if context.is_typeset and rest in context.fields and after.text == "_" else len(word.text)


def _factors(word: Token, before: Token, after: Sequence[Token], context: Context) -> list[Token]:
    text = word.text
    if text == "n":
        return [word._replace(text=context.other_n)]
    if (len(text) == 1 and text.isascii()) or word.order or word.is_conjugated or word.font == "upright":
        return [word]
    label = "".join(part.text for token in after[1:] for part in token.inside or [token])
    if any(
        name in context.fields or name in context.known for name in (text, f"{text}_{label}", text + label)
    ):
        return [word]
    follows = at(after, 0).text + at(after, 1).text
    if not text.isascii() and (found := _ACCENTED.fullmatch(unicodedata.normalize("NFD", text))):
        order = _DOTS.get(found[3], 0)
        if context.is_whole or (
            found[2] in context.fields and (context.time if order else follows[:1] in ("_", "["))
        ):
            marked = word._replace(text=found[2], order=order, is_conjugated=not order)
            return [word.made("word", found[1]), marked._replace(gap=0)] if found[1] else [marked]
    has_site = at(after, 0).text == "_" and label.startswith(context.site)
    if (text in GREEK and not has_site) or is_applied(text) or word.font:
        return [word]
    has_site |= follows in ("^*", "^{") and at(after[1].inside or after[1:], 0).text == "*"
    has_site |= context.has_products and at(after, 0).text == "_" and not label[:1].isalpha()
    pieces, start = list[Token](), word.start
    for piece in _pieces(text, has_site, before.text == "/", follows == "^{", context):
        pieces.append(
            Token("word", piece, start, min(word.end, start := start + len(piece)), 0 if pieces else word.gap)
        )
    return [
        piece._replace(text=context.other_n) if piece.text == "n" and before.text != "^" else piece
        for piece in pieces
    ]


def _pieces(word: str, has_site: bool, is_divisor: bool, is_raised: bool, context: Context) -> list[str]:
    """uv, iu and au_{n+1} are products. So are au, k1u and ae^{...} where no product has a *, and in LaTeX ab."""
    greek = GREEK.values()
    if word[0] in greek and (word[1:] in context.fields or word[1:2] in greek):
        cut = max(1, len(word) - len(word.lstrip("".join(greek))) - 1)
        return [*word[:cut], *_pieces(word[cut:], has_site, False, is_raised, context)]
    stem = word.rstrip("".join(name for name in context.fields if len(name) == 1))
    tail, is_bare = list(word[len(stem) :]), context.has_products and not context.has_star
    if not context.fields or not (context.has_products or (has_site and tail)):
        return [word]
    if tail and stem in ("", "i", "I"):
        return [*stem, *tail]
    is_tex = context.is_typeset and not context.has_star
    is_short = re.fullmatch(r"[^\W\d][0-9]*", stem) or stem in context.known
    if tail and is_short and (has_site or (is_bare and (is_tex or (stem != "d" and not is_divisor)))):
        return [stem, *tail]
    if tail and is_tex and (has_site or len(stem) == 2):
        return [
            *(stem if stem.isalpha() and len(set(stem)) == len(stem) < 4 and stem not in GREEK else [stem]),
            *tail,
        ]
    if is_bare and len(word) == 2 and word.isalpha():
        is_pair = is_tex and word[0] not in (word[1], "d", *_STEPS)  # aa and dx are names
        return list(word) if is_pair or word[0] == "i" or (word[1] == "e" and is_raised) else [word]
    return [word]
