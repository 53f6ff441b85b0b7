"""The third stage of reading: the tokens are cut into equations, without what a page or a program puts around them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ... import limits
from ...errors import InputError, excerpt
from ..lexis.tex import grouped
from ..lexis.tokens import COLUMN, EQUALS, LINE, TextError, Token, at, neighbours, parted
from .left_sides import with_named_rates, with_upper_numbers

_LISTS = ("Table", "Flatten", "Join", "Thread", "seq")
_PROSE = ("where", "with", "for", "is", "are", "if", "when", "subject")
_UNREAD = {
    "±": "{} stands for two lattices; choose a sign, or write a parameter for it",
    "<": "an inequality is not read; leave it out, and list any parameter that may not vanish under nonzero",
}
# A range of sites, in a string with one character for each token: n for a letter that may be a site, and 0 for a bound.
_SHAPES = {"for": "∀", "all": "∀", "in": "∈", ":": "…", "+": "-", "±": "-"} | dict.fromkeys("ijklmn", "n")
_SHAPES |= dict.fromkeys([*"NMLKSZ", "∞"], "0") | {sign: sign for sign in "∀∈…-,=<"}
_BOUND = "-?0(?:-0)?"
_RANGE = re.compile(
    rf"∀{{0,2}}(?:n∈{_BOUND}(?:…{_BOUND})?|n=(?:{_BOUND},?){{0,9}}…(?:,?-?[0n](?:-0)?){{0,9}}(?:,…)?|{_BOUND}<n<{_BOUND})|∀{{1,2}}n"
)


def is_whole(text: str) -> bool:
    """Whether it holds whole equations, and not one expression."""
    if not any(sign in text for sign in (*EQUALS, "~", "Eq")):
        return False
    try:
        return any(token.text == "=" for token in _unwrapped(tokens_of(text, [])))
    except InputError:
        return "=" in text


def tokens_of(text: str, notes: list[str]) -> list[Token]:
    """Julia's ~ is an equals sign. In LaTeX it is a space."""
    is_julia = (
        "=" not in text.rpartition("= [")[2] and "\\" not in text and re.search(r"\bD\w*(\^2\))?\(", text)
    )
    return _from_programs(grouped(text.replace("~", "=") if is_julia else text, notes))


def _from_programs(tokens: Sequence[Token]) -> list[Token]:
    """Subscript[x, j] is x_j, Derivative[2][f] is f'', and Eq(a, b) is a = b."""
    done: list[Token] = []
    for token in tokens:
        if token.kind != "group":
            done.append(token)
            continue
        token = token._replace(inside=_from_programs(token.inside))
        head, (first, *others) = at(done, len(done) - 1), parted(token.inside)
        if head.text == "Subscript" and first and others:
            below = token.made("group", "{", token.inside[len(first) + 1 :])
            done[-1:] = [
                first[0]._replace(gap=head.gap, font="upright"),
                *first[1:],
                head.made("sign", "_"),
                below,
            ]
        elif head.text == "Eq" and len(others) == 1:
            done[-1:] = [
                head.made("group", "(", [*first, token.inside[len(first)].made("sign", "="), *others[0]])
            ]
            done[-1] = done[-1]._replace(end=token.end)
        elif head.text == token.text == "[" and at(done, len(done) - 2).text == "Derivative" and token.inside:
            if not (order := re.fullmatch("(?:0,)?([0-3])", "".join(part.text for part in head.inside))):
                raise TextError("only derivatives by the time, as the last argument, are read", head.start)
            done[-2:] = [
                first[0]._replace(gap=done[-2].gap),
                *first[1:],
                *[head.made("sign", "'")] * int(order[1]),
            ]
        else:
            done.append(token)
    return done


def _unwrapped(tokens: Sequence[Token]) -> list[Token]:
    """Without the lists that hold equations, the names that they are assigned to, and the ranges of their sites."""
    done: list[Token] = []
    for token in tokens:
        head = at(done, len(done) - 1)
        is_list = head.text in _LISTS or not head.is_factor or token.gap >= COLUMN
        if token.kind == "group" and is_list and head.text not in ("_", "^"):
            inside = _unwrapped(parted(token.inside)[0] if head.text in ("Table", "seq") else token.inside)
            if any(part.text == "=" for part in inside) or (token.inside and not inside):
                del done[len(done) - (head.text in _LISTS) :]
                if len(done) > 1 and done[-1].text == "=" and at(done, len(done) - 3).text in ("", ";"):
                    del done[-2:]
                done += [token.made("sign", ","), *inside, token.made("sign", ",")]
                continue
        is_and = token.text in ("and", "where", "with") and (head.is_factor or head.text == ",")
        is_end = token.text == ":" and head.kind != "number" and head.text not in ("N", "M", "L")
        done.append(token.made("sign", ";") if is_end or is_and else token)
    shape = "".join("0" if token.kind == "number" else _SHAPES.get(token.text, "?") for token in done)
    for found in reversed(list(_RANGE.finditer(shape))):
        first, before = done[found.start()], at(done, found.start() - 1)
        if first.gap or not before.is_factor:
            done[found.start() : found.end()] = [first.made("sign", ",")] * bool(before.text)
    return done


def statements(text: str, notes: list[str]) -> list[list[Token]]:
    """A semicolon parts equations. So does a comma or a wide gap, where there is an equation on each side."""
    tokens = _unwrapped(tokens_of(text, notes))
    parts = [part for row in parted(_without_repeats(tokens), ";") for part in _cut(row, text)]
    parts = with_named_rates(with_upper_numbers([part for part in map(trimmed, parts) if part]))
    if len(parts) > limits.STATEMENTS:
        raise InputError(f"there are more than the limit of {limits.STATEMENTS} equations and constraints")
    for part in parts:
        refuse_unread(part, text)
        for word, after in pairwise(part):
            if word.text in _PROSE and word.gap + len(word.font) and after.is_factor:
                raise TextError(
                    f"the word '{word.text}' is not read; give equations only, parted by ';'", word.start
                )
        if not any(token.text == "=" for token in part):
            raise TextError(
                f"'{excerpt(text[part[0].start : part[-1].end])}' is no equation: it has no '='",
                part[0].start,
            )
    return parts


def _without_repeats(tokens: Sequence[Token]) -> list[Token]:
    """Some journals print a sign again after a line break."""
    return [
        token._replace(inside=_without_repeats(token.inside)) if token.inside else token
        for place, token in enumerate(tokens)
        if not (token.gap >= LINE and token.text in "+-=×·" and token.text == at(tokens, place - 1).text)
    ]


def _cut(row: list[Token], text: str) -> Iterator[list[Token]]:
    def fitness(place: int) -> tuple[bool, bool, int, int]:
        return row[place - 1].text == ",", row[place].is_factor, max(row[place].gap, LINE), place

    start = 0
    for first, second in pairwise(place for place, token in enumerate(row) if token.text == "="):
        places = [
            place
            for place in range(first + 2, second)
            if row[place - 1].text == ","
            or (
                row[place].gap >= COLUMN
                and row[place].text not in "_^'*/·×"
                and row[place - 1].text not in "_^+-*/·×"
            )
        ]
        is_assigned = text[row[first].start] == ":" or text[row[second].start : row[second].end] in (
            "==",
            "~",
        )
        if (
            is_assigned
            and len(trimmed(row[start:first])) == 1
            and not any(row[k - 1].text == "," for k in places)
        ):
            start = first + 1
        elif places:
            yield row[start : (start := max(places, key=fitness))]
        else:
            raise TextError("there is more than one '='; part equations with ';'", row[second].start)
    yield row[start:]


def trimmed(row: Sequence[Token]) -> list[Token]:
    """Without the punctuation around a displayed equation."""
    kept = [place for place, token in enumerate(row) if token.text not in (",", ".", ";")]
    return list(row[kept[0] : kept[-1] + 1]) if kept else []


def refuse_unread(tokens: Sequence[Token], text: str) -> None:
    for _, token, _ in neighbours(tokens):
        if token.kind == "command":
            raise TextError(f"the command {token.text} is not read; write it in plain syntax", token.start)
        if token.text in _UNREAD:
            raise TextError(_UNREAD[token.text].format(text[token.start : token.end]), token.start)
