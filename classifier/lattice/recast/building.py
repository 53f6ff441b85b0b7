"""From a model to one member's lattice: put in its values, expand, give the functions a form, constrain.

A member has two forms, which differ only if it has functions other than square roots. `users_lattice` keeps the user's
own fields, and every theorem is about it. `member_lattice` has new fields for the functions where some will do, since
the density search is far better at polynomials. Either can be read again on a set of parameter values.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

from flint import fmpq

from ...algebra.ideal import Ideal
from ...algebra.ring import Poly, as_number
from ...calculus.monomials import Expansion, over_one_denominator, reduced
from ...errors import InputError, MemberError, excerpt, located
from ...syntax.printer import as_text
from ...syntax.tree import IMAGINARY_UNIT, Call, Node, Sum, calls, conjugated_in, free_names, walk
from ..lattice import Lattice
from ..model import Model
from .constants import Constants, MissingConstants
from .constraints import constrained
from .draft import Draft, NotRecast
from .expansion import BITS, CONJUGATE, RECIPROCAL, TANGENTS, Expander
from .own_fields import with_generators, without_generators
from .potentials import with_potentials
from .special_values import restrict, specialised
from .steps import Expanded, recast
from .tower import MissingSign

Built = TypeVar("Built")

_FUNCTION_IN_CONSTRAINT = "a constraint holds a function; use it to replace a field in the equations"


class Member(NamedTuple):
    lattice: Lattice
    others: list[Expansion]  # in the lattice's fields and the expander's atoms


class Subset(NamedTuple):
    """An irreducible set of values of the parameters of a lattice, which is a form of the member."""

    lattice: Lattice
    prime: Ideal


def member_lattice(model: Model, index: int = 0, subset: Subset | None = None) -> Lattice:
    """The lattice of one member, as the density search takes it. Raises ZeroDivisionError if `subset` has none.

    Where it can be, a grid is expanded only once, with its parameters as symbols.
    """
    if not subset and (family := _polynomial_grid(model)):
        point = _grid_point(model, index)
        values = [point[name] for name in family.parameters]
        rates = [reduced({monomial: c(*values) for monomial, c in rate.items()}) for rate in family.rates]
        if all(c.height_bits() <= BITS for rate in rates for c in rate.values()):
            terms, _ = over_one_denominator([Expansion(rate, 1) for rate in rates])
            return Lattice(family.fields, (), tuple(terms))
    has_tangents = any(calls(equation.rate, *TANGENTS) for equation in model.equations)
    typed = (has_tangents and _recast(model, index, subset, True)) or _recast(model, index, subset, False)
    if typed and not _may_shrink(typed.lattice):
        return typed.lattice
    try:
        own = _with_generators(model, index, subset, _signs_of(subset))
    except NotRecast:
        assert typed
        return typed.lattice
    forms = [typed.lattice if typed else None, without_generators(own)]
    return min(filter(None, forms), key=lambda form: len(form.fields), default=None) or with_potentials(own)


def _recast(model: Model, index: int, subset: Subset | None, keeps_phases: bool) -> Member | None:
    """A phase that all tangents share is best kept in their new field, as the addition formula gives fractions."""

    def build(expander: Expander) -> Member | None:
        expander.keeps_phases = keeps_phases
        return _Reading(model, expander, (), subset).recast()

    return with_expander(model, index, build, subset)


def _may_shrink(lattice: Lattice) -> bool:
    """Whether an identity between its functions may have hidden a form with fewer fields."""
    return lattice.has_functions and bool(lattice.n_redundant or lattice.root_fields)


def users_lattice(model: Model, index: int, searched: Lattice) -> Lattice:
    """The member in the user's own fields, given its form for the density search."""
    if searched.generators or not searched.has_functions:
        return searched
    try:
        return with_potentials(_with_generators(model, index, None, None))
    except NotRecast:
        return replace(searched, untestable=_FUNCTION_IN_CONSTRAINT)


def in_own_fields(model: Model, index: int = 0) -> Lattice:
    """The member in the user's own fields, with no potential in the place of any."""
    return _with_generators(model, index, None, None)


def users_lattices_on(model: Model, index: int, subset: Subset | None) -> Iterator[Lattice]:
    """The member on a subset, in the user's own fields: once for each sign of any root that becomes rational there.

    A sign for which a denominator vanishes gives no lattice. The signs that the subset's lattice has chosen stay.
    """
    waiting = [_signs_of(subset)]
    for signs in waiting:
        try:
            with suppress(ZeroDivisionError):
                yield with_potentials(_with_generators(model, index, subset, signs))
        except MissingSign as missing:
            waiting += [(signs or {}) | {missing.root: sign} for sign in (1, -1)]


def _signs_of(subset: Subset | None) -> dict[Node, int] | None:
    return {root.written: root.sign for root in subset.lattice.readings} if subset else None


def _with_generators(
    model: Model, index: int, subset: Subset | None, signs: Mapping[Node, int] | None
) -> Lattice:
    def build(expander: Expander) -> Lattice:
        return _Reading(model, expander, (), subset).with_generators(signs).lattice

    return with_expander(model, index, build, subset)


@lru_cache(maxsize=8)
def _polynomial_grid(model: Model) -> Lattice | None:
    """The whole grid as one lattice, if that needs no recasting and is polynomial in the grid's parameters too."""
    if model.size == 1 or model.parameters or model.nonzero or model.constraints or model.conjugated:
        return None
    if model.unknown:
        return None
    expander = Expander(
        model.fields, Constants(tuple(model.grid)), fixed=model.fixed, functions=model.functions
    )
    try:
        reading = _Reading(model, expander, (), None)
        family = None if expander.atoms or expander.divisors else reading.recast()
    except (InputError, MissingConstants):  # a grid parameter may stand in a shift or an exponent
        return None
    return None if not family or family.lattice.origins else family.lattice


def _grid_point(model: Model, index: int) -> dict[str, fmpq]:
    return {name: fmpq(value.numerator, value.denominator) for name, value in model.values(index).items()}


def with_expander(
    model: Model, index: int, build: Callable[[Expander], Built], subset: Subset | None = None
) -> Built:
    """`build` gets the member's expander, and is called again whenever it meets a new constant such as sqrt(2).

    The constants of the subset's lattice come first.
    """
    refuse_unknown_functions(model)
    grid, named = _grid_point(model, index), subset.lattice.named if subset else ()
    n_kept = len(named)
    while True:
        constants = Constants(model.parameters, named, n_kept, model.imaginary)
        try:
            return build(Expander(model.fields, constants, grid, model.fixed, model.functions))
        except MissingConstants as missing:
            named = missing.named


def refuse_unknown_functions(model: Model) -> None:
    """A model with unknown functions has no lattice until search/unknown/ has given them equations."""
    if model.unknown:
        raise InputError(
            f"only `classify` takes unknown functions, such as {model.unknown[0]}; use that, or leave out "
            f'the declaration and define each function, as in "...; {model.unknown[0]}(s) = s^2"'
        )


def member_with(model: Model, expander: Expander, others: Sequence[Node] = ()) -> Member:
    """The member that `expander` belongs to, in a form in whose fields `others` can be written."""
    reading = _Reading(model, expander, others, None)
    return reading.recast() or reading.with_generators(None)


def fields_for_expressions(model: Model) -> tuple[tuple[str, ...], dict[str, Node]]:
    """The fields that `member_with` gives the first member, and what any others that its results show stand for."""
    searched = member_lattice(model)
    if not searched.has_functions:
        return searched.fields, {}
    typed = with_expander(model, 0, lambda expander: member_with(model, expander)).lattice
    if not typed.generators and (typed.fields, typed.origins) == (searched.fields, searched.origins):
        return searched.fields, {}
    shown = zip(searched.fields[: searched.n_fields], searched.origins, strict=False)
    return model.fields, {
        name: origin.expression
        for name, origin in shown
        if name not in model.fields and origin.kind != "potential"
    }


class _Reading:
    """The member's equations, its constraints and some other expressions, expanded on a subset if there is one."""

    def __init__(
        self, model: Model, expander: Expander, others: Sequence[Node], subset: Subset | None
    ) -> None:
        self.expander, self.on_grid = expander, bool(model.grid)
        expander.is_on_subset = subset is not None
        notes = _find_complex_fields(model, expander, others)
        equations = {}
        for field, (name, order, rate, place) in enumerate(model.equations):
            with located(place):
                equations[field] = order, expander.expand(rate)
                if name in expander.complex_fields:
                    equations[field + CONJUGATE] = order, expander.expand(Call("conj", rate))
        with located("nonzero"):
            nonzero = [poly for node in model.nonzero for poly in _nonzero(model, expander, node)]
        with located("constraints"):
            conjugates = [Call("conj", node) for node in model.constraints if expander.complex_fields]
            self.constraints = [*model.constraints, *conjugates]
            values = list(map(expander.expand, self.constraints))
        has_ties = any(any(value.terms) for value in values)
        self.has_tied_functions = bool(self._functions_in(values))
        values += map(expander.expand, others)
        if subset:
            restrict(expander, subset.prime)
            equations = {
                field: (order, specialised(expander, rate)) for field, (order, rate) in equations.items()
            }
            values = [specialised(expander, value) for value in values]
        taken = {*expander.parameters, *model.grid, *model.fixed, *model.functions}
        self.expanded = Expanded(equations, values, nonzero, taken, notes, bool(others) or has_ties)

    def recast(self) -> Member | None:
        """The member with a new field for each function, or None if some function cannot have one."""
        atoms = list(self.expander.atoms)
        is_algebraic = not self._functions_in(rate for _, rate in self.expanded.equations.values())
        try:
            lattice, values = recast(self.expander, self.expanded)
        except (NotRecast, MemberError) as error:
            if isinstance(error, MemberError) and is_algebraic and not self.expander.chart:
                raise
            self.expander.atoms = atoms  # recasting rewrites them
            return None
        return self._constrained(replace(lattice, has_functions=not is_algebraic), values)

    def with_generators(self, signs: Mapping[Node, int] | None) -> Member:
        if self.has_tied_functions:
            raise NotRecast(_FUNCTION_IN_CONSTRAINT)
        lattice, values = with_generators(self.expander, self.expanded, signs)
        return self._constrained(replace(lattice, has_functions=True), values)

    def _functions_in(self, values: Iterable[Expansion]) -> list[int]:
        """Their atoms, but for denominators and square roots."""
        atoms = Draft(self.expander, {}, [], {}).atoms(within=values) if self.expander.atoms else []
        return [x for x in atoms if self.expander.atom_at(x).function not in (RECIPROCAL, "sqrt")]

    def _constrained(self, lattice: Lattice, values: list[Expansion]) -> Member:
        if self.constraints:
            with located("constraints"):
                lattice = constrained(
                    lattice, dict(zip(self.constraints, values, strict=False)), self.on_grid
                )
        return Member(lattice, values[len(self.constraints) :])


def complex_fields(model: Model, index: int) -> list[str]:
    """The fields of a member whose conjugates are fields of their own."""

    def found(expander: Expander) -> list[str]:
        _find_complex_fields(model, expander, ())
        return [name for name in model.fields if name in expander.complex_fields]

    return with_expander(model, index, found) if model.conjugated else []


def _find_complex_fields(model: Model, expander: Expander, others: Sequence[Node]) -> list[str]:
    """A field is real if it is never conjugated, and its equation is its own conjugate. Gives notes on that."""
    more = model.conjugated | conjugated_in(others)
    if more and any(IMAGINARY_UNIT in walk(equation.rate) for equation in model.equations):
        expander.constants.square_root(-1)  # so that it is known where a modulus is met
    while more:
        expander.complex_fields |= more
        more = set()
        for name, _, rate, place in model.equations:
            with located(place):
                imaginary_part = Sum(((1, rate), (-1, Call("conj", rate))))
                if name not in expander.complex_fields and expander.expand(imaginary_part).terms:
                    more.add(name)
    if not expander.complex_fields:
        return []
    note = "A conjugate is searched as a field of its own."
    if model.parameters:
        note += " Parameters are their own conjugates: write a complex one as a + i*b."
    if real := [name for name in model.fields if name not in expander.complex_fields]:
        note += f" Taken as real, since never conjugated: {', '.join(real)}."
    return [note]


def _nonzero(model: Model, expander: Expander, node: Node) -> list[Poly]:
    value = expander.expand(node).terms.get(())
    if value is None:
        varies = model.grid and free_names(node) - set(model.parameters)
        raise (MemberError if varies else InputError)(f"{excerpt(as_text(node))} must not be zero, but it is")
    return [value] if as_number(value) is None else []
