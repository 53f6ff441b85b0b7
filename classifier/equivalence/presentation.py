"""The lattice of a promising branch as a paper would print it: without its free scales."""

from dataclasses import replace
from functools import reduce
from typing import Any

from flint import fmpq

from ..algebra.ideal import Ideal
from ..algebra.ring import integral, leading_number, terms, used_variables
from ..calculus.monomials import reduced
from ..findings.records import SimpleForm
from ..lattice.invariance import scaled_parameters
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer, parameter_expression, parameter_text
from ..syntax.letters import unused_names
from ..syntax.multiples import rescaled
from ..syntax.printer import as_text, as_texts


def simple_form(own: Lattice, with_time: bool) -> SimpleForm:
    """A lattice in its own parameters, without its free scales and with simple names for those parameters."""
    scales = _scales(own)
    values = {own.parameters[place]: "1" for place in scales}
    if scales:
        ones: dict[Any, Any] = dict.fromkeys(scales, 1)
        own = own.mapped(lambda part: reduced({m: (c * own.denominator).subs(ones) for m, c in part.items()}))
        own = replace(
            own, conditions=Ideal(len(own.parameters), [c.subs(ones) for c in own.conditions]).basis
        )
    used = [own.parameters[k] for k in used_variables([*own.coefficients(), *own.conditions])]
    letters = unused_names("abcdfghk", "c", (*own.fields, *own.constants))
    if any(len(name) > 1 and name[-1].isdigit() for name in used):
        values |= {name: next(letters) for name in used if name not in own.constants}
    numbers = [number for rate in own.rates for value in rate.values() for _, number in terms(value)]
    first = max(own.rates[0], key=lambda m: (m[::-1], len(m)), default=None)
    scale = reduce(fmpq.gcd, numbers) * (-1 if first and leading_number(own.rates[0][first]) < 0 else 1)
    rates = tuple({monomial: value / scale for monomial, value in rate.items()} for rate in own.rates)
    own = replace(own, rates=rates, parameters=tuple(values.get(name, name) for name in own.parameters))
    form: SimpleForm = {
        "lattice": as_texts(Writer(own).equations()),
        "conditions": [
            parameter_text(integral(c), own.parameters) for c in own.conditions if not own.defines_constant(c)
        ],
        "parameters": values,
    }
    if with_time:
        form["time"] = as_text(rescaled(own.time_scale, parameter_expression(scale, ())))
    return form


def _scales(lattice: Lattice) -> list[int]:
    """The parameters that scaling makes 1: all the free ones if the fields' scales suffice, or else one for time."""
    size = len(lattice.parameters)
    if not size or lattice.relations or used_variables(c for part in lattice.below for c in part.values()):
        return []
    for scales_fields in (not lattice.below, False):
        pivots = scaled_parameters(lattice, range(size), lattice.conditions, scales_fields)
        if len(pivots) >= lattice.everywhere.dimension:
            break
    return pivots
