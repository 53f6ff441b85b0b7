"""The recursion operators of one branch: operators R with dR/dt = F*R - R*F, where F is the linearisation.

The form sum(p*T^k) + sum(G*(T - 1)^-1*g) is tried first. Quotients of local operators are sought only if that fails.
"""

from collections.abc import Iterator

from ...algebra.ideal import Ideal
from ...calculus.functions import Function, FunctionRing
from ...calculus.sampling import NoRoots
from ...errors import InputError
from ...findings.laws import operator_record, vector_record
from ...findings.records import FORM_SEARCHED, FORM_TOO_LARGE, BranchRecord, RecursionRecord, Remarks
from ...findings.structures import WITH_FUNCTIONS, QuotientRecord
from ...lattice.lattice import Lattice
from ...lattice.restriction import own_lattice
from ..options import Options
from ..verdicts import is_promising
from .combinations import in_order
from .nonlocal_operators import WeaklyNonlocal, checked_image
from .polynomial_recursion import PolynomialRecursion
from .quotients import OperatorQuotient
from .rational_recursion import RationalRecursion
from .series_quotient import highest_order, series_quotient
from .setting import Setting
from .skew_pairs import skew_quotient

_NOT_DUE = "not sought, as it is no candidate, and has no two higher symmetries"
_RATIONAL = (
    f"{FORM_SEARCHED}, where G is the lattice's flow, its next symmetry or a quadratic one of one site, g the gradient "
    "of one of its lowest densities, and p, off the diagonal of T^0, a sum of terms of G*g and of G's linearisation"
)


def recursion_record(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    """The operators and the quotients, and what was searched or why nothing was."""
    record: Remarks = {"recursion_operators": [], "recursion_quotients": [], "recursion_search": _NOT_DUE}
    if branch["verdict"] in ("degenerate", "excluded"):
        return record
    if lattice.generators:
        return record | {"recursion_search": WITH_FUNCTIONS}
    own, setting = own_lattice(lattice, prime), None
    if not own.is_rational and not own.relations:
        if not (search := PolynomialRecursion(own, options)).is_due(branch):
            return record
        operators, record["recursion_search"] = search.run()
        record["recursion_operators"] = [_record(x, own, search.ring) for x in operators]
    elif not is_promising(branch):
        return record
    else:
        try:
            setting = Setting(own, options)
            record["recursion_operators"] = [
                _record(x, own, setting.ring) for x in RationalRecursion(setting).run()
            ]
            record["recursion_search"] = _RATIONAL
        except (InputError, NoRoots):
            return record | {"recursion_search": f"{FORM_TOO_LARGE}; --max-blocks may help"}
    if not record["recursion_operators"]:
        try:
            for searched, quotient in _quotients(setting or Setting(own, options)):
                record["recursion_search"] += f"; or {searched}"
                if quotient:
                    return record | {"recursion_quotients": [_quotient_record(quotient, own)]}
        except (InputError, NoRoots):
            record["recursion_search"] += "; the search for other quotients grew too large"
    return record


def _quotients(setting: Setting) -> Iterator[tuple[str, OperatorQuotient | None]]:
    """What each search for a quotient covers, and what it finds."""
    yield "a quotient of two skew operators of low degree that the lattice keeps", skew_quotient(setting)
    if order := highest_order(setting):
        searched = f"a quotient with the weight of d/dt and a denominator of order up to {order}"
        yield searched, series_quotient(setting)


def _record(operator: WeaklyNonlocal[Function], lattice: Lattice, ring: FunctionRing) -> RecursionRecord:
    return {
        "local": operator_record(operator.local, lattice),
        "nonlocal": [
            {"left": vector_record(left, lattice), "right": vector_record(right, lattice)}
            for left, right in operator.tails
        ],
        "applied_to": vector_record({field: ring.rate(field) for field in ring.fields}, lattice),
        "gives": vector_record(checked_image(ring, operator), lattice),
    }


def _quotient_record(quotient: OperatorQuotient, lattice: Lattice) -> QuotientRecord:
    numerator, denominator = (operator_record(in_order(part), lattice) for part in quotient)
    return {"numerator": numerator, "denominator": denominator}
