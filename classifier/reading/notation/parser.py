"""The expression parser. It reads what people type and paste, and refuses what has two readings.

This is its last layer, for functions, sums and products. The others are arithmetic.py and sites.py.
"""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import partial

from flint import fmpz

from ... import limits
from ...errors import InputError
from ...syntax.derivatives import derivative_by
from ...syntax.generic import every_monomial
from ...syntax.tree import (
    IMAGINARY_UNIT,
    ONE,
    Applied,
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
    replaced,
    shifted_by,
    walk,
)
from ..lexis.names import LOOPS, POWERS, RESERVED, ROLLS, TRANSPARENT, function_named, is_function
from ..lexis.tex import grouped
from ..lexis.tokens import END, TextError, Token, at, parted, quoting
from .context import Context
from .fields import symbols_of
from .sites import Sites
from .statements import refuse_unread, trimmed
from .symbols import attached, name_of, site_of
from .totals import TOTAL
from .vectors import Components, Quantity, cross, dot, each

_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_TWO = Number(Fraction(2))
_LONG = 300  # characters of a saved expression
_FACTORS = re.compile(r"([*/])([^*/]*)")
_PLAIN_FACTOR = re.compile(r"[0-9]+|[A-Za-z][A-Za-z0-9]*'?(\[n([-+][0-9]+)?\])?(\^[0-9]+)?")
_OF_VECTORS = {"dot": dot, "cross": cross}
_CALLED = (*LOOPS, *TRANSPARENT, *_OF_VECTORS, *ROLLS, *POWERS, "monomials")


def parse(text: str, fields: Collection[str] = (), names: Context | None = None) -> Node:
    """The syntax tree of `text`, in which the names in `fields` are fields.

    All others are parameters, unless `names` has them as periodic coefficients or as functions.
    """
    with quoting(text):
        if len(text) > limits.FILE_BYTES:
            raise TextError(f"the expression is longer than the limit of {limits.FILE_BYTES:,} characters")
        tokens = trimmed(grouped(text))
        refuse_unread(tokens, text)
        names = names or Context()
        context = Context(tuple(fields), names.known, names.periods, functions=names.functions)
        context = context._replace(has_braced_sites="_{" in text, lone_steps=names.lone_steps).of(
            text, tokens
        )
        return Parser(symbols_of(tokens, context), context).expression()


def parse_saved(text: str, fields: Collection[str]) -> Node:
    """The syntax tree of text that the search printed, however long, or that an earlier release kept as typed."""
    if len(text) > _LONG and (polynomial := _printed_polynomial(text, fields)):
        return polynomial
    tokens, context = trimmed(grouped(text, as_tex=False)), Context(fields, has_braced_sites=True, text=text)
    is_printed = text.isascii() and not re.search(r"_(?:n|[0-9]+)[A-Za-z]", text)
    return _SavedParser((attached if is_printed else symbols_of)(tokens, context), context).expression()


def _printed_polynomial(text: str, fields: Collection[str]) -> Node | None:
    """The same tree, many times faster, for a sum of monomials with no bracket. Each factor is parsed once."""
    words = ("- " + text[1:] if text[0] == "-" else "+ " + text).split(" ")
    factors: dict[tuple[str, str], tuple[int, Node]] = {}
    terms: list[tuple[int, Node]] = []
    if len(words) % 2 or len(words) < 4 or not {*words[::2]} <= {"+", "-"}:
        return None
    for sign, term in zip(words[::2], words[1::2], strict=True):
        parts = _FACTORS.findall("*" + term)
        for way, factor in (part for part in parts if part not in factors):
            if not _PLAIN_FACTOR.fullmatch(factor):
                return None
            node = Number(Fraction(int(fmpz(factor)))) if factor.isdigit() else parse_saved(factor, fields)
            factors[way, factor] = 1 if way == "*" else -1, node
        own = tuple(map(factors.__getitem__, parts))
        terms.append((1 if sign == "+" else -1, Product(own) if own[1:] else own[0][1]))
    return Sum(tuple(terms))


class Parser(Sites):
    def expression(self) -> Node:
        return self.scalar(self.whole(self.all), at(self.all, 0))

    def named(self, token: Token) -> Quantity:
        name = token.text
        if self.context.functions and name_of(token, self.context) in self.context.functions:
            return self.own_function(token)
        if name not in self.context.fields and (value := self.function(token)) is not None:
            return value
        if name == "im" and self.is_julia_unit(token):
            return IMAGINARY_UNIT
        if name in RESERVED and name not in ("n", "t") and not token.below:
            self.fail(f"{name} is a function; write {name}(...)", token)
        return super().named(token)

    def is_julia_unit(self, token: Token) -> bool:
        """In a program im is the imaginary unit, unless the family uses that name."""
        context = self.context
        return "*" in context.text and not (
            context.is_typeset or token.below or "im" in (*context.fields, *context.known)
        )

    def function(self, token: Token) -> Quantity | None:
        name, group = token.text, self.token
        if name in ("∑", "∏"):
            return self.typeset_loop(token)
        if token.below or token.order:
            return (
                self.fail("a function takes no subscript or prime", token)
                if token.font and is_function(name)
                else None
            )
        if is_function(name):
            return self.call(token)
        if group.kind != "group":
            return None
        if name in TRANSPARENT:
            return self.atom()
        if name in LOOPS:
            return self.marked(self.loop(LOOPS[name], parted(self.take().inside)), group)
        if name in ROLLS:
            return self.marked(self.rolled(token, parted(self.take().inside)), group)
        if name in POWERS and len(parts := parted(group.inside)) == 2:
            self.take()
            return self.marked(Power(*(self.scalar(self.within(part), token) for part in parts)), group)
        if name.lower() in _OF_VECTORS and len(parts := parted(group.inside)) == 2:
            self.take()
            left, right = map(self.within, parts)
            return self.marked(self.checked(token, lambda: _OF_VECTORS[name.lower()](left, right)), group)
        return self.monomials(token, parted(self.take().inside)) if name == "monomials" else None

    def rolled(self, token: Token, arguments: list[list[Token]]) -> Quantity:
        """roll(u, -1) is u[n+1], and so is RotateLeft[u]."""
        body, *others = (part for part in arguments if [x.text for x in part] != ["axis", "=", "0"])
        if not others and token.text.startswith("Rotate"):
            others = [[token.made("number", "1")]]
        if len(others) != 1:
            self.fail(
                f"write {token.text}(u, k), with the number k of sites; only lattices on a line are read",
                token,
            )
        steps = self.scalar(self.within(others[0][2:] if at(others[0], 1).text == "=" else others[0]), token)
        if has_fields(steps):
            self.fail("a shift can hold no field", token)
        return each(partial(shifted_by, shift=Sum(((ROLLS[token.text], steps),))), self.within(body))

    def own_function(self, token: Token) -> Quantity:
        """A function that the user has defined. Its formula takes its place, if it has one."""
        name = name_of(token, self.context)
        exponent = self.exponent(self.atom) if self.token.text == "^" and self.rest[-3].text == "(" else None
        if exponent and not isinstance(exponent, Number):
            self.fail(f"this power of {name} has two readings; write it after the bracket", token)
        if self.token.text not in ("(", "["):
            if not self.context.argument or self.context.functions[name]:
                self.fail(f"{name} is a function; write {name}(...)", token)
            value: Node = Applied(name, Name(self.context.argument), token.order)
            return value
        group = self.take()
        arguments = [self.scalar(self.within(part), group) for part in parted(group.inside)]
        value = self.scalar(self.checked(token, lambda: self.defined(name, token.order, arguments)), token)
        return self.marked(Power(value, exponent) if exponent else value, group)

    def defined(self, name: str, order: int, arguments: list[Node]) -> Node:
        """The value of a function of the user's own, or of its derivative of this order."""
        definition = self.context.functions[name]
        count = len(definition.arguments) if definition else 1
        if len(arguments) > 1 and not definition:
            raise InputError(
                f"the function {name} has {len(arguments)} arguments here; one that is unknown, or that a differential "
                f"equation defines, has one. Write it with functions of one argument, as in {name}(a)*g(b)"
            )
        if len(arguments) != count or (order and count > 1):
            cause = "has no derivative that is read" if len(arguments) == count else f"takes {count}"
            raise InputError(f"the function {name} has {len(arguments)} arguments here, but {cause}")
        if not definition:
            return Applied(name, arguments[0], order)
        body = definition.body
        indices = {part.index for part in walk(body) if isinstance(part, Loop)}
        for index in indices & set().union(*map(free_names, arguments)):
            raise InputError(f"{index} is the index of a sum in {name}, and also in its argument; rename one")
        for _ in range(order):
            body = derivative_by(body, definition.arguments[0])
        return replaced(body, dict(zip(definition.arguments, arguments, strict=True)))

    def call(self, token: Token) -> Quantity | None:
        """A function's name is a parameter only where an operator parts it from the next factor."""
        name, typed, is_command = token.text, self.context.typed(token), bool(token.font)
        has_power = self.token.text == "^"
        if not at(self.rest, len(self.rest) - 1 - 2 * has_power).is_factor and not is_command:
            return None
        if not (function := function_named(name)):
            cure = (
                "Write max(x, 0) as [x]_+"
                if name.lower() == "max"
                else "Define it by a differential equation"
            )
            self.fail(
                f"the function {typed}(...) is not read. If {name} is a parameter, write {name}*(...). {cure}",
                token,
            )
        exponent = self.exponent(self.atom) if has_power else None
        if exponent and not isinstance(exponent, Number):
            inverse = ", or write atan(...) for the inverse" if function == "tan" else ""
            self.fail(f"this power of {typed} has two readings; write it after the bracket{inverse}", token)
        if function == "sqrt" and is_command and self.token.text == "[":
            self.fail("only square roots are read", token)
        if (group := self.token).kind == "group" and group.text != "|":
            argument = self.group(self.take())
        elif is_command:
            group, argument = END, self.bare_argument(token)
        else:
            self.fail(f"{name} is a function; write {name}(...), or * after it if it is a parameter", token)
        if function == "conj":
            return self.marked(each(lambda part: Call("conj", part), argument), group)
        node = (
            self.modulus(argument)
            if function == "abs"
            else self.applied_to(function, self.scalar(argument, token), token)
        )
        return self.marked(Power(node, exponent) if exponent else node, group)

    def bare_argument(self, token: Token) -> Node:
        r"""As in \sin y_n and \cos 2y_n."""
        factors = [self.scalar(self.power(), token)]
        if isinstance(factors[0], Number) and self.token.is_factor and token.text != "sqrt":
            factors.append(self.scalar(self.power(), token))
        goes_on = self.token.text in tuple("*/·×") or (
            self.token.is_factor and not is_function(self.token.text)
        )
        if goes_on and not isinstance(factors[-1], Number):
            self.fail(
                f"it is unclear where the argument of {self.context.typed(token)} ends; put it in brackets",
                token,
            )
        return Product(tuple((1, factor) for factor in factors)) if factors[1:] else factors[0]

    def applied_to(self, function: str, argument: Node, token: Token) -> Node:
        """In the few functions that a syntax tree has."""
        if function in _RECIPROCALS:
            return Product(((1, ONE), (-1, self.applied_to(_RECIPROCALS[function], argument, token))))
        if function in ("sinh", "cosh"):
            sign = -1 if function == "sinh" else 1
            both = Sum(((1, Call("exp", argument)), (sign, Call("exp", Sum(((-1, argument),))))))
            halved = Product(((1, both), (-1, _TWO)))
            return self.scalar(self.checked(token, lambda: halved), token)
        if function == "log" and isinstance(argument, Call) and argument.function == "exp":
            return argument.argument
        if function in ("square", "abs2"):
            return Power(argument if function == "square" else Call("abs", argument), _TWO)
        if function in ("re", "im"):
            both = Sum(((1, argument), (1 if function == "re" else -1, Call("conj", argument))))
            part = Product(((1, both), (-1, _TWO), *([(-1, IMAGINARY_UNIT)] if function == "im" else [])))
            return self.scalar(self.checked(token, lambda: part), token)
        if function == "expm1":
            return Sum(((1, Call("exp", argument)), (-1, ONE)))
        return (
            Call("log", Sum(((1, ONE), (1, argument)))) if function == "log1p" else Call(function, argument)
        )

    def loop(self, function: str, arguments: list[list[Token]]) -> Quantity:
        """With r, low, high, or Maple's r = low..high, or Mathematica's {r, high}."""
        start, (body, *others) = self.last, arguments
        if len(others) == 1 and len(others[0]) == 1 and others[0][0].kind == "group":
            others = parted(others[0][0].inside)
            others[1:1] = [[start.made("number", "1")]] * (len(others) == 2)
        elif len(others) == 1 and at(others[0], 1).text == "=":
            others = [others[0][:1], *parted(others[0][2:], "..")]
        if (
            function == "sum"
            and self.context.has_totals
            and (not others or at(others[0], 0).text == self.context.site)
        ):
            return Call(TOTAL, self.scalar(self.within(body), start))
        if len(others) != 3:
            self.fail(f"write {function}(expr, r, low, high); it takes no step, so multiply its index", start)
        index = self.new_name(others[0], f"the index of {function}(expr, r, low, high)")
        low, high = (self.scalar(self.within(part), start) for part in others[1:])
        self.indices.append(index)
        return self.looped(function, self.within(body), low, high, start)

    def typeset_loop(self, token: Token) -> Quantity:
        r"""\sum_{k=1}^{2}, which takes the product that follows it."""
        function = "sum" if token.text == "∑" else "prod"
        if function == "sum" and self.context.has_totals and not token.below:
            return Call(TOTAL, self.scalar(self.product(), token))
        if (
            len(token.below) != 1
            or len(sides := parted(token.below[0].inside, "=")) != 2
            or self.token.text != "^"
        ):
            self.fail(rf"give the limits, as in \{function}_{{k=1}}^{{2}}", token)
        index = self.new_name(sides[0], f"the index of the {function}")
        low, high = (
            self.scalar(self.within(attached(sides[1], self.context)), token),
            self.exponent(self.atom),
        )
        self.indices.append(index)
        body = self.product()
        if function == "prod" and isinstance(body, Product) and index not in free_names(body.factors[-1][1]):
            self.fail("it is unclear where this product ends; put it in brackets", token)
        return self.looped(function, body, low, high, token)

    def looped(self, function: str, body: Quantity, low: Node, high: Node, token: Token) -> Quantity:
        index = self.indices.pop()
        if isinstance(body, Components) and function == "prod":
            self.scalar(body, token)
        return each(lambda part: Loop(function, part, index, low, high), body)

    def new_name(self, tokens: Sequence[Token], role: str) -> str:
        word = at(tokens, 0)
        if (
            len(tokens) != 1
            or word.kind != "word"
            or word.text in (*RESERVED, *self.context.fields, self.context.site)
        ):
            self.fail(f"expected a new name as {role}", word)
        return name_of(word, self.context)

    def monomials(self, token: Token, arguments: list[list[Token]]) -> Node:
        if len(arguments) != 3 or len(degrees := parted(arguments[1], "..")) > 2:
            self.fail("write monomials(a, degree, reach) or monomials(a, low..high, reach)", token)
        prefix = self.new_name(arguments[0], "the prefix in monomials(a, degree, reach)")
        low, high, reach = map(self.count, (degrees[0], degrees[-1], arguments[2]))
        fields = [name for name in self.context.fields if name not in self.context.vectors]
        return self.scalar(
            self.checked(token, lambda: every_monomial(prefix, range(low, high + 1), reach, fields)), token
        )


class _SavedParser(Parser):
    def named(self, token: Token) -> Quantity:
        """Printed text has every *, so a name before a bracket is a function. A typed product looks the same."""
        is_applied = self.token.text == "(" and not self.token.gap and site_of(token) is END
        name = name_of(token, self.context)
        if name in ("n", "t") and name not in self.context.fields and site_of(token) is END:
            return Name(name)  # A change of variables may hold them.
        if (
            is_applied
            and name not in self.context.fields
            and not function_named(name)
            and name not in _CALLED
        ):
            group = self.take()
            return self.marked(Applied(name, self.scalar(self.group(group), group), token.order), group)
        return super().named(token)

    def is_julia_unit(self, token: Token) -> bool:
        return False

    def is_exponential(self, base: Name, exponent: Node) -> bool:
        return base.name in self.euler and has_fields(exponent)

    def number(self, token: Token) -> Node:
        """A computed coefficient has no limit, and may be too long for Python's `int` to read."""
        return Number(Fraction(int(fmpz(token.text)))) if token.text.isdecimal() else super().number(token)

    def no_equation(self, token: Token, name: str) -> Quantity:
        """A periodic coefficient, or a field that was replaced by those on a cell."""
        site = site_of(token)
        return Site(name, Sum(()) if site is END else self.index(name, site), token.order)

    def refuse_label(self, token: Token, name: str) -> None:
        """A family that an earlier release saved may have a(1), as a product."""

    def call(self, token: Token) -> Quantity | None:
        """It may also have a parameter with the name of a function that it did not know."""
        is_call = token.font or (
            function_named(token.text) and (self.token.kind == "group" or self.token.text == "^")
        )
        return super().call(token) if is_call else None
