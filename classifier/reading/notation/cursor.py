"""A place in a list of tokens, from which a parser looks ahead, moves on, or reports a fault."""

from collections.abc import Iterator
from typing import NoReturn

from ...errors import excerpt
from .tokens import TextError, Token

CLOSING = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.place = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.place]

    def ahead(self, steps: int) -> Token:
        return self.tokens[min(self.place + steps, len(self.tokens) - 1)]

    def take(self) -> Token:
        token = self.token
        self.place += token.kind != "end"
        return token

    def accept(self, *signs: str) -> str:
        return self.take().text if self.token.kind == "sign" and self.token.text in signs else ""

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            self.unexpected(f"'{sign}'")

    def opening(self) -> str:
        """Take a bracket, and give the one that closes it."""
        return CLOSING[self.accept(*CLOSING) or self.unexpected("a bracket")]

    def bracketed(self, steps: int = 0) -> Iterator[tuple[int, int]]:
        """The place and depth of each token in the bracket that opens so many steps ahead, if one does."""
        depth = 0
        for place in range(self.place + steps, len(self.tokens)):
            text = self.tokens[place].text
            depth += (text in CLOSING) - (text in CLOSING.values())
            if depth <= 0:
                return
            yield place, depth

    def spells(self, *words: str) -> bool:
        """Whether these are the next tokens. "0" stands for any number, and "" for the end."""
        tokens = map(self.ahead, range(len(words)))
        return words == tuple("0" if token.kind == "number" else token.text for token in tokens)

    def at_factor(self, steps: int = 0) -> bool:
        token = self.ahead(steps)
        return token.kind in ("name", "number") or token.text in (*CLOSING, r"\frac", r"\sum", r"\prod")

    def length_of_atom(self, steps: int) -> int:
        """The number of tokens in the number, name or bracket that begins so many steps ahead."""
        return 1 + sum(1 for _ in self.bracketed(steps))

    def fail(self, cause: str, token: Token | None = None) -> NoReturn:
        raise TextError(cause, (token or self.token).start)

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.token
        if self.spells(",", "0") and self.tokens[self.place - 1].kind == "number":
            self.fail(
                "a comma between digits; write a decimal with a point, as in 0.5, and one value at a time"
            )
        if token.text == "=":
            self.fail("'=' has no place here; give one expression, or one whole equation")
        found = "the end" if token.kind == "end" else f"'{excerpt(token.text)}'"
        self.fail(f"expected {wanted}, but found {found}")
