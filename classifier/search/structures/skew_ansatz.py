"""Skew operators P that the lattice keeps: dP/dt = F*P + P*F^*, where F is the linearisation.

Every Poisson operator of the lattice is one, and the equation is linear in P. The coefficient of T^k is sought among
the polynomials in the sites from n to n + k, and perhaps one site beyond. That form does not change when the fields
are scaled, shifted or reflected. A polynomial lattice gives a sparse system, which is solved exactly. For any other,
a random line shows which terms each solution has, and only those enter the exact system.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

from ... import budgets
from ...algebra.elimination import Vector
from ...calculus.factors import factors_of
from ...calculus.functions import Function
from ...calculus.modular.lines import Line
from ...calculus.monomials import Monomial, shift_of
from ...calculus.operators import Operator, Place, linearisation
from ...errors import TooLarge
from .combinations import combined, independent, kernel_of, numerators, vanishing
from .poisson import invariance_residual, is_upper, skew_part
from .setting import Setting

_DEGREE = 4  # if the lattice is not polynomial; twice that with one field, as in p(u[n])*p(u[n+1])


class SkewForm(NamedTuple):
    """The coefficients of T^k, for k up to `reach`, have this `degree` in sites up to `margin` outside n..n+k."""

    degree: int
    reach: int
    margin: int

    def text(self, setting: Setting) -> str:
        aligned = " once the fields are aligned" * any(setting.frame)
        beyond = " and their neighbours" * self.margin
        return (
            f"skew operators sum(p*T^k) with |k| <= {self.reach * setting.unit}{aligned}, and each p a polynomial "
            f"of degree up to {self.degree} in the sites from n to n + k{beyond}"
        )


def polynomial_form(setting: Setting) -> SkewForm:
    """The largest form that is affordable. A Hamiltonian log(u) needs one degree more than the lattice has."""
    reach = setting.reach
    if setting.is_polynomial:
        top = 1 + max(len(monomial) for rate in setting.lattice.rates for monomial in rate)
        forms = [SkewForm(top, reach + 1, 1), SkewForm(top, reach + 1, 0)]
    else:
        top = _DEGREE * (2 if len(setting.ring.fields) == 1 else 1)
        forms = [SkewForm(degree, reach + 1, 0) for degree in range(top, _DEGREE - 1, -1)]
    forms += [SkewForm(degree, reach, 0) for degree in range(top, -1, -1)]
    budget = (
        budgets.TERMS_OF_A_POLYNOMIAL_OPERATOR
        if setting.is_polynomial
        else budgets.TERMS_OF_A_RATIONAL_OPERATOR
    )
    for form in forms:
        size = sum(_size(setting, form, steps) for _, steps in _places(setting, form))
        if budget.allows(size) and size <= setting.options.max_blocks:
            return form
    raise TooLarge("even constant operators have too many terms")


def sparse_solutions(
    setting: Setting, form: SkewForm, others: Sequence[dict[Place, Function]] = ()
) -> Iterator[tuple[Operator[Function], Vector]]:
    """The solutions for a polynomial lattice, those of low degree first.

    `others` are the residuals of further terms. Each solution comes with its coefficients for those.
    """
    ring, polynomials = setting.ring, setting.lattice.polynomials()
    blocks, linearised = _blocks(setting, form), linearisation(polynomials)
    columns: list[dict[Any, Any]] = []
    for own, monomial in blocks:
        residual = invariance_residual(Operator({own: polynomials.of({monomial: 1})}), linearised)
        columns.append({(place, m): c for place, x in residual.items() for m, c in x.terms.items()})
    for vector in kernel_of(columns + numerators(others)[0], setting.prime):
        terms = ((blocks[k][0], ring.of({blocks[k][1]: x})) for k, x in vector.items() if k < len(blocks))
        further = {k - len(blocks): x for k, x in vector.items() if k >= len(blocks)}
        yield skew_part(Operator.summing(terms)), further


def local_solutions(setting: Setting) -> tuple[list[Operator[Function]], str]:
    """Independent solutions, and the form that was searched."""
    form = polynomial_form(setting)
    searched = form.text(setting)
    if setting.is_polynomial:
        return [operator for operator, _ in sparse_solutions(setting, form)], searched
    found = _sampled(setting, [{place: setting.ring.of({m: 1})} for place, m in _blocks(setting, form)])
    if found and len(setting.ring.fields) > 1:
        return found, searched  # a system can afford only fractions of low degree, which seldom add a second
    degree, fractions = _fractions(setting, form)
    if fractions:
        found += _sampled(setting, fractions)
        searched += (
            f", or a sum of polynomials of degree up to {degree} over one of the lattice's denominators"
        )
    return [found[k] for k in independent([x.terms for x in found], setting.prime)], searched


def _places(setting: Setting, form: SkewForm) -> Iterator[tuple[Place, range]]:
    """The upper half of the places, each with the sites of its coefficient, in steps from its row's own."""
    for row, column in combinations_with_replacement(setting.ring.fields, 2):
        for k in sorted(range(-form.reach, form.reach + 1), key=abs):
            if is_upper(place := (row, column, setting.shift(row, column, k))):
                yield place, range(min(k, 0) - form.margin, max(k, 0) + form.margin + 1)


def _size(setting: Setting, form: SkewForm, steps: range) -> int:
    """The number of monomials in one place. A root has the degree 0 or 1."""
    free, roots = len(setting.ring.fields) * len(steps), len(setting.ring.radicands) * len(steps)
    return sum(comb(roots, k) * comb(free + form.degree - k, free) for k in range(form.degree + 1))


def _blocks(setting: Setting, form: SkewForm) -> list[tuple[Place, Monomial]]:
    blocks = [
        (place, monomial)
        for place, steps in _places(setting, form)
        for monomial in setting.monomials(place[0], steps, form.degree)
    ]
    return sorted(blocks, key=lambda block: len(block[1]))


def _fractions(setting: Setting, form: SkewForm) -> tuple[int, list[dict[Place, Function]]]:
    """Monomials over 1 or over a denominator within their sites, up to the highest degree that is affordable."""
    ring, below = setting.ring, (factor for rate in setting.flow.values() for factor in rate.below)
    poles = {q.key: q for f in below for q, _ in factors_of(Function(ring, ring.factors[f], {}))}
    spots = []
    for place, steps in _places(setting, form):
        inside = set(setting.variables(place[0], steps))
        spots.append((place, steps, ring.one))
        for pole in poles.values():
            last = shift_of(max(inside)) - shift_of(max(pole.variables()))
            moved = map(pole.shifted, range(shift_of(min(inside)), last + 1))
            spots += [(place, steps, q.inverse()) for q in moved if q.variables() <= inside]
    for degree in range(form.degree, -1, -1) if any(q.below for _, _, q in spots) else ():
        size = sum(_size(setting, form._replace(degree=degree), steps) for _, steps, _ in spots)
        if budgets.TERMS_OF_A_RATIONAL_OPERATOR.allows(size) and size <= setting.options.max_blocks:
            terms = [(m, p, q) for p, steps, q in spots for m in setting.monomials(p[0], steps, degree)]
            terms.sort(key=lambda term: (len(term[2].below), len(term[0])))
            trials = [{place: ring.of({m: 1}) * q} for m, place, q in terms]
            return degree, [trials[k] for k in Line(ring, len(trials), 0).independent(trials)]
    return 0, []


def _sampled(setting: Setting, trials: list[dict[Place, Function]]) -> list[Operator[Function]]:
    line = Line(setting.ring, len(trials), 1)
    linearised = Operator({place: line.of(f).at_start() for place, f in setting.linearised.terms.items()})
    halves = (Operator({place: line.of(a) for place, a in trial.items()}) for trial in trials)
    found = []
    for support in line.dependencies(invariance_residual(half, linearised) for half in halves):
        terms = [trials[k] for k in support]
        residuals = [invariance_residual(Operator(x), setting.linearised) for x in terms]
        found += [skew_part(Operator(combined(x, terms))) for x in vanishing(residuals, setting.prime)]
    return found
