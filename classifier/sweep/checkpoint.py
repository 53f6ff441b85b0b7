"""Finished members, saved as they arrive so that the same command can resume.

The file's name is a hash of the family, the search options and the release. It is only appended to, a line
for a member, and each line has a checksum, so a half-written or damaged one is passed over.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ..version import VERSION
from .job import is_undecided
from .members import out_of_time


class Checkpoint:
    def __init__(self, folder: Path, identity: Any, timeout: float | None) -> None:
        self.key = hashlib.sha256(json.dumps([VERSION, identity]).encode()).hexdigest()[:20].encode()
        self.path = folder / f".checkpoint-{self.key.decode()}"
        self.timeout = timeout

    def saved(self) -> Iterator[tuple[int, str]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                checksum, _, entry = line.rstrip(b"\n").partition(b" ")
                if checksum == self._checksum(entry):
                    index, _, outcome = entry.decode().partition(" ")
                    if self._would_repeat(outcome):
                        yield int(index), outcome

    def add(self, finished: Iterable[tuple[int, str]]) -> None:
        entries = [f"{index} {outcome}".encode() for index, outcome in finished]
        with self.path.open("ab") as file:  # a line begins with its line break, which ends a torn one
            file.write(b"".join(b"\n%b %b" % (self._checksum(entry), entry) for entry in entries))

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)

    def _checksum(self, entry: bytes) -> bytes:
        return b"%08x" % zlib.crc32(self.key + entry)

    def _would_repeat(self, outcome: str) -> bool:
        """An undecided member is tried again, unless it ran out of just as much time."""
        return not is_undecided(outcome) or json.loads(outcome)["reason"] == out_of_time(self.timeout)
