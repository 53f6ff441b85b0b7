"""Where a force is a total difference, so is the velocity, and most laws are local only in its sum."""

from dataclasses import replace

from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import Expansion, field_of, product, reduced, shift_of, variable, variables_of
from ...calculus.summation import summed, telescope
from ...syntax.building import over
from ...syntax.printer import as_text
from ...syntax.tree import Node, site_at
from ..differences import sees_only_differences
from ..lattice import Lattice
from ..origins import Origin
from ..restriction import with_rates
from ..writing import Writer
from .draft import WHOLE, Draft, fields_in
from .expansion import VELOCITY


def potential_note(velocity: Node, name: str) -> str:
    """The sentence that tells the user what the potential `name` is."""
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


def _circuit(lattice: Lattice) -> tuple[Function, Function] | None:
    """A linear function q of the first field, and the second derivative of log(q) over the slope of q."""
    kinds = [origin.kind for origin in lattice.origins[: lattice.n_fields]]
    if not lattice.is_rational or kinds != ["field", "velocity"] or _is_inside_function(lattice, 1):
        return None
    ring = _wide_ring(lattice)
    force, velocity = ring.rate(1), ring.generator(1)
    factors = [ring.factors[factor] for factor in force.moving_factors()]
    if (
        len(factors) != 1
        or ring.variables_of(factors[0]) != [0]
        or (q := Function(ring, factors[0], {})).partial(0).variables()
    ):
        return None
    return q, (force - q.partial(0) * velocity * velocity * q.inverse()) * q.inverse()


def with_logarithm_integrated(lattice: Lattice) -> Lattice:
    """The lattice with a potential for d(log q)/dt, if its force is a total difference, as in Toda's circuit.

    The two fields are a field and its velocity, and q is linear in the first.
    """
    if not (circuit := _circuit(lattice)):
        return lattice
    q, force = circuit
    if lattice.generators:
        ((potential_rate, residual),) = summed([force])
        return lattice if residual else _integrated(lattice, 1, potential_rate, q)
    top, below = q.ring.parts(force)
    flux, rest = telescope(top)
    if rest or any(below) or any(field_of(x) for x in variables_of(top)):
        return lattice
    scale, name = below[()], lattice.fields[1]
    rate = product(q.numerator(), {(variable(1, 1),): scale, (1,): -scale})
    meaning = over(lattice.origins[1].expression, [Writer(lattice).by_site(q.numerator())])
    return replace(
        lattice,
        rates=tuple(
            dict(sorted(terms.items())) for terms in (rate, reduced({m: -c for m, c in flux.items()}))
        ),
        below=(),
        denominator=scale,
        origins=(lattice.origins[0], Origin("potential", site_at(name))),
        notes=(*lattice.notes, potential_note(meaning, name)),
        potentials=(*lattice.potentials, (name, as_text(meaning))),
    )


def with_potentials(lattice: Lattice) -> Lattice:
    """The same two steps for a lattice in the user's own fields, which may have generators."""
    for velocity in lattice.positions:
        ring = _wide_ring(lattice)
        if not _may_need_potential(lattice, ring, velocity):
            continue
        ((flux, residual),) = summed([ring.rate(velocity)])
        if not residual:
            lattice = _integrated(lattice, velocity, flux)
    return with_logarithm_integrated(lattice)


def forces_for_potentials(lattice: Lattice) -> list[Function]:
    """The forces that would give a velocity a potential, at parameter values where one is a total difference."""
    if lattice.relations or not lattice.positions:
        return []
    ring = _wide_ring(lattice)
    forces = [ring.rate(field) for field in lattice.positions if _may_need_potential(lattice, ring, field)]
    if circuit := _circuit(lattice):
        forces.append(circuit[1])
    return forces


def _wide_ring(lattice: Lattice) -> FunctionRing:
    far = 2 * (lattice.extent[1] - lattice.extent[0]) + 2
    return FunctionRing(lattice, lattice.everywhere, -far, far, all_parameters=True)


def _may_need_potential(lattice: Lattice, ring: FunctionRing, velocity: int) -> bool:
    """Whether its force sees more than differences of the field, and no function holds the velocity."""
    if _is_inside_function(lattice, velocity):
        return False
    force, position = ring.rate(velocity), lattice.positions[velocity]
    return bool(ring.total(force.partial(x) for x in force.sites() if field_of(x) == position))


def _is_inside_function(lattice: Lattice, field: int) -> bool:
    return any(
        field_of(x) == field for function in lattice.generators for x in lattice.sites_behind(function.field)
    )


def _integrated(lattice: Lattice, velocity: int, flux: Function, q: Function | None = None) -> Lattice:
    """The lattice with a potential for this velocity, or for the velocity over `q`. Its rate is `flux`."""
    old, name = flux.ring, lattice.fields[velocity]
    ring = FunctionRing(replace(lattice, rates=()), old.prime, old.low - 1, old.high + 1, all_parameters=True)

    def image(x: int) -> Function:
        site = ring.generator(x)
        if field_of(x) != velocity:
            return site
        return (site.shifted(1) - site) * (ring.of(q.numerator()).shifted(shift_of(x)) if q else ring.one)

    for field in lattice.free_fields:
        top, bottom = old.parts(flux.without_constant() if field == velocity else old.rate(field))
        ring.known_rates[field] = ring.of(top, image) * ring.of(bottom, image).inverse()
    origins, meaning = list(lattice.origins), lattice.origins[velocity].expression
    origins[velocity] = Origin("potential", site_at(name), difference=None if q else meaning)
    if q:
        meaning = over(meaning, [Writer(lattice).by_site(q.numerator())])
    notes = (*lattice.notes, potential_note(meaning, name))
    potentials = (*lattice.potentials, (name, as_text(meaning)))
    return replace(with_rates(lattice, ring), origins=tuple(origins), notes=notes, potentials=potentials)
