r"""The second stage of reading: commands take their arguments as in TeX, and brackets become groups.

Braces that change nothing are dropped. What a command holds together is a group with the bracket "{".

>>> [(token.text, token.order) for token in grouped(r"{\dot{u}}_{n} = \boxed{\Big{(} a \Big{)}}")]
[('u', 1), ('_', 0), ('{', 0), ('=', 0), ('(', 0)]
"""

from collections import deque
from collections.abc import Mapping, Sequence

from ... import limits
from ...errors import excerpt
from ...syntax.letters import GREEK
from .names import is_function
from .tokens import END, LINE, SPACE, TextError, Token, at, is_typeset, parted, tokenize

CLOSING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "⟨": "⟩", "|": "|"}

# What each command does with its argument.
_ROLES = {
    "fraction": "frac dfrac tfrac cfrac nicefrac sfrac",
    "derivative": "dv pdv odv derivative",
    "'": "dot Dot",
    "''": "ddot Ddot",
    "'''": "dddot",
    "conjugate": "bar overline widebar",
    "tilde": "tilde widetilde",
    "hat": "hat widehat",
    "bold": "mathbf boldsymbol bm pmb vec overrightarrow textbf mathbfit symbf vb bold",
    "upright": "mathrm mathit mathsf operatorname text textrm textit textup textnormal mbox hbox mathbb",
    "kept": "boxed ensuremath mathop mathbin mathrel mathord mathopen mathclose smash lefteqn eqalign mathnormal",
    "braced": "underbrace overbrace underbracket overbracket",
    "annotated": "overset underset stackrel",
    "dropped": "label tag hspace vspace mspace phantom hphantom vphantom color textcolor eqno leqno",
    "environment": "begin end",
}
_ROLE_OF = {"\\" + name: role for role, names in _ROLES.items() for name in names.split()}
_SWITCHES = {r"\rm": "upright", r"\it": "upright", r"\bf": "bold", r"\boldmath": "bold"}
_WITH_COLUMNS = ("array", "tabular", "alignat", "alignedat", "IEEEeqnarray")
TOO_DEEP = f"brackets and powers are nested deeper than the limit of {limits.NESTING}"


def grouped(text: str, notes: list[str] | None = None, as_tex: bool = True) -> list[Token]:
    """In text that is not LaTeX, braces around any operator are brackets."""
    tokens = tokenize(text)
    if "{" in text or not text.isascii() or "\\" in text:
        expander = _Commands(text, as_tex and is_typeset(text), [] if notes is None else notes)
        tokens = expander.row(_nested(tokens, {"{": "}"}), 0)
    return _nested(tokens, CLOSING)


def _nested(tokens: Sequence[Token], closing: Mapping[str, str]) -> list[Token]:
    opened: list[tuple[Token, list[Token]]] = []
    row: list[Token] = []
    signs = {*closing, *closing.values()}
    for token in tokens:
        if token.text not in signs or token.kind != "sign":
            row.append(token)
        elif (
            opened and token.text == closing[opened[-1][0].text] and (token.text != "|" or _ends_factor(row))
        ):
            inside, (first, row) = row, opened.pop()
            row.append(Token("group", first.text, first.start, token.end, first.gap, "", inside))
        elif token.text in closing:
            if len(opened) > limits.NESTING:
                raise TextError(TOO_DEEP, token.start)
            opened.append((token, row))
            row = []
        elif opened:
            raise TextError(
                f"expected '{closing[opened[-1][0].text]}', but this closes another bracket", token.start
            )
        elif token.text != r"\}" or not any(other.text == "=" for other in row):
            raise TextError("this closes no bracket", token.start)
    if len(opened) == 1 and opened[0][0].text == r"\{" and not opened[0][1]:
        return row  # a system of equations has a brace on one side only
    if opened:
        raise TextError(f"expected '{closing[opened[-1][0].text]}', but found the end", tokens[-1].end)
    return row


def _ends_factor(row: Sequence[Token]) -> bool:
    marked = len(row) > 1 and row[-2].text in ("^", "_")
    return bool(row) and (row[-1].is_factor or row[-1].text == "'" or marked)


def _is_balanced(row: Sequence[Token]) -> bool:
    depth = 0
    for sign in (token.text for token in row if token.kind == "sign"):
        if (depth := depth + (sign in CLOSING) - (sign in CLOSING.values())) < 0:
            break
    return depth == 0


class _Commands:
    def __init__(self, text: str, is_tex: bool, notes: list[str]) -> None:
        self.text, self.is_tex, self.notes = text, is_tex, notes
        self.end = 0  # of what was taken last, with its closing brace

    def row(self, tokens: Sequence[Token], depth: int) -> list[Token]:
        sides = parted(tokens, r"\over")
        if len(sides) == 2:
            over = tokens[len(sides[0])]
            return [_fraction(over, *(self.held(over, self.row(side, depth + 1)) for side in sides))]
        queue, done = deque(tokens), list[Token]()
        while queue:
            gap = queue[0].gap
            is_raised = at(done, len(done) - 2).text == "^" and is_function(at(done, len(done) - 3).text)
            if made := self.item(queue, at(done, len(done) - (3 if is_raised else 1)), depth):
                done += [made[0]._replace(gap=gap) if gap > made[0].gap else made[0], *made[1:]]
            elif queue:
                queue[0] = queue[0]._replace(gap=max(gap, queue[0].gap))
        return done

    def item(self, queue: deque[Token], before: Token, depth: int) -> list[Token]:
        """What the next token stands for, together with the arguments that it takes from the queue."""
        token = queue.popleft()
        self.end = token.end
        if depth > 2 * limits.NESTING:
            raise TextError(TOO_DEEP, token.start)
        if token.kind == "group":
            return self.braces(token, self.row(token.inside, depth + 1), before, at(queue, 0))
        if token.text in _SWITCHES:
            rest = [queue.popleft() for _ in range(len(queue))]
            return _in_font(self.row(rest, depth + 1), _SWITCHES[token.text])
        if token.text == "sqrt" and token.font and at(queue, 0).kind == "group":
            return [token, self.held(queue[0], self.argument(token, queue, depth))]
        if not (role := _ROLE_OF.get(token.text)):
            return [token]
        if at(queue, 0).text == "*":
            queue.popleft()
        if role in ("dropped", "environment"):
            self.drop(token, queue)
            return []
        if role == "annotated" and queue:
            queue.popleft()
            return self.argument(token, queue, depth)
        if role == "braced":
            row = self.argument(token, queue, depth)
            self.drop_label(queue)
            return self.braces(token._replace(end=self.end), row, before, at(queue, 0))
        if role == "derivative":
            return [self.derivative(token, queue, depth)]
        first = self.argument(token, queue, depth, is_name="'" in role)
        if role == "fraction":
            return [
                _fraction(
                    token, self.held(token, first), self.held(token, self.argument(token, queue, depth))
                )
            ]
        if role in ("bold", "upright", "kept"):
            first = first if role == "kept" else _in_font(first, role)
            return [self.held(token, first)] if before.text in ("_", "^") else first
        if role in ("tilde", "hat"):
            if at(first, 0).kind != "word" or at(first, 1).text not in ("", "_"):
                raise TextError(f"{token.text} is read over one letter only", token.start)
            return [first[0]._replace(text=first[0].text + role, font=first[0].font or "upright"), *first[1:]]
        marked = first[0] if len(first) == 1 and first[0].kind == "word" else self.held(token, first)
        is_conjugated = marked.is_conjugated ^ (role == "conjugate")
        return [
            marked._replace(
                start=token.start,
                end=self.end,
                order=marked.order + role.count("'"),
                is_conjugated=is_conjugated,
            )
        ]

    def argument(self, command: Token, queue: deque[Token], depth: int, is_name: bool = False) -> list[Token]:
        """A group, or else one digit or letter."""
        token = at(queue, 0)
        if token.kind == "group":
            row, self.end = self.row(queue.popleft().inside, depth + 1), token.end
            return row
        if token.text in ("(", "[") and command.text != "sqrt":
            return [self.held(token, self.row(self.bracket(queue), depth + 1))]
        if token.kind in ("sign", "end"):
            raise TextError(f"{command.text} lacks an argument", command.start)
        if token.kind != "command" and token.text[1:] and not (token.font or is_name or token.text in GREEK):
            rest = Token(
                "number" if token.text[1:].isdecimal() else "word", token.text[1:], token.start + 1, token.end
            )
            if not rest.text.isdecimal() and not rest.text.isidentifier():
                raise TextError(f"put the argument of {command.text} in braces", token.start)
            queue[0], self.end = rest, token.start + 1
            return [token._replace(text=token.text[0], end=token.start + 1)]
        return self.item(queue, END, depth + 1)

    def bracket(self, queue: deque[Token]) -> list[Token]:
        taken, depth = list[Token](), 0
        while queue and (depth or not taken):
            taken.append(token := queue.popleft())
            depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        return taken

    def drop(self, command: Token, queue: deque[Token]) -> None:
        is_environment = _ROLE_OF[command.text] == "environment"
        name = at(at(queue, 0).inside, 0).text
        if at(queue, 0).text == "(":
            self.bracket(queue)
        elif queue:
            queue.popleft()
        if is_environment and name[1:] == "matrix":
            raise TextError(
                "a matrix or a column is not read; type the equations in components", command.start
            )
        if is_environment and [at(queue, 0).text, at(queue, 2).text] == ["[", "]"] and queue[1].text in "tbc":
            self.bracket(queue)
        if command.text == r"\begin" and name in _WITH_COLUMNS and queue:
            queue.popleft()
        if queue:
            queue[0] = queue[0]._replace(gap=max(queue[0].gap, LINE if is_environment else SPACE))

    def drop_label(self, queue: deque[Token]) -> None:
        r"""The words at a brace, as in _{gain} and _\text{gain}."""
        if at(queue, 0).text in ("_", "^"):
            length = 3 if at(queue, 1).kind == "command" and at(queue, 2).kind == "group" else 2
            for _ in range(min(length, len(queue))):
                queue.popleft()

    def derivative(self, command: Token, queue: deque[Token], depth: int) -> Token:
        r"""\dv{u}{t}, \dv[2]{u}{t} and \dv{t}."""
        power = [command.made("sign", "^"), *self.bracket(queue)[1:-1]] if at(queue, 0).text == "[" else []
        top, bottom = [], self.argument(command, queue, depth)
        if at(queue, 0).kind == "group":
            top, bottom = bottom, self.argument(command, queue, depth)
        d = command.made("word", "∂")
        return _fraction(
            command, self.held(command, [d, *power, *top]), self.held(command, [d, *bottom, *power])
        )

    def held(self, first: Token, row: Sequence[Token]) -> Token:
        return first.made("group", "{", _nested(row, CLOSING))._replace(end=max(first.end, self.end))

    def braces(self, group: Token, row: list[Token], before: Token, after: Token) -> list[Token]:
        """Braces stay where they hold an argument or a list, or where dropping them would change the value."""
        if before.text in ("_", "^") or (is_function(before.text) and len(row) == 1 and row[0].is_factor):
            return [self.held(group, row)]
        if len(row) < 2 or not _is_balanced(row) or sum(token.text == "|" for token in row) % 2:
            return row
        held = self.held(group, row)
        inside, signs = held.inside, {token.text for token in held.inside if token.kind == "sign"}
        if not _ends_factor(inside) or not (inside[0].is_factor or inside[0].text in ("+", "-")):
            return row
        is_bracket = not self.is_tex and (signs - {"_", "^", "'"} or before.text == "/")
        if (
            is_bracket
            or is_function(before.text)
            or (before.text == "," and "," in signs and "=" not in signs)
        ):
            return [held]
        bare = [
            x for k, x in enumerate(inside) if at(inside, k - 1).text not in ("_", "^") and x.text != "Delta"
        ]
        is_sum = any(x.text in ("+", "-") for x in bare[1:]) and "=" not in signs
        is_product = sum(x.is_factor for x in bare) > 1 and "=" not in signs and bare[0].is_factor
        is_factor = (
            before.is_factor or after.is_factor or before.text in (*"-*/·×)",) or after.text in (*"^*/·×(",)
        )
        typed = excerpt(self.text[group.start : group.end])
        if (is_sum and is_factor and bare[0].is_factor) or (
            is_product and (before.text == "/" or after.text == "^")
        ):
            self.notes.append(f"The braces of {typed} are read as brackets, though TeX does not show them.")
            return [held]
        if not bare[0].is_factor and "=" not in signs and is_factor:
            self.notes.append(
                f"{typed} is read as TeX sets it, with no brackets; write ( ) if they are meant."
            )
        return [held] if after.text == "^" and "^" in signs and not is_sum else row


def _fraction(command: Token, top: Token, bottom: Token) -> Token:
    return command.made("group", "{", [top, command.made("sign", "/"), bottom])._replace(end=bottom.end)


def _in_font(row: Sequence[Token], font: str) -> list[Token]:
    """Subscripts and exponents keep their font, since they are no vectors."""
    return [
        token._replace(font=font, inside=token.inside and _in_font(token.inside, font))
        if token.kind in ("word", "group")
        and token.font != "bold"
        and at(row, place - 1).text not in ("_", "^")
        else token
        for place, token in enumerate(row)
    ]
