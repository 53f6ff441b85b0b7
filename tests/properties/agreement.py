"""The answer for a class agrees with the answer for each of its points under `set`."""

import random
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from properties.branches import formal_result, holding, is_degenerate, is_open, is_survivor, named
from properties.classes import Planted, planted_class
from properties.expressions import is_zero_at, read, written
from properties.points import point_on, random_point
from properties.running import FORMAL_ONLY, Call, Finding, Refusal

# The documented refusals of a point that a class allows, by the words of the message and the name of their count.
LIMITS = {"two readings": "with two readings", "name this root": "with the root of an irrational number"}


class Case(NamedTuple):
    planted: Planted
    call: Call
    declared: list


def case(seed):
    """Each fourth seed is for `scan`, and each fifth declares a polynomial to be nonzero."""
    chance, is_scan = random.Random(f"agreement {seed}"), seed % 4 == 3
    planted = planted_class(seed, chance, is_small=is_scan)
    declared = [chance.choice(["a - 3", "a*b - 6", "b^2 - 3"])] if seed % 5 == 0 else []
    command, options = ("scan", {}) if is_scan else ("classify", FORMAL_ONLY)
    return Case(
        planted,
        Call(command, planted.equations, options, {"nonzero": declared} if declared else {}),
        declared,
    )


def check(seed, runner):
    planted, call, declared = case(seed)
    member, unsettled = runner.member(call), None
    for point in _points(member, planted.point, random.Random(f"points {seed}"), runner):
        try:
            _check_point(point, member, call, declared, runner)
        except Finding as finding:
            if finding.kind not in ("open", "timed out"):
                raise
            unsettled = finding  # a failure at a later point matters more
    if unsettled:
        raise unsettled


def _points(member, planted, chance, runner):
    """Give the planted point, two random ones, one where each nonzero factor vanishes, and one of each branch."""
    names = list(planted)
    points = [planted, random_point(names, chance), random_point(names, chance)]
    for text in member.get("nonzero", []):
        for factor in sp.Mul.make_args(sp.factor(read(text))):
            if factor.free_symbols:
                points.append(point_on([written(factor)], len(names) - 1, names, chance))
    points += [point_on(b["conditions"], b["dimension"], names, chance) for b in member["branches"][1:]]
    runner.counts["sets with no simple point"] += points.count(None)
    return list({named(point): point for point in points if point}.values())


def _check_point(point, member, call, declared, runner):
    options = {"set": {str(name): written(value) for name, value in point.items()}}
    if call.command == "classify":
        options["depth"] = member["depth"]
    fixed = replace(call, options=call.options | options)
    is_declared = any(is_zero_at(text, point) for text in declared)
    try:
        own = runner.whole(fixed)
    except Refusal as refusal:
        runner.counts[f"points {_excuse(refusal, is_declared)}"] += 1
        return
    runner.counts["points compared"] += 1
    for text in [*member.get("nonzero", []), *declared]:
        if is_zero_at(text, point):
            raise Finding(
                "failed", f"{text} is taken to be nonzero, but {named(point)} is accepted.", call, fixed
            )
    found = holding(member, point)
    if call.command == "classify":
        lost, wrong = _compare_formal_results(own, found)
    else:
        lost, wrong = _compare_verdicts(own, found, lambda: _reach(fixed, runner))
    answer = (
        f"At {named(point)} the verdict is {own['verdict']} and the formal result is {formal_result(own)}"
    )
    if wrong:
        said = f"the {wrong[0]['verdict']} branch {wrong[0]['conditions']}"
        raise Finding("failed", f"{answer}, but the point lies in {said}.", call, fixed)
    if is_open(own) or (lost and any(map(is_open, found))):
        raise Finding("open", f"{answer}, and the point lies in an open set.", call, fixed)
    if lost:
        raise Finding("failed", f"{answer}, but the class has no such branch there.", call, fixed)


def _excuse(refusal, is_declared):
    """Name the reason for which a point may be refused. Any other refusal is a failure."""
    if is_declared or "division by zero" in refusal.reason:
        return "refused as zeros of a nonzero factor"
    for words, name in LIMITS.items():
        if words in refusal.reason:
            return name
    raise refusal


def _compare_formal_results(own, found):
    """Say whether the class lost a point that passes, and give the branches that promise too much for it."""
    if formal_result(own) == "passes":
        is_kept = any(is_survivor(b) or is_degenerate(b) for b in found)
        return not is_kept, [
            b for b in found if is_degenerate(b) and not is_degenerate(own) and "readings" not in b
        ]
    promising = [b for b in found if is_survivor(b) and b["reach"] == own["reach"]]
    return False, [] if is_open(own) else promising


def _compare_verdicts(own, found, reach):
    """Say whether the class lost a candidate, and give the branches that call the point one though it is not.

    A smaller branch overrules a larger one, and a branch promises nothing where the lattice reaches less far.
    """
    if own["verdict"] == "candidate":
        return not any(b["verdict"] == "candidate" for b in found), []
    smallest = [b for b in found if b["dimension"] == min(other["dimension"] for other in found)]
    if is_degenerate(own) or any(b["verdict"] != "candidate" for b in smallest):
        return False, []
    return False, [b for b in smallest if b["reach"] == reach()]


def _reach(fixed, runner):
    return runner.whole(replace(fixed, command="classify", options=fixed.options | FORMAL_ONLY))["reach"]
