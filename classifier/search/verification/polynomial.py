"""A given density that is a polynomial plus logarithms of polynomials, on a polynomial lattice."""

from collections.abc import Iterator
from fractions import Fraction

from ...algebra.elimination import Vector
from ...algebra.ideal import Ideal
from ...algebra.nullspace import nullspace, strata
from ...algebra.ring import Coefficient
from ...lattice.draft import over_one_denominator
from ...lattice.expansion import ATOM, Expander, Expansion
from ...lattice.factoring import exact_quotient, factored
from ...lattice.monomials import Terms, add_into, field_of, prominence, reduced, telescope
from ...lattice.printing import Printer
from ..laws import checked_law
from ..logarithms.arguments import anchored
from ..logarithms.system import LogSystem, Trial
from .solutions import LOGARITHM, MONOMIAL


class PolynomialTrials:
    def __init__(self, printer: Printer, expander: Expander, parts: dict[str, Expansion], limit: int) -> None:
        self.printer, self.lattice = printer, printer.lattice
        self.constants = expander.constants.ideal
        self.arguments: list[Terms] = []
        numerators, self.denominator = over_one_denominator(list(parts.values()))
        self.trials = [self._trial(expander, terms) for terms in numerators]
        self.system = LogSystem(self.lattice, self.trials, self.arguments, limit)
        self.names = dict(enumerate(parts, self.system.first_trial))

    def _trial(self, expander: Expander, terms: Terms) -> Trial:
        lattice, constants, trial = self.lattice, self.constants, Trial({}, {})
        for monomial, value in terms.items():
            if all(field_of(x) < ATOM for x in monomial):
                add_into(trial.polynomial, lattice.normal({monomial: value}))
                continue
            for factor, power in factored(expander.atom_at(monomial[0]).argument.terms, constants)[1]:
                # Shifts of one argument are merged only where their difference would have no polynomial flux.
                if exact_quotient(reduced(lattice.derivative(factor)), factor, constants) is None:
                    factor = next(
                        (other for other in self.arguments if anchored(other) == anchored(factor)), factor
                    )
                if factor not in self.arguments:
                    self.arguments.append(factor)
                add_into(trial.logs, {self.arguments.index(factor): value}, power)
        return trial

    def special_sets(self) -> list[Ideal]:
        lattice = self.lattice
        return [
            prime
            for root in lattice.components
            for prime in strata(self.system.matrix, root, lattice.nonzero)
        ]

    def basis(self, prime: Ideal) -> list[Vector]:
        return nullspace(self.system.matrix, prime)

    def essence(self, prime: Ideal, vector: Vector) -> Vector:
        polynomial, logs = self.system.density(vector)
        keys: Vector = {(MONOMIAL, prominence(m), m): x for m, x in telescope(polynomial)[1].items() if m}
        classes = [anchored(argument) for argument in self.arguments]
        for log in logs:
            add_into(keys, {(LOGARITHM, -classes.index(anchored(log.argument))): log.factor})
        return keys

    def texts(self, prime: Ideal, vector: Vector, divisor: Coefficient) -> tuple[str, str]:
        law = checked_law(self.lattice, prime, Fraction(0), *self.system.density(vector))
        below = prime.reduce(divisor * self.denominator)
        logs = [(log.factor, log.argument) for log in law.logs if prime.reduce(log.factor)]
        return (
            self.printer.polynomial(reduced(law.density, prime), below, logs),
            self.printer.polynomial(law.flux, prime.reduce(below * self.lattice.denominator)),
        )

    def leftovers(self) -> Iterator[str]:
        lattice, printer, below = self.lattice, self.printer, self.denominator * self.lattice.denominator
        for polynomial, logs in self.trials:
            change, texts = lattice.derivative(polynomial), []
            for number, factor in logs.items():
                argument = self.arguments[number]
                rate = reduced(lattice.derivative(argument), lattice.everywhere)
                if (quotient := exact_quotient(rate, argument, self.constants)) is not None:
                    add_into(change, quotient, factor)
                elif factor:
                    top = printer.polynomial(
                        {monomial: factor * value for monomial, value in rate.items()}, below
                    )
                    texts.append(f"({top})/({printer.polynomial(argument)})")
            if rest := reduced(telescope(change)[1], lattice.everywhere):
                texts.insert(0, printer.polynomial(rest, below))
            yield " + ".join(texts) or "0"
