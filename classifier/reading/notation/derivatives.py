r"""The sixth stage of reading: each way to print a time derivative becomes the `order` of a word or a group.

Dots, primes and a subscript t have that already. Here are du/dt, d/dt, \partial_t and diff(u, t).
"""

import re
from collections.abc import Sequence
from itertools import islice

from ...syntax.letters import GREEK
from ..lexis.names import is_function
from ..lexis.tokens import END, TextError, Token, at, neighbours, parted, rows
from .context import Context
from .symbols import SECOND_VARIABLE, unbraced

_CALLS = ("diff", "Diff", "Derivative", "D")
_LONGEST = 7  # tokens before the stroke, as in d^2 ln(u)^2/dt^2
_COPIED = 200  # tokens of an operand that each term of an operator gets
UNCLEAR = "it is unclear what d/dt acts on; put that in brackets, with nothing but + - or = after it"


def with_orders(tokens: Sequence[Token], context: Context) -> list[Token]:
    done: list[Token] = []
    place = 0
    while place < len(tokens):
        token, after = tokens[place], at(tokens, place + 1)
        place += 1
        if token.text == "/" and (used := _quotient(done, tokens[place : place + 4], context)):
            place += used
        elif (
            token.text in _CALLS
            and not token.below
            and (order := _called(token, after, at(tokens, place + 1), context))
        ):
            inside = with_orders(parted(after.inside)[0], context)
            done.append(
                unbraced(Token("group", "{", token.start, after.end, token.gap, "", inside, (), order))
            )
            place += 1 + (len(parted(after.inside)) == 1 and "~" not in context.text)
        elif token.order and (
            token.text == "∂" or (token.text == "D" and after.is_factor and not token.below)
        ):
            power = _power(tokens[place : place + 2])
            done.append(token._replace(kind="operator", order=token.order * (power or 1)))
            place += 2 * bool(power)
        elif token.kind == "group":
            group = unbraced(token._replace(inside=with_orders(token.inside, context)))
            is_lone = [part.kind for part in group.inside] == ["operator"]
            done.append(group.inside[0]._replace(gap=group.gap) if is_lone else group)
        else:
            done.append(token)
    return _applied(done)


def _power(tokens: Sequence[Token]) -> int:
    """The k of ^k at the front, or 0."""
    digits = "".join(part.text for token in tokens[1:2] for part in token.inside or [token])
    return int(digits) if at(tokens, 0).text == "^" and re.fullmatch("[1-9]", digits) else 0


def _differential(tokens: Sequence[Token], context: Context) -> tuple[list[Token], int, list[Token]] | None:
    """What stands before the d of idu or d^2 u, the order, and what follows it."""
    word = at(tokens, 0)
    found = word.kind == "word" and re.fullmatch("([A-Za-z]??)[d∂]([23]?)((?:[^0-9].*)?)", word.text)
    if (
        not found
        or word.text in GREEK
        or (word.text[1:] and word.text in context.fields)
        or (word.below and not found[3])
    ):
        return None
    front = [word.made("word", found[1])] if found[1] else []
    if found[3]:
        return (
            front,
            int(found[2] or 1),
            [word._replace(text=context.other_n if found[3] == "n" else found[3]), *tokens[1:]],
        )
    power = _power(tokens[1:3])
    return front, power or int(found[2] or 1), list(tokens[3 if power else 1 :])


def _quotient(done: list[Token], following: Sequence[Token], context: Context) -> int:
    """If a stroke belongs to a derivative, put that in `done`, and give the number of tokens that dt takes."""
    is_held = at(following, 0).kind == "group"
    bottom = following[0].inside if is_held else following
    if (
        not done
        or not (below := _differential(bottom[:4], context))
        or below[0]
        or at(below[2], 0).kind != "word"
    ):
        return 0
    variable, power = below[2][0], _power(below[2][1:3])
    length = len(bottom[:4]) - len(below[2]) + 1 + 2 * bool(power)
    name, digit = re.fullmatch("(.+?)([23]?)", variable.text).groups()  # type: ignore[union-attr]
    if is_held and length < len(bottom):
        return 0
    tops = [(size, done[-size:], done[:0]) for size in range(1, min(len(done), _LONGEST) + 1)]
    inside = list(done[-1].inside)
    numerators = [(1, inside[k:], inside[:k]) for k in range(3)]
    tops = numerators + tops if is_held else tops + numerators[:1]
    for size, top, factors in tops:
        if not (above := _differential(top, context)) or not all(token.is_factor for token in factors):
            continue
        front, order, operand = above
        if top == done[-size:] and _operand_length(operand) < len(operand):
            continue
        first, last = done[-size], following[0 if is_held else length - 1]
        if name != context.time or variable.below:
            if context.is_whole and (len(name) == 1 or name in GREEK) and name not in context.fields:
                raise TextError(f"'{context.typed(first, last)}' {SECOND_VARIABLE}", first.start)
            return 0
        if order != (power or int(digit or 1)):
            raise TextError(
                f"'{context.typed(first, last)}' has one order above the line, and another below it",
                first.start,
            )
        derivative = Token(
            "group" if operand else "operator", "{", first.start, last.end, first.gap, "", operand, (), order
        )
        done[-size:] = [*factors, *front, unbraced(derivative)]
        return 1 if is_held else length
    return 0


def _called(head: Token, group: Token, after: Token, context: Context) -> int:
    """The order of diff(u, t, 2), D[u, {t, 2}], Maple's D(u)(t) or Julia's D(u), or 0."""
    if group.text not in ("(", "[") or head.text in context.fields:
        return 0
    _, *others = parted(group.inside)
    if not others:
        return int(
            head.text == "D"
            and (("~" in context.text and not context.is_typeset) or _spelt([after]) == context.time)
        )
    time = re.escape(context.time)
    spelt = _spelt([token for part in others for token in part])
    if not re.fullmatch(f"(?:{time}[1-9]?)+", spelt):
        return 0
    return sum(int(count or 1) for count in re.findall(f"{time}([1-9]?)", spelt))


def _spelt(tokens: Sequence[Token]) -> str:
    return "".join(x.text for row in rows(tokens) for x in row if x.kind != "group" and x.text != ",")


def _operand_length(tokens: Sequence[Token]) -> int:
    r"""The number of tokens in u_n, e^{u_n}, \ln u_n or \sin^2(u_n) at the front."""
    length = 0
    while at(tokens, length).is_factor:
        is_call = tokens[length].kind == "word" and is_function(tokens[length].text)
        length += 1
        if at(tokens, length).text == "^":
            length += 2 + (at(tokens, length + 1).text == "-")
        if not is_call:
            break
    return min(length, len(tokens))


def _applied(tokens: list[Token]) -> list[Token]:
    """Each operator takes the operand after it. One that ends a term is left to the bracket around it."""
    done: list[Token] = []  # from the right
    derivatives: set[int] = set()  # the places at which the results stand in it
    for token in reversed(tokens):
        if token.kind != "operator" and not (token.text in ("(", "[") and _open_ends(token.inside)):
            done.append(token)
            continue
        if at(done, len(done) - 1).text == "*":
            done.pop()
        operand = done[: -_LONGEST - 1 : -1]
        if not (operand := operand[: _operand_length(operand)]):
            done.append(token)
            continue
        del done[-len(operand) :]
        after = done[-1] if done else END
        if (after.is_factor and len(done) not in derivatives) or after.text in ("*", "/", "·", "×"):
            raise TextError(UNCLEAR, token.start)
        held = Token("group", "{", token.start, operand[-1].end, token.gap, "", operand)
        done.append(
            unbraced(held._replace(order=token.order))
            if token.kind == "operator"
            else _distributed(token, held)
        )
        derivatives.add(len(done))
    return done[::-1]


def _open_ends(tokens: Sequence[Token]) -> bool:
    return any(token.kind == "operator" for token in tokens)


def _distributed(group: Token, operand: Token) -> Token:
    r"""(\partial_t + a) u is (\partial_t u + a u)."""
    if len(group.inside) > _COPIED or next(islice(neighbours([operand]), _COPIED, None), None):
        raise TextError("this is too long to apply an operator to; write the terms out", group.start)
    inside: list[Token] = []
    for token in [*group.inside, END]:
        if token.text in ("+", "-", "") and inside and inside[-1].text != "^":
            inside += [operand] if inside[-1].kind == "operator" else [group.made("sign", "*"), operand]
        inside.append(token)
    return group._replace(inside=_applied(inside[:-1]), end=operand.end)
