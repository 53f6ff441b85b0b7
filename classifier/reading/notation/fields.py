"""Which names of some whole equations are fields, as far as their tokens tell."""

import re
from collections.abc import Sequence

from ...errors import InputError, excerpt
from .cursor import CLOSING, Cursor
from .names import RESERVED, is_function
from .tokens import TextError, tokenize


def field_names(texts: Sequence[str]) -> list[str]:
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
        else:  # V'(u) is the derivative of a function
            is_primed &= is_indexed or text != "("
            break
    stem = re.sub(r"_[0-9]+$", "", name)
    if name == f"{stem}_0" and not is_indexed:
        return stem, True, is_primed
    return (stem, True, False) if stem != name and not is_primed else (name, is_indexed, is_primed)
