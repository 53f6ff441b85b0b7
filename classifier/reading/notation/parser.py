"""The expression parser. It reads what people type and paste, and refuses what has two readings.

This is its last layer, for functions, sums and products. The others are arithmetic.py and sites.py.
"""

from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

from flint import fmpz

from ... import limits
from ...errors import InputError, excerpt
from ...syntax.tree import ONE, Call, Loop, Node, Number, Power, Product, Site, Sum, calls, free_names
from .cursor import CLOSING
from .generic import every_monomial
from .names import LOOPS, RESERVED, TRANSPARENT, function_named, is_function
from .sites import Sites
from .tokens import TextError, Token, tokenize

_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}


def parse(text: str, fields: Collection[str] = ()) -> Node:
    """The syntax tree of `text`, in which the names in `fields` are fields and all others parameters."""
    return _parsed(text, tuple(fields))


@lru_cache(maxsize=16)  # an equation is parsed as it is solved, and again as it is modelled
def _parsed(text: str, fields: tuple[str, ...]) -> Node:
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


class Parser(Sites):
    def named(self, token: Token) -> Node:
        name = token.text
        if name not in self.fields and (node := self.function(token)):
            return node
        if name in RESERVED and name not in ("n", "t"):
            self.fail(f"{name} is a function; write {name}(...)", token)
        return super().named(token)

    def function(self, token: Token) -> Node | None:
        name = token.text
        if name in (r"\sum", r"\prod"):
            return self.typeset_loop(name[1:])
        if is_function(name):
            return self.call(token)
        if self.token.text not in CLOSING:
            return None
        if name in TRANSPARENT:
            return self.group()
        if name in LOOPS:
            return self.loop(LOOPS[name])
        return self.monomials(token) if name == "monomials" else None

    def call(self, token: Token) -> Node | None:
        """A function's name is a parameter only where an operator parts it from the next factor."""
        name, is_command = token.text, token.text.startswith("\\")
        steps = 1 + self.length_of_atom(1) if self.token.text == "^" else 0
        if not self.at_factor(steps) and not is_command:
            return None
        if not (function := function_named(name)):
            self.fail(
                f"the function {name}(...) is not read. If {name} is a parameter, write * after it", token
            )
        exponent = self.exponent(self.atom) if steps else None
        if exponent and not isinstance(exponent, Number):
            self.fail(f"this power of {name} has two readings; write it after the bracket", token)
        if function == "sqrt" and is_command and self.token.text == "[":
            self.fail("only square roots are read", token)
        if self.token.text in CLOSING:
            argument = self.group()
        elif is_command:
            argument = self.bare_argument(token)
        else:
            self.fail(f"{name} is a function; write {name}(...), or * after it if it is a parameter", token)
        node = self.applied_to(function, argument, token)
        return Power(node, exponent) if exponent else node

    def bare_argument(self, token: Token) -> Node:
        r"""As in \sin y_n and \cos 2y_n."""
        factors = [self.power()]
        if isinstance(factors[0], Number) and self.at_factor() and token.text != r"\sqrt":
            factors.append(self.power())
        goes_on = self.token.text in ("*", "/") or (self.at_factor() and not is_function(self.token.text))
        if goes_on and not isinstance(factors[-1], Number):
            self.fail(f"it is unclear where the argument of {token.text} ends; put it in brackets", token)
        return Product(tuple((1, factor) for factor in factors)) if factors[1:] else factors[0]

    def applied_to(self, function: str, argument: Node, token: Token) -> Node:
        """In the few functions that a syntax tree has."""
        if function in _RECIPROCALS:
            return Product(((1, ONE), (-1, self.applied_to(_RECIPROCALS[function], argument, token))))
        if function in ("sinh", "cosh"):
            if calls(argument, "exp"):
                self.fail(f"{token.text}(...) cannot be recast: it is not linear in the sites", token)
            sign = -1 if function == "sinh" else 1
            both = Sum(((1, Call("exp", argument)), (sign, Call("exp", Sum(((-1, argument),))))))
            return Product(((1, both), (-1, Number(Fraction(2)))))
        if function == "log" and isinstance(argument, Call) and argument.function == "exp":
            return argument.argument
        if function == "expm1":
            return Sum(((1, Call("exp", argument)), (-1, ONE)))
        return (
            Call("log", Sum(((1, ONE), (1, argument)))) if function == "log1p" else Call(function, argument)
        )

    def loop(self, function: str) -> Loop:
        """With r, low, high, or Maple's r = low..high, or Mathematica's {r, high}."""
        commas = [place for place, depth in self.bracketed() if depth == 1 and self.tokens[place].text == ","]
        ahead = [token.text for place in commas[:1] for token in self.tokens[place + 1 : place + 3]]
        closing = self.opening()
        self.indices.append(next((text for text in ahead if text not in CLOSING), "?"))
        body = self.sum()
        self.indices.pop()
        self.expect(",")
        inner = self.opening() if self.token.text in CLOSING else ""
        index = self.new_name(f"the index of {function}(expr, r, low, high)")
        between = ".." if self.accept("=") else ","
        if between == ",":
            self.expect(",")
        low: Node = ONE
        high = self.sum()
        if not inner == self.token.text == "}":
            self.expect(between)
            low, high = high, self.sum()
        if self.token.text == ",":
            self.fail("a sum or product takes no step; multiply its index")
        for bracket in inner + closing:
            self.expect(bracket)
        return Loop(function, body, index, low, high)

    def typeset_loop(self, function: str) -> Loop:
        r"""\sum_{k=1}^{2}, which takes the product that follows it."""
        start = self.token
        if not self.accept("_") or not self.accept("{", "("):
            self.fail(rf"give the limits, as in \{function}_{{k=1}}^{{2}}", start)
        index = self.new_name(f"the index of the {function}")
        self.expect("=")
        low = self.sum()
        self.accept("}", ")") or self.unexpected("'}'")
        high = self.exponent(self.atom)
        self.indices.append(index)
        body = self.product()
        self.indices.pop()
        if function == "prod" and isinstance(body, Product) and index not in free_names(body.factors[-1][1]):
            self.fail("it is unclear where this product ends; put it in brackets", start)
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


class _SavedParser(Parser):
    def number(self, token: Token) -> Number:
        """A computed coefficient has no limit, and may be too long for Python's `int` to read."""
        return Number(Fraction(int(fmpz(token.text)))) if token.text.isdecimal() else super().number(token)

    def primed(self, site: Site, token: Token) -> Node:
        """The user's own fields are not those of a lattice on its cell."""
        return site

    def refuse_label(self, token: Token, name: str) -> None:
        """A family that an earlier release saved may have a(1), as a product."""

    def call(self, token: Token) -> Node | None:
        """It may also have a parameter with the name of a function that it did not know."""
        is_call = token.text.startswith("\\") or (
            function_named(token.text) and self.token.text in (*CLOSING, "^")
        )
        return super().call(token) if is_call else None
