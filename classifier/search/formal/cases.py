"""The split of the parameter space into cases, until each passes the conditions or is empty.

A case that fails at its generic point gives equations that every passing point satisfies. Its parts on which
those hold, and those on which a divisor vanishes, are smaller cases. So no passing point is lost.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...algebra.chart import Chart, charts_of
from ...algebra.ideal import Ideal
from ...algebra.ring import Poly, complexity
from ...errors import CheckFailed
from ...lattice.degeneracy import nonlinear_coefficients, plain_degeneracy
from ...lattice.lattice import Lattice
from ...lattice.restriction import is_defined
from .conditions import Failure
from .exact import formal_symmetry
from .first_condition import first_equations, leading_derivative, leading_monomial, periodic_residual
from .outcome import first_failure
from .reach import Reach, coefficients_at, reach_of

_POOL = 60  # equations of the first condition, at each end, from which the simplest are chosen
_BATCH = 12  # equations that are solved before the others are made afresh


class Case(NamedTuple):
    chart: Chart
    lattice: Lattice  # what is left of it there
    reach: Reach  # points of a shorter reach belong to other cases

    def where_zero(self, polys: Sequence[Poly]) -> list["Case"]:
        parts = (
            self._replace(chart=chart, lattice=self.lattice.carried_to(chart, len(self.chart.steps)))
            for chart in self.chart.where_zero(polys)
        )
        return [case for case in parts if is_defined(case.lattice, case.chart)]


def whole_cases(lattice: Lattice, prime: Ideal) -> list[Case]:
    cases = (
        Case(chart, lattice.carried_to(chart), lattice.extent) for chart in charts_of(prime, lattice.nonzero)
    )
    return [case for case in cases if is_defined(case.lattice, case.chart)]


def cases_by_reach(whole: Case) -> list[Case]:
    """Cases that hold every point, each under its own reach. Uncoupled ones have the reach (0, 0)."""
    return [
        case._replace(reach=(low, high))
        for high, half in _shortened(whole, 1)
        for low, case in _shortened(half, 0)
        if reach_of(case.lattice, case.chart.prime) == (low, high)
    ]


def _shortened(case: Case, side: int) -> Iterator[tuple[int, Case]]:
    """The case, and its parts that reach less far to one side, each with how far that is."""
    shift = reach_of(case.lattice, case.chart.prime)[side]
    yield shift, case
    if shift and case.chart.dimension:
        for part in case.where_zero(coefficients_at(case.lattice, case.chart.prime, shift)):
            yield from _shortened(part, side)


def linear_cases(case: Case) -> list[Case]:
    return case.where_zero(nonlinear_coefficients(case.lattice, case.chart.prime))


def examine(case: Case, depth: int, scales: bool) -> tuple[bool, list[Case]]:
    """Whether the case passes at its generic point; if not, smaller cases that hold all its points that do.

    `scales` says that multiplying all parameters by one number only rescales time.
    """
    chart, lattice = case.chart, case.lattice
    if reach_of(case.lattice, case.chart.prime) != case.reach or plain_degeneracy(lattice, chart.prime):
        return False, []
    lattice = lattice.primitive()[0]  # where the factor vanishes, nothing moves
    case = case._replace(lattice=lattice)
    is_one_lattice = chart.dimension <= scales
    if not is_one_lattice and lattice.is_one_polynomial and (parts := _by_first_condition(case)) is not None:
        return False, parts
    failure = first_failure(lattice, chart.prime, depth)
    return not failure, _by_expansion(case, failure) if failure and not is_one_lattice else []


def _by_first_condition(case: Case) -> list[Case] | None:
    chart = case.chart
    equations, unsafe = [], []
    for lattice in (case.lattice, case.lattice.reflected()):
        if phi := leading_derivative(rate := lattice.rates[0]):
            lead = phi[leading_monomial(phi)]
            if not chart.open_factors(lead):
                equations += first_equations(rate, chart.prime, _POOL)
            elif first_equations(rate, chart.prime, most=1):
                unsafe.append(lead)
    if equations:
        equations = simplest(chart, equations)
        if not unsafe or len(chart.open_factors(equations[0])) <= 1:
            return case.where_zero(equations)
    if unsafe:
        return [*case.where_zero(unsafe[:1]), case._replace(chart=chart.where_not_zero(unsafe[0]))]
    return None


def _by_expansion(case: Case, failure: Failure) -> list[Case]:
    symmetry = formal_symmetry(case.lattice, case.chart.prime, failure.end, failure.condition)
    residual = periodic_residual(symmetry.phi, symmetry.m) if failure.condition == 1 else None
    if not (
        residual := residual
        or next(filter(None, (symmetry.advance() for _ in range(failure.condition))), None)
    ):
        raise CheckFailed("a condition that fails at a random point holds when it is expanded")
    equations = list(residual.numerator().values())
    parts = []
    for coefficients in symmetry.ring.divisors():
        if not all(map(case.chart.open_factors, coefficients)):
            continue
        parts += case.where_zero(coefficients)
        if len(coefficients) == 1:
            case = case._replace(chart=case.chart.where_not_zero(coefficients[0]))
    return parts + case.where_zero(simplest(case.chart, equations))


def simplest(chart: Chart, equations: list[Poly]) -> list[Poly]:
    """The equations to solve first, without their factors that cannot vanish."""
    distinct: dict[str, Poly] = {}
    for poly in sorted(equations, key=len)[: 10 * _BATCH]:
        product = poly**0
        for factor in chart.open_factors(poly):
            product *= factor
        if product.is_constant():
            return [product]
        distinct[str(product)] = product
    ordered = sorted(distinct.values(), key=complexity)
    return [poly for poly in ordered if poly.total_degree() == 1] or ordered[:_BATCH]
