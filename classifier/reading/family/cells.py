"""A lattice with periodic coefficients, written on its cell, where the coefficients are constant.

With a cell of k sites, a field u becomes the k fields u0[n] = u[k*n], u1[n] = u[k*n + 1], and so on.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from math import lcm

from ... import limits
from ...errors import InputError, excerpt
from ...lattice.model import Model
from ...lattice.recast.constants import Constants
from ...lattice.recast.expansion import Expander
from ...syntax.building import integer, product_of, signed_sum
from ...syntax.printer import as_text
from ...syntax.tree import (
    ALTERNATING,
    ONE,
    Loop,
    Name,
    Node,
    Number,
    Periodic,
    Site,
    children,
    free_names,
    rebuilt,
    replaced,
    site_at,
    walk,
)


def cell_length(nodes: Iterable[Node], periods: Mapping[str, int]) -> int:
    """The least number of sites after which every coefficient repeats."""
    names = {part.name for node in nodes for part in walk(node) if isinstance(part, Periodic)}
    length = lcm(*periods.values(), 2 if ALTERNATING in names else 1)
    if length > limits.CELL:
        raise InputError(f"the coefficients repeat after {length} sites, beyond the limit of {limits.CELL}")
    return length


def values_of(name: str, periods: Mapping[str, int]) -> list[str]:
    """The parameters that a name stands for.

    >>> values_of("a", {"a": 2}), values_of("b", {"a": 2})
    (['a_0', 'a_1'], ['b'])
    """
    return [f"{name}_{place}" for place in range(periods[name])] if name in periods else [name]


def fields_on_cell(
    fields: Collection[str], length: int, taken: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """The fields that replace each field, with names that are not `taken`."""
    if len(fields) * length > limits.FIELDS:
        raise InputError(
            f"on its cell of {length} sites, it has more than the limit of {limits.FIELDS} fields"
        )
    used, result = {name.replace("_", "") for name in (*taken, *fields)}, {}
    for field in fields:
        stem = field + "s" * field[-1].isdigit()  # u12 would not show where the label ends
        while any(f"{stem}{place}".replace("_", "") in used for place in range(length)):
            stem += "s"
        result[field] = tuple(f"{stem}{place}" for place in range(length))
        used |= {name.replace("_", "") for name in result[field]}
    return result


class CellWriter:
    """Writes expressions at each site of a cell. Shifts and limits may hold the parameters that are `fixed`."""

    def __init__(
        self,
        length: int,
        fields: Mapping[str, tuple[str, ...]],
        periods: Mapping[str, int],
        fixed: Mapping[str, Node],
    ) -> None:
        self.length, self.fields, self.periods, self.fixed = length, fields, periods, fixed
        self._expander, self._steps = Expander((), Constants(())), 0

    def copies(self, node: Node) -> list[Node]:
        return [self.at(node, place) for place in range(self.length)]

    def at(self, node: Node, place: int) -> Node:
        """The expression at the site length*n + place."""
        self._spend(1)
        match node:
            case Site(name, shift, order) if name in self.fields:
                cells, inside = divmod(place + self._whole(shift, node), self.length)
                return site_at(self.fields[name][inside], cells, order)
            case Periodic(name, shift) if name == ALTERNATING:
                return signed_sum([(-1 if (place + self._whole(shift, node)) % 2 else 1, ONE)])
            case Periodic(name, shift):
                return Name(f"{name}_{(place + self._whole(shift, node)) % self.periods[name]}")
            case Name(name) if name in self.periods:
                return Name(f"{name}_{place % self.periods[name]}")
            case Loop(function):
                parts = [self.at(part, place) for part in self._unrolled(node)]
                return (
                    signed_sum([(1, x) for x in parts]) if function == "sum" else product_of(parts or [ONE])
                )
        return rebuilt(node, [self.at(child, place) for child in children(node)])

    def _unrolled(self, loop: Loop) -> Iterator[Node]:
        for index in range(self._whole(loop.low, loop), self._whole(loop.high, loop) + 1):
            yield replaced(
                loop.body, {loop.index: signed_sum([(-1 if index < 0 else 1, integer(abs(index)))])}
            )

    def _whole(self, node: Node, around: Node) -> int:
        node = replaced(replaced(node, self.fixed), self.fixed)  # a value may name another that is set
        if names := sorted(free_names(node)):
            raise InputError(
                f"in {excerpt(as_text(around))}, the cell needs one value of {names[0]}; "
                f"give it under [set], or as in --set {names[0]}=1"
            )
        is_constant = not any(isinstance(part, Site | Periodic) for part in walk(node))
        number = self._expander.number(node) if is_constant else None
        if number is None or number.q != 1:
            raise InputError(
                f"in {excerpt(as_text(around))}, {excerpt(as_text(node))} must be a whole number"
            )
        return int(number.p)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.STEPS:
            raise InputError(f"writing it on its cell takes more than the limit of {limits.STEPS:,} steps")


def cell_notes(model: Model) -> Iterator[str]:
    """What the new fields and parameters stand for."""

    def meanings(name: str, parts: Collection[str], index: str) -> Iterator[str]:
        for place, part in enumerate(parts):
            yield f"{part}{index} is {name}[{len(parts)}n{f'+{place}' if place else ''}]"

    if model.cell > 1:
        said = [text for name, parts in model.cell_fields.items() for text in meanings(name, parts, "[n]")]
        said += [
            text for name in model.periods for text in meanings(name, values_of(name, model.periods), "")
        ]
        yield f"The lattice is written on its cell of {model.cell} sites: {', '.join(said)}."


def written_in_full(node: Node, model: Model, index: int) -> Node:
    """With its sums unrolled, and with the value of each parameter that is set or on the grid."""
    grid = {
        name: signed_sum([(-1 if x < 0 else 1, Number(abs(x)))]) for name, x in model.values(index).items()
    }
    values = {**model.fixed, **grid}
    while free_names(node) & values.keys():  # A value may name another that is set.
        node = replaced(node, values)
    return CellWriter(1, {field: (field,) for field in model.fields}, {}, {}).at(node, 0)
