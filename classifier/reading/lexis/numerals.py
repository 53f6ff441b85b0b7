"""Numbers as programs write them. A letter after the digits may belong to the number, or be a factor.

>>> code = Numerals("5.d-1*u + 0.5im*v + 2.0_dp*w + 2d*x", is_typeset=False)
>>> code.whole("5.", 2), code.whole("0.5", 13), code.whole("2.0", 23), code.whole("2", 32)
(('5.e-1', 5), ('0.5j', 15), ('2.0', 26), ('2', 32))
"""

import re
from functools import cached_property

NUMBER = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
IMAGINARY_MARK = "j"  # ends the text of an imaginary number

_EXPONENT = re.compile(r"(?P<letter>[dDqQf]|`?\*\^)(?P<power>[-+]?[0-9]+)(?![^\W_]|\.[0-9])")
_UNIT = re.compile(r"(?:im|[jJi])(?![\w\[])")
_GROUPS = re.compile(r"(?:_[0-9]{3})+(?![0-9])")  # as in 1_000
_PRECISION = re.compile(r"_[A-Za-z0-9]+|`")  # Fortran's kind, and Mathematica's mark
_PLAIN_FORTRAN = re.compile(r"[0-9]\.[dD][-+]?[0-9]|[0-9][dD][-+]?0")


class Numerals:
    """The numbers of one text."""

    def __init__(self, text: str, is_typeset: bool) -> None:
        self.text, self.is_typeset = text, is_typeset

    def whole(self, digits: str, end: int) -> tuple[str, int]:
        """The number that begins with these digits, with e before any exponent, and the place where it ends."""
        if self.is_typeset or end == len(self.text) or self.text[end] not in "dDqQfijJ_`*":
            return digits, end
        if digits.isdecimal() and (found := _GROUPS.match(self.text, end)):
            digits, end = digits + found[0].replace("_", ""), found.end()
        if (
            "e" not in digits.lower()
            and (found := _EXPONENT.match(self.text, end))
            and self._is_exponent(digits, found)
        ):
            digits, end = f"{digits}e{found['power']}", found.end()
        if not digits.isdecimal() and (found := _PRECISION.match(self.text, end)):
            end = found.end()
        if (found := _UNIT.match(self.text, end)) and self._is_unit(digits, found[0]):
            return digits + IMAGINARY_MARK, found.end()
        return digits, end

    def _is_exponent(self, digits: str, found: re.Match[str]) -> bool:
        """Nobody writes 5.d-1, 1d-3 or 2d+00 for a product. In a program 2d-1 is a number too, unless d is a name."""
        letter, power = found["letter"], found["power"]
        if letter.endswith("^") or digits.endswith(".") or digits == "1" or re.match("[-+]0", power):
            return True
        if letter not in "dD":
            return power == "0" and "." in digits and self._is_program
        if not self._is_program:
            return power == "0" and "." in digits
        if _PLAIN_FORTRAN.search(self.text):
            return True
        return not self._has_name(letter if power[0] in "+-" else found[0]) and (
            "." in digits or power[0] in "+-"
        )

    def _is_unit(self, digits: str, letters: str) -> bool:
        """2j is imaginary in a program with no other j, and 0.5j even where j is the site. 2J is twice a coupling."""
        if letters == "im":
            return True
        if digits == "1" and letters != "i":
            return True
        if letters == "J" or self._has_name(letters):
            return False
        is_site = bool(re.search(rf"[\[_({{]{letters}\b", self.text))
        return (self._is_program and not is_site) or (
            not digits.isdecimal() and (letters == "j" or self._is_program)
        )

    @cached_property
    def _is_program(self) -> bool:
        return "*" in self.text

    def _has_name(self, name: str) -> bool:
        """Whether it also stands by itself, and outside an index."""
        return bool(re.search(rf"(?<![\w.\[{{]){name}(?![\w\]}}])", self.text))
