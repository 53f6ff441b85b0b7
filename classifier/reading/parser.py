"""The expression parser. It reads what people type and paste, and refuses what has two readings."""

import re
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import NoReturn

from flint import fmpz

from .. import limits
from ..errors import InputError, excerpt
from ..lattice.syntax import (
    Call,
    Loop,
    Name,
    Node,
    Number,
    Power,
    Product,
    Site,
    Sum,
    free_names,
    has_fields,
    walk,
)
from .cursor import CLOSING, Cursor
from .generic import every_monomial
from .names import CALLS, HYPERBOLIC, LOOPS, NOT_POLYNOMIAL, RESERVED, TRANSPARENT
from .tokens import TextError, Token, tokenize

_INDEX = re.compile("[0-9]+|[i-mt]")  # subscripts by which other authors write a shift or a derivative


def parse(text: str, fields: Collection[str] = ()) -> Node:
    """The syntax tree of `text`, in which the names in `fields` are fields and all others parameters."""
    try:
        if len(text) > limits.FILE_BYTES:
            raise TextError(f"the expression is longer than the limit of {limits.FILE_BYTES:,} characters")
        return Parser(tokenize(text, fields), fields).whole()
    except TextError as error:
        near = excerpt(text[max(0, error.start - 12) : error.start + 12])
        raise InputError(
            f'column {error.start + 1}, near "{near}": {error}' if near else str(error)
        ) from None


def parse_saved(text: str, fields: Collection[str]) -> Node:
    """The syntax tree of text that the search printed, however long."""
    return _SavedParser(tokenize(text, fields), fields).whole()


class Parser(Cursor):
    """Recursive descent: whole > sum > product > power > atom."""

    def __init__(self, tokens: list[Token], fields: Collection[str]) -> None:
        super().__init__(tokens)
        self.fields = fields
        self.depth = 0
        self.loose: list[Token] = []  # each n that has not been found to be a site's index

    def whole(self) -> Node:
        if self.token.kind == "end":
            self.fail("the expression is empty")
        node = self.sum()
        if self.token.kind != "end":
            self.unexpected("an operator")
        if self.loose:
            self.fail("n stands on its own; the lattice may not depend explicitly on n", self.loose[0])
        return node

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
        numeric = token.spaced and isinstance(before, Number)
        coefficient = has_fields(after) and not any(has_fields(factor) for _, factor in factors[:-1])
        if way < 0 and not numeric and not coefficient:
            self.fail("a/b c may mean a*c/b or a/(b*c); write * or brackets", token)

    def power(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            self.fail(f"brackets and powers are nested deeper than the limit of {limits.NESTING}")
        sign, node = self.signs(), self.atom()
        if self.token.text == "^":
            node = Power(node, self.exponent())
        self.depth -= 1
        return node if sign > 0 else Sum(((-1, node),))

    def exponent(self, read: Callable[[], Node] | None = None) -> Node:
        self.expect("^")
        if self.spells("{", "(", "0", ")", "}"):
            self.fail("a raised number in brackets may be a label or a power; rename the field, or write ^2")
        return (read or self.power)()

    def atom(self) -> Node:
        if self.token.kind == "number":
            return self.number(self.take())
        if self.token.kind == "name":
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

    def named(self, token: Token) -> Node:
        name, called = token.text, self.token.text in CLOSING
        if self.token.text == "_" and name not in self.fields:
            name = self.subscripted(token)
        if name in self.fields and self.at_power_before_index():
            exponent = self.exponent(self.atom)
            return Power(self.site(name), exponent)
        if name in self.fields:
            return self.site(name)
        if called and (node := self.function(token)):
            return node
        if name in CALLS or HYPERBOLIC.fullmatch(name) or NOT_POLYNOMIAL.fullmatch(name):
            self.refuse_as_function(token)
        if name == "n":
            self.loose.append(token)
        elif name == "t":
            self.fail("the lattice may not depend explicitly on t", token)
        elif name in RESERVED:
            self.fail(f"{name} is a function; write {name}(...)", token)
        elif self.token.text in ("[", "'") or self.at_index():
            self.no_equation(token)
        elif (stem := name.rpartition("_")[0]) in self.fields and _INDEX.fullmatch(name, len(stem) + 1):
            self.fail(
                f"{name} may be a parameter or a shift of {stem}; write {stem}[n+1], or rename it", token
            )
        return Name(name)

    def refuse_as_function(self, token: Token) -> None:
        """A function's name is a parameter only where an operator parts it from the next factor."""
        name = token.text
        steps = 1 + self.length_of_atom(1) if self.token.text == "^" else 0
        if not self.at_factor(steps):
            return
        if name in CALLS or HYPERBOLIC.fullmatch(name):
            self.fail(f"{name} is a function; write {name}(...), with any power after the bracket", token)
        self.fail(
            f"{name}(...) cannot be recast in polynomial form; only exp(...) of sites can. "
            f"If {name} is a parameter, write * after it",
            token,
        )

    def subscripted(self, token: Token) -> str:
        """A name such as a_{1} or a₁, once its stem has been taken."""
        self.take()
        if self.token.text == "n" or self.at_index():
            self.no_equation(token)
        closing = self.opening() if self.token.text in CLOSING else ""
        wanted = "a subscript of letters or digits"
        mark = self.take() if self.token.kind in ("name", "number") else self.unexpected(wanted)
        if not mark.text.isalnum():
            self.fail(f"'{excerpt(mark.text)}' cannot be part of a name", mark)
        if closing:
            self.expect(closing)
        return f"{token.text}_{mark.text}"

    def no_equation(self, token: Token) -> NoReturn:
        name = token.text
        cure = f"add an equation for {name}, or write {name}*(...) for a product"
        for field in self.fields:
            if name.endswith(field) and name != field:
                cure = f"for a product write {name.removesuffix(field)}*{field}[n]"
        self.fail(f"{excerpt(name)} is written like a field, but has no equation; {cure}", token)

    def at_index(self) -> bool:
        """Whether a bracket opens here with an n directly inside it, as in (n+1) and unlike (u[n]+1)."""
        return any(
            depth == 1 and self.tokens[place].text == "n" and self.tokens[place - 1].text != "_"
            for place, depth in self.bracketed()
        )

    def at_fields(self) -> bool:
        return any(self.tokens[place].text in (*self.fields, "n") for place, _ in self.bracketed())

    def at_time(self) -> bool:
        return self.spells("(", "t", ")") or self.spells("[", "t", "]")

    def at_power_before_index(self) -> bool:
        """As in u^2_n and u^{2}_{n+1}."""
        return self.token.text == "^" and self.ahead(1 + self.length_of_atom(1)).text == "_"

    def site(self, name: str) -> Site:
        order, shift = self.primes(), Sum(())
        lowered = self.accept("_")
        if lowered and self.token.text == "n":
            self.take()
            sign, after = self.token, self.ahead(1)
            if sign.text in ("+", "-") and after.kind == "number" and not sign.spaced and not after.spaced:
                both = f"n{sign.text}{excerpt(after.text)}"
                self.fail(
                    f"{name}_{both} has two readings; write {name}[{both}], or put spaces around {sign.text}"
                )
        elif lowered or self.token.text == "[" or self.at_index():
            shift = self.index(name)
        elif self.token.text == "(" and not self.at_time() and not self.at_fields():
            self.fail(f"{name}(...) may be a site or a product; write {name}[n+1] or {name}[n]*(...)")
        order += self.primes()
        if self.at_time():
            self.place += 3
        return Site(name, shift, order)

    def primes(self) -> int:
        order = 0
        while self.accept("'"):
            order += 1
        return order

    def index(self, name: str) -> Sum:
        """The shift in a bracket that holds n plus something."""
        start, before = self.token, len(self.loose)
        closing = self.opening()
        terms = _flattened(1, self.sum())
        if self.token.text == "," and self.ahead(1).text == "t":
            self.place += 2
        self.expect(closing)
        if len(self.loose) != before + 1 or (1, Name("n")) not in terms:
            self.fail(f"the index of {name} must be n plus or minus a shift, as in {name}[n+1]", start)
        self.loose.pop()
        return Sum(tuple(term for term in terms if term != (1, Name("n"))))

    def function(self, token: Token) -> Node | None:
        name = token.text
        if name in TRANSPARENT:
            return self.group()
        if name in CALLS:
            return Call(CALLS[name], self.group())
        if HYPERBOLIC.fullmatch(name):
            argument = self.group()
            if any(isinstance(part, Call) for part in walk(argument)):
                self.fail(
                    f"{name}(...) cannot be recast in polynomial form: it is not linear in the sites", token
                )
            sign = -1 if name.lower() == "sinh" else 1
            both = Sum(((1, Call("exp", argument)), (sign, Call("exp", Sum(((-1, argument),))))))
            return Product(((1, both), (-1, Number(Fraction(2)))))
        if name in LOOPS:
            closing = self.opening()
            body = self.sum()
            self.expect(",")
            return self.loop(LOOPS[name], body, closing)
        return self.monomials(token) if name == "monomials" else None

    def loop(self, function: str, body: Node, closing: str) -> Loop:
        """The rest of a sum or product: r, low, high, or Maple's r = low..high, or Mathematica's {r, high}."""
        inner = self.opening() if self.token.text in CLOSING else ""
        index = self.new_name(f"the index of {function}(expr, r, low, high)")
        between = ".." if self.accept("=") else ","
        if between == ",":
            self.expect(",")
        low: Node = Number(Fraction(1))
        high = self.sum()
        if not inner == self.token.text == "}":
            self.expect(between)
            low, high = high, self.sum()
        if self.token.text == ",":
            self.fail("a sum or product takes no step; multiply its index")
        for bracket in inner + closing:
            self.expect(bracket)
        return Loop(function, body, index, low, high)

    def new_name(self, role: str) -> str:
        if self.token.kind != "name" or self.token.text in (*RESERVED, *self.fields):
            self.unexpected(f"a new name as {role}")
        return self.take().text

    def monomials(self, token: Token) -> Node:
        """monomials(prefix, degree or low..high, reach)"""
        closing = self.opening()
        prefix = self.new_name("the prefix in monomials(a, degree, reach)")
        self.expect(",")
        low = self.count()
        high = self.count() if self.accept("..") else low
        self.expect(",")
        reach = self.count()
        self.expect(closing)
        try:
            return every_monomial(prefix, range(low, high + 1), reach, list(self.fields))
        except InputError as error:
            self.fail(str(error), token)

    def count(self) -> int:
        if not self.token.text.isdecimal() or len(self.token.text) > 3:
            self.unexpected("a small whole number")
        return int(self.take().text)


class _SavedParser(Parser):
    def number(self, token: Token) -> Number:
        """A computed coefficient has no limit, and may be too long for Python's `int` to read."""
        return Number(Fraction(int(fmpz(token.text)))) if token.text.isdecimal() else super().number(token)


def _flattened(sign: int, node: Node) -> list[tuple[int, Node]]:
    if isinstance(node, Sum):
        return [term for inner, part in node.terms for term in _flattened(sign * inner, part)]
    return [(sign, node)]
