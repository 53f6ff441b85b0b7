"""Where a force is a total difference, so is the velocity, and most laws are local only in its sum."""

from dataclasses import replace

from .draft import WHOLE, Draft, fields_in
from .expansion import VELOCITY, Expansion
from .functions import Function, Functions
from .lattice import Lattice
from .monomials import Terms, add_into, field_of, partial, product, reduced, telescope, variable, variables_of
from .origins import Origin
from .printing import Printer


def potential_note(velocity: str, name: str) -> str:
    return f"The force is a total difference, so {name} is defined by {velocity} = {name}[n+1] - {name}[n]."


def integrate_velocity(draft: Draft, field: int) -> bool:
    """Where a force is a total difference of the field's own values, write y' = p[n+1] - p[n]. Says if it did.

    A force that sees only differences of the field needs none of this: it has the same laws as it stands.
    """
    velocity = field + VELOCITY
    if velocity not in draft.rates:
        return False
    terms, denominator = force = draft.rates[velocity]
    flux, rest = telescope(terms)
    inner = [draft.expander.atom_at(x).argument for x in draft.atoms(within=[force])]
    inner += [
        draft.exponents[f] for value in (force, *inner) for f in fields_in(value) & draft.exponents.keys()
    ]
    if rest or not any(_moves_with(value.terms, field) for value in (force, *inner)):
        return False
    expander = draft.expander
    draft.rates[velocity] = expander.add([(-1, Expansion(flux, denominator))], WHOLE)
    ends = [(1, expander.single(variable(velocity, 1))), (-1, expander.single(velocity))]
    draft.substitute({velocity: expander.add(ends, WHOLE)})
    return True


def _moves_with(terms: Terms, field: int) -> bool:
    """Whether a constant that is added to the field changes the polynomial."""
    slope: Terms = {}
    for x in variables_of(terms):
        if field_of(x) == field:
            add_into(slope, partial(terms, x))
    return bool(reduced(slope))


def with_logarithm_integrated(lattice: Lattice) -> Lattice:
    """The same for the second derivative of log(q), with q linear in the field, as in Toda's circuit equation.

    The two fields are the field and its velocity.
    """
    home = Functions(lattice, lattice.everywhere, *lattice.extent)
    force, velocity = home.rate(1), home.generator(1)
    factors = [home.factors[factor] for factor in force.below if home.variables_of(home.factors[factor])]
    if (
        len(factors) != 1
        or home.variables_of(factors[0]) != [0]
        or (q := Function(home, factors[0], {})).slope(0).variables()
    ):
        return lattice
    top, below = home.parts((force - q.slope(0) * velocity * velocity * q.inverse()) * q.inverse())
    flux, rest = telescope(top)
    if rest or any(below) or any(field_of(x) for x in variables_of(top)):
        return lattice
    scale, name = below[()], lattice.fields[1]
    rate = product(home.coefficients(q.top), {(variable(1, 1),): scale, (1,): -scale})
    note = potential_note(
        f"{lattice.origins[1].text}/{Printer(lattice).bracketed(home.coefficients(q.top))}", name
    )
    return replace(
        lattice,
        rates=tuple(
            dict(sorted(terms.items())) for terms in (rate, reduced({m: -c for m, c in flux.items()}))
        ),
        below=(),
        denominator=scale,
        origins=(lattice.origins[0], Origin("potential", f"{name}[n]")),
        notes=(*lattice.notes, note),
    )
