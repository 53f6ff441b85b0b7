"""Changes of the parameters that keep a set, and how they shorten the search for that set.

The set that is sought must be kept by all the changes. It need not be the whole chart. A search that leaves out
points which are images of others must add those images to what it finds, or say that it has not.

A flow is a nilpotent linear vector field, so along its orbits each parameter is a polynomial in the time c.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product
from math import factorial
from operator import mul
from typing import NamedTuple, TypeAlias

from ..errors import CheckFailed
from .chart import Chart
from .ideal import Ideal
from .ring import Poly, PolyKey, monic, used_variables

ParameterChange: TypeAlias = tuple[Poly, ...]  # the image of each parameter
ParameterFlow: TypeAlias = tuple[Poly, ...]  # the derivative of each parameter by c

_LARGEST_ORBIT = 12
_SMALL = 6  # the dimension of a chart that may soon be expanded, which a slice makes far quicker


class Invariance(NamedTuple):
    changes: tuple[ParameterChange, ...] = ()  # a finite group, but for its identity
    flows: tuple[ParameterFlow, ...] = ()
    is_sl2: bool = False  # whether the two flows raise and lower the weights of the group SL(2)


class Slice(NamedTuple):
    """Each orbit of the flow has one point at which this parameter is zero, and only that is searched."""

    flow: ParameterFlow
    parameter: int


Part: TypeAlias = tuple[Chart, Invariance]
NO_INVARIANCE = Invariance()


def image_of(prime: Ideal, change: ParameterChange) -> Ideal:
    return Ideal(prime.size, [poly.compose(*change) for poly in prime.basis])


def along(flow: ParameterFlow, poly: Poly) -> Poly:
    """The derivative of the polynomial along the flow."""
    return sum((poly.derivative(x) * flow[x] for x in used_variables([poly])), 0 * poly)


def parts_of(charts: Sequence[Chart], invariance: Invariance) -> list[Part]:
    """Charts that together hold an invariant set. The share of each is known to be invariant only if it is alone."""
    return [(chart, invariance if len(charts) == 1 else NO_INVARIANCE) for chart in charts]


def where_zero(chart: Chart, equations: Sequence[Poly], invariance: Invariance) -> list[Part]:
    """The parts of the chart on which equations hold that all the points which are sought satisfy."""
    charts = [*chart.where_zero(equations)]
    if len(charts) < 2:
        return parts_of(charts, invariance)
    # The parts are told apart by these parameters alone, so a flow that moves none of them keeps each part.
    used = used_variables([*equations, *chart.prime.basis])
    flows = tuple(flow for flow in invariance.flows if chart.satisfies([flow[x] for x in used]))
    return [(part, Invariance(flows=flows)) for part in charts]


def split_on(chart: Chart, poly: Poly, invariance: Invariance) -> Iterator[Part]:
    """A split on whether an irreducible polynomial vanishes, or else on one that keeps more of the invariance."""
    if invariance.flows:
        if poly.total_degree() > 1 and any(_rate(chart, flow, poly) for flow in invariance.flows):
            poly = moving_variable(chart, poly, invariance) or poly
        top = _highest(chart, poly, invariance.flows[0])
        if invariance.is_sl2 and (form := _binary_form(chart, top, *invariance.flows)):
            # A binary form is zero, or it has a root, which SL(2) can move to the place that makes `top` vanish.
            yield from parts_of([*chart.where_zero(form)], invariance._replace(changes=()))
            for place in range(1, len(form)):
                charts = [*chart.where_not_zero(form[place]).where_zero(form[:place])]
                yield from parts_of(charts, Invariance(flows=invariance.flows[:1]))
            return
        poly = next(iter(chart.open_factors(top)), poly)
    orbit, changes, moves = _orbit(chart, poly, invariance.changes)
    flows = tuple(flow for flow in invariance.flows if not any(_rate(chart, flow, own) for own in orbit))
    for vanishes in product((True, False), repeat=len(orbit)):
        alike = [tuple(vanishes[place] for place in move) for move in moves]
        if all(vanishes <= other for other in alike):
            kept = tuple(change for change, other in zip(changes, alike, strict=True) if other == vanishes)
            own = Invariance(kept, flows, invariance.is_sl2 and len(flows) == 2)
            yield from parts_of(_where(chart, orbit, vanishes), own)


def slice_of(chart: Chart, invariance: Invariance) -> tuple[Slice, list[Part], list[Part]] | None:
    """A parameter that moves at a steady rate, the parts on which it is zero, and those on which the rate is.

    A large chart is sliced only where the rate is nowhere zero. So is one that SL(2) keeps, which has better splits.
    """
    solved, is_small = (
        {step.variable for step in chart.steps},
        chart.dimension <= _SMALL and not invariance.is_sl2,
    )
    known = used_variables(chart.nonzero.values()) if invariance.flows else []
    for flow in invariance.flows:
        free = (x for x, rate in enumerate(flow) if rate and x not in solved)
        moving = [x for x in free if is_small or any(map(flow[x].derivative, known))]
        rates = [item for item in zip(moving, chart.carry([flow[x] for x in moving]), strict=True) if item[1]]
        for x, rate in sorted(rates, key=lambda item: len(chart.open_factors(item[1]))):
            if (is_small or not chart.open_factors(rate)) and chart.satisfies(
                _derivatives(flow, flow[x])[1:]
            ):
                charts = [*chart.where_not_zero(rate).where_zero([rate.context().gen(x)])]
                others = invariance.flows if not chart.open_factors(rate) else ()
                flows = tuple(other for other in others if all(part.satisfies([other[x]]) for part in charts))
                still = parts_of([*chart.where_zero([rate])], Invariance(flows=(flow,)))
                return Slice(flow, x), parts_of(charts, Invariance(flows=flows)), still
    return None


def moving_variable(chart: Chart, poly: Poly, invariance: Invariance) -> Poly | None:
    """A parameter of the polynomial that a flow moves, and a split on which leads towards a slice."""
    for x in map(poly.context().gen, used_variables([poly])):
        top = _highest(chart, x, invariance.flows[0])
        if invariance.is_sl2 and _binary_form(chart, top, *invariance.flows):
            return x
        if top != x and top.total_degree() == 1 and chart.open_factors(top):
            return x
    return None


def swept(prime: Ideal, cut: Slice) -> Ideal:
    """The smallest closed set around the orbits through the points of a slice."""
    flow, x = cut
    rate, value = flow[x], flow[x].context().gen(x)
    charts = [Chart(prime.size, [rate])]
    for count, series in groupby(sorted((_derivatives(flow, poly) for poly in prime.basis), key=len), len):
        # The orbit of a point meets the slice after the time -value/rate, and this is Taylor's formula for then.
        weights = [(-value) ** k * rate ** (count - 1 - k) / factorial(k) for k in range(count)]
        polys = [sum(map(mul, weights, derivatives), 0 * rate) for derivatives in series]
        charts = [
            part for chart in charts for part in chart.where_zero([chart.carry([poly])[0] for poly in polys])
        ]
    dimension = max(chart.dimension for chart in charts)
    largest, *others = {chart.closure() for chart in charts if chart.dimension == dimension}
    if others:
        raise CheckFailed("the orbits through a slice make several sets")
    return largest


def holds_orbits(prime: Ideal, cuts: Iterable[Slice]) -> bool:
    """Whether the flows of these slices keep the zeros of `prime`."""
    return not any(prime.reduce(along(cut.flow, poly)) for cut in cuts for poly in prime.basis)


def _derivatives(flow: ParameterFlow, poly: Poly) -> list[Poly]:
    """The polynomial and its derivatives along the flow, up to the last that is not zero."""
    found = [poly]
    while rate := along(flow, found[-1]):
        found.append(rate)
    return found


def _carried_derivatives(chart: Chart, flow: ParameterFlow, poly: Poly) -> list[Poly]:
    return [*filter(None, (chart.carry([own])[0] for own in _derivatives(flow, poly)))]


def _rate(chart: Chart, flow: ParameterFlow, poly: Poly) -> Poly:
    return chart.carry([along(flow, poly)])[0]


def _highest(chart: Chart, poly: Poly, flow: ParameterFlow) -> Poly:
    """The last derivative along the flow that is not zero all over the chart."""
    return _carried_derivatives(chart, flow, poly)[-1]


def _binary_form(chart: Chart, top: Poly, raising: ParameterFlow, lowering: ParameterFlow) -> list[Poly]:
    """The coefficients of a binary form on which SL(2) acts, if `top` is linear and is the first of them."""
    if top.total_degree() != 1 or _rate(chart, raising, top):
        return []
    form = _carried_derivatives(chart, lowering, top)
    if not form[1:] or any(own.total_degree() != 1 for own in form):
        return []
    back = _rate(chart, raising, along(lowering, top))
    return form if back and monic(back) == monic(top) else []


def _orbit(
    chart: Chart, poly: Poly, changes: Sequence[ParameterChange]
) -> tuple[list[Poly], Sequence[ParameterChange], list[list[int]]]:
    """The images of the polynomial, the changes, and how each moves the images. Only linear orbits are followed."""

    def image(poly: Poly, change: ParameterChange) -> Poly:
        (carried,) = chart.carry([poly.compose(*change)])
        return monic(carried) if carried else carried

    orbit = {PolyKey(own): own for own in [monic(poly), *(image(poly, change) for change in changes)]}
    if len(orbit) <= _LARGEST_ORBIT and all(own.total_degree() == 1 for own in orbit.values()):
        moves = [[PolyKey(image(own, change)) for own in orbit.values()] for change in changes]
        if all(set(move) == set(orbit) for move in moves):
            return [*orbit.values()], changes, [[[*orbit].index(key) for key in move] for move in moves]
    return [poly], [], []


def _where(chart: Chart, polys: Sequence[Poly], vanishes: Sequence[bool]) -> list[Chart]:
    zero = [poly for poly, is_zero in zip(polys, vanishes, strict=True) if is_zero]
    for poly in (poly for poly, is_zero in zip(polys, vanishes, strict=True) if not is_zero):
        chart = chart.where_not_zero(poly)
    return list(chart.where_zero(zero)) if zero else [chart]
