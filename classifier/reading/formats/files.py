"""The one place where a user's file becomes text."""

import codecs
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ... import limits
from ...errors import InputError, excerpt

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


_GUESSED = "The file is not UTF-8, and was read as Windows-1252."
_CURE = "if it is in another encoding, such as GBK, CP949 or Shift-JIS, save it as UTF-8"


class Contents(NamedTuple):
    """What a reader found in a file."""

    data: dict[str, Any]  # the keys of a family file
    lines: dict[str, int]  # where they stand, as "ranks" or "equations.u"
    notes: tuple[str, ...] = ()


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, but found {excerpt(repr(path))}")
    return Path(os.path.expanduser(path))


def read_text(path: Path) -> tuple[str, tuple[str, ...]]:
    """The text with plain line ends, and a note if its encoding was a guess."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")
    return decoded(data)


def decoded(data: bytes) -> tuple[str, tuple[str, ...]]:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:  # UTF-16 with no mark: the zeros are the high bytes of ASCII
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        text = (
            text.lstrip("\ufeff")
            .rstrip("\x1a")
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace("\r", "\n")
        )
        if not text.strip():
            raise InputError("the file is empty")
        if "\0" not in text:
            return text, (_GUESSED,) * (encoding == "cp1252")
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252; " + _CURE)


@contextmanager
def doubting_encoding(notes: Collection[str]) -> Iterator[None]:
    """Where the encoding was a guess, a fault at a letter beyond ASCII most likely comes of that."""
    try:
        yield
    except InputError as error:
        if _GUESSED not in notes or str(error).isascii():
            raise
        raise InputError(
            f"{error}. The likely cause is the file's encoding, which is not UTF-8: {_CURE}"
        ) from None
