"""How one case is settled or split: which conditions are tried on it, and in what order.

A case that fails at its generic point gives equations that every passing point satisfies. Its parts on which
those hold, and those on which a divisor vanishes, are smaller cases. So no passing point is lost.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from math import gcd

from ...algebra.narrowing import easy_one
from ...algebra.ring import Poly, PolyKey, monic
from ...calculus.division import leading_monomial
from ...calculus.functions import OutOfWindow
from ...calculus.widening import ring_with_room
from ...errors import CheckFailed, InputError, TooLarge
from ...lattice.closed_parts import closed_subsets, is_triangular
from ...lattice.degeneracy import plain_degeneracy
from ...lattice.invariance import scaling_boundary
from .cases import Case, CaseOutcome, Settled
from .exact import exact_symmetry
from .fastest import FastestPart, graded, linearisation_at
from .first_condition import RingTraces, first_equations, leading_polynomials, periodic_residual
from .random_test import failure_at_random
from .reach import reach_of
from .result import FormalTest
from .vanishing import ZeroSets
from .witness import needs_witness, witnessed_failure, zero_sets

_POOL = 60  # equations of the first condition, at each end, from which the simplest are chosen
_FEW = 3  # equations that are looked at, where they rest on a leading coefficient that may vanish
_RINGS, _RING_TERMS = 4, 3_000  # the longest ring that gives a system its first equations, and their terms
_OUTER_TERMS = 150  # at each end of a trace on a ring, whose coefficients are taken as equations
# So many conditions of a system are expanded unasked, while their fractions have so few terms.
_EARLY, _FEW_TERMS = 2, 600


def examine(case: Case, depth: int, most: int) -> tuple[list[Settled], list[Case]]:
    """The case itself if it is listed, and smaller cases that hold all its other points that pass, or their images.

    A fraction may have `most` terms.
    """
    chart, lattice = case.chart, case.lattice
    if case.is_special:
        return [Settled(chart, (), CaseOutcome("special"))], []
    if reach_of(lattice, chart.prime) != case.reach or plain_degeneracy(lattice, chart.prime):
        return [], []
    if (sliced := case.sliced()) is not None:
        return [], sliced
    lattice, content = lattice.primitive()
    if content != 1:  # Where the common factor of the rates vanishes, nothing moves.
        chart = chart.where_not_zero(content)
    case = case._replace(chart=chart, lattice=lattice)
    if lattice.is_scalar and not lattice.generators:
        outcome, parts = _examine_scalar(case, depth)
    else:
        try:
            if _has_related_functions(case):
                outcome, parts = _examine_with_witness(case, depth, most)
            elif lattice.is_scalar:
                outcome, parts = _examine_scalar(case, depth)
            else:
                outcome, parts = _examine_system(case, depth, most)
        except (InputError, OutOfWindow) as error:
            outcome, parts = CaseOutcome("open", reason=str(error)), []
    return [Settled(chart, case.slices, outcome)] if outcome else [], parts


def _has_related_functions(case: Case) -> bool:
    """Whether its generators cannot be taken as fields, here or at special values."""
    lattice = case.lattice
    return bool(lattice.generators) and (
        bool(lattice.inner_parameters) or needs_witness(lattice, lattice.functions(case.chart.prime))
    )


def _examine_scalar(case: Case, depth: int) -> tuple[CaseOutcome | None, list[Case]]:
    lattice, prime = case.lattice, case.chart.prime
    equations, unsafe = _first_equations(case) if lattice.is_one_polynomial else ([], [])
    if equations or unsafe:
        is_easy = bool(unsafe and easy_one(case.chart, equations))
        return None, _narrowed_or_split(case, equations, [] if is_easy else unsafe)
    parts = _if_failing(case, FormalTest(lattice, prime), depth, None)
    return (CaseOutcome("passes"), []) if parts is None else (None, parts)


def _examine_system(case: Case, depth: int, most: int) -> tuple[CaseOutcome | None, list[Case]]:
    chart, lattice = case.chart, case.lattice
    if closed_subsets(lattice):
        return CaseOutcome("triangular"), []
    case, unsafe = _with_more_equations(case)
    if case.equations or unsafe:
        return None, _narrowed_or_split(case, case.equations, unsafe)
    if is_triangular(lattice, chart.prime):
        return CaseOutcome("triangular"), []
    test = FormalTest(lattice, chart.prime)
    if not (parts := test.parts):
        return CaseOutcome("still"), []
    # Most cases fail early, and small ones are quicker to expand than to sample.
    for end, part in parts.items():
        with suppress(TooLarge):
            if (smaller := _expanded(case, part, end, min(depth, _EARLY), _FEW_TERMS)) is not None:
                return None, smaller
    if (smaller := _if_failing(case, test, depth, most)) is not None:
        return None, smaller
    # Slower lattices in its closure get entries of their own, as those of shorter reach do.
    slower = [
        smaller for part in parts.values() if chart.dimension for smaller in case.where_zero(_slower(part))
    ]
    return CaseOutcome("passes", test.speeds), slower


def _examine_with_witness(case: Case, depth: int, most: int) -> tuple[CaseOutcome | None, list[Case]]:
    """For such a case, whose equations must come from the real functions and not from coefficients."""
    chart, lattice = case.chart, case.lattice
    if closed_subsets(lattice):
        return CaseOutcome("triangular"), []
    test = FormalTest(lattice, chart.prime)
    if not (parts := test.parts):
        return CaseOutcome("still"), []
    if failure := failure_at_random(parts, depth, is_checked=True):
        zeros = witnessed_failure(lattice, parts[failure.end], chart, failure.end, failure.condition, most)
        return None, _within(case, zeros)
    # Slower lattices in its closure get entries of their own.
    smaller = _within(case, zero_sets(lattice, next(iter(parts.values())).ring))
    return CaseOutcome("passes", test.speeds), smaller


def _within(case: Case, sets: ZeroSets) -> list[Case]:
    """Smaller cases that hold the points of the case which lie in one of these sets."""
    parts = []
    distinct = {
        frozenset(PolyKey(monic(x)) for x in polys): polys for polys in sets if _may_vanish(case, polys)
    }
    for polys in sorted(distinct.values(), key=len):
        if not _may_vanish(case, polys):
            continue
        if len(polys) == 1:
            parts += case.where_zero(polys)
            case = case.where_not_zero(polys)
        else:
            parts += case.narrowed(polys)
    return parts


def _may_vanish(case: Case, polys: Sequence[Poly]) -> bool:
    return all(map(case.chart.open_factors, polys))


def _with_more_equations(case: Case) -> tuple[Case, list[Poly]]:
    """A system's case with equations of the first condition, up to an easy one; or else with its unsafe leads too."""
    if easy_one(case.chart, case.equations):
        return case, []
    first, unsafe = _first_equations(case)
    equations = [*case.equations]
    for more in chain([first], _by_rings(case, _RINGS - bool(unsafe))):
        equations += more + (easy := easy_one(case.chart, more))
        if easy:
            unsafe = []
            break
    return case._replace(equations=tuple({PolyKey(monic(poly)): poly for poly in equations}.values())), unsafe


def _narrowed_or_split(case: Case, equations: Sequence[Poly], unsafe: list[Poly]) -> list[Case]:
    """Hard equations wait while a split on a leading coefficient may bring easier ones."""
    return case.split_on(case.chart.open_factors(unsafe[0])[0]) if unsafe else case.narrowed(equations)


def _first_equations(case: Case) -> tuple[list[Poly], list[Poly]]:
    """Equations of the first condition, and leading coefficients that must be nonzero for there to be more."""
    chart, equations, unsafe = case.chart, list[Poly](), list[Poly]()
    for _, leading in leading_polynomials(case.lattice, chart.prime):
        lead = leading.phi[leading_monomial(leading.phi)]
        if not chart.open_factors(lead):
            equations += first_equations(leading, chart.prime, _POOL)
        elif conditional := first_equations(leading, chart.prime, _FEW):
            # An equation may contradict the one assumption that it rests on.
            assumed = chart.where_not_zero(lead)
            is_forced = any(
                len(poly) <= 2 * len(lead) and not assumed.open_factors(poly) for poly in conditional
            )
            (equations if is_forced else unsafe).append(lead)
    return equations, unsafe


def _by_rings(case: Case, longest: int) -> Iterator[list[Poly]]:
    """The equations of longer and longer rings, which hold even where the lattice is slower."""
    # These equations only shorten the split, so one that needs more sites or more terms is left out.
    ring = ring_with_room(case.lattice, case.chart.prime, 2 * len(case.lattice.free_fields), _RING_TERMS)
    cycles, equations = list[RingTraces](), list[Poly]()
    for end in (0, 1) if not ring.roots else ():
        with suppress(InputError, OutOfWindow):
            grading = graded(linearisation_at(ring, end), ring.fields)
            if grading and (cycle := grading.cycle(ring.fields)):
                cycles.append(RingTraces(cycle))
    for length in range(1, longest + 1):
        for traces in (traces for traces in cycles if gcd(length, traces.p) == 1):
            with suppress(InputError, OutOfWindow, ZeroDivisionError):
                more = ring.outer_coefficients(traces.rate(length).top, _OUTER_TERMS)
                # Round a ring, u[n+1] - a*u[n] may become (1 - a)*u[n], and then nothing follows at a = 1.
                if not any(_may_vanish(case, divisor) for divisor in ring.divisors()):
                    equations += more
        if length > 1:
            yield equations
            equations = []


def _if_failing(case: Case, test: FormalTest, depth: int, most: int | None) -> list[Case] | None:
    """Smaller cases that hold every passing point, or None if the generic point passes."""
    lattice, prime = case.lattice, case.chart.prime
    boundary = scaling_boundary(lattice, case.chart)
    if not (failure := test.first_failure(depth, is_checked=not boundary)):
        return None
    if boundary:
        return case.narrowed([prime.reduce(boundary)])
    if (parts := _expanded(case, test.parts[failure.end], failure.end, failure.condition, most)) is None:
        raise CheckFailed("a condition that fails at a random point holds when it is expanded")
    return parts


def _expanded(case: Case, part: FastestPart, end: int, depth: int, most: int | None) -> list[Case] | None:
    """Smaller cases that hold every passing point, or None if `depth` conditions hold at this end."""
    symmetry, equations = exact_symmetry(part, case.chart, end, depth, most), []
    part = symmetry.part
    if depth == 1 and (residual := periodic_residual(part.determinant, symmetry.p if part.width == 1 else 1)):
        equations = list(residual.numerator().values())
    while not equations and symmetry.level > 1 - depth:
        equations = symmetry.advance()
    if not equations:
        return None
    parts = []
    for coefficients in symmetry.ring.divisors():
        if _may_vanish(case, coefficients):
            parts += case.where_zero(coefficients)
            case = case.where_not_zero(coefficients)
    return parts + case.narrowed(equations)


def _slower(part: FastestPart) -> list[Poly]:
    """Equations that hold wherever the speed is lower, and not at the generic point."""
    if part.width > 1 and not part.ring.roots:
        traces = RingTraces(part.grading.cycle(part.fields))
        for length in range(1, 2 * part.width + 2):
            with suppress(ZeroDivisionError):
                if gcd(length, traces.p) == 1 and (trace := traces.trace(length)):
                    return list(trace.numerator().values())
    return list(part.determinant.numerator().values())
