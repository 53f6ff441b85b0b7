"""The named lattice under which each lattice of a class is listed."""

import re
from collections.abc import Iterable

from ...findings.records import MIXED, STRETCHED, BranchRecord, MapRecord

# What equivalence/names.py may add to a title, to say how a lattice differs from the one that has it.
_REMARK = re.compile(
    rf", (?:{STRETCHED} |(?:a higher|another) flow of|with alternating signs|on even and odd sites|on cells of "
    rf"|{MIXED})"
)


def title_of(name: str) -> str:
    """A name without its remarks.

    >>> title_of("Bogoyavlensky lattice, product form, stretched by 2")
    'Bogoyavlensky lattice, product form'
    >>> title_of("Toda lattice, with its fields mixed")
    'Toda lattice'
    """
    return _REMARK.split(name)[0]


def main_map(branch: BranchRecord) -> MapRecord | None:
    """The map to the simplest lattice. The recasting itself is taken only if there is no other."""
    return min(branch.get("maps", []), key=lambda target: "original_substitution" in target, default=None)


def own_name(branch: BranchRecord) -> str:
    """The name of the lattice, or else that of its recast form."""
    recast = (target["to"] for target in branch.get("maps", []) if "original_substitution" in target)
    return branch.get("known_as") or next(recast, "")


def groups_of(branches: Iterable[BranchRecord]) -> list[str]:
    """For each branch, the title at which its chain of maps ends; no text if it has neither a name nor a map.

    The map of a named lattice is followed for its stretched copies and higher flows too.
    """
    steps = [
        (own_name(branch), title_of(target["to"] if (target := main_map(branch)) else own_name(branch)))
        for branch in branches
    ]
    onward = {name: title for name, title in steps if name and name != title}

    def end_of(title: str) -> str:
        path = [title]
        while path[-1] in onward and onward[path[-1]] not in path:
            path.append(onward[path[-1]])
        return path[-1]

    return [end_of(title) for _, title in steps]
