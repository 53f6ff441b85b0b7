"""Testing a given density: is it conserved, for which coefficients, and under which conditions?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...algebra.elimination import Vector
from ...algebra.ideal import Ideal, largest_first
from ...algebra.nullspace import echelon, nullspace, strata
from ...algebra.ring import Coefficient, leading_number
from ...lattice.factoring import exact_quotient
from ...lattice.monomials import add_into, prominence, reduced, telescope
from ...lattice.printing import Printer, plus, times
from ..conditions import conditions
from ..laws import Logarithm, checked_law, customary_scale
from ..logarithms.arguments import anchored
from ..logarithms.system import LogSystem
from .trials import KNOWN_PART, GivenDensity

__all__ = ["Solution", "Verification"]

# A solution is brought to echelon form together with its density, under keys that begin with these.
_COLUMN, _MONOMIAL, _LOGARITHM, _KNOWN = range(4)


@dataclass(frozen=True)
class Solution:
    """One way in which the density is conserved. Every expression is text in the input syntax."""

    conditions: list[str]  # the reduced Gröbner basis; empty for general parameters
    solved: list[str]  # the same conditions as people write them
    coefficients: dict[str, str]  # the values of c1, c2, ...; one that stays free is its own value
    density: str
    flux: str
    trivial: bool = False  # whether the density is only a constant or a total difference


@dataclass(frozen=True)
class Verification:
    """The answer of `verify`. It is true if the density is conserved for general parameters."""

    solutions: list[Solution]
    leftover: str | None  # the terms of d(rho)/dt that are no total difference, unless it is conserved

    @property
    def conserved(self) -> bool:
        return any(not solution.conditions for solution in self.solutions)

    @property
    def flux(self) -> str | None:
        return self.solutions[0].flux if self.conserved else None

    def __bool__(self) -> bool:
        return self.conserved


def verification_of(given: GivenDensity, system: LogSystem) -> Verification:
    found: dict[Ideal, int] = {}
    solutions = []
    for prime in largest_first(strata(system.matrix, given.lattice.everywhere, given.lattice.nonzero)):
        basis = nullspace(system.matrix, prime)
        vectors = _essential_vectors(given, system, prime, basis)
        if len(vectors) > max((count for other, count in found.items() if prime.lies_in(other)), default=0):
            found[prime] = len(vectors)
            if KNOWN_PART in given.trials:
                solutions.append(_general_solution(given, system, prime, basis))
            else:
                solutions += [_normalised(given, system, prime, vector) for vector in vectors]
    return Verification(solutions, None if given.lattice.everywhere in found else _leftover(given))


def _essential_vectors(
    given: GivenDensity, system: LogSystem, prime: Ideal, basis: list[Vector]
) -> list[Vector]:
    """A basis of the solutions up to total differences; none, if they all lack the density's known part."""
    known = system.matrix.width - 1 if KNOWN_PART in given.trials else None
    keyed = []
    for vector in basis:
        polynomial, logs = system.density(vector)
        keys: Vector = {(_KNOWN if column == known else _COLUMN, column): x for column, x in vector.items()}
        keys |= {(_MONOMIAL, prominence(m), m): x for m, x in telescope(polynomial)[1].items() if m}
        keys |= _log_classes(system, logs)
        keyed.append(keys)
    vectors = [vector for vector in echelon(keyed, prime) if max(vector)[0] != _COLUMN]
    return vectors if known is None or (vectors and max(vectors[0])[0] == _KNOWN) else []


def _log_classes(system: LogSystem, logs: Sequence[Logarithm]) -> Vector:
    """The multiple of each logarithm, up to shifts."""
    classes = [anchored(argument) for argument in system.arguments]
    total: Vector = {}
    for log in logs:
        add_into(total, {(_LOGARITHM, -classes.index(anchored(log.argument))): log.factor})
    return total


def _normalised(given: GivenDensity, system: LogSystem, prime: Ideal, keyed: Vector) -> Solution:
    pivot = max(keyed)
    top = keyed[pivot]
    divisor = 1 / customary_scale(pivot[2], top) if pivot[0] == _MONOMIAL else leading_number(top)
    vector = {key[1]: x for key, x in keyed.items() if key[0] == _COLUMN}
    return _solution(given, system, prime, vector, divisor)


def _general_solution(given: GivenDensity, system: LogSystem, prime: Ideal, basis: list[Vector]) -> Solution:
    """The solution that has the known part, in terms of the unknowns that stay free."""
    names = dict(enumerate(given.trials, system.first_trial))
    parts = {
        names[max(vector)]: _solution(given, system, prime, vector, vector[max(vector)])
        for vector in echelon(basis, prime)
        if max(vector) in names
    }
    first = parts[KNOWN_PART]
    return replace(
        first,
        coefficients={
            unknown: _combination({name: part.coefficients[unknown] for name, part in parts.items()})
            for unknown in first.coefficients
        },
        density=_combination({name: part.density for name, part in parts.items()}),
        flux=_combination({name: part.flux for name, part in parts.items()}),
        trivial=all(part.trivial for part in parts.values()),
    )


def _combination(texts: Mapping[str, str]) -> str:
    """The known part's text, plus each unknown times its own."""
    return plus(times(text, name) if name else text for name, text in texts.items() if text != "0")


def _solution(
    given: GivenDensity, system: LogSystem, prime: Ideal, vector: Vector, divisor: Coefficient
) -> Solution:
    lattice = given.lattice
    law = checked_law(lattice, prime, Fraction(0), *system.density(vector))
    printer = Printer(lattice, given.in_original_variables)
    below = prime.reduce(divisor * given.denominator)
    essence = telescope(law.density)[1] | _log_classes(system, law.logs)
    logs = [(log.factor, log.argument) for log in law.logs if prime.reduce(log.factor)]
    return Solution(
        conditions(prime, lattice.parameters),
        list(printer.solved(prime)),
        {
            name: printer.polynomial(reduced({(): vector.get(column, 0)}), divisor)
            for column, name in enumerate(given.trials, system.first_trial)
            if name != KNOWN_PART
        },
        printer.polynomial(reduced(law.density, prime), below, logs),
        printer.polynomial(law.flux, prime.reduce(below * lattice.denominator)),
        trivial=not any(reduced(essence, prime)),
    )


def _leftover(given: GivenDensity) -> str:
    lattice = given.lattice
    printer, below = Printer(lattice, given.in_original_variables), given.denominator * lattice.denominator
    parts = []
    for name, (polynomial, logs) in given.trials.items():
        change, texts = lattice.derivative(polynomial), []
        for number, factor in logs.items():
            argument = given.arguments[number]
            rate = reduced(lattice.derivative(argument))
            if (quotient := exact_quotient(rate, argument, len(lattice.parameters))) is not None:
                add_into(change, quotient, factor)
            elif factor:
                top = printer.polynomial(
                    {monomial: factor * value for monomial, value in rate.items()}, below
                )
                texts.append(f"({top})/({printer.polynomial(argument)})")
        if rest := reduced(telescope(change)[1]):
            texts.insert(0, printer.polynomial(rest, below))
        if texts:
            parts.append(f"{name}*({' + '.join(texts)})" if name else " + ".join(texts))
    return plus(parts)
