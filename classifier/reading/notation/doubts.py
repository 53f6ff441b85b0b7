"""Notes on input that has one reading here, but may have been meant in another way."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from fractions import Fraction

from ...lattice.model import Model
from ...syntax.letters import GREEK
from ...syntax.tree import calls, has_fields, sites_in
from .names import LOOPS, TRANSPARENT, is_function, plain_name
from .spellings import GROUP, START, WORD

_OPERATORS = ("T", "S", "E", "D", "Delta", "Δ", "nabla", "Lambda", "Λ")
_SHIFT_LIKE = (
    r"_?(?:n?_?(?:[mp]|minus|plus|prev|next|left|right)?_?[0-9]*|x+|t+|d?dot|bar|tilde|hat|star|conj)"
)
_MARKS = {
    r"[-−]\s+[-−]": "Two minus signs in a row are read as a plus; remove one if it only continues a line.",
    r"\S\s*\nu(?![\w\['^])": r"A line that begins with u may have been \nu; if so, write a raw string.",
    r"\^\{\[": "A raised number in square brackets is read as a power; write a shift as in u[n+1].",
    r"\bi\b[^∗]{0,200}[\w}]∗": "∗ is read as a product; write a conjugate as u_n^* or conj(u[n]).",
    r"(?<![\w.])1j\b": "1j is read as the parameter j; write i for the imaginary unit.",
}


def doubts_about_text(text: str, fields: Collection[str]) -> Iterator[str]:
    """What only the spelling of an equation shows."""

    def has_field(part: str) -> bool:
        return any(plain_name(word) in fields for word in re.findall(WORD, part))

    yield from (note for mark, note in _MARKS.items() if re.search(mark, text))
    if re.search(r"×|\\times", text) and any(field.isupper() or field in ("s", "m") for field in fields):
        yield "× is read as a product of numbers; for a vector product, give an equation for each component."
    if not re.search(r"[\w},]\s*[({]|[\w}]\s*\[(?!n)|\.[0-9]{5}|[TSEDΔΛL]|nabla", text):
        return
    head = rf"{START}({WORD}(?:_\w+|_\{{\w+\}})?)(?:\^[0-9])?(?:\s|\\[,;!])*+"
    for found in re.finditer(rf"{head}(?=({GROUP}))", text):
        name = plain_name(found[1])
        is_known = name in (*fields, *LOOPS, *TRANSPARENT, "monomials", "i", "I") or name.startswith("\\")
        is_argument = has_field(found[2]) or re.fullmatch(r"\([a-z]\)", found[2])
        if not is_known and not is_function(name) and not has_field(found[1]) and is_argument:
            yield (
                f"{name} is a parameter that multiplies the bracket after it, and was not read as a function. "
                f"Write a function out, or write {name}*(...) if a product is meant."
            )
    acting = rf"\^\{{?-|(?:\s*[-+]\s*1)?\)\s*[\w\\(]|(?:\^\S+)?\s+(?=({WORD}))"
    for found in re.finditer(rf"{START}({WORD})(?:{acting})", text):
        if (
            (name := plain_name(found[1])) in _OPERATORS
            and name not in fields
            and has_field(found[2] or min(fields))
        ):
            yield _not_an_operator(name)
    for decimal in re.findall(r"(?<![\w.])[0-9]{0,9}\.[0-9]{5,20}(?![\w.])", text):
        near = (value := Fraction(decimal)).limit_denominator(
            min(999, 10 ** (len(decimal.partition(".")[2]) // 3))
        )
        if 0 < abs(value - near) < Fraction(1, 10 ** min(15, len(decimal.partition(".")[2]))):
            yield f"{decimal} is read exactly as it stands; write {near} if that is meant."


def doubts_about_names(model: Model) -> Iterator[str]:
    fields = "|".join(map(re.escape, model.fields))
    is_coupled = any(site.shift.terms for equation in model.equations for site in sites_in(equation.rate))
    for name in model.parameters:
        if name in ("I", "i") or (name in ("j", "iota", "ι") and model.imaginary):
            yield f'{name} is a parameter here, not the imaginary unit; say so with imaginary = "{name}" if it is.'
        elif name in ("pi", "Pi", "π") or (
            name == "e" and any(calls(eq.rate, "exp") for eq in model.equations)
        ):
            yield f"{name} is a parameter here, not a constant."
        elif (name in _OPERATORS and not is_coupled) or name == "D_t":
            yield _not_an_operator(name)
        elif re.search(rf"^(?:{fields}){{1,9}}(?:{fields}|n)(?:_?[0-9]+)?$|(?:{fields})_n", name):
            yield f"{name} is read as one parameter; if fields are meant, write them as in u[n]*v[n]."
        elif found := re.fullmatch(
            rf"({fields})(?:{_SHIFT_LIKE}|[\u0304\u0305])|d({fields})(?:dt)?",
            unicodedata.normalize("NFD", name),
        ):
            field = found[1] or found[2]
            yield (
                f"{name} is a parameter here; if a shift, derivative or conjugate of {field} is meant, "
                f"write {field}[n+1], {field}'[n] or conj({field}[n])."
            )
        elif name.isalpha() and name not in GREEK and _is_product(name, model):
            yield f"{name} is read as one parameter; write {name[0]}*{name[1:]} if a product is meant."
    if any(not has_fields(call) for eq in model.equations for call in calls(eq.rate, "conj", "abs")):
        yield "Parameters are their own conjugates: write a complex one as a + i*b."


def _is_product(name: str, model: Model) -> bool:
    """As au, ib and, beside a and b, ab."""
    first, rest = name[0], name[1:]
    is_imaginary = first == model.imaginary and (len(rest) == 1 or rest in GREEK)
    return rest in model.fields or is_imaginary or {first, rest} <= set(model.parameters)


def _not_an_operator(name: str) -> str:
    return f"{name} is a parameter here, not a shift or difference operator; write shifts out, as in u[n+1] - u[n]."
