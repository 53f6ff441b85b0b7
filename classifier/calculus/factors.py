"""The irreducible factors of a function up to shifts, from which logarithms and substitutions are built."""

from collections.abc import Iterator

from flint import fmpq

from ..algebra.ring import Poly, PolyKey
from .functions import Function
from .laws import Density, logarithm
from .monomials import field_of, shift_of


def unshifted_factors(value: Function) -> Iterator[tuple[Poly, int]]:
    """The irreducible factors that hold a field, each where it stands, with its power."""
    ring = value.ring
    below = [(ring.factors[factor], -power) for factor, power in value.below.items()]
    above = ring.extension.factored(value.top)[1] if value else []
    return ((poly, power) for poly, power in [*above, *below] if ring.variables_of(poly))


def factors_of(value: Function) -> list[tuple[Function, int]]:
    """The irreducible factors that hold a field, with their powers, each shifted so that its lowest site is n."""
    ring, found = value.ring, dict[PolyKey, tuple[Function, int]]()
    for poly, power in unshifted_factors(value):
        poly = ring.moved(poly, -min(map(shift_of, ring.variables_of(poly)))) / poly.leading_coefficient()
        key = PolyKey(poly)
        found[key] = Function(ring, poly, {}), power + found.get(key, (0, 0))[1]
    return list(found.values())


def log_arguments(value: Function) -> list[tuple[Function, fmpq]]:
    """The factors with their powers, a root's being those of its radicand. exp(u) is left out if u is a field."""
    ring, found = value.ring, dict[PolyKey, tuple[Function, fmpq]]()
    for factor, power in factors_of(value):
        field = field_of(min(factor.variables())) if len(factor.top) == 1 else None
        parts = [(factor, fmpq(1))] * (field not in ring.equations.redundant_logs)
        if field in ring.radicands:
            parts = [
                (part, k / ring.radicands[field].degree) for part, k in log_arguments(ring.argument(field))
            ]
        for part, k in parts:
            key = PolyKey(part.top)
            found[key] = part, k * power + found.get(key, (0, 0))[1]
    return list(found.values())


def log_density(value: Function) -> Density[Function]:
    """The logarithm of a function, up to a constant and a total difference."""
    ring = value.ring
    return Density(
        ring.zero, [logarithm(ring.constant(power), x) for x, power in log_arguments(value) if power]
    )


def partial_fractions(value: Function, short: int) -> Iterator[Function]:
    """Functions that add up to the value. One whose numerator has at most `short` terms is not split.

    It is expanded in powers of the factor that reaches farthest to the right, whose last site then drops out.
    """
    ring, top, factors = value.ring, value.top, value.moving_factors()
    if len(top) <= short or not factors:
        yield value
        return
    chosen = max(factors, key=lambda factor: ring.factors[factor].monomial(0))
    others = {factor: power for factor, power in value.below.items() if factor != chosen}
    for power in reversed(range(factors[chosen] + 1)):
        top, rest = divmod(top, ring.factors[chosen]) if power else (top, top)
        if rest := ring.reduced(rest):
            for part in partial_fractions(Function(ring, *ring.cancelled(rest, others, others)), short):
                yield Function(ring, part.top, {**part.below, chosen: power}) if power else part
