"""A lattice with a sequence of laws that is planted in a random small class lies in a survivor."""

import random

from properties.branches import holding, is_open, is_survivor, named
from properties.classes import planted_class
from properties.expressions import is_zero_at
from properties.running import FORMAL_ONLY, Call, Finding


def case(seed):
    return planted_class(seed, random.Random(f"planting {seed}"))


def check(seed, runner):
    _, equations, point = case(seed)
    require_survivor(Call("classify", equations, FORMAL_ONLY), point, runner)


def require_survivor(call, point, runner):
    member = runner.member(call)
    planted, found = f"The lattice at {named(point)} has a sequence of laws", holding(member, point)
    for factor in member.get("nonzero", []):
        if is_zero_at(factor, point):
            raise Finding("failed", f"{planted}, but {factor} is taken to be nonzero.", call)
    if any(map(is_survivor, found)):
        return
    if any(map(is_open, found)) or holding({"branches": member.get("open", [])}, point):
        raise Finding("open", f"{planted}, and lies in an open set.", call)
    raise Finding("failed", f"{planted}, but lies in no survivor.", call)
