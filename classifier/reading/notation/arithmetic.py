"""The parser's first layer: numbers, signs, products, powers and brackets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import NoReturn

from ... import limits
from ...errors import InputError
from ...syntax.derivatives import time_derivative
from ...syntax.tree import (
    IMAGINARY_UNIT,
    ONE,
    Call,
    Name,
    Node,
    Number,
    Product,
    Sum,
    calls,
    free_names,
    has_fields,
    sites_in,
    walk,
)
from ..lexis.numerals import IMAGINARY_MARK
from ..lexis.tex import TOO_DEEP
from ..lexis.tokens import CONJUGATE, END, TextError, Token, neighbours, parted
from .context import Context
from .derivatives import UNCLEAR
from .dots import DOTS, LEFT_OUT, with_dots_filled
from .symbols import is_positive_part
from .vectors import Components, Quantity, dot, each, length, power_of, product_with_vectors, sum_of


class Arithmetic(ABC):
    """Recursive descent: sum > product > power > atom."""

    euler: tuple[str, ...] = ("e", "E")  # bases that may mean exp

    def __init__(self, tokens: Sequence[Token], context: Context) -> None:
        self.context, self.all = context, tokens
        self.rest = [END, *reversed(tokens)]  # of the innermost bracket, with the next token last
        self.last = END  # the token that was taken last
        self.depth = self.size = 0
        self.dots: list[Token] = []  # that have been read
        self.indices: list[str] = []  # of the sums and products that are open

    @abstractmethod
    def named(self, token: Token) -> Quantity:
        """What begins with a word, or with the sign of a sum or product."""

    @property
    def token(self) -> Token:
        return self.rest[-1]

    def take(self) -> Token:
        self.last = self.rest.pop() if len(self.rest) > 1 else self.last
        return self.last

    def accept(self, *signs: str) -> str:
        return self.take().text if self.rest[-1].text in signs else ""

    def fail(self, cause: str, token: Token | None = None) -> NoReturn:
        token = token or self.token
        raise TextError(cause, self.last.end if token is END else token.start)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.token
        if token.text == "," and self.last.kind == self.rest[-2].kind == "number":
            self.fail(
                "a comma between digits; write a decimal with a point, as in 0.5, and one value at a time"
            )
        if token.text == "=":
            self.fail("'=' has no place here; give one expression, or one whole equation")
        if token.kind == "operator":
            self.fail(UNCLEAR)
        self.fail(
            f"expected {wanted}, but found "
            + ("the end" if token is END else f"'{self.context.typed(token)}'")
        )

    def within(self, tokens: Sequence[Token]) -> Quantity:
        """Read all of these tokens as a sum."""
        outer, last, self.rest = self.rest, self.last, [END, *reversed(tokens)]
        value = self.sum()
        if self.token is not END:
            self.unexpected("an operator")
        if self.dots and not isinstance(value, Components) and any(part is DOTS for part in walk(value)):
            self.fail(LEFT_OUT, self.dots[-1])
        self.rest, self.last = outer, last
        return value

    def checked(self, token: Token, make: Callable[[], Quantity]) -> Quantity:
        """The result of a step that copies its operands, and so could double the size at every bracket."""
        try:
            value = make()
        except InputError as error:
            self.fail(str(error), token)
        for part in value.parts if isinstance(value, Components) else [value]:
            for _ in walk(part):
                self.size += 1
                if self.size > 2 * limits.STEPS:
                    self.fail(f"writing this out takes more than the limit of {limits.STEPS:,} steps", token)
        return value

    def scalar(self, value: Quantity, token: Token) -> Node:
        if isinstance(value, Components):
            self.fail("a vector has no place here; write its components, or its length as in |V|", token)
        return value

    def sum(self) -> Quantity:
        first, terms = self.token, [(self.signs(), self.product())]
        while self.rest[-1].text in ("+", "-"):
            sign = self.signs()
            terms.append((sign, self.conjugate_of(terms) if self.token.text == CONJUGATE else self.product()))
        if len(terms) == 1 and terms[0][0] > 0:
            return terms[0][1]
        if (
            self.dots
            and any(isinstance(term, Components) for _, term in terms)
            and any(x is DOTS for _, x in terms)
        ):
            self.fail(LEFT_OUT, self.dots[-1])
        scalars = [(sign, x) for sign, x in terms if not isinstance(x, Components)]
        if len(scalars) == len(terms):
            return Sum(self.filled("sum", scalars, first))
        return self.checked(first, lambda: sum_of(terms))

    def conjugate_of(self, terms: list[tuple[int, Quantity]]) -> Node:
        """What c.c. stands for: the conjugate of all the terms before it in its bracket."""
        token = self.take()
        nodes = [(sign, self.scalar(term, token)) for sign, term in terms]
        for _, node in nodes if nodes[1:] else ():
            if sum(1 for _ in sites_in(node)) == sum(
                1 for call in calls(node, "abs") for _ in sites_in(call)
            ):
                self.fail(
                    "c.c. may or may not cover the real term before it; put it in brackets with its terms",
                    token,
                )
        return self.scalar(self.checked(token, lambda: Call("conj", Sum(tuple(nodes)))), token)

    def filled(
        self, function: str, parts: list[tuple[int, Node]], first: Token
    ) -> tuple[tuple[int, Node], ...]:
        """The terms of a sum or the factors of a product, with those that any dots stand for."""
        if self.dots and any(part is DOTS for _, part in parts):
            try:
                parts = with_dots_filled(function, parts, self.context.text)
            except InputError as error:
                self.fail(str(error), self.dots[-1])
        return tuple(parts)

    def signs(self) -> int:
        result = 1
        while self.rest[-1].text in ("+", "-"):
            result *= -1 if self.take().text == "-" else 1
        return result

    def product(self) -> Quantity:
        first, factors = self.token, [("", self.power())]
        while (token := self.rest[-1]).text in ("*", "/", "·", "×") or token.is_factor:
            factors.append((self.accept("*", "/", "·", "×"), self.power()))
            if token.is_factor:
                self.check_unwritten_product(factors, token)
        if len(factors) == 1:
            return factors[0][1]
        scalars = [(-1 if sign == "/" else 1, x) for sign, x in factors if not isinstance(x, Components)]
        if len(scalars) == len(factors):
            return Product(self.filled("prod", scalars, first))
        return self.checked(first, lambda: product_with_vectors(factors))

    def check_unwritten_product(self, factors: list[tuple[str, Quantity]], token: Token) -> None:
        def varies(value: Quantity) -> bool:
            return isinstance(value, Components) or has_fields(value)

        (sign, before), (_, after) = factors[-2:]
        if token.kind == "number" and (
            isinstance(before, Number) or not (token.gap or self.context.is_typeset)
        ):
            self.fail(f"an operator is missing before {self.context.typed(token)}; write * or ^", token)
        is_fraction = (
            token.text == "{" and self.context.text[token.start] != "\\" and isinstance(after, Product)
        )
        if (
            isinstance(before, Number)
            and is_fraction
            and not varies(after)
            and not free_names(self.scalar(after, token))
        ):
            self.fail("a number before a fraction may mean a sum or a product; write + or *", token)
        if sign != "/" or (token.gap and isinstance(before, Number)):
            return
        if not varies(after) or any(varies(factor) for _, factor in factors[:-1]):
            self.fail("a/b c may mean a*c/b or a/(b*c); write * or brackets", token)

    def power(self) -> Quantity:
        self.depth += 1
        if self.depth > limits.NESTING:
            self.fail(TOO_DEEP)
        sign, value = self.signs(), self.atom()
        if self.rest[-1].text == "^":
            value = self.raised(value)
        self.depth -= 1
        return value if sign > 0 else each(lambda part: Sum(((-1, part),)), value)

    def raised(self, base: Quantity) -> Quantity:
        caret, exponent = self.token, self.exponent()
        if isinstance(base, Name) and self.is_exponential(base, exponent):
            return Call("exp", exponent)
        if not isinstance(base, Components):
            return power_of(base, exponent)
        if isinstance(exponent, Name) and exponent.name in tuple("xyz"[: len(base.parts)]):
            return base.parts["xyz".index(exponent.name)]
        return self.checked(caret, lambda: power_of(base, exponent))

    def is_exponential(self, base: Name, exponent: Node) -> bool:
        """e^x is exp(x), unless x is made of numbers and of names that the family gives values, as in e^2."""
        if base.name not in self.euler:
            return False
        symbols = free_names(exponent) - {*self.context.known, *self.indices}
        return has_fields(exponent) or (bool(symbols) and base.name not in self.context.known)

    def exponent(self, read: Callable[[], Quantity] | None = None) -> Node:
        if not self.accept("^"):
            self.unexpected("'^'")
        token = self.token
        is_bracketed = token.text == "{" and [(x.text, len(x.inside)) for x in token.inside] == [("(", 1)]
        if is_bracketed and (self.context.is_whole or token.inside[0].inside[0].kind == "number"):
            self.fail(
                f"^{self.context.typed(token)} may be a label or a power; rename the field, or drop the brackets"
            )
        return self.scalar((read or self.power)(), token)

    def atom(self) -> Quantity:
        token = self.rest[-1]
        if not token.is_factor:
            self.unexpected("a number, a name or a bracket")
        self.take()
        if token.text == "…":
            self.dots.append(token)
            return DOTS
        if token.text == CONJUGATE:
            self.fail("c.c. is read only as the last term of a sum", token)
        if token.kind not in ("number", "group"):
            return self.named(token)
        return self.marked(self.number(token) if token.kind == "number" else self.group(token), token)

    def marked(self, value: Quantity, token: Token) -> Quantity:
        """The value of a number or a group, with the derivatives and the conjugate that hang on it."""
        if is_positive_part(token):
            value, token = Call("positive", self.scalar(value, token)), token._replace(below=())
        if any(part.kind != "time" or not (token.order or token.is_conjugated) for part in token.below):
            self.fail("only a name takes a subscript or a site", token.below[0])
        for _ in range(token.order):
            value = self.checked(token, partial(each, time_derivative, value))
        return each(lambda part: Call("conj", part), value) if token.is_conjugated else value

    def group(self, token: Token) -> Quantity:
        if token.text == "|":
            return self.modulus(self.within(token.inside))
        parts = parted(token.inside)
        if (
            token.text == "("
            and len(parts) == 2
            and all(x and "." in x[-1].text and len(x) < 3 for x in parts)
        ):
            real, imaginary = (
                self.scalar(self.within(part), token) for part in parts
            )  # Fortran's (0.0, 1.0)
            return Sum(((1, real), (1, Product(((1, imaginary), (1, IMAGINARY_UNIT))))))
        is_pair = len(parts) == 2 and all(parts) and not parts[0][-1].kind == parts[1][0].kind == "number"
        if is_pair and token.text in ("[", r"\{"):
            self.fail("a commutator or a Poisson bracket is not read; type matrices in components", token)
        if is_pair and (token.text == "⟨" or self.context.vectors):
            left, right = map(self.within, parts)
            return self.checked(token, lambda: dot(left, right))
        if token.text == "⟨":
            self.fail(
                "angle brackets are read as a scalar product, of two vectors with a comma between", token
            )
        return self.within(token.inside)

    def modulus(self, value: Quantity) -> Node:
        return length(value, self.context.is_complex) if isinstance(value, Components) else Call("abs", value)

    def number(self, token: Token) -> Node:
        if token.text.endswith(IMAGINARY_MARK):
            size = self.number(token._replace(text=token.text[:-1]))
            return IMAGINARY_UNIT if size == ONE else Product(((1, size), (1, IMAGINARY_UNIT)))
        digits, mark, exponent = token.text.lower().partition("e")
        if len(digits) > limits.DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > limits.DIGITS:
            self.fail(f"the number has more than the limit of {limits.DIGITS:,} digits", token)
        if (
            mark
            and (letter := token.text[len(digits)]) in self.letters
            and self.context.text.startswith(token.text, token.start)
        ):
            self.fail(f"{token.text} may be a number or a product with {letter}; write * or a decimal", token)
        return Number(Fraction(int(digits) if token.text.isdecimal() else token.text))

    @cached_property
    def letters(self) -> set[str]:
        """The names, but for an e that is raised to a power in braces."""
        names = {
            x.text
            for _, x, after in neighbours(self.all)
            if not (after.text == "^" and self.context.is_typeset)
        }
        return names | set(self.context.fields)

    def count(self, tokens: Sequence[Token]) -> int:
        if len(tokens) != 1 or not tokens[0].text.isdecimal() or len(tokens[0].text) > 3:
            self.fail("expected a small whole number", tokens[0] if tokens else self.last)
        return int(tokens[0].text)
