"""Saved expressions as MathML for the page, within a budget of bytes."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from markupsafe import Markup

from ...errors import InputError, excerpt
from ...lattice.syntax import Node, Site, shift_by
from ...reading.parser import parse_saved
from ..output_notations import Latex, MathML

_LONG = 160  # characters of input syntax, beyond which an expression is folded
_LONGEST = 12_000  # beyond which it is left to densities.csv

_mathml, _latex = MathML(), Latex()


class Formula(NamedTuple):
    math: Markup
    latex: str
    text: str
    folded: bool


class Typesetter:
    def __init__(self, fields: Collection[str], budget: int) -> None:
        self.fields = fields
        self.budget = budget

    def formula(self, text: str) -> Formula | None:
        """A density or a flux that can be copied, or None if the page has no room for it."""
        if len(text) > _LONGEST or self.budget < 0:
            return None
        node = self._parsed(text)
        formula = Formula(_joined(_mathml.pieces(node)), _latex(node), text, len(text) > _LONG)
        self.budget -= len(formula.math.encode()) + 3 * len(text)
        return formula

    def expression(self, text: str) -> Markup:
        return self._sides([text])

    def equations(self, texts: Iterable[str]) -> Markup:
        texts = list(texts)
        return Markup(" ").join(
            self._sides(text.split(" = "), "," if number < len(texts) else "")
            for number, text in enumerate(texts, 1)
        )

    def evolution(self, key: str, rate: str) -> Markup:
        """The equation that has this key in a family file."""
        left = _mathml(Site(key.rstrip("'"), shift_by(0), 2 if key.endswith("''") else 1))
        return _joined([left + "<mo>=</mo>"]) + self.expression(rate)

    def _sides(self, texts: list[str], comma: str = "") -> Markup:
        if sum(map(len, texts)) > _LONGEST or self.budget < 0:
            return Markup("<code>{}</code>").format(excerpt(" = ".join(texts), 200) + comma)
        pieces: list[str] = []
        for text in texts:
            first, *others = _mathml.pieces(self._parsed(text))
            pieces += ["<mo>=</mo>" * bool(pieces) + first, *others]
        pieces[-1] += comma and f"<mo>{comma}</mo>"  # inside the formula, so that no line begins with it
        math = _joined(["".join(pieces)] if sum(map(len, texts)) < 14 else pieces)
        self.budget -= len(math.encode())
        return math

    def _parsed(self, text: str) -> Node:
        try:
            return parse_saved(text, self.fields)
        except InputError as error:
            raise InputError(
                f"the saved result is damaged: '{excerpt(text)}' is no expression: {error}"
            ) from None


def _joined(pieces: list[str]) -> Markup:
    return Markup("<wbr>".join(f"<math>{piece}</math>" for piece in pieces))
