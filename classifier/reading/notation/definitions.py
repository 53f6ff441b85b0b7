"""Statements that define something for the others: functions, and abbreviations for expressions in the fields.

g(s) = 3*s^2             a formula, which takes the place of each g(...)
y'(s) = 1 + y(s)^4       a differential equation, whose generic solution y is
F[n] = u[n]*u[n-1]       an abbreviation, which takes the place of F at each site
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ...errors import InputError
from ...syntax.derivatives import time_derivative, within_limit
from ...syntax.tree import Node, Site, Sum, children, rebuilt, shifted_by, sites_in
from ..lexis.names import RESERVED, function_named
from ..lexis.tokens import END, TextError, Token, at, parted, rows
from .context import Context, Definition, with_site
from .symbols import name_of, site_of

_SITE_LETTERS = tuple("ijklm")


class Head(NamedTuple):
    """The left side of a function's definition, such as y'(s)."""

    name: str
    order: int
    arguments: tuple[str, ...]
    word: Token
    body: Sequence[Token]  # the right side


class Abbreviation(NamedTuple):
    shift: Sum  # of the site on its left side
    body: Node


class Shorthands(NamedTuple):
    """What the equations have defined and written out. A density or a Lax matrix may use it too."""

    formulas: dict[str, Definition]
    abbreviations: dict[str, Abbreviation]

    def with_fields(self, meanings: Mapping[str, Node]) -> "Shorthands":
        """With some more abbreviations, each given at the site n."""
        more = {name: Abbreviation(Sum(()), body) for name, body in meanings.items()}
        return self._replace(abbreviations=more | self.abbreviations)


def head_of(tokens: Sequence[Token]) -> Head | None:
    """The head of a statement that has the form of a function's definition."""
    left, *right = parted(tokens, "=")
    if len(right) != 1 or len(left) < 2 or left[0].kind != "word" or left[-1].text not in ("(", "["):
        return None
    word, group = left[0], left[-1]
    name, marks = _named(left[:-1])
    arguments = parted(group.inside)
    if group.text == "[":  # Mathematica's g[s_]
        arguments = [part[:-1] if at(part, 1).text == "_" else [] for part in arguments]
    if any(mark.text != "'" for mark in marks) or not name.isidentifier() or name.endswith("_n"):
        return None
    if any(len(part) != 1 or part[0].kind != "word" or part[0].text in ("n", "t") for part in arguments):
        return None
    return Head(name, word.order + len(marks), tuple(part[0].text for part in arguments), word, right[0])


def function_heads(statements: Sequence[Sequence[Token]], declared: Collection[int]) -> dict[int, Head]:
    """Those statements that define a function, by their places. The `declared` ones are known to be definitions.

    u'(j) = ... may also be a lattice with the site j, u'(s) = ... one with the time s, and a(b) = 1 a constraint. So
    another statement must apply the name, and to more than that one letter if this one has a derivative.
    """
    heads = {place: head for place, tokens in enumerate(statements) if (head := head_of(tokens))}
    if any(letter in _SITE_LETTERS for head in heads.values() for letter in head.arguments):
        site = with_site(Context(), statements, True).site
        heads = {k: head for k, head in heads.items() if k in declared or site not in head.arguments}
    found = {
        place: head
        for place, head in heads.items()
        if place in declared
        or any(_applies(tokens, head) for k, tokens in enumerate(statements) if k != place)
    }
    for _ in heads:  # a system of differential equations brings in all its functions
        used = {name for head in found.values() for name, _ in _names_in(head.body)}
        found |= {place: head for place, head in heads.items() if head.name in used}
    return dict(sorted(found.items()))


def _applies(tokens: Sequence[Token], head: Head) -> bool:
    for name, following in _names_in(tokens):
        following = following[2:] if at(following, 0).text == "^" else following
        group = next((mark for mark in following if mark.text != "'"), END)
        is_bare = [part.text for part in group.inside] == list(head.arguments)
        if name == head.name and group.text in ("(", "[") and not (is_bare and head.order):
            return True
    return False


def _names_in(tokens: Sequence[Token]) -> Iterator[tuple[str, Sequence[Token]]]:
    """Each word with its subscript, as one name, and the tokens that follow that."""
    for row in rows(tokens):
        for place, token in enumerate(row):
            if token.kind == "word":
                yield _named(row[place : place + 9])


def _named(row: Sequence[Token]) -> tuple[str, Sequence[Token]]:
    if at(row, 1).text != "_":
        return row[0].text, row[1:]
    script = at(row, 2)
    return f"{row[0].text}_{''.join(part.text for part in script.inside or [script])}", row[3:]


def check_head(head: Head, fields: Collection[str], earlier: Collection[str]) -> None:
    """Refuse a definition that cannot stand beside these fields and the earlier functions."""
    cause = ""
    if head.name in RESERVED or function_named(head.name):
        cause = f"{head.name} has a meaning already, and cannot be defined; rename it"
    elif head.name in fields:
        cause = f"{head.name} is both a field and a function; rename one"
    elif head.name in earlier:
        cause = f"the function {head.name} is defined twice"
    elif len(set(head.arguments)) < len(head.arguments):
        cause = "the arguments of a function need different names"
    elif head.order and len(head.arguments) > 1:
        cause = "a function that a differential equation defines has one argument"
    if cause:
        raise TextError(cause, head.word.start)


def formulas_in_order(heads: Sequence[Head]) -> list[Head]:
    """The functions that have a formula, each after those that it uses."""
    formulas = {head.name: head for head in heads if not head.order}
    uses = {
        name: {word for word, _ in _names_in(head.body)} & formulas.keys() for name, head in formulas.items()
    }
    return [formulas[name] for name in _sorted(uses)]


def _sorted(uses: Mapping[str, Collection[str]]) -> Iterator[str]:
    try:
        yield from TopologicalSorter(uses).static_order()
    except CycleError as error:
        raise InputError(f"{error.args[1][0]} is defined in terms of itself") from None


def abbreviation_name(symbols: Sequence[Token], context: Context) -> str | None:
    """The name that a statement abbreviates: one with a site, which is no field and stands alone on the left."""
    word = at(symbols, 0)
    if at(symbols, 1).text != "=" or word.kind != "word" or word.order or word.is_conjugated:
        return None
    name = name_of(word, context)
    is_taken = name in context.fields or name in context.periods
    return None if is_taken or site_of(word) is END else name


def written_out(abbreviations: Mapping[str, Abbreviation]) -> dict[str, Abbreviation]:
    """The abbreviations with none of them left in a body."""
    uses = {
        name: {site.name for site in sites_in(body)} & abbreviations.keys()
        for name, (_, body) in abbreviations.items()
    }
    done: dict[str, Abbreviation] = {}
    for name in _sorted(uses):
        shift, body = abbreviations[name]
        done[name] = Abbreviation(shift, without_abbreviations(body, done))
    return done


def without_abbreviations(node: Node, abbreviations: Mapping[str, Abbreviation]) -> Node:
    def expanded(part: Node) -> Node:
        if not isinstance(part, Site) or part.name not in abbreviations:
            return rebuilt(part, [expanded(child) for child in children(part)])
        shift, body = abbreviations[part.name]
        value = shifted_by(body, Sum((*part.shift.terms, *((-sign, term) for sign, term in shift.terms))))
        for _ in range(part.order):
            value = time_derivative(value)
        return value

    return within_limit(expanded(node), "writing out the abbreviations") if abbreviations else node
