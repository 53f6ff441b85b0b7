"""The recursion operators of one branch: operators R with dR/dt = F*R - R*F, where F is the linearisation.

The form sum(p*T^k) + sum(G*(T - 1)^-1*g) is tried first. Quotients of local operators are sought only if that fails.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from ...budgets import note_limits
from ...calculus.functions import Function, FunctionRing
from ...calculus.modular.sampler import NoRoots
from ...calculus.widening import ROOM_FOR_A_SEARCH, widening
from ...errors import InputError
from ...findings.laws import operator_record, vector_record
from ...findings.records import FORM_SEARCHED, FORM_TOO_LARGE, RecursionRecord
from ...findings.structures import QuotientRecord
from ...lattice.lattice import Lattice
from ..options import Options
from ..outcomes import SearchOutcome, cut_off, searched
from ..symmetries.search import SymmetrySearch
from ..weights import find_weights
from .combinations import in_order
from .nonlocal_operators import WeaklyNonlocal, checked_image
from .polynomial_recursion import PolynomialRecursion
from .quotients import OperatorQuotient
from .rational_recursion import RationalRecursion
from .series_quotient import highest_order, series_quotient
from .setting import Setting, for_operators
from .skew_pairs import skew_quotient

_RATIONAL = (
    f"{FORM_SEARCHED}, where G is the lattice's flow, its next symmetry or a quadratic one of one site, g the gradient "
    "of one of its lowest densities, and p, off the diagonal of T^0, a sum of terms of G*g and of G's linearisation"
)


class RecursionOperators(NamedTuple):
    weakly_nonlocal: list[RecursionRecord]
    quotients: list[QuotientRecord]


def has_two_higher_symmetries(lattice: Lattice, options: Options) -> bool:
    """Whether a short search finds two polynomial symmetries of higher order, between which an operator may act."""
    options = replace(for_operators(options), symmetries=3)
    try:
        search = SymmetrySearch(lattice, find_weights(lattice), options)
        search.foresee_size()
        return sum(symmetry.order > 1 for symmetry in search.generic_symmetries()) >= 2
    except InputError as error:
        note_limits([str(error)])
        return False


def recursion_operators(lattice: Lattice, options: Options) -> SearchOutcome[RecursionOperators]:
    """The recursion operators of a lattice in its own parameters."""
    return widening(partial(_operators, lattice, options), ROOM_FOR_A_SEARCH)


def _operators(lattice: Lattice, options: Options, room: int) -> SearchOutcome[RecursionOperators]:
    setting = cache(lambda: Setting(lattice, options, room))
    if lattice.is_rational or lattice.relations:
        try:
            found, ring, ansatz = RationalRecursion(setting()).run(), setting().ring, _RATIONAL
            records = [_record(operator, lattice, ring) for operator in found]
        except (InputError, NoRoots) as error:
            return cut_off(f"{FORM_TOO_LARGE}; --max-blocks may help", str(error))
    else:
        search = PolynomialRecursion(lattice, options, room)
        found, ansatz = search.run()
        records = [_record(operator, lattice, search.ring) for operator in found]
    if records:
        return searched(RecursionOperators(records, []), ansatz)
    try:
        for form, quotient in _quotients(setting()):
            ansatz += f"; or {form}"
            if quotient:
                return searched(RecursionOperators([], [_quotient_record(quotient, lattice)]), ansatz)
    except (InputError, NoRoots) as error:
        return cut_off(f"{ansatz}; the search for other quotients grew too large", str(error))
    return searched(None, ansatz)


def _quotients(setting: Setting) -> Iterator[tuple[str, OperatorQuotient | None]]:
    """What each search for a quotient covers, and what it finds."""
    yield "a quotient of two skew operators of low degree that the lattice keeps", skew_quotient(setting)
    if order := highest_order(setting):
        form = f"a quotient with the weight of d/dt and a denominator of order up to {order}"
        yield form, series_quotient(setting)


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
