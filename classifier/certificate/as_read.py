"""A member's equations with everything written out, from which the checker starts."""

from ..findings.records import WrittenOut
from ..lattice.model import ARGUMENT, Model
from ..lattice.recast.building import complex_fields, member_lattice
from ..reading.family.cells import written_in_full
from ..syntax.derivatives import derivative_by
from ..syntax.printer import as_text
from ..syntax.tree import (
    Applied,
    Call,
    Name,
    Node,
    children,
    has_fields,
    rebuilt,
    replaced,
    sites_in,
)


def written_out(model: Model, index: int) -> WrittenOut:
    """Sums are unrolled, and each parameter that is set or on the grid has its value."""

    def text(node: Node) -> str:
        node = replaced(_below_orders(node, model), {ARGUMENT: Name("t")})
        return as_text(_where_positive(written_in_full(node, model, index)))

    tied = _tied_fields(model, index)
    return {
        "equations": {x.name + "'" * x.order: text(x.rate) for x in model.equations},
        "parameters": list(model.parameters),
        "constraints": [text(node) for node in model.constraints if node not in tied.values()],
        "tied": {name: text(node) for name, node in tied.items()},
        "complex": [] if model.unknown else complex_fields(model, index),
        "imaginary": model.imaginary,
        "functions": {name: [x.order, text(x.rate)] for name, x in model.functions.items()},
        "unknown": list(model.unknown),
    }


def _tied_fields(model: Model, index: int) -> dict[str, Node]:
    """The field that a constraint gives, if it is the only one on the fields, and holds one site of a real lattice."""
    ties = [node for node in model.constraints if has_fields(node)]
    if (
        len(ties) != 1
        or model.conjugated
        or any(site.shift.terms or site.order for site in sites_in(ties[0]))
    ):
        return {}
    lattice = member_lattice(model, index)
    names = [name for place, name in enumerate(lattice.fields) if place not in lattice.free_fields]
    first_order = [x.name for x in model.equations if x.order == 1]
    return {name: ties[0] for name in names[:1] if name in first_order}


def _below_orders(node: Node, model: Model) -> Node:
    """Each derivative of a function that its differential equation gives is written out."""
    node = rebuilt(node, [_below_orders(child, model) for child in children(node)])
    if not isinstance(node, Applied) or node.function not in model.functions:
        return node
    order, formula = model.functions[node.function].order, model.functions[node.function].rate
    if node.order < order:
        return node
    for _ in range(node.order - order):
        formula = derivative_by(formula, ARGUMENT)
    return replaced(_below_orders(formula, model), {ARGUMENT: node.argument})


def _where_positive(node: Node) -> Node:
    """A positive part is read where it is positive."""
    if isinstance(node, Call) and node.function == "positive":
        return _where_positive(node.argument)
    return rebuilt(node, [*map(_where_positive, children(node))])
