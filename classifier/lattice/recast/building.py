"""From a model to one member's lattice, in one pass: put in its values, expand, recast, constrain."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from flint import fmpq

from ...algebra.ring import Poly, as_number
from ...calculus.monomials import Expansion, over_one_denominator, reduced
from ...errors import InputError, MemberError, excerpt, located
from ...syntax.printer import as_text
from ...syntax.tree import Call, Node, Sum, conjugated_in, free_names
from ..lattice import Lattice
from ..model import Model
from .constraints import constrained
from .expansion import BITS, CONJUGATE, Expander
from .steps import recast

Built = TypeVar("Built")


class Member(NamedTuple):
    lattice: Lattice
    others: list[Expansion]  # in the lattice's fields and the expander's atoms


def member_lattice(model: Model, index: int = 0) -> Lattice:
    """The lattice of one member. Where it can be, a grid is expanded only once, with its parameters as symbols."""
    if family := _polynomial_grid(model):
        point = _grid_point(model, index)
        values = [point[name] for name in family.parameters]
        rates = [reduced({monomial: c(*values) for monomial, c in rate.items()}) for rate in family.rates]
        if all(c.height_bits() <= BITS for rate in rates for c in rate.values()):
            terms, _ = over_one_denominator([Expansion(rate, 1) for rate in rates])
            return Lattice(family.fields, (), tuple(terms))
    return with_expander(model, index, lambda expander: member_with(model, expander).lattice)


@lru_cache(maxsize=8)
def _polynomial_grid(model: Model) -> Lattice | None:
    """The whole grid as one lattice, if that needs no recasting and is polynomial in the grid's parameters too."""
    if model.size == 1 or model.parameters or model.nonzero or model.constraints or model.conjugated:
        return None
    expander = Expander(model.fields, tuple(model.grid), fixed=model.fixed)
    try:
        family = member_with(model, expander).lattice
    except InputError:  # a grid parameter may stand in a shift or an exponent
        return None
    return None if expander.atoms or expander.divisors or family.origins else family


def _grid_point(model: Model, index: int) -> dict[str, fmpq]:
    return {name: fmpq(value.numerator, value.denominator) for name, value in model.values(index).items()}


def with_expander(model: Model, index: int, build: Callable[[Expander], Built]) -> Built:
    """`build` gets the member's expander, and is called again whenever it meets a new constant such as sqrt(2)."""
    grid = _grid_point(model, index)
    constants: dict[int, str] = {}
    while True:
        expander = Expander(model.fields, model.parameters, grid, model.fixed, constants)
        try:
            return build(expander)
        except InputError:
            if (square := expander.constants.missing) is None:
                raise
            constants[square] = (square == -1 and model.imaginary) or f"sqrt({square})"


def member_with(model: Model, expander: Expander, others: Sequence[Node] = ()) -> Member:
    """The member that `expander` belongs to, recast so that `others` can be written in its fields."""
    notes = _find_complex_fields(model, expander, others)
    equations = {}
    for field, (name, order, rate, place) in enumerate(model.equations):
        with located(place):
            equations[field] = order, expander.expand(rate)
            if name in expander.complex_fields:
                equations[field + CONJUGATE] = order, expander.expand(Call("conj", rate))
    with located("nonzero"):
        nonzero = [poly for node in model.nonzero for poly in _nonzero(model, expander, node)]
    with located("constraints"):
        nodes = [*model.constraints, *(Call("conj", c) for c in model.constraints if expander.complex_fields)]
        constraints = list(map(expander.expand, nodes))
    values = [*constraints, *map(expander.expand, others)]
    taken = {*expander.parameters, *model.grid, *model.fixed}
    keep_velocities = bool(others) or any(any(value.terms) for value in constraints)
    lattice, values = recast(expander, equations, values, nonzero, taken, notes, keep_velocities)
    if nodes:
        with located("constraints"):
            lattice = constrained(lattice, dict(zip(nodes, values, strict=False)), bool(model.grid))
    return Member(lattice, values[len(nodes) :])


def _find_complex_fields(model: Model, expander: Expander, others: Sequence[Node]) -> list[str]:
    """A field is real if it is never conjugated, and its equation is its own conjugate. Gives notes on that."""
    more = model.conjugated | conjugated_in(others)
    while more:
        expander.complex_fields |= more
        more = set()
        for name, _, rate, place in model.equations:
            with located(place):
                imaginary_part = Sum(((1, rate), (-1, Call("conj", rate))))
                if name not in expander.complex_fields and expander.expand(imaginary_part).terms:
                    more.add(name)
    if not expander.complex_fields:
        return []
    note = "A conjugate is searched as a field of its own."
    if model.parameters:
        note += " Parameters are their own conjugates: write a complex one as a + i*b."
    if real := [name for name in model.fields if name not in expander.complex_fields]:
        note += f" Taken as real, since never conjugated: {', '.join(real)}."
    return [note]


def _nonzero(model: Model, expander: Expander, node: Node) -> list[Poly]:
    value = expander.expand(node).terms.get(())
    if value is None:
        varies = model.grid and free_names(node) - set(model.parameters)
        raise (MemberError if varies else InputError)(f"{excerpt(as_text(node))} must not be zero, but it is")
    return [value] if as_number(value) is None else []
