"""Standard output and error that may be closed or full. A command runs on, so that its status stays true."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


class Forgiving:
    """A stream that keeps its first fault, and drops all that is written after it."""

    def __init__(self, stream: TextIO | None) -> None:
        self.fault: OSError | None = None
        self.is_closed = stream is None
        self.stream = stream or io.StringIO()
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            if self.is_closed:
                raise OSError(0, "it is closed")
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self.stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fault = self.fault or error
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # or Python complains as it exits
                os.dup2(nowhere.fileno(), self.stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Puts both streams in a `Forgiving` wrapper, and gives standard output."""
    with suppress(OSError):  # no file of ours may take the place of a closed stream
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            pass
        os.close(descriptor)
    with redirect_stdout(Forgiving(sys.stdout)) as output, redirect_stderr(Forgiving(sys.stderr)):
        yield output
