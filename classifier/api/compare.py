"""Whether two lattices are the same."""

import logging
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, located
from ..findings.comparison import Comparison
from ..lattice.recast.building import in_own_fields
from ..reading.description import Description, require_one_member, with_values
from ..timing import step
from .family import FamilyLike, described

__all__ = ["compare"]

log = logging.getLogger(__name__)


def compare(first: FamilyLike, second: FamilyLike, *, set: Mapping[Any, Any] | None = None) -> Comparison:
    """Search for a map between two lattices, and else for a proof that no invertible one exists.

    The answer's `relation` is "equivalent", "related", "different" or "unknown". Each of its `maps` is checked exactly.
    Parameters with the same name are the same, and `conditions` says for which values the relation holds.

    >>> answer = compare("w' = w[n]^2*(w[n+1] - w[n-1])", "volterra")
    >>> answer.relation, answer.maps[0].substitution
    ('related', {'u': 'w[n]*w[n+1]'})
    >>> compare("u' = u[n]*(u[n+1] + a*u[n-1])", "volterra").conditions
    ['a + 1']
    """
    return compare_described(*with_shared_values([described(first), described(second)], set or {}))


def with_shared_values(families: list[Description], values: Mapping[Any, Any]) -> list[Description]:
    """Each value is set in those families that have its parameter."""
    names = [x.model.all_parameters for x in families]
    for name in values:
        if not any(str(name) in own for own in names):
            raise InputError(f"neither lattice has a parameter {name}")
    chosen = [{name: value for name, value in values.items() if str(name) in own} for own in names]
    return [with_values(family, own) if own else family for family, own in zip(families, chosen, strict=True)]


def compare_described(first: Description, second: Description) -> Comparison:
    from ..comparison.answer import compared  # here, as SymPy would slow the start of every command

    lattices = []
    for family in (first, second):
        with located(family.source):
            require_one_member(family.model, "compare")
            lattices.append(in_own_fields(family.model))
    with step(log, "comparing"):
        return compared(
            lattices[0],
            lattices[1],
            first.model.imaginary or second.model.imaginary,
            first.model.cell == second.model.cell,
        )
