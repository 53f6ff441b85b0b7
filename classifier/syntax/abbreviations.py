"""Names for the sub-expressions that a long formula repeats at several sites."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import product

from .printer import as_text
from .tree import (
    Call,
    Node,
    Product,
    Site,
    Sum,
    children,
    free_names,
    rebuilt,
    shift_by,
    shifted_node,
    sites_in,
    steps_of,
    walk,
)

LONG = 200  # characters, from which a formula is worth it
_SHORTEST, _LONGEST, _REPEATS, _NAMES = 13, 600, 3, 12


def abbreviated(nodes: Sequence[Node], fields: Collection[str]) -> tuple[list[Node], dict[str, Node]]:
    """The formulas with new fields for those sub-expressions, and what each stands for at n.

    >>> from classifier.reading.notation.parser import parse
    >>> (short,), names = abbreviated([parse("u/(u[n+2] - u) + (u[n+1] - u[n-1])^2 + 1/(u - u[n-2])", "u")], "u")
    >>> as_text(short), as_text(names["A"])
    ('u[n]/A[n] + A[n-1]^2 + 1/A[n-2]', 'u[n+2] - u[n]')
    """
    anchors: dict[int, tuple[Node, int]] = {}  # by the identity of a bracket: itself at n, and its shift
    for part in (part for node in nodes for part in walk(node)):
        for child in children(part) if not isinstance(part, Site) else ():
            is_bracket = isinstance(child, Call) or (
                isinstance(child, Sum | Product) and not isinstance(part, Sum)
            )
            if is_bracket and _SHORTEST <= len(as_text(child)) <= _LONGEST and (shifts := _shifts(child)):
                anchors[id(child)] = shifted_node(child, -min(shifts)), min(shifts)
    counts = Counter(anchor for anchor, _ in anchors.values())
    gains = {anchor: count * len(as_text(anchor)) for anchor, count in counts.items() if count >= _REPEATS}
    chosen = sorted(gains, key=lambda anchor: -gains[anchor])[:_NAMES]
    taken = set(fields).union(*map(free_names, nodes))
    letters = (a + b for b, a in product(("", "1", "2"), "ABCFGHKLMPQVW") if a + b not in taken)
    names: dict[Node, str] = {}

    def shortened(node: Node) -> Node:
        anchor, shift = anchors.get(id(node), (node, 0))
        if id(node) in anchors and anchor in chosen:
            return Site(names.get(anchor) or names.setdefault(anchor, next(letters)), shift_by(shift))
        return node if isinstance(node, Site) else rebuilt(node, [*map(shortened, children(node))])

    return [*map(shortened, nodes)], {name: anchor for anchor, name in names.items()}


def _shifts(node: Node) -> list[int]:
    return [steps_of(site.shift) or 0 for site in sites_in(node)]
