"""The parser's second layer: fields at their sites, and the parameters that must not be mistaken for them."""

import re
from collections.abc import Collection
from typing import NoReturn

from ...errors import excerpt
from ...syntax.tree import ALTERNATING, ONE, Name, Node, Periodic, Power, Site, Sum, shift_by
from .arithmetic import Arithmetic
from .cursor import CLOSING
from .names import is_function
from .tokens import Token

_INDEX = re.compile("[i-mt]")  # subscripts by which other authors write a site or a derivative


class Sites(Arithmetic):
    def __init__(self, tokens: list[Token], fields: Collection[str]) -> None:
        super().__init__(tokens, fields)
        self.loose: list[Token] = []  # each n that has not been found to be a site's index
        self.numbered: list[Token] = []  # each site that is written as in u_1
        self.indices: list[str] = []  # of the sums and products that are open

    def whole(self) -> Node:
        if self.token.kind == "end":
            self.fail("the expression is empty")
        node = self.sum()
        if self.token.kind != "end":
            self.unexpected("an operator")
        if self.loose:
            self.fail("n stands on its own; the lattice may not depend explicitly on n", self.loose[0])
        if self.numbered and any(token.text == "n" for token in self.tokens):
            self.fail(
                "beside sites that are written with n, this may be a parameter, a fixed site or a shift of the field; "
                "write it as in u[n+1], or rename it",
                self.numbered[0],
            )
        return node

    def named(self, token: Token) -> Node:
        name = token.text
        if name not in self.fields and (self.spells("_", "n") or self.at_coefficient()):
            site = self.site(name)
            if site.order:
                return self.primed(site, token)
            return Periodic(name, site.shift)
        if self.token.text == "_" and name not in self.fields:
            name = self.subscripted(token)
        if name in self.fields and self.at_power_before_index():
            exponent = self.exponent(self.atom)
            return Power(self.site(name), exponent)
        if name in self.fields:
            return self.site(name)
        stem, _, mark = name.rpartition("_")
        if stem in self.fields and mark.isascii() and mark.isdecimal() and len(mark) < 5:
            self.numbered.append(token)
            return Site(stem, shift_by(int(mark)), self.primes())
        if name == "n":
            self.loose.append(token)
        elif name == "t":
            self.fail("the lattice may not depend explicitly on t", token)
        elif self.token.text == "'" or self.at_site():
            self.no_equation(token)
        elif stem in self.fields and (_INDEX.fullmatch(mark) or mark in self.indices):
            self.fail(
                f"{name} may be a parameter or a shift of {stem}; write {stem}[n+1], or rename it", token
            )
        else:
            self.refuse_label(token, name)
        return Name(name)

    def at_coefficient(self) -> bool:
        steps = 0
        while self.ahead(steps).text in ("_", "'"):
            steps += 1
        self.place += steps
        found = self.at_index()
        self.place -= steps
        return found

    def primed(self, site: Site, token: Token) -> Node:
        self.no_equation(token)

    def raised(self, base: Node, exponent: Node) -> Node:
        terms = _flattened(1, exponent)
        if base == Sum(((-1, ONE),)) and (1, Name("n")) in terms:
            self.loose.pop()
            terms.remove((1, Name("n")))
            return Periodic(ALTERNATING, Sum(tuple(terms)))
        return super().raised(base, exponent)

    def refuse_label(self, token: Token, name: str) -> None:
        """a(1) and, in a sum over k, a(k) and a_k may each be one parameter of several."""
        inside = "".join(self.tokens[place].text for place, _ in self.bracketed())[1:]
        is_label = re.fullmatch(r"-?[0-9]+", inside) or inside in self.indices
        if self.token.text == "(" and not self.token.spaced and is_label:
            self.fail(
                f"{name}({excerpt(inside)}) may be a parameter of its own or a product; "
                f"write {name}_{{{excerpt(inside)}}}, or {name}*(...)",
                token,
            )
        if name.rpartition("_")[2] in self.indices and name not in self.indices:
            self.fail(f"{name} would be one parameter for every term; write the terms out", token)

    def subscripted(self, token: Token) -> str:
        """A name such as a_{1} or a₁, once its stem has been taken. a_{-1} is a_m1."""
        self.take()
        if self.token.text == "n" or self.at_index():
            self.no_equation(token)
        closing = self.opening() if self.token.text in CLOSING else ""
        wanted = "a subscript of letters or digits"
        sign = "m" if closing and self.ahead(1).kind == "number" and self.accept("-") else ""
        mark = self.take() if self.token.kind in ("name", "number") else self.unexpected(wanted)
        if not mark.text.isalnum():
            self.fail(f"'{excerpt(mark.text)}' cannot be part of a name", mark)
        if self.token.text == ",":
            self.fail(f"a name has one subscript; write it as in {token.text}_12")
        if closing:
            self.expect(closing)
        return f"{token.text}_{sign}{mark.text}"

    def no_equation(self, token: Token) -> NoReturn:
        name = token.text
        cure = f"add an equation for {name}, or write {name}*(...) for a product"
        for field in self.fields:
            if name.endswith(field) and name != field:
                stem = name.removesuffix(field)
                cure = (
                    f"write {stem}({field}[n])"
                    if is_function(stem)
                    else f"for a product write {stem}*{field}[n]"
                )
        self.fail(f"{excerpt(name)} is written like a field, but has no equation; {cure}", token)

    def at_index(self) -> bool:
        """Whether a bracket opens here with an n directly inside it, as in (n+1) and unlike (u[n]+1)."""
        return any(
            depth == 1 and self.tokens[place].text == "n" and self.tokens[place - 1].text != "_"
            for place, depth in self.bracketed()
        )

    def at_site(self) -> bool:
        """A square bracket that stands apart and holds fields is a factor."""
        return self.at_index() or (self.token.text == "[" and not (self.token.spaced and self.at_fields()))

    def at_fields(self) -> bool:
        words = (self.tokens[place].text for place, _ in self.bracketed())
        return any(
            word in (*self.fields, "n") or re.sub("_[0-9]+$", "", word) in self.fields for word in words
        )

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
        elif lowered and (number := self.number_of_site()) is not None:
            shift = shift_by(number)
        elif lowered or self.at_site():
            shift = self.index(name)
        elif self.token.text == "(" and not self.at_time() and not self.at_fields():
            self.fail(f"{name}(...) may be a site or a product; write {name}[n+1] or {name}[n]*(...)")
        order += self.primes()
        if self.at_time():
            self.place += 3
        return Site(name, shift, order)

    def number_of_site(self) -> int | None:
        """The subscript of u_1 or u_{-1}, if that is what follows."""
        length = self.length_of_atom(0) + (self.token.text == "-")
        text = "".join(self.ahead(steps).text for steps in range(length))
        if not (found := re.fullmatch(r"[{(]?([-+]?[0-9]{1,4})[)}]?", text)):
            return None
        self.numbered.append(self.token)
        self.place += length
        return int(found[1])

    def index(self, name: str) -> Sum:
        """The shift in a bracket that holds n plus something."""
        start, before = self.token, len(self.loose)
        closing = self.opening()
        terms = _flattened(1, self.sum())
        if self.token.text == "," and self.ahead(1).text == "t":
            self.place += 2
        if self.token.text == ",":
            self.fail(f"{name} has a second index; only lattices on a line are read")
        self.expect(closing)
        if len(self.loose) != before + 1 or (1, Name("n")) not in terms:
            self.fail(f"the index of {name} must be n plus or minus a shift, as in {name}[n+1]", start)
        self.loose.pop()
        return Sum(tuple(term for term in terms if term != (1, Name("n"))))


def _flattened(sign: int, node: Node) -> list[tuple[int, Node]]:
    if isinstance(node, Sum):
        return [term for inner, part in node.terms for term in _flattened(sign * inner, part)]
    return [(sign, node)]
