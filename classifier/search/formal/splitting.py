"""How one case is settled or split: which conditions are tried on it, and in what order.

A case that fails at its generic point gives equations that every passing point satisfies. Its parts on which
those hold, and those on which a divisor vanishes, are smaller cases. So no passing point is lost.
"""

from contextlib import suppress
from functools import partial
from math import gcd

from flint import fmpq_mat

from ...algebra.chart import Chart
from ...algebra.ring import Poly, complexity, monic, terms
from ...calculus.functions import Function, FunctionRing
from ...calculus.operators import Operator
from ...errors import CheckFailed, InputError, TooLarge
from ...lattice.closed_parts import closed_subsets, is_triangular
from ...lattice.degeneracy import plain_degeneracy
from .cases import Case, Settled
from .conditions import Failure
from .exact import exact_symmetry
from .fastest import FastestPart, fastest_parts, graded, linearisation_at
from .first_condition import (
    first_equations,
    leading_monomial,
    leading_polynomials,
    periodic_residual,
    ring_trace,
)
from .outcome import first_failure, speeds_of
from .random_test import failure_at_random
from .reach import reach_of

_POOL = 60  # equations of the first condition, at each end, from which the simplest are chosen
_RINGS, _RING_TERMS = 4, 3_000  # the longest ring that gives a system its first equations, and their terms
_OUTER_TERMS = 150  # at each end of a trace on a ring, whose coefficients are taken as equations
# So many conditions of a system are expanded unasked, while their fractions have so few terms.
_EARLY, _FEW_TERMS = 2, 600
_BATCH = 12  # equations that are solved before the others are made afresh


def examine(case: Case, depth: int, scales: bool, most: int) -> tuple[list[Settled], list[Case]]:
    """The case itself if it is listed, and smaller cases that hold all its other points that pass.

    `scales` says that multiplying all parameters by one number only rescales time. A fraction may have `most` terms.
    """
    chart, lattice = case.chart, case.lattice
    if reach_of(case.lattice, case.chart.prime) != case.reach or plain_degeneracy(lattice, chart.prime):
        return [], []
    case = case._replace(lattice=lattice.primitive()[0])  # where the factor vanishes, nothing moves
    is_one_lattice = chart.dimension <= scales
    if not lattice.is_scalar:
        try:
            return _examine_system(case, depth, is_one_lattice, most)
        except InputError as error:
            return [Settled(chart, "open", str(error))], []
    if not is_one_lattice and lattice.is_one_polynomial and (parts := _by_first_condition(case)) is not None:
        return [], parts
    if not (failure := first_failure(case.lattice, chart.prime, depth)):
        return [Settled(chart, "passes")], []
    if is_one_lattice:
        return [], []
    return [], _by_expansion(case, fastest_parts(case.lattice, chart.prime)[failure.end], failure, None)


def _examine_system(
    case: Case, depth: int, is_one_lattice: bool, most: int
) -> tuple[list[Settled], list[Case]]:
    chart, lattice = case.chart, case.lattice
    if closed_subsets(lattice):
        return [Settled(chart, "triangular")], []
    equations, unsafe = _first_equations(case)
    if not _is_easy(chart, easiest := _easiest(chart, equations)):
        easiest = _by_rings(case, equations, _RINGS - bool(unsafe))
    if easiest and (not unsafe or _is_easy(chart, easiest)):
        return [], case.where_zero(easiest)
    if unsafe:
        return [], [*case.where_zero(unsafe[:1]), case.where_not_zero(unsafe[:1])]
    if is_triangular(lattice, chart.prime):
        return [Settled(chart, "triangular")], []
    if not (parts := fastest_parts(lattice, chart.prime)):
        return [Settled(chart, "still")], []
    # Most cases fail early, and small ones are quicker to expand than to sample.
    for end, part in parts.items():
        with suppress(TooLarge):
            if (smaller := _expanded(case, part, end, min(depth, _EARLY), _FEW_TERMS)) is not None:
                return [], smaller
    if failure := failure_at_random(parts, depth):
        return [], [] if is_one_lattice else _by_expansion(case, parts[failure.end], failure, most)
    # Slower lattices in its closure get entries of their own, as those of shorter reach do.
    slower = [
        smaller for part in parts.values() if not is_one_lattice for smaller in case.where_zero(_slower(part))
    ]
    return [Settled(chart, "passes", str(speeds_of(parts)))], slower


def _by_first_condition(case: Case) -> list[Case] | None:
    equations, unsafe = _first_equations(case)
    if equations:
        equations = simplest(case.chart, equations)
        if not unsafe or len(case.chart.open_factors(equations[0])) <= 1:
            return case.where_zero(equations)
    return [*case.where_zero(unsafe[:1]), case.where_not_zero(unsafe[:1])] if unsafe else None


def _first_equations(case: Case) -> tuple[list[Poly], list[Poly]]:
    """Equations of the first condition, and leading coefficients that must be nonzero for there to be more."""
    chart, equations, unsafe = case.chart, [], []
    for _, leading in leading_polynomials(case.lattice, chart.prime):
        lead = leading.phi[leading_monomial(leading.phi)]
        if not chart.open_factors(lead):
            equations += first_equations(leading, chart.prime, _POOL)
        elif first_equations(leading, chart.prime, most=1):
            unsafe.append(lead)
    return equations, unsafe


def _by_rings(case: Case, known: list[Poly], longest: int) -> list[Poly]:
    """The easiest of the known equations and those of short rings, which hold even where the lattice is slower."""
    far = 2 * len(case.lattice.free_fields) * max(map(abs, case.lattice.extent))
    ring = FunctionRing(case.lattice, case.chart.prime, -far, far, _RING_TERMS)
    cycles, equations = list[Operator[Function]](), list(known)
    for end in (0, 1) if not ring.roots else ():
        with suppress(InputError):
            grading = graded(linearisation_at(ring, end), ring.fields)
            cycles += filter(None, [grading and grading.cycle(ring.fields)])
    for length in range(1, longest + 1):
        for cycle in (cycle for cycle in cycles if gcd(length, cycle.reach[1]) == 1):
            with suppress(InputError, ZeroDivisionError):
                more = ring.outer_coefficients(ring_trace(cycle, length)[1].top, _OUTER_TERMS)
                # Round a ring, u[n+1] - a*u[n] may become (1 - a)*u[n], and then nothing follows at a = 1.
                if not any(all(map(case.chart.open_factors, divisor)) for divisor in ring.divisors()):
                    equations += more
        if length > 1 and _is_easy(case.chart, easiest := _easiest(case.chart, equations)):
            return easiest
    return _easiest(case.chart, equations + _interreduced(equations))


def _by_expansion(case: Case, part: FastestPart, failure: Failure, most: int | None) -> list[Case]:
    if (parts := _expanded(case, part, failure.end, failure.condition, most)) is None:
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
        if all(map(case.chart.open_factors, coefficients)):
            parts += case.where_zero(coefficients)
            case = case.where_not_zero(coefficients)
    return parts + case.where_zero(_chosen(case, equations))


def _slower(part: FastestPart) -> list[Poly]:
    """Equations that hold wherever the speed is lower, and not at the generic point."""
    if part.width > 1 and not part.ring.roots:
        cycle = part.grading.cycle(part.fields)
        for length in range(1, 2 * part.width + 2):
            with suppress(ZeroDivisionError):
                if gcd(length, cycle.reach[1]) == 1 and (trace := ring_trace(cycle, length)[0]):
                    return list(trace.numerator().values())
    return list(part.determinant.numerator().values())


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


def _chosen(case: Case, equations: list[Poly]) -> list[Poly]:
    if case.lattice.is_scalar:
        return simplest(case.chart, equations)
    easiest = _easiest(case.chart, equations)
    return (
        easiest
        if _is_easy(case.chart, easiest)
        else _easiest(case.chart, equations + _interreduced(equations))
    )


def _is_easy(chart: Chart, equations: list[Poly]) -> bool:
    return bool(equations) and _hardness(chart, equations[0])[0] <= 1


def _interreduced(equations: list[Poly]) -> list[Poly]:
    """Combinations with numbers for coefficients, in echelon form. They are often far shorter."""
    rows = [dict(terms(poly)) for poly in sorted(equations, key=len)[: 30 * _BATCH]]
    monomials = sorted({m for row in rows for m in row}, key=lambda m: (sum(m), m), reverse=True)
    if not rows or len(monomials) > 100 * _BATCH:
        return []
    matrix, rank = fmpq_mat([[row.get(m, 0) for m in monomials] for row in rows]).rref()
    return [
        equations[0].context().from_dict({m: c for m, c in zip(monomials, row, strict=True) if c})
        for row in matrix.tolist()[:rank]
    ]


def _easiest(chart: Chart, equations: list[Poly]) -> list[Poly]:
    """The equations whose factors are simplest: all that are linear, or else a few that split into linear ones."""
    distinct = {str(monic(poly)): poly for poly in sorted(equations, key=len)[: 5 * _BATCH]}
    ordered = sorted(distinct.values(), key=partial(_hardness, chart))
    for bound in ((1, 1), (1, 99)):
        if easy := [poly for poly in ordered if _hardness(chart, poly)[:2] <= bound]:
            return simplest(chart, easy[: None if bound == (1, 1) else _BATCH])
    return simplest(chart, ordered)


def _hardness(chart: Chart, poly: Poly) -> tuple[int, int, int]:
    pieces = chart.open_factors(poly)
    return max((int(piece.total_degree()) for piece in pieces), default=0), len(pieces), sum(map(len, pieces))
