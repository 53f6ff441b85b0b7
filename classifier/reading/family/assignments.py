"""A symmetry or a map that the user gives to `verify`: an expression for each field, as in u = ...; v = ..."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ...errors import InputError, excerpt, located
from ...lattice.model import Model
from ...syntax.tree import IMAGINARY_UNIT, Node, replaced
from ..lexis.tokens import quoting
from ..notation.definitions import Shorthands
from ..notation.equations import key_of
from ..notation.statements import is_whole, statements
from .expressions import is_in_new_fields, read_expression, with_powers_of_minus_one
from .modelling import names_context
from .values import expression_text

# The flow of a symmetry has a time of its own.
_OWN_TIME = re.compile(r"(?<=[_{, d∂])(\\?tau|τ|t_?\{?[0-9]\}?|t'|s)(?![A-Za-z])")


def right_sides(value: Any, fields: Collection[str], is_flow: bool) -> dict[str, str]:
    """By the names on the left. A lone field needs no left side. Those of a flow may be derivatives."""
    if isinstance(value, Mapping):
        pairs = [(str(left), expression_text(right)) for left, right in value.items()]
    elif not is_whole(text := expression_text(value)) and len(fields) == 1:
        pairs = [(name, text) for name in fields]
    else:
        with quoting(text):
            rows = [
                (row, next(k for k, x in enumerate(row) if x.text == "=")) for row in statements(text, [])
            ]
        pairs = [(text[row[0].start : row[k].start], text[row[k].end : row[-1].end]) for row, k in rows]
    found: dict[str, str] = {}
    for left, right in pairs:
        name, order = key_of(left if left.strip() in fields else _OWN_TIME.sub("t", left)) or (
            left.strip(),
            0,
        )
        if order > is_flow:
            raise InputError(f"'{excerpt(left)}' is a derivative; give the field itself, as in {name} = ...")
        if name in found:
            raise InputError(f"{excerpt(name)} is given twice")
        found[name] = right
    return found


def require_each_field(sides: Collection[str], fields: Collection[str]) -> None:
    if {*sides} != {*fields}:
        example = "; ".join(f"{name} = ..." for name in fields)
        raise InputError(
            f"it gives {excerpt(', '.join(sides))}; give one expression for each field, as in {example}"
        )


def read_right_sides(
    sides: Mapping[str, str], model: Model, shorthands: Shorthands, names: Collection[str], imaginary: str
) -> dict[str, Node]:
    """Expressions in the model's own fields, n and t. `names` are further parameters."""
    known = [*model.all_parameters, *names]
    context = names_context(model.fields, known, {}, model.vectors, bool(imaginary))
    found = {}
    for name, text in sides.items():
        with located(name):
            node = read_expression(text, context._replace(is_explicit=True), model, shorthands)
            is_in_new_fields([node], model, ())
            found[name] = replaced(with_powers_of_minus_one(node, model), {imaginary: IMAGINARY_UNIT})
    return found
