"""The command line: flags.py reads the words, commands.py does the work, and `main` gives the exit status."""

import sys
from collections.abc import Sequence

from ..errors import InputError, SweepStopped, lacks_memory
from ..reading.formats.catalogue import catalogue
from .flags import parsed
from .streams import forgiving_streams

__all__ = ["main"]

BAD_INPUT, UNFINISHED, INTERRUPTED = 2, 3, 130
_RESUME = "The finished work of scan and classify is saved, and the same command resumes it."


def _list() -> int:
    entries = catalogue()
    width = max(map(len, entries))
    print("\n".join(f"{name:{width}}  {description}" for name, description in entries.items()))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    with forgiving_streams() as output:
        try:
            status = _run(sys.argv[1:] if argv is None else argv)
        except SystemExit as end:  # after --help and --version
            output.flush()
            if not output.fault:
                raise
            status = int(end.code or 0)
        output.flush()
        if output.fault and not isinstance(
            output.fault, BrokenPipeError
        ):  # a reader may stop, as `head` does
            return _fail(f"error: standard output cannot be written: {output.fault.strerror}", BAD_INPUT)
        return status


def _run(words: Sequence[str]) -> int:
    try:
        arguments = parsed(words)
        if arguments.command == "list":
            return _list()
        from .commands import run  # not before: `--help` and `list` load no algebra

        return run(arguments)
    except InputError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except (SweepStopped, OSError) as error:
        return _fail(f"stopped: {error}. {_RESUME}", UNFINISHED)
    except KeyboardInterrupt:
        return _fail(f"Interrupted. {_RESUME}", INTERRUPTED)
    except Exception as error:
        if not lacks_memory(error):
            raise
    # Outside the handler, whose traceback holds the memory.
    return _fail(f"stopped: out of memory, or of threads. {_RESUME}", UNFINISHED)


def _fail(message: str, status: int) -> int:
    print(f"lattice-classifier: {message}", file=sys.stderr, flush=True)
    return status
