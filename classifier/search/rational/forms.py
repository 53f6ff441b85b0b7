"""The forms that a law of a rational lattice takes, and whether some are independent."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from flint import fmpq

from ...algebra.ring import Coefficient, Poly
from ...lattice.fraction_printing import function_text
from ...lattice.functions import Function
from ...lattice.monomials import Terms, add_into, field_of, partial, shift_of, variable, variables_of
from ...lattice.printing import Printer, has_top_level, plus, shifted_text, times
from ...lattice.sampling import Sample
from ..formal.differences import summed

_SITES = 6  # at which the variational derivatives are compared at first


class RationalLaw(Protocol):
    """A density and its flux, which have been checked exactly."""

    def gradients(self, sample: Sample, shifts: Sequence[int]) -> Iterable[dict[int, Any]]: ...
    def extent(self) -> set[int]: ...
    def texts(self, printer: Printer) -> tuple[str, str]: ...


class Density(NamedTuple):
    """part + sum of factor*log(argument)"""

    part: Function
    logs: Sequence[tuple[Function, Function]] = ()

    def rate(self) -> Function:
        changes = (factor * argument.rate() * argument.inverse() for factor, argument in self.logs)
        return self.part.home.total([self.part.rate(), *changes])


class ExplicitLaw(NamedTuple):
    density: Density
    flux: Function

    def extent(self) -> set[int]:
        return set().union(
            self.density.part.sites(), *(argument.sites() for _, argument in self.density.logs)
        )

    def gradients(self, sample: Sample, shifts: Sequence[int]) -> list[dict[int, Any]]:
        part = self.density.part
        totals = list(sample.gradients(part, shifts)) if part else [{} for _ in shifts]
        for factor, argument in self.density.logs:
            for shift, total, gradient in zip(
                shifts, totals, sample.gradients(argument, shifts), strict=True
            ):
                add_into(total, gradient, sample.value(factor) / sample.value(argument, shift))
        return totals

    def texts(self, printer: Printer) -> tuple[str, str]:
        part, logs = self.density
        terms = [times(function_text(c, printer), f"log({function_text(x, printer)})") for c, x in logs]
        return plus(terms + [function_text(part, printer)] * bool(part)), function_text(self.flux, printer)


class SubstitutedLaw(NamedTuple):
    """A law of a polynomial lattice, to which `field` has been checked to take this one."""

    field: Function
    density: Terms
    flux: Terms
    denominator: Coefficient  # of the flux

    def extent(self) -> set[int]:
        return {x + y for x in self.field.sites() for y in variables_of(self.density)}

    def gradients(self, sample: Sample, shifts: Sequence[int]) -> Iterator[dict[int, Any]]:
        sites = variables_of(self.density)
        places = range(shifts[0] + shift_of(sites[0]), shifts[-1] + shift_of(sites[-1]) + 1)
        inner = dict(zip(places, sample.gradients(self.field, places), strict=True))
        values = {place: sample.value(self.field, place) for place in places}
        slopes = {x: partial(self.density, x) for x in sites}
        for shift in shifts:
            total: dict[int, Any] = {}
            for x, slope in slopes.items():
                add_into(total, inner[shift + shift_of(x)], sample.polynomial(slope, values, shift))
            yield total

    def texts(self, printer: Printer) -> tuple[str, str]:
        text = printer.fraction(*self.field.home.parts(self.field))
        text = f"({text})" if has_top_level(text, " -*/^") else text
        outer = Printer(printer.lattice, site=lambda x: shifted_text(text, shift_of(x)))
        return outer.polynomial(self.density), outer.polynomial(self.flux, self.denominator)


def unshifted_factors(value: Function) -> Iterator[tuple[Poly, int]]:
    """Those that hold a field, each where it stands, with its power."""
    home = value.home
    below = [(home.factors[factor], -power) for factor, power in value.below.items()]
    above = home.extension.factored(value.top)[1] if value else []
    return ((poly, power) for poly, power in [*above, *below] if home.variables_of(poly))


def factors_of(value: Function) -> list[tuple[Function, int]]:
    """Those that hold a field, with their powers, each shifted so that its lowest site is n."""
    home, found = value.home, dict[str, tuple[Function, int]]()
    for poly, power in unshifted_factors(value):
        poly = home.moved(poly, -min(map(shift_of, home.variables_of(poly)))) / poly.leading_coefficient()
        found[str(poly)] = Function(home, poly, {}), power + found.get(str(poly), (0, 0))[1]
    return list(found.values())


def log_arguments(value: Function) -> list[tuple[Function, fmpq]]:
    """Its factors with their powers, a root as those of its radicand. That of exp(u) is left out if u is a field."""
    home, found = value.home, dict[str, tuple[Function, fmpq]]()
    for factor, power in factors_of(value):
        field = field_of(min(factor.variables())) if len(factor.top) == 1 else None
        parts = [(factor, fmpq(1))] * (field not in home.lattice.redundant_logs)
        if field in home.radicands:
            parts = [(part, k / 2) for part, k in log_arguments(home.radicand(field))]
        for part, k in parts:
            found[str(part.top)] = part, k * power + found.get(str(part.top), (0, 0))[1]
    return list(found.values())


def logarithm(value: Function) -> Density:
    """Up to a constant and a total difference."""
    home = value.home
    return Density(home.zero, [(home.constant(power), x) for x, power in log_arguments(value) if power])


def law_of(density: Density) -> ExplicitLaw | None:
    ((y, misfit),) = summed([density.rate()])
    return None if misfit else ExplicitLaw(density, -y.without_constant())


class Independent:
    """Laws whose variational derivatives are independent at a sample, which proves that they are.

    They are so in the user's fields too, in which log(exp(u[n+1] - u[n])) is a total difference.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.laws: list[tuple[int, RationalLaw]] = []  # each with its rank
        self._sites = _SITES
        home = sample.home
        logs = (
            [(home.constant(k), home.generator(f)) for f, k in x.items()] for x in home.lattice.trivial_logs
        )
        self._trivial = [ExplicitLaw(Density(home.zero, terms), home.zero) for terms in logs]
        self._columns = list(map(self._variation, self._trivial))

    @property
    def ranks(self) -> set[int]:
        return {rank for rank, _ in self.laws}

    def offer(self, rank: int, law: RationalLaw | None) -> None:
        if law is None or not law.extent():
            return
        if len(self._columns) + 2 > self._sites and 2 * self._sites <= self.sample.length:
            self._sites *= 2
            self._columns = list(map(self._variation, [*self._trivial, *(law for _, law in self.laws)]))
        if not self.sample.kernel([*self._columns, column := self._variation(law)]):
            self.laws.append((rank, law))
            self._columns.append(column)

    def _variation(self, law: RationalLaw) -> list[Any]:
        return variation(law, self.sample, self._sites)


def variation(law: RationalLaw, sample: Sample, sites: int) -> list[Any]:
    """The variational derivative of its density, at so many sites of the sample."""
    shifts = [shift_of(x) for x in law.extent()]
    total: dict[int, Any] = {}
    for gradient in law.gradients(sample, range(-max(shifts), sites - min(shifts))) if shifts else ():
        add_into(total, gradient)
    return [total.get(variable(f, site), 0) for f in sample.home.fields for site in range(sites)]
