"""A recursion operator B*A^-1 of a lattice with one field, from its two formal series, with no ansatz.

A quotient can be expanded in powers of 1/T and in powers of T. Both series obey dR/dt = F*R - R*F, so they are formal
symmetries, from the right end and the left. Either times A is B, so their difference D has D*A = 0. For A of order d
that is a linear system in its d + 1 coefficients, which needs each series only as far as T^-d or T^d.

Each step of a series has a free constant. It is fixed by a scaling of the field, under which R has the weight of d/dt.
So the lattice must have such a scaling, about zero or any other constant.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from ... import budgets
from ...calculus.functions import Function, FunctionRing, common_denominator
from ...calculus.modular.sampling import Sample
from ...calculus.monomials import stretched
from ...calculus.operators import Operator, linearisation
from ...calculus.widening import ring_with_room
from ..formal.exact import ExactSymmetry
from ..formal.fastest import fastest_part
from .combinations import vanishing
from .quotients import OperatorQuotient, is_recursion, left_quotient
from .setting import Setting

_ORDER = 6  # the highest, of the denominator


class Homogeneity(NamedTuple):
    """The rate is homogeneous in u - centre, of degree weight + 1."""

    centre: Function
    weight: fmpq


def highest_order(setting: Setting) -> int:
    """That of the denominators which are tried, or 0 if the method does not apply."""
    low, high = setting.linearised.reach
    applies = len(setting.lattice.fields) == 1 and high == -low and _homogeneity(setting)
    return min(setting.reach**2 + 2, _ORDER) * setting.unit if applies else 0


def series_quotient(setting: Setting) -> OperatorQuotient | None:
    """The quotient whose denominator has the lowest order. It is sought about the centre, where it is shortest."""
    if not (top := highest_order(setting)) or not (homogeneity := _homogeneity(setting)):
        return None
    centre, weight = homogeneity
    above, below = setting.ring.parts(_moved(setting.flow[0], centre))
    centred = replace(setting.lattice, rates=(above,), below=(below,))
    most = min(budgets.TERMS_FOR_QUOTIENTS.most, setting.options.max_blocks)
    ring, mirror = (
        ring_with_room(x, setting.prime, setting.room, most) for x in (centred, centred.reflected())
    )
    linearised = linearisation(ring)
    for found in _trials(ring, mirror, weight, top, setting.unit):
        product = linearised * found.denominator - found.denominator.rate()
        if is_recursion(found, linearised, left_quotient(found.denominator, product), ring):
            back = -_carried(centre, setting.ring)
            parts = (Operator({p: _moved(a, back) for p, a in part.terms.items()}) for part in found)
            return OperatorQuotient(*parts)
    return None


def _homogeneity(setting: Setting) -> Homogeneity | None:
    """From F(u - centre) = (weight + 1)*rate, which is Euler's identity."""
    ring, linearised, rate = setting.ring, setting.linearised, setting.flow[0]
    columns = [linearised({0: -ring.one}), {0: -rate}, {0: linearised({0: ring.generator(0)})[0] - rate}]
    for vector in vanishing(columns, ring.prime):
        if vector.get(1) and vector.get(2):
            centre, weight = (
                ring.constant(vector.get(k, 0)) * ring.constant(vector[2]).inverse() for k in (0, 1)
            )
            return Homogeneity(centre, weight.top.leading_coefficient())
    return None


def _carried(value: Function, ring: FunctionRing, way: int = 1) -> Function:
    """The function in another ring. With `way` = -1 it is reflected too."""
    above, below = (ring.of(stretched(part, way)) for part in value.ring.parts(value))
    return above * below.inverse()


def _moved(value: Function, constant: Function) -> Function:
    """The function of u + constant, in the ring of the constant."""
    ring = constant.ring
    above, below = (ring.of(part, lambda x: ring.generator(x) + constant) for part in value.ring.parts(value))
    return above * below.inverse()


def _trials(
    ring: FunctionRing, mirror: FunctionRing, weight: fmpq, top: int, unit: int
) -> Iterator[OperatorQuotient]:
    """For each order up to `top` and either sign of the left series, the quotient that the two series allow."""
    sample, m = Sample(ring, 1), linearisation(ring).reach[1]
    right, left = dict[int, Function](), dict[int, Function]()
    for k, a, b in zip(range(m, -top - 1, -1), _series(ring, weight), _series(mirror, weight), strict=False):
        right[k], left[-k] = a, _carried(b, ring, -1)
        for sign in (-1, 1) if k < 0 and not k % unit else ():
            other = {s: value.scaled(sign) for s, value in left.items()}
            difference = {s: right.get(s, ring.zero) - other.get(s, ring.zero) for s in range(k, 1 - k)}
            if column := _annihilated(difference, range(0, 1 - k, unit), sample):
                yield _quotient(column, right, other)


def _series(ring: FunctionRing, weight: fmpq) -> Iterator[Function]:
    """The coefficients of the formal symmetry of this degree, from that of T^m down, until a condition fails.

    The free term of the coefficient of T^k has k/m times that degree, and so can be told from the rest.
    """
    linearised = linearisation(ring)
    if not (part := fastest_part(ring, 0)):
        return
    symmetry = ExactSymmetry(part)
    yield from (linearised.terms.get((0, 0, k), ring.zero) for k in range(symmetry.p, 0, -1))
    while not symmetry.advance():
        terms, place = symmetry.solutions[0][symmetry.level].terms, (0, 0, symmetry.level)
        y = terms.get(place, ring.zero)
        excess = (
            ring.total(y.partial(x) * ring.generator(x) for x in sorted(y.sites())).scaled(1 / weight) - y
        )
        terms[place] = y + excess.scaled(fmpq(symmetry.p, symmetry.p - symmetry.level))
        yield terms[place] + linearised.terms.get(place, ring.zero)


def _annihilated(difference: dict[int, Function], sites: range, sample: Sample) -> dict[int, Function]:
    """A vector on these sites, free of denominators, whose image is zero on them. It is empty if there is none."""
    ring = sample.ring
    kernel = sample.kernel([[sample.value(difference[j - n], n) for n in sites] for j in sites])
    if len(kernel) != 1:
        return {}
    support = [sites[k] for k in sorted(kernel[0])]
    rows = [{j: difference[j - n].shifted(n) for j in support} for n in sites]
    pivots = []
    for j in support[:-1]:  # Gaussian elimination, on the shortest entry of each column
        row = rows.pop(min((len(row[j].top), k) for k, row in enumerate(rows) if row[j])[1])
        inverse = row.pop(j).inverse()
        pivots.append((j, row := {s: a * inverse for s, a in row.items()}))
        rows = [{s: other[s] - other[j] * a for s, a in row.items()} for other in rows]
    column = {support[-1]: ring.one}
    for j, row in reversed(pivots):
        column[j] = -ring.total(a * column[s] for s, a in row.items())
    scale = Function(ring, ring.product(common_denominator(column.values())), {})
    return {j: a * scale for j, a in column.items()}


def _quotient(
    column: dict[int, Function], right: dict[int, Function], left: dict[int, Function]
) -> OperatorQuotient:
    """A = sum(T^-j*a_j) for the column a. Each term of B comes from the series that is known far enough for it."""
    denominator = Operator({(0, 0, -j): a.shifted(-j) for j, a in column.items()})
    m, order = max(right), -min(right)
    upper, lower = (Operator({(0, 0, k): a for k, a in series.items()}) for series in (right, left))
    numerator = upper.times(denominator, range(-order, m + 1))
    return OperatorQuotient(numerator + lower.times(denominator, range(-order - m, -order)), denominator)
