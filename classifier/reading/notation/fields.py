"""What whole equations say about themselves: the letter of the time, the fields, and the vectors."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ... import limits
from ...errors import InputError
from ..lexis.tex import TOO_DEEP
from ..lexis.tokens import TextError, Token, at, neighbours, rows
from .context import Context, is_applied
from .derivatives import with_orders
from .symbols import attached, is_field, name_of, numbered_site, site_of
from .vectors import component_names
from .words import apart

_TIMES = ("tau", "τ", "z", "x", "s", "T", "y", "xi", "ξ", "zeta", "ζ")


def symbols_of(tokens: Sequence[Token], context: Context) -> list[Token]:
    """Grouped tokens as the parser takes them."""
    symbols = attached(apart(tokens, context), context)
    level = symbols = with_orders(symbols, context) if context.time else symbols
    for _ in range(3 * limits.NESTING):  # each d/dt has put its operand in a group
        level = [part for token in level for part in token.inside]
    if level:
        raise TextError(TOO_DEEP, level[0].start)
    return symbols


def words_in(tokens: Sequence[Token]) -> Iterator[Token]:
    return (token for row in rows(tokens) for token in row if token.kind == "word")


def with_plain_time(tokens: Sequence[Token], text: str) -> list[Token]:
    """Equations with no other t may number it, as in a hierarchy."""
    numbers = set(re.findall(r"(?:[d∂,]|\\partial|_\{)\s*t_\{?([0-9])", text))
    if len(numbers) != 1 or any(
        x.text in ("t", "dt") and after.text != "_" for _, x, after in neighbours(tokens)
    ):
        return list(tokens)

    def plain(row: Sequence[Token]) -> list[Token]:
        places = [
            place
            for place, token in enumerate(row[:-2])
            if token.text in ("t", "dt") and row[place + 1].text == "_"
            if (row[place + 2].inside or [row[place + 2]])[0].text in numbers
        ]
        dropped = {place + step for place in places for step in (1, 2)}
        return [token._replace(inside=plain(token.inside)) for k, token in enumerate(row) if k not in dropped]

    return plain(tokens)


def time_letter(texts: Sequence[tuple[Sequence[Token], Context]]) -> str:
    """Equations that have no t may have another letter for the time."""

    def derivatives(time: str) -> list[Token]:
        with suppress(InputError):
            found = [symbols_of(tokens, context._replace(time=time)) for tokens, context in texts]
            return [token for tokens in found for row in rows(tokens) for token in row if token.order]
        return []

    words = {x.text for tokens, _ in texts for before, x, _ in neighbours(tokens) if before.text != "Delta"}
    others = [time for time in _TIMES if words & {time, "d" + time, time * 2, f"d{time}2"}]
    if words & {"t", "tt", "dt", "dt2"} or not others:
        return "t"
    has_dots = any(x.order or x.text == "'" for tokens, _ in texts for _, x, _ in neighbours(tokens))
    for time in others:
        if any(not has_dots or any(part.kind == "time" for part in x.below) for x in derivatives(time)):
            return time
    return "t"


def field_names(tokens: Sequence[Token], context: Context) -> list[str]:
    """The names that have a time derivative, in the symbols of all the equations."""
    words = list(words_in(tokens))
    sited = {name_of(word, context) for word in words if site_of(word).kind == "site"}
    sited |= {word.text for word in words if numbered_site(word) is not None and site_of(word).kind != "site"}
    counts = Counter(word.text for word in words if not word.order)
    found: list[tuple[str, Token]] = []
    for word in _differentiated(tokens, sited, context):
        name = name_of(word, context)
        if numbered_site(word) == 0 and site_of(word).kind != "site":
            name = word.text
        elif not counts[word.text] and name[1:] in sited and name not in context.known:  # as in iu_t and mx''
            name = name[1:]
        if name.isidentifier():  # the parser refuses any other, at its place
            found.append((name, word))
    names = {name for name, _ in found}
    plain = {name for name, word in found if not word.is_conjugated}
    return [
        name + "bar" * (word.is_conjugated and name in plain)
        for name, word in found
        if name == word.text or word.text not in names or site_of(word).kind == "site"
    ]


def _differentiated(tokens: Sequence[Token], sited: set[str], context: Context) -> Iterator[Token]:
    for place, token in enumerate(tokens):
        if token.kind == "word" and token.order and token.text not in ("n", "t", "exp", "log", "sum", "prod"):
            if token.below or at(tokens, place + 1).text != "(":  # V'(u) is the derivative of a function
                yield token
        elif token.order and not any(word.order for word in words_in(token.inside)):
            for word in words_in(token.inside):
                name = name_of(word, context)
                if name in sited and name not in context.periods and not is_applied(name):
                    yield word
        else:
            yield from _differentiated(token.inside, sited, context)


def with_vectors(tokens: Sequence[Token], context: Context) -> Context:
    """A bold name is a vector. If there is none, so is each field in angle brackets."""
    words = list(words_in(tokens))

    def stem(word: Token) -> str:
        return word.text if word.text in context.fields else name_of(word, context)

    bold = [stem(word) for word in words if word.font == "bold" and stem(word) not in context.vectors]
    angled = [x for row in rows(tokens) for group in row if group.text == "⟨" for x in words_in(group.inside)]
    found = bold if bold or context.vectors else [stem(word) for word in angled if is_field(word, context)]
    vectors = {**dict.fromkeys(found, 3), **context.vectors}
    fields = [new for name in context.fields for new in (name, *component_names(name, vectors))]
    if sum(name not in vectors for name in fields) > limits.FIELDS:
        raise InputError(f"there are more than the limit of {limits.FIELDS} fields")
    for name in set(vectors) - set(context.vectors):
        for clash in set(component_names(name, vectors)) & {*context.fields, *(word.text for word in words)}:
            raise InputError(
                f"{clash} is a component of the vector {name}, and also a name of its own; rename that"
            )
    return context._replace(fields=tuple(dict.fromkeys(fields)), vectors=vectors, bold=frozenset(bold))


def is_complex(tokens: Sequence[Token], context: Context) -> bool:
    """Whether there is a conjugate, a modulus of a number, or an i that is no site."""
    for before, token, after in neighbours(tokens):
        is_modulus = (token.text == "|" or token.text.lower() == "abs") and not context.vectors
        is_unit = token.text in ("i", "I") and not token.below and token.text not in context.fields
        if is_unit and token.text == context.site:
            is_unit = after.text == "*" or any(part.order for row in rows([after]) for part in row)
            is_unit &= before.text in ("", "+", "-", "*") or before.is_factor
        if token.is_conjugated or token.text.lower() in ("conj", "conjugate") or is_modulus or is_unit:
            return True
    return False
