"""The families that ship with the package. Listing them imports no algebra."""

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = _PACKAGE / "families" if (_PACKAGE / "families").is_dir() else _PACKAGE.parent / "families"


def catalogue_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def catalogue() -> dict[str, str]:
    """The name of each family in the catalogue, with its line of description.

    >>> "toda" in catalogue()
    True
    """
    files = {
        name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in catalogue_paths().items()
    }
    return {name: data["description"] for name, data in files.items()}
