"""A matrix U that the user gives to `verify`, with its spectral parameter.

>>> cells_of("[[z, u[n]], [-1, 0]]")
[['z', 'u[n]'], ['-1', '0']]
"""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from ...errors import InputError, excerpt, located, suggestion
from ...lattice.model import Model
from ...syntax.tree import IMAGINARY_UNIT, Node, free_names, replaced
from ..notation.definitions import Shorthands
from .expressions import is_in_new_fields, read_expression
from .modelling import names_context, natural_order
from .values import expression_text

_ORDER = 12  # the most rows
_EXAMPLE = "write its rows as in [[z, u[n]], [-1, 0]]"
_USUAL = ("z", "lambda", "λ", "mu", "μ")  # names of a spectral parameter
_TYPESET = re.compile(
    r"(?P<factor>.*?)(?:\\left[(\[]|[(\[])?\s*\\begin\{(?P<kind>[pb]?matrix|smallmatrix|array)\}"
    r"(?:(?<=array\})\{[lcr |]+\})?(?P<rows>.*)\\end\{(?P=kind)\}\s*(?:\\right[)\]]|[)\]])?",
    re.DOTALL,
)
_LISTED = re.compile(
    r"(?P<factor>.*?)(?P<call>(?:\w+\.)?(?:array|[mM]atrix)\()?(?P<rows>\[\s*\[.*\]|\{\s*\{.*\})(?(call)\))",
    re.DOTALL,
)
_BY_SEMICOLONS = re.compile(r"(?P<factor>(?:.*\*)??)\s*\[(?P<rows>.*;.*)\]", re.DOTALL)
_CLOSING = {"[": "]", "{": "}", "(": ")"}


class WrittenMatrix(NamedTuple):
    rows: list[list[Node]]
    unknowns: list[str]  # coefficients c1, c2, ..., and last the spectral parameter
    in_new_fields: bool


def read_matrix(
    value: Any, model: Model, new_fields: Collection[str], shorthands: Shorthands
) -> WrittenMatrix:
    """`new_fields` are those of the member's lattice, which recasting may have brought in."""
    known, fields = model.all_parameters, sorted({*model.fields, *new_fields})
    names = [*known, *(name for name in _USUAL if name not in fields)]
    context = names_context(fields, names, {}, {}, bool(model.imaginary))
    rows: list[list[Node]] = []
    for i, cells in enumerate(cells_of(value), 1):
        rows.append([])
        for j, text in enumerate(cells, 1):
            with located(f"row {i}, column {j}"):
                node = read_expression(text, context, model, shorthands)
            rows[-1].append(replaced(node, {model.imaginary: IMAGINARY_UNIT}))
    nodes = [node for row in rows for node in row]
    unknowns = sorted(set().union(*map(free_names, nodes)) - set(known), key=natural_order)
    coefficients = [name for name in unknowns if re.fullmatch(r"c_?[0-9]+", name)]
    spectral = _spectral([name for name in unknowns if name not in coefficients], [*known, *fields])
    return WrittenMatrix(rows, [*coefficients, spectral], is_in_new_fields(nodes, model, new_fields))


def cells_of(value: Any) -> list[list[str]]:
    """The entries of a square matrix in nested lists, a SymPy matrix, or text from a program or from LaTeX."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str):
        factor, value = _rows(value)
        value = [[f"({factor})*({x})" if factor and x.strip() else x for x in row] for row in value]
    if (
        not isinstance(value, list | tuple)
        or not value
        or not all(isinstance(x, list | tuple) for x in value)
    ):
        raise InputError(f"{excerpt(repr(value))} is no matrix; {_EXAMPLE}")
    for number, row in enumerate(value, 1):
        if len(row) != len(value):
            size = f"{len(value)} {'row' if len(value) == 1 else 'rows'}"
            raise InputError(
                f"the matrix is not square: it has {size}, and row {number} has length {len(row)}"
            )
    if len(value) > _ORDER:
        raise InputError(f"the matrix has more than the limit of {_ORDER} rows")
    return [[expression_text(entry).strip() for entry in row] for row in value]


def _rows(text: str) -> tuple[str, list[list[str]]]:
    """The factor before a matrix, and its entries. A name such as U_n = before it is dropped."""
    text = re.sub(r"^[^=]*=", "", text).strip().rstrip(".,;")
    if found := _TYPESET.fullmatch(text):
        rows = re.split(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?", found["rows"])
        cells = [row.split("&") for row in rows if row.strip()]
    elif found := _LISTED.fullmatch(text):
        cells = [_items(row) for row in _items(found["rows"])]
    elif found := _BY_SEMICOLONS.fullmatch(text):
        cells = [_items(f"[{row}]") for row in found["rows"].split(";")]
        cells = [row[0].split() if len(row) == 1 else row for row in cells]
    else:
        return "", [_items(row) for row in _items(text)]
    factor = re.sub(r"(\*|\\cdot|\\times|\\[,;!])$", "", found["factor"].strip())
    return "-1" if factor == "-" else factor, cells


def _items(text: str) -> list[str]:
    """What stands between the commas of a list."""
    text, items, closers = text.strip(), [""], list[str]()
    for place, letter in enumerate(text if text[:1] in "[{" else ""):
        if letter in _CLOSING:
            closers.append(_CLOSING[letter])
        elif letter in _CLOSING.values() and closers.pop() != letter:
            break
        if not closers:
            if place == len(text) - 1:
                return items if items[1:] or items[0].strip() else []
            break
        if letter == "," and len(closers) == 1:
            items.append("")
        elif place:
            items[-1] += letter
    raise InputError(f"'{excerpt(text)}' is no list in matching brackets, so this is no matrix; {_EXAMPLE}")


def _spectral(names: list[str], known: list[str]) -> str:
    if not names:
        raise InputError(
            "the matrix has no spectral parameter; give it one name, such as z, that the family does not use"
        )
    first, *others = sorted(names, key=lambda name: name not in _USUAL)
    if others:
        raise InputError(
            f"it can have one spectral parameter, but has both '{excerpt(first)}' and '{excerpt(others[0])}', which "
            f"is no parameter, nor an unknown coefficient such as c1{suggestion(others[0], known).rstrip('?')}"
        )
    return first
