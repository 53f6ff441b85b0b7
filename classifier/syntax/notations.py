"""Expressions for reading and for pasting: subscripts, LaTeX, Mathematica and MathML."""

import re
from html import escape
from itertools import pairwise
from types import MappingProxyType

from .letters import GREEK
from .printer import POWER, PRODUCT, TIGHT, Printer, as_text
from .tree import Loop, Node, Number, Product, Sum

_WORDS = {letter: word for word, letter in GREEK.items()}
_LOWER = str.maketrans("n0123456789+-", "ₙ₀₁₂₃₄₅₆₇₈₉₊₋")
_RAISE = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOT_IN_LATEX = {"omicron", *(word for word in GREEK if word[0].isupper())} - {
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega")
}


def _stem_and_mark(name: str) -> tuple[str, str]:
    """a12 and a_12 are both an a with the subscript 12."""
    found = re.fullmatch(r"(.+?)(?:_([^\W_]+)|([0-9]+))", name)
    return (found[1], found[2] or found[3]) if found else (name, "")


def _letter_and_accent(stem: str) -> tuple[str, str]:
    """ubar, the name of a conjugate, is a u with a bar. Likewise psitilde and ahat."""
    found = re.fullmatch("(.+)(bar|tilde|hat)", stem)
    is_accented = found and stem != "hbar" and (len(found[1]) == 1 or found[1] in GREEK)
    return (found[1], found[2]) if found and is_accented else (stem, "")


class Subscripts(Printer):
    """The notation for a terminal: uₙ² vₙ₋₁/2."""

    def site(self, name: str, index: str, order: int) -> str:
        if not re.fullmatch(r"n([+-][0-9]+)?", index):
            return super().site(name, index, order)
        return name + "'" * order + index.translate(_LOWER)

    def product(self, node: Product) -> str:
        texts = [(way, self(part, POWER)) for way, part in node.factors]
        marks = [("·" if text[0].isdigit() else " ") if way > 0 else "/" for way, text in texts]
        marks[1:] = [
            "·" if pair == ("/", " ") else pair[1] for pair in pairwise(marks)
        ]  # a/b c has two readings
        return "".join(mark + text for mark, (_, text) in zip(marks, texts, strict=True))[1:]

    def power(self, base: Node, exponent: Node) -> str:
        text = self(exponent)
        return self(base, TIGHT) + text.translate(_RAISE) if text.isdigit() else super().power(base, exponent)


class Mathematica(Printer):
    def __init__(self, imaginary: str = "") -> None:
        self.imaginary = imaginary

    def name(self, name: str) -> str:
        """A name that Mathematica keeps for itself, or cannot have, gets a $."""
        if name == self.imaginary:
            return "I"
        if name in _WORDS and name not in "πΠ":
            word = _WORDS[name]
            return rf"\[{'Capital' * word[0].isupper()}{word.capitalize()}]"
        reserved = name in ("π", "Π", *"CDEIKNO") or (name[0].isupper() and name.isalpha() and len(name) > 1)
        return name.replace("_", "$") + "$" * reserved

    def call(self, function: str, argument: str) -> str:
        head = {"conj": "Conjugate", "atan": "ArcTan", "positive": "Ramp"}.get(
            function, function.capitalize()
        )
        return f"{head}[{argument}]"

    def applied(self, function: str, order: int, argument: str) -> str:
        return self.name(function) + "'" * order + f"[{argument}]"

    def loop(self, node: Loop) -> str:
        head = "Sum" if node.function == "sum" else "Product"
        return f"{head}[{self(node.body)}, {{{self.name(node.index)}, {self(node.low)}, {self(node.high)}}}]"


class Typeset(Printer):
    """What LaTeX and MathML share: a quotient is a fraction, and a numeric one stands in front."""

    gap, dot = " ", r" \cdot "

    def product(self, node: Product) -> str:
        above, below = ([part for way, part in node.factors if way == side] for side in (1, -1))
        if not below:
            return self.row(above)
        if len(below) == 1 and isinstance(below[0], Number):
            numeric = isinstance(above[0], Number)
            rest = above[numeric:]
            front = self.fraction(self(above[0]) if numeric else self.integer(1), self(below[0]))
            return (
                front + (self.dot if rest and isinstance(rest[0], Number) else self.gap) + self.row(rest)
                if rest
                else front
            )
        return self.fraction(
            *(self(side[0]) if len(side) == 1 else self.row(side) for side in (above, below))
        )

    def row(self, factors: list[Node]) -> str:
        text = self(factors[0], POWER)
        for factor in factors[1:]:
            text += (self.dot if as_text(factor, POWER)[0].isdigit() else self.gap) + self(factor, POWER)
        return text


class Latex(Typeset):
    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def stem(self, stem: str) -> str:
        letter, accent = _letter_and_accent(stem)
        if accent:
            return rf"\{accent}{{{self.stem(letter)}}}"
        word = _WORDS.get(stem, stem)
        if word == "hbar" or (word in GREEK and word not in _NOT_IN_LATEX):
            return "\\" + word
        return stem if len(stem) == 1 else r"\mathit{" + stem.replace("_", r"\_") + "}"

    def name(self, name: str) -> str:
        stem, mark = _stem_and_mark(name)
        return self.stem(stem) + (f"_{{{mark}}}" if mark else "")

    def site(self, name: str, index: str, order: int) -> str:
        stem, mark = _stem_and_mark(name)
        letter = ("{}", r"\dot{{{}}}", r"\ddot{{{}}}")[order].format(self.stem(stem))
        return f"{letter}_{{{mark + ',' if mark else ''}{index}}}"

    def power(self, base: Node, exponent: Node) -> str:
        return f"{self(base, TIGHT)}^{{{self(exponent)}}}"

    def call(self, function: str, argument: str) -> str:
        forms = {"sqrt": r"\sqrt{%s}", "conj": r"\overline{%s}", "abs": r"\left|%s\right|"}
        forms["positive"] = r"\left[%s\right]_{+}"
        name = "arctan" if function == "atan" else function
        return forms[function] % argument if function in forms else f"\\{name}{self.bracket(argument)}"

    def loop(self, node: Loop) -> str:
        sign = rf"\{node.function}_{{{self.name(node.index)}={self(node.low)}}}^{{{self(node.high)}}}"
        return self.bracket(f"{sign} {self(node.body, PRODUCT)}")


class MathML(Typeset):
    plus, minus = "<mo>+</mo>", "<mo>−</mo>"
    shift_plus, shift_minus = (
        "<mn>+</mn>",
        "<mn>−</mn>",
    )  # browsers put wide spaces around an <mo> even in a subscript
    between_terms = MappingProxyType(
        {k: f'</math><wbr><math><mo form="infix">{x}</mo>' for k, x in ((1, "+"), (-1, "−"))}
    )
    negative = '<mo form="prefix">−</mo>'
    gap, dot = "", "<mo>⋅</mo>"

    def bracket(self, text: str) -> str:
        return f"<mrow><mo stretchy=false>(</mo>{text}<mo stretchy=false>)</mo></mrow>"

    def integer(self, value: int) -> str:
        return f"<mn>{super().integer(value)}</mn>"

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac><mrow>{top}</mrow><mrow>{bottom}</mrow></mfrac>"

    def stem(self, stem: str) -> str:
        letter, accent = _letter_and_accent(stem)
        if accent == "bar":
            return self.call("conj", self.stem(letter))
        if accent:
            return (
                f"<mover accent=true>{self.stem(letter)}<mo>{'~' if accent == 'tilde' else '^'}</mo></mover>"
            )
        return f"<mi>{escape(GREEK.get(stem, stem))}</mi>"

    def name(self, name: str) -> str:
        stem, mark = _stem_and_mark(name)
        return f"<msub>{self.stem(stem)}<mn>{escape(mark)}</mn></msub>" if mark else self.stem(stem)

    def site(self, name: str, index: str, order: int) -> str:
        stem, mark = _stem_and_mark(name)
        parts = f"{self.stem(stem)}<mrow>{f'<mn>{escape(mark)},</mn>' if mark else ''}{index}</mrow>"
        return f"<msubsup>{parts}<mn>{'′″'[order - 1]}</mn></msubsup>" if order else f"<msub>{parts}</msub>"

    def power(self, base: Node, exponent: Node) -> str:
        text = self(base, TIGHT)
        if text.startswith("<msub>"):
            return f"<msubsup>{text[6:-7]}<mrow>{self(exponent)}</mrow></msubsup>"
        return f"<msup><mrow>{text}</mrow><mrow>{self(exponent)}</mrow></msup>"

    def call(self, function: str, argument: str) -> str:
        forms = {
            "sqrt": "<msqrt>%s</msqrt>",
            "conj": '<mrow class="bar">%s</mrow>',
            "abs": "<mrow><mo stretchy=false>|</mo>%s<mo stretchy=false>|</mo></mrow>",
            "positive": f"<msub>{self.bracket('%s')}<mo>+</mo></msub>",
        }
        return (
            forms[function] % argument
            if function in forms
            else f"<mtext>{function}</mtext>{self.bracket(argument)}"
        )

    def applied(self, function: str, order: int, argument: str) -> str:
        name = self.name(function)
        return (f"<msup>{name}<mn>{'′' * order}</mn></msup>" if order else name) + self.bracket(argument)

    def loop(self, node: Loop) -> str:
        low = f"<mrow>{self.name(node.index)}<mo>=</mo>{self(node.low)}</mrow>"
        letter = "∑" if node.function == "sum" else "∏"
        sign = f"<munderover><mo>{letter}</mo>{low}<mrow>{self(node.high)}</mrow></munderover>"
        return self.bracket(sign + self(node.body, PRODUCT))

    def pieces(self, node: Node) -> list[str]:
        """The expression cut where a line may break, which browsers do not do inside one formula."""
        if isinstance(node, Sum):
            parts: list[str] = []
            for sign, term in node.terms:
                mark = (
                    f'<mo form="infix">{"+" if sign > 0 else "−"}</mo>'
                    if parts
                    else self.negative * (sign < 0)
                )
                first, *others = self.pieces(term) if isinstance(term, Product) else [self(term, PRODUCT)]
                parts += [mark + first, *others]
            return parts
        if isinstance(node, Product) and all(way > 0 for way, _ in node.factors):
            *front, last = (part for _, part in node.factors)
            if isinstance(last, Sum) and len(last.terms) > 2:
                parts = self.pieces(last)
                parts[0] = f"{self.row(front)}<mo stretchy=false>(</mo>{parts[0]}"
                return [*parts[:-1], parts[-1] + "<mo stretchy=false>)</mo>"]
        return [self(node)]


NOTATIONS = {"text": Subscripts(), "latex": Latex(), "mathematica": Mathematica(), "input": as_text}
