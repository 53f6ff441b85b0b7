"""An expression that the user gives beside a family: a density, a symmetry, a map, or an entry of a Lax matrix."""

import re
from collections.abc import Collection, Iterable, Sequence

from ...errors import InputError, excerpt, suggestion
from ...lattice.model import Model
from ...syntax.tree import (
    ALTERNATING,
    ONE,
    Name,
    Node,
    Periodic,
    Power,
    Sum,
    children,
    free_names,
    rebuilt,
    sites_in,
)
from ..notation.context import Context
from ..notation.definitions import Shorthands, without_abbreviations
from ..notation.equations import read_sides
from .modelling import natural_order, refuse_high_derivatives


def read_expression(text: str, context: Context, model: Model, shorthands: Shorthands) -> Node:
    """It may use the family's own functions and abbreviations."""
    context = context._replace(
        fields=[*context.fields, *shorthands.abbreviations],
        functions={**dict.fromkeys(model.functions), **shorthands.formulas},
    )
    ((node, _),) = read_sides(text, context, is_relation=False)
    return without_abbreviations(node, shorthands.abbreviations)


def with_powers_of_minus_one(node: Node, model: Model) -> Node:
    """(-1)^n is a periodic coefficient on a cell of even length, and else a function of n like any other."""

    def image(part: Node) -> Node:
        if isinstance(part, Periodic) and part.name == ALTERNATING:
            return Power(Sum(((-1, ONE),)), Sum(((1, Name("n")), *part.shift.terms)))
        return rebuilt(part, [*map(image, children(part))])

    node = image(node) if model.cell % 2 else node
    if model.cell > 1 and "n" in free_names(node):
        raise InputError("beside periodic coefficients, n is read only as (-1)^n on a cell of even length")
    return node


def new_names(nodes: Iterable[Node], known: Collection[str]) -> list[str]:
    return sorted(set().union(*map(free_names, nodes)) - {*known, "n", "t", "pi"}, key=natural_order)


def unknown_coefficients(nodes: Iterable[Node], model: Model, new_fields: Collection[str] = ()) -> list[str]:
    """Any other new name is refused, as it is likely a slip."""
    known = model.all_parameters
    for name in (unknowns := new_names(nodes, known)):
        if not re.fullmatch(r"c_?[0-9]+", name):
            hint = suggestion(name, dict.fromkeys([*known, *model.fields, *new_fields])).rstrip("?")
            raise InputError(
                f"'{excerpt(name)}' is no parameter, nor an unknown coefficient such as c1{hint}"
            )
    return unknowns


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
