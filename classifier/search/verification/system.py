"""A given density as a linear system, with a column for each unknown coefficient and one for its known part.

Each column's time derivative is summed, and what is left beyond a total difference makes the rows. A logarithm or an
arctangent is one more field, whose rate is rational.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from flint import fmpq

from ...algebra.chart import charts_of
from ...algebra.elimination import Matrix, Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import matrix_of, nullspace, strata
from ...algebra.ring import Coefficient
from ...algebra.worklist import Worklist
from ...calculus.factors import unshifted_factors
from ...calculus.functions import Function, FunctionRing
from ...calculus.laws import Density, checked_law
from ...calculus.monomials import (
    Expansion,
    Monomial,
    Terms,
    add_into,
    field_of,
    over_one_denominator,
    prominence,
    reduced,
    shift_of,
    variable,
)
from ...calculus.polynomials import PolynomialRing
from ...calculus.summation import summed, telescope
from ...errors import MemberError
from ...lattice.recast.draft import WHOLE, Draft
from ...lattice.recast.expansion import RECIPROCAL, Expander
from ...lattice.recast.quotients import evaluated, ring_for
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ...syntax.tree import Call, Node
from .gaps import untested

KNOWN_PART = ""  # the name of the column that no unknown multiplies
# A solution is brought to echelon form together with its density, under keys that begin with these.
COLUMN, MONOMIAL, LOGARITHM, KNOWN = range(4)


class _System(NamedTuple):
    """The system on one set of parameter values."""

    ring: PolynomialRing | FunctionRing
    densities: list[Any]
    residuals: list[Any]  # of the sums of their derivatives
    classes: list[Vector]  # the densities modulo constants and total differences
    matrix: Matrix


class Trials:
    def __init__(
        self, writer: Writer, expander: Expander, parts: dict[str, Expansion], is_linear: bool, limit: int
    ) -> None:
        """`is_linear` says that only constants multiply the logarithms, which can then be taken apart."""
        lattice, draft = writer.lattice, Draft(expander, {}, list(parts.values()), {})
        self.expander, self.limit, self.names = expander, limit, dict(enumerate(parts))
        self.untested = untested(lattice)
        self.first_new = len(lattice.fields)
        self.is_expanded = is_linear and not lattice.is_rational and not draft.atoms(RECIPROCAL, "atan")
        self.is_polynomial = not lattice.is_rational and not draft.atoms()
        self.writer = (
            writer if self.is_polynomial else _with_new_fields(writer, draft, is_linear, self.is_expanded)
        )
        self.parts = draft.others
        self.denominator = over_one_denominator(self.parts)[1] if self.is_polynomial else 1
        self.system = cache(self._system)
        self.system(self.writer.lattice.everywhere)

    def special_sets(self) -> Iterator[Ideal]:
        """All the sets that may have more solutions than those around them."""
        lattice = self.writer.lattice
        for prime in (waiting := Worklist(lattice.components, is_distinct=True)):
            try:
                system = self.system(prime)
            except (ZeroDivisionError, MemberError):
                continue  # the lattice or the density is not defined there
            yield prime
            if prime.dimension and (prime in lattice.components or not self.is_polynomial):
                waiting.add(strata(system.matrix, prime, lattice.nonzero))
                for chart in charts_of(prime, lattice.nonzero):
                    for polys in system.ring.divisors():
                        waiting.add(part.closure() for part in chart.where_zero(chart.carry(polys)))

    def basis(self, prime: Ideal) -> list[Vector]:
        return nullspace(self.system(prime).matrix, prime)

    def modulo_differences(self, prime: Ideal, vector: Vector) -> Vector:
        """A linear image of a solution's density, which is zero just for constants and total differences."""
        image: Vector = {}
        for column, x in vector.items():
            add_into(image, self.system(prime).classes[column], x)
        return image

    def law(self, prime: Ideal, vector: Vector, divisor: Coefficient) -> tuple[Node, Node]:
        """The density of a solution over `divisor`, and its flux, checked exactly."""
        ring, densities, *_ = self.system(prime)
        density: Any = ring.total(ring.constant(x) * densities[column] for column, x in vector.items())
        if isinstance(ring, PolynomialRing):
            return self.writer.law(checked_law(Density(density)), prime.reduce(divisor * self.denominator))
        law = checked_law(Density(density * ring.constant(divisor).inverse()))
        return self._written(law.density.part), self._written(law.flux)

    def leftovers(self) -> Iterator[Node]:
        """For each of `names`, the terms of its time derivative that are no total difference."""
        lattice = self.writer.lattice
        _, densities, residuals, *_ = self.system(lattice.everywhere)
        for density, residual in zip(densities, residuals, strict=True):
            if self.is_polynomial:
                yield self.writer.polynomial((-residual).numerator(), self.denominator * lattice.denominator)
            elif self.is_expanded and not residual.moving_factors():
                top, bottom = residual.ring.parts(-residual)
                yield self.writer.polynomial(reduced(telescope(top)[1]), bottom[()])
            else:
                yield min(
                    map(self._written, (density.rate(), -residual)), key=lambda node: len(as_text(node))
                )

    def _system(self, prime: Ideal) -> _System:
        lattice = self.writer.lattice
        ring: PolynomialRing | FunctionRing
        densities: list[Any]
        if self.is_polynomial:
            ring = lattice.polynomials(prime)
            densities = [ring.of(lattice.normal(terms)) for terms in over_one_denominator(self.parts)[0]]
        else:
            ring = ring_for(lattice, self.expander, self.parts, prime)
            densities = [evaluated(ring, self.expander, part) for part in self.parts]
            ring.most = self.limit
        residuals: list[Any] = [residual for _, residual in summed([density.rate() for density in densities])]
        if self.is_expanded:
            classes = [
                {self._key(m): c for m, c in telescope(x)[1].items() if m} for x in ring.columns(densities)
            ]
        else:
            rests: list[Any] = [residual.shifted(1) - residual for _, residual in summed(densities)]
            classes = [{(MONOMIAL, prominence(m), ()): c for m, c in x.items()} for x in ring.columns(rests)]
        return _System(ring, densities, residuals, classes, matrix_of(ring.columns(residuals), prime.size))

    def _key(self, monomial: Monomial) -> tuple[Any, ...]:
        is_logarithm = field_of(monomial[0]) >= self.first_new
        return (LOGARITHM, -monomial[0]) if is_logarithm else (MONOMIAL, prominence(monomial), monomial)

    def _written(self, value: Function) -> Node:
        """On a polynomial lattice a polynomial is written out, after its logarithms."""
        top, bottom = value.ring.parts(value)
        if not self.is_expanded or any(bottom):
            return self.writer.function(value)
        logs = sorted(m for m in top if m and field_of(m[0]) >= self.first_new)
        first = [(top.pop(monomial), self.writer.site(monomial[0])) for monomial in logs]
        return self.writer.polynomial(top, bottom[()], first)


def _factors(value: Function) -> Iterator[tuple[Function, fmpq]]:
    """The factors of a function, each where it stands and with its power. A root gives those of its radicand."""
    ring = value.ring
    for poly, power in unshifted_factors(value):
        if len(poly) == 1 and field_of(x := ring.variables_of(poly)[0]) in ring.radicands:
            degree = ring.radicands[field_of(x)].degree
            yield from ((part, k * power / degree) for part, k in _factors(ring.argument(x)))
        else:
            yield Function(ring, poly, {}), fmpq(power)


def _with_new_fields(writer: Writer, draft: Draft, is_linear: bool, is_expanded: bool) -> Writer:
    """Puts a new field in the place of each logarithm and arctangent of the draft. The writer has its lattice."""
    lattice, expander = writer.lattice, draft.expander
    if not lattice.is_rational:
        constant: Terms = {(): lattice.denominator}
        lattice = replace(lattice, below=(constant,) * len(lattice.fields), denominator=1)
    ring = ring_for(lattice, expander, draft.others, expander.ideal)
    rates: dict[Node, Function] = {}  # by what the new field stands for
    images = {}
    for x in draft.atoms("log", "atan"):
        function, argument, *_ = expander.atom_at(x)
        value, terms = evaluated(ring, expander, argument), []
        pieces = [(value, fmpq(1))]
        if function == "log" and is_linear:
            pieces = list(_factors(value))
        for piece, power in pieces:
            shift = min(map(shift_of, piece.variables()), default=0)
            piece = piece.shifted(-shift)
            node = (
                writer.logarithm(piece.numerator())
                if is_expanded
                else Call(function, writer.factored_function(piece))
            )
            rates[node] = piece.rate() * (piece if function == "log" else ring.one + piece * piece).inverse()
            new = variable(len(lattice.fields) + list(rates).index(node), shift)
            terms.append((1, Expansion({(new,): expander.one * power}, expander.one)))
        images[x] = expander.add(terms, WHOLE)
    draft.substitute(images)
    nodes = [*map(writer.site, range(len(lattice.fields))), *rates]
    parts = [ring.parts(rate) for rate in rates.values()]
    lattice = replace(
        lattice,
        fields=tuple(map(as_text, nodes)),
        rates=(*lattice.rates, *(top for top, _ in parts)),
        below=(*lattice.below, *(bottom for _, bottom in parts)),
    )
    return Writer(lattice, generators=dict(enumerate(nodes)))
