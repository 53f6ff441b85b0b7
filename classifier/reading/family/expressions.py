"""An expression that the user gives beside a family: a density, or an entry of a Lax matrix."""

from collections.abc import Collection, Sequence

from ...errors import InputError
from ...lattice.model import Model
from ...syntax.tree import Node, sites_in
from ..notation.context import Context
from ..notation.definitions import Shorthands, without_abbreviations
from ..notation.equations import read_sides
from .modelling import refuse_high_derivatives


def read_expression(text: str, context: Context, model: Model, shorthands: Shorthands) -> Node:
    """It may use the family's own functions and abbreviations."""
    context = context._replace(
        fields=[*context.fields, *shorthands.abbreviations],
        functions={**dict.fromkeys(model.functions), **shorthands.formulas},
    )
    ((node, _),) = read_sides(text, context, is_relation=False)
    return without_abbreviations(node, shorthands.abbreviations)


def is_in_new_fields(nodes: Sequence[Node], model: Model, new_fields: Collection[str]) -> bool:
    """Whether they are written in the fields that recasting has brought in. A mixture is refused."""
    used = {site.name for node in nodes for site in sites_in(node)}
    is_new = bool(used - set(model.fields))
    if is_new and (dropped := used - set(new_fields)):
        raise InputError(
            f"it mixes {', '.join(sorted(dropped))} with the fields that replace it; use one or the other"
        )
    for node in nodes:
        refuse_high_derivatives(node, {} if is_new else {x.name: x.order for x in model.equations})
    return is_new
