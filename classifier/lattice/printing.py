"""Polynomials in the input syntax, the way a person would write them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import filterfalse
from typing import Any

from flint import fmpq

from ..algebra.chart import generic_chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, as_number, integral, leading_number, ring, terms
from .factoring import factored, without_common_factor
from .lattice import Lattice
from .monomials import Monomial, Terms, field_of, product, prominence, shift_of


def parameter_text(poly: Coefficient, names: Sequence[str]) -> str:
    """A polynomial in the parameters alone."""
    return _sum(
        _signed(number, _parameter_factors(exponents, names), []) for exponents, number in terms(poly)
    )


def times(text: str, name: str) -> str:
    """The product of a printed expression and an unknown."""
    if text in ("1", "-1"):
        return text.removesuffix("1") + name
    return f"({text})*{name}" if has_top_level(text, " ") else f"{text}*{name}"


def has_top_level(text: str, signs: str) -> bool:
    """Whether one of the signs stands outside all brackets."""
    depth = 0
    for mark in re.findall(rf"[][(){re.escape(signs)}]", text):
        depth += (mark in "([") - (mark in ")]")
        if not depth and mark in signs:
            return True
    return False


def quotient(above: str, below: Sequence[str]) -> str:
    """A printed expression over some printed factors."""
    if not below:
        return above
    above = f"({above})" if has_top_level(above, " ") else above
    return f"{above}/{below[0]}" if len(below) == 1 else f"{above}/({'*'.join(below)})"


def plus(texts: Iterable[str]) -> str:
    """The sum of printed expressions."""
    return " + ".join(texts).replace("+ -", "- ") or "0"


def _parameter_factors(exponents: Sequence[int], names: Sequence[str]) -> list[str]:
    return [_power(name, power) for name, power in zip(names, exponents, strict=False) if power]


def _power(base: str, exponent: int) -> str:
    return base if exponent == 1 else f"{base}^{exponent}"


def _signed(number: fmpq, above: list[str], below: list[str]) -> tuple[bool, str]:
    """Whether the term is negative, and the text of its size."""
    top, bottom = abs(number.p), number.q
    text = "*".join(above if top == 1 and above else [str(top), *above])
    if below := [str(bottom), *below] if bottom != 1 else below:
        text += "/" + (below[0] if len(below) == 1 else f"({'*'.join(below)})")
    return number < 0, text


def _sum(parts: Iterable[tuple[bool, str]]) -> str:
    text = "".join((" - " if negative else " + ") + size for negative, size in parts)
    return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]


def _positive_first(parts: list[tuple[bool, str]]) -> list[tuple[bool, str]]:
    if parts[0][0] and not parts[-1][0]:
        return parts[::-1]
    first = next((index for index, (negative, _) in enumerate(parts) if not negative), 0)
    return [parts[first], *parts[:first], *parts[first + 1 :]]


class Printer:
    """Prints in a lattice's fields or, with `original`, in the variables that it was recast from."""

    def __init__(
        self, lattice: Lattice, original: bool = False, site: Callable[[int], str] | None = None
    ) -> None:
        self.lattice = lattice
        self.site = cache(site or (self._origin if original else self._site))

    def sum(self, value: Terms, denominator: Coefficient = 1) -> str:
        """Expanded, as in an argument, with a positive term first."""
        return _sum(_positive_first(self._terms(value, denominator, self.site, prominence)))

    def polynomial(
        self, value: Terms, denominator: Coefficient = 1, logs: Sequence[tuple[Coefficient, Terms]] = ()
    ) -> str:
        """value + sum of factor*log(argument), over the denominator."""
        parts = [self._term(factor, denominator, [self._logarithm(argument)]) for factor, argument in logs]
        return _sum(parts + self._terms(value, denominator, self.site, prominence))

    def factored(self, value: Terms, denominator: Coefficient = 1) -> str:
        if not value:
            return "0"
        content, pieces = factored(value, Ideal(len(self.lattice.parameters)), _by_site)
        if sum(power for _, power in pieces) <= 1 and as_number(content) is not None:
            return _sum(_positive_first(self._terms(value, denominator, self.site, _by_site)))
        texts = []
        for piece, power in pieces:
            if (
                leading_number(content) < 0
                and power % 2
                and any(leading_number(c) < 0 for c in piece.values())
            ):
                content, piece = -content, {monomial: -c for monomial, c in piece.items()}
            text = _sum(_positive_first(self._terms(piece, 1, self.site, _by_site)))
            texts.append(_power(f"({text})" if len(piece) > 1 else text, power))
        return _sum([self._term(content, denominator, texts)])

    def fraction(self, top: Terms, bottom: Terms) -> str:
        if list(bottom) == [()]:
            return self.factored(top, bottom[()])
        content, pieces = factored(bottom, Ideal(len(self.lattice.parameters)), _by_site)
        above = self.factored(top, content)
        below = [_power(self.bracketed(piece), power) for piece, power in pieces]
        return quotient(above, below) if top else "0"

    def bracketed(self, value: Terms) -> str:
        """One factor, with the sign that it has."""
        text = _sum(_positive_first(self._terms(value, 1, self.site, _by_site)))
        return f"({text})" if len(value) > 1 or has_top_level(text, "*/-") else text

    def equations(self, prime: Ideal) -> dict[str, str]:
        """The factored lattice that is left on `prime`."""
        lattice = self.lattice.carried_to(generic_chart(prime)) if prime.basis else self.lattice
        below: list[Terms] = list(lattice.below or [{(): lattice.denominator}] * len(lattice.fields))
        for root, scale in lattice.root_scales:
            below[root] = product(below[root], {(): scale})
        size = len(lattice.parameters)
        texts = (
            Printer(lattice).fraction(*without_common_factor(*pair, size))
            for pair in zip(lattice.rates, below, strict=True)
        )
        return dict(zip(lattice.fields, texts, strict=True))

    def substitution(self) -> dict[str, str]:
        """What each new field of a recast lattice stands for."""
        pairs = zip(self.lattice.fields, self.lattice.origins, strict=False)
        return {name: origin.text for name, origin in pairs if origin.text != f"{name}[n]"}

    def solved(self, prime: Ideal) -> dict[str, Poly]:
        """The conditions as equations, solved for a parameter where that can be done, each with its polynomial."""
        if not prime.basis:
            return {}
        names, chart, space = self.lattice.parameters, generic_chart(prime), ring(prime.size)
        equations = {}
        for index in sorted(step.variable for step in chart.steps):
            top, bottom = chart.carry([space.gen(index), space.constant(1)])
            number = as_number(bottom)
            text = parameter_text(top / number, names) if number else _sum([self._term(top, bottom, [])])
            equations[f"{names[index]} = {text if top else 0}"] = bottom * space.gen(index) - top
        for poly in map(integral, filterfalse(self.lattice.defines_constant, chart.prime.basis)):
            constant = dict(terms(poly)).get((0,) * prime.size, fmpq(0))
            equations[f"{parameter_text(poly - constant, names)} = {-constant}"] = poly
        return equations

    def _terms(
        self,
        value: Terms,
        denominator: Coefficient,
        site: Callable[[int], str],
        key: Callable[[Monomial], Any],
    ) -> list[tuple[bool, str]]:
        factor, parts = cache(lambda x, power: _power(site(x), power)), []
        for monomial in sorted(value, key=key, reverse=True):
            factors = [factor(x, monomial.count(x)) for x in sorted(dict.fromkeys(monomial), key=field_of)]
            parts.append(self._term(value[monomial], denominator, factors))
        return parts

    def _term(self, top: Coefficient, bottom: Coefficient, factors: list[str]) -> tuple[bool, str]:
        if not isinstance(top, Poly) or not top:
            return _signed(leading_number(top) / leading_number(bottom), factors, [])
        bottom = top.context().constant(1) * bottom
        shared = top.gcd(bottom)
        (above, over), (below, under) = self._content(top / shared), self._content(bottom / shared)
        return _signed(above / below, over + factors, under)

    def _content(self, poly: Poly) -> tuple[fmpq, list[str]]:
        """A polynomial in the parameters as a number times factors."""
        single = poly.term_content()
        rest = integral(poly / single)
        texts = _parameter_factors(terms(single)[0][0], self.lattice.parameters)
        if len(rest) > 1:
            texts.append(f"({parameter_text(rest, self.lattice.parameters)})")
        return poly.leading_coefficient() / rest.leading_coefficient(), texts

    def _logarithm(self, argument: Terms) -> str:
        constant_first = _sum(
            _positive_first(self._terms(argument, 1, self.site, lambda m: (-len(m), _by_site(m))))
        )
        if len(argument) == 1 and constant_first.startswith("exp("):
            return constant_first.removeprefix("exp")
        return f"log({constant_first})"

    def _site(self, x: int) -> str:
        return self._scaled(x, f"{self.lattice.fields[field_of(x)]}[n]")

    def _origin(self, x: int) -> str:
        return self._scaled(x, self.lattice.origins[field_of(x)].text)

    def _scaled(self, x: int, text: str) -> str:
        if (scale := dict(self.lattice.root_scales).get(field_of(x))) is not None:
            text = f"({times(parameter_text(scale, self.lattice.parameters), text)})"
        return shifted_text(text, shift_of(x))


def shifted_text(text: str, shift: int) -> str:
    def moved(site: re.Match[str]) -> str:
        return f"[n{total:+}]" if (total := int(site[1] or 0) + shift) else "[n]"

    return re.sub(r"\[n([+-][0-9]+)?\]", moved, text) if shift else text


def _by_site(monomial: Monomial) -> tuple[Any, ...]:
    """Sorts highest the terms that lead an equation: high degree, the first field, the far right."""
    return len(monomial), sorted(((-field_of(x), shift_of(x)) for x in monomial), reverse=True)
