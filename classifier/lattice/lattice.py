"""One member of a family: a first-order polynomial lattice, perhaps with symbolic parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from ..algebra.chart import Chart
from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, common_factor
from .expansion import Expansion
from .monomials import Monomial, Terms, field_of, powers, reduced, shift_of, shifted_terms, variable


class Origin(NamedTuple):
    """What a field of a recast lattice stands for: `value` in the user's fields, or exp(value)."""

    value: Expansion
    is_exponential: bool


@dataclass(frozen=True)
class Lattice:
    """d(fields[i])/dt = rates[i]/denominator.

    The search works with `rates` alone, which only rescales time; fluxes are divided when printed.
    """

    fields: tuple[str, ...]
    parameters: tuple[str, ...]
    rates: tuple[Terms, ...]
    denominator: Coefficient = 1
    nonzero: tuple[Poly, ...] = ()
    inverses: tuple[tuple[int, int], ...] = ()  # pairs of fields whose product is 1
    origins: tuple[Origin, ...] = ()  # one for each field, if the lattice was recast
    original_fields: tuple[str, ...] = ()
    conditions: tuple[Poly, ...] = ()  # that the parameters satisfy
    is_generic: bool = False  # whether special values of the parameters are left aside
    _rates_at: dict[int, Terms] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def has_branches(self) -> bool:
        return bool(self.parameters) and not self.is_generic

    @cached_property
    def everywhere(self) -> Ideal:
        """The whole space of parameters."""
        return Ideal(len(self.parameters), self.conditions)

    def derivative(self, terms: Terms) -> Terms:
        """d/dt along the lattice. Terms that cancel stay, as zeros."""
        return self.derivative_along(self.rates, terms, self._rates_at)

    def derivative_along(
        self, flow: Sequence[Terms], terms: Terms, cache: dict[int, Terms] | None = None
    ) -> Terms:
        """The derivative of `terms` when the fields move at the rates in `flow`."""
        cache = {} if cache is None else cache
        result: Terms = {}
        for monomial, value in terms.items():
            place = 0
            for x, power in powers(monomial):
                if x not in cache:
                    cache[x] = shifted_terms(flow[field_of(x)], shift_of(x))
                rest, factor = monomial[:place] + monomial[place + 1 :], value * power
                place += power
                for term, rate in cache[x].items():
                    key = tuple(sorted(rest + term))
                    result[key] = result[key] + factor * rate if key in result else factor * rate
        return self.cancelled(result)

    def cancelled(self, terms: Terms) -> Terms:
        """With each field cancelled against its inverse."""
        if not self.inverses:
            return terms
        result: Terms = {}
        for monomial, value in terms.items():
            key = cancel(monomial, self.inverses)
            result[key] = result.get(key, 0) + value
        return result

    def carried_to(self, chart: Chart, start: int = 0) -> "Lattice":
        """The lattice that is left on `chart`, given that on an earlier chart with `start` steps."""
        if not self.parameters:
            return self
        values = [self.denominator, *(value for rate in self.rates for value in rate.values())]
        denominator, *others = chart.carry(values, start)
        carried = iter(others)
        rates = tuple(reduced({monomial: next(carried) for monomial in rate}) for rate in self.rates)
        return replace(self, rates=rates, denominator=denominator)

    def primitive(self) -> tuple["Lattice", Coefficient]:
        """With time scaled so that the rates have no common factor in the parameters, and that factor."""
        values = [value for rate in self.rates for value in rate.values()]
        if not self.parameters or not values:
            return self, 1
        content = common_factor(values)
        rates = tuple({monomial: value / content for monomial, value in rate.items()} for rate in self.rates)
        return replace(self, rates=rates, denominator=content**0), content

    def with_coefficients(self, image: Callable[[Coefficient], Coefficient]) -> "Lattice":
        """With each coefficient of its equations and substitutions mapped, as to another ring."""

        def mapped(terms: Terms) -> Terms:
            return {monomial: image(value) for monomial, value in terms.items()}

        origins = tuple(
            origin._replace(value=Expansion(mapped(origin.value.terms), image(origin.value.denominator)))
            for origin in self.origins
        )
        rates = tuple(map(mapped, self.rates))
        return replace(self, rates=rates, denominator=image(self.denominator), origins=origins)

    def reflected(self) -> "Lattice":
        """With n + k and n - k exchanged."""
        rates = tuple({mirrored(monomial): value for monomial, value in rate.items()} for rate in self.rates)
        return replace(self, rates=rates)

    @property
    def free_fields(self) -> list[int]:
        """The fields that are no functions of the others."""
        return [field for field in range(len(self.fields)) if field not in dict(self.inverses).values()]

    def rates_on(self, prime: Ideal) -> list[Terms]:
        return [reduced(rate, prime) for rate in self.rates]


def cancel(monomial: Monomial, inverses: Sequence[tuple[int, int]]) -> Monomial:
    left = list(monomial)
    for first, second in inverses:
        for x in monomial:
            if field_of(x) == first and x - first + second in left:
                left.remove(x)
                left.remove(x - first + second)
    return tuple(left)


def mirrored(monomial: Monomial) -> Monomial:
    return tuple(sorted(variable(field_of(x), -shift_of(x)) for x in monomial))


def stencil(rates: Sequence[Sequence[Monomial] | Terms]) -> tuple[int, int]:
    """The lowest and highest shift in the equations, n itself included."""
    shifts = [0, *(shift_of(x) for rate in rates for monomial in rate for x in monomial)]
    return min(shifts), max(shifts)
