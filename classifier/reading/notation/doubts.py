"""Input that may have been meant in another way. It gets a note, or is refused if that way is the likelier."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from ...lattice.model import Model
from ...syntax.letters import GREEK
from ...syntax.tree import Node, Product, Site, calls, has_fields, sites_in, walk
from ..lexis.tokens import END, QUAD, RAW_STRING, TextError, Token, at, neighbours, rows
from .context import Context, is_applied
from .symbols import has_field, is_field, name_of, numbered_site, site_of

NOT_A_FUNCTION = "is a parameter that multiplies the bracket after it, and was not read as a function."
_OPERATORS = ("T", "S", "E", "D", "Delta", "Δ", "nabla", "Lambda", "Λ")
_NO_FUNCTIONS = ("i", "I", "im", "dot", "Dot", "cross", "Cross")
_SHIFT_LIKE = (
    r"_?(?:n?_?(?:[mp]|minus|plus|prev|next|left|right)?_?[0-9]*|x+|t+|d?dot|bar|tilde|hat|star|conj)"
)
_ENDS_A_NUMBER = re.compile(r"j\b|[dD][-+]?[0-9]|f\b")
_NUMBER = re.compile(r"(?:[A-Z]\.?)?(?!0\.)[0-9]+(?:[-–.][0-9]+)*[a-z]?'?|[ivx]{2,4}|[IVX]{2,4}")
_TITLE = re.compile(r"[^\W\d_]+[0-9.]*|[A-Z][a-z]{2,}(?:-[A-Z][a-z]{2,})+")


def refuse_labels(tokens: Sequence[Token], context: Context) -> None:
    """The number or the title of an equation would be read as a factor."""

    def is_label(group: Token) -> bool:
        if (
            group.text not in ("(", "[")
            or group.order
            or group.is_conjugated
            or any(x.below for x in group.inside)
        ):
            return False
        spelt = "".join(token.text + "'" * token.order for token in group.inside[:40])
        is_factor = any(x.inside or x.text in GREEK or x.text in context.known for x in group.inside)
        is_factor |= group.gap < QUAD and any(is_field(x, context) for x in group.inside) and len(spelt) < 5
        is_number = _NUMBER.fullmatch(spelt) and not any(token.gap for token in group.inside[1:])
        return bool(is_number or (_TITLE.fullmatch(spelt) and not is_factor))

    first, before, last = at(tokens, 0), at(tokens, len(tokens) - 2), at(tokens, len(tokens) - 1)
    is_lettered = bool(re.fullmatch(r"\([a-z]\)", context.typed(first)))
    is_numbered = first.kind == "number" and first.text.endswith(".")
    if (
        context.is_whole
        and (is_numbered or is_label(first) or is_lettered)
        and (at(tokens, 1).is_factor or at(tokens, 1).text == "-")
    ):
        raise TextError(
            f"{context.typed(first)} may be the number of an equation; remove it, or write * after it",
            first.start,
        )
    for factor, word in pairwise(tokens):
        is_prose = word.kind == "number" or (
            word.font == "upright" and context.text[word.start].isalpha() and word.text[1:]
        )
        if (
            is_prose
            and word.gap == QUAD
            and (factor.is_factor or factor.text == ",")
            and not is_applied(word.text)
        ):
            raise TextError(
                f"{context.typed(word)} stands apart from the equation; remove it, or write * before it",
                word.start,
            )
    is_apart = last.gap or (context.is_typeset and context.is_whole and before.text == "(")
    if (
        is_apart
        and (before.is_factor or before.text in (",", "."))
        and not is_applied(before.text)
        and is_label(last)
    ):
        raise TextError(
            f"{context.typed(last)} may be the number of an equation, or its name; remove it, or write * before it",
            last.start,
        )


def refuse_lost_marks(tokens: Sequence[Token], context: Context) -> None:
    """What would be read as a sum or a product, and is none."""
    for row in rows(tokens):
        for place, token in enumerate(row):
            after, next_one = at(row, place + 1), at(row, place + 2)
            if after.text == "*" and not after.gap and is_field(token, context):
                if not next_one.is_factor and (
                    next_one.text != "-" or (next_one.gap and at(row, place + 3).gap)
                ):
                    typed = context.typed(token)
                    raise TextError(
                        f"{typed}* may be a conjugate; write conj({typed}), or remove the *", after.start
                    )
            elif not context.is_whole or token.below or token.order:
                continue
            if (
                token.text == "u"
                and place
                and context.text[token.start - 1] == "\n"
                and not (token.below or token.order)
            ):
                raise TextError(
                    rf"{RAW_STRING}; or indent a line that goes on with u, if \nu is not meant", token.start
                )
            is_tight = after.text in ("+", "-") and next_one.kind == "number" and not after.gap + next_one.gap
            if is_tight and token.text in context.fields and re.fullmatch(".[nijk]", token.text):
                raise TextError(
                    f"{context.typed(token, next_one)} seems to have lost its subscript; "
                    f"write it as in {token.text[0]}_{{{token.text[1]}+1}}",
                    token.start,
                )


def refuse_boundary(tokens: Sequence[Token], context: Context, has_sites: bool) -> None:
    """Of a statement with no derivative."""
    words = [x for row in rows(tokens) for x in row if x.kind == "word" and x.text in context.fields]
    fixed = [x for x in words if site_of(x) is END and name_of(x, context) not in context.fields]
    is_ring = len(tokens) == 3 and len(words) == 2 and len({name_of(x, context) for x in words}) == 1
    is_end = any(numbered_site(x) is not None or "N" in name_of(x, context) for x in fixed)
    if (is_end and (has_sites or len(words) == 1)) or (
        is_ring and not any(x.is_conjugated or x.inside for x in tokens)
    ):
        raise TextError(
            f"'{context.typed(tokens[0], tokens[-1])}' seems to be a boundary condition"
            + ", which ties a field to its own shifts" * is_ring
            + "; the lattice has no ends, so leave it out",
            tokens[0].start,
        )


def doubts_about_symbols(tokens: Sequence[Token], context: Context) -> Iterator[str]:
    """What only the spelling of an equation shows."""
    triples = list(neighbours(tokens))
    has_unit = any(token.text in ("i", "I") for _, token, _ in triples)
    has_conjugate = any(x.is_conjugated or x.text.lower() in ("conj", "conjugate") for _, x, _ in triples)
    has_gaps = any(
        token.is_factor and after.is_factor and not is_applied(token.text) for _, token, after in triples
    )
    for before, token, after in triples:
        if token.text == "*" and not token.gap and is_field(before, context) and not has_conjugate:
            is_square = before.below and before.text == after.text and context.text[before.end - 1] != "]"
            if (has_unit and (has_gaps or after.gap or context.text[token.start] != "*")) or (
                is_square and (has_gaps or has_unit)
            ):
                typed = context.typed(before)
                yield f"{context.typed(before, token)} is read as a product; write a conjugate as conj({typed})."
        elif token.text == after.text == "-" and after.gap:
            yield "Two minus signs in a row are read as a plus; remove one if it only continues a line."
        elif (
            token.text == "×"
            and not context.vectors
            and any(x.isupper() or x in "sm" for x in context.fields)
        ):
            yield r"× is read as a product of numbers; write a vector as \mathbf{S}, or give vectors = {S = 3}."
        elif token.text == "⟨" and context.is_complex:
            yield "A scalar product is read with no conjugate; write one out if it is meant."
        elif token.text == "^" and after.text == "{" and at(after.inside, 0).text == "[":
            yield "A raised number in square brackets is read as a power; write a shift as in u[n+1]."
        elif token.kind == "number" and before.text != "_" and _ENDS_A_NUMBER.match(context.text, token.end):
            if not context.is_typeset and after.text != context.site:
                typed = context.typed(token, after)
                yield f"{typed} is read as a product with the parameter {after.text}, and not as a number of a program."
        elif token.text == "u" and before.text and context.text[token.start - 1] == "\n" and not token.below:
            yield r"A line that begins with u may have been \nu; if so, write a raw string."
        elif token.kind == "number" and (found := re.fullmatch(r"[0-9]{0,9}\.([0-9]{5,20})", token.text)):
            near = (value := Fraction(token.text)).limit_denominator(min(999, 10 ** (len(found[1]) // 3)))
            if 0 < abs(value - near) < Fraction(1, 10 ** min(15, len(found[1]))):
                yield f"{token.text} is read exactly as it stands; write {near} if that is meant."
    for row in rows(tokens):
        for place, token in enumerate(row):
            if token.kind == "word" and name_of(token, context) in context.functions:
                continue
            if token.kind == "word" and not is_field(token, context) and not is_applied(token.text):
                yield from _doubts_about_parameter(
                    at(row, place - 1), token, row[place + 1 : place + 5], context
                )
            elif token.text == "(" and len(token.inside) < 9 and at(row, place + 1).is_factor:
                names = [x for x in token.inside if x.text in _OPERATORS and not is_field(x, context)]
                yield from (_not_an_operator(x.text) for x in names if not has_field(token, context))


def _has_symbols(exponent: Token, context: Context) -> bool:
    """Whether it has a name to which the family gives no value, so that e to this power is an exponential."""
    words = (token for _, token, _ in neighbours([exponent]) if token.kind == "word")
    return any(name_of(word, context) not in context.known for word in words)


def _doubts_about_parameter(
    before: Token, word: Token, following: Sequence[Token], context: Context
) -> Iterator[str]:
    name, has_power = name_of(word, context), at(following, 0).text == "^"
    exponent = at(following, 1) if has_power else END
    after = at(following, 2 * has_power + (exponent.text == "-"))
    is_letter = [(x.kind, len(x.text)) for x in after.inside] == [("word", 1)]
    acts = after.is_factor and has_field(after, context) and not has_field(exponent, context)
    if (
        word.text in _OPERATORS
        and (acts or (exponent.inside or [exponent])[0].text == "-")
        and not has_field(exponent, context)
    ):
        yield _not_an_operator(name)
    elif name == "e" and has_power and acts and not _has_symbols(exponent, context):
        yield f"In {context.typed(word, after)}, e is a parameter; write exp(...) if an exponential is meant."
    elif name in ("Delta", "Δ") and after.kind == "word" and not has_power:
        yield f"{context.typed(word, after)} is read as a product; give it one name if it is one quantity."
    elif (
        after.text in ("(", "[")
        and (acts or is_letter)
        and name not in _NO_FUNCTIONS
        and before.text != "^"
        and not has_field(exponent, context)
    ):
        yield (
            f"{name} {NOT_A_FUNCTION} For an unknown function, use `classify --functions {name}`. "
            f"Write a known function out, or write {name}*(...) if a product is meant."
        )
    elif word.text in GREEK or word.text in context.known:
        return
    elif (
        context.is_typeset
        and not context.has_star
        and not word.font
        and re.fullmatch("[A-Za-mo-su-z]{2,3}", word.text)
    ):
        yield f"{word.text} is read as one parameter; write {'*'.join(word.text)} if a product is meant."
    elif re.fullmatch("[A-Z][a-z]{3,}", word.text) and ((word.gap and before.is_factor) or after.is_factor):
        yield f"{word.text} is read as a parameter and a factor; remove it if it is a title."


def doubts_about_names(model: Model) -> Iterator[str]:
    fields = "|".join(map(re.escape, model.fields))
    is_coupled = any(site.shift.terms for equation in model.equations for site in sites_in(equation.rate))
    for name in model.parameters:
        if name in ("I", "i") or (name in ("j", "iota", "ι") and model.imaginary):
            yield f'{name} is a parameter here, not the imaginary unit; say so with imaginary = "{name}" if it is.'
        elif name in ("pi", "Pi", "π") or (
            name == "e" and any(calls(eq.rate, "exp") for eq in model.equations)
        ):
            angles = "; only a multiple of it that is added to an angle is read as one of the number"
            has_angles = name != "e" and any(
                calls(eq.rate, "sin", "cos", "tan", "cot") for eq in model.equations
            )
            yield f"{name} is a parameter here, not a constant{angles if has_angles else ''}."
        elif (name.partition("_")[0] in (*_OPERATORS, "delta", "δ") and not is_coupled) or name == "D_t":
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
        elif found := re.fullmatch(rf"(.+[0-9])((?:{fields}){{1,9}})", name):
            yield f"{name} is read as one parameter; write {found[1]}*{found[2]} if a product is meant."
        elif name.isalpha() and name not in GREEK and _is_product(name, model):
            yield f"{name} is read as one parameter; write {name[0]}*{name[1:]} if a product is meant."
    if any(
        _keeps_an_order(equation.rate, equation.name)
        for equation in model.equations
        if equation.name.isupper()
    ):
        yield "The fields are read as numbers, which commute. Type a lattice of matrices in its components."
    if any(calls(equation.rate, "positive") for equation in model.equations):
        yield "A bracket with + below is read where it is positive, so the result holds only while all such are."
    if any(not has_fields(call) for eq in model.equations for call in calls(eq.rate, "conj", "abs")):
        yield "Parameters are their own conjugates: write a complex one as a + i*b."


def _keeps_an_order(rate: Node, field: str) -> bool:
    """Whether the field at n stands after a neighbour in one term and before one in another, as matrices would."""
    places = set()
    for node in walk(rate):
        sites = (
            [x for _, x in node.factors if isinstance(x, Site) and x.name == field]
            if isinstance(node, Product)
            else []
        )
        if len(sites) == 2:
            places |= {
                place
                for place, site in enumerate(sites)
                if not site.shift.terms and sites[1 - place].shift.terms
            }
    return len(places) == 2


def _is_product(name: str, model: Model) -> bool:
    """As au, ib and, beside a and b, ab."""
    first, rest = name[0], name[1:]
    is_imaginary = first == model.imaginary and (len(rest) == 1 or rest in GREEK)
    return rest in model.fields or is_imaginary or {first, rest} <= set(model.parameters)


def _not_an_operator(name: str) -> str:
    return f"{name} is a parameter here, not a shift or difference operator; write shifts out, as in u[n+1] - u[n]."
