"""The sections of a family, brought to plain, JSON-like data."""

import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import Any

from ... import limits
from ...errors import InputError, excerpt, located
from ...lattice.model import Progression
from ..lexis.names import RESERVED, function_named, plain_name
from ..notation.context import Context
from ..notation.equations import Solved, TypedEquation, key_of, solved
from ..notation.statements import is_whole
from .from_sympy import refuse_two_times
from .option_values import READERS
from .values import expression_text, grid_values, whole

LABELS = ("name", "description", "reference")
_TOP_KEYS = (
    *LABELS,
    "nonzero",
    "weighted",
    "density",
    "constraints",
    "definitions",
    "functions",
    "imaginary",
    "periods",
    "vectors",
    "rank",
    *READERS,
)


def checked_sections(data: Mapping[str, Any], lines: Mapping[str, int]) -> tuple[dict[str, Any], Solved]:
    """Every section that is given, with plain names and with text for values, and how its equations were read."""
    if (given := data.get("equations")) is None or (isinstance(given, str | Collection) and not len(given)):
        raise InputError('there are no equations; add a table [equations] with a line like u = "u[n]*u[n+1]"')
    if not isinstance(given, Mapping):
        given = dict(enumerate(given if isinstance(given, list | tuple) else [given], 1))
    refuse_two_times(given)
    entries = [_entry(key, value, given, lines) for key, value in given.items()]
    _refuse_derivatives_as_keys(entries)
    sections: dict[str, Any] = {}
    readers: dict[str, tuple[Callable[[str], str], Callable[[Any], Any]]] = {
        "weights": (plain_name, expression_text),
        "grid": (plain_name, _grid_data),
        "set": (plain_name, expression_text),
        "periods": (plain_name, _period),
        "vectors": (_vector_name, lambda value: whole(value, 1, limits.FIELDS)),
    }
    for section, (read_key, read_value) in readers.items():
        table = data.get(section, {})
        if not isinstance(table, Mapping):
            raise InputError(f"{section} must be a table of names and values, under the heading [{section}]")
        for key, value in table.items():
            with located(place_of(section, str(key), lines)):
                _refuse_misplaced(section, str(key), value, given)
                name = read_key(str(key))
                if name in sections.setdefault(section, {}) and section != "set":
                    raise InputError(f"{name} is given twice")
                sections[section][name] = read_value(value)
    for section in ("nonzero", "weighted", "constraints", "definitions"):
        items = data.get(section, [])
        with located(section):
            if texts := [*map(expression_text, items if isinstance(items, list | tuple | set) else [items])]:
                sections[section] = sorted(texts) if isinstance(items, set) else texts
    with located("functions"):
        if unknown := _function_names(data.get("functions", [])):
            sections["functions"] = unknown
    if "density" in data:
        with located("density"):
            sections["density"] = expression_text(data["density"])
    entries += [
        TypedEquation("", text, "definitions", True, True) for text in sections.pop("definitions", [])
    ]
    equations = solved(entries, declared_names(sections))
    if equations.differential:
        sections["definitions"] = equations.differential
    sections = {"equations": equations.rates, **sections} | (
        {"vectors": equations.vectors} if equations.vectors else {}
    )
    for name, period in equations.periods.items():
        if sections.setdefault("periods", {}).setdefault(name, _period(period)) != period:
            raise InputError(f"periods: the equations give {name} another period, {period}")
    if equations.constraints:
        sections["constraints"] = [*sections.get("constraints", []), *equations.constraints]
    with located("imaginary"):
        if names := {_imaginary_name(data["imaginary"])} if "imaginary" in data else equations.imaginary:
            sections["imaginary"] = one_unit(names)
    return sections, equations


def declared_names(sections: Mapping[str, Any]) -> Context:
    """What the other keys say about the names in the equations."""
    known = {
        name for key in ("weights", "grid", "set", "periods", "vectors") for name in sections.get(key, ())
    }
    known |= {plain_name(text) for key in ("nonzero", "weighted") for text in sections.get(key, ())}
    unknown = dict.fromkeys(sections.get("functions", ()))
    return Context((), {*known, *unknown}, sections.get("periods", {}), sections.get("vectors", {}), unknown)


def _function_names(value: Any) -> list[str]:
    """The unknown functions, from a list or from text such as "f,g". A SymPy function stands for its name."""
    items = (
        sorted(value, key=str)
        if isinstance(value, set)
        else value
        if isinstance(value, list | tuple)
        else [value]
    )
    names: list[str] = []
    for item in items:
        text = item if isinstance(item, str) else getattr(item, "name", None)
        if not isinstance(text, str):
            raise InputError(f'expected names in quotes, such as ["f", "g"], but found {excerpt(repr(item))}')
        for name in map(plain_name, text.replace(",", " ").split()):
            if not name.isidentifier():
                raise InputError(f"'{excerpt(name)}' is no name; give the names alone, as in f,g")
            if name in RESERVED or function_named(name):
                raise InputError(
                    f"{name} has a meaning already, and cannot be an unknown function; rename it"
                )
            names += [name] if name not in names else []
    return names


def _vector_name(key: str) -> str:
    return (key_of(key) or (plain_name(key), 0))[0]


def _period(value: Any) -> int:
    return whole(value, 1, limits.CELL)


def _entry(key: Any, value: Any, given: Mapping[Any, Any], lines: Mapping[str, int]) -> TypedEquation:
    """A list has numbers for keys."""
    is_listed = isinstance(key, int)
    place = (
        (f"equation {key}" if len(given) > 1 else "") if is_listed else place_of("equations", str(key), lines)
    )
    with located(place):
        _refuse_misplaced("equations", str(key), value, given)
        text = expression_text(value)
        if is_listed or is_whole(text):
            return TypedEquation("", text, place, isinstance(value, str))
        return TypedEquation(_equation_key(_key_text(key)), text, place)


def _refuse_derivatives_as_keys(entries: list[TypedEquation]) -> None:
    names, texts = [entry.key.rstrip("'") for entry in entries], " ".join(entry.text for entry in entries)
    for name, entry in zip(names, entries, strict=True):
        stem = re.sub("^d|_t$", "", name)
        if stem not in (*names, "") and re.search(rf"\b{stem}(\[|_\{{?n)", texts):
            raise InputError(f"{entry.place}: the key is the field itself; write {stem} in place of {name}")


def _key_text(key: Any) -> str:
    """A SymPy key may be a derivative."""
    text = expression_text(key) if getattr(key, "is_Derivative", False) else str(key)
    return re.sub(r"^\(\((.*)\)('+)\)$", r"\1\2", text)


def _imaginary_name(value: Any) -> str:
    value = "I" if type(value).__name__ == "ImaginaryUnit" else value
    if not isinstance(value, str) or not (name := plain_name(value)).isidentifier() or name in RESERVED:
        raise InputError(f'expected a name in quotes, such as "i", but found {excerpt(repr(value))}')
    return name


def one_unit(names: set[str]) -> str:
    if len(names) > 1:
        raise InputError(
            'both i and I may be the imaginary unit; spell it one way, or say which is with imaginary = "i"'
        )
    return min(names, default="")


def _refuse_misplaced(section: str, key: str, value: Any, equations: Mapping[Any, Any]) -> None:
    """TOML puts a key that is written after a heading under that heading."""
    is_value = section == "equations" and isinstance(value, int | float | Decimal | list) and value != 0
    if not is_value and key not in _TOP_KEYS:
        return
    rates = {str(name): _words_of(rate) for name, rate in equations.items()}
    word = rf"(?<![^\W\d]){re.escape(key)}"
    if key in _TOP_KEYS:
        is_field = re.search(rf"{word}[\[(_]", _words_of(value))
        if not is_field and not any(re.search(rf"{word}\b", rates[name]) for name in rates.keys() - {key}):
            raise InputError(f"{key} has landed in [{section}]; move it above the first heading")
    if is_value and re.search(rf"{word}\b(?!\s*[\[(])", " ".join(rates.values())):
        raise InputError(
            f"this would make {key} a field; give a parameter its value under [set], or several under [grid]"
        )


def _words_of(value: Any) -> str:
    """The text in which to look for names. A number has none, and may be too long to print."""
    return "" if isinstance(value, int | list) else str(value)


def place_of(section: str, key: str, lines: Mapping[str, int]) -> str:
    what = f"equation for {excerpt(key)}" if section == "equations" else f"[{section}] {excerpt(key)}"
    line = lines.get(f"{section}.{key}")
    return f"line {line}, {what}" if line else what


def _equation_key(key: str) -> str:
    """u for a first derivative and u'' for a second, however the key is written."""
    text = key.strip().replace('"', "''")
    stem = text.rstrip("'")
    is_name = stem.isascii() and stem.isidentifier() and not stem.endswith("_n")
    name, order = (
        (stem, len(text) - len(stem))
        if is_name
        else key_of(text) or (plain_name(stem), len(text) - len(stem))
    )
    if not name.isidentifier() or name.startswith("_") or name.endswith("_"):
        raise InputError("the key must be the name of a field, such as u, or \"y''\" for a second derivative")
    if name in RESERVED:
        raise InputError(f"{name} is reserved, and cannot be a field; rename it")
    if order > 2:
        raise InputError("only first and second time derivatives are read; add a field for the lower one")
    return name + "''" * (order == 2)


def _grid_data(value: Any) -> str | list[str]:
    values = grid_values(value)
    if not isinstance(values, Progression):
        return [str(number) for number in values]
    is_plain = values.step == values.first.denominator == 1
    return f"{values[0]}..{values[-1]}" + f" step {values.step}" * (not is_plain)
