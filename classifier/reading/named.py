"""The families of the catalogue that give lattices their names."""

import re
from typing import Any

from ..lattice.model import Model
from .description import describe
from .formats.catalogue import catalogue_data


def catalogue_models(fields: int, with_rational: bool) -> list[tuple[str, Model]]:
    """The title and the model of each family that may have so many fields. Most symbolic ones are left out."""

    def fits(data: dict[str, Any]) -> bool:
        """As far as its text tells, which is far quicker than reading it."""
        if not isinstance(data["equations"], dict):
            return False
        equations, text = data["equations"], " ".join(data["equations"].values())
        count = sum(2 if key.endswith("''") else 1 for key in equations)
        is_polynomial = count == len(equations) and not re.search(r"/[^0-9]|sqrt", text)
        names = set(re.findall(r"\b[a-z]\w*\b(?![\[('])", text)) - {"n", *data.get("set", ())}
        is_symbolic = "monomials" in text or (names and "grid" not in data)
        return count == fields and not is_symbolic and (with_rational or is_polynomial)

    families = [describe(data, {}) for data in catalogue_data().values() if fits(data)]
    return [(family.name, family.model) for family in families]
