"""Steps that give a case new equations: from closed chains, and from the terms of a formal symmetry."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import combinations_with_replacement, product, zip_longest
from typing import NamedTuple

from ..algebra.ring import Poly
from ..errors import TooLarge
from .check import (
    UNKNOWN,
    Case,
    FormalSymmetry,
    Function,
    Key,
    Linearisation,
    NoConditions,
    Refused,
    Step,
    Undefined,
    Unproved,
    used,
)
from .probing import Probed, consequences, states

_RINGS = 4  # sites of the longest closed chain that is tried
_LARGE = 20_000  # terms of a numerator times those of its denominator
_CLAIMED = 12  # of the shortest equations, which one step states


class Derived(NamedTuple):
    step: Step
    equations: list[Poly]


def first_condition(case: Case, ends: Sequence[str], tried: set[Hashable]) -> Derived | None:
    """The next equations that the first condition gives by a short way. Each way that is taken is added to `tried`."""
    for name, step, residual in _short_ways(case, ends):
        if name not in tried:
            tried.add(name)
            with suppress(Undefined, Unproved, TooLarge):
                found = [Probed(x.poly, {"residual": 0, **x.probe}) for x in consequences(residual())]
                if derived := _stating(case, step, found):
                    return derived
    return None


def _short_ways(case: Case, ends: Sequence[str]) -> Iterator[tuple[Hashable, Step, Callable[[], Function]]]:
    """The sites that are furthest apart give the simplest equations. With a matrix, closed chains give more."""
    lattices = dict(_linearisations(case, ends))
    pairs = []
    for end, lattice in lattices.items():
        with suppress(NoConditions, TooLarge):
            (cleared := copy(lattice)).clear()
            pairs.append([*_pairs_of_sites(cleared, end)])
    yield from (way for ways in zip_longest(*pairs) for way in ways if way)
    for length, (end, lattice) in product(range(1, _RINGS + 1), lattices.items()):
        yield (
            (end, length),
            {"rule": "ring", "end": end, "length": length},
            partial(lattice.ring_residual, length),
        )


def _linearisations(case: Case, ends: Sequence[str]) -> Iterator[tuple[str, Linearisation]]:
    for end in ends:
        with suppress(NoConditions):
            yield end, Linearisation(case, end)


def _pairs_of_sites(
    lattice: Linearisation, end: str
) -> Iterator[tuple[Hashable, Step, Callable[[], Function]]]:
    """One of each set of pairs that are shifts of one another."""
    log_rate, step = lattice.log_rate(), lattice.p if len(lattice.fast) == lattice.k else 1
    sites = sorted(log_rate.sites(), key=lambda site: site[::-1])
    pairs = {
        (a[0], a[1] % step, b[0], b[1] - a[1]): (a, b) for a, b in combinations_with_replacement(sites, 2)
    }
    # A large expression is taken with most of its sites zero, unless that is a pole.
    zeros: list[str] | None = None
    if len(log_rate.top) * len(log_rate.bottom) > _LARGE:
        with suppress(Undefined, Unproved):
            lattice.case.at(state := states(lattice.case)[0])(log_rate)
            zeros = state
    for pair in sorted(pairs.values(), key=lambda pair: pair[0][1] - pair[1][1]):
        rule = {"rule": "hessian", "end": end, "sites": [*map(list, pair)]} | (
            {"pins": zeros} if zeros else {}
        )
        yield (end, pair), rule, partial(lattice.hessian_residual, log_rate, pair, zeros)


def from_symmetry(case: Case, end: str, depth: int) -> Iterator[Derived | None]:
    """For each condition at one end, its equations, or None if it holds. Raises Unproved where it needs a split."""
    try:
        symmetry = FormalSymmetry(case, end)
    except NoConditions:
        return
    terms: list[Step] = []
    while 1 - symmetry.level < depth:
        start = len(symmetry.residuals)
        terms.append({"pins": advanced(symmetry), "constants": []})
        found = eliminated(symmetry, range(start, len(symmetry.residuals)), terms[-1]["constants"])
        yield _stating(case, {"rule": "symmetry", "end": end, "terms": terms}, found)


def advanced(symmetry: FormalSymmetry) -> list[str]:
    """Find the next term, and give its pins: the first that need no split."""
    equation, n_unknowns, doubts = symmetry.next_equation(), symmetry.n_unknowns, list[Unproved]()
    for pins in states(symmetry.case):
        try:
            symmetry.advance(equation, pins)
        except (Undefined, Unproved) as error:
            symmetry.n_unknowns = n_unknowns
            doubts += [error] if isinstance(error, Unproved) else []
        else:
            return pins
    if not doubts:
        raise Refused("the lattice is singular at each state that was tried")
    raise min(doubts, key=lambda error: len(error.args[1]))


def eliminated(symmetry: FormalSymmetry, numbers: range, fixes: list[Step]) -> list[Probed]:
    """The equations that are free of unknown constants, once as many of those are fixed as need be."""
    case, table = symmetry.case, symmetry.case.symbols.table
    while True:
        rows = [
            Probed(x.poly, {"residual": number, **x.probe})
            for number in numbers
            for x in consequences(symmetry.residuals[number])
        ]
        rows.sort(key=lambda row: len(row.poly))
        unknowns = [[x for x in used(row.poly) if table[x].kind == UNKNOWN] for row in rows]
        if (plain := [row for row, own in zip(rows, unknowns, strict=True) if not own]) or not rows:
            return plain
        choices = [
            (row, x, row.poly.derivative(x)) for row, own in zip(rows, unknowns, strict=True) for x in own
        ]
        choices.sort(key=lambda choice: (len(choice[2]), choice[2].total_degree(), -choice[1]))
        row, x, lead = next((choice for choice in choices if not any(case.doubtful(choice[2]))), choices[0])
        Function(case, lead).require_nonzero()
        symmetry.fix(row.poly, x)
        fixes.append({**row.probe, "for": table[x].name})


def _stating(case: Case, step: Step, found: list[Probed]) -> Derived | None:
    """The step with the simplest of these equations that the case does not have yet."""
    new: dict[Key, Step] = {}
    for poly, probe in sorted(found, key=lambda row: len(row.poly))[: 4 * _CLAIMED]:
        if (essential := case.essential(poly)) and essential not in case.equations:
            new.setdefault(Key(essential), probe)
            if essential.is_constant():
                new = {Key(essential): probe}
                break
    kept = sorted(new, key=lambda key: (len(key.poly), key.poly.total_degree()))[:_CLAIMED]
    claims = [{**new[key], "is": case.symbols.text(key.poly, is_quoted=True)} for key in kept]
    return Derived({**step, "equations": claims}, [key.poly for key in kept]) if kept else None
