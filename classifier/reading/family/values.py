"""Exact numbers, ranges and lists of them, as files, flags and Python callers give them."""

import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Rational
from typing import Any

from ... import limits
from ...errors import InputError, excerpt
from ...lattice.model import Progression
from ...lattice.recast.constants import Constants
from ...lattice.recast.expansion import Expander
from ...syntax.tree import Periodic, free_names, walk
from ..notation.parser import parse
from .floats import float_text
from .from_sympy import sympy_text

_WITH_STEP = '"-1..1 step 0.2"'
_DASHED = re.compile(r"\s*[-−]?\d+([./]\d+)?\s*[-–—−:]\s*[-−]?\d+([./]\d+)?\s*")  # range or difference?


def expression_text(value: Any) -> str:
    """The input syntax for a string, a number or a SymPy expression."""
    if isinstance(value, str):
        return value
    value = _unwrapped(value)
    if hasattr(value, "free_symbols"):
        return sympy_text(value)
    if isinstance(value, bool) or not hasattr(value, "__float__") or hasattr(value, "__len__"):
        raise InputError(f"expected a number or an expression in quotes, but found {excerpt(repr(value))}")
    if isinstance(value, int) and value.bit_length() > 4 * limits.DIGITS:
        raise InputError(f"the number has more than the limit of {limits.DIGITS:,} digits")
    if str(value).lstrip("+-").lower() in ("inf", "infinity", "nan"):
        raise InputError(f"{value} is not an exact number")
    return str(value) if isinstance(value, Rational | Decimal) or hasattr(value, "q") else float_text(value)


def _unwrapped(value: Any) -> Any:
    """The number in a NumPy array of no dimensions."""
    return value[()] if hasattr(value, "__len__") and getattr(value, "shape", None) == () else value


def exact(value: Any) -> Fraction:
    """The number as written: 0.1 is 1/10."""
    text = expression_text(value)
    node = parse(text)
    number = (
        None
        if free_names(node) or any(isinstance(x, Periodic) for x in walk(node))
        else Expander((), Constants(())).number(node)
    )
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
        raise InputError(f"'{excerpt(value)}' is not a range, such as \"2..5\" or {_WITH_STEP}")
    return parts


def grid_values(value: Any) -> Sequence[Any]:
    """The distinct values of one grid parameter. A range stays a range, however long."""
    if isinstance(value, str) and re.fullmatch(r"[^:]+:[^:]+:[^:]+", value):
        raise InputError(f"write a range with a step as in {_WITH_STEP}")
    if isinstance(value, str) and value.count(",") > 1:
        raise InputError("write several values as a list, as in [1, 2, 3]")
    value, step = _unwrapped(value), None
    if isinstance(value, str) and (stepped := re.fullmatch(r"(.*?)[\s,]*\b(?:step|by)\b[\s=:]*(.*)", value)):
        value, step = stepped[1], exact(stepped[2])
        if not ends(value):
            raise InputError(f"a step goes with a range, as in {_WITH_STEP}")
    if both := ends(value):
        low, high = map(exact, both)
        if step is None and (low.denominator, high.denominator) != (1, 1):
            raise InputError(
                f"the ends of a range must be whole numbers, unless it has a step, as in {_WITH_STEP}"
            )
        if step == 0 or (high - low) / (step or 1) < 0:
            raise InputError("the range is empty; give the lower end first, and a positive step")
        return Progression(low, step or Fraction(1), (high - low) // (step or 1) + 1)
    if isinstance(value, range) and value:
        return Progression(Fraction(value[0]), Fraction(value.step), (value[-1] - value[0]) // value.step + 1)
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [exact(value)]
    if getattr(value, "ndim", 1) > 1:
        raise InputError("give one list of values, not a table")
    if (
        not isinstance(value, Sized)
        and len(value := list(islice(value, limits.MEMBERS + 1))) > limits.MEMBERS
    ):
        raise InputError(f"the values do not end within the limit of {limits.MEMBERS:,}; give a range")
    if not (values := list(dict.fromkeys(map(exact, value)))):
        raise InputError("the list of values is empty")
    return values
