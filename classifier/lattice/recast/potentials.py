"""Where a force is a total difference, so is the velocity, and most laws are local only in its sum."""

from dataclasses import replace

from ...calculus.functions import Function
from ...calculus.monomials import Expansion, field_of, product, reduced, variable, variables_of
from ...calculus.summation import telescope
from ...syntax.building import over
from ...syntax.printer import as_text
from ...syntax.tree import Node, site_at
from ..differences import sees_only_differences
from ..lattice import Lattice
from ..origins import Origin
from ..writing import Writer
from .draft import WHOLE, Draft, fields_in
from .expansion import VELOCITY


def potential_note(velocity: Node, name: str) -> str:
    """Keep the wording from "so" on. A saved result defines a potential nowhere else, and api/ring.py reads it."""
    difference = f"{name}[n+1] - {name}[n]"
    return f"The force is a total difference, so {name} is defined by {as_text(velocity)} = {difference}."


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
    if rest or sees_only_differences((value.terms for value in (force, *inner)), field):
        return False
    expander = draft.expander
    draft.rates[velocity] = expander.add([(-1, Expansion(flux, denominator))], WHOLE)
    ends = [(1, expander.single(variable(velocity, 1))), (-1, expander.single(velocity))]
    draft.substitute({velocity: expander.add(ends, WHOLE)})
    return True


def with_logarithm_integrated(lattice: Lattice) -> Lattice:
    """The lattice with a potential for d(log q)/dt, if its force is a total difference, as in Toda's circuit.

    The two fields are a field and its velocity, and q is linear in the first.
    """
    ring = lattice.functions(lattice.everywhere)
    force, velocity = ring.rate(1), ring.generator(1)
    factors = [ring.factors[factor] for factor in force.moving_factors()]
    if (
        len(factors) != 1
        or ring.variables_of(factors[0]) != [0]
        or (q := Function(ring, factors[0], {})).partial(0).variables()
    ):
        return lattice
    top, below = ring.parts((force - q.partial(0) * velocity * velocity * q.inverse()) * q.inverse())
    flux, rest = telescope(top)
    if rest or any(below) or any(field_of(x) for x in variables_of(top)):
        return lattice
    scale, name = below[()], lattice.fields[1]
    rate = product(q.numerator(), {(variable(1, 1),): scale, (1,): -scale})
    note = potential_note(over(lattice.origins[1].expression, [Writer(lattice).by_site(q.numerator())]), name)
    return replace(
        lattice,
        rates=tuple(
            dict(sorted(terms.items())) for terms in (rate, reduced({m: -c for m, c in flux.items()}))
        ),
        below=(),
        denominator=scale,
        origins=(lattice.origins[0], Origin("potential", site_at(name))),
        notes=(*lattice.notes, note),
    )
