"""The fifth stage of reading: subscripts, sites, primes and stars are hung on what they belong to.

After it, u^2_n, u(n, t)^2 and u[n]^2 are the same tokens: a word u with a site below it, and a power.
"""

import re
from collections import deque
from collections.abc import Sequence

from ..lexis.tokens import END, TextError, Token, at, parted
from .context import Context, holds_site, is_applied

SECOND_VARIABLE = (
    "is a derivative by a second variable, which is not read. "
    "The time is t wherever that letter occurs; rename a parameter t"
)
_SUBSCRIPTS = 20
_SIGN_NAMES = str.maketrans(
    {"+": "plus", "-": "minus", "*": "star", "⊥": "perp", "⫽": "parallel", "∞": "infty"}
)


def attached(tokens: Sequence[Token], context: Context) -> list[Token]:
    queue, done = deque(tokens), list[Token]()
    while queue:
        token = queue.popleft()
        is_label = token.text == "[" == at(queue, 0).text and [part.kind for part in token.inside] == [
            "number"
        ]
        if is_label and holds_site(queue[0].inside, context.site):  # u[1][n] is u[1, n]
            inside = [*token.inside, token.made("sign", ","), *queue[0].inside]
            token = token._replace(inside=inside, end=queue.popleft().end)
        if done and len(done[-1].below) + len(at(done, len(done) - 3).below) > _SUBSCRIPTS:
            raise TextError(f"there are more than the limit of {_SUBSCRIPTS} subscripts", token.start)
        if token.kind == "group":
            if done and (parts := _arguments(token, done[place := _owner(done, False)], context)):
                done[place] = done[place]._replace(below=done[place].below + parts, end=token.end)
            else:
                done.append(unbraced(token._replace(inside=attached(token.inside, context))))
        elif token.text not in ("_", "'", "^") or not done or not done[-1].is_factor:
            done.append(token)
        elif token.text == "'":
            _refuse_second_superscript(done, token)
            done[-1] = done[-1]._replace(order=done[-1].order + 1, end=token.end)
        elif token.text == "^":
            done += _raised(token, done, queue, context)
        elif queue:  # Mathematica's pattern n_ has nothing after it
            place = _owner(done, context.is_typeset or at(done, len(done) - 3).text in context.fields)
            done[place] = _lowered(done[place], _subscript(queue, context), context)
            if place == -3 and at(queue, 0).text == "^":
                _refuse_second_superscript(done, queue[0])
    return done


def _refuse_second_superscript(done: Sequence[Token], mark: Token) -> None:
    if done[-1].kind == "number" or (at(done, len(done) - 2).text == "^" and done[-1].text == "{"):
        raise TextError(
            "this would belong to a number or an exponent; put what it belongs to in brackets", mark.start
        )


def unbraced(group: Token) -> Token:
    r"""\dot{u_n} is \dot{u}_n, and \frac{du}{dt}(n, t) is u'(n, t)."""
    word = at(group.inside, 0)
    if group.text != "{" or len(group.inside) != 1 or word.kind != "word":
        return group
    if not (group.order or group.is_conjugated or word.order):
        return group
    return word._replace(
        start=group.start,
        end=group.end,
        gap=group.gap,
        below=word.below + group.below,
        order=word.order + group.order,
        is_conjugated=word.is_conjugated ^ group.is_conjugated,
    )


def _owner(done: Sequence[Token], takes_letter: bool) -> int:
    """The place of the token that a subscript or a site belongs to. A power may stand between, as in u^2_n."""
    if len(done) < 3 or done[-2].text != "^" or not done[-3].is_factor:
        return -1
    is_letter = (
        takes_letter and done[-1].kind == "word" and done[-3].text not in ("e", "E") and not done[-3].below
    )
    return (
        -3
        if done[-1].kind == "number" or done[-1].text == "{" or (is_letter and done[-3].kind == "word")
        else -1
    )


def _arguments(group: Token, owner: Token, context: Context) -> tuple[Token, ...]:
    """What [n+1], (n, t) or (t) says, if that is what the group is."""
    is_name = owner.kind == "word" and (owner.text in context.fields or not is_applied(owner.text))
    if group.text not in ("(", "[") or not (is_name or owner.kind == "group") or len(group.inside) > 99:
        return ()
    parts = tuple(_part(group, part, context) for part in parted(group.inside))
    parts = tuple(x._replace(kind="time") if x.text in (context.time or "t", "t_") else x for x in parts)
    kinds = {part.kind for part in parts}
    if kinds == {"time"}:
        return parts if is_name or owner.order or owner.text == "{" else ()
    is_open = (is_name or owner.text == "{") and not any(part.kind == "site" for part in owner.below)
    return parts if "site" in kinds and is_open else ()


def _part(script: Token, tokens: Sequence[Token], context: Context) -> Token:
    if holds_site(tokens, context.site):
        return script.made("site", "", attached(tokens, context))
    return script.made("label", "".join(token.text for token in tokens), tokens)


def _subscript(queue: deque[Token], context: Context) -> Token:
    script, sign, number = queue.popleft(), at(queue, 0), at(queue, 1)
    is_tight = sign.text in ("+", "-") and number.kind == "number" and not sign.gap + number.gap
    if script.text == context.site and is_tight and not context.has_braced_sites:
        both = context.typed(script, number)
        raise TextError(
            f"_{both} has two readings; write _{{{both}}}, or put spaces around {sign.text}", sign.start
        )
    if not script.is_factor and script.text not in (*"+-⊥⫽", "*" * context.is_typeset):
        raise TextError("a subscript is missing after _", script.start)
    if script.text == "-" and sign.kind == "number" and not sign.gap:
        return script.made("group", "{", [script, queue.popleft()])._replace(end=sign.end)
    return script if script.kind == "group" else script.made("group", "", [script])


def _lowered(owner: Token, script: Token, context: Context) -> Token:
    parts, order = parted(script.inside), 0
    context = context._replace(time="t") if parts[1:] and not context.time else context
    time = re.escape(context.time)
    last = at(parts[-1], len(parts[-1]) - 1)
    is_own = f"{owner.text}_{last.text}" in context.fields or (
        owner.text in ("Delta", "delta") and not parts[1:]
    )
    if (
        time
        and not is_own
        and (found := re.fullmatch(f"({re.escape(context.site)})?((?:{time})+)", last.text))
    ):
        while at(parts[-1], len(parts[-1]) - 1).text in (last.text, context.time):
            order += len(found[2] if not order else context.time) // len(context.time)
            parts[-1].pop()
        parts[-1] += [last._replace(text=found[1])] if found[1] else []
        if any(parts) and parts[1:] and order == 1 and (context.has_time_index or owner.order):
            order, owner = 0, owner._replace(below=(*owner.below, last.made("time", ",")))
    elif context.is_whole and (owner.text == "∂" or (parts[1:] and re.fullmatch("[xyz]+t*", last.text))):
        raise TextError(f"'{context.typed(owner, script)}' {SECOND_VARIABLE}", owner.start)
    below = tuple(_part(script, part, context) for part in parts if part)
    return owner._replace(below=owner.below + below, order=owner.order + order, end=script.end)


def _raised(caret: Token, done: list[Token], queue: deque[Token], context: Context) -> list[Token]:
    """Take the stars, primes and signs of a superscript, and give what is left as a power."""
    script, after, owner = at(queue, 0), at(queue, 1), done[-1]
    marks = list(script.inside) if script.text == "{" else [script]
    if marks and all(mark.text in ("+", "-") for mark in marks) and owner.kind == "word":
        is_exponent = (
            (script.gap and not context.is_typeset)
            or after.kind == "number"
            or (after.is_factor and script.text == "-" and "^+" not in context.text)
        )
        if (
            script.text == "{"
            or not is_exponent
            or (owner.text in context.fields and after.text in context.fields)
        ):
            done[-1] = _lowered(owner, queue.popleft().made("group", "{", marks), context)
            return []
    count = next((place for place, mark in enumerate(marks) if mark.text not in ("*", "'")), len(marks))
    if not count:
        return [caret]
    _refuse_second_superscript(done, caret)
    stars = sum(mark.text == "*" for mark in marks[:count])
    is_conjugated = owner.is_conjugated ^ bool(stars % 2)
    done[-1] = owner._replace(
        order=owner.order + count - stars, is_conjugated=is_conjugated, end=queue.popleft().end
    )
    return [caret, script._replace(inside=attached(marks[count:], context))] if marks[count:] else []


def site_of(word: Token) -> Token:
    return next((part for part in word.below if part.kind == "site"), END)


def name_of(word: Token, context: Context) -> str:
    """A word with its labels: a_{1} is a_1, a_{-1} is a_m1, k_+ is k_plus, and the field u_{1,n} is u1."""
    name = word.text
    for label in word.below:
        if label.kind != "label":
            continue
        mark = label.text if re.search(r"\w", label.text) else label.text.translate(_SIGN_NAMES)
        mark = re.sub("^-(?=[0-9])", "m", mark)
        joined, lowered = name + mark, f"{name}_{mark}"
        if lowered in context.fields or lowered in context.known:
            name = lowered
        elif mark.isdecimal():
            is_joined = label.start == site_of(word).start or (
                joined in context.known and joined not in context.text
            )
            name = (
                joined
                if is_joined or (joined in context.fields and site_of(word).kind == "site")
                else lowered
            )
        else:
            name = joined if context.text[label.start : label.end] in tuple("ᵢⱼₖₗₘₜ") else lowered
    return name


def numbered_site(word: Token) -> int | None:
    """The shift that the last subscript of u_1, u_{-1}, u_+ or u_{++} would stand for."""
    labels = [part.text for part in word.below if part.kind == "label"]
    if labels and re.fullmatch(r"[-+]?[0-9]{1,4}", labels[-1]):
        return int(labels[-1])
    return (
        labels[-1].count("+") - labels[-1].count("-")
        if labels and re.fullmatch(r"\++|-+", labels[-1])
        else None
    )


def is_field(word: Token, context: Context) -> bool:
    return word.kind == "word" and (
        name_of(word, context) in context.fields
        or (word.text in context.fields and numbered_site(word) is not None)
    )


def has_field(token: Token, context: Context) -> bool:
    return is_field(token, context) or any(has_field(part, context) for part in token.inside)


def is_positive_part(token: Token) -> bool:
    """Whether it is a bracket with a plus below, as in the force [x]_+^{3/2} of a granular chain."""
    return token.text in ("(", "[") and [part.text for part in token.below] == ["+"]
