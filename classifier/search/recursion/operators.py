"""Operators sum(a*T^k) + sum(G*(T - 1)^-1*gamma), and how far one is from satisfying dR/dt = F'*R - R*F'.

Each G is a symmetry and each gamma the gradient of a density. Then what is left over is local.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ...errors import CheckFailed
from ...lattice.functions import Function, Functions, slopes_in
from ...lattice.monomials import field_of, shift_of
from ..formal.differences import summed

Place: TypeAlias = tuple[int, int, int]  # the row, the column and the power of T
Vector: TypeAlias = Sequence[Function]  # one for each field


class Operator(NamedTuple):
    local: dict[Place, Function]
    nonlocal_: list[tuple[Vector, Vector]]


def residual(home: Functions, operator: Operator) -> dict[Place, Function]:
    """The local terms of dR/dt - F'*R + R*F'."""
    slopes = [(field, field_of(x), shift_of(x), slope) for field, x, slope in slopes_in(home)]
    parts: dict[Place, list[Function]] = defaultdict(list)
    for (row, column, k), a in operator.local.items():
        parts[row, column, k].append(a.rate())
        for i, j, s, slope in slopes:
            if j == row:
                parts[i, column, s + k].append(-slope * a.shifted(s))
            if i == column:
                parts[row, j, k + s].append(a * slope.shifted(k))
    for left, right in operator.nonlocal_:
        for i, j, s, slope in slopes:
            for k, sign in _quotient(s):
                for other in home.fields:
                    parts[i, other, k].append(
                        (slope * left[j].shifted(s) * right[other].shifted(k)).scaled(-sign)
                    )
                    parts[other, j, k].append((left[other] * (right[i] * slope).shifted(k - s)).scaled(sign))
    return {place: total for place, terms in parts.items() if (total := home.total(terms))}


def _quotient(s: int) -> Iterator[tuple[int, int]]:
    """The powers of T, with their signs, in (T^s - 1)/(T - 1)."""
    return ((k, 1 if s > 0 else -1) for k in range(min(s, 0), max(s, 0)))


def is_symmetry(home: Functions, flow: Vector) -> bool:
    slopes = slopes_in(home)
    return not any(
        flow[field].rate()
        - home.total(f * flow[field_of(x)].shifted(shift_of(x)) for i, x, f in slopes if i == field)
        for field in home.fields
    )


def is_cosymmetry(home: Functions, gradient: Vector) -> bool:
    slopes = slopes_in(home)
    return not any(
        gradient[field].rate()
        + home.total((gradient[i] * f).shifted(-shift_of(x)) for i, x, f in slopes if field_of(x) == field)
        for field in home.fields
    )


def checked_image(home: Functions, operator: Operator) -> list[Function]:
    """What it makes of the lattice's own flow, once all about it has been checked exactly."""
    pairs = operator.nonlocal_
    if residual(home, operator) or not all(
        is_symmetry(home, g) and is_cosymmetry(home, gamma) for g, gamma in pairs
    ):
        raise CheckFailed("a recursion operator failed its exact check")
    image = [home.zero for _ in home.fields]
    for (row, column, k), a in operator.local.items():
        image[row] += a * home.rate(column).shifted(k)
    for left, right in pairs:
        ((y, misfit),) = summed([home.total(right[field] * home.rate(field) for field in home.fields)])
        if misfit:
            raise CheckFailed("a recursion operator gives a flow that is not local")
        image = [x + g * y.without_constant() for x, g in zip(image, left, strict=True)]
    if not is_symmetry(home, image):
        raise CheckFailed("a recursion operator gives a flow that does not commute with the lattice")
    return image
