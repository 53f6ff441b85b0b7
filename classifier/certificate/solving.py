"""Which of the equations of a case to use next, and how."""

from collections import Counter
from math import inf

from flint import fmpq, fmpq_mat

from ..algebra.ring import Poly, terms
from .check import Case, Key, Step, used

EASY = 5  # the cost of an equation that is solved before others are sought
_COSTLY = 12  # from which cheaper combinations of the equations are sought
_ROWS, _COLUMNS = 60, 1_500  # of the matrix whose echelon form gives those
_SPLIT, _HARD = (
    10,
    100,
)  # added to the terms of an equation whose lead may vanish, and of one with no linear variable


def least_cost(case: Case) -> float:
    return min((_cost(case, poly) for poly in case.equations), default=inf)


def algebraic_step(case: Case) -> Step:
    """A step that uses the easiest equation. A split has no halves yet."""
    ranked = sorted(
        ((_cost(case, poly), poly) for poly in case.equations), key=lambda item: (item[0], len(item[1]))
    )
    cost, poly = ranked[0]
    if cost > _COSTLY and (step := _combination(case, cost)):
        return step
    if len(pieces := [*case.doubtful(poly)]) > 1:
        votes = Counter[Key]()
        for own, other in ranked:
            votes.update(dict.fromkeys(map(Key, case.doubtful(other)), 2 ** max(0, 20 + cost - own)))
        return split_on(case, min(pieces, key=lambda piece: (_cost(case, piece) > 1, -votes[Key(piece)])))
    return _using(case, poly)


def _using(case: Case, poly: Poly) -> Step:
    """A step that uses an irreducible equation."""
    symbols = case.symbols
    if not (choices := _linear_variables(case, poly)):
        return {"rule": "relate", "equations": [symbols.text(poly, is_quoted=True)]}
    doubts, x = choices[0]
    if doubts:
        return split_on(case, min(doubts, key=len))
    return {"rule": "solve", "equation": symbols.text(poly, is_quoted=True), "for": symbols.table[x].name}


def _combination(case: Case, cost: int) -> Step | None:
    """A combination of the equations, with numbers for coefficients, that costs less than each."""
    polys = sorted(case.equations, key=len)[:_ROWS]
    rows = [dict(terms(poly)) for poly in polys]
    monomials = sorted({m for row in rows for m in row}, key=lambda m: (sum(m), m), reverse=True)
    if len(rows) < 2 or len(monomials) > _COLUMNS:
        return None
    table = [
        [*(row.get(m, 0) for m in monomials), *(int(j == k) for j in range(len(rows)))]
        for k, row in enumerate(rows)
    ]
    best: list[tuple[fmpq, Poly]] = []
    for row in fmpq_mat(table).rref()[0].tolist():
        parts = [(c, poly) for c, poly in zip(row[len(monomials) :], polys, strict=True) if c]
        if (combined := sum(c * poly for c, poly in parts)) and (
            own := _cost(case, case.essential(combined))
        ) < cost:
            best, cost = parts, own
    return (
        {"rule": "combine", "terms": [[str(c), case.symbols.text(poly, is_quoted=True)] for c, poly in best]}
        if best
        else None
    )


def split_on(case: Case, poly: Poly) -> Step:
    """A split, unless the polynomial is known to be zero, which has then to be used."""
    if (known := case.essential(poly)) in case.equations and len([*case.doubtful(known)]) == 1:
        return _using(case, known)
    return {"rule": "split", "on": case.symbols.text(poly, is_quoted=True)}


def _linear_variables(case: Case, poly: Poly) -> list[tuple[list[Poly], int]]:
    """The variables for which it may be solved, the best first, each with the doubtful factors of its lead."""
    symbols, degrees = case.symbols, poly.degrees()
    linear = [x for x in used(poly) if degrees[x] == 1 and not symbols.ball(symbols.gens[x]).is_finite()]
    leads = sorted(
        ((poly.derivative(x), x) for x in linear), key=lambda item: (len(item[0]), item[0].total_degree())
    )
    found = [([*case.doubtful(lead)], x) for lead, x in leads[:4]]
    return sorted(found, key=lambda item: sum(map(len, item[0])))


def _cost(case: Case, poly: Poly) -> int:
    """Roughly what solving it adds to the later work. A product of k linear factors costs k."""
    total = 0
    for piece in case.doubtful(poly):
        if piece.total_degree() == 1:
            total += 1
        elif choices := _linear_variables(case, piece):
            total += len(piece) + _SPLIT * sum(map(len, choices[0][0]))
        else:
            total += len(piece) + (3 * _SPLIT if len(used(piece)) <= 2 else _HARD)
    return total
