"""The conditions at random points modulo primes, which takes a moment where expanding them takes hours.

docs/classify.md gives the chance of error.
"""

from collections.abc import Mapping
from contextlib import suppress

from ...calculus.modular.sampler import NoRoots, Sampler
from ...errors import InputError
from .conditions import Failure
from .fastest import FastestPart

_PRIMES = 400  # that are tried, until two have all the square roots
_SHALLOW = 3  # nearly every failure comes by this condition, on a much shorter chain


def failure_at_random(
    parts: Mapping[int, FastestPart], depth: int, is_checked: bool = False
) -> Failure | None:
    """The lowest condition that fails at the generic point of the parameters, given the fastest part at each end.

    Two independent trials must agree, but one will do for a failure that `is_checked` exactly afterwards.
    """
    # NumPy would slow the start of every worker, and many never come here.
    from ...calculus.modular.jets import PRIME_BITS
    from .on_chain import EndTest

    if not parts:
        return None
    sampler = Sampler(next(iter(parts.values())).ring, PRIME_BITS)
    tests = {end: EndTest(part, sampler) for end, part in parts.items()}

    def trial(depths: list[int]) -> Failure | None:
        for number in depths:
            found = None
            for end in parts:
                most = found.condition - 1 if found else number
                if most and (condition := tests[end].failing_condition(most)):
                    found = Failure(condition, end)
            if found:
                return found
        return None

    outcomes: list[Failure | None] = []
    for _ in range(_PRIMES):
        with suppress(NoRoots):
            depths = [depth] if None in outcomes else sorted({min(_SHALLOW, depth), depth})
            outcome = trial(depths)
            if outcome in outcomes or (outcome and is_checked):
                return outcome
            outcomes.append(outcome)
        sampler.change_prime()
    raise InputError("no random point was found at which all the square roots exist")
