"""A family's equations in any form, brought to one: each field with the right side of its highest derivative."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from .. import limits
from ..errors import InputError, excerpt, located
from ..lattice.input_syntax import as_text
from ..lattice.syntax import ONE, Node, Sum, free_names
from .cursor import CLOSING
from .doubts import doubts_about_text
from .fields import fields_in
from .parser import parse
from .solving import sites_in, solve
from .spellings import (
    respelt,
    site_letter,
    with_primes,
    with_products_apart,
    with_time_t,
    without_typesetting,
)

_MARKS = re.compile(r"[][(){};\n]|(?<!\\),|\\\\|\\q?quad|(?<![<>!])[:=]?=")


class Entry(NamedTuple):
    key: str  # the field, with two primes for a second derivative; empty if `text` is whole equations
    text: str
    place: str  # for messages


class Solved(NamedTuple):
    rates: dict[str, str]  # by their keys
    places: dict[str, str]
    constraints: list[str]
    imaginary: set[str]  # i or I, where it multiplies a time derivative
    notes: list[str]


def _top_level(text: str) -> Iterator[re.Match[str]]:
    depth = 0
    for mark in _MARKS.finditer(text):
        depth += (mark[0] in CLOSING) - (mark[0] in CLOSING.values())
        if depth <= 0 and mark[0] not in CLOSING.values():
            yield mark


def is_whole(text: str) -> bool:
    return any(mark[0].endswith("=") for mark in _top_level(text))


def sides_of(text: str) -> list[str]:
    marks = [mark for mark in _top_level(text) if mark[0].endswith("=")]
    if len(marks) > 1:
        raise InputError(f"'{excerpt(text)}' has more than one '='; part equations with ';'")
    return [text[: marks[0].start()], text[marks[0].end() :]] if marks else [text, "0"]


def _statements(text: str) -> list[str]:
    """A semicolon parts equations. So does a comma or a line break, where there is an equation on each side."""
    pieces, start = [""], 0
    for mark in [*(mark for mark in _top_level(text) if not mark[0].endswith("=")), None]:
        piece = text[start : mark.start() if mark else None]
        if is_whole(piece) and is_whole(pieces[-1]):
            pieces.append("")
        pieces[-1] += piece + (mark[0] if mark else "")
        start = mark.end() if mark else start
        pieces += [""] * bool(mark and mark[0] == ";")
    stripped = (re.sub(r"(?:[\s,;&$]|\\\\|\\q?quad){1,40}$", "", piece).strip() for piece in pieces)
    return [piece for piece in stripped if piece.strip(".")]


def solved(entries: Sequence[Entry]) -> Solved:
    if sum(len(entry.text) for entry in entries) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"the equations are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    fields, texts = _respelt(entries)
    result = Solved({}, {}, [], set(), [])
    nodes = []
    for (key, text, place), plain in texts:
        with located(place):
            sides = [parse(side, fields) for side in ([plain] if key else sides_of(plain))]
            if key and "''" in key and re.search(rf"{re.escape(key[:-2])}_\{{[^{{}}]*,\s*t\}}", plain):
                raise InputError(
                    f"a subscript t may be the time or a derivative; write {key[:-1]}[n] or {key[:-2]}[n]"
                )
        result.notes.extend(doubts_about_text(plain, fields))
        nodes.append(
            (
                Entry(
                    key, text if key and (text == plain or _reads_as(text, fields, sides[0])) else "", place
                ),
                sides,
            )
        )
    orders = dict.fromkeys(fields, 1) | {entry.key[:-2]: 2 for entry in entries if entry.key.endswith("'")}
    for entry, sides in nodes:
        for site in () if entry.key else sites_in(Sum(((1, sides[0]), (-1, sides[1])))):
            orders[site.name] = max(orders[site.name], site.order)
    for (key, text, place), sides in nodes:
        with located(place):
            if not key and not any(site.order for side in sides for site in sites_in(side)):
                result.constraints.append(" = ".join(map(as_text, sides)))
                continue
            key, rate, factor = (key, sides[0], ONE) if key else solve(*sides, orders=orders)
            if key in result.rates:
                raise InputError(f"{key} is given twice")
        result.rates[key], result.places[key] = text or as_text(rate), place
        result.imaginary.update(free_names(factor) & {"i", "I"})
    if missing := [name for name in fields if not {name, name + "''"} & result.rates.keys()]:
        raise InputError(f"{excerpt(missing[0])} has a time derivative, but no equation that gives it")
    if not result.rates:
        raise InputError("no time derivative was found; write it as u', du/dt, u_t or \\dot u")
    return result


def _respelt(entries: Sequence[Entry]) -> tuple[list[str], list[tuple[Entry, str]]]:
    """The fields, and each equation in the one spelling that the parser knows."""
    keys = [entry.key.rstrip("'") for entry in entries if entry.key]
    texts: list[tuple[Entry, str]] = []
    for entry in entries:
        with located(entry.place):
            text = without_typesetting(entry.text)
            parts = (
                [text] if entry.key else [with_primes(part, None) for part in _statements(with_time_t(text))]
            )
            if not entry.key and (stray := [part for part in parts if not is_whole(part)]):
                raise InputError(f"'{excerpt(stray[0])}' is no equation: it has no '='")
        texts += [(entry, part) for part in parts]
    site = site_letter((text for _, text in texts), keys, is_whole=len(keys) < len(entries))
    whole = [respelt(text, None, site) for entry, text in texts if not entry.key]
    fields = list(dict.fromkeys(keys + fields_in(whole)))
    if len(fields) > limits.FIELDS:
        raise InputError(f"there are more than the limit of {limits.FIELDS} fields")
    for number, (entry, text) in enumerate(texts):
        with located(entry.place):
            text = respelt(text, fields, site) if entry.key else with_products_apart(whole.pop(0), fields)
            if site != "n" and site != "i" and re.search(rf"(?<![\w\\]){site}(?!\w)", text):
                raise InputError(
                    f"{site} is the site, and stands on its own; the lattice may not depend on it"
                )
        texts[number] = entry, text
    if site == "i" and not any(
        "conj" in text or "abs" in text or re.search(r"\bi\b[^-+=]*'", text) for _, text in texts
    ):
        for entry, text in texts:
            if re.search(r"(?<![\w\\])i(?!\w)", text):
                raise InputError(
                    f"{entry.place}: i is the site, and stands on its own; rename one of the two"
                )
    return fields, texts


def _reads_as(text: str, fields: Collection[str], node: Node) -> bool:
    try:
        return parse(text, fields) == node
    except InputError:
        return False
