"""A rational function as text. A large one is split into partial fractions, which are often a hundredth the size."""

from collections.abc import Iterator

from ..algebra.ring import Poly
from .functions import Function, Functions, Powers
from .printing import Printer, plus, quotient

_SHORT = 12  # terms of a numerator that is not split
_FACTORED = 400  # terms up to which a numerator is factored


def function_text(value: Function, printer: Printer) -> str:
    if not value:
        return "0"
    home = value.home
    texts = [plus(_text(home, printer, *piece) for piece in _pieces(home, value.top, value.below))]
    if _SHORT < len(value.top) <= _FACTORED and value.below:
        texts.append(_text(home, printer, value.top, value.below))
    return min(texts, key=len)


def _pieces(home: Functions, top: Poly, below: Powers) -> Iterator[tuple[Poly, Powers]]:
    """Expand in powers of the factor that reaches farthest to the right, whose last site then drops out."""
    factors = [factor for factor in below if home.variables_of(home.factors[factor])]
    if len(top) <= _SHORT or not factors:
        yield top, below
        return
    chosen = max(factors, key=lambda factor: home.factors[factor].monomial(0))
    others = {factor: power for factor, power in below.items() if factor != chosen}
    for power in reversed(range(below[chosen] + 1)):
        top, rest = divmod(top, home.factors[chosen]) if power else (top, top)
        if rest := home.reduced(rest):
            for part, left in _pieces(home, *home.cancelled(rest, others, others)):
                yield part, {**left, chosen: power} if power else left


def _text(home: Functions, printer: Printer, top: Poly, below: Powers) -> str:
    plain = {factor: power for factor, power in below.items() if not home.variables_of(home.factors[factor])}
    scale = home.coefficients(home.product(plain))[()]
    write = printer.factored if len(top) <= _FACTORED else printer.polynomial
    factors = [
        printer.bracketed(home.coefficients(home.factors[factor])) + f"^{power}" * (power > 1)
        for factor, power in sorted(
            below.items(), key=lambda item: home.factors[item[0]].monomial(0), reverse=True
        )
        if factor not in plain
    ]
    return quotient(write(home.coefficients(top), scale), factors)
