"""Linear lattices from which a substitution gives a lattice. There are three routes, and each ends in the exact check.

1. An invertible change makes the lattice itself linear.
2. A law (log rho)' = J[n+1] - J[n] defines psi by psi[n+1]/psi[n] = rho and psi'/psi = J. A relation with constant
   coefficients among its shifts and derivatives is a linear lattice, as in the substitution of Cole and Hopf.
3. The fields are the coefficients of the recurrence that several solutions of phi' = phi[n+1] share.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import sympy

from .. import budgets
from ..algebra.nullspace import matrix_of, nullspace
from ..algebra.ring import Coefficient
from ..calculus.functions import Function, OutOfWindow, distinct_functions
from ..calculus.modular.sampling import Sample
from ..calculus.monomials import Terms, add_into, reduced, variable
from ..calculus.summation import antidifference, summed
from ..errors import TooLarge
from .forms import OwnFields, RationalForm
from .identities import takes
from .images import unstretched
from .search import Side, equivalences
from .transformations import (
    TIME,
    Expression,
    Transformation,
    joined,
    moved,
    site,
    sites_of,
    undone,
    with_sites,
)
from .writing import tidied

_SHIFTS = (0, 1, -1, 2, -2)  # of psi, in a relation and in a substitution


class Linear(NamedTuple):
    """The rates of some linear fields, and the fields of the lattice in those."""

    rates: list[Expression]
    images: tuple[Expression, ...]


class _Term(NamedTuple):
    """A factor times a derivative of psi[n + shift]."""

    factor: Function
    order: int
    shift: int


def linearisation_of(side: Side) -> Linear | None:
    own = side.own
    if own.form.ties:
        return None
    conditions = [*map(own.parameters.expression, own.parameters.prime.basis)]
    for rates, images in _candidates(side):
        way = Transformation(images).mapped(tidied)
        if takes(way, rates, own.rates, conditions):
            return Linear([*map(tidied, rates)], way.images)
    return None


def _candidates(side: Side) -> Iterator[Linear]:
    if narrow := unstretched(side.own.form):
        yield from (_stretched(found, narrow) for found in _candidates(Side(_as_lattice(narrow))))
        return
    yield from _by_laws(side.own.form)
    for form in side.orbit.forms:
        if all(len(m) <= (place < form.size) for place, part in enumerate(form.flow) for m in part):
            linear = Linear([*map(form.expression, form.rates)], tuple(map(site, range(form.size))))
            yield _in_own_fields(linear, form)
    for form in side.orbit.ends[1:]:
        yield from _by_laws(form)
    yield from _by_recurrence(side)


def _by_laws(form: RationalForm) -> Iterator[Linear]:
    sample = Sample(form.ring, 2 * len(_SHIFTS) * (form.size + 1))
    for density, flux in budgets.LAWS_FOR_A_LINEARISATION.first(_logarithmic_laws(form)):
        with suppress(OutOfWindow, TooLarge, ZeroDivisionError):
            yield from (_in_own_fields(x, form) for x in _by_law(form, _Jets(sample, density, flux)))


def _as_lattice(form: RationalForm) -> OwnFields:
    return OwnFields(form.lattice.with_parts(form.flow), form.parameters)


def _in_own_fields(found: Linear, form: RationalForm) -> Linear:
    return found._replace(
        images=Transformation(found.images).then(joined(undone(form.passages)).forward).images
    )


def _stretched(found: Linear, narrow: RationalForm) -> Linear:
    """The linearisation of the lattice of which `narrow` takes every second or third site."""
    *earlier, (last, _) = narrow.passages

    offsets = (shift for image in last.images for _, shift in sites_of(image).values())
    way = Transformation(
        tuple(moved(_spread(x, last.step), -k) for x, k in zip(found.images, offsets, strict=True))
    )
    return Linear(
        [_spread(rate, last.step) for rate in found.rates], way.then(joined(undone(earlier)).forward).images
    )


def _spread(value: Expression, step: int) -> Expression:
    return with_sites(value, lambda field, shift: site(field, step * shift))


def _logarithmic_laws(form: RationalForm) -> Iterator[tuple[Function, Function]]:
    """Products of one or two factors whose logarithms are conserved, each with its J."""
    factors = [
        x
        for x in form.factors(with_own_sites=True)
        if budgets.TERMS_OF_A_LINEARISING_FACTOR.allows(len(x.top))
        and (form.lattice.below or not x.log_rate().moving_factors())
    ]
    if not (factors := list(budgets.FACTORS_FOR_MOVES.first(factors))):
        return
    # A residual is linear in the logarithm, so those of the factors show which products are conserved.
    powers: list[tuple[Function, Function]] = []
    with suppress(OutOfWindow):
        for x, (_, residual) in zip(factors, summed([x.log_rate() for x in factors]), strict=True):
            powers += [(x, residual), (x.inverse(), -residual)]
    pairs = (
        a * b.shifted(k)
        for (a, first), (b, second) in combinations_with_replacement(powers, 2)
        if not first + second
        for k in (0, 1, -1)
    )
    for density in distinct_functions([*(x for x, residual in powers if not residual), *pairs]):
        with suppress(OutOfWindow):
            if density.sites():
                yield density, antidifference(density.log_rate()).without_constant()


class _Jets:
    """The derivatives of psi at nearby sites, over psi[n]. A sample shows which of them a relation has."""

    def __init__(self, sample: Sample, density: Function, flux: Function) -> None:
        self.sample, self.density, self.flux = sample, density, flux
        self.exact, self.value = cache(self._exact), cache(sample.value)

    def _exact(self, order: int, shift: int) -> Function:
        jet, density = self.exact, self.density
        if order and shift:
            return jet(order, 0).shifted(shift) * jet(0, shift)
        if order:
            return jet(order - 1, 0).rate() + jet(order - 1, 0) * self.flux
        if shift < 0:
            return jet(0, shift + 1) * density.shifted(shift).inverse()
        return jet(0, shift - 1) * density.shifted(shift - 1) if shift else density.ring.one

    def _number(self, term: _Term, at: int) -> Any:
        number = self.value(term.factor, at) * self.value(self.exact(term.order, 0), at + term.shift)
        for k in range(min(term.shift, 0), max(term.shift, 0)):
            number *= self.value(self.density, at + k) ** (1 if k >= 0 else -1)
        return number

    def relation(self, terms: Sequence[_Term], first: int) -> dict[_Term, Coefficient] | None:
        """The shortest combination of the terms that is zero, and has one from the place `first` on."""
        rows, ring = range(len(terms) + 2), self.density.ring
        kernel = self.sample.kernel([[self._number(term, at) for at in rows] for term in terms])
        for support in sorted((sorted(vector) for vector in kernel if max(vector) >= first), key=len)[:1]:
            values = [terms[k].factor * self.exact(terms[k].order, terms[k].shift) for k in support]
            for vector in nullspace(matrix_of(ring.columns(values), ring.prime.size), ring.prime):
                return {terms[support[k]]: value for k, value in vector.items()}
        return None


def _by_law(form: RationalForm, jets: _Jets) -> Iterator[Linear]:
    """The lattice has as many fields as psi has derivatives that are free."""
    ring, size = form.ring, form.size
    free = [_Term(ring.one, order, shift) for shift, order in product(_SHIFTS, range(size))]

    def quotient(divisors: Sequence[_Term]) -> Expression | None:
        """What the factor of the divisors is, in the derivatives of psi."""
        if not (relation := jets.relation([*free, *divisors], len(free))):
            return None
        top, bottom = (
            sum(form.parameters.expression(relation.get(x, 0)) * site(x.order, x.shift) for x in terms)
            for terms in (free, divisors)
        )
        return -top / bottom

    if (last := quotient([_Term(ring.one, size, 0)])) is not None:
        images = [quotient([x._replace(factor=ring.generator(field)) for x in free]) for field in range(size)]
        if all(image is not None for image in images):
            yield Linear([*map(site, range(1, size)), last * site(size)], tuple(images))


def _by_recurrence(side: Side) -> Iterator[Linear]:
    """With phi[n+k] = sum(u[j]*phi[n+j]), the rate of u[j] is D(u[j-1]) + u[j]*D(u[k-1]). D is the difference."""
    size, parameters = side.own.form.size, side.own.parameters
    if size == 1:
        return
    flow: list[Terms] = []
    for j in range(size):
        rate: Terms = {(variable(j - 1, 1),): 1, (j - 1,): -1} if j else {}
        add_into(rate, {(j, variable(size - 1, 1)): 1, (j, size - 1): -1})
        flow.append(reduced(rate))
    flow += [{(): 1} for _ in range(size)]
    model = Side(_as_lattice(RationalForm(flow, parameters)), is_short=True)
    matrix = sympy.Matrix(size, size, lambda solution, shift: site(solution, shift))
    last = sympy.Matrix([site(solution, size) for solution in range(size)])
    coefficients = Transformation(tuple(sympy.expand(x) / matrix.det() for x in matrix.adjugate() * last))
    for link in equivalences(model, side):
        if link.there and link.there.is_autonomous:
            way = coefficients.then(link.there)
            images = (_spread(image, way.step) for image in way.images)
            yield Linear(
                [site(field, way.step) / way.time.diff(TIME) for field in range(size)], tuple(images)
            )
