"""From a model to one member's lattice, in one pass: put in its values, expand, recast."""

from collections.abc import Sequence

from flint import fmpq

from ..algebra.ring import Poly, as_number
from ..errors import InputError, MemberError, excerpt, located
from .expansion import Expander, Expansion
from .input_syntax import as_text
from .lattice import Lattice
from .model import Model
from .recast import polynomial_lattice
from .syntax import Node, free_names


def member_lattice(model: Model, index: int = 0) -> Lattice:
    return lattice_with(model, member_expander(model, index))[0]


def member_expander(model: Model, index: int = 0) -> Expander:
    grid = {name: fmpq(value.numerator, value.denominator) for name, value in model.values(index).items()}
    return Expander(model.fields, model.parameters, grid, model.fixed)


def lattice_with(
    model: Model, expander: Expander, others: Sequence[Expansion] = ()
) -> tuple[Lattice, list[Expansion]]:
    """The member that `expander` belongs to, and `others` in its fields."""
    rates = []
    for equation in model.equations:
        with located(equation.place):
            rates.append(expander.expand(equation.rate))
    with located("nonzero"):
        nonzero = [poly for node in model.nonzero for poly in _nonzero(model, expander, node)]
    orders = [equation.order for equation in model.equations]
    taken = {*model.parameters, *model.grid, *model.fixed}
    return polynomial_lattice(expander, orders, rates, nonzero, taken, others)


def _nonzero(model: Model, expander: Expander, node: Node) -> list[Poly]:
    value = expander.expand(node).terms.get(())
    if value is None:
        varies = model.grid and free_names(node) - set(model.parameters)
        raise (MemberError if varies else InputError)(f"{excerpt(as_text(node))} must not be zero, but it is")
    return [value] if as_number(value) is None else []
