"""The sections of a family: first brought to plain, JSON-like data, then parsed and checked together."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from typing import Any

from .. import limits
from ..errors import InputError, excerpt, located, suggestion
from ..lattice.input_syntax import as_text
from ..lattice.model import Equation, Model
from ..lattice.syntax import Call, Node, Site, free_names, walk
from .names import RESERVED, plain_name, refuse_twins, with_greek_letter
from .option_values import READERS
from .parser import parse
from .values import exact, expression_text, grid_values

LABELS = ("name", "description", "reference")
_TOP_KEYS = (*LABELS, "nonzero", "weighted", "density", "rank", *READERS)
_DOTS = str.maketrans({"\u0307": "'", "\u0308": "''"})  # one or two dots over a letter
_KEY = re.compile(r"(?P<name>.+?)(?P<before>'*)(?:\[n\]|\(n\)|_n|_\{n\})?(?P<after>'*)(?:\(t\)|\[t\])?")


def checked_sections(data: Mapping[str, Any], lines: Mapping[str, int]) -> dict[str, Any]:
    """Every section that is given, with plain names and with text for values."""
    if not data.get("equations"):
        raise InputError('there are no equations; add a table [equations] with a line like u = "u[n]*u[n+1]"')
    sections: dict[str, Any] = {}
    readers: dict[str, tuple[Callable[[str], str], Callable[[Any], Any]]] = {
        "equations": (_equation_key, expression_text),
        "weights": (plain_name, expression_text),
        "grid": (plain_name, _grid_data),
        "set": (plain_name, expression_text),
    }
    for section, (read_key, read_value) in readers.items():
        table = data.get(section, {})
        if not isinstance(table, Mapping):
            raise InputError(f"{section} must be a table of names and values, under the heading [{section}]")
        for key, value in table.items():
            with located(_place(section, str(key), lines)):
                _refuse_misplaced(section, str(key), value, data)
                name = read_key(str(key))
                if name in sections.setdefault(section, {}) and section != "set":
                    raise InputError(f"{name} is given twice")
                sections[section][name] = read_value(value)
    for section in ("nonzero", "weighted"):
        items = data.get(section, [])
        with located(section):
            if texts := [*map(expression_text, items if isinstance(items, list | tuple | set) else [items])]:
                sections[section] = sorted(texts) if isinstance(items, set) else texts
    if "density" in data:
        with located("density"):
            sections["density"] = expression_text(data["density"])
    return sections


def _refuse_misplaced(section: str, key: str, value: Any, data: Mapping[str, Any]) -> None:
    """TOML puts a key that is written after a heading under that heading."""
    is_value = section == "equations" and isinstance(value, int | float | Decimal | list) and value != 0
    if not is_value and key not in _TOP_KEYS:
        return
    rates = {str(name): _words_of(rate) for name, rate in data["equations"].items()}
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


def _place(section: str, key: str, lines: Mapping[str, int]) -> str:
    what = f"equation for {excerpt(key)}" if section == "equations" else f"[{section}] {excerpt(key)}"
    line = lines.get(f"{section}.{key}")
    return f"line {line}, {what}" if line else what


def _equation_key(key: str) -> str:
    """u for a first derivative and u'' for a second, however the key is written."""
    text = re.sub(r"\s", "", key).translate(str.maketrans({"′": "'", "’": "'", "″": "''", '"': "''"}))
    text = re.sub(r"^d(.+)/dt$", r"\1'", text)
    text = re.sub(r"^\\(d?)dot\{(.+?)\}", lambda found: found[2] + "'" * (1 + len(found[1])), text)
    text = unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).translate(_DOTS))
    found = _KEY.fullmatch(text)
    name = plain_name(found["name"]) if found else ""
    if not found or not name.isidentifier() or name.startswith("_") or name.endswith("_"):
        raise InputError("the key must be the name of a field, such as u, or \"y''\" for a second derivative")
    if name in RESERVED:
        raise InputError(f"{name} is reserved, and cannot be a field; rename it")
    order = len(found["before"] + found["after"])
    if order > 2:
        raise InputError("only first and second time derivatives are read; add a field for the lower one")
    return name + "''" * (order == 2)


def _grid_data(value: Any) -> str | list[str]:
    values = grid_values(value)
    return f"{values[0]}..{values[-1]}" if isinstance(values, range) else [str(number) for number in values]


def model_of(sections: Mapping[str, Any], lines: Mapping[str, int]) -> Model:
    equations = _equations(sections["equations"], lines)
    fields = [equation.name for equation in equations]
    names = set().union(*(free_names(equation.rate) for equation in equations))
    if len(names) > limits.PARAMETERS:
        raise InputError(f"there are more than the limit of {limits.PARAMETERS} parameters")
    refuse_twins({*names, *fields}, sections["equations"].values())

    def table(section: str, read: Callable[[str], Any], known: Collection[str] | None) -> dict[str, Any]:
        result = {}
        for key, value in sections.get(section, {}).items():
            with located(_place(section, key, lines) if section != "set" else f"--set {excerpt(key)}"):
                if known is not None:
                    _require(key, known, fields)
                result[key] = read(value)
        return result

    fixed = table("set", lambda text: _in_parameters(text, names, fields), names)
    _refuse_cycles(fixed)
    grid = table("grid", grid_values, names)
    for name in grid.keys() & fixed.keys():
        node = fixed.pop(name)
        with located(f"--set {name}"):
            grid[name] = [exact(as_text(node))]
    with located("nonzero"):
        nonzero = [_in_parameters(text, names, fields) for text in sections.get("nonzero", [])]
    with located("weighted"):
        weighted = [_require(plain_name(name), names, fields) for name in sections.get("weighted", [])]
    recast = any(eq.order > 1 or any(isinstance(node, Call) for node in walk(eq.rate)) for eq in equations)
    weights = table("weights", parse, None if recast else {*names, *fields})  # new fields have no names yet
    parameters = sorted(names - grid.keys() - fixed.keys(), key=natural_order)
    weighted += [name for name in names if name in weights]
    return Model(
        equations,
        tuple(parameters),
        tuple(nonzero),
        grid,
        fixed,
        weights,
        tuple(p for p in parameters if p in weighted),
    )


def _equations(texts: Mapping[str, str], lines: Mapping[str, int]) -> tuple[Equation, ...]:
    orders = {key.rstrip("'"): 2 if key.endswith("'") else 1 for key in texts}
    if len(orders) < len(texts):
        raise InputError("a field has both a first-order and a second-order equation")
    if sum(map(len, texts.values())) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"the equations are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    if len(orders) > limits.FIELDS:
        raise InputError(f"there are more than the limit of {limits.FIELDS} fields")
    for name, key in zip(orders, texts, strict=True):
        stem = re.sub("^d|_t$", "", name)
        if stem not in (*orders, "") and re.search(rf"\b{stem}(\[|_\{{?n)", " ".join(texts.values())):
            with located(_place("equations", key, lines)):
                raise InputError(f"the key is the field itself; write {stem} in place of {name}")
    equations = []
    for (name, order), (key, text) in zip(orders.items(), texts.items(), strict=True):
        place = _place("equations", key, lines)
        with located(place):
            rate = parse(text, orders)
            refuse_high_derivatives(rate, orders)
            for node in walk(rate):
                if isinstance(node, Call) and node.function == "log":
                    raise InputError(f"{excerpt(as_text(node))} cannot be recast in polynomial form")
        equations.append(Equation(name, order, rate, place))
    return tuple(equations)


def refuse_high_derivatives(expression: Node, orders: Mapping[str, int]) -> None:
    for node in walk(expression):
        if isinstance(node, Site) and node.order >= orders.get(node.name, 1):
            raise InputError(
                f"{excerpt(as_text(node))} is a derivative that the equations give; put that in its place"
            )


def _in_parameters(text: str, names: Collection[str], fields: Collection[str]) -> Node:
    node = parse(text)
    for name in sorted(free_names(node)):
        _require(name, names, fields)
    if any(isinstance(part, Call) for part in walk(node)):
        raise InputError(f"'{excerpt(text)}' must be a rational expression in the parameters")
    return node


def _require(name: str, known: Collection[str], fields: Collection[str]) -> str:
    if name in known:
        return name
    if name in fields:
        raise InputError(f"{name} is a field, not a parameter")
    twins = [other for other in known if with_greek_letter(other) == with_greek_letter(name)]
    hint = suggestion(twins[0] if twins else name, sorted(known))
    raise InputError(f"the equations have no '{excerpt(name)}'{hint}")


def _refuse_cycles(fixed: Mapping[str, Node]) -> None:
    uses = {name: free_names(node) & fixed.keys() for name, node in fixed.items()}
    depth: dict[str, int] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            depth[name] = 1 + max((depth[other] for other in uses[name]), default=0)
    except CycleError as error:
        raise InputError(f"--set: {error.args[1][0]} is set in terms of itself") from None
    if max(depth.values(), default=0) > 2:
        raise InputError("--set: write each value in terms of parameters that are free, or set to numbers")


def natural_order(name: str) -> list[Any]:
    """Sorts a2 before a10."""
    return [
        (len(part), part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))
    ]
