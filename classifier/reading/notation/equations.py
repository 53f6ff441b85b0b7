"""A family's equations in any form, brought to one: each field with the right side of its highest derivative."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ... import limits
from ...errors import InputError, excerpt, located
from ...syntax.printer import as_text
from ...syntax.tree import ZERO, Applied, Name, Node, Periodic, Power, Site, free_names, sites_in, steps_of
from ..lexis.names import refuse_twin_letters
from ..lexis.tokens import END, TextError, Token, parted, position, quoting
from .context import Context, Definition, with_site
from .definitions import (
    Abbreviation,
    Head,
    Shorthands,
    abbreviation_name,
    check_head,
    formulas_in_order,
    function_heads,
    without_abbreviations,
    written_out,
)
from .doubts import doubts_about_symbols, refuse_boundary, refuse_labels, refuse_lost_marks
from .fields import field_names, is_complex, symbols_of, time_letter, with_plain_time, with_vectors, words_in
from .parser import Parser, parse, parse_saved
from .solving import solve
from .staggering import on_whole_sites
from .statements import refuse_unread, statements, tokens_of, trimmed
from .symbols import name_of, site_of
from .totals import summand, without_name, without_ranges
from .vectors import HALF, Components, Quantity, aligned, component_names, each, unit_vector
from .words import lone_steps


class TypedEquation(NamedTuple):
    key: str  # the field, with two primes for a second derivative; empty if `text` is whole equations
    text: str
    place: str  # for messages
    is_typed: bool = True  # as SymPy prints it, each name is whole
    is_definition: bool = False  # whether it was given under the key for those


class Solved(NamedTuple):
    rates: dict[str, str]  # by their keys
    places: dict[str, str]
    constraints: list[str]
    imaginary: set[str]  # i or I, where it multiplies a time derivative
    notes: list[str]
    periods: dict[str, int]  # those that are stated as in a[n+2] = a[n]
    vectors: dict[str, int]
    differential: list[str]  # the equations that define functions
    shorthands: Shorthands


class _Statement(NamedTuple):
    """One equation, or one right side."""

    entry: TypedEquation
    tokens: list[Token]

    def context(self, shared: Context) -> Context:
        is_whole = not self.entry.key
        return shared.of(self.entry.text, self.tokens)._replace(
            is_whole=is_whole,
            has_products=is_whole and self.entry.is_typed,
            has_time_index=shared.has_time_index or not is_whole,
            has_star=shared.has_star if is_whole else "*" in self.entry.text,
        )

    def symbols(self, shared: Context) -> list[Token]:
        with self.reading():
            return symbols_of(self.tokens, self.context(shared))

    @contextmanager
    def reading(self) -> Iterator[None]:
        with located(self.entry.place), quoting(self.entry.text):
            yield

    @property
    def place(self) -> str:
        """For a fault that is found after the text has been rewritten."""
        text, start = self.entry.text, self.tokens[0].start
        quoted = f'{position(text, start)}, "{excerpt(text[start : self.tokens[-1].end], 100)}"'
        return ", ".join(filter(None, [self.entry.place, quoted]))


def solved(entries: Sequence[TypedEquation], declared: Context) -> Solved:
    """`declared` has what the other keys of the family say about the names."""
    if sum(len(entry.text) for entry in entries) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"the equations are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    refuse_twin_letters(" ".join(entry.text for entry in entries), any(not entry.key for entry in entries))
    result = Solved({}, {}, [], set(), [], {}, {}, [], Shorthands({}, {}))
    parts = [part for entry in entries for part in _statements(entry, result.notes)]
    heads = function_heads(
        [() if part.entry.key else part.tokens for part in parts],
        [place for place, part in enumerate(parts) if part.entry.is_definition],
    )
    defining = {head.name: parts[place] for place, head in heads.items()}
    parts = [part for place, part in enumerate(parts) if place not in heads]
    unknown = declared.functions
    for name in (name for name in defining if name in unknown):
        raise InputError(
            f"{name} is declared as an unknown function, and also defined; leave out one of the two"
        )
    declared = declared._replace(
        known={*declared.known, *defining}, functions={**unknown, **dict.fromkeys(defining)}
    )
    shared, abbreviating = _shared_context(parts, declared, result.notes)
    for name in (name for name in shared.fields if name in unknown):
        raise InputError(f"{name} is both a field and an unknown function; rename one")
    shared = _with_functions(shared, [*heads.values()], defining, result)
    abbreviations = written_out(
        dict(x for part in abbreviating for x in _abbreviations(part, shared, result.notes))
    )
    result.shorthands.abbreviations.update(abbreviations)
    parts = [part for part in parts if part not in abbreviating]
    is_abbreviated = {
        name: {*component_names(name, shared.vectors)} & {*abbreviations} for name in shared.vectors
    }
    result.vectors.update({name: size for name, size in shared.vectors.items() if not is_abbreviated[name]})
    fields = [name for name in shared.fields if name not in shared.vectors and name not in abbreviations]
    whole = [
        (part, pair) for part in parts if not part.entry.key for pair in _sides(part, shared, result.notes)
    ]
    sides = [without_abbreviations(side, abbreviations) for _, pair in whole for side in pair]
    sides = on_whole_sites(sides, result.notes)
    orders = dict.fromkeys(fields, 1)
    for name in (entry.key[:-2] for entry in entries if entry.key.endswith("'")):
        orders |= dict.fromkeys(component_names(name, shared.vectors) or [name], 2)
    for site in (site for side in sides for site in sites_in(side)):
        orders[site.name] = max(orders[site.name], site.order)
    rates: dict[int, list[tuple[str, str, str]]] = {id(part): [] for part in parts}
    for (part, _), left, right in zip(whole, sides[::2], sides[1::2], strict=True):
        with located(part.place):
            if any(site.order == orders[site.name] for side in (left, right) for site in sites_in(side)):
                key, rate, factor = solve(left, right, orders=orders)
                rates[id(part)].append((key, as_text(rate), part.place))
                result.imaginary.update(free_names(factor) & {"i", "I"})
            elif (
                isinstance(left, Periodic)
                and isinstance(right, Periodic)
                and left.name == right.name in shared.periods
            ):
                _add_period(left, right, result.periods)
            else:
                result.constraints.append(f"{as_text(left)} = {as_text(right)}")
    for part in parts:
        for key, text, place in (
            _right_sides(part, shared, orders, abbreviations, result.notes)
            if part.entry.key
            else rates[id(part)]
        ):
            with located(place):
                if key in result.rates:
                    raise InputError(f"{key} is given twice")
            result.rates[key], result.places[key] = text, place
    if missing := [name for name in fields if not {name, name + "''"} & result.rates.keys()]:
        raise InputError(
            f"{excerpt(missing[0])} has a time derivative, but no equation that gives it; "
            "if it is a coefficient that depends on the site, give its period under periods"
        )
    return result


def _statements(entry: TypedEquation, notes: list[str]) -> list[_Statement]:
    with _Statement(entry, []).reading():
        if not entry.key:
            return [
                _Statement(entry, with_plain_time(part, entry.text)) for part in statements(entry.text, notes)
            ]
        tokens = trimmed(tokens_of(entry.text, notes))
        refuse_unread(tokens, entry.text)
        return [_Statement(entry, tokens)]


def _with_functions(
    shared: Context, heads: Sequence[Head], defining: Mapping[str, _Statement], result: Solved
) -> Context:
    """The context with the formula of each function that has one. The others are added to the result."""
    functions = dict(shared.functions)

    def body(head: Head) -> Node:
        part = defining[head.name]
        own = shared._replace(
            fields=[name for name in shared.fields if name not in head.arguments],
            functions=functions,
            time="",
            argument=head.arguments[0] if head.order else "",
        )
        context = part.context(own)
        with part.reading():
            return Parser(symbols_of(head.body, context), context).expression()

    for number, head in enumerate(heads):
        with defining[head.name].reading():
            check_head(head, shared.fields, [earlier.name for earlier in heads[:number]])
    for head in formulas_in_order(heads):
        functions[head.name] = result.shorthands.formulas[head.name] = Definition(head.arguments, body(head))
    for head in heads:
        if head.order:
            left = Applied(head.name, Name(head.arguments[0]), head.order)
            result.differential.append(f"{as_text(left)} = {as_text(body(head))}")
    return shared._replace(functions=functions)


def _abbreviations(part: _Statement, shared: Context, notes: list[str]) -> Iterator[tuple[str, Abbreviation]]:
    """What one statement abbreviates. A vector has one for each component."""
    with part.reading():
        for left, right in _equated(part.symbols(shared), part.context(shared), notes):
            assert isinstance(left, Site)
            yield left.name, Abbreviation(left.shift, right)


def _shared_context(
    parts: Sequence[_Statement], context: Context, notes: list[str]
) -> tuple[Context, list[_Statement]]:
    """The letters and the fields, and the statements that are abbreviations. Their names are read as fields are.

    Whole equations are read once to find all those, and again with that knowledge.
    """
    abbreviating: dict[str, _Statement] = {}
    whole = [part for part in parts if not part.entry.key]
    keys = tuple(dict.fromkeys(part.entry.key.rstrip("'") for part in parts if part.entry.key))
    context = context._replace(
        fields=keys, time="t", has_time_index=False, lone_steps=lone_steps(part.tokens for part in parts)
    )
    try:
        context = with_site(context, [part.tokens for part in parts], bool(whole))
    except TextError:  # the fault is placed in its own text
        for part in parts:
            with part.reading():
                with_site(context, [part.tokens], bool(whole))
    if whole:
        words = {word.text for part in parts for word in words_in(part.tokens)}
        if context.site != "n" and "n" in words:
            context = context._replace(
                other_n=next(x for x in ("N", "nn", "n0", "n00") if x not in words or x == "n00")
            )
            notes.append(f"n is the site here, so the name n in the equations has become {context.other_n}.")
        has_star = any(context.of(part.entry.text, part.tokens).has_star for part in whole)
        context = context._replace(has_star=has_star)
        context = context._replace(time=time_letter([(part.tokens, part.context(context)) for part in whole]))
        symbols = [part.symbols(context._replace(fields=())) for part in whole]
        periodic = {name_of(row[0], context) for row in symbols if _is_period(row, context)}
        tokens = [token for row in symbols for token in (*row, END)]
        primed = {name_of(word, context) for word in words_in(tokens) if word.order}
        context = context._replace(periods={*context.periods, *(periodic - primed - set(keys))})
        context = context._replace(
            fields=tuple(dict.fromkeys([*keys, *field_names(tokens, context)])),
            known={*context.known, *context.periods},
            has_time_index=any(
                x.order and any(part.text == "," for part in x.below) for x in words_in(tokens)
            ),
        )
        for part, row in zip(whole, symbols, strict=True):
            with located(part.place):
                if (name := abbreviation_name(row, context)) in abbreviating:
                    raise InputError(f"{name} is defined twice")
                if name:
                    abbreviating[name] = part
                elif part.entry.is_definition:
                    raise InputError(
                        "this defines neither a function, as in g(s) = s^2, nor a name with a site"
                    )
    if not context.fields:
        raise InputError(
            f"no time derivative was found in '{excerpt(parts[0].entry.text if parts else '')}'; "
            r"write it as u', du/dt, u_t or \dot u, or in SymPy as Derivative(u[n], t)"
        )
    if len(context.fields) > limits.FIELDS:
        raise InputError(f"there are more than the limit of {limits.FIELDS} fields")
    context = context._replace(fields=(*context.fields, *abbreviating))
    if (
        not whole
        and not context.vectors
        and all(_is_plain(part.entry.text) for part in parts)
        and context.site == "n"
    ):
        return context, []
    tokens = [
        x
        for part in parts
        for x in (*part.symbols(context._replace(time=context.time * (not part.entry.key))), END)
    ]
    found = with_vectors(tokens, context)
    for name in found.vectors:
        if unit_vector(name) and name not in found.fields:
            notes.append(f"{name} is read as a unit vector along that axis.")
        elif name not in context.vectors or name in found.fields:
            notes.append(
                f"The vector {name} has the components {', '.join(component_names(name, found.vectors))}."
            )
    return found._replace(is_complex=is_complex(tokens, found)), [*abbreviating.values()]


def _is_plain(text: str) -> bool:
    return text.isascii() and "\\" not in text


def _is_period(row: Sequence[Token], context: Context) -> bool:
    names = {name_of(word, context) for word in row[::2]}
    return (
        len(row) == 3
        and len(names) == 1
        and all(site_of(word) is not END and not word.order for word in row[::2])
    )


def _add_period(left: Periodic, right: Periodic, periods: dict[str, int]) -> None:
    first, second = steps_of(left.shift), steps_of(right.shift)
    if first is None or second is None or first == second:
        raise InputError(f"a period is a whole number, as in {left.name}[n+2] = {left.name}[n]")
    if periods.setdefault(left.name, abs(first - second)) != abs(first - second):
        raise InputError(f"{left.name} is given two periods")


def _sides(part: _Statement, shared: Context, notes: list[str]) -> list[tuple[Node, ...]]:
    symbols, context = part.symbols(shared), part.context(shared)
    with part.reading():
        if not any(word.order for word in words_in(symbols)) and not any(token.order for token in symbols):
            refuse_boundary(symbols, context, shared.has_braced_sites or f"[{shared.site}" in context.text)
        return _equated(symbols, context, notes)


def _equated(symbols: Sequence[Token], context: Context, notes: list[str]) -> list[tuple[Node, ...]]:
    """The two sides of each component of an equation. |V| = 1 is squared, so that it has no root."""
    left, right, *others = [*_values(symbols, context, notes), ZERO]
    if others[1:]:
        raise TextError("there is more than one '='; give each equation by itself", symbols[0].start)
    if isinstance(left, Power) and left.exponent is HALF and not isinstance(right, Components):
        left, right = left.base, Power(right, parse("2"))
    try:
        return aligned([left, right])
    except InputError as error:
        raise TextError(str(error), symbols[0].start) from None


def _values(symbols: Sequence[Token], context: Context, notes: list[str]) -> list[Quantity]:
    """The value of each side."""
    refuse_labels(symbols, context)
    refuse_lost_marks(symbols, context)
    parser = Parser(symbols, context)
    values = [parser.whole(side) for side in parted(symbols, "=")]
    notes += doubts_about_symbols(symbols, context)
    return values


def _right_sides(
    part: _Statement,
    shared: Context,
    orders: Mapping[str, int],
    abbreviations: Mapping[str, Abbreviation],
    notes: list[str],
) -> list[tuple[str, str, str]]:
    """The key, the text and the place of each component. The text is as typed, if that reads the same."""
    key, text, place, *_ = part.entry
    name, context = key.rstrip("'"), part.context(shared)
    keys = [new + key[len(name) :] for new in component_names(name, shared.vectors)]
    with part.reading():
        value = _right_side(part, context, orders, notes)
        value = each(lambda node: without_abbreviations(node, abbreviations), value)
        if len(value.parts if isinstance(value, Components) else ()) != len(keys) and value != ZERO:
            raise TextError(
                f"the right side must be a {f'vector of {len(keys)} components' if keys else 'scalar'}"
            )
    if isinstance(value, Components) or keys:
        return [
            (new, as_text(row[0]), part.place)
            for new, row in zip(keys, aligned([value, Components((ZERO,) * len(keys))]), strict=True)
        ]
    with suppress(InputError):
        is_as_typed = _is_plain(text) and not (shared.vectors or shared.functions or abbreviations)
        if (
            is_as_typed
            and parse(text, orders, shared) == value
            and "im" not in free_names(parse_saved(text, orders))
        ):
            return [(key, text, place)]
    return [(key, as_text(value), part.place)]


def _right_side(part: _Statement, context: Context, orders: Mapping[str, int], notes: list[str]) -> Quantity:
    """What only looks like a derivative is read as names, where it cannot be one."""

    def read(context: Context, notes: list[str]) -> Quantity:
        symbols = symbols_of(part.tokens, context)
        for word in words_in(symbols):
            if orders.get(word.text) == 2 and any(below.text == "," for below in word.below):
                cure = f"write {word.text}'[{context.site}] or {word.text}[{context.site}]"
                raise TextError(f"a subscript t may be the time or a derivative; {cure}", word.start)
        return _values(symbols, context, notes)[0]

    found: list[str] = []
    try:
        value = read(context, found)
    except TextError as error:
        try:
            if "subscript t" not in str(error):
                return read(context._replace(time=""), notes)
        except TextError:
            pass
        raise error from None
    if not isinstance(value, Components) and any(
        site.order >= orders.get(site.name, 2) for site in sites_in(value)
    ):
        with suppress(TextError):
            if (literal := read(context._replace(time=""), found)) != value:
                value = literal
                found.append(
                    f"What looks like a time derivative in the equation for {part.entry.key} is read as names and "
                    "products. To mean a derivative, write the whole equation."
                )
    notes += found
    return value


def read_sides(text: str, known: Context, is_relation: bool) -> list[tuple[Node, ...]]:
    """A density, which is equated to zero, or a constraint. `known` has the names of the family."""
    with quoting(text):
        tokens = trimmed(tokens_of(text, []))
        if known.has_totals:
            tokens = without_ranges(without_name(tokens, known))
        refuse_unread(tokens, text)
        context = with_site(known, [tokens], True).of(text, tokens)._replace(time="t", has_products=True)
        symbols = symbols_of(tokens, context)
        if is_relation:
            refuse_boundary(symbols, context, False)
            return _equated(symbols, context, [])
        parser = Parser(symbols, context)
        return [(summand(parser.expression()), ZERO)]


def key_of(text: str) -> tuple[str, int] | None:
    r"""The field and the order that a key such as du/dt or \ddot{y}_n names."""
    with suppress(InputError):
        context = Context(time="t", has_time_index=False, text=text, is_whole=True)
        symbols = symbols_of(tokens_of(text, []), context)
        while len(symbols) == 1 and len(symbols[0].inside) == 1:
            symbols = [symbols[0].inside[0]._replace(order=symbols[0].order + symbols[0].inside[0].order)]
        if len(symbols) == 1 and (word := symbols[0]).kind == "word" and len(site_of(word).inside) < 2:
            return None if word.is_conjugated else (name_of(word, context), word.order)
    return None
