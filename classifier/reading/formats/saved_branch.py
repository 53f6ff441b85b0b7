"""One branch of a saved result as a family of its own, so that it can be taken further without its class."""

import os
import re
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...findings.records import BranchRecord, Heading, MemberRecord
from ...findings.saved import FILE, read_json

_ADDRESS = re.compile(r"(?P<path>.+)#(?:(?P<member>[0-9]{1,9})\.)?(?P<branch>[0-9]{1,9})")


def saved_branch(address: str) -> dict[str, Any] | None:
    """The keys of the family at an address such as reports/toda#3, or #2.3 for member 2. None for any other text."""
    found = _ADDRESS.fullmatch(address)
    if not found or os.path.exists(address):
        return None
    saved = read_json(Path(found["path"]))
    if found["member"] is None and len(saved.members) > 1:
        raise InputError(f"{FILE} has several members; name one too, as in #0.{found['branch']}")
    index, number = int(found["member"] or 0), int(found["branch"])
    if index >= len(saved.members) or number >= len(saved.members[index]["branches"]):
        raise InputError(f"there is no branch {number} of member {index}; `filter` lists the branches")
    member = saved.members[index]
    return family_of_branch(saved.heading, member, member["branches"][number], number)


def family_of_branch(
    heading: Heading, member: MemberRecord, branch: BranchRecord, number: int
) -> dict[str, Any]:
    """The keys of its class, with each condition as a value or as a constraint. The search options are left out."""
    if "function_equations" in branch:
        raise InputError("this branch has unknown functions; put one of its solutions in the equations")
    keys: dict[str, Any] = {**heading["family"]}
    keys.pop("grid", None)
    values = {**keys.get("set", {}), **member["values"]}
    constraints = [*keys.get("constraints", [])]
    for text in branch.get("solved", [f"{poly} = 0" for poly in branch["conditions"]]):
        name, _, value = text.partition(" = ")
        if name in heading.get("parameters", []):
            values[name] = value
        else:
            constraints.append(text)
    keys["name"] = f"{keys['name']}, branch {number}"
    return keys | {key: value for key, value in (("set", values), ("constraints", constraints)) if value}
