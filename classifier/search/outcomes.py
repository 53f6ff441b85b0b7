"""What every search returns: what it found, and if nothing, whether that is because there is nothing to find."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ..budgets import watching
from ..findings.records import SearchStatus

Sought = TypeVar("Sought")


@dataclass(frozen=True)
class SearchOutcome(Generic[Sought]):
    """The status is one of four.

    found       `result` holds what was sought
    exhausted   the whole ansatz was searched, and it holds none
    cut off     none was found before a limit stopped the search
    not tried   the search was not due, or does not apply
    """

    status: SearchStatus
    result: Sought | None = None
    text: str = ""  # the ansatz in words; if the search was not tried, the reason
    limits: tuple[str, ...] = ()  # that were reached. A search that found something may have missed more


def searched(result: Sought | None, ansatz: str = "") -> SearchOutcome[Sought]:
    """The outcome of a search that came to its end. An empty result means that nothing was found."""
    return SearchOutcome("found" if result else "exhausted", result, ansatz)


def cut_off(ansatz: str, limit: str) -> SearchOutcome[Sought]:
    return SearchOutcome("cut off", None, ansatz, (limit,))


def not_tried(reason: str) -> SearchOutcome[Sought]:
    return SearchOutcome("not tried", None, reason)


def watched(search: Callable[[], SearchOutcome[Sought]]) -> SearchOutcome[Sought]:
    """Run a search, and add the budgets that it reaches to its outcome. It is then not exhausted, but cut off."""
    with watching() as reached:
        outcome = search()
    if not reached:
        return outcome
    status: SearchStatus = "cut off" if outcome.status == "exhausted" else outcome.status
    return replace(outcome, status=status, limits=tuple(dict.fromkeys([*outcome.limits, *reached])))
