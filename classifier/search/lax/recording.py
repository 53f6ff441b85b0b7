"""A Lax pair as a record, with V in the time of the user's equations."""

from collections.abc import Mapping, Sequence

from ...calculus.functions import Function
from ...findings.structures import LaxRecord, PartialPair
from ...lattice.writing import Writer
from ...syntax.building import plus
from ...syntax.multiples import rescaled
from ...syntax.printer import as_text
from ...syntax.tree import Node, Product
from .matrices import Square, entrywise, order_of, rows_of
from .monodromy import Sight


def in_true_time(v: Square) -> Square:
    """V over the denominator in the parameters, which a polynomial lattice keeps apart from its rates."""

    def divided(value: Function) -> Function:
        return value * value.ring.constant(value.ring.equations.denominator).inverse()

    return entrywise(divided, v)


def lax_record(u: Square, v: Square, counts: Mapping[int, int], writer: Writer, spectral: int) -> LaxRecord:
    """V gets back the factor that was taken out of the lattice's rates."""
    order, ring, scale = order_of(u), next(iter(u.terms.values())).ring, writer.lattice.time_scale
    return {
        "spectral": writer.lattice.parameters[spectral],
        "U": [[as_text(_entry(x, writer, spectral)) for x in row] for row in rows_of(u, order, ring)],
        "V": [
            [as_text(rescaled(_entry(x, writer, spectral), scale)) for x in row]
            for row in rows_of(v, order, ring)
        ],
        "integrals": {str(sites): count for sites, count in counts.items()},
    }


def sight_keys(sight: Sight, fields: Sequence[str]) -> PartialPair:
    """The keys of a pair that sees only a part of the lattice. One that sees it all has none."""
    if sight.is_whole:
        return {}
    keys: PartialPair = {"partial": True}
    if sight.unseen:
        keys["omits"] = [fields[field] for field in sight.unseen]
    return keys


def _entry(value: Function, writer: Writer, spectral: int) -> Node:
    """The function by falling powers of the spectral parameter, each in lowest terms."""
    ring, top, parts = value.ring, value.top, list[Function]()
    place = len(ring.variables) + ring.parameters.index(spectral)
    z = ring.context.gen(place)
    for power in range(top.degrees()[place] + 1):
        top, rest = divmod(top, z)
        if rest:
            parts.append(Function(ring, *ring.cancelled(rest * z**power, value.below, value.below)))
    nodes = map(writer.function, reversed(parts))
    return plus(x.factors[0][1] if isinstance(x, Product) and len(x.factors) == 1 else x for x in nodes)
