"""Small facts and phrases that every report takes from the saved records, so that all agree."""

import heapq
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from .saved import VERDICTS, Record, Saved

UNNAMED = (
    "A candidate with neither a name nor a map may still be known: the catalogue is short, and only some changes "
    "of variables are tried."
)


def ranks_of(branch: Record) -> list[str]:
    """The ranks with a polynomial density: those that count towards a verdict."""
    counts = branch["counts"]
    return [rank for rank, count in counts.items() if rank != "0" or count > logs_of(branch)]


def logs_of(branch: Record) -> int:
    return int(branch.get("logs", 0))


def orders_of(branch: Record) -> list[str]:
    return list(
        branch.get("symmetry_counts") or dict.fromkeys(s["order"] for s in branch.get("symmetries", []))
    )


def formal_of(branch: Record) -> str:
    return str(branch.get("formal", {}).get("result", ""))


def reach_of(branch: Record) -> str:
    return f"({', '.join(map(str, branch['reach']))})" if "reach" in branch else ""


def maps_of(branch: Record) -> list[str]:
    return [
        f"{', '.join(assignments(entry['substitution']))} gives the {entry['to']}"
        for entry in branch.get("maps", [])
    ]


def is_unnamed(branch: Record) -> bool:
    return branch["verdict"] == "candidate" and "known_as" not in branch and not branch.get("maps")


def is_survivor(branch: Record) -> bool:
    return formal_of(branch) == "passes" and branch["verdict"] != "degenerate"


def fields_of(saved: Saved, member: Record) -> set[str]:
    """The user's, and those that recasting brought in."""
    return {
        *saved.heading.get("fields", []),
        *member["weights"],
        *member.get("substitution", {}),
        *member.get("lattice", {}),
    }


def has_only_symmetries(branch: Record) -> bool:
    """Higher symmetries with no polynomial density, as in Burgers' equation, hint at a linearisable lattice."""
    return (
        branch["verdict"] != "degenerate"
        and not ranks_of(branch)
        and any(Fraction(o) > 1 for o in orders_of(branch))
    )


def is_empty(branch: Record) -> bool:
    """Whether a finished search found nothing there."""
    return (
        branch["verdict"] in ("none", "excluded")
        and not has_only_symmetries(branch)
        and not is_survivor(branch)
    )


def verdict_of(member: Record) -> str:
    """The best of a finished member's branches, and otherwise its status."""
    if member["status"] != "done":
        return str(member["status"])
    verdicts = [branch["verdict"] for branch in member["branches"]]
    # A degenerate corner does not describe a family whose general case is not degenerate.
    return str(min([v for v in verdicts if v != "degenerate"] or verdicts, key=VERDICTS.index))


def interest(branch: Record) -> tuple[int, int, int]:
    """Sorts first the branches that a reader wants first."""
    place = VERDICTS.index(branch["verdict"])
    if has_only_symmetries(branch) or is_survivor(branch):
        place = min(place, 1)
    return place, -len(ranks_of(branch)), -len(orders_of(branch))


def searched_to(member: Record, branch: Record) -> str:
    return str(branch.get("searched_to") or (member | branch).get("ranks", "").rpartition("..")[2])


def conditions_of(branch: Record) -> list[str]:
    """As people write them."""
    return list(branch.get("solved") or (f"{poly} = 0" for poly in branch["conditions"]))


def where(member: Record, branch: Record) -> list[str]:
    """The grid values and the conditions."""
    return [*assignments(member["values"]), *conditions_of(branch)]


def assignments(values: Record) -> list[str]:
    return [f"{name} = {value}" for name, value in values.items()]


def chained(equations: Iterable[str]) -> list[str]:
    """Equations with one right side joined, as in alpha = beta = 1."""
    sides: dict[str, list[str]] = {}
    for equation in equations:
        left, _, right = equation.partition(" = ")
        sides.setdefault(right, []).append(left)
    return [
        " = ".join([*lefts, right]) for right, lefts in sorted(sides.items(), key=lambda item: item[0] == "0")
    ]


def listed(noun: str, numbers: list[str], plural: str = "") -> str:
    """As in "rank 2", "ranks 1 and 3" or "ranks 1/2 and 1 to 5"."""
    parts = []
    for _, group in groupby(
        enumerate(numbers), lambda item: int(item[1]) - item[0] if item[1].isdigit() else item
    ):
        run = [number for _, number in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    text = " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)
    return f"{plural or noun + 's' if len(numbers) > 1 else noun} {text}"


def findings(branch: Record) -> str:
    """As in "densities at ranks 1 to 5; symmetries of orders 1 to 3"."""
    ranks, logs, orders = ranks_of(branch), logs_of(branch), orders_of(branch)
    single = sum(branch["counts"].values()) - logs == 1
    parts = [
        f"{'a density' if single else 'densities'} at {listed('rank', ranks)}"
        if ranks
        else "densities not searched"
        if branch.get("searched_to") == "0"
        else "no density"
        if "searched" in branch
        else "no polynomial density"
    ]
    if logs:
        parts.append(counted(logs, "logarithmic density", "logarithmic densities"))
    if orders:
        parts.append(f"symmetries of {listed('order', orders)}")
    if operators := len(branch.get("recursion_operators", [])):
        parts.append(counted(operators, "recursion operator"))
    return "; ".join(parts)


def rank_range(ranks: str) -> str:
    return f"from {ranks.replace('..', ' to ')}" if ".." in ranks else f"up to {ranks}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def everywhere(saved: Saved) -> str:
    """What to call a branch with no conditions and no grid values."""
    return "all parameter values" if saved.heading.get("parameters") else "the lattice as given"


class Overview(NamedTuple):
    members: Counter[str]  # by verdict or status
    branches: Counter[str]  # by verdict
    best: list[tuple[int, Record]]  # the members most worth showing, with their numbers
    unfinished: list[tuple[int, Record]]  # the first few that are undecided or invalid
    dropped: int  # branches that the sieve left
    only_symmetries: int
    distinct: dict[str, list[str]]  # the different weights, ranks and notes among the members
    survivors: Counter[str]  # by verdict
    depths: set[int]
    refuted: list[tuple[Record, Record]]  # the first few candidates that fail a formal condition

    @property
    def n_unfinished(self) -> int:
        return self.members["undecided"] + self.members["invalid"]


def overview(saved: Saved, most: int) -> Overview:
    """One pass over the members, which keeps `most` of them."""
    members: Counter[str] = Counter()
    branches: Counter[str] = Counter()
    distinct: dict[str, dict[str, None]] = {
        "weights": {},
        "ranks": {},
        "notes": {},
        "substitution": {},
        "searched": {},
        "recursion": {},
    }
    unfinished: list[tuple[int, Record]] = []
    dropped = only_symmetries = 0
    survivors, depths, refuted = Counter[str](), set(), list[tuple[Record, Record]]()
    keys: list[tuple[Any, int]] = []
    for index, member in enumerate(saved.members):
        members[verdict_of(member)] += 1
        for branch in member["branches"]:
            branches[branch["verdict"]] += 1
            dropped += member["status"] == "done" and "searched_to" in branch
            only_symmetries += has_only_symmetries(branch)
            if branch.get("recursion_search", "not").startswith(("sum", "none")):
                distinct["recursion"][branch["recursion_search"]] = None
            if is_unnamed(branch):
                distinct["notes"][UNNAMED] = None
            if "invariant" in branch:
                distinct["notes"][_invariant_note(branch["invariant"])] = None
            if is_survivor(branch):
                survivors[branch["verdict"]] += 1
            elif branch["verdict"] == "candidate" and formal_of(branch) == "fails" and len(refuted) < most:
                refuted.append((member, branch))
        if member["status"] != "done" and len(unfinished) < most:
            unfinished.append((index, member))
        if member["branches"]:
            depths.add(member.get("depth", 0))
            for part in (member, *(branch for branch in member["branches"] if "weights" in branch)):
                weights = part["weights"] | part.get("parameter_weights", {})
                distinct["weights"][", ".join(assignments(weights))] = None
                distinct["searched"][part.get("searched", "")] = None
                distinct["ranks"][part.get("ranks", "")] = None
                distinct["notes"] |= dict.fromkeys(part.get("notes", []))
            distinct["substitution"][", ".join(assignments(member.get("substitution", {})))] = None
            keys.append((min(map(interest, member["branches"])), index))
            if len(keys) > 4 * most:
                keys = heapq.nsmallest(most, keys)
    best = [(index, saved.members[index]) for _, index in heapq.nsmallest(most, keys)]
    texts = {name: list(filter(None, values))[:8] for name, values in distinct.items()}
    return Overview(
        members, branches, best, unfinished, dropped, only_symmetries, texts, survivors, depths, refuted
    )


def _invariant_note(invariant: str) -> str:
    return (
        f"{invariant} is constant at each site, which makes densities cheap. To search modulo its value, add "
        f'constraints = ["{invariant} = 1"], or give that equation after a semicolon.'
    )


def _names(names: list[str]) -> str:
    """A long run such as a1, a2, ..., a15 is given by its ends."""
    parts = []
    for stem, group in groupby(names, lambda name: name.rstrip("0123456789")):
        run = list(group)
        is_long = len(run) > 6 and run == [f"{stem}{k}" for k in range(1, len(run) + 1)]
        parts += [f"{run[0]} to {run[-1]}"] if is_long else run
    return ", ".join(parts)


def extent(saved: Saved, seen: Overview) -> dict[str, str]:
    """How far the search went, in sentences."""
    options = saved.options
    ranks = list(map(rank_range, seen.distinct["ranks"]))
    lines = {
        "Parameters": _names(saved.heading.get("parameters", [])) or "none symbolic",
        "Grid": ", ".join(saved.members[0]["values"]),
        "Set": ", ".join(assignments(saved.heading["family"].get("set", {}))),
        "Constraints": ", ".join(saved.heading["family"].get("constraints", [])),
        "Complex": f"{unit} is the imaginary unit" if (unit := saved.heading.get("imaginary")) else "",
        "Nonzero": ", ".join(seen.best[0][1].get("nonzero", [])) if seen.best else "",
        "Recast with": "; ".join(seen.distinct["substitution"]),
        "Weights": "; ".join(seen.distinct["weights"]),
        "Ranks": " or ".join(ranks)
        + (" (the default; change it with --ranks)" if ranks and options.get("ranks", "") is None else ""),
        "Ansatz": "the default, a heuristic; --span W searches a window of sites completely",
    }
    if (span := options.get("span")) is not None:
        lines["Ansatz"] = (
            f"every monomial within {int(span) + 1} neighbouring sites (span {span}), and no other"
        )
    if options.get("sieve"):
        lines["Sieve"] = (
            f"{options['sieve']}: parameter values were dropped after a longer gap between ranks with a density, "
            f"so any later density of theirs is left out. {counted(seen.dropped, 'branch', 'branches')} stopped early"
        )
    if saved.is_classification:
        depths = " or ".join(str(depth) for depth in sorted(seen.depths) if depth)
        lines["Conditions"] = depths and f"{depths} at each end that reaches past n; change that with --depth"
        lines["Ansatz"] = f"for each survivor's own lattice, {lines['Ansatz']}" if ranks else ""
        if options.get("sieve") and ranks:
            lines["Sieve"] = (
                f"{options['sieve']}: a survivor's densities were sought until a longer gap between ranks"
            )
        else:
            lines["Sieve"] = ""
    if seen.distinct["searched"]:
        lines["Fractions"] = "a rank is a step of the search, which took " + ". Elsewhere: ".join(
            seen.distinct["searched"][:3]
        )
        lines["Ansatz"] *= bool(lines["Weights"])
    if options.get("logs"):
        lines["Logarithms"] = (
            "of the fields, and of factors of the equations and their slopes; listed at rank 0"
        )
    if options.get("recursion"):
        forms = seen.distinct["recursion"]
        lines["Recursion"] = "; or ".join(
            [*(form.partition(", where")[0] for form in forms[:-1]), *forms[-1:]]
        ) or ("no operator was sought: that takes a polynomial candidate, or two higher symmetries")
    if options.get("symmetries"):
        lines["Symmetries"] = f"polynomial ones, up to order {options['symmetries']}"
    return {name: text for name, text in lines.items() if text}


def notes(saved: Saved, seen: Overview) -> list[str]:
    return [*saved.heading.get("notes", []), *seen.distinct["notes"]]


def was_searched(member: Record, branch: Record, rank: str) -> bool:
    return rank in branch["counts"] or Fraction(rank) <= Fraction(searched_to(member, branch) or rank)
