"""The progress of a sweep: a bar on a terminal, and else a line now and then."""

import sys
import time

from tqdm import tqdm

_FIRST_LINE, _LATER_LINES, _REDRAW = 10.0, 30.0, 0.5  # seconds


class Meter:
    """The lines of a log would tear a bar, and say more, so a sweep that `is_logged` shows neither bar nor lines."""

    def __init__(self, size: int, done: int, is_logged: bool) -> None:
        self.size, self.done = size, done
        self.bar = tqdm(total=size, initial=done, unit=" members", disable=is_logged or None, leave=False)
        self.is_silent = is_logged
        self.news = ""  # how far the latest long member is
        self.steps: list[str] = []  # those that have started and not ended
        self.start = time.monotonic()
        self.due = self.start + _FIRST_LINE * bool(self.bar.disable)

    def close(self) -> None:
        self.bar.close()

    def hear(self, line: str) -> None:
        """A line of a worker's log, as `timing.step` writes it."""
        what, _, ending = line.rpartition(": ")
        if ending == "started":
            self.steps.append(what)
        elif what in self.steps:
            self.steps.remove(what)

    def advance(self, n_members: int = 0) -> None:
        self.done += n_members
        if n_members:
            self.bar.update(n_members)
        if self.is_silent or self.done == self.size or (now := time.monotonic()) < self.due:
            return
        text = "; ".join(filter(None, [self.news, *(what.partition(": ")[2] for what in self.steps[-1:])]))
        if self.bar.disable:
            clock = tqdm.format_interval(now - self.start)
            print(
                f"After {clock}: {self.done:,} of {self.size:,} members; {text}".removesuffix("; "),
                file=sys.stderr,
            )
        else:
            self.bar.set_postfix_str(text)
        self.due = now + (_LATER_LINES if self.bar.disable else _REDRAW)
