"""The command line: flags.py reads the words, commands.py does the work, and `main` gives the exit status."""

import io
import os
import sys
from collections.abc import Sequence

from ..errors import InputError
from ..reading.catalogue import catalogue
from .flags import parsed

__all__ = ["main"]

BAD_INPUT, INTERRUPTED = 2, 130


def _list() -> int:
    entries = catalogue()
    width = max(map(len, entries))
    print("\n".join(f"{name:{width}}  {description}" for name, description in entries.items()))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = parsed(sys.argv[1:] if argv is None else argv)
        if arguments.command == "list":
            return _list()
        from .commands import COMMANDS  # not before: `--help` and `list` load no algebra

        status = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"lattice-classifier: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(
            "Interrupted. A scan keeps its finished members, and the same command resumes it.",
            file=sys.stderr,
        )
        return INTERRUPTED
    except BrokenPipeError:  # as in `... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
