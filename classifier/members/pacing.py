"""How a classification spends a limited time, so that a run which is cut short has still found something.

Simple cases come first, a slow case is put off, and the sets that pass are listed before their reach is closed.
None of that changes the result of a run that finishes.
"""

import time

from ..search.formal.cases import Case

_MOMENTS = (0.5, 0.75, 0.9)  # of the time limit, at which the open reaches are listed
_SHARE, _LEAST = 1 / 500, 2.0  # of the time limit, and in seconds: the first try at a case
_LONGER = 4  # times as long, each later try
_LATER = 2  # the factor on the wave of a case that is put off


class Pace:
    """With no `timeout` the cases are taken depth first, which keeps the fewest waiting."""

    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        # The CPU time that one set of an open reach may take for its closure, and again for its search.
        self.early_time_limit = timeout and max(_LEAST, _LONGER * _SHARE * timeout)
        start = time.monotonic()
        self._moments = [start + share * timeout for share in _MOMENTS] if timeout else []

    def wave(self, case: Case, parent: int) -> int:
        """Cases of an earlier wave go first. Most known lattices have few terms, and so need few inequations."""
        if not self.timeout:
            return 0
        if case.delays:
            return parent * _LATER + 1
        return max(parent, len(case.chart.nonzero) * case.chart.dimension)

    def time_limit(self, case: Case) -> float | None:
        """The CPU time after which the case is put off."""
        return self.timeout and max(_LEAST, _SHARE * self.timeout) * _LONGER**case.delays

    def is_time_to_list(self) -> bool:
        """This is true once after each of the moments."""
        later = [moment for moment in self._moments if moment > time.monotonic()]
        is_due, self._moments = later != self._moments, later
        return is_due
