"""What the left sides of whole equations show about their words: numbers that are labels, and names that are rates."""

import re
from collections.abc import Iterator, Sequence

from ..lexis.tokens import Token, at, neighbours, parted, rows

_RATE = re.compile(r"d(?P<first>\w+?)_?dt|d2(?P<second>\w+?)_?dt2|(?P<dot>\w+?)_?dot|d(?P<bare>\w+)")


def with_upper_numbers(statements: list[list[Token]]) -> list[list[Token]]:
    r"""Equations for \dot u^1 and for \dot u^2 are about the fields u1 and u2. No power of a derivative is read."""
    labels: dict[str, set[str]] = {}
    for tokens in statements:
        raised = [found for row in rows(parted(tokens, "=")[0]) for found in _raised_numbers(row)]
        for letter, _, label in [found for found in raised if found[0] not in ("d", "∂", "t", "dt")][:1]:
            labels.setdefault(letter, set()).add(label)
    fields = {letter: own for letter, own in labels.items() if len(own) > 1 and own & {"0", "1"}}
    return [_relabelled(tokens, fields) for tokens in statements] if fields else statements


def _raised_numbers(row: Sequence[Token]) -> Iterator[tuple[str, tuple[int, int], str]]:
    """Each word with a number above it: its letter without a d, the places of word and caret, and the number."""
    for place, word in enumerate(row):
        caret = place + 1 + (at(row, place + 1).text == "'")
        caret += 2 * (at(row, caret).text == "_")
        script = at(row, caret + 1)
        while script.kind == "group" and len(script.inside) == 1:
            script = script.inside[0]
        if (
            word.kind == "word"
            and at(row, place - 1).text != "_"
            and at(row, caret).text == "^"
            and script.text.isdecimal()
        ):
            yield (
                re.sub("^d(?=.$)", "", word.text) if word.text != "dt" else "dt",
                (place, caret),
                script.text,
            )


def _relabelled(tokens: Sequence[Token], fields: dict[str, set[str]]) -> list[Token]:
    row = [
        token._replace(inside=_relabelled(token.inside, fields)) if token.inside else token
        for token in tokens
    ]
    for letter, (place, caret), label in reversed(list(_raised_numbers(row))):
        owner = next((name for name in (letter, letter[-1]) if label in fields.get(name, ())), None)
        if owner:
            word, front = row[place], letter.removesuffix(owner)  # as the a of au^1
            del row[caret : caret + 2]
            named = word._replace(text=word.text.removeprefix(front) + label)
            row[place : place + 1] = [word.made("word", front), named._replace(gap=0)] if front else [named]
    return row


def with_named_rates(statements: list[list[Token]]) -> list[list[Token]]:
    """A program has no sign for a derivative, and assigns it to a name such as dudt, udot or du."""
    tokens = [token for row in statements for _, token, _ in neighbours(row)]
    words = {token.text for token in tokens if token.kind == "word"}
    has_derivative = any(
        token.order or token.text in ("'", "∂", "diff", "Diff", "Derivative", "D") for token in tokens
    )
    if has_derivative or any(
        before.text in ("/", "_", ",")
        and re.fullmatch("d?tt?2?", token.text)
        and (before.text, token.text) != ("_", "dt")
        for row in statements
        for before, token, _ in neighbours(row)
    ):
        return statements
    return [_as_rate(row, words) for row in statements]


def _as_rate(row: list[Token], words: set[str]) -> list[Token]:
    length = 3 if at(row, 1).text == "_" and at(row, 2).text in ("dt", "dt2", "dot", "ddot") else 1
    found = _RATE.fullmatch("".join(token.text for token in row[:length]))
    is_assigned = "=" in (at(row, length).text, at(row, length + (at(row, length).text in ("[", "("))).text)
    if not found or not is_assigned:
        return row
    name, order = found[found.lastgroup or 0], 2 if found.lastgroup == "second" else 1
    if name.endswith("d") and found.lastgroup == "dot" and name not in words:
        name, order = name[:-1].rstrip("_"), 2
    return (
        [row[0]._replace(text=name, order=order, end=row[length - 1].end), *row[length:]]
        if name in words
        else row
    )
