"""A published lattice keeps its formal result, and with one field its verdict, under invertible changes."""

import random
from typing import NamedTuple

from properties.changes import added_constant, field_scale, moebius, reflection, time_scale
from properties.expressions import CONSTANTS, read, written
from properties.published import LATTICES, Published
from properties.running import FORMAL_ONLY, Call, Finding

# The lengths of these two lists have no common factor, so consecutive seeds meet every pair.
CHANGES = [
    (time_scale,),
    (field_scale,),
    (added_constant,),
    (reflection, time_scale),
    (moebius,),
    (field_scale, added_constant, time_scale),
    (reflection, moebius),
]
NUMBERS = ["rational", "irrational", "imaginary", "imaginary by key"]

_answers = {}


class Case(NamedTuple):
    lattice: Published
    changes: tuple
    numbers: str
    equations: dict
    keys: dict


def case(seed):
    chance = random.Random(f"invariance {seed}")
    changes, numbers = CHANGES[seed % len(CHANGES)], NUMBERS[seed % len(NUMBERS)]
    keys = {"imaginary": "i"} if numbers == "imaginary by key" else {}
    while True:
        lattice = chance.choice(LATTICES)
        rates = published = {name: read(rate) for name, rate in lattice.equations.items()}
        for change in changes:
            rates = change(rates, lambda: chance.choice(CONSTANTS[numbers.split()[0]]))
        if rates != published:  # an added constant may cancel
            equations = {name: written(rate, "i" if keys else "sqrt(-1)") for name, rate in rates.items()}
            return Case(lattice, changes, numbers, equations, keys)


def check(seed, runner):
    changed = case(seed)
    _check_formal_result(changed, runner)
    if len(changed.equations) == 1:
        _check_verdict(changed, runner)


def _calls(changed, command, options):
    """Give the calls for the lattice as it was published, and as it was changed."""
    return Call(command, changed.lattice.equations, options), Call(
        command, changed.equations, options, changed.keys
    )


def _as_published(call, runner):
    """Many cases share a published lattice, so its answer is kept."""
    if str(call) not in _answers:
        _answers[str(call)] = runner.whole(call)
    return _answers[str(call)]


def _check_formal_result(changed, runner):
    name, _, has_sequence = changed.lattice
    before, after = _calls(changed, "classify", FORMAL_ONLY)
    new = runner.whole(after).get("formal", {})
    if new.get("result") == "open":
        raise Finding("open", f"The formal result of {name} is open after the change.", after)
    if new.get("result") != ("passes" if has_sequence else "fails"):
        has = "has a" if has_sequence else "has no"
        raise Finding("failed", f"{name} {has} sequence of laws, but its formal result is {new}.", after)
    if not has_sequence:
        old = _as_published(before, runner)
        if new["condition"] != old["formal"].get("condition") or new["end"] not in _ends(
            old, changed.changes
        ):
            raise Finding(
                "failed", f"The formal result of {name} went from {old['formal']} to {new}.", before, after
            )


def _ends(old, changes):
    """Give the ends at which the changed lattice may be said to fail.

    Where both ends fail the same condition, the right one is named. So the mirror image of a lattice that fails
    on the right may do so too, unless that lattice has no conditions on the left.
    """
    end = old["formal"]["end"]
    if reflection not in changes:
        return {end}
    if end == "left":
        return {"right"}
    return {"left", "right"} if old["reach"][0] < 0 else {"left"}


def _check_verdict(changed, runner):
    """A Möbius change turns polynomials into fractions and logarithms, so it may exchange `none` and `partial`."""
    before, after = _calls(changed, "scan", {})
    branch = runner.whole(after)
    old, new = _as_published(before, runner)["verdict"], branch["verdict"]
    if new != old and "go_on" in branch:
        raise Finding(
            "open", f"A limit cut the search on {changed.lattice.name} short, and it says so.", after
        )
    if new != old and not (moebius in changed.changes and {old, new} == {"none", "partial"}):
        raise Finding(
            "failed", f"The verdict of {changed.lattice.name} went from {old} to {new}.", before, after
        )
