"""A density as a paper states it: with a name before it, and summed over all sites."""

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError
from ...syntax.tree import (
    Call,
    Node,
    Periodic,
    Product,
    Sum,
    calls,
    children,
    free_names,
    has_fields,
    rebuilt,
    walk,
)
from ..lexis.tokens import TextError, Token, at, neighbours, parted
from .context import Context

TOTAL = "total"  # the function that stands for a sum over all sites


def without_name(tokens: list[Token], context: Context) -> list[Token]:
    """Without a leading H = or rho_n =."""
    sides = parted(tokens, "=")
    return sides[1] if len(sides) == 2 and sides[0] and sides[0][0].text not in context.fields else tokens


def without_ranges(tokens: Sequence[Token], has_n: bool | None = None) -> list[Token]:
    """Each sum over the site is left as a bare sign. Where there is no n, a sum with no numeric limit is one."""
    if has_n is None:
        has_n = any(token.text == "n" for _, token, _ in neighbours(tokens))
    done: list[Token] = []
    place = 0
    while place < len(tokens):
        token, place = tokens[place], place + 1
        done.append(token._replace(inside=without_ranges(token.inside, has_n)) if token.inside else token)
        limits: dict[str, Sequence[Token]] = {}
        end = place
        while token.text == "∑" and at(tokens, end).text in ("_", "^"):
            limits[tokens[end].text] = at(tokens, end + 1).inside or [at(tokens, end + 1)]
            end += 2
        is_numeric = [x.kind for x in limits.get("^", [])] == ["number"]
        if "_" in limits and (limits["_"][0].text == "n" or not (has_n or is_numeric)):
            if not _is_whole_range(limits):
                raise TextError(
                    "only a sum over all sites is read; write (1 + (-1)^n)/2 to pick every other", token.start
                )
            place = end
    return done


def _is_whole_range(limits: Mapping[str, Sequence[Token]]) -> bool:
    """Whether a sum runs over the whole line, or round a ring."""
    low, high = ("".join(x.text for x in limits.get(side, [])) for side in "_^")
    if re.fullmatch(r"\w(∈[Zℤ](_\w)?)?", low):
        return not high
    return bool(re.fullmatch(r"\w=[^,=]+", low) and high) and ("∞" in low) == ("∞" in high)


def summand(node: Node) -> Node:
    """The density whose sum over all sites is this expression. One with no such sum is its own."""
    if not calls(node, TOTAL):
        return node
    if isinstance(node, Call) and node.function == TOTAL and not calls(node.argument, TOTAL):
        return node.argument
    moving = [part for part in children(node) if has_fields(part)]
    is_linear = (
        isinstance(node, Sum)
        or (isinstance(node, Product) and len(moving) == 1 and (1, moving[0]) in node.factors)
        or (isinstance(node, Call) and node.function == "conj")
    )
    if any(
        "n" in free_names(x) or any(isinstance(y, Periodic) for y in walk(x))
        for x in children(node)
        if x not in moving
    ):
        raise InputError("n stands outside the sum over it; put it under the sum")
    if not is_linear or not all(calls(part, TOTAL) for part in moving):
        raise InputError(
            "it is no sum of a density over all sites; put every field under one sum, in brackets"
        )
    return rebuilt(node, [*map(summand, children(node))])
