"""The families that ship with the package. Listing them imports no algebra."""

import tomllib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..lattice.model import Model

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = _PACKAGE / "families" if (_PACKAGE / "families").is_dir() else _PACKAGE.parent / "families"


@cache
def catalogue_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)}


def catalogue_data() -> dict[str, dict[str, Any]]:
    return {name: tomllib.loads(path.read_text(encoding="utf-8")) for name, path in catalogue_paths().items()}


def catalogue_models(fields: int) -> list[tuple[str, "Model"]]:
    """The title and the model of each family with so many equations."""
    from .description import describe  # not before: it loads the algebra

    families = [describe(data, {}) for data in catalogue_data().values() if len(data["equations"]) == fields]
    return [(family.name, family.model) for family in families]


def catalogue() -> dict[str, str]:
    """The name of each family in the catalogue, with its line of description.

    >>> "toda" in catalogue()
    True
    """
    return {name: data["description"] for name, data in catalogue_data().items()}
