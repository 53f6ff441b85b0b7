"""The public Family: what a user wrote, checked, and the model that it stands for."""

import os
from collections.abc import Iterable, Mapping
from math import prod
from typing import Any

from ..errors import InputError, excerpt, located, suggestion
from .options import READERS, Options
from .sections import LABELS, checked_sections, model_of
from .sources import read_source
from .values import length

__all__ = ["Family"]

KEYS = (*LABELS, "equations", "nonzero", "weights", "weighted", "grid", "set", "density", *READERS)
_PARAMETERS_HINT = "; parameters need no declaring, and get values under [set] or [grid]"


class Family:
    """A lattice with parameters.

    `equations` maps each field to its time derivative, as a string or a SymPy expression. The keyword
    arguments are the other keys of a family file: `name`, `nonzero`, `weights`, `grid`, `set`, `ranks`, ...

    >>> family = Family({"u": "u[n]*(u[n+1] + a*u[n-1] + b)"}, grid={"b": [0, "1/2"]})
    >>> family.fields, family.parameters, family.size
    (('u',), ('a',), 2)
    """

    def __init__(self, equations: Mapping[Any, Any], **keys: Any) -> None:
        self._source = ""
        self._notes: tuple[str, ...] = ()
        self._read({"equations": equations, **keys}, {})

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> "Family":
        """Read a `.toml` file, a diffdens `.m` file, or the family of that name in the catalogue."""
        found = read_source(source)
        family = cls.__new__(cls)
        family._source, family._notes = found.label, found.notes
        with located(found.label):
            family._read({"name": found.stem, **found.data}, found.lines)
        return family

    def _read(self, data: Mapping[str, Any], lines: Mapping[str, int]) -> None:
        for key in data:
            if key not in KEYS:
                with located(f"line {lines[key]}" if key in lines else ""):
                    hint = _PARAMETERS_HINT if key.startswith("param") else suggestion(key, KEYS)
                    raise InputError(f"there is no key '{excerpt(key)}'{hint}")
        given = {key: value for key, value in data.items() if value is not None}
        for key in LABELS:
            if not isinstance(given.get(key, ""), str):
                raise InputError(f"{key}: expected text in quotes")
        self._lines = lines
        self._options = Options().updated({key: given[key] for key in READERS if key in given})
        self._data = {key: given[key] for key in LABELS if key in given} | checked_sections(given, lines)
        self._model = model_of(self._data, lines)

    @property
    def name(self) -> str:
        return str(self._data.get("name", "lattice"))

    @property
    def fields(self) -> tuple[str, ...]:
        return self._model.fields

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that stay symbolic: those neither on the grid nor set."""
        return self._model.parameters

    @property
    def size(self) -> int:
        """The number of members."""
        return prod(map(length, self._model.grid.values()))

    def set(self, values: Mapping[Any, Any]) -> "Family":
        """A copy with some parameters fixed, each to a number or to an expression in the others."""
        if not isinstance(values, Mapping):
            raise InputError(
                f"set: expected names with values, as in {{'a': 1}}, but found {excerpt(repr(values))}"
            )
        family = Family.__new__(Family)
        family._source, family._notes = self._source, self._notes
        with located(self._source):
            family._read({**self.to_dict(), "set": {**self._data.get("set", {}), **values}}, self._lines)
        return family

    def to_dict(self) -> dict[str, Any]:
        """The keys of an equivalent family file. `Family(**family.to_dict())` is the same family."""
        defaults = Options().as_data()
        options = {key: value for key, value in self._options.as_data().items() if value != defaults[key]}
        return {"name": self.name, **self._data, **options}

    def __repr__(self) -> str:
        return f"Family({self._data['equations']!r}, name={self.name!r})"


def as_family(source: "Family | str | os.PathLike[str]", values: Mapping[Any, Any] | None = None) -> Family:
    family = source if isinstance(source, Family) else Family.load(source)
    return family.set(values) if values else family


def require_one_member(family: Family, purpose: str) -> None:
    if family.size > 1:
        name = next(name for name, values in family._model.grid.items() if length(values) > 1)
        raise InputError(
            f"{purpose} takes one member, and the grid has more; choose one, as in --set {name}=VALUE"
        )


def warnings_about(family: Family) -> Iterable[str]:
    """What the reader wants to tell the user, though it does not stop the search."""
    yield from family._notes
    for name in family.parameters:
        if name in ("I", "i"):
            yield f"{name} is a parameter here, not the imaginary unit; absorb that into the scale of t."
        elif name in ("pi", "Pi", "π"):
            yield f"{name} is a parameter here, not a constant."
        elif any(name[:k] in family.fields and name[k:] in ("n", *family.fields) for k in range(len(name))):
            yield f"{name} is read as one parameter; if fields are meant, write them as in u[n]*v[n]."
