"""The end of reading: a family's keys, checked together, and the model that they stand for."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import InputError, excerpt, located, suggestion
from ..lattice.model import Model
from .option_values import READERS, read_options
from .sections import LABELS, checked_sections, model_of
from .sources import read_source

KEYS = (*LABELS, "equations", "nonzero", "weights", "weighted", "grid", "set", "density", *READERS)
_PARAMETERS_HINT = "; parameters need no declaring, and get values under [set] or [grid]"


class Description(NamedTuple):
    data: dict[str, Any]  # every key but the options, as plain data
    options: dict[str, Any]  # those that are given, as exact values
    model: Model
    lines: Mapping[str, int]  # where the keys stand in the file
    source: str = ""  # the file or the catalogue's name, as the user gave it
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return str(self.data.get("name", "lattice"))


def describe(keys: Mapping[str, Any], lines: Mapping[str, int]) -> Description:
    for key in keys:
        if key not in KEYS:
            with located(f"line {lines[key]}" if key in lines else ""):
                hint = _PARAMETERS_HINT if key.startswith("param") else suggestion(key, KEYS)
                raise InputError(f"there is no key '{excerpt(key)}'{hint}")
    given = {key: value for key, value in keys.items() if value is not None}
    for key in LABELS:
        if not isinstance(given.get(key, ""), str):
            raise InputError(f"{key}: expected text in quotes")
    options = read_options({key: given[key] for key in READERS if key in given})
    data = {key: given[key] for key in LABELS if key in given} | checked_sections(given, lines)
    return Description(data, options, model_of(data, lines), lines)


def describe_source(source: str | os.PathLike[str]) -> Description:
    found = read_source(source)
    with located(found.label):
        description = describe({"name": found.stem, **found.data}, found.lines)
    return description._replace(source=found.label, notes=found.notes)


def with_values(family: Description, values: Mapping[Any, Any]) -> Description:
    """The same family with some parameters fixed."""
    if not isinstance(values, Mapping):
        raise InputError(
            f"set: expected names with values, as in {{'a': 1}}, but found {excerpt(repr(values))}"
        )
    with located(family.source):
        fixed = describe({**family.data, "set": {**family.data.get("set", {}), **values}}, family.lines)
    return family._replace(data=fixed.data, model=fixed.model)


def require_one_member(model: Model, purpose: str) -> None:
    for name, count in model.grid_sizes.items():
        if count > 1:
            raise InputError(
                f"{purpose} takes one member, and the grid has more; choose one, as in --set {name}=VALUE"
            )


def warnings_about(family: Description) -> Iterator[str]:
    """What the reader wants to tell the user, though it does not stop the search."""
    yield from family.notes
    fields = family.model.fields
    for name in family.model.parameters:
        if name in ("I", "i"):
            yield f"{name} is a parameter here, not the imaginary unit; absorb that into the scale of t."
        elif name in ("pi", "Pi", "π"):
            yield f"{name} is a parameter here, not a constant."
        elif any(name[:k] in fields and name[k:] in ("n", *fields) for k in range(len(name))):
            yield f"{name} is read as one parameter; if fields are meant, write them as in u[n]*v[n]."
