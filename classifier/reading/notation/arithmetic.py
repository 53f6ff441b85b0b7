"""The parser's first layer: numbers, signs, products, powers and brackets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from fractions import Fraction

from ... import limits
from ...errors import InputError, excerpt
from ...syntax.derivatives import time_derivative
from ...syntax.tree import Call, Name, Node, Number, Power, Product, Sum, free_names, has_fields
from .cursor import CLOSING, Cursor
from .tokens import Token


class Arithmetic(Cursor, ABC):
    """Recursive descent: sum > product > power > atom."""

    euler: tuple[str, ...] = ("e", "E")  # bases that mean exp where the exponent holds a field

    def __init__(self, tokens: list[Token], fields: Collection[str]) -> None:
        super().__init__(tokens)
        self.fields = fields
        self.depth = 0

    @abstractmethod
    def named(self, token: Token) -> Node:
        """What begins with a name, or with the sign of a sum or product."""

    def sum(self) -> Node:
        terms: list[tuple[int, Node]] = []
        while not terms or self.token.text in ("+", "-"):
            terms.append((self.signs(), self.product()))
        return terms[0][1] if len(terms) == 1 and terms[0][0] > 0 else Sum(tuple(terms))

    def signs(self) -> int:
        result = 1
        while sign := self.accept("+", "-"):
            result *= -1 if sign == "-" else 1
        return result

    def product(self) -> Node:
        factors = [(1, self.power())]
        while True:
            token = self.token
            if sign := self.accept("*", "/"):
                factors.append((1 if sign == "*" else -1, self.power()))
            elif self.at_factor():
                factors.append((1, self.power()))
                self.check_unwritten_product(factors, token)
            else:
                return factors[0][1] if len(factors) == 1 else Product(tuple(factors))

    def check_unwritten_product(self, factors: list[tuple[int, Node]], token: Token) -> None:
        (way, before), (_, after) = factors[-2:]
        if token.kind == "number" and (isinstance(before, Number) or not token.spaced):
            self.fail(f"an operator is missing before {excerpt(token.text)}; write * or ^", token)
        if (
            isinstance(before, Number)
            and token.text == "{"
            and not free_names(after)
            and not has_fields(after)
        ):
            self.fail("a number before a fraction may mean a sum or a product; write + or *", token)
        if token.text == "(" and token.spaced and isinstance(after, Number) and self.token.kind == "end":
            self.fail("this may be the number of an equation; remove it, or write * before it", token)
        if way > 0 or (token.spaced and isinstance(before, Number)):
            return
        if not has_fields(after) or any(has_fields(factor) for _, factor in factors[:-1]):
            self.fail("a/b c may mean a*c/b or a/(b*c); write * or brackets", token)

    def power(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            self.fail(f"brackets and powers are nested deeper than the limit of {limits.NESTING}")
        sign, node = self.signs(), self.atom()
        while self.token.text == "'":
            try:
                node = time_derivative(node)
            except InputError as error:
                self.fail(str(error))
            self.take()
        if self.token.text == "^":
            exponent = self.exponent()
            is_exponential = isinstance(node, Name) and node.name in self.euler and has_fields(exponent)
            node = Call("exp", exponent) if is_exponential else self.raised(node, exponent)
        self.depth -= 1
        return node if sign > 0 else Sum(((-1, node),))

    def raised(self, base: Node, exponent: Node) -> Node:
        return Power(base, exponent)

    def exponent(self, read: Callable[[], Node] | None = None) -> Node:
        self.expect("^")
        if self.spells("{", "(", "0", ")", "}"):
            self.fail("a raised number in brackets may be a label or a power; rename the field, or write ^2")
        return (read or self.power)()

    def atom(self) -> Node:
        if self.token.kind == "number":
            return self.number(self.take())
        if self.token.kind == "name" or self.token.text in (r"\sum", r"\prod"):
            return self.named(self.take())
        if self.accept(r"\frac"):
            return Product(((1, self.group()), (-1, self.group())))
        if self.token.text not in CLOSING:
            self.unexpected("a number, a name or a bracket")
        return self.group()

    def group(self) -> Node:
        closing = self.opening()
        node = self.sum()
        self.expect(closing)
        return node

    def number(self, token: Token) -> Number:
        digits, mark, exponent = token.text.lower().partition("e")
        if len(digits) > limits.DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.DIGITS:
            self.fail(f"the number has more than the limit of {limits.DIGITS:,} digits", token)
        letter = token.text[len(digits) :][:1]
        if mark and (letter in self.fields or any(other[:2] == ("name", letter) for other in self.tokens)):
            self.fail(f"{token.text} may be a number or a product with {letter}; write * or a decimal", token)
        return Number(Fraction(token.text))

    def primes(self) -> int:
        order = 0
        while self.accept("'"):
            order += 1
        return order

    def count(self) -> int:
        if not self.token.text.isdecimal() or len(self.token.text) > 3:
            self.unexpected("a small whole number")
        return int(self.take().text)
