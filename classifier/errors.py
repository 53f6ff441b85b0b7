"""The exceptions that the package raises on purpose."""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

# What the loader, the threads and C++ say in place of a MemoryError.
_NO_MEMORY = (
    "failed to map segment",
    "cannot map zero-fill",
    "cannot allocate",
    "can't start new thread",
    "bad_alloc",
    "error return without exception set",  # Python 3.11, when it cannot grow its stack of frames
)


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the likely cure."""


class MemberError(InputError):
    """Input that fails at one member's grid values, and may be fine at the others."""


class TooLarge(InputError):
    """A search whose ansatz is past the limit that `max_blocks` sets."""


class SweepStopped(RuntimeError):
    """A sweep cannot go on, through no fault of its input. What it had saved is kept."""


class CheckFailed(ArithmeticError):
    """A result failed its exact check. That is a fault in this package, and the result is withheld."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from None


@contextmanager
def writing_to(folder: object) -> Iterator[None]:
    """Turn a failure to write into an error that names the output folder, unless the fault lies elsewhere."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOMEM):
            raise SweepStopped(str(error.strerror)) from None
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(
            f"{folder}: the output folder cannot be written: {cause}. Mend that and run the same command again, "
            "which keeps any finished members, or choose another folder with --out"
        ) from None


def lacks_memory(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or any(words in str(error).lower() for words in _NO_MEMORY)
        or lacks_memory(error.__cause__ or error.__context__)
    )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a misspelt `word`: the nearest choice, or else all of them."""
    names = list(choices)
    nearest = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1)
    if nearest:
        return f"; did you mean '{nearest[0]}'?"
    return f"; choose from {', '.join(names)}" if 0 < len(names) <= 16 else ""


def excerpt(text: object, length: int = 60) -> str:
    """A user's text, on one line and short enough for a message."""
    line = "".join(c if c.isprintable() else "?" for c in " ".join(str(text)[: 4 * length].split()))
    return line if len(line) <= length else line[: length - 3] + "..."
