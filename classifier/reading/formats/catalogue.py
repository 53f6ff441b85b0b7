"""The families that ship with the package. Listing them imports no algebra."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[2]
FOLDER = _PACKAGE / "families" if (_PACKAGE / "families").is_dir() else _PACKAGE.parent / "families"


@cache
def catalogue_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def catalogue_data() -> dict[str, dict[str, Any]]:
    return {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in catalogue_paths().items()}


def catalogue() -> dict[str, str]:
    """The name of each family in the catalogue, with its line of description.

    >>> "toda" in catalogue()
    True
    """
    return {name: data["description"] for name, data in catalogue_data().items()}
