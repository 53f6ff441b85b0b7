"""Finished members, and the finished tasks of long ones, saved as they arrive so that a command can resume.

The file's name is a hash of the family, the search options and the release. It is only appended to, a line
at a time, and each line has a checksum, so a half-written or damaged one is passed over, with a note.
"""

import hashlib
import json
import sys
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..errors import writing_to
from ..version import VERSION
from .job import is_undecided, out_of_time
from .journal import Journal

_TASK, _END = "task", "end"


class Checkpoint:
    def __init__(self, folder: Path, identity: Any, timeout: float | None) -> None:
        self.key = hashlib.sha256(json.dumps([VERSION, identity]).encode()).hexdigest()[:20].encode()
        self.path = folder / f".checkpoint-{self.key.decode()}"
        self.timeout = timeout

    def saved(self) -> tuple[dict[int, str], dict[int, Journal]]:
        """The outcomes that stand, and the journals of the other members.

        An undecided member is tried again, unless it ran out of just as much time in a sweep that was broken off.
        """
        outcomes: dict[int, str] = {}
        timed_out: dict[int, str] = {}
        journals: dict[int, Journal] = {}
        for first, _, rest in (entry.partition(" ") for entry in self._entries()):
            if first == _END:
                timed_out.clear()
            elif first == _TASK:
                index, key, answer = rest.split()
                journals.setdefault(int(index), {})[key] = answer
            elif not is_undecided(rest):
                outcomes[int(first)] = sys.intern(rest)
                journals.pop(int(first), None)
            elif json.loads(rest)["reason"] == out_of_time(self.timeout):
                timed_out[int(first)] = rest
        return timed_out | outcomes, journals

    def add(self, finished: Iterable[tuple[int, str]]) -> None:
        self._append(f"{index} {outcome}" for index, outcome in finished)

    def add_task(self, index: int, key: str, answer: str) -> None:
        self._append([f"{_TASK} {index} {key} {answer}"])

    def close(self, is_complete: bool) -> None:
        """Once a whole report is written, this checkpoint is of no use. Those of other commands stay."""
        if not is_complete:
            self._append([_END])
            return
        with writing_to(self.path.parent):
            self.path.unlink(missing_ok=True)

    def _entries(self) -> Iterator[str]:
        n_damaged = 0
        if self.path.exists():
            with writing_to(self.path.parent), self.path.open("rb") as file:
                for line in file:
                    checksum, _, entry = line.rstrip(b"\n").partition(b" ")
                    if checksum == self._checksum(entry):
                        yield entry.decode()
                    elif line.strip():
                        n_damaged += 1
        if n_damaged:
            lines = "1 line" if n_damaged == 1 else f"{n_damaged:,} lines"
            print(
                f"Note: {self.path} is damaged or cut short in {lines}; that work is done again.",
                file=sys.stderr,
            )

    def _append(self, entries: Iterable[str]) -> None:
        lines = [b"\n%b %b" % (self._checksum(entry), entry) for entry in map(str.encode, entries)]
        with writing_to(self.path.parent), self.path.open("ab") as file:
            file.write(b"".join(lines))  # a line begins with its line break, which ends a torn one

    def _checksum(self, entry: bytes) -> bytes:
        return b"%08x" % zlib.crc32(self.key + entry)
