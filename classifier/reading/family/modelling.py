"""From a family's plain sections to its model: each is parsed, and they are checked together."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ... import limits
from ...errors import InputError, excerpt, located, suggestion
from ...lattice.model import ARGUMENT, DifferentialEquation, Equation, Model
from ...lattice.origins import PI
from ...syntax.printer import as_text
from ...syntax.tree import (
    ALTERNATING,
    IMAGINARY_UNIT,
    Applied,
    Call,
    Name,
    Node,
    Periodic,
    Power,
    Site,
    Sum,
    calls,
    free_names,
    has_fields,
    replaced,
    steps_of,
    walk,
)
from ..lexis.names import plain_name, refuse_twins, with_greek_letter
from ..notation.context import Context
from ..notation.equations import read_sides
from ..notation.parser import parse
from ..notation.vectors import component_names, unit_vector
from .cells import CellWriter, cell_length, fields_on_cell, values_of
from .functions import check_unknown, differential_equations
from .sections import declared_names, one_unit, place_of
from .values import exact, grid_values


def model_of(sections: Mapping[str, Any], lines: Mapping[str, int], places: Mapping[str, str]) -> Model:
    periods, vectors = sections.get("periods", {}), sections.get("vectors", {})
    fields = [key.rstrip("'") for key in sections["equations"]]
    with located("definitions"):
        functions = differential_equations(sections.get("definitions", []), fields, declared_names(sections))
    unknown = tuple(sections.get("functions", ()))
    declared = declared_names(sections)._replace(functions=dict.fromkeys([*unknown, *functions]))
    equations = _equations(sections["equations"], places, declared)
    laws = [function.rate for function in functions.values()]
    with located("constraints"):
        constraints = _constraints(
            sections.get("constraints", []), equations, functions, periods, vectors, "imaginary" in sections
        )
    imaginary = _imaginary(
        sections.get("imaginary"), [*(eq.rate for eq in equations), *constraints, *laws], fields
    )
    unit: dict[str, Node] = {imaginary: IMAGINARY_UNIT}
    equations = tuple(equation._replace(rate=replaced(equation.rate, unit)) for equation in equations)
    constraints = [replaced(node, unit) for node in constraints]
    nodes = [*(equation.rate for equation in equations), *constraints]
    functions = {name: own._replace(rate=replaced(own.rate, unit)) for name, own in functions.items()}
    names = _parameters([*nodes, *(own.rate for own in functions.values())], periods, fields) - {ARGUMENT}
    names |= {
        name for text in sections.get("set", {}).values() for name in re.findall(r"\w+", text) if name in PI
    }
    if len(names) > limits.PARAMETERS:
        raise InputError(f"there are more than the limit of {limits.PARAMETERS} parameters")
    refuse_twins({*names, *fields})
    with located("functions"):
        check_unknown(unknown, nodes, names)
    with located("vectors"):
        for name in vectors:
            if not unit_vector(name) and not {*component_names(name, vectors)} & {*names, *fields}:
                _require(name, names, ())

    def table(section: str, read: Callable[[str], Any], known: Collection[str] | None) -> dict[str, Any]:
        result = {}
        for key, value in sections.get(section, {}).items():
            with located(place_of(section, key, lines) if section != "set" else f"--set {excerpt(key)}"):
                for name in component_names(key, vectors) or values_of(key, periods):
                    if known is not None:
                        _require(name, known, fields)
                    result[name] = read(value)
        return result

    fixed = table("set", lambda text: _in_parameters(text, names, fields, unit), names)
    _refuse_cycles(fixed)
    grid = table("grid", grid_values, names)
    for name in grid.keys() & fixed.keys():
        node = fixed.pop(name)
        with located(f"--set {name}"):
            grid[name] = [exact(as_text(node))]
    with located("nonzero"):
        known = {*names, *periods}
        nonzero = [_in_parameters(text, known, fields, unit) for text in sections.get("nonzero", [])]
    with located("weighted"):
        weighted = [
            _require(name, names, fields)
            for given in sections.get("weighted", [])
            for name in values_of(plain_name(given), periods)
        ]
    recast = any(eq.order > 1 or _has_functions(eq.rate) for eq in equations)
    length = cell_length(nodes, periods)
    has_new_fields = recast or length > 1  # which have no names yet
    weights = table("weights", parse, None if has_new_fields else {*names, *fields})
    parameters = sorted(names - grid.keys() - fixed.keys(), key=natural_order)
    weighted += [name for name in names if name in weights]
    model = Model(
        equations,
        tuple(parameters),
        tuple(nonzero),
        grid,
        fixed,
        weights,
        tuple(p for p in parameters if p in weighted),
        tuple(constraints),
        imaginary,
        vectors=vectors,
        functions=functions,
        unknown=unknown,
    )
    return _on_cell(model, length, periods) if periods or length > 1 else model


def _has_functions(rate: Node) -> bool:
    """Whether it may need new fields. A power does unless its exponent is plainly a whole number."""
    return any(
        isinstance(node, Call | Applied)
        or (isinstance(node, Power) and steps_of(Sum(((1, node.exponent),))) is None)
        for node in walk(rate)
    )


def _parameters(nodes: list[Node], periods: Mapping[str, int], fields: Collection[str]) -> set[str]:
    """A periodic coefficient is one parameter for each site of its period."""
    names = set().union(*map(free_names, nodes))
    names |= {part.name for node in nodes for part in walk(node) if isinstance(part, Periodic)} - {
        ALTERNATING
    }
    with located("periods"):
        for name in periods:
            _require(name, names, fields)
            for value in set(values_of(name, periods)) & {*names, *fields}:
                raise InputError(
                    f"{value} is a value of {name}[n], and also a name in the equations; rename that"
                )
    return {value for name in names for value in values_of(name, periods)}


def _on_cell(model: Model, length: int, periods: Mapping[str, int]) -> Model:
    taken = {*model.all_parameters, *periods}
    fields = fields_on_cell(model.fields, length, taken) if length > 1 else {f: (f,) for f in model.fields}
    single = {name: parse(str(model.grid[name][0])) for name, size in model.grid_sizes.items() if size == 1}
    cell = CellWriter(length, fields, periods, {**model.fixed, **single})
    equations = []
    for name, order, rate, place in model.equations:
        with located(place):
            equations += [Equation(new, order, cell.at(rate, k), place) for k, new in enumerate(fields[name])]
    with located("constraints"):
        constraints = dict.fromkeys(copy for node in model.constraints for copy in cell.copies(node))
    weights = {
        new: cell.at(replaced(weight, {old: Name(parts[k]) for old, parts in fields.items()}), k)
        for name, weight in model.weights.items()
        for k, new in enumerate(fields.get(name, (name,)))
    }
    return replace(
        model,
        equations=tuple(equations),
        nonzero=tuple(dict.fromkeys(copy for node in model.nonzero for copy in cell.copies(node))),
        weights=weights,
        constraints=tuple(constraints),
        cell=length,
        cell_fields=fields,
        periods=periods,
    )


def _imaginary(given: str | None, nodes: list[Node], fields: list[str]) -> str:
    """The name of the imaginary unit, or nothing."""
    if given in fields:
        raise InputError(f"imaginary: {given} is a field")
    names = set().union(*map(free_names, nodes))
    if not given and any(calls(node, "conj", "abs") for node in nodes):
        given = one_unit(names & {"i", "I"})
    is_complex = any(
        call == IMAGINARY_UNIT or call.function != "sqrt"
        for x in nodes
        for call in calls(x, "sqrt", "conj", "abs")
    )
    return given or next((name for name in "iI" if is_complex and name not in (*names, *fields)), "")


def names_context(
    fields: Collection[str],
    names: Collection[str],
    periods: Collection[str],
    vectors: Mapping[str, int],
    is_complex: bool,
) -> Context:
    """The context in which a constraint or a density of a family is read."""
    moving = [name for name in vectors if component_names(name, vectors)[0] in fields]
    return Context((*fields, *moving), {*names, *periods}, periods, vectors, is_complex=is_complex)


def _constraints(
    texts: list[str],
    equations: tuple[Equation, ...],
    functions: Mapping[str, DifferentialEquation],
    periods: Mapping[str, int],
    vectors: Mapping[str, int],
    is_complex: bool,
) -> list[Node]:
    if sum(map(len, texts)) > limits.EQUATION_CHARACTERS:
        raise InputError(f"they are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters")
    orders = {equation.name: equation.order for equation in equations}
    rates = [*(equation.rate for equation in equations), *(own.rate for own in functions.values())]
    names = set().union(*map(free_names, rates)) - {ARGUMENT}
    nodes: list[Node] = []
    is_complex |= any(calls(equation.rate, "conj", "abs") for equation in equations)
    context = names_context(orders, names, periods, vectors, is_complex)
    for left, right in (pair for text in texts for pair in read_sides(text, context, is_relation=True)):
        nodes.append(left if as_text(right) == "0" else Sum(((1, left), (-1, right))))
        refuse_high_derivatives(nodes[-1], orders)
    known = names.union(*map(free_names, filter(has_fields, nodes)))
    while more := set().union(*(names for names in map(free_names, nodes) if names & known)) - known:
        known |= more
    for name in sorted(set().union(*map(free_names, nodes))):
        _require(name, known, orders)
    return nodes


def _equations(texts: Mapping[str, str], places: Mapping[str, str], names: Context) -> tuple[Equation, ...]:
    orders = {key.rstrip("'"): 2 if key.endswith("'") else 1 for key in texts}
    if len(orders) < len(texts):
        raise InputError("a field has both a first-order and a second-order equation")
    if sum(map(len, texts.values())) > limits.EQUATION_CHARACTERS:
        raise InputError(
            f"the equations are longer than the limit of {limits.EQUATION_CHARACTERS:,} characters"
        )
    equations = []
    for (name, order), (key, text) in zip(orders.items(), texts.items(), strict=True):
        place = places[key]
        with located(place):
            rate = parse(text, orders, names)
            refuse_high_derivatives(rate, orders)
        equations.append(Equation(name, order, rate, place))
    return tuple(equations)


def refuse_high_derivatives(expression: Node, orders: Mapping[str, int]) -> None:
    for node in walk(expression):
        if isinstance(node, Site) and node.order >= orders.get(node.name, 1):
            raise InputError(
                f"{excerpt(as_text(node))} is a derivative that the equations give; put that in its place"
            )


def _in_parameters(
    text: str, names: Collection[str], fields: Collection[str], unit: Mapping[str, Node]
) -> Node:
    node = replaced(parse(text), unit)
    for name in sorted(free_names(node)):
        _require(name, names, fields)
    if any(isinstance(part, Periodic) for part in walk(node)) or calls(node, "conj", "abs"):
        raise InputError(f"'{excerpt(text)}' must be an expression in the parameters, with no conjugate")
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
