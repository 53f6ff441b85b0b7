"""Finding what a FAMILY argument means, and handing it to the reader of its format."""

import os
from typing import Any, NamedTuple

from ...errors import InputError, excerpt, located, suggestion
from ..lexis.tokens import EQUALS
from .catalogue import catalogue_paths
from .diffdens import read_diffdens
from .files import as_path, doubting_encoding, read_text
from .saved_branch import saved_branch
from .toml_file import read_toml

FORMATS = {".toml": read_toml, ".m": read_diffdens}


class Source(NamedTuple):
    label: str  # as the user gave it
    stem: str
    data: dict[str, Any]
    lines: dict[str, int]
    notes: tuple[str, ...]


def is_equation(source: str) -> bool:
    has_sign = any(sign in source for sign in (*EQUALS, "Eq(")) or ("~" in source[1:] and "(" in source)
    return has_sign and not os.path.exists(source) and not source.lower().endswith(tuple(FORMATS))


def read_source(source: str | os.PathLike[str]) -> Source:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a catalogue name, but found {excerpt(repr(source))}")
    label, known = os.fspath(source), catalogue_paths()
    if (keys := saved_branch(label)) is not None:
        return Source(label, label, keys, {}, ())
    path = known.get(label) or as_path(label)
    with located(label):
        if not os.path.exists(path):
            if path.suffix or len(path.parts) > 1:
                hint = f"; the catalogue's is called '{path.stem}'" if path.stem in known else ""
                raise InputError(f"there is no such file{hint}")
            hint = suggestion(label, known) or "; `lattice-classifier list` shows it"
            raise InputError(f"there is no such file, and no such family in the catalogue{hint}")
        if path.suffix.lower() not in FORMATS:
            raise InputError("the name of a family file ends in .toml, or in .m for a diffdens data file")
        text, notes = read_text(path)
        with doubting_encoding(notes):
            contents = FORMATS[path.suffix.lower()](text)
    return Source(label, path.stem, contents.data, contents.lines, notes + contents.notes)
