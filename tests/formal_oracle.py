"""The formal-symmetry conditions by plain SymPy. It shares no code with the package, and uses another method.

An operator is a dictionary from (row, column, power of T) to an expression. The caller gives each field a weight, so
that the term at (i, k, s) has the degree step*s + weight[i] - weight[k], and the terms of highest degree in the
linearisation F have one entry in each row and column. Call those A.

Each term h of G = F + h[0] + h[-1] + ... obeys h = A*h/A - b/A. Put that into itself until the h on the right is far
away, and give fixed numbers to all the sites on which h does not depend. The far h is then an unknown constant, so h is
known but for constants. The condition holds if some choice of them satisfies the equation.

Terms are compared after expansion. That is exact for the sites, for exponentials of linear functions of them, and for
logarithms and powers of one site. It is slow unless each entry of A is a single term.
"""

from collections import defaultdict

import sympy as sp
from oracle import ddt, n


def first_failure(rates, depth, weights=None, step=1):
    """The lowest condition that fails, and its end. The right end is named where both fail. None if all hold."""
    weights = weights or dict.fromkeys(rates, 0)
    mirrored = {
        field: rate.xreplace({x: x.base[2 * n - x.indices[0]] for x in rate.atoms(sp.Indexed)})
        for field, rate in rates.items()
    }
    ends = {"right": _conditions(rates, weights, step), "left": _conditions(mirrored, weights, step)}
    for condition in range(1, depth + 1):
        for end, outcomes in ends.items():
            if not next(outcomes, True):
                return condition, end
    return None


def _conditions(rates, weights, step):
    """Whether each condition at the right end holds, in turn. There are none if nothing reaches that way."""

    def degree(place):
        row, column, power = place
        return step * power + weights[row] - weights[column]

    def part(operator, wanted):
        return {place: value for place, value in operator.items() if degree(place) == wanted}

    linearisation = {
        (field, str(x.base), int(x.indices[0] - n)): rate.diff(x)
        for field, rate in rates.items()
        for x in rate.atoms(sp.Indexed)
    }
    top = max(map(degree, linearisation))
    leading, series, level = part(linearisation, top), dict(linearisation), 0
    while top > 0:
        change = {place: ddt(value, rates) for place, value in part(series, level + top).items()}
        lower = _sum(series, _negative(linearisation))  # F commutes with itself
        b = _sum(change, _negative(part(_commutator(linearisation, lower), level + top)))
        places = [
            (i, k, (level - weights[i] + weights[k]) // step)
            for i in rates
            for k in rates
            if (level - weights[i] + weights[k]) % step == 0
        ]
        h = _only_candidate(leading, b, places, sp.Rational(top, step))
        constants = _constants_for(_sum(_commutator(leading, h), _negative(b)), _sum(series, h))
        yield constants is not None
        series = _sum({place: value.xreplace(constants) for place, value in _sum(series, h).items()})
        level -= 1


def _only_candidate(leading, b, places, speed):
    """The h that A*h - h*A = b leaves, with an unknown constant for each entry."""
    inverse = {(k, i, -power): _shifted(1 / value, -power) for (i, k, power), value in leading.items()}
    source = _product(b, inverse)
    sites = [
        x.indices[0] - n for value in [*source.values(), *leading.values()] for x in value.atoms(sp.Indexed)
    ]
    margin = max(abs(power) for *_, power in [*places, *leading]) + 1
    first, last = min(sites, default=0) - margin, max(sites, default=0) + margin
    h = {place: sp.Dummy() for place in places}
    for _ in range(int((last - first) / speed) + 1):
        h = _sum(_product(_product(leading, h), inverse), _negative(source))
        far = {x for value in h.values() for x in value.atoms(sp.Indexed) if x.indices[0] - n > last}
        h = {place: value.xreplace({x: x.indices[0] - n for x in far}) for place, value in h.items()}
    return _sum(h)


def _constants_for(residual, series):
    """Values of the unknown constants at which the residual is zero, or None if there are none."""
    unknowns = sorted({x for value in series.values() for x in value.atoms(sp.Dummy)}, key=hash)
    equations = []
    for value in residual.values():
        coefficients = defaultdict(int)
        for term in sp.Add.make_args(sp.expand(sp.numer(sp.together(value)))):
            number, function = term.as_independent(n, as_Add=False)
            coefficients[function] += number
        equations += coefficients.values()
    if not equations or not unknowns:
        return None if equations else {}
    solutions = sp.linsolve(equations, unknowns)
    return next((dict(zip(unknowns, values, strict=True)) for values in solutions), None)


def _shifted(value, shift):
    return value.xreplace({n: n + shift})


def _negative(operator):
    return {place: -value for place, value in operator.items()}


def _sum(*operators):
    total = defaultdict(int)
    for operator in operators:
        for place, value in operator.items():
            total[place] += value
    expanded = {place: sp.expand(value) for place, value in total.items()}
    return {place: value for place, value in expanded.items() if value != 0}


def _product(first, second):
    return _sum(
        *(
            {(i, column, power + other_power): a * _shifted(b, power)}
            for (i, k, power), a in first.items()
            for (row, column, other_power), b in second.items()
            if row == k
        )
    )


def _commutator(first, second):
    return _sum(_product(first, second), _negative(_product(second, first)))
