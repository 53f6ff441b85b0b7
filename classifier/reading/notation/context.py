"""What a reading depends on beyond the tokens at hand, and how the letter of the site is found."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from ...errors import excerpt
from ...syntax.tree import Node
from ..lexis.names import LOOPS, POWERS, ROLLS, TRANSPARENT, is_function
from ..lexis.tokens import TextError, Token, at, is_typeset, neighbours, parted


class Definition(NamedTuple):
    """What a function of the user's own stands for."""

    arguments: tuple[str, ...]
    body: Node


class Context(NamedTuple):
    fields: Collection[str] = ()  # a vector is listed, and so are its components
    known: Collection[str] = ()  # the other names that the family gives, which are never split
    periods: Collection[str] = ()
    vectors: Mapping[str, int] = MappingProxyType({})  # each with its number of components
    # The user's own functions. One that a differential equation defines has no formula.
    functions: Mapping[str, Definition | None] = MappingProxyType({})
    bold: Collection[str] = ()  # the vectors that only their font marks as such
    lone_steps: Collection[str] = ()  # if it has delta, then \delta h is a product and not one name
    site: str = "n"
    time: str = ""  # if empty, what looks like du/dt or u_t is names
    other_n: str = "n"  # the name of the user's n, where another letter is the site
    has_braced_sites: bool = False  # then u_n-2 is not u_{n-2}
    has_time_index: bool = True  # then u_{n,t} is u(n, t), and no derivative
    is_complex: bool = False
    is_explicit: bool = False  # whether n and t may stand by themselves, as in a density
    has_totals: bool = False  # whether a sum over all sites is read
    # These belong to one text.
    text: str = ""
    argument: str = ""  # in a differential equation, that of the functions which stand without one
    is_whole: bool = False  # whole equations, in which any name may turn out to be a field
    has_products: bool = False  # then uv may be u*v
    is_typeset: bool = False
    has_star: bool = False

    def of(self, text: str, tokens: Sequence[Token]) -> "Context":
        has_star = "*" in text and any(
            token.text == "*" and before.text not in ("^", "") for before, token, _ in neighbours(tokens)
        )
        return self._replace(text=text, is_typeset=is_typeset(text), has_star=has_star)

    def typed(self, first: Token, last: Token | None = None) -> str:
        """The user's own words."""
        return excerpt(self.text[first.start : (last or first).end])


def is_applied(word: str) -> bool:
    """Whether a bracket after this word holds its arguments."""
    return is_function(word) or word in (*LOOPS, *TRANSPARENT, *ROLLS, *POWERS, "monomials")


def holds_site(part: Sequence[Token], site: str) -> bool:
    """As n + 1 does, unlike n_i + 1, i*u_i and 1 + (-1)^n."""
    found = False
    for place, token in enumerate(part):
        before, after = at(part, place - 1).text, at(part, place + 1)
        if token.text == "[" or (
            token.text == "_" and after.text and not (after.inside or [after])[0].text.isdecimal()
        ):
            return False
        found |= token.text == site and before != "^" and (after.text not in ("_", "'") or not part[2:])
        found |= token.text == "(" and before in ("", "+", "-") and holds_site(token.inside, site)
    return found


def with_site(context: Context, texts: Iterable[Sequence[Token]], is_shown: bool) -> Context:
    """The site is n unless no index has that. If it `is_shown`, an index with no shift or u(k+1) may tell it."""
    shifted: list[tuple[str, Token, str]] = []
    plain, owners, indices = set[tuple[str, str]](), set(context.fields), set[str]()
    lone: list[str] = []
    has_n = has_braces = False
    for tokens in texts:
        for before, token, after in neighbours(tokens):
            if token.kind == "word" and before.text != "_" and (token.order or after.text in ("_", "'")):
                owners.add(token.text)
            if before.text == "_" or (
                token.text in ("(", "[") and before.text not in "+-*/^=,·×" and not is_applied(before.text)
            ):
                for part in parted(token.inside or [token]):
                    words, signs = (
                        [x for x in part if x.kind == "word"],
                        {x.text for x in part if x.kind == "sign"},
                    )
                    has_n |= holds_site(part, "n")
                    if "=" in signs:
                        indices.update(word.text for word in words[:1])
                    elif words and signs & {"+", "-"} and signs <= {"+", "-", "/"}:
                        has_braces |= before.text == "_"
                        shifted.append((before.text, words[0], token.text))
                    elif len(part) == 1:
                        plain.add((before.text, part[0].text))
        lone += _lone_sites(tokens, context.fields) if is_shown else []
    bare = {letter for _, letter in plain}

    def is_site(head: str, letter: str, bracket: str) -> bool:
        """After a subscript any word is one. In a bracket, a + 1 may be a factor."""
        is_likely = (
            (bracket == "[" and letter in bare)
            or (len(letter) == 1 and (head, letter) in plain)
            or (letter in set("ijklm") and (bracket == "[" or letter in bare))
        )
        return head == "_" or (is_likely and letter not in owners and (is_shown or bracket == "["))

    letters = [x for head, x, bracket in shifted if x.text not in indices and is_site(head, x.text, bracket)]
    if not has_n and (delay := next((word for word in letters if word.text == "t"), None)):
        raise TextError("t is the time; a delay is not read, and a site needs another letter", delay.start)
    site = (
        "n"
        if has_n
        else next(iter([*(word.text for word in letters), *(x for x in lone if x not in indices)]), "n")
    )
    return context._replace(site=site, has_braced_sites=has_braces)


def _lone_sites(tokens: Sequence[Token], fields: Collection[str]) -> Iterable[str]:
    """The j of x_j or x[j], where x is a field or has a dot or a prime."""
    for place, token in enumerate(tokens):
        following = [other for other in tokens[place + 1 : place + 5] if other.text != "_"]
        if token.kind == "word" and (
            token.order or token.text in fields or "'" in [x.text for x in following[:2]]
        ):
            index = next((other for other in following if other.text != "'"), token)
            letter = (index.inside or [index])[0].text
            is_index = index.text == "[" or at(tokens, place + 1).text in ("_", "'")
            if is_index and letter in set("ijklm") and len(index.inside) < 2:
                yield letter
        yield from _lone_sites(token.inside, fields)
