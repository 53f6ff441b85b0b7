"""Sites that lie halfway between whole numbers, as in v_{n+1/2}, numbered so that they are whole."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...syntax.tree import Node, Periodic, Site, children, rebuilt, shift_by, value_of, walk

_HALF = Fraction(1, 2)


def on_whole_sites(nodes: Sequence[Node], notes: list[str]) -> list[Node]:
    """A field that lives on half sites moves by a half. If one lives on both kinds, every shift is doubled."""
    sites = [part for node in nodes for part in walk(node) if isinstance(part, Site | Periodic)]
    kinds = {(site.name, None if (steps := value_of(site.shift)) is None else steps % 1) for site in sites}
    staggered = {name for name, part in kinds if part == _HALF}
    is_doubled = any((name, 0) in kinds for name in staggered)
    if not staggered or any(
        part not in (0, _HALF) for name, part in kinds if is_doubled or name in staggered
    ):
        return list(nodes)
    if is_doubled and any(isinstance(site, Periodic) for site in sites):
        return list(nodes)
    if is_doubled:
        notes.append("The sites are numbered in halves: n+1 here is the site that was typed as n+1/2.")
    else:
        notes += [f"{name}[n] stands for {name} at the site n+1/2." for name in sorted(staggered)]

    def moved(node: Node) -> Node:
        if isinstance(node, Site | Periodic) and (is_doubled or node.name in staggered):
            steps = value_of(node.shift) or Fraction(0)
            return replace(node, shift=shift_by(int(2 * steps if is_doubled else steps - _HALF)))
        return rebuilt(node, [moved(child) for child in children(node)])

    return list(map(moved, nodes))
