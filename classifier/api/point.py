"""The point of a branch at which it is simulated: a number for every parameter, from those that a user gives."""

import cmath
import numbers
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..errors import InputError, excerpt, located, suggestion
from ..findings.records import BranchRecord, Heading, MemberRecord
from ..lattice.model import Model
from ..reading.family.cells import values_of
from ..reading.lexis.names import plain_name
from ..reading.notation.parser import parse
from ..report.digest import facts
from ..syntax.tree import free_names, replaced
from .expressions import difference, saved_expression, to_sympy
from .numeric import Constant

_TOLERANCE = 1e-9  # of a condition, relative to its largest term, so that an irrational value may be a float


class BranchSource(NamedTuple):
    """The records from which a branch was read."""

    heading: Heading
    member: MemberRecord
    branch: BranchRecord


def parameter_values(source: BranchSource, model: Model, values: Mapping[Any, Any]) -> dict[str, Constant]:
    """The value of each parameter, whether it is given, set, on the grid, or follows from the conditions."""
    heading, member, branch = source
    point = dict(_given(model, values))
    settings = {name: saved_expression(heading, text) for name, text in member["values"].items()}
    settings |= {
        name: to_sympy(replaced(replaced(node, model.fixed), model.fixed))
        for name, node in model.fixed.items()
    }
    equations = {f"{name} = {value}": sympy.Symbol(name) - value for name, value in settings.items()}
    for text in [*branch.get("solved", []), *(f"{poly} = 0" for poly in branch["conditions"])]:
        equations[text] = saved_expression(heading, difference(text))
    polys = {text: sympy.expand(sympy.numer(sympy.together(value))) for text, value in equations.items()}
    while found := next(filter(None, (_solved(poly, point) for poly in polys.values())), None):
        point |= found
    for text, poly in polys.items():
        if poly.free_symbols <= point.keys() and not _is_zero(poly, point):
            raise InputError(f"these values are not on the branch, which has {excerpt(text, 200)}")
    if missing := [name for name in model.parameters if sympy.Symbol(name) not in point]:
        raise InputError(_request(missing, branch))
    if unset := [name for name in settings if sympy.Symbol(name) not in point]:
        raise InputError(f"at these values {unset[0]} = {settings[unset[0]]} divides by zero")
    for text in member.get("nonzero", []):
        if saved_expression(heading, text).xreplace(point).expand() == 0:
            raise InputError(f"these values were not searched, as {text} must not be zero")
    constants = {str(name): _constant(value) for name, value in point.items()}
    for name in model.parameters if model.conjugated else ():
        if constants[name].imag:
            raise InputError(
                f"{name} must be real, since the search took each parameter for its own conjugate; "
                "write a complex one as a + i*b in the equations"
            )
    return constants


def _given(model: Model, values: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    if not isinstance(values, Mapping):
        raise InputError(f"expected names with values, as in {{'a': 1}}, but found {excerpt(repr(values))}")
    known = model.all_parameters
    for key, value in values.items():
        names = values_of(name := plain_name(str(key)), model.periods)
        if names[0] not in known:
            hint = suggestion(name, known) if known else "; this lattice has none"
            raise InputError(f"there is no parameter '{excerpt(name)}'{hint}")
        is_listed = name in model.periods and isinstance(value, list | tuple | np.ndarray)
        if is_listed and len(value) != len(names):
            raise InputError(f"{name} has the period {len(names)}, but {len(value)} values are given")
        with located(name):
            for place, each in enumerate(names):
                yield sympy.Symbol(each), _number(value[place] if is_listed else value)


def _number(value: Any) -> Any:
    """An exact SymPy number. A float counts as the decimal that Python prints for it."""
    if isinstance(value, str):
        node = parse(value)
        number = None if free_names(node) else to_sympy(node)
    elif isinstance(value, sympy.Expr):
        number = value if value.is_number else None
    elif isinstance(value, bool) or not isinstance(value, numbers.Complex):
        number = None
    elif isinstance(value, numbers.Rational):
        number = sympy.Rational(int(value.numerator), int(value.denominator))
    elif cmath.isfinite(value := complex(value)):
        number = sympy.Rational(repr(value.real)) + sympy.I * sympy.Rational(repr(value.imag))
    else:
        number = None
    if number is None or not number.is_finite or not cmath.isfinite(complex(number)):
        raise InputError(f"expected a finite number, but found {excerpt(repr(value))}")
    return number


def _solved(poly: Any, point: Mapping[Any, Any]) -> dict[Any, Any]:
    """The value of a parameter, if at the point the polynomial has no other left, and is linear in it."""
    if poly.free_symbols <= point.keys():
        return {}
    rest = sympy.expand(poly.xreplace(point))
    name, *others = rest.free_symbols or [None]
    if name is None or others or not rest.is_polynomial(name) or sympy.degree(rest, name) != 1:
        return {}
    return {name: -rest.coeff(name, 0) / rest.coeff(name, 1)}


def _is_zero(poly: Any, point: Mapping[Any, Any]) -> bool:
    terms = [complex(term.xreplace(point)) for term in sympy.Add.make_args(poly)]
    return abs(sum(terms)) <= _TOLERANCE * max(map(abs, terms))


def _request(missing: list[str], branch: BranchRecord) -> str:
    """The message that asks for those of the `missing` parameters for which no condition is solved."""
    conditions = {text.partition(" = ")[0]: text for text in facts.conditions_of(branch)}
    free = [name for name in missing if name not in conditions] or missing
    ties = [text for left, text in conditions.items() if not left.isidentifier()]
    example = ", ".join(f"{name!r}: ..." for name in free[:3])
    return f"the ring needs a value for {', '.join(free)}, as in values={{{example}}}" + (
        f"; the branch has {excerpt(', '.join(ties), 200)}" * bool(ties)
    )


def _constant(value: Any) -> Constant:
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    number = complex(value)
    return number if number.imag else number.real
