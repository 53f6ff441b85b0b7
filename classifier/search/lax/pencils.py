"""Scalar spectral problems with few terms, psi[n+1] = psi[n] + sum(z^-h * w[n] * psi[n-s]), and their densities.

Near z = infinity, r = psi[n+1]/psi[n] is the series that solves r = 1 + sum(z^-h * w/(r[n-1]*...*r[n-s])). If the
problem is half of a Lax pair, each coefficient of log(r) is a conserved density. The one of z^-h is the sum of the w
with that power h, plus a polynomial in those with lower powers. So the terms can be found one power at a time.

A problem may also have a `step` k, and then joins only the sites n + k, n, n - k, ...
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from ...calculus.functions import Function
from ...calculus.interface import total
from ...calculus.operators import Operator
from .matrices import Square, order_of


class PencilTerm(NamedTuple):
    """z^-power * coefficient * psi[n - lag]. The coefficient is a function, or its values on a closed chain."""

    power: int
    lag: int
    coefficient: Any


def pencil_order(lags: Iterable[int]) -> int:
    """The order of the difference equation."""
    every = [-1, 0, *lags]
    return max(every) - min(every)


def densities(terms: Sequence[PencilTerm], step: int, count: int) -> list[Any]:
    """The first `count` coefficients of log(r). Some term must have the power 1."""
    ratio: list[Any] = []  # the coefficients of r and of log(r), from z^-1 on
    logs: list[Any] = []
    exponents: list[list[Any]] = [[] for _ in terms]  # those of -log(r[n-1]*...*r[n-s]), for each term
    quotients = [[term.coefficient] for term in terms]  # those of w/(r[n-1]*...*r[n-s]), from z^0 on
    zero = terms[0].coefficient.scaled(0)
    for k in range(1, count + 1):
        parts = []
        for (power, lag, _), exponent, quotient in zip(terms, exponents, quotients, strict=True):
            if (j := k - power) > 0 and lag:
                window = total([logs[j - 1].shifted(step * i) for i in range(min(-lag, 0), max(-lag, 0))])
                exponent.append(window.scaled(-j if lag > 0 else j))
                quotient.append(total([*map(mul, exponent, reversed(quotient))]).scaled(fmpq(1, j)))
            parts += quotient[j:] if j >= 0 else []
        ratio.append(total(parts or [zero]))
        lower = [(logs[i - 1] * ratio[k - i - 1]).scaled(fmpq(-i, k)) for i in range(1, k)]
        logs.append(total([ratio[-1], *lower]))
    return logs


def companion(terms: Sequence[PencilTerm], spectral: Function) -> Square:
    """The problem as a first-order system for (..., psi[n], psi[n-1], ...), with z^n*psi in the place of psi."""
    ring = spectral.ring
    by_lag = {-1: -ring.one, 0: spectral}
    for power, lag, coefficient in terms:
        exponent = 1 + lag - power
        factors = [spectral if exponent > 0 else spectral.inverse()] * abs(exponent)
        by_lag[lag] = by_lag.get(lag, ring.zero) + reduce(mul, factors, coefficient)
    first, order = min(by_lag), pencil_order(by_lag)
    scale = -by_lag.pop(first).inverse()
    top = {(0, lag - first - 1, 0): value * scale for lag, value in by_lag.items()}
    return Operator(top | {(i, i - 1, 0): ring.one for i in range(1, order)}).nonzero()


def with_unit_step(u: Square, v: Square, step: int) -> tuple[Square, Square]:
    """From dU/dt = V[n+step]*U - U*V, the pair for the vector (psi[n+step-1], ..., psi[n]), whose step is 1."""
    order, one = order_of(u), next(iter(u.terms.values())).ring.one
    corner = {(i, j + (step - 1) * order, 0): x for (i, j, _), x in u.terms.items()}
    blocks = {
        (i + k * order, j + k * order, 0): x.shifted(step - 1 - k)
        for k in range(step)
        for (i, j, _), x in v.terms.items()
    }
    return Operator(corner | {(i, i - order, 0): one for i in range(order, step * order)}), Operator(blocks)
