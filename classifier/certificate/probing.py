"""The ways to get a constant out of a function that must vanish, each written as the checker's probe."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx

from .. import budgets
from ..algebra.ring import Poly
from .check import Case, Function, Key, Site, Step, Undefined, Unproved, fields_of, partial, used

_OUTER_TERMS = 600  # at each end of a polynomial, whose coefficients are taken
# Formulas in n and in the number f of the field. The simplest keep the functions small, and bring in no new constant.
_STATES = (
    *("0", "1", "-1", "2", "f", "1 - f", "f + 1", "n", "-n", "n + f", "log(2)*n", "log(2)*(f + 1)", "(-1)^n"),
    *(
        "2 + (-1)^n + f",
        "2*n + 1",
        "n*(n + 1)/2 + f + 1",
        "2^n + f",
        "(3*n + 1)^2 + 5*f + 1",
        "1/(3*n + 3*f + 1)",
    ),
)


class Probed(NamedTuple):
    """A polynomial in the parameters and the unknown constants, and how the checker gets it."""

    poly: Poly
    probe: Step


def states(case: Case) -> list[list[str]]:
    """Each has a formula for each field."""
    count = len(fields_of(case.read))
    found = ([text.replace("f", str(field)) for field in range(count)] for text in _STATES)
    return [list(state) for state in dict.fromkeys(map(tuple, found))]


def consequences(residual: Function) -> list[Probed]:
    """Some nonzero constants that vanish if the function does. There are none if it seems to be zero.

    Raises Unproved if no state is known to be regular.
    """
    case, top = residual.case, residual.top
    if not top:
        return []
    if case.independent(top) or not case.symbols.sites(top):
        return coefficients(case, top)
    best: tuple[int, list[Probed]] | None = None
    derivatives, doubts, n_blank = _Derivatives(residual), list[Unproved](), 0
    for state in states(case):
        try:
            found = _at_state(derivatives, state)
        except (Undefined, Unproved) as error:
            doubts += [error] if isinstance(error, Unproved) else []
            continue
        if found:
            n_constants = min(_n_constants(case, x.poly) for x in found)
            if not best or n_constants < best[0]:
                best = n_constants, found
            if not n_constants or not case.read["parameters"]:
                break
        elif not best and not budgets.STATES_FOR_A_CERTIFICATE.allows(n_blank := n_blank + 1):
            return []
    if doubts and not best:
        raise min(doubts, key=lambda error: len(error.args[1]))
    return best[1] if best else []


def coefficients(case: Case, poly: Poly) -> list[Probed]:
    """Those of the first and the last monomials in its independent variables, which are the simplest."""
    if not (free := case.independent(poly)):
        return [Probed(poly, {})]
    table, count = case.symbols.table, len(free)
    free.sort(key=lambda x: sorted((-shift, field) for field, shift in table[x].sites))
    order = [*free, *(x for x in used(poly) if x not in free)]
    ring = fmpq_mpoly_ctx.get(("z", len(order)), "lex")
    back: dict[Any, Any] = dict(enumerate(order))
    small = poly.project_to_context(ring, {x: place for place, x in back.items()})
    found: dict[tuple[int, ...], Probed] = {}
    for places in (range(len(small)), range(len(small) - 1, -1, -1)):
        terms, n_terms = ((small.monomial(k), small.coefficient(k)) for k in places), 0
        for powers, group in groupby(terms, lambda term: term[0][:count]):
            if powers in found or n_terms > _OUTER_TERMS:
                break
            value = ring.from_dict({(0,) * count + exponents[count:]: c for exponents, c in group})
            names = {table[x].name: int(k) for x, k in zip(free, powers, strict=True) if k}
            found[powers] = Probed(value.project_to_context(poly.context(), back), {"of": names})
            n_terms += len(value)
    return list({Key(x.poly / x.poly.leading_coefficient()): x for x in found.values()}.values())


class _Derivatives:
    """The derivatives of a numerator, the lowest orders first. Each is found once."""

    def __init__(self, function: Function) -> None:
        self.case = function.case
        self.found: list[tuple[list[Site], Poly]] = [([], function.top)]
        self._more = self._higher()

    def __iter__(self) -> Iterator[tuple[list[Site], Poly]]:
        yield from list(self.found)
        while (item := next(self._more, None)) is not None:
            yield item

    def _higher(self) -> Iterator[tuple[list[Site], Poly]]:
        for sites, poly in self.found:
            for site in sorted(self.case.symbols.sites(poly)):
                if (not sites or site >= sites[-1]) and (top := partial(Function(self.case, poly), site).top):
                    self.found.append(([*sites, site], top))
                    yield self.found[-1]


def _at_state(derivatives: _Derivatives, state: Sequence[str]) -> list[Probed]:
    """The values of the derivatives of the lowest order at which any is not zero, and of a few more."""
    case, found = derivatives.case, list[Probed]()
    at_state, items = case.at(state), iter(budgets.DERIVATIVES_FOR_A_CERTIFICATE.first(derivatives))
    for sites, poly in items:
        if found := _values(case, at_state(Function(case, poly)).top, sites, state):
            break
    for sites, poly in islice(items, 4 * len(case.read["parameters"])) if found else ():
        found += _values(case, at_state(Function(case, poly)).top, sites, state)
    return found


def _values(case: Case, value: Poly, sites: list[Site], state: Sequence[str]) -> list[Probed]:
    found = coefficients(case, value) if value else []
    probe = {"by": [*map(list, sites)], "at": list(state)}
    return [Probed(x.poly, probe | x.probe) for x in found if not is_hidden_zero(case, x.poly)]


def is_hidden_zero(case: Case, poly: Poly) -> bool:
    """Whether a factor is a number that cannot be told from zero, such as sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)."""
    return any(case.symbols.ball(factor).is_finite() for factor in case.doubtful(poly))


def _n_constants(case: Case, poly: Poly) -> int:
    """How many constants such as 2^p it has, which would be taken for new parameters."""
    symbols = case.symbols
    constants = (x for factor in case.doubtful(poly) for x in used(factor) if symbols.table[x].argument)
    return sum(symbols.table[x].name != "sqrt(-1)" for x in set(constants))
