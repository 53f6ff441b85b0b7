"""Whether one lattice passes the conditions: the choice of method, and the answer as plain data."""

from ...algebra.chart import generic_chart
from ...algebra.ideal import Ideal
from ...algebra.ring import used_variables
from ...lattice.lattice import Lattice, stencil
from ...lattice.printing import Printer
from ..kind import Record
from ..options import Options
from .conditions import ENDS, Failure, default_depth
from .expansion import formal_symmetry
from .first_condition import first_equations
from .random_test import failure_at_random
from .slopes import rate_of, reach_of, slopes_of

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


def formal_record(lattice: Lattice, prime: Ideal, depth: int | None) -> Record:
    """The keys `formal` and `reach`, and `obstruction` if the first condition fails."""
    chart = generic_chart(prime)
    own = lattice.carried_to(chart).primitive()[0]
    reach = reach_of(own, chart.prime)
    depth = depth or default_depth(reach)
    if not (failure := first_failure(own, chart.prime, depth)):
        return passing(reach, depth)
    formal = {"result": "fails", "end": ENDS[failure.end], "condition": failure.condition}
    record: Record = {"formal": formal, "reach": list(reach)}
    if failure.condition == 1:
        phi = slopes_of(rate_of(own, chart.prime))[reach[1 - failure.end]]
        record["obstruction"] = f"log({Printer(own).fraction(*phi.home.parts(phi))})"
    return record


def passing(reach: tuple[int, int], depth: int) -> Record:
    return {"formal": {"result": "passes", "depth": depth}, "reach": list(reach)}


def formal_remark(lattice: Lattice, prime: Ideal, branch: Record, options: Options) -> Record:
    is_wanted = (
        (branch["verdict"] == "candidate" or lattice.is_rational)
        and "formal" not in branch
        and lattice.is_scalar
    )
    return formal_record(lattice, prime, options.depth) if is_wanted else {}
