"""What the branches of a member say about a point."""

from properties.expressions import is_zero_at, written


def holding(member, point):
    """Give the branches in which the point lies."""
    return [b for b in member["branches"] if all(is_zero_at(text, point) for text in b["conditions"])]


def formal_result(branch):
    return branch.get("formal", {}).get("result")


def is_open(branch):
    return formal_result(branch) == "open"


def is_degenerate(branch):
    return branch["verdict"] == "degenerate"


def is_survivor(branch):
    return formal_result(branch) == "passes" and not is_degenerate(branch)


def named(point):
    return ", ".join(f"{name} = {written(value)}" for name, value in point.items())
