"""A saved operator as a matrix of sums of operator products, and a matrix as lines, in any notation."""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...findings.records import NonlocalTerm
from ...findings.structures import OperatorTerm
from ...syntax.notations import Latex, Mathematica, MathML, Subscripts
from ...syntax.printer import POWER, PRODUCT, Printer
from ...syntax.tree import ONE, Name, Node, Number, Power, Product, Sum


class Display(NamedTuple):
    """symbol = a matrix, whose entries are in some notation. `labels` name its rows and its columns."""

    symbol: str
    rows: list[list[str]]
    labels: list[str]
    is_of_functions: bool = False  # whether it has several rows, and no shift in them
    width: int = 0  # in characters of the input syntax, across its widest entries


def width_of(rows: Sequence[Sequence[str]]) -> int:
    """The width of a matrix of texts, with a gap after each column."""
    return sum(max(map(len, column)) + 4 for column in zip(*rows, strict=False))


def shift_letter(taken: Collection[str]) -> str:
    return next(name for name in ("T", "S", "Sh", "Shift", "ShiftOperator") if name not in taken)


def local_entries(
    local: Sequence[OperatorTerm],
    fields: Sequence[str],
    read: Callable[[str], Node],
    notation: Printer,
    letter: str,
    tails: Sequence[NonlocalTerm] = (),
) -> list[list[str]]:
    """The rows of the matrix of a local operator, to which nonlocal `tails` may be added."""
    shift = Name(letter)
    inverse = Power(Sum(((1, shift), (-1, ONE))), Sum(((-1, ONE),)))

    def power(k: int) -> list[Node]:
        size = Number(Fraction(abs(k)))
        return [shift if k == 1 else Power(shift, size if k > 0 else Sum(((-1, size),)))] * bool(k)

    def entry(row: str, column: str) -> str:
        terms = [
            [read(term["coefficient"]), *power(term["shift"])]
            for term in local
            if (term["row"], term["column"]) == (row, column)
        ]
        sides = ((term["left"].get(row, "0"), term["right"].get(column, "0")) for term in tails)
        terms += [[read(left), inverse, read(right)] for left, right in sides if "0" not in (left, right)]
        return _sum(terms, notation) if terms else notation.integer(0)

    return [[entry(row, column) for column in fields] for row in fields]


def _sum(terms: list[list[Node]], notation: Printer) -> str:
    """Factors keep their order, as the shift does not commute with them."""
    gaps = {Mathematica: " ** ", Latex: r" \, ", MathML: MathML.gap, Subscripts: " "}
    gap, text = next((gap for kind, gap in gaps.items() if isinstance(notation, kind)), "*"), ""
    for first, *others in terms:
        sign, first = first.terms[0] if isinstance(first, Sum) and len(first.terms) == 1 else (1, first)
        factors = [factor for factor in (first, *others) if factor != ONE] or [ONE]
        between = (
            notation.between_terms if isinstance(notation, MathML) else {1: notation.plus, -1: notation.minus}
        )
        text += between[sign] if text else notation.negative * (sign < 0)
        text += gap.join(notation(x, _binding(x, notation, len(factors))) for x in factors)
    return text


def _binding(factor: Node, notation: Printer, count: int) -> int:
    is_quotient = isinstance(factor, Product) and any(way < 0 for way, _ in factor.factors)
    is_loose = isinstance(notation, Mathematica) or (is_quotient and not isinstance(notation, Latex | MathML))
    return POWER if is_loose and count > 1 else PRODUCT


def display_lines(display: Display, notation: Printer) -> list[str]:
    symbol, rows, labels = display[:3]
    if len(rows) == 1:
        return [f"{symbol} = {rows[0][0]}"]
    if isinstance(notation, Latex):
        return [symbol + r" = \begin{pmatrix} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{pmatrix}"]
    if isinstance(notation, Mathematica):
        return [symbol + " = {" + ", ".join("{" + ", ".join(row) + "}" for row in rows) + "}"]
    if display.is_of_functions:
        return [symbol + " = [" + ", ".join("[" + ", ".join(row) + "]" for row in rows) + "]"]
    return [
        f"{symbol}[{a}, {b}] = {text}"
        for a, row in zip(labels, rows, strict=True)
        for b, text in zip(labels, row, strict=True)
    ]
