"""Whether one lattice passes the conditions: the choice of method, and the answer as plain data."""

from ...algebra.chart import generic_chart
from ...algebra.ideal import Ideal
from ...algebra.ring import used_variables
from ...calculus.monomials import stencil
from ...findings.records import BranchRecord, FormalRecord, Remarks
from ...lattice.lattice import Lattice
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ...syntax.tree import Call
from ..options import Options
from .conditions import ENDS, Failure, default_depth
from .exact import formal_symmetry
from .first_condition import first_equations
from .random_test import failure_at_random
from .reach import reach_of, scalar_linearisation

_FEW_TERMS, _SHORT_REACH, _FEW_CONDITIONS = 8, 2, 6  # up to which expanding is quicker than the random test


def first_failure(lattice: Lattice, prime: Ideal, depth: int) -> Failure | None:
    """The lowest condition that fails at the generic point of `prime`, for a lattice that is reduced there."""
    narrow, factor = lattice.unstretched()
    if factor > 1:  # it has the same conditions, with empty ones between them
        failure = first_failure(narrow, prime, -(-depth // factor))
        return failure and failure._replace(condition=(failure.condition - 1) * factor + 1)
    if not lattice.is_one_polynomial:
        return failure_at_random(lattice, prime, depth)
    (rate,) = lattice.rates
    for end, side in enumerate([lattice, lattice.reflected()]):
        if first_equations(side.rates[0], prime, most=1):
            return Failure(1, end)
    low, high = stencil([rate])
    is_small = len(rate) <= _FEW_TERMS and max(-low, high) <= _SHORT_REACH and depth <= _FEW_CONDITIONS
    if not is_small or used_variables(rate.values()):
        return failure_at_random(lattice, prime, depth)
    ends = {end: formal_symmetry(lattice, prime, end, depth) for end, far in enumerate([high, low]) if far}
    failures = (Failure(k, end) for k in range(1, depth + 1) for end in ends if ends[end].advance())
    return next(failures, None)


def formal_record(lattice: Lattice, prime: Ideal, depth: int | None) -> Remarks:
    """The keys `formal` and `reach`, and `obstruction` if the first condition fails."""
    chart = generic_chart(prime)
    own = lattice.carried_to(chart).primitive()[0]
    reach = reach_of(own, chart.prime)
    depth = depth or default_depth(reach)
    if not (failure := first_failure(own, chart.prime, depth)):
        return passing(reach, depth)
    formal: FormalRecord = {"result": "fails", "end": ENDS[failure.end], "condition": failure.condition}
    record: Remarks = {"formal": formal, "reach": list(reach)}
    if failure.condition == 1:
        phi = scalar_linearisation(own.functions(chart.prime)).terms[0, 0, reach[1 - failure.end]]
        record["obstruction"] = as_text(Call("log", Writer(own).factored_function(phi)))
    return record


def passing(reach: tuple[int, int], depth: int) -> Remarks:
    return {"formal": {"result": "passes", "depth": depth}, "reach": list(reach)}


def formal_remark(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    is_wanted = (
        (branch["verdict"] == "candidate" or lattice.is_rational)
        and "formal" not in branch
        and lattice.is_scalar
    )
    return formal_record(lattice, prime, options.depth) if is_wanted else {}
