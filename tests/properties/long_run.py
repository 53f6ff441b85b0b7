"""The long mode: go round the properties with fresh seeds, in one process, and count what happens.

python tests/properties/long_run.py --minutes 30
python tests/properties/long_run.py --property planting --seed 17
"""

import argparse
import signal
import sys
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from properties import agreement, conditions, identities, invariance, planting, spoiling, terms
from properties.running import Finding, Runner

PROPERTIES = {
    module.__name__.removeprefix("properties."): module
    for module in (invariance, planting, agreement, terms, identities, conditions, spoiling)
}
OUTCOMES = ["passed", "failed", "crashed", "open", "timed out"]


class Overdue(BaseException):
    """The case's calls took too long together, or it is stuck where the product's timeout does not reach."""


def _overdue(*_):
    raise Overdue


def run_case(name, seed, seconds):
    """Give the outcome of one case and the counts of its points, and print it unless it passed."""
    runner = Runner(seconds)
    signal.alarm(3 * seconds)
    try:
        PROPERTIES[name].check(seed, runner)
        return "passed", runner.counts
    except Finding as finding:
        outcome, message = finding.kind, str(finding)
    except Overdue:
        outcome, message = "timed out", "The case was stopped at three times the limit for one call."
    except Exception:
        outcome, message = "crashed", traceback.format_exc()
    finally:
        signal.alarm(0)
    print(f"{outcome.upper()}: --property {name} --seed {seed}\n    {message}", flush=True)
    return outcome, runner.counts


def print_table(outcomes, points):
    print(f"\n{'property':12}" + "".join(f"{word:>11}" for word in ["cases", *OUTCOMES]))
    for name, counts in outcomes.items():
        print(
            f"{name:12}" + "".join(f"{x:11}" for x in [counts.total(), *(counts[word] for word in OUTCOMES)])
        )
    for what, number in sorted(points.items()):
        print(f"{what}: {number}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, default=30, help="start no case after this long")
    parser.add_argument("--first-seed", type=int, default=int(time.time()), help="by default, the clock")
    parser.add_argument("--seed", type=int, help="run this seed only")
    parser.add_argument("--property", choices=PROPERTIES, help="by default, all in turn")
    parser.add_argument(
        "--seconds",
        type=int,
        default=20,
        help="the limit for one call, and a third of that for one case; 0 for none",
    )
    flags = parser.parse_args()

    signal.signal(signal.SIGALRM, _overdue)
    outcomes = {name: Counter() for name in ([flags.property] if flags.property else PROPERTIES)}
    points, end = Counter(), time.monotonic() + 60 * flags.minutes
    seeds = count(flags.first_seed) if flags.seed is None else [flags.seed]
    tried = []
    try:
        for seed, name in ((seed, name) for seed in seeds for name in outcomes):
            if time.monotonic() > end:
                break
            outcome, counts = run_case(name, seed, flags.seconds)
            outcomes[name][outcome] += 1
            points += counts
            tried.append(seed)
    except KeyboardInterrupt:
        print("The run was interrupted.")
    print_table(outcomes, points)
    if tried:
        print(f"seeds: {tried[0]} to {tried[-1]}")
    return int(any(counts["failed"] or counts["crashed"] for counts in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
