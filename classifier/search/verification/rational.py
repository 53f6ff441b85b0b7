"""Any other given density. Each logarithm and arctangent is one more field, whose rate is rational."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from flint import fmpq

from ...algebra.chart import charts_of
from ...algebra.elimination import Matrix, Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import matrix_of, nullspace, strata
from ...algebra.ring import Coefficient
from ...errors import CheckFailed, MemberError
from ...lattice.draft import WHOLE, Draft
from ...lattice.expansion import Expander, Expansion
from ...lattice.fraction_printing import function_text
from ...lattice.functions import Function, Functions, columns_of
from ...lattice.monomials import Terms, add_into, field_of, prominence, shift_of, variable
from ...lattice.printing import Printer, shifted_text
from ...lattice.quotients import evaluated, home_for
from ..formal.differences import summed
from ..formal.expansion import divisors
from ..rational.forms import unshifted_factors
from .solutions import MONOMIAL


class _System(NamedTuple):
    """On one set of parameter values."""

    home: Functions
    densities: list[Function]
    sums: list[tuple[Function, Function]]  # of their derivatives, with the misfits
    essences: list[Terms]
    matrix: Matrix


class RationalTrials:
    def __init__(
        self, printer: Printer, expander: Expander, parts: dict[str, Expansion], is_linear: bool, limit: int
    ) -> None:
        """`is_linear` says that only constants multiply the logarithms, which can then be taken apart."""
        self.expander, self.limit = expander, limit
        self.names = dict(enumerate(parts))
        self.printer, self.parts = _with_new_fields(
            printer, Draft(expander, {}, list(parts.values()), {}), is_linear
        )
        self.system = cache(self._system)
        self.system(self.printer.lattice.everywhere)

    def _system(self, prime: Ideal) -> _System:
        home = home_for(self.printer.lattice, self.expander, self.parts, prime)
        densities = [evaluated(home, self.expander, part) for part in self.parts]
        home.most = self.limit
        sums = summed([density.rate() for density in densities])
        rests = [misfit.shifted(1) - misfit for _, misfit in summed(densities)]
        matrix = matrix_of(columns_of([misfit for _, misfit in sums]), prime.size)
        return _System(home, densities, sums, columns_of(rests), matrix)

    def special_sets(self) -> Iterator[Ideal]:
        lattice = self.printer.lattice
        waiting, seen = list(lattice.components), set()
        while waiting:
            if (prime := waiting.pop()) in seen:
                continue
            seen.add(prime)
            try:
                system = self.system(prime)
            except (ZeroDivisionError, MemberError):
                continue  # the lattice or the density is not defined there
            yield prime
            if prime.dimension:
                waiting += strata(system.matrix, prime, lattice.nonzero)
                for chart in charts_of(prime, lattice.nonzero):
                    for polys in divisors(system.home):
                        waiting += [part.closure() for part in chart.where_zero(chart.carry(polys))]

    def basis(self, prime: Ideal) -> list[Vector]:
        return nullspace(self.system(prime).matrix, prime)

    def essence(self, prime: Ideal, vector: Vector) -> Vector:
        total: Terms = {}
        for column, x in vector.items():
            add_into(total, self.system(prime).essences[column], x)
        return {(MONOMIAL, prominence(m), ()): x for m, x in total.items()}

    def texts(self, prime: Ideal, vector: Vector, divisor: Coefficient) -> tuple[str, str]:
        home, densities, sums, _, _ = self.system(prime)
        factors = {
            column: home.constant(x) * home.constant(divisor).inverse() for column, x in vector.items()
        }
        density = home.total(c * densities[column] for column, c in factors.items())
        flux = -home.total(c * sums[column][0] for column, c in factors.items()).without_constant()
        if density.rate() - flux + flux.shifted(1):
            raise CheckFailed("a rational density failed its exact check")
        return function_text(density, self.printer), function_text(flux, self.printer)

    def leftovers(self) -> Iterator[str]:
        _, densities, sums, _, _ = self.system(self.printer.lattice.everywhere)
        for density, (_, misfit) in zip(densities, sums, strict=True):
            yield min((function_text(x, self.printer) for x in (density.rate(), -misfit)), key=len)


def _factors(value: Function) -> Iterator[tuple[Function, fmpq]]:
    """Each where it stands, with its power. A root gives those of its radicand."""
    home = value.home
    for poly, power in unshifted_factors(value):
        if len(poly) == 1 and field_of(x := home.variables_of(poly)[0]) in home.radicands:
            yield from ((part, k * power / 2) for part, k in _factors(home.radicand(x)))
        else:
            yield Function(home, poly, {}), fmpq(power)


def _with_new_fields(printer: Printer, draft: Draft, is_linear: bool) -> tuple[Printer, list[Expansion]]:
    lattice, expander = printer.lattice, draft.expander
    if not lattice.is_rational:
        constant: Terms = {(): lattice.denominator}
        lattice = replace(lattice, below=(constant,) * len(lattice.fields), denominator=1)
    home = home_for(lattice, expander, draft.others, expander.constants.ideal)
    rates: dict[str, Function] = {}  # by the text of the new field
    images = {}
    for x in draft.atoms("log", "atan"):
        function, argument, _ = expander.atom_at(x)
        value, terms = evaluated(home, expander, argument), []
        pieces = [(value, fmpq(1))]
        if function == "log" and is_linear:
            pieces = list(_factors(value))
        for piece, power in pieces:
            shift = min(map(shift_of, piece.variables()), default=0)
            piece = piece.shifted(-shift)
            text = f"{function}({printer.fraction(*home.parts(piece))})"
            rates[text] = piece.rate() * (piece if function == "log" else home.one + piece * piece).inverse()
            new = variable(len(lattice.fields) + list(rates).index(text), shift)
            terms.append((1, Expansion({(new,): expander.one * power}, expander.one)))
        images[x] = expander.add(terms, WHOLE)
    draft.substitute(images)
    texts = [*map(printer.site, range(len(lattice.fields))), *rates]
    parts = [home.parts(rate) for rate in rates.values()]
    lattice = replace(
        lattice,
        fields=tuple(texts),
        rates=(*lattice.rates, *(top for top, _ in parts)),
        below=(*lattice.below, *(bottom for _, bottom in parts)),
    )
    return Printer(lattice, site=lambda x: shifted_text(texts[field_of(x)], shift_of(x))), draft.others
