"""Whether one lattice passes the conditions: the choice of method, and the answer as a record."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from ... import limits
from ...algebra.chart import Chart, generic_chart
from ...algebra.ideal import Ideal
from ...algebra.ring import used_variables
from ...calculus.monomials import stencil
from ...calculus.operators import linearisation
from ...errors import InputError
from ...findings.records import Remarks
from ...lattice.lattice import Lattice
from ...lattice.stereographic import stereographic
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ...syntax.tree import Call
from .conditions import ENDS, Failure, default_depth
from .exact import exact_symmetry
from .fastest import FastestPart, fastest_parts
from .first_condition import first_equations, leading_polynomials, periodic_residual
from .random_test import failure_at_random
from .reach import reach_of
from .witness import needs_witness, witnessed_failure, zero_sets

_SHORT = 24  # terms of a determinant that is named as the obstruction
_FEW_TERMS, _SHORT_REACH, _FEW_CONDITIONS = 8, 2, 6  # up to which expanding is quicker than the random test


def first_failure(lattice: Lattice, prime: Ideal, depth: int, is_checked: bool = False) -> Failure | None:
    """The lowest condition that fails at the generic point of `prime`, for a lattice that is reduced there.

    A failure that `is_checked` exactly afterwards is found with less care.
    """
    narrow, factor = lattice.unstretched()
    if factor > 1 and lattice.is_scalar:  # it has the same conditions, with empty ones between them
        failure = first_failure(narrow, prime, -(-depth // factor), is_checked)
        return failure and failure._replace(condition=(failure.condition - 1) * factor + 1)
    if not lattice.is_one_polynomial:
        return failure_at_random(fastest_parts(lattice, prime), depth, is_checked)
    (rate,) = lattice.rates
    for end, leading in leading_polynomials(lattice, prime):
        if first_equations(leading, prime, most=1):
            return Failure(1, end)
    low, high = stencil([rate])
    is_small = len(rate) <= _FEW_TERMS and max(-low, high) <= _SHORT_REACH and depth <= _FEW_CONDITIONS
    if not is_small or used_variables(rate.values()):
        return failure_at_random(fastest_parts(lattice, prime), depth, is_checked)
    chart = Chart(prime.size, prime=prime)
    ends = {
        end: exact_symmetry(part, chart, end, depth) for end, part in fastest_parts(lattice, prime).items()
    }
    failures = (Failure(k, end) for k in range(1, depth + 1) for end in ends if ends[end].advance())
    return next(failures, None)


def formal_record(lattice: Lattice, prime: Ideal, depth: int | None) -> Remarks:
    """The result of the conditions at the generic point of `prime`. It is open if they cannot be tested."""
    if lattice.untestable:
        return {"formal": {"result": "open", "reason": lattice.untestable}}
    chart = generic_chart(prime)
    own = lattice.carried_to(chart).primitive()[0]
    if own.below and (
        projected := stereographic(own, chart.prime)
    ):  # the same test, on far smaller functions
        record = formal_record(projected, projected.everywhere, depth)
        record.pop("obstruction", None)
        return record
    try:
        reach = reach_of(own, chart.prime)
        depth = depth or default_depth(reach, lattice.n_independent)
        failure = first_failure(own, chart.prime, depth)
        if own.generators:
            _witness(own, chart, failure)
        if failure:
            return _failing(own, chart.prime, failure) | {"reach": list(reach)}
        return passing(own, chart.prime, depth)
    except InputError as error:
        return {"formal": {"result": "open", "reason": str(error)}}


def _witness(lattice: Lattice, chart: Chart, failure: Failure | None) -> None:
    """Raise InputError unless the real functions bear out the failure, or else the divisors of a pass."""
    parts = fastest_parts(lattice, chart.prime)
    ring = next((part.ring for part in parts.values()), None)
    if ring and needs_witness(lattice, ring):
        if failure:
            witnessed_failure(
                lattice, parts[failure.end], chart, failure.end, failure.condition, limits.BLOCKS
            )
        else:
            zero_sets(lattice, ring)


def passing(lattice: Lattice, prime: Ideal, depth: int) -> Remarks:
    """The keys of a lattice that is reduced on `prime`, and passes there."""
    record: Remarks = {
        "formal": {"result": "passes", "depth": depth},
        "reach": list(reach_of(lattice, prime)),
    }
    if not lattice.is_scalar:
        record["speeds"] = list(map(str, speeds_of(fastest_parts(lattice, prime))))
    return record


def speeds_of(parts: Mapping[int, FastestPart]) -> tuple[Fraction, Fraction]:
    """The speeds at the left and the right end. With one field they are the reach."""
    right, left = (parts[end].grading.speed if end in parts else Fraction(0) for end in (0, 1))
    return -left, right


def _failing(lattice: Lattice, prime: Ideal, failure: Failure) -> Remarks:
    record: Remarks = {
        "formal": {"result": "fails", "end": ENDS[failure.end], "condition": failure.condition}
    }
    phi = None
    if lattice.is_reduction:  # The field that was dropped is slower than the rest, and may carry laws.
        record["scope"] = "fastest"
    if not lattice.is_scalar:
        parts = fastest_parts(lattice, prime)
        part, record["speeds"] = parts[failure.end], list(map(str, speeds_of(parts)))
        if part.width > 1 or len(part.fields) < lattice.n_independent:
            record["scope"] = "regular" if part.width > 1 else "fastest"
        part.ring.most = _SHORT**2
        with suppress(InputError):
            is_short = failure.condition == 1 and len(part.determinant.top) <= _SHORT
            # With one cycle the first condition says no more than that.
            is_sure = bool(lattice.generators) and part.width == 1 and part.grading.speed.numerator == 1
            is_shown = is_short and (
                is_sure or (not lattice.generators and periodic_residual(part.determinant, 1))
            )
            phi = part.determinant if is_shown else None
    elif failure.condition == 1:
        linearised, (field,) = linearisation(lattice.functions(prime)), lattice.free_fields
        phi = linearised.terms[field, field, linearised.reach[1 - failure.end]]
    if phi:
        writer = Writer(lattice, original=bool(lattice.generators))
        record["obstruction"] = as_text(Call("log", writer.factored_function(phi)))
    return record
