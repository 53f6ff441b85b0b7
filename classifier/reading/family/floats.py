"""A binary float as the decimal that was meant, or a refusal where it shows a rounding error."""

import re
from fractions import Fraction
from typing import Any

from ...errors import InputError

_SURE = {2: 3, 4: 5}  # the digits that can be trusted, by the bytes of a NumPy float
_SURE_IN_DOUBLE, _LONGEST = 11, 14
_SIMPLE = 100_000  # the denominator of a fraction that a long decimal is suspected to be


def float_text(value: Any) -> str:
    """
    >>> float_text(0.1)
    '0.1'
    """
    text, width = str(value), getattr(value, "itemsize", 8)
    digits = len(re.sub(r"\D", "", text.lower().partition("e")[0]).strip("0"))
    if digits <= _SURE.get(width, _SURE_IN_DOUBLE):
        return text
    if width >= 8 and digits <= _LONGEST and float(text) == float(value):
        near = Fraction(text).limit_denominator(_SIMPLE)
        if near == Fraction(text) or float(near) != float(value):
            return text
    raise InputError(
        f'the float {text} is rounded; give an exact value, such as "1/3" or Fraction(1, 3), '
        'or a range with a step, such as "-1..1 step 0.2"'
    )
