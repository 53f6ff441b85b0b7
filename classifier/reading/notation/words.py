"""The third stage of reading: letters that are printed side by side, and are a product."""

import re
from collections.abc import Collection

from ...errors import InputError, excerpt
from ...syntax.letters import GREEK
from .names import is_function
from .spellings import INDEX, START

_END = r"(?![^\W_ₙ₀-₉₊₋²³])"


def with_sites_apart(text: str, fields: Collection[str]) -> str:
    """As in u_nv_n and u_nexp(...)."""

    def apart(found: re.Match[str]) -> str:
        is_factor = found[2] in fields or (is_function(found[2]) and found[3])
        return f"{found[1]} " if is_factor else found[1]

    own = "|".join(map(re.escape, fields))
    return re.sub(rf"((?:{own})'*_n)(?=([^\W\d_]{{1,9}})(\()?)", apart, text)


def with_products_apart(text: str, fields: Collection[str], names: Collection[str] = ()) -> str:
    """uv, uu_1, iu and au_{n+1} are products. So are au, ib and ae^{...} where no product has a *.

    `names` are known to be parameters.
    """
    letters = "".join(re.escape(name) for name in fields if len(name) == 1)

    def apart(found: re.Match[str]) -> str:
        is_a_word = found[0] in (*fields, *names, *GREEK) or is_function(found[0])
        return found[0] if is_a_word else " ".join(found[0])

    patterns = [rf"[iI{letters}][{letters}]+{_END}", rf"[^\W\d_][{letters}]+(?=_[{{n0-9]|\^\{{?\*)"] * bool(
        letters
    )
    if not re.search(r"(?<![\^{])\*", text):
        patterns += [rf"(?<!/)[^\W\d_d][{letters}]+{_END}"] * bool(letters)
        patterns += [rf"i[^\W\d_]{_END}", r"[^\W\d_]e(?=\^\{)"]
    if not names:
        text = re.sub(r"(?<=[^\W_])(_[0-9]+)(?=[^\W\d_])", r"\1 ", text)
    if letters:  # u_+ and u_- are the neighbours
        text = re.sub(rf"(?<=[{letters}])_(?:([-+])(?=[\s)^]|$)|\{{([-+])\}})", r"_{\1\g<2>1}", text)
    text = re.sub(
        rf"{START}([^\W\d_]|\\[A-Za-z]+)\[", lambda x: x[0] if is_function(x[1]) else f"{x[1]} [", text
    )
    text = with_sites_apart(text, fields)
    return re.sub(rf"{START}(?:{'|'.join(patterns)})", apart, text) if patterns else text


def refuse_lost_marks(text: str, fields: Collection[str]) -> None:
    """What a whole equation may hold that would be read as a sum or a product, and is none."""
    for field in fields:
        name = rf"{START}{re.escape(field)}"
        if re.fullmatch(".[nijk]", field) and (found := re.search(rf"{name}[-+−][0-9]", text)):
            raise InputError(
                f"{found[0]} seems to have lost its subscript; write it as in {field[0]}_{{{field[1]}+1}}"
            )
        if found := re.search(rf"{name}'*(?:{INDEX})'*\([0-9]+\)", text):
            raise InputError(f"{excerpt(found[0])} is a value at one time, which is not read; leave it out")


def refuse_boundary(constraint: str, fields: Collection[str], has_site_n: bool) -> None:
    own = "|".join(map(re.escape, fields))
    numbered = re.findall(rf"{START}(?:{own})_\{{?-?[0-9]", constraint)
    if numbered and (has_site_n or len(re.findall(rf"{START}(?:{own})(?![^\W_])", constraint)) == 1):
        raise InputError(
            f"'{excerpt(constraint)}' seems to be a boundary condition; the lattice has no ends, so leave it out"
        )
