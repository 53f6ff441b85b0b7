"""The parser's second layer: fields at their sites, and the parameters that must not be mistaken for them."""

import re
from collections.abc import Callable, Sequence
from typing import NoReturn

from ...syntax.tree import (
    ALTERNATING,
    ONE,
    Call,
    Name,
    Node,
    Periodic,
    Site,
    Sum,
    free_names,
    shift_by,
)
from ..lexis.names import is_function
from ..lexis.tokens import END, Token, at
from .arithmetic import Arithmetic
from .context import Context
from .symbols import has_field, name_of, numbered_site, site_of
from .vectors import Components, Quantity, component_names, each, power_of, unit_vector

_INDEX = re.compile("[i-m]")  # the letters by which other authors write a site
_N = Name("n")


class Sites(Arithmetic):
    def __init__(self, tokens: Sequence[Token], context: Context) -> None:
        super().__init__(tokens, context)
        self.numbered: list[Token] = []  # each site that is written as in u_1
        self.is_in_index = self.has_sites = False

    def whole(self, tokens: Sequence[Token]) -> Quantity:
        if not tokens:
            self.fail("the expression is empty", at(self.all, 0))
        value = self.within(tokens)
        if self.numbered and self.has_sites:
            site = self.context.site
            self.fail(
                f"beside sites that are written with {site}, this may be a parameter, a fixed site or a shift of the "
                f"field; write it as in {self.numbered[0].text}[{site}+1], or rename it",
                self.numbered[0],
            )
        return value

    def named(self, token: Token) -> Quantity:
        context, name = self.context, name_of(token, self.context) if token.below else token.text
        if name == context.site and self.is_in_index:
            return _N
        if len(token.below) > 1 and (site := site_of(token)) is not END:
            beside = [
                x
                for x in token.below
                if x is not site and x.kind != "time" and (x.start == site.start or not x.text)
            ]
            if any(_INDEX.fullmatch(x.text) or not x.text or re.search(".[-+]", x.text) for x in beside):
                self.fail(f"{token.text} has a second index; only lattices on a line are read", token)
        if name in context.fields:
            shift = self.shift(token, name)
        elif token.text in context.fields and self.is_shift(token):
            self.numbered.append(token)
            name, shift = token.text, shift_by(numbered_site(token) or 0)
        else:
            return self.coefficient(token, name)
        if token.is_conjugated and context.is_whole and name + "bar" in context.fields:
            return Site(name + "bar", shift, token.order)
        value = self.in_components(token, name, lambda part: Site(part, shift, token.order))
        return each(lambda part: Call("conj", part), value) if token.is_conjugated else value

    def in_components(self, token: Token, name: str, make: Callable[[str], Node]) -> Quantity:
        if name not in self.context.vectors:
            if token.font == "bold":
                self.fail(f"{name} is bold here, but is no vector of the equations", token)
            return make(name)
        is_component = self.token.text == "^" and (self.rest[-2].inside or [self.rest[-2]])[0].text in tuple(
            "xyz"
        )
        if name in self.context.bold and token.font != "bold" and not is_component:
            self.fail(f"{name} is a vector elsewhere; make it bold here too, or rename it", token)
        return Components(tuple(map(make, component_names(name, self.context.vectors))))

    def is_shift(self, token: Token) -> bool:
        """Whether a field's letter with a subscript is that field, unlike u_x and u_{1,n}."""
        labels = [part for part in token.below if part.kind == "label"]
        if site_of(token) is not END:
            return False
        if _INDEX.fullmatch(labels[0].text) or labels[0].text in self.indices:
            typed, shift = self.context.typed(token), f"{token.text}[{self.context.site}+1]"
            self.fail(
                f"{typed} may be a parameter or a shift of {token.text}; write {shift}, or rename it", token
            )
        if numbered_site(token) is None and not labels[0].text.isalnum():
            self.no_index(token.text, labels[0])
        return len(labels) == 1 and numbered_site(token) is not None

    def shift(self, token: Token, name: str) -> Sum:
        site, after, letter = site_of(token), self.token, self.context.site
        if site is not END:
            if after.text == "[" and len(after.inside) == 1 and not has_field(after, self.context):
                self.fail(f"{name} has a second index; only lattices on a line are read")
            if self.context.is_whole and after.text == "(" and [x.kind for x in after.inside] == ["number"]:
                self.fail(
                    f"{self.context.typed(token, after)} is a value at one time, which is not read; leave it out",
                    token,
                )
            return self.index(name, site)
        if after.text in ("(", "[") and not token.below and not has_field(after, self.context):
            if after.text == "[":
                self.no_index(name, after)
            self.fail(
                f"{name}(...) may be a site or a product; write {name}[{letter}+1] or {name}[{letter}]*(...)"
            )
        return Sum(())

    def index(self, name: str, site: Token) -> Sum:
        """The shift in a subscript or bracket that holds n plus something."""
        self.has_sites = True
        if (
            len(site.inside) == 1
            and site.inside[0][:2] == ("word", self.context.site)
            and not site.inside[0].below
        ):
            return Sum(())
        outer, self.is_in_index = self.is_in_index, True
        shift = _without_n(self.scalar(self.within(site.inside), site))
        self.is_in_index = outer
        return self.no_index(name, site) if shift is None else shift

    def no_index(self, name: str, token: Token) -> NoReturn:
        site = self.context.site
        self.fail(f"the index of {name} must be {site} plus or minus a shift, as in {name}[{site}+1]", token)

    def raised(self, base: Quantity) -> Quantity:
        if base != Sum(((-1, ONE),)) or self.is_in_index:
            return super().raised(base)
        caret, self.is_in_index = self.token, True
        exponent, self.is_in_index = self.exponent(), False
        if "n" not in free_names(exponent):
            return power_of(base, exponent)
        shift = _without_n(exponent)
        if shift is None:
            self.fail(f"the exponent of -1 must be {self.context.site} plus or minus a shift", caret)
        return Periodic(ALTERNATING, shift)

    def coefficient(self, token: Token, name: str) -> Quantity:
        """A name that is no field."""
        context, site = self.context, site_of(token)
        if (
            context.is_explicit
            and name in (context.site, "t")
            and not token.below
            and not (name == "i" and context.is_complex)
        ):
            return Name("t") if name == "t" else _N
        if name in ("n", context.site) and not (name == "i" and context.is_complex):
            self.fail(
                f"{name} is the site, and stands on its own; the lattice may not depend explicitly on {name}",
                token,
            )
        if name in ("t", context.time) or (site is END and any(part.kind == "time" for part in token.below)):
            self.fail(f"the lattice may not depend explicitly on {context.time or 't'}", token)
        labels = [part for part in token.below if part.kind == "label"]
        if len(labels) > len({part.start for part in labels}):
            self.fail(f"a name has one subscript; write it as in {token.text}_12", token)
        if not name.isidentifier():
            self.fail(f"'{context.typed(token)}' is no name; a subscript has letters or digits", token)
        if token.order or (name not in context.periods and (site is not END or self.at_index())):
            return self.no_equation(token, name)
        self.refuse_label(token, name)
        value: Quantity
        if site is not END:
            value = Periodic(name, self.index(name, site))
        elif name in context.periods:
            value = Periodic(name, Sum(()))
        else:
            value = (name in context.vectors and unit_vector(name)) or self.in_components(token, name, Name)
        return each(lambda part: Call("conj", part), value) if token.is_conjugated else value

    def at_index(self) -> bool:
        """As after the c of c[1] or c[k+1], and unlike after that of c[a + u]."""
        inside = self.token.inside
        is_index = len(inside) == 1 or all(x.kind != "word" or _INDEX.fullmatch(x.text) for x in inside)
        return self.token.text == "[" and is_index and not has_field(self.token, self.context)

    def refuse_label(self, token: Token, name: str) -> None:
        """a(1) and, in a sum over k, a(k) and a_k may each be one parameter of several."""
        if name in ("O", "o") and self.token.text in ("(", "["):
            self.fail(
                f"{self.context.typed(token, self.token)} stands for terms that are left out; remove it",
                token,
            )
        inside = "".join(part.text for part in self.token.inside[:3])
        if (
            self.token.text == "("
            and not self.token.gap
            and (re.fullmatch("-?[0-9]+", inside) or inside in self.indices)
        ):
            typed = self.context.typed(token, self.token)
            cure = "the terms out" if inside in self.indices else f"{name}_{{{inside}}}"
            self.fail(
                f"{typed} may be a parameter of its own or a product; write {cure}, or {name}*(...)", token
            )
        if name.rpartition("_")[2] in self.indices and name not in self.indices:
            self.fail(
                f"{self.context.typed(token)} would be one parameter for every term; write the terms out",
                token,
            )

    def no_equation(self, token: Token, name: str) -> Quantity:
        site = self.context.site
        cure = (
            f"add one for {name}, or define a function as in {name}(s) = s^2"
            if token.order
            else f"write {name}*(...) for a product"
        )
        if site_of(token) is not END and not token.order:
            cure = f"if it is a coefficient that depends on the site, give its period, as in periods = {{{name} = 2}}"
            cure += (
                f', or end the equations with "; {name}[{site}+2] = {name}[{site}]"' * self.context.is_whole
            )
        for field in self.context.fields:
            if name.endswith(field) and (stem := name.removesuffix(field)).isalnum():
                product = f"for a product write {stem}*{field}[{site}]"
                cure = f"write {stem}({field}[{site}])" if is_function(stem) else f"{product}; {cure}"
        self.fail(f"{name} is written like a field, but has no equation; {cure}", token)


def _without_n(index: Node) -> Sum | None:
    terms = _flattened(1, index)
    shift = Sum(tuple(term for term in terms if term != (1, _N)))
    return shift if len(shift.terms) == len(terms) - 1 and "n" not in free_names(shift) else None


def _flattened(sign: int, node: Node) -> list[tuple[int, Node]]:
    if isinstance(node, Sum):
        return [term for inner, part in node.terms for term in _flattened(sign * inner, part)]
    return [(sign, node)]
