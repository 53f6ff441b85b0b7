"""Equations as physicists write them, turned into a first-order lattice that is polynomial, or else rational.

A field of second order gets its velocity as a new field, and so does each function that the equations need.
An original field that then appears nowhere is dropped.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq_mat

from ... import limits
from ...algebra.ring import Poly, as_number, leading_number, monic, without_repeats
from ...calculus.monomials import (
    Expansion,
    Monomial,
    Terms,
    add_into,
    field_of,
    over_one_denominator,
    reduced,
    shift_of,
    variable,
)
from ...calculus.relations import Relation
from ...errors import InputError, excerpt
from ...syntax.letters import unused_names
from ...syntax.printer import as_text
from ...syntax.tree import Call, site_at
from ..lattice import Lattice
from ..origins import Origin
from .constants import Constants
from .draft import Draft, NotRecast, fields_in
from .expansion import ATOM, CONJUGATE, POWER, RECIPROCAL, SOLUTION, VELOCITY, Expander
from .potentials import integrate_velocity, potential_note, with_logarithm_integrated
from .quotients import add_roots, with_quotients
from .transcendental import replace_transcendental


class Expanded(NamedTuple):
    """The equations of a member, before it is recast."""

    equations: Mapping[int, tuple[int, Expansion]]  # for each field, the order and the value of a derivative
    others: Sequence[Expansion]  # that are to be written in the new fields too
    nonzero: Sequence[Poly]
    taken: set[str]  # names that no new field may have
    notes: list[str]
    keeps_velocities: bool = False  # whether the others need them, so that no potential may take their place


def first_order(
    expander: Expander, expanded: Expanded
) -> tuple[Draft, Callable[[Sequence[int]], dict[int, str]]]:
    """The draft with a field for each velocity, and a function that names some of its fields and any new ones."""
    draft = Draft(expander, {}, list(expanded.others), {}, notes=list(expanded.notes))
    for field, (order, rate) in expanded.equations.items():
        for lower in range(order):
            site = site_at(expander.fields[field % CONJUGATE], 0, lower)
            origin = Origin(
                "velocity" if lower else "field", Call("conj", site) if field >= CONJUGATE else site
            )
            number = draft.add_field(origin, field + lower * VELOCITY)
            draft.rates[number] = rate if lower == order - 1 else expander.single(number + VELOCITY)
    given = dict(enumerate(expander.fields))
    fresh = unused_names("uvwpqrsz", "w", expanded.taken | set(expander.fields))

    def name_of(fields: Sequence[int]) -> dict[int, str]:
        return {field: given.get(field) or _name(field, given, expanded.taken, fresh) for field in fields}

    return draft, name_of


def recast(expander: Expander, expanded: Expanded) -> tuple[Lattice, list[Expansion]]:
    """The lattice in which new fields replace the functions, and the other expressions in its fields."""
    equations, keeps_velocities = expanded.equations, expanded.keeps_velocities
    draft, name_of = first_order(expander, expanded)
    wanted = {field + (order - 1) * VELOCITY for field, (order, _) in equations.items() if field < CONJUGATE}
    names = dict(enumerate(expander.fields))
    trivial: list[dict[int, int]] = []
    is_reduction, scales = False, tuple[Poly, ...]()
    if len(draft.rates) > len(names) or expander.atoms:
        for x in [*draft.atoms(POWER, SOLUTION), *draft.atoms("log", "atan", within=draft.rates.values())]:
            raise NotRecast(f"no new field can replace {excerpt(as_text(expander.atom_at(x).node))}")
        replace_transcendental(draft)
        wanted -= {f for exponent in draft.exponents.values() for f in fields_in(exponent) if f < VELOCITY}
        potentials = [] if keeps_velocities else [f for f in equations if integrate_velocity(draft, f)]
        kept = _needed(draft, wanted | set(draft.exponents))
        names = name_of(kept)
        for field in potentials:
            name = names[field + VELOCITY]
            velocity = draft.origins[field + VELOCITY].expression
            draft.notes.append(potential_note(velocity, name))
            draft.potentials.append((name, as_text(velocity)))
            draft.origins[field + VELOCITY] = Origin("potential", site_at(name), difference=velocity)
        trivial, scales = _trivial_logs(draft, kept), _scales(draft)
        is_reduction = _loses_a_field(draft, kept)
        _renumber(draft, kept)
    add_roots(draft)
    fields = (*names.values(), *name_of(range(ATOM, ATOM + len(draft.origins) - len(names))).values())
    if len(fields) > limits.FIELDS:
        raise InputError(f"the recast lattice has more than the limit of {limits.FIELDS} fields")
    lattice = _lattice(draft, fields, expanded.nonzero, trivial)
    n_redundant = max(0, len(lattice.free_fields) - sum(order for order, _ in equations.values()))
    lattice = replace(lattice, is_reduction=is_reduction, n_redundant=n_redundant, scales=scales)
    return lattice if keeps_velocities else with_logarithm_integrated(lattice), draft.others


def blank_lattice(draft: Draft, fields: tuple[str, ...], nonzero: Sequence[Poly]) -> Lattice:
    """The lattice with its names and all that is known of its parameters, but with no rates."""
    expander, constants = draft.expander, draft.expander.constants
    return Lattice(
        fields,
        expander.parameters,
        (),
        nonzero=(
            *nonzero,
            *expander.divisors,
            *(poly for poly in constants.nonzero if as_number(poly) is None),
        ),
        conditions=expander.conditions,
        constants=tuple(expander.parameters[place] for place in constants.numbers),
        named=tuple(constants.named.values()),
        definitions=tuple(constants.definitions),
        is_factorwise=constants.is_factorwise,
        notes=(*draft.notes, *_notes_on(constants)),
        potentials=tuple(draft.potentials),
    )


def _notes_on(constants: Constants) -> list[str]:
    names = [
        x.name
        for place, x in constants.named.items()
        if place not in constants.numbers and x.kind != "generic"
    ]
    generic = [x.name for x in constants.named.values() if x.kind == "generic"]
    notes = [f"A differential equation was solved, with {', '.join(generic)} for a general constant."] * bool(
        generic
    )
    if not names:
        return notes
    subject = (
        f"{names[0]} is treated as a parameter"
        if len(names) == 1
        else f"{', '.join(names[:-1])} and {names[-1]} are treated as parameters"
    )
    return [f"{subject}, and may stand in the conditions.", *notes]


def _lattice(
    draft: Draft, fields: tuple[str, ...], nonzero: Sequence[Poly], trivial_logs: list[dict[int, int]]
) -> Lattice:
    expander = draft.expander
    logs = [
        f for f, exponent in draft.exponents.items() if draft.origins[f].function == "exp" and exponent.terms
    ]
    lattice = replace(
        blank_lattice(draft, fields, nonzero),
        relations=tuple(draft.relations),
        origins=tuple(draft.origins.values()) if fields != tuple(expander.fields) else (),
        redundant_logs=tuple(logs),
        trivial_logs=tuple(trivial_logs),
    )
    if len(draft.rates) < len(fields) or draft.atoms(RECIPROCAL, within=draft.rates.values()):
        return with_quotients(lattice, draft)
    rates = [rate._replace(terms=reduced(lattice.normal(rate.terms))) for rate in draft.rates.values()]
    terms, denominator = over_one_denominator(rates)
    return replace(lattice, rates=tuple(terms), denominator=denominator)


def _scales(draft: Draft) -> tuple[Poly, ...]:
    """The factors in the parameters that multiply the sites in arguments."""
    values = (c for exponent in draft.exponents.values() for c in exponent.terms.values())
    return tuple(without_repeats(monic(c) for c in values if not draft.expander.constants.are_numbers(c)))


def _loses_a_field(draft: Draft, kept: list[int]) -> bool:
    """Whether some of the user's fields cannot be recovered from the `kept` ones, site by site."""
    lost = [f for f in draft.origins if f not in kept and f not in draft.exponents]
    arguments = [value for f, value in draft.exponents.items() if draft.origins[f].is_of_one_site]
    rows = [
        [sum(leading_number(c) for (x,), c in value.terms.items() if field_of(x) == f) for f in lost]
        for value in arguments
    ]
    return bool(lost) and (not rows or fmpq_mat(rows).rank() < len(lost))


def _trivial_logs(draft: Draft, kept: list[int]) -> list[dict[int, int]]:
    """The products of exponentials, by their places in `kept`, whose exponents add up to a total difference."""
    sums: dict[int, Terms] = {}
    for field, (terms, denominator) in draft.exponents.items():
        for (x,), value in terms.items() if draft.origins[field].function == "exp" else ():
            share = leading_number(value) / leading_number(denominator)
            add_into(sums.setdefault(kept.index(field), {}), {(field_of(x),): share})
    rows = sorted({monomial for total in sums.values() for monomial in total})
    if not rows:
        return []
    matrix = fmpq_mat([[total.get(row, 0) for total in sums.values()] for row in rows]).numer_denom()[0]
    vectors, size = matrix.nullspace()
    return [dict(zip(sums, map(int, row), strict=True)) for row in vectors.transpose().tolist()[:size]]


def _needed(draft: Draft, wanted: set[int]) -> list[int]:
    """The wanted fields, those of the other expressions, and all that their equations lead to."""
    while True:
        values = [*draft.others, *(draft.rates[field] for field in wanted)]
        values += [draft.expander.atom_at(x).argument for x in draft.atoms(within=values)]
        if not (more := {f for value in values for f in fields_in(value) if f < ATOM} - wanted):
            return sorted(wanted)
        wanted = wanted | more


def _renumber(draft: Draft, kept: list[int]) -> None:
    place = {field: number for number, field in enumerate(kept)}

    def renumbered(monomial: Monomial) -> Monomial:
        return tuple(sorted(variable(place.get(field_of(x), field_of(x)), shift_of(x)) for x in monomial))

    draft.rates = {place[field]: draft.rates[field] for field in kept}
    draft.origins = {place[field]: draft.origins[field] for field in kept}
    draft.exponents = {
        place[field]: value if fields_in(value) <= place.keys() else draft.expander.constant(0)
        for field, value in draft.exponents.items()
    }
    draft.relations = [
        Relation(renumbered(lead), {renumbered(m): c for m, c in rest.items()})
        for lead, rest, _ in draft.relations
    ]
    draft.rewrite(lambda monomial: map(draft.expander.single, renumbered(monomial)))


def _name(field: int, names: Mapping[int, str], taken: set[str], fresh: Iterator[str]) -> str:
    barred = f"{names[field - CONJUGATE]}bar" if CONJUGATE <= field < VELOCITY else ""
    return barred if barred and barred not in (*taken, *names.values()) else next(fresh)
