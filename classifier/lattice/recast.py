"""Equations as physicists write them, turned into a first-order polynomial lattice.

A field of second order gets its velocity as a new field. Each independent exponential exp(L) becomes a
new field v, with v' = v*L'. An original field that then appears nowhere is dropped.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from flint import fmpq

from .. import limits
from ..algebra.ring import Coefficient, Poly, as_number, leading_number
from ..errors import InputError, excerpt
from .expansion import ATOM, VELOCITY, Atom, Expander, Expansion
from .exponents import Exponent, Factors, common_bases
from .input_syntax import as_text
from .lattice import Lattice, Origin, cancel
from .monomials import Monomial, Terms, field_of, reduced, shift_of, shifted_terms, variable, variables_of
from .syntax import Name

EXPONENTIAL = 384  # plus twice a base's number, and one more for its inverse
_WHOLE = Name("the recast equations")


def polynomial_lattice(
    expander: Expander,
    orders: Sequence[int],
    rates: Sequence[Expansion],
    nonzero: Sequence[Poly],
    taken: set[str],
    others: Sequence[Expansion] = (),
) -> tuple[Lattice, list[Expansion]]:
    """The lattice in which the `orders[i]`-th derivative of field i is `rates[i]`.

    New fields get names that are not `taken`. `others` are rewritten in the lattice's fields too.
    """
    names = tuple(expander.fields)
    if max(orders) == 1 and all(atom.node.function != "exp" for atom in expander.atoms):
        return _lattice(expander, names, rates, nonzero), list(others)
    system = {
        field + (order - 1) * VELOCITY: rate
        for field, (order, rate) in enumerate(zip(orders, rates, strict=True))
    }
    wanted = set(system)
    system |= {field: expander.single(field + VELOCITY) for field, order in enumerate(orders) if order == 2}
    rewritten, bases = _without_exponentials(expander, [*system.values(), *others])
    system = dict(zip(system, rewritten, strict=False))
    others = rewritten[len(system) :]
    origins = {field: Origin(expander.single(field), False) for field in system}
    for field, exponent in bases.items():
        origins[field] = Origin(exponent, True)
        system[field] = _growth(expander, system, field, exponent)
    wanted -= {field_of(x) for exponent in bases.values() for x in variables_of(exponent.terms)} - {
        field for field in wanted if field >= VELOCITY
    }
    kept = _needed(system, wanted | set(bases) | {f for other in others for f in _fields_in(other)})
    if len(kept) > limits.FIELDS:
        raise InputError(f"the recast lattice has more than the limit of {limits.FIELDS} fields")
    place = {field: index for index, field in enumerate(kept)}
    inverses = tuple((place[f - 1], place[f]) for f in kept if f >= EXPONENTIAL and f % 2)
    fresh = _fresh_names(taken | set(names))
    lattice = _lattice(
        expander,
        tuple(names[field] if field < VELOCITY else next(fresh) for field in kept),
        [_renumbered(system[field], place, inverses) for field in kept],
        nonzero,
        inverses=inverses,
        origins=tuple(origins[field] for field in kept),
        original_fields=names,
    )
    return lattice, [_renumbered(other, place, inverses) for other in others]


def _lattice(
    expander: Expander,
    names: tuple[str, ...],
    rates: Sequence[Expansion],
    nonzero: Sequence[Poly],
    **recast: Any,
) -> Lattice:
    terms, denominator = over_one_denominator(rates)
    return Lattice(
        names, expander.parameters, tuple(terms), denominator, (*nonzero, *expander.divisors), **recast
    )


def over_one_denominator(values: Sequence[Expansion]) -> tuple[list[Terms], Coefficient]:
    """The numerators, in a fixed order of terms and with whole numbers as `int`, and the denominator."""
    denominator = values[0].denominator
    if not isinstance(denominator, Poly):
        return [
            {m: int(c.p) if c.q == 1 else c for m, c in sorted(value.terms.items())} for value in values
        ], 1
    for value in values:
        denominator = denominator * value.denominator / denominator.gcd(value.denominator)
    scales = [denominator / value.denominator for value in values]
    return [
        {m: c * s for m, c in sorted(v.terms.items())} for v, s in zip(values, scales, strict=True)
    ], denominator


def _without_exponentials(
    expander: Expander, values: list[Expansion]
) -> tuple[list[Expansion], dict[int, Expansion]]:
    """The values with new fields for their exponentials, and the exponent of each new field."""
    scales: dict[int, Expansion] = {}
    forms = {
        ATOM + index: _linear_form(atom, scales)
        for index, atom in enumerate(expander.atoms)
        if atom.node.function == "exp"
    }
    monomials = [monomial for value in values for monomial in value.terms]
    bases, factors = common_bases(
        [_total([forms[x] for x in monomial if x in forms]) for monomial in monomials]
    )
    images = {
        monomial: tuple(sorted([x for x in monomial if x not in forms] + _new_variables(parts)))
        for monomial, parts in zip(monomials, factors, strict=True)
    }
    rewritten = [
        expander.add(
            ((1, Expansion({images[m]: c}, value.denominator)) for m, c in value.terms.items()), _WHOLE
        )
        for value in values
    ]
    used = {field for value in rewritten for field in _fields_in(value) if field >= EXPONENTIAL}
    exponents = {}
    for field in sorted(used | {field - field % 2 for field in used}):
        parts = []
        for (key, shift), number in bases[(field - EXPONENTIAL) // 2].items():
            site = Expansion({(variable(key, shift),): expander.one * number}, expander.one)
            parts.append((-1 if field % 2 else 1, expander.multiply([scales[key], site], _WHOLE)))
        exponents[field] = expander.add(parts, _WHOLE)
    return rewritten, exponents


def _linear_form(atom: Atom, scales: dict[int, Expansion]) -> Exponent:
    """The exponent in numbers. `scales` gains the factor in the parameters that goes with each field."""
    terms, denominator = atom.argument
    form = {}
    for monomial, value in terms.items():
        if len(monomial) != 1 or field_of(monomial[0]) >= ATOM:
            cure = "it is not linear in the sites" if monomial else "write its constant factor as a parameter"
            raise InputError(f"{excerpt(as_text(atom.node))} cannot be recast in polynomial form: {cure}")
        number = leading_number(value)
        scale = Expansion({(): value / number}, denominator)
        if as_number(denominator) is None:
            shared = value.gcd(denominator)
            scale = Expansion({(): value / number / shared}, denominator / shared)
        key = field_of(monomial[0])
        if scales.setdefault(key, scale) != scale:
            # At each rational ratio of the two the lattice is another one, and no finite list holds them all.
            raise InputError(
                f"{excerpt(as_text(atom.node))} cannot be recast in polynomial form: a field stands in exponents "
                "with factors whose ratio depends on the parameters; give those values in [grid] or with --set"
            )
        form[key, shift_of(monomial[0])] = number
    return form


def _total(forms: list[Exponent]) -> Exponent:
    total: Exponent = {}
    for form in forms:
        for key, value in form.items():
            total[key] = total.get(key, fmpq(0)) + value
    return {key: value for key, value in total.items() if value}


def _new_variables(factors: Factors) -> list[int]:
    if sum(abs(power) for _, _, power in factors) > limits.EXPONENT:
        raise InputError(
            f"the exponentials need powers of a common base beyond the limit of {limits.EXPONENT}"
        )
    return [
        variable(EXPONENTIAL + 2 * base + (power < 0), shift)
        for base, shift, power in factors
        for _ in range(abs(power))
    ]


def _growth(expander: Expander, system: dict[int, Expansion], field: int, exponent: Expansion) -> Expansion:
    """The time derivative of the field that stands for exp(exponent)."""
    parts = []
    for (x,), value in exponent.terms.items():
        terms, denominator = system[field_of(x)]
        rate = Expansion(shifted_terms(terms, shift_of(x)), denominator)
        parts.append(
            (1, expander.multiply([Expansion({(field,): value}, exponent.denominator), rate], _WHOLE))
        )
    return expander.add(parts, _WHOLE)


def _fields_in(value: Expansion) -> set[int]:
    return {field_of(x) for x in variables_of(value.terms) if field_of(x) < ATOM}


def _needed(system: dict[int, Expansion], wanted: set[int]) -> list[int]:
    """The wanted fields, and all that their equations lead to."""
    while more := {field for known in wanted for field in _fields_in(system[known])} - wanted:
        wanted = wanted | more
    return sorted(wanted)


def _renumbered(value: Expansion, place: dict[int, int], inverses: Sequence[tuple[int, int]]) -> Expansion:
    terms: dict[Monomial, Coefficient] = {}
    for monomial, coefficient in value.terms.items():
        moved = (variable(place.get(field_of(x), field_of(x)), shift_of(x)) for x in monomial)
        key = cancel(tuple(sorted(moved)), inverses)
        terms[key] = terms.get(key, 0) + coefficient
    return Expansion(reduced(terms), value.denominator)


def _fresh_names(taken: set[str]) -> Iterator[str]:
    yield from (name for name in "uvwpqrsz" if name not in taken)
    yield from (f"w{number}" for number in count(1) if f"w{number}" not in taken)
