"""The rows of run.py on Lax pairs. Each function is given run.py's ways to run a whole command and to judge a time."""

import json
import statistics
from collections import Counter
from collections.abc import Callable
from pathlib import Path

LITERATURE = Path(__file__).resolve().parents[1] / "tests/data/literature.json"
WITH_PAIRS = (
    "volterra",
    "modified-volterra",
    "toda",
    "relativistic-toda",
    "ablowitz-ladik",
    "self-dual-network",
    "shabat-yamilov-volterra",
    "shabat-yamilov-hamiltonian",
    "modified-bogoyavlensky",
    "belov-chaltikian",
    "discrete-sawada-kotera",
    "heisenberg",
)


def equations_of(case: dict) -> str:
    """A published lattice as whole equations."""
    return "; ".join(
        f"""{key.rstrip("'")}{"'" * max(1, key.count("'"))} = {rate}"""
        for key, rate in case["equations"].items()
    )


def lax_pairs(whole_command: Callable, within: Callable) -> list[tuple]:
    times, missed = {}, []
    for name in WITH_PAIRS:
        (branch,), times[name], _ = whole_command("scan", name, "--lax")
        missed += [name] * (not branch["lax_pairs"])
    slowest, count = max(times, key=times.__getitem__), len(WITH_PAIRS)
    return [
        (
            "`scan --lax` on named lattices: pairs",
            f"{count - len(missed)} of {count}",
            "",
            f"{count}",
            not missed,
        ),
        within("`scan --lax`, the median of those", statistics.median(times.values()), 0.25),
        within(f"`scan --lax`, the slowest of those, `{slowest}`", times[slowest], 3),
    ]


def lax_coverage(whole_command: Callable) -> list[tuple]:
    branches = whole_command("classify", "quadratic-five-point", "--lax")[0]
    five_point = sum(bool(branch["lax_pairs"]) for branch in branches if branch["verdict"] == "candidate")
    pairs: Counter[bool] = Counter()
    for case in json.loads(LITERATURE.read_text(encoding="utf-8")):
        (branch,), _, _ = whole_command("scan", equations_of(case), "--lax")
        pairs[case["has_sequence"]] += bool(branch["lax_pairs"])
    return [
        ("Candidates of `quadratic-five-point`: Lax pairs", f"{five_point} of 8", "", "8", five_point == 8),
        (
            "Published lattices with a sequence: Lax pairs",
            f"{pairs[True]} of 31",
            "",
            "24",
            pairs[True] >= 24,
        ),
        ("The others: Lax pairs", f"{pairs[False]} of 8", "", "0", not pairs[False]),
    ]
