"""The lattices of the promising branches as a paper would list them, and which of them are copies of others."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import islice, permutations, product
from typing import Any

from flint import fmpq

from ..algebra.chart import generic_chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, integral, leading_number, polynomial_ring, terms, used_variables
from ..calculus.monomials import Monomial, Terms, reduced, stretched
from ..findings.records import STRETCHED, SimpleForm
from ..lattice.invariance import scaled_parameters
from ..lattice.lattice import Lattice
from ..lattice.numbering import Flow, renumbered
from ..lattice.restriction import own_lattice
from ..lattice.writing import Writer, parameter_expression, parameter_text
from ..search.formal.reach import Reach
from ..syntax.letters import unused_names
from ..syntax.multiples import rescaled
from ..syntax.printer import as_text, as_texts
from .changes import is_scaled_image
from .scaling import are_rescaled

_Renumbering = tuple[tuple[int, ...], int]  # an order of the fields, and -1 for a reflection
_Support = tuple[frozenset[Monomial], ...]  # the monomials of each equation
_SOLVED_PARAMETERS = 16  # of two lattices together, beyond which their equations are not solved for a change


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


def copies(family: Lattice, reaches: Mapping[Ideal, Reach | None]) -> Iterator[tuple[Ideal, Ideal, str]]:
    """Each of these branches that is an image of another, with that one and the change between them."""
    primes = [] if family.relations else list(reaches)
    changes = list(product(islice(permutations(range(len(family.fields))), 6), (1, -1)))
    narrow = {prime: own_lattice(family, prime).unstretched() for prime in primes}
    firsts: dict[
        tuple[int, _Support], list[tuple[Ideal, _Renumbering]]
    ] = {}  # by the dimension and the terms of the image
    for prime in sorted(primes, key=lambda prime: (narrow[prime][1], -sum(reaches[prime] or ()))):
        theirs, stretch = narrow[prime]
        for first, change in firsts.get((prime.dimension, _support(theirs.parts)), []):
            ours, (factor, rest) = narrow[first][0], divmod(stretch, narrow[first][1])
            if not rest and (
                _is_rescaled(ours, theirs, change)
                or (
                    _is_image(family, first, prime, change, factor)
                    if _has_a_parameter_for_each_term(family)
                    else _is_solved_image(ours, theirs, change)
                )
            ):
                yield prime, first, _words(change, factor)
                break
        else:
            for change in changes:
                firsts.setdefault((prime.dimension, _support(_changed(theirs, change))), []).append(
                    (prime, change)
                )


def _support(parts: Iterable[Terms]) -> _Support:
    return tuple(map(frozenset, parts))


def _changed(lattice: Lattice, change: _Renumbering) -> Flow:
    order, sign = change
    return renumbered(lattice.parts, order, [0] * len(order), sign)


def _is_rescaled(first: Lattice, second: Lattice, change: _Renumbering) -> bool:
    if first.parameters or second.parameters:
        return False
    return are_rescaled([_changed(first, change)], [second.parts], len(first.fields), Ideal(0))


def _has_a_parameter_for_each_term(family: Lattice) -> bool:
    values = (value for rate in family.rates for value in rate.values())
    return not family.below and all(len(value) == value.total_degree() == 1 for value in values)


def _is_solved_image(first: Lattice, second: Lattice, change: _Renumbering) -> bool:
    """Whether each, at general values of its parameters, is the other at some values, up to the change and scales."""
    flows = _changed(first, change), second.parts
    sides = list(zip(flows, (first.everywhere, second.everywhere), strict=True))
    return first.everywhere.size + second.everywhere.size <= _SOLVED_PARAMETERS and all(
        is_scaled_image(*ours, *theirs, len(first.fields)) for ours, theirs in (sides, sides[::-1])
    )


def _is_image(family: Lattice, first: Ideal, second: Ideal, change: _Renumbering, factor: int) -> bool:
    """Whether the changed terms of one branch are a point of the other, where each term has its own parameter."""
    places = {
        (field, monomial): value
        for field, rate in enumerate(family.rates)
        for monomial, value in rate.items()
    }
    chart, space = generic_chart(first), polynomial_ring(first.size)
    flow: list[Terms] = [stretched(rate, factor) for rate in _changed(family.carried_to(chart), change)]
    point: dict[int, Poly] = {}
    for (field, monomial), value in places.items():
        coefficient = flow[field].pop(monomial, space.constant(0)) / value.leading_coefficient()
        if point.setdefault(used_variables([value])[0], coefficient) != coefficient:
            return False
    images = [point.get(k, space.gen(k)) for k in range(first.size)]
    return not any(flow) and not any(chart.prime.reduce(poly.compose(*images)) for poly in second.basis)


def _words(change: _Renumbering, factor: int) -> str:
    order, sign = change
    words = ["mirror image"] * (sign < 0) + [f"{STRETCHED} {factor}"] * (factor > 1)
    return ", ".join(words + ["fields exchanged"] * (list(order) != sorted(order))) or "rescaled"
