"""A family's equations in any form, brought to one: each field with the right side of its highest derivative."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ... import limits
from ...errors import InputError, excerpt, located
from ...syntax.printer import as_text
from ...syntax.tree import ALTERNATING, Node, Periodic, Sum, free_names, sites_in, steps_of
from .doubts import doubts_about_text
from .fields import field_names
from .layout import sides_of, statements, without_typesetting
from .names import refuse_twin_letters
from .parser import parse
from .solving import solve
from .spellings import (
    is_plain,
    refuse_other_derivatives,
    site_letter,
    with_conjugates,
    with_primes,
    with_site_n,
    with_time_t,
)
from .words import refuse_boundary, refuse_lost_marks, with_products_apart, with_sites_apart


class TypedEquation(NamedTuple):
    key: str  # the field, with two primes for a second derivative; empty if `text` is whole equations
    text: str
    place: str  # for messages
    is_typed: bool = True  # as SymPy prints it, each name is whole


class Solved(NamedTuple):
    rates: dict[str, str]  # by their keys
    places: dict[str, str]
    constraints: list[str]
    imaginary: set[str]  # i or I, where it multiplies a time derivative
    notes: list[str]
    periods: dict[str, int]  # those that are stated as in a[n+2] = a[n]


def solved(entries: Sequence[TypedEquation]) -> Solved:
    if sum(len(entry.text) for entry in entries) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"the equations are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    refuse_twin_letters(" ".join(entry.text for entry in entries), any(not entry.key for entry in entries))
    fields, texts = _respelt(entries)
    result = Solved({}, {}, [], set(), [], {})
    orders = dict.fromkeys(fields, 1) | {entry.key[:-2]: 2 for entry in entries if entry.key.endswith("'")}
    nodes = []
    for entry, plain in texts:
        with located(entry.place):
            result.notes.extend(doubts_about_text(plain, fields))
            if not entry.key:
                nodes.append([parse(side, fields) for side in sides_of(plain)])
                for site in sites_in(Sum(((1, nodes[-1][0]), (-1, nodes[-1][1])))):
                    orders[site.name] = max(orders[site.name], site.order)
    has_site_n = any(re.search(r"[_\[{(]n\b", plain) for _, plain in texts)
    for entry, plain in texts:
        with located(entry.place):
            if entry.key:
                key, text = entry.key, _right_side(entry, plain, orders, result.notes)
            elif any(site.order == orders[site.name] for side in nodes[0] for site in sites_in(side)):
                key, rate, factor = solve(*nodes.pop(0), orders=orders)
                text = as_text(rate)
                result.imaginary.update(free_names(factor) & {"i", "I"})
            elif period := _period(*nodes[0]):
                result.periods.update(period)
                nodes.pop(0)
                continue
            else:
                refuse_boundary(plain, fields, has_site_n)
                result.constraints.append(" = ".join(map(as_text, nodes.pop(0))))
                continue
            if key in result.rates:
                raise InputError(f"{key} is given twice")
        result.rates[key], result.places[key] = text, entry.place
    if missing := [name for name in fields if not {name, name + "''"} & result.rates.keys()]:
        raise InputError(f"{excerpt(missing[0])} has a time derivative, but no equation that gives it")
    return result


def _period(left: Node, right: Node) -> dict[str, int]:
    if isinstance(left, Periodic) and isinstance(right, Periodic) and left.name == right.name != ALTERNATING:
        return {left.name: abs((steps_of(left.shift) or 0) - (steps_of(right.shift) or 0))}
    return {}


def _right_side(entry: TypedEquation, plain: str, orders: Mapping[str, int], notes: list[str]) -> str:
    """As it was typed, if that reads the same, or if what looks like a derivative cannot be one."""
    key, node = entry.key, parse(plain, orders)
    if "''" in key and re.search(rf"{re.escape(key[:-2])}_\{{[^{{}}]*,\s*t\}}", plain):
        raise InputError(
            f"a subscript t may be the time or a derivative; write {key[:-1]}[n] or {key[:-2]}[n]"
        )
    try:
        typed = parse(entry.text, orders)
    except InputError:
        return as_text(node)
    if typed != node and any(site.order >= orders[site.name] for site in sites_in(node)):
        notes.append(
            f"What looks like a time derivative in the equation for {key} is read as names and products. "
            "To mean a derivative, write the whole equation."
        )
        return entry.text
    return entry.text if typed == node else as_text(node)


def read_expression(text: str, fields: Collection[str], names: Collection[str]) -> Node:
    """A density or a side of a constraint, in which the parameters have these `names`."""
    text = with_primes(without_typesetting(text), fields)
    unshifted = re.search(rf"\b(?:{'|'.join(map(re.escape, fields))})'*(?:_\{{?|\[)([i-m])(?![^\W_])", text)
    is_alone = unshifted and not re.search(r"sum|prod|[_\[({]n\b", text)
    text = with_site_n(
        text, unshifted[1] if unshifted and is_alone else site_letter([text], fields, is_whole=False)
    )
    return parse(with_conjugates(with_products_apart(text, fields, names), fields), fields)


def _respelt(entries: Sequence[TypedEquation]) -> tuple[list[str], list[tuple[TypedEquation, str]]]:
    """The fields, and each equation in the one spelling that the parser knows."""
    keys = [entry.key.rstrip("'") for entry in entries if entry.key]
    texts: list[tuple[TypedEquation, str]] = []
    for entry in entries:
        with located(entry.place):
            text = without_typesetting(entry.text)
            parts = [text] if entry.key else [with_primes(x, None) for x in statements(with_time_t(text))]
        texts += [(entry, part) for part in parts]
    site = site_letter((text for _, text in texts), keys, is_whole=len(keys) < len(entries))
    for number, (entry, text) in enumerate(texts):
        if not entry.key:
            with located(entry.place):
                refuse_other_derivatives(text)
            texts[number] = entry, with_site_n(text, site)
    whole = [with_conjugates(text, None) for entry, text in texts if not entry.key]
    fields = list(dict.fromkeys(keys + field_names(whole)))
    if not fields:
        raise InputError(
            r"no time derivative was found; write it as u', du/dt, u_t or \dot u, or in SymPy as Derivative(u[n], t)"
        )
    if len(fields) > limits.FIELDS:
        raise InputError(f"there are more than the limit of {limits.FIELDS} fields")
    for number, (entry, text) in enumerate(texts):
        with located(entry.place):
            texts[number] = entry, _in_one_spelling(entry, text, fields, site)
    _refuse_lone_site(texts, site)
    return fields, texts


def _in_one_spelling(entry: TypedEquation, text: str, fields: Collection[str], site: str) -> str:
    if not entry.key:
        refuse_lost_marks(text, fields)
        return with_conjugates(with_products_apart(text, fields) if entry.is_typed else text, None)
    if is_plain(text):
        return with_site_n(text, site)
    try:
        plain = with_conjugates(
            with_sites_apart(with_site_n(with_primes(text, fields), site), fields), fields
        )
        parse(plain, fields)
    except InputError:
        with suppress(InputError):  # what only looks like a site or a derivative may be a name
            parse(text, fields)
            return text
        raise
    return plain


def _refuse_lone_site(texts: Sequence[tuple[TypedEquation, str]], site: str) -> None:
    """In a complex lattice i may be both the site and the imaginary unit."""
    is_complex = any(re.search(r"conj|abs|\bi\b[^-+=]*'", text) for _, text in texts)
    for entry, text in texts if site != "n" and (site != "i" or not is_complex) else ():
        if re.search(rf"(?<![\w\\]){site}(?!\w)", text):
            with located(entry.place):
                raise InputError(
                    f"{site} is the site, and stands on its own; the lattice may not depend on it"
                )
