"""A density that the user gives to `verify`, with its unknown coefficients."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ...errors import InputError, excerpt
from ...lattice.model import Model
from ...syntax.printer import as_text
from ...syntax.tree import IMAGINARY_UNIT, Node, Periodic, Product, Sum, free_names, replaced, sites_in, walk
from ..notation.definitions import Shorthands
from ..notation.mathematica import in_input_syntax
from .cells import CellWriter
from .expressions import is_in_new_fields, read_expression, unknown_coefficients, with_powers_of_minus_one
from .modelling import names_context


class WrittenDensity(NamedTuple):
    node: Node
    unknowns: list[str]
    in_new_fields: bool


def read_density(
    text: str, model: Model, new_fields: Collection[str], shorthands: Shorthands
) -> WrittenDensity:
    """`new_fields` are those of the member's lattice, which recasting may have brought in."""
    if re.search(r"\bu\[[0-9]+\]\[", text):
        text = in_input_syntax(text)
    elif "c" not in model.fields:
        text = re.sub(r"\bc\[([0-9]+)\]", r"c\1", text)
    known = model.all_parameters
    fields = sorted({*model.fields, *new_fields, *model.cell_fields})
    context = names_context(fields, known, model.periods, model.vectors, bool(model.imaginary))
    node = read_expression(text, context._replace(is_explicit=True, has_totals=True), model, shorthands)
    node = replaced(
        _summed_over_cell(with_powers_of_minus_one(node, model), model), {model.imaginary: IMAGINARY_UNIT}
    )
    unknowns = unknown_coefficients([node], model, new_fields)
    for part in walk(node):
        divisors = [below for way, below in part.factors if way < 0] if isinstance(part, Product) else []
        if any(free_names(below) & set(unknowns) for below in divisors):
            raise InputError(
                f"it must be linear in the unknown coefficients, but has {excerpt(as_text(part))}"
            )
    return WrittenDensity(node, unknowns, is_in_new_fields([node], model, new_fields))


def _summed_over_cell(node: Node, model: Model) -> Node:
    """A density in the fields that the user typed, as one in the fields on the cell."""
    used = {site.name for site in sites_in(node)}
    if used & model.cell_fields.keys():
        if model.cell > 1 and (new := used - model.cell_fields.keys()):
            raise InputError(
                f"it mixes {', '.join(sorted(new))} with the fields as typed; use one or the other"
            )
        cell = CellWriter(model.cell, model.cell_fields, model.periods, model.fixed)
        return Sum(tuple((1, copy) for copy in cell.copies(node)))
    if any(isinstance(part, Periodic) for part in walk(node)):
        raise InputError("beside the fields on the cell, write each coefficient as a constant")
    return node
