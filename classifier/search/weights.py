"""Step 1 of the paper: the weights of the fields.

d/dt has weight 1, and every term of an equation should weigh as much as its left side. Where that cannot
be, the heaviest terms do, and the lighter ones are those that the paper multiplies by a weighted parameter.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from math import lcm
from operator import le, mul
from typing import NamedTuple, TypeAlias

from flint import fmpq

from .. import budgets
from ..algebra.primes import minimal_primes
from ..algebra.ring import as_number, terms
from ..algebra.vertices import AffineForm, vertices
from ..calculus.monomials import Monomial, field_of
from ..errors import InputError, located, suggestion
from ..lattice.lattice import Lattice
from ..lattice.model import Model
from ..lattice.recast.constants import Constants
from ..lattice.recast.expansion import Expander
from ..lattice.scalings import field_degrees
from ..lattice.writing import Writer
from ..syntax.printer import as_text
from ..syntax.tree import Node, free_names

Degrees: TypeAlias = tuple[int, ...]  # of a term, in each field and then each weighted parameter
System: TypeAlias = tuple[tuple[Degrees, ...], ...]  # the terms of each equation


class Weights(NamedTuple):
    """Weights in whole units of 1/scale."""

    fields: tuple[int, ...]
    step: int  # the most by which d/dt raises a monomial's weight
    scale: int
    uniform: bool  # whether it always raises it by just that
    stride: int = 0  # the step that is left of it where the heaviest terms vanish
    lowering: bool = False  # whether it can also lower it
    parameters: tuple[tuple[str, Fraction], ...] = ()
    notes: tuple[str, ...] = ()

    def of(self, monomial: Monomial) -> int:
        return sum([self.fields[field_of(x)] for x in monomial])

    def rank(self, units: int) -> Fraction:
        return Fraction(units, self.scale)


class _Choice(NamedTuple):
    values: tuple[Fraction, ...]  # for each unknown, and last for d/dt
    loose: tuple[int, ...]  # equations none of whose terms is as heavy as the left side
    free: bool  # whether other weights would do as well


def find_weights(lattice: Lattice, model: Model | None = None) -> Weights:
    """The weights that `model` gives, if any, checked, and the most even choice for the rest."""
    model = model or Model((), ())
    if model.grid and not (lattice.parameters or lattice.relations or lattice.origins):
        return _weights_of_terms(lattice.fields, tuple(map(tuple, lattice.rates)), model)
    return _weights(lattice, model)


@budgets.cached_with_limits
def _weights_of_terms(
    fields: tuple[str, ...], supports: tuple[tuple[Monomial, ...], ...], model: Model
) -> Weights:
    """Numeric coefficients do not matter, so the members of a grid that have the same terms share their weights."""
    return _weights(Lattice(fields, (), tuple(dict.fromkeys(support, 1) for support in supports)), model)


def _weights(lattice: Lattice, model: Model) -> Weights:
    names = (*lattice.fields, *model.weighted)
    system = _system(lattice, model.weighted)
    given = _given_equations(
        tuple(model.weights.items()), names, (*model.grid, *model.fixed), model.parameters
    )
    choice = _best(system, len(names), given)
    if choice is None:
        raise InputError(
            "[weights]: no weights fit those given. None may be negative, and some field's must be positive; "
            "leave some out to have them found"
        )
    notes = []
    if choice.loose and any(len(monomial) > 1 for rate in lattice.rates for monomial in rate):
        clash = _clash(lattice, choice)
        automatic = _best(system, len(names), ())
        # At particular parameter values a term may be gone, through no fault of the family's weights.
        is_whole_family = not model.grid and not model.fixed
        if is_whole_family and automatic and not automatic.loose and all(automatic.values[: len(system)]):
            better = ", ".join(
                f"{name} = {value}" for name, value in zip(names, automatic.values, strict=False)
            )
            raise InputError(f"[weights]: the weights clash: {clash}. Try {better}, or leave them out")
        notes.append(
            f"No weights balance every equation: {clash}. The lighter equation is searched as if a weighted "
            "parameter multiplied it; try others in [weights], or --span."
        )
    if choice.free:
        notes.append("A weight is free, and the most even choice was taken; give others in [weights].")
    return _in_units(lattice, choice, model.weighted, notes)


def weights_for(lattice: Lattice, family: Weights) -> Weights:
    """The same weights of the fields, on a lattice that has only some of the family's terms."""
    values = tuple(map(family.rank, (*family.fields, family.step)))
    return _in_units(lattice, _Choice(values, (), False), (), [])


def _in_units(lattice: Lattice, choice: _Choice, weighted: Sequence[str], notes: list[str]) -> Weights:
    size = len(lattice.fields)
    scale = lcm(*(value.denominator for value in (*choice.values[:size], choice.values[-1])))
    weights = Weights(tuple(int(value * scale) for value in choice.values[:size]), 0, scale, False)
    gains = {
        weights.of(monomial) - weights.fields[i] for i, rate in enumerate(lattice.rates) for monomial in rate
    }
    step = max(gains) if gains and max(gains) > 0 else int(choice.values[-1] * scale)
    if step != scale:
        notes.append(f"With these weights d/dt raises the rank by {weights.rank(step)}, not by 1.")
    if any(gain != max(gains) for gain in gains):
        notes.append(
            "The lattice is not uniform in rank in its fields: a density's rank is that of its heaviest term."
        )
    parameters = tuple(zip(weighted, choice.values[size:], strict=False))
    uniform = gains <= {step} and not lattice.relations
    stride = step if uniform else min([step, *_least_gains(lattice, weights)])
    lowering = min(gains, default=0) < 0 or bool(lattice.relations)
    return weights._replace(
        step=step,
        stride=stride,
        uniform=uniform,
        lowering=lowering,
        parameters=parameters,
        notes=tuple(notes),
    )


def _least_gains(lattice: Lattice, weights: Weights) -> Iterator[int]:
    """For each equation, the least positive gain in weight that is its highest for some parameter values."""
    size = len(lattice.parameters) if lattice.has_branches else 0
    for unit, rate in zip(weights.fields, lattice.rates, strict=True):
        for gain in sorted({weights.of(monomial) - unit for monomial in rate}, reverse=True):
            heavier = [value for monomial, value in rate.items() if weights.of(monomial) - unit > gain]
            if gain <= 0 or (heavier and not (size and minimal_primes(size, heavier, lattice.nonzero))):
                break
            yield gain


def _system(lattice: Lattice, weighted: Sequence[str]) -> System:
    places = [lattice.parameters.index(name) for name in weighted]
    below = terms(lattice.denominator)[0][0]
    system = []
    for rate in lattice.rates:
        found = set()
        for monomial, value in rate.items():
            degrees = field_degrees(monomial, len(lattice.fields))
            for exponents, _ in terms(value) if places else [((), 0)]:
                found.add((*degrees, *(exponents[place] - below[place] for place in places)))
        system.append(tuple(sorted(found)))
    return tuple(system)


@lru_cache(maxsize=16)
def _given_equations(
    given: tuple[tuple[str, Node], ...],
    names: tuple[str, ...],
    numbers: tuple[str, ...],
    parameters: tuple[str, ...],
) -> tuple[AffineForm, ...]:
    """The user's weights as linear equations."""
    forms = []
    for name, node in given:
        mentioned = {name, *free_names(node)}
        if mentioned & set(numbers):
            continue  # a number has no weight
        with located(f"[weights] {name}"):
            for other in sorted(mentioned - {*names, *parameters}):
                raise InputError(f"the lattice has no '{other}'{suggestion(other, names)}")
            unknowns = sorted(mentioned & set(names) & free_names(node))
            zeros = dict.fromkeys(mentioned - set(names), fmpq(0))
            value, denominator = Expander((), Constants(unknowns), zeros).expand(node)
            form = [Fraction(other == name) for other in names] + [Fraction(0)] * 2
            for exponents, number in terms(value.get((), 0)):
                if sum(exponents) > 1 or as_number(denominator) is None or any(value):
                    raise InputError("a weight must be a number, or linear in other weights")
                form[names.index(unknowns[exponents.index(1)]) if any(exponents) else -1] -= Fraction(
                    str(number)
                )
            if not any(value) and not unknowns and form[-1] > 0:
                raise InputError("a weight may not be negative")
        forms.append(tuple(form))
    return tuple(forms)


@budgets.cached_with_limits
def _best(system: System, unknowns: int, given: tuple[AffineForm, ...]) -> _Choice | None:
    """Try in turn: every term as heavy as its left side; one in each equation; one at all."""
    excess = [[_excess(degrees, field) for degrees in equation] for field, equation in enumerate(system)]
    every = [form for forms in excess for form in forms]
    heaviest = [
        [_excess(d, field) for d in equation if not any(d != e and all(map(le, d, e)) for e in equation)]
        for field, equation in enumerate(system)
        if equation
    ]
    ties = _ties(len(system), unknowns)
    unit = _form(unknowns, {unknowns: 1, unknowns + 1: -1})
    bounds = [form for forms in heaviest for form in forms]

    def choose(options: Sequence[Sequence[AffineForm]]) -> _Choice | None:
        """The most even weights that satisfy one of these sets of equations."""
        for fixed in ([unit], []) if given else ([unit],):
            points = dict.fromkeys(
                point
                for forms in options
                for point in vertices([*given, *fixed, *forms], [*ties, unit, *bounds], unknowns + 1)
                if _allowed(point, len(system), every)
            )
            if choices := [_Choice(point, _loose(point, excess), False) for point in points]:
                best = min(choices, key=lambda choice: _unevenness(choice, system))
                rivals = {c.values[: len(system)] for c in choices if c.loose == best.loose}
                return best._replace(free=len(rivals) > 1 and not best.loose)
        return None

    if uniform := choose([every]):
        return uniform
    # Weight zero bounds the degree, which loses more than an equation that is too light does.
    balanced = choose(list(budgets.CHOICES_OF_WEIGHTS.first(product(*heaviest))))
    if balanced and all(balanced.values[: len(system)]):
        return balanced
    loose = choose([[]])
    return loose if loose and all(loose.values[: len(system)]) else balanced or loose


def _form(unknowns: int, coefficients: dict[int, int]) -> AffineForm:
    return tuple(Fraction(coefficients.get(place, 0)) for place in range(unknowns + 2))


def _excess(degrees: Degrees, field: int) -> AffineForm:
    """A term's weight, less its field's and that of d/dt."""
    return (
        *(Fraction(degree - (place == field)) for place, degree in enumerate(degrees)),
        Fraction(-1),
        Fraction(0),
    )


def _ties(fields: int, unknowns: int) -> list[AffineForm]:
    """Equations that settle a free weight. The most even choice satisfies enough of them."""
    equal = [{i: 1, j: -1} for i, j in combinations(range(fields), 2)]
    zero = [{i: 1} for i in reversed(range(unknowns))]
    as_time = [{i: 1, unknowns: -1} for i in range(fields)]
    return [_form(unknowns, tie) for tie in (*equal, *zero, *as_time)]


def _at(form: Sequence[Fraction | int], point: Sequence[Fraction]) -> Fraction:
    return sum(map(mul, form, point), Fraction(0))


def _allowed(point: AffineForm, fields: int, every: list[AffineForm]) -> bool:
    return (
        min(point) >= 0 and point[-1] > 0 and any(point[:fields]) and all(_at(f, point) <= 0 for f in every)
    )


def _loose(point: AffineForm, excess: list[list[AffineForm]]) -> tuple[int, ...]:
    return tuple(i for i, forms in enumerate(excess) if forms and all(_at(form, point) for form in forms))


def _unevenness(choice: _Choice, system: System) -> tuple[object, ...]:
    fields = choice.values[: len(system)]
    gains = (_at(degrees, fields) - fields[i] for i, equation in enumerate(system) for degrees in equation)
    ratio = max(fields) / min(filter(None, fields))
    return (
        fields.count(Fraction(0)),
        len(choice.loose),
        ratio,
        -max(gains, default=0),
        abs(max(fields) - 1),
        choice.values,
    )


def _clash(lattice: Lattice, choice: _Choice) -> str:
    """The heaviest term of an equation that is too light, beside that of the heaviest equation."""

    def gains(field: int) -> Iterator[tuple[Fraction, Monomial, int]]:
        for monomial in lattice.rates[field]:
            yield sum((choice.values[field_of(x)] for x in monomial), -choice.values[field]), monomial, field

    heavy = max(gain for field in range(len(lattice.fields)) for gain in gains(field))
    return ", but ".join(
        f"{as_text(Writer(lattice).polynomial({monomial: 1}))} in the equation for {lattice.fields[field]} "
        f"gives d/dt the weight {gain}"
        for gain, monomial, field in (max(gains(choice.loose[0])), heavy)
    )
