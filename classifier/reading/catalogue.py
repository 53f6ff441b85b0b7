"""The families that ship with the package. Listing them imports no algebra."""

import re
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


def catalogue_models(fields: int, with_rational: bool) -> list[tuple[str, "Model"]]:
    """The title and the model of each family that may have so many fields. Most symbolic ones are left out."""
    from .description import describe  # not before: it loads the algebra

    def fits(data: dict[str, Any]) -> bool:
        """As far as its text tells, which is far quicker than reading it."""
        equations, text = data["equations"], " ".join(data["equations"].values())
        count = sum(2 if key.endswith("''") else 1 for key in equations)
        is_polynomial = count == len(equations) and not re.search(r"/[^0-9]|sqrt", text)
        names = set(re.findall(r"\b[a-z]\w*\b(?![\[('])", text)) - {"n", *data.get("set", ())}
        is_symbolic = "monomials" in text or (names and "grid" not in data)
        return count == fields and not is_symbolic and (with_rational or is_polynomial)

    families = [describe(data, {}) for data in catalogue_data().values() if fits(data)]
    return [(family.name, family.model) for family in families]


def catalogue() -> dict[str, str]:
    """The name of each family in the catalogue, with its line of description.

    >>> "toda" in catalogue()
    True
    """
    return {name: data["description"] for name, data in catalogue_data().items()}
