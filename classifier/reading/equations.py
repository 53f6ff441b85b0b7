"""A family's equations in any form, brought to one: each field with the right side of its highest derivative."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from .. import limits
from ..errors import InputError, excerpt, located
from ..lattice.calculus import shifted_node, steps_of
from ..lattice.input_syntax import as_text
from ..lattice.syntax import ONE, Node, Number, Product, Site, Sum, free_names, walk
from .cursor import CLOSING, Cursor
from .doubts import doubts_about_text
from .names import RESERVED, is_function
from .parser import parse
from .spellings import (
    respelt,
    site_letter,
    with_primes,
    with_products_apart,
    with_time_t,
    without_typesetting,
)
from .tokens import TextError, tokenize

_MARKS = re.compile(r"[][(){};\n]|(?<!\\),|\\\\|\\q?quad|(?<![<>!])[:=]?=")
Signed = list[tuple[int, Node]]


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
        for site in () if entry.key else _sites(Sum(((1, sides[0]), (-1, sides[1])))):
            orders[site.name] = max(orders[site.name], site.order)
    for (key, text, place), sides in nodes:
        with located(place):
            if not key and not any(site.order for side in sides for site in _sites(side)):
                result.constraints.append(" = ".join(map(as_text, sides)))
                continue
            key, rate, factor = (key, sides[0], ONE) if key else _solve(*sides, orders=orders)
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
    fields = list(dict.fromkeys(keys + _fields_in(whole)))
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


def _fields_in(texts: Sequence[str]) -> list[str]:
    """The names that have a time derivative."""
    primed, indexed = [], set()
    for text in texts:
        try:
            cursor = Cursor(tokenize(text, ()))
        except TextError as error:
            raise InputError(f'near "{excerpt(text[max(0, error.start - 12) :], 24)}": {error}') from None
        while (token := cursor.take()).kind != "end":
            if token.kind == "name" and not is_function(token.text) and token.text not in RESERVED:
                name, is_indexed, is_primed = _name_at(cursor, token.text)
                indexed |= {name} if is_indexed else set()
                primed += [(name, False)] * is_primed
            elif token.text == "(":
                inside = [cursor.tokens[place] for place, _ in cursor.bracketed(-1)]
                if cursor.ahead(len(inside)).text == "'":
                    primed += [(other.text, True) for other in inside if other.kind == "name"]
    names = [name for name, in_bracket in primed if not in_bracket or name in indexed]
    names = [
        name[1:] if name[0] in "iI" and name[1:] in indexed and _only_primed(name, texts) else name
        for name in names
    ]
    return [name for name in names if name.rpartition("_")[0] not in names]


def _only_primed(name: str, texts: Sequence[str]) -> bool:
    """As iu is in iu_t = u_{n+1}."""
    return sum(len(re.findall(rf"\b{re.escape(name)}(?![^\W_])", text)) for text in texts) == 1


def _name_at(cursor: Cursor, name: str) -> tuple[str, bool, bool]:
    """A name that has just been taken, whether a site follows it, and whether a prime does."""
    steps, is_indexed, is_primed = 0, False, False
    if cursor.spells("_", "{", "0", "}"):
        name, steps = f"{name}_{cursor.ahead(2).text}", 4
    while True:
        text = cursor.ahead(steps).text
        inside = {cursor.tokens[place].text for place, depth in cursor.bracketed(steps) if depth == 1}
        if text == "'":
            is_primed, steps = True, steps + 1
        elif text == "_" or (text in CLOSING and inside & {"n", "t"} and "_" not in inside):
            steps += text == "_"
            is_indexed, steps = True, steps + cursor.length_of_atom(steps)
        else:  # V'(u) is the slope of a function
            is_primed &= is_indexed or text != "("
            break
    stem = re.sub(r"_[0-9]+$", "", name)
    if name == f"{stem}_0" and not is_indexed:
        return stem, True, is_primed
    return (stem, True, False) if stem != name and not is_primed else (name, is_indexed, is_primed)


def _reads_as(text: str, fields: Collection[str], node: Node) -> bool:
    try:
        return parse(text, fields) == node
    except InputError:
        return False


def _sites(node: Node) -> Iterator[Site]:
    return (part for part in walk(node) if isinstance(part, Site))


def _solve(*sides: Node, orders: Mapping[str, int]) -> tuple[str, Node, Node]:
    """The key and the rate that an equation gives, and the factor that its derivative had."""
    left, right = sides
    equation = Sum(((1, left), (-1, right)))
    tops = {
        (site.name, steps_of(site.shift)): site
        for site in _sites(equation)
        if site.order == orders[site.name]
    }
    if len(tops) != 1:
        found = " and ".join(sorted(map(as_text, tops.values()))[:2]) or "only lower ones"
        raise InputError(
            f"an equation must hold one highest time derivative, at one site, but this has {found}"
        )
    ((name, steps), top), *_ = tops.items()
    if top.order > 2:
        raise InputError("only first and second time derivatives are read; add a field for the lower one")
    if steps is None:
        raise InputError(f"write {excerpt(as_text(top))} at the site n")
    factors, rest = _linear_parts(equation, top)
    way = factors[0][0]
    factor = _sum([(sign * way, node) for sign, node in factors])
    rate = _sum([(-sign * way, node) for sign, node in rest])
    rate = rate if factor == ONE else Product(((1, rate), (-1, factor)))
    return name + "''" * (top.order == 2), shifted_node(rate, -steps) if steps else rate, factor


def _linear_parts(node: Node, top: Site) -> tuple[Signed, Signed]:
    """The terms of a and b, where `node` is a*top + b."""

    def holds(part: Node) -> bool:
        return any((site.name, site.order) == (top.name, top.order) for site in _sites(part))

    if isinstance(node, Sum):
        parts = [(sign, _linear_parts(term, top)) for sign, term in node.terms]
        factors, rest = ([(sign * s, x) for sign, both in parts for s, x in both[k]] for k in (0, 1))
        return factors, rest
    if not holds(node):
        return [], [] if isinstance(node, Number) and not node.value else [(1, node)]
    if isinstance(node, Site):
        return [(1, ONE)], []
    places = (
        [k for k, (_, part) in enumerate(node.factors) if holds(part)] if isinstance(node, Product) else []
    )
    if not isinstance(node, Product) or len(places) > 1 or node.factors[places[0]][0] < 0:
        raise InputError(f"it must be linear in {as_text(top)}, but has {excerpt(as_text(node))}")
    before, (_, inner), after = (
        node.factors[: places[0]],
        node.factors[places[0]],
        node.factors[places[0] + 1 :],
    )

    def scaled(terms: Signed) -> Signed:
        own = () if _sum(terms) == ONE and (before or after[0][0] > 0) else ((1, _sum(terms)),)
        factors = (*before, *own, *after)
        return [(1, Product(factors) if factors[1:] else factors[0][1])] if terms else []

    factors, rest = map(scaled, _linear_parts(inner, top))
    return factors, rest


def _sum(terms: Signed) -> Node:
    if len(terms) == 1 and terms[0][0] > 0:
        return terms[0][1]
    return Sum(tuple(terms)) if terms else Number(ONE.value * 0)
