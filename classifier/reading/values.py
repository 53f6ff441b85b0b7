"""Exact numbers, ranges and lists of them, as files, flags and Python callers give them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .. import limits
from ..errors import InputError, excerpt
from ..lattice.expansion import Expander
from ..lattice.syntax import free_names
from .from_sympy import refuse_rounded, sympy_text
from .parser import parse

_DASHED = re.compile(r"\s*[-−]?\d+([./]\d+)?\s*[-–—−:]\s*[-−]?\d+([./]\d+)?\s*")  # range or difference?


def expression_text(value: Any) -> str:
    """The input syntax for a string, a number or a SymPy expression."""
    if isinstance(value, str):
        return value
    if hasattr(value, "free_symbols"):
        return sympy_text(value)
    if isinstance(value, bool) or not hasattr(value, "__float__") or hasattr(value, "__len__"):
        raise InputError(f"expected a number or an expression in quotes, but found {excerpt(repr(value))}")
    if isinstance(value, int) and value.bit_length() > 4 * limits.DIGITS:
        raise InputError(f"the number has more than the limit of {limits.DIGITS:,} digits")
    if str(value).lstrip("+-").lower() in ("inf", "infinity", "nan"):
        raise InputError(f"{value} is not an exact number")
    if isinstance(value, float):
        refuse_rounded(str(value))
    return str(value)


def exact(value: Any) -> Fraction:
    """The number as written: 0.1 is 1/10."""
    text = expression_text(value)
    node = parse(text)
    number = None if free_names(node) else Expander((), ()).number(node)
    if number is None:
        raise InputError(f"'{excerpt(text)}' is not an exact number, such as 2, -1/3 or 0.1")
    return Fraction(int(number.p), int(number.q))


def whole(value: Any, least: int | None = None, most: int | None = None) -> int:
    number = exact(value)
    if number.denominator != 1:
        raise InputError(f"{excerpt(number)} is not a whole number")
    if least is not None and number < least:
        raise InputError(f"{excerpt(number)} is too small; the least is {least}")
    if most is not None and number > most:
        raise InputError(f"{excerpt(number)} is beyond the limit of {most:,}")
    return int(number)


def ends(value: Any) -> list[str] | None:
    """The two ends of a range such as "3..5", or None if `value` is no range."""
    if isinstance(value, str) and _DASHED.fullmatch(value):
        raise InputError(f"write the range '{excerpt(value)}' with two points, as in \"3..5\"")
    if not isinstance(value, str) or not re.search(r"\.\.|…", value):
        return None
    parts = re.split(r"\.\.\.?|…", value)
    if len(parts) != 2:
        raise InputError(f"'{excerpt(value)}' is not a range, such as \"2..5\"")
    return parts


def grid_values(value: Any) -> Sequence[Any]:
    """The distinct values of one grid parameter. A range stays a range, however long."""
    if isinstance(value, str) and value.count(",") > 1:
        raise InputError("write several values as a list, as in [1, 2, 3]")
    if limits_ := ends(value):
        low, high = map(whole, limits_)
        value = range(low, high + 1)
        if not value:
            raise InputError("the range is empty; give the lower end first")
    if isinstance(value, range) and value and value.step == 1:
        return value
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [exact(value)]
    if not (values := list(dict.fromkeys(map(exact, value)))):
        raise InputError("the list of values is empty")
    return values
