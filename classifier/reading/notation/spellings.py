"""The second stage of reading: the many ways to print a derivative, a conjugate or a site, brought to one each.

    >>> with_conjugates(with_site_n(with_primes("i*dv_j/dt + |v_j|^2 v^*_{j+1}", None), "j"), None).split()
    ['i*', "v'_n", '+', 'abs(v_n)^2', 'conj(v_{n+1})']

A right side alone has known fields, and only those are touched, since dv/dt may there be two parameters.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import partial

from ...errors import InputError, excerpt
from .names import TRANSPARENT, is_function, plain_name

_INSIDE = r"[^][(){}]"
for _ in range(5):
    _INSIDE = rf"(?:[^][(){{}}]|[\[({{]{_INSIDE}*+[])}}])"
GROUP = rf"[\[({{]{_INSIDE}*+[])}}]"
_LOWERED = "[₀-₉₊₋ₙᵢⱼₖₗₘ]"
WORD = rf"(?:\\[A-Za-z]++|(?:(?!{_LOWERED})[^\W\d_])(?:(?!{_LOWERED}|[²³])[^\W_])*+)"
START = r"(?<![^\W\d_])(?<![\\_])"
INDEX = rf"(?:_(?:{GROUP}|[^\W\d_]|[0-9]+)|{_LOWERED}+|\[{_INSIDE}*+\]|\(\s*[a-z](?:\s*[-+]\s*\w+)?\s*(?:,\s*t\s*)?\))"
_SITE = rf"{WORD}'*(?:{INDEX}){{0,3}}+'*"
_OPERAND = (
    rf"(?:{WORD}\s*{GROUP}(?!{INDEX})|\\(?:ln|log)\s*{_SITE}|{_SITE}(?:\^[0-9]|\^\{{[0-9]\}})?|{GROUP})"
)
_D, _ORDER = r"(?:d(?!elta)|\\partial\s*|∂)", r"(?:\^\{?[1-9]\}?|[²³2])?"
_BY_TIME = rf"\s*{_D}\s*t(?![A-Za-z_]){_ORDER}\s*"
_MARK = "\0"  # d/dt, until its operand is known
_TIMES = (r"\tau", "τ", "tau", "z", "x", "s", "T", "y", r"\xi", "ξ", r"\zeta", "ζ")


def is_plain(text: str) -> bool:
    """Whether it has nothing to respell, which spares compiling the patterns."""
    return text.isascii() and not re.search(r"[\\_|\0-\x1f]|\^\{?\*|[dD]", text)


def with_time_t(text: str) -> str:
    """Whole equations that have no t may have another letter for the time, or number it as in a hierarchy."""
    if len(numbered := set(re.findall(r"(?:[d∂,]|\\partial|_\{)\s*(t_[0-9]|t_\{[0-9]\})", text))) == 1:
        other = text.replace(time := numbered.pop(), "")
        text = text if re.search(r"(?<![A-Za-ce-z\\])t(?![A-Za-z_])", other) else text.replace(time, "t")
    if re.search(rf"{START}t\b", text):
        return text
    renamed = (
        re.sub(
            rf"(?<![A-Za-ce-z\\])({re.escape(time)})(\1?)(?![A-Za-z0-9])",
            lambda x: "t" + "t" * bool(x[2]),
            text,
        )
        for time in _TIMES
    )
    mark = rf"'(?:{INDEX})?[(\[](?:\w,\s*)?t[])]" if "'" in with_primes(text, None) else "'"
    return next((other for other in renamed if re.search(mark, with_primes(other, None))), text)


def refuse_other_derivatives(text: str) -> None:
    """Of a whole equation that has its primes."""
    by = r"(?:d|\\partial|∂)"
    if found := re.search(
        rf"{START}{by}{_ORDER}\s*{_SITE}\s*/\s*{by}\s*{WORD}|frac\s*\{{\s*{by}[^/=]{{0,40}}?\}}\s*\{{\s*{by}\s*{WORD}"
        r"|_\{[^{}=]{1,20},\s*[xyz]+t*\}|(?:\\partial|∂)_\{?\w",
        text,
    ):
        raise InputError(
            f"'{excerpt(found[0])}' is a derivative by a second variable, which is not read. "
            "The time is t wherever that letter occurs; rename a parameter t"
        )


def with_primes(text: str, fields: Collection[str] | None) -> str:
    def rule(pattern: str, order: Callable[[re.Match[str]], int]) -> None:
        nonlocal text
        text = re.sub(pattern, lambda found: _primed(found, order(found), fields), text)

    def written(found: re.Match[str]) -> int:
        orders = {unicodedata.normalize("NFKC", mark).strip("{}^") or "1" for mark in _orders_in(found)}
        if len(orders) > 1 and fields is None:
            raise InputError(f"'{excerpt(found[0])}' has one order above the line, and another below it")
        return int(max(orders))

    def counted(found: re.Match[str]) -> int:
        return len(found["k"])

    rule(rf"\\[dt]?frac\s*\{{\s*{_D}(?P<k>{_ORDER})(?P<x>{_INSIDE}*+)\}}\s*\{{{_BY_TIME}\}}", written)
    rule(rf"\(\s*{_D}(?P<k>{_ORDER})(?P<x>)\s*/{_BY_TIME}\)", written)
    rule(rf"{START}{_D}(?P<k>{_ORDER})\s*(?P<x>{_OPERAND}?)\s*/(?:{_BY_TIME}|\({_BY_TIME}\))", written)
    rule(rf"(?:\\partial|∂|{START}D(?=_t\s+[\w\\(]))_(?:t(?!t|au)|\{{t\}})(?P<k>{_ORDER})(?P<x>)", written)
    rule(r"(?:\\partial|∂)_\{?(?P<k>tt+)\}?(?P<x>)", counted)
    rule(rf"(?P<k>{_MARK}{{1,4}})[\s*]*(?P<x>{_OPERAND})(?=\s*(?:[-+=,;&)}}$]|\\\\|$))", counted)
    rule(rf"\\(?P<k>d{{1,3}})ot(?![a-z])\s*(?P<x>\{{\s*{WORD}\s*\}}|{WORD}|{GROUP})", counted)
    rule(
        rf"{START}(?:[dD]iff|Derivative|D)[(\[](?P<x>(?:(?!,){_INSIDE})*+)(?P<k>(?:[\s,({{]*t(?:\s*[,$]\s*[1-9])?\s*\}}?)+)(?:(?<=[1-9])\)(?=\s*[])]))?\s*[])]",
        lambda found: sum(int(k or 1) for k in re.findall(r"t(?:\s*[,$]\s*([1-9]))?", found["k"])),
    )
    if fields is None and not re.search(
        r"'_\{[^{}]*,\s*t\}", text
    ):  # a right side alone has u_{n,t} for u(n, t)
        text = re.sub(
            r"_[{(]([^{}(),]*?[^{}(),\s])(?:\s*,\s*|(?<=[n0-9]))(t{1,3})\s*[})]",
            lambda found: f"_{{{found[1]}}}" + "'" * len(found[2]),
            text,
        )
    rule(
        rf"(?P<x>{START}{WORD}(?:{INDEX}(?=_))?|(?<![\w\\]){GROUP})_(?:\{{,?)?(?P<k>t{{1,3}})(?:\}}|(?![^\W_]))",
        counted,
    )
    text = re.sub(
        rf"{START}(i?)(\w[\u0307\u0308]?)(?!(?!{_LOWERED})[^\W_])", partial(_undotted, fields=fields), text
    )
    if _MARK in text:
        raise InputError(
            "it is unclear what d/dt acts on; put that in brackets, with nothing but + - or = after it"
        )
    return re.sub(r"('+)(_[0-9]+|_\{[0-9]+\})", r"\2\1", text)


def _orders_in(found: re.Match[str]) -> list[str]:
    below = re.search(rf"(?:/|\{{)\(?\s*{_D}\s*t({_ORDER})[\s)}}]*$", found[0])
    return [found["k"], *([below[1]] if below else [])]


def _primed(found: re.Match[str], order: int, fields: Collection[str] | None) -> str:
    operand = re.sub(r"^\{(.*)\}$", r"\1", found["x"].strip(), flags=re.DOTALL).strip()
    if not operand:
        is_parameters = fields is not None and not re.match(r"\s*[\w\\(]", found.string[found.end() :])
        return found[0] if is_parameters else _MARK * order
    if not _mentions(operand, fields) or found[0] in (fields or ()):
        return found[0]
    if re.fullmatch(_SITE, operand) and (name := re.match(WORD, operand)) and not is_function(name[0]):
        return f" {name[0]}" + "'" * order + operand[name.end() :] + " " * found[0].endswith(" ")
    return f" ({operand})" + "'" * order


def _undotted(found: re.Match[str], fields: Collection[str] | None) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", found[2]))
    order = {"\u0307": 1, "\u0308": 2}.get("".join(marks))
    return f"{found[1]} {letter}".strip() + "'" * order if order and _mentions(letter, fields) else found[0]


def _mentions(text: str, fields: Collection[str] | None) -> bool:
    return fields is None or any(
        plain_name(word) in fields for word in re.findall(rf"{WORD}_[0-9]+", text) + re.findall(WORD, text)
    )


def with_conjugates(text: str, fields: Collection[str] | None) -> str:
    """On a right side alone, ū is a name unless it has a site."""

    def barred(found: re.Match[str]) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", found[1]))
        is_barred = marks in (["\u0304"], ["\u0305"]) and _mentions(letter, fields)
        is_name = fields is not None and (not found[2] or plain_name(found[1]) in fields)
        return f" conj({letter}{found[2]})" if is_barred and not is_name else found[0]

    rest = rf"('*(?:{INDEX}){{0,2}}+'*)"
    text = re.sub(
        rf"\\(?:bar|overline)(?![a-z])\s*(?:\{{\s*({WORD}'*)\s*\}}|({WORD})){rest}", r" conj(\1\2\3)", text
    )
    text = re.sub(rf"\\(?:bar|overline)\s*({GROUP})", r" conj\1", text)
    text = re.sub(rf"([^\x00-\x7f\W](?![\u0304\u0305])|\w[\u0304\u0305]){rest}", barred, text)
    text = re.sub(r"\^\{\*\s*([0-9]+)\}", r"^*^\1", text)
    if "^*" in text or "^{*}" in text:
        text = re.sub(rf"({START}{_SITE}|{GROUP})\^(?:\*|\{{\*\}})(\^[0-9]+)?{rest}", r" conj(\1\3)\2", text)
    return re.sub(r"\|([^|]+)\|", r" abs(\1)", text)


def site_letter(texts: Iterable[str], fields: Collection[str], is_whole: bool) -> str:
    """The one letter that indexes the fields, in texts that have primes. It is n unless no index has that."""
    text = " ".join(texts)
    if re.search(r"(?:_|[-+\[({]\s*)n(?![A-Za-z0-9])|ₙ", text):
        return "n"
    shifted = re.findall(rf"({WORD})'*(_[{{(]|[\[(])\s*([a-z])\s*[-+]\s*\w+\s*[]}}),]", text)
    letters = {
        letter
        for word, bracket, letter in shifted
        if not is_function(word) and word not in TRANSPARENT and letter not in fields
        if bracket != "(" or (is_whole and re.search(rf"'\({letter}[,)]|\({letter}(, ?t)?\)+'", text))
    }
    letters |= (
        set(re.findall(r"'_\{?([a-su-z])(?![A-Za-z])", text) + re.findall(r"_\{?([i-m])\}?'", text))
        if is_whole
        else set()
    )
    if "t" in letters:
        raise InputError("t is the time; a delay is not read, and a site needs another letter")
    letters -= set(re.findall(r"_\{\s*([a-z])\s*=", text))
    return letters.pop() if len(letters) == 1 else "n"


def with_site_n(text: str, site: str) -> str:
    text = text if re.search(r"ₙ|[_\[({]n\b", text) else re.sub("[ᵢⱼₖₗₘ]", "ₙ", text)
    if site == "n":
        return text

    def index(found: re.Match[str]) -> str:
        return re.sub(rf"(?<![A-Za-z\\]){site}(?![A-Za-z0-9])", "n", found[0])

    text = re.sub(
        rf"_\{{[^{{}}]*\}}|(?<=[\w'])[\[(]\s*{site}(?:\s*[-+]\s*\w+)?\s*(?:,\s*t\s*)?[])]", index, text
    )
    return re.sub(rf"_{site}(?=([^\W\d_])?)", lambda found: "_n " if found[1] else "_n", text)
