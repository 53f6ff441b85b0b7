"""The proof that a lone lattice fails, as a person would write it: an expression, and one term that should be zero."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .. import budgets
from ..algebra.ring import Poly
from ..errors import TooLarge
from ..findings.records import WrittenOut, WrittenProof
from ..reading.notation.parser import parse_saved
from ..search.outcomes import SearchOutcome, searched
from ..syntax.printer import as_text
from . import check
from .check import (
    Case,
    FormalSymmetry,
    Function,
    Operator,
    Refused,
    Symbols,
    entries,
    fields_of,
    partial,
    used,
)
from .deriving import advanced, eliminated
from .probing import Probed, consequences, states
from .proving import BoundedCase, with_room

# The characters of an expression that is printed, and of one that the proof can do without.
_LONG, _SHORT = 1_500, 240


class _Difference(NamedTuple):
    """An expression that would have to be h[n+step] - h[n]."""

    expression: Function
    step: int
    density: str = ""
    sign: int = 1  # with -1, it would have to be h[n+step] + h[n]


class _GenericCase(BoundedCase):
    """General values of the parameters, at which every polynomial in them is nonzero."""

    most = budgets.TERMS_FOR_A_WRITTEN_PROOF.most

    def is_nonzero(self, factor: Poly) -> bool:
        kinds = {self.symbols.table[x].kind for x in used(factor)}
        is_general = not self.symbols.sites(factor) and not self.symbols.ball(factor).is_finite()
        return (is_general and check.UNKNOWN not in kinds) or super().is_nonzero(factor)


def written_proof(read: WrittenOut, end: str, condition: int) -> SearchOutcome[WrittenProof]:
    """For a lattice that is known to fail this condition at general values of its parameters, and no earlier one."""

    def attempt(symbols: Symbols) -> WrittenProof | None:
        case = check.whole_case(_GenericCase(symbols, dict(read)), {})
        case.witnesses = states(case)
        return _proof(FormalSymmetry(case, end), condition)

    if read["constraints"]:
        return searched(None)
    try:
        return searched(with_room(dict(read), attempt))
    except TooLarge:
        budgets.note_limits([str(budgets.TERMS_FOR_A_WRITTEN_PROOF)])
    except Refused:
        pass
    return searched(None)


def _proof(symmetry: FormalSymmetry, condition: int) -> WrittenProof | None:
    while symmetry.level > 2 - condition:
        start = len(symmetry.residuals)
        advanced(symmetry)
        eliminated(symmetry, range(start, len(symmetry.residuals)), [])
    proof = _by_variation(symmetry) or _by_solving(symmetry)
    if proof and len(symmetry.rates) == 1:
        earlier = {
            str(shift): _text(value) for (_, _, shift), value in symmetry.H.items() if shift > 1 - condition
        }
        if all(earlier.values()) and earlier:
            proof["earlier"] = earlier
    return proof


def _by_variation(symmetry: FormalSymmetry) -> WrittenProof | None:
    case = symmetry.case
    for expression, step, density, sign in _differences(symmetry):
        sites = sorted(expression.sites())
        for field, place in sorted({(field, shift % step) for field, shift in sites}):
            derivative = case.number(0)
            for shift in (shift for own, shift in sites if own == field and shift % step == place):
                term = partial(expression, (field, shift)).shifted(place - shift)
                derivative += -term if sign < 0 and shift // step % 2 else term
            if found := _plain(case, consequences(derivative)):
                proof = _with_term(derivative, found[0])
                proof |= {"step": step, "field": _site(case, field, place)}
                if sign < 0:
                    proof["alternating"] = True
                if density:
                    proof["density"] = density
                if text := _text(expression, _SHORT if density else _LONG):
                    proof["expression"] = text
                if text := _text(derivative, _SHORT):
                    proof["derivative"] = text
                    if "at" not in proof and not re.search(r"\S [-+] ", re.sub(r"\w\([^()]*\)", "", text)):
                        proof["term"] = text  # It is one term, such as -y'[n]*cos(y[n]).
                return proof
    return None


def _differences(symmetry: FormalSymmetry) -> Iterator[_Difference]:
    """What the next condition needs to be a total difference, if it says anything of that kind.

    Divided by a power of A, the equation h = A*h/A + c keeps its form, and has the degree 0. The traces of its two
    terms with h are then shifts of one another. If A is diagonal, so are the entries between two
    fields that have the same entry of A, or opposite ones.
    """
    case, level, p = symmetry.case, symmetry.level - 1, symmetry.p
    step = p if symmetry.is_one_cycle else 1
    if not level:
        first = symmetry.of_class(0)
        determinant = _text(check.minor(case, entries(symmetry.cycle()), first, first))
        yield _Difference(symmetry.log_rate(), step, determinant and f"log({determinant})")
    if not level % p:
        c: Operator = symmetry.next_equation()
        for _ in range(-level // p):
            c = check.times(c, symmetry.A)
        diagonal = [a for (i, j, _), a in c.items() if i == j]
        if symmetry.k == 1 and all(i == j for i, j, _ in symmetry.A):
            leading = entries(symmetry.A)
            for (i, j), a in sorted(entries(c).items(), key=lambda item: len(item[1].top)):
                ratio = (leading[i, i] * leading[j, j].inverse()).rational()
                if ratio in (1, -1):
                    yield _Difference(a, p, sign=1 if ratio == 1 else -1)
        yield _Difference(
            sum(diagonal, case.number(0)), p if symmetry.k == 1 and symmetry.is_one_cycle else 1
        )


def _by_solving(symmetry: FormalSymmetry) -> WrittenProof | None:
    """Where the equation has a factor, it is solved from the far end, and the solution is put back into it."""
    case, start, c = symmetry.case, len(symmetry.residuals), symmetry.next_equation()
    pins = advanced(symmetry)
    if not (found := _plain(case, eliminated(symmetry, range(start, len(symmetry.residuals)), []))):
        return None
    residual = symmetry.residuals[found[0].probe["residual"]]
    proof = _with_term(residual, found[0])
    proof |= {"step": symmetry.p, "pins": _state(case, pins)}
    if text := _text(residual):
        proof["expression"] = text
    if len(symmetry.rates) == 1:
        (lead,), (b,) = symmetry.A.values(), c.values()
        if all(sides := [_text(lead * lead.shifted(symmetry.level).inverse()), _text(b)]):
            proof["equation"] = sides
    return proof


def _plain(case: Case, found: list[Probed]) -> list[Probed]:
    """Those that hold no unknown constant, the shortest first."""
    table = case.symbols.table
    plain = (x for x in found if all(table[y].kind != check.UNKNOWN for y in used(x.poly)))
    return sorted(plain, key=lambda x: (len(x.poly), sum(x.probe.get("of", {}).values())))


def _with_term(function: Function, found: Probed) -> WrittenProof:
    case, probe = function.case, found.probe
    term = found.poly
    for name, power in probe.get("of", {}).items():
        term *= case.symbols.gens[case.symbols.places[name]] ** power
    below = None if "at" in probe else function.below
    proof: WrittenProof = {"term": _text(Function(case, term, below), limit=None)}
    if "at" in probe:
        proof |= {"by": [_site(case, *site) for site in probe["by"]], "at": _state(case, probe["at"])}
    return proof


def _site(case: Case, field: str, shift: int) -> str:
    return case.symbols.table[case.symbols.site(field, shift)].name


def _state(case: Case, state: list[str]) -> dict[str, str]:
    """In the site n + k."""
    names = (_site(case, field, 0).replace("[n]", "[n+k]") for field in fields_of(case.read))
    return {name: formula.replace("n", "k") for name, formula in zip(names, state, strict=True)}


def _text(function: Function, limit: int | None = _LONG) -> str:
    """The function in the input syntax, or no text if it is longer than the `limit`."""
    case, symbols = function.case, function.case.symbols
    if limit and len(function.top) > limit // 5:
        return ""
    text = symbols.text(function.top)
    if function.below:
        factors = (
            f"({symbols.text(key.poly)})" + (f"^{k}" if k > 1 else "") for key, k in function.below.items()
        )
        text = f"({text})/({'*'.join(factors)})"
    if limit and len(text) > 3 * limit:
        return ""
    constants = "KLMNPQ"
    for name in sorted((x.name for x in symbols.table if x.kind == check.UNKNOWN), key=len, reverse=True):
        letter = next(
            (x for x in constants if not any(own.startswith(x) for own in case.read["parameters"])), "const"
        )
        text = text.replace(name, letter + name[1:])
    tree = parse_saved(text, [left.rstrip("'") for left in case.read["equations"]])
    text = as_text(tree)
    if any(symbols.table[x].kind == "exp" for x in used(function.top * function.bottom)):
        from .exponentials import with_joined_exponentials  # here, as it loads SymPy

        text = with_joined_exponentials(tree)
    text = text.replace("sqrt(-1)", case.read["imaginary"] or "sqrt(-1)")
    return text if not limit or len(text) <= limit else ""
