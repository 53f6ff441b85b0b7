"""Testing a given density: is it conserved, for which coefficients, and under which conditions?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

from ...algebra.elimination import Vector
from ...algebra.ideal import Ideal, largest_first
from ...algebra.nullspace import echelon
from ...algebra.ring import Coefficient, leading_number
from ...lattice.monomials import reduced
from ...lattice.printing import Printer, plus, times
from ..conditions import conditions
from ..laws import customary_scale

__all__ = ["Solution", "Verification"]

KNOWN_PART = ""  # the name of the column that no unknown multiplies
# A solution is brought to echelon form together with its density, under keys that begin with these.
_COLUMN, MONOMIAL, LOGARITHM, _KNOWN = range(4)


class Trials(Protocol):
    """A density as a linear system, with a column for each unknown coefficient, and last for its known part."""

    printer: Printer
    names: dict[int, str]  # of those columns

    def special_sets(self) -> Iterable[Ideal]:
        """All that may have more solutions than the sets around them."""

    def basis(self, prime: Ideal) -> list[Vector]: ...

    def essence(self, prime: Ideal, vector: Vector) -> Vector:
        """Linear in the density, and zero just for constants and total differences."""

    def texts(self, prime: Ideal, vector: Vector, divisor: Coefficient) -> tuple[str, str]:
        """The density and its flux, checked exactly."""

    def leftovers(self) -> Iterable[str]:
        """For each of `names`, the terms of its time derivative that are no total difference."""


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
        return self.leftover is None

    @property
    def flux(self) -> str | None:
        return self.solutions[0].flux if self.conserved else None

    def __bool__(self) -> bool:
        return self.conserved


def verification_of(trials: Trials) -> Verification:
    found: dict[Ideal, int] = {}
    solutions = []
    for prime in largest_first(trials.special_sets()):
        basis = trials.basis(prime)
        vectors = _essential_vectors(trials, prime, basis)
        if len(vectors) > max((count for other, count in found.items() if prime.lies_in(other)), default=0):
            found[prime] = len(vectors)
            if KNOWN_PART in trials.names.values():
                solutions.append(_general_solution(trials, prime, basis))
            else:
                solutions += [_normalised(trials, prime, vector) for vector in vectors]
    if all(prime in found for prime in trials.printer.lattice.components):
        return Verification(solutions, None)
    pairs = zip(trials.names.values(), trials.leftovers(), strict=True)
    return Verification(
        solutions, plus(f"{name}*({text})" if name else text for name, text in pairs if text != "0")
    )


def _essential_vectors(trials: Trials, prime: Ideal, basis: list[Vector]) -> list[Vector]:
    """A basis of the solutions up to total differences; none, if they all lack the density's known part."""
    known = max(trials.names) if KNOWN_PART in trials.names.values() else None
    keyed = [
        {(_KNOWN if column == known else _COLUMN, column): x for column, x in vector.items()}
        | trials.essence(prime, vector)
        for vector in basis
    ]
    vectors = [vector for vector in echelon(keyed, prime) if max(vector)[0] != _COLUMN]
    return vectors if known is None or (vectors and max(vectors[0])[0] == _KNOWN) else []


def _normalised(trials: Trials, prime: Ideal, keyed: Vector) -> Solution:
    pivot = max(keyed)
    top = keyed[pivot]
    divisor = 1 / customary_scale(pivot[2], top) if pivot[0] == MONOMIAL else leading_number(top)
    vector = {key[1]: x for key, x in keyed.items() if key[0] == _COLUMN}
    return _solution(trials, prime, vector, divisor)


def _general_solution(trials: Trials, prime: Ideal, basis: list[Vector]) -> Solution:
    """The solution that has the known part, in terms of the unknowns that stay free."""
    names = trials.names
    parts = {
        names[max(vector)]: _solution(trials, prime, vector, vector[max(vector)])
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


def _solution(trials: Trials, prime: Ideal, vector: Vector, divisor: Coefficient) -> Solution:
    printer = trials.printer
    return Solution(
        conditions(prime, printer.lattice),
        list(printer.solved(prime)),
        {
            name: printer.polynomial(reduced({(): vector.get(column, 0)}), divisor)
            for column, name in trials.names.items()
            if name != KNOWN_PART
        },
        *trials.texts(prime, vector, divisor),
        trivial=not reduced(trials.essence(prime, vector), prime),
    )
