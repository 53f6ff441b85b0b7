"""The part of Mathematica's syntax that diffdens data files use: statements, and expressions in u[i][n][t]."""

import re
from collections.abc import Iterator, Sequence

from ... import limits
from ...errors import InputError, excerpt
from ...syntax.printer import as_text
from ...syntax.tree import IMAGINARY_UNIT, Call, Name, Power, Product, Site
from ..lexis.names import RESERVED, TRANSPARENT, function_named
from ..lexis.tex import grouped
from ..lexis.tokens import TextError, Token, parted
from .context import Context
from .parser import Parser
from .symbols import attached, name_of
from .vectors import Quantity

_LANDMARK = re.compile(r'\(\*|\*\)|"(?:\\.|[^"\\])*"|["()\[\]{};\n]', re.DOTALL)
_CONTINUED = re.compile(r"(?<=[\s\-+*/^=,(\[\])])\\\n")  # a backslash that joins two lines between tokens
_COMMENT_MARK = re.compile(r"\(\*|\*\)")


def without_comments(text: str) -> str:
    """The text with spaces for its comments, which nest, so that every offset stays as it was."""
    pieces, done, place = [], 0, 0
    while found := _LANDMARK.search(text, place):
        place = found.end()
        if found[0] == "*)":
            raise TextError("'*)' closes no comment", found.start())
        if found[0] == '"':
            raise TextError("this string is never closed", found.start())
        if found[0] == "(*":
            depth = 1
            while depth:
                if not (mark := _COMMENT_MARK.search(text, place)):
                    raise TextError("this comment is never closed", found.start())
                depth, place = depth + (1 if mark[0] == "(*" else -1), mark.end()
            pieces += [text[done : found.start()], " " * (place - found.start())]
            done = place
    return "".join([*pieces, text[done:]])


def split_statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its offset. One ends at a semicolon, or at a line's end if it is complete there."""
    text = _CONTINUED.sub("  ", without_comments(text)) + "\n"
    if len("".join(text.split())) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"its statements are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    start = depth = seen = 0
    last = ""  # the last character before `seen` that is not white space
    for found in _LANDMARK.finditer(text):
        last, seen = text[seen : found.start()].rstrip()[-1:] or last, found.start()
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == ";" and depth:
            raise TextError("the brackets of this statement do not match", found.start())
        if found[0] == ";" or (found[0] == "\n" and not depth and last not in tuple("+-*/^=,−·×")):
            if statement := text[start : found.start()].strip():
                yield text.index(statement[0], start), statement
            start = found.end()
    if rest := text[start:].strip():
        raise TextError("this statement is never finished", text.index(rest[0], start))


def in_input_syntax(text: str) -> str:
    return as_text(MathematicaParser(text).expression())


class MathematicaParser(Parser):
    """Reads u[2][n+1][t] as u2[n+1], c[3] as c3, and weightu[1] and weight[aa] as the names u1 and aa."""

    euler = ()

    def __init__(self, text: str, site: str = "n") -> None:
        # Mathematica has no 1e-3: that is 1*e - 3.
        if found := re.search(r"(?<![\w.])[0-9.]+[eE][-+]?[0-9]", text):
            raise TextError("Mathematica does not read this as one number; write a fraction", found.start())
        if found := re.search(r"[~&$%|]|[,.]\s*$", text):
            raise TextError(f"'{found[0].strip()}' is not read here", found.start())
        context = Context(site="", text=text)  # with no site, every bracket is left to this parser
        super().__init__(attached(grouped(text, as_tex=False), context), context._replace(site=site))

    def within(self, tokens: Sequence[Token]) -> Quantity:
        while [token.text for token in tokens[-3:-1]] == ["/", "/"] and tokens[-1].text in TRANSPARENT:
            tokens = tokens[:-3]
        return super().within(tokens)

    def check_unwritten_product(self, factors: list[tuple[str, Quantity]], token: Token) -> None:
        """Mathematica has one reading for every product."""
        if token.text in ("[", "{"):
            self.fail(f"'{token.text}' is not read here", token)

    def named(self, token: Token) -> Quantity:
        name = name_of(token, self.context)
        if (
            token.order
            or token.is_conjugated
            or not name.isidentifier()
            or any(x.kind == "time" for x in token.below)
        ):
            self.fail(f"{self.context.typed(token)} is not read here", token)
        if self.token.text == "[":
            return self.applied(token)
        if name == self.context.site and self.is_in_index:
            return Name("n")
        if name in (*RESERVED, "u", self.context.site):
            self.fail(f"{name} stands on its own; the lattice may not depend explicitly on n or t", token)
        if name == "I":
            return IMAGINARY_UNIT
        if name == "E" and self.token.text == "^":
            return Call("exp", self.exponent())
        if name in ("E", "Pi", "Infinity"):
            self.fail(
                f"Mathematica's constant {name} is not a rational number; scale it away, or use a parameter",
                token,
            )
        if re.fullmatch(r"u[0-9]+", name):
            self.fail(
                f"{name} is the name that the field u[{name[1:]}] gets here; rename the parameter", token
            )
        return Name(name)

    def applied(self, token: Token) -> Quantity:
        name, arguments = token.text, parted(self.token.inside)
        if name == "u":
            return self.field(f"u{self.count(self.take().inside)}")
        if name in ("c", "weightu"):
            return Name(f"{name[-1]}{self.count(self.take().inside)}")
        if name == "weight":
            return Name(self.new_name(self.take().inside, "a parameter"))
        if name in ("Rational", "Power") and len(arguments) == 2:
            self.take()
            left, right = (self.scalar(self.within(part), token) for part in arguments)
            return Power(left, right) if name == "Power" else Product(((1, left), (-1, right)))
        is_read = name in ("Sum", "Product", *TRANSPARENT) or (name[0].isupper() and function_named(name))
        if is_read and (node := self.function(token)):
            return node
        self.fail(f"{excerpt(name)}[...] is not read; write it out with + - * / and ^", token)

    def field(self, name: str) -> Site:
        if self.token.text != "[" or self.token.order:
            self.unexpected("a site, as in u[1][n+1][t]")
        shift = self.index(name, self.take())
        if self.token.text == "[" and [part.text for part in self.take().inside] != ["t"]:
            self.fail("expected [t]", self.last)
        return Site(name, shift)
