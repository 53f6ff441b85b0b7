"""The public Family: what a user wrote, checked."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..errors import InputError
from ..reading.description import Description, describe, describe_source, with_functions, with_values
from ..reading.family.option_values import read_options
from ..search.options import Options

__all__ = ["Family"]


class Family:
    """A lattice with parameters.

    `equations` maps each field to its time derivative, as a string or a SymPy expression. It may also be whole
    equations: a string, a SymPy `Eq`, or a list of those. The keyword arguments are
    the other keys of a family file: `name`, `functions`, `periods`, `nonzero`, `weights`, `grid`, `set`, `ranks`, ...

    >>> family = Family({"u": "u[n]*(u[n+1] + a*u[n-1] + b)"}, grid={"b": [0, "1/2"]})
    >>> family.fields, family.parameters, family.size
    (('u',), ('a',), 2)
    """

    def __init__(self, equations: Any, **keys: Any) -> None:
        self._description = describe({"equations": equations, **keys}, {})

    @classmethod
    def load(cls, source: str | os.PathLike[str]) -> "Family":
        """Read a `.toml` file, a diffdens `.m` file, or the family of that name in the catalogue."""
        return cls._of(describe_source(source))

    @classmethod
    def _of(cls, description: Description) -> "Family":
        family = cls.__new__(cls)
        family._description = description
        return family

    @property
    def name(self) -> str:
        return self._description.name

    @property
    def fields(self) -> tuple[str, ...]:
        return self._description.model.fields

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that stay symbolic: those neither on the grid nor set."""
        return self._description.model.parameters

    @property
    def functions(self) -> tuple[str, ...]:
        """The unknown functions, which `classify` finds."""
        return self._description.model.unknown

    @property
    def size(self) -> int:
        """The number of members."""
        return self._description.model.size

    def set(self, values: Mapping[Any, Any]) -> "Family":
        """A copy with some parameters fixed, each to a number or to an expression in the others."""
        return Family._of(with_values(self._description, values))

    def to_dict(self) -> dict[str, Any]:
        """The keys of an equivalent family file. `Family(**family.to_dict())` is the same family."""
        return keys_of(self._description)

    def __repr__(self) -> str:
        return f"Family({self._description.data['equations']!r}, name={self.name!r})"


FamilyLike: TypeAlias = Family | str | os.PathLike[str]


def described(
    family: FamilyLike, values: Mapping[Any, Any] | None = None, functions: Any = None
) -> Description:
    """What the rest of the package works with, for whatever a user may give as a family."""
    if not isinstance(family, Family):
        try:
            description = describe_source(family, functions)
        except InputError:  # A cell cannot be written until its shifts have their values.
            if not (values and isinstance(values, Mapping)):
                raise
            return describe_source(family, functions, values)
    elif functions is None:
        description = family._description
    else:
        description = with_functions(family._description, functions)
    return with_values(description, values) if values else description


def options_of(family: Description, overrides: Mapping[str, Any] | None = None) -> Options:
    """The defaults, overridden by the family's options, and those by the `overrides` that are not None."""
    return Options(**family.options | read_options(overrides or {}, family.options))


def keys_of(family: Description) -> dict[str, Any]:
    defaults = Options().as_data()
    options = {key: value for key, value in options_of(family).as_data().items() if value != defaults[key]}
    return {"name": family.name, **family.data, **options}
