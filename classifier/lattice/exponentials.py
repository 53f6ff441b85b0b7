"""Products of exponential generators as people write them: as one exponential, or as a cosine and a sine.

The calculus has one generator for each term of an exponent, so it holds cos(u[n+1] - u[n]) as (A^2 + B^2)/(2*A*B),
with A = exp(i*u[n+1]) and B = exp(i*u[n]).
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from flint import fmpq

from ..algebra.ring import Coefficient, as_number, polynomial_ring, terms
from ..calculus.monomials import Monomial, Terms, add_into, field_of, reduced, shift_of, shifted_terms
from ..syntax.tree import Call
from .lattice import Lattice

GeneratorPowers: TypeAlias = dict[int, fmpq]  # of the exponential generators at their sites


class Joined(NamedTuple):
    """coefficient*monomial*exp(exponent)*wave(angle). An exponent or an angle may be empty."""

    coefficient: Coefficient
    monomial: Monomial
    exponent: Terms
    wave: str
    angle: Terms


class Exponentials:
    """Those generators of a lattice that are the exponentials of polynomials."""

    def __init__(self, lattice: Lattice) -> None:
        self.exponents: dict[int, Terms] = {}  # by their fields
        for field, kind, (top, bottom), *_ in lattice.generators:
            number = as_number(bottom[()]) if [*bottom] == [()] else None
            if kind == "exp" and number and isinstance(lattice.origins[field].expression, Call):
                self.exponents[field] = {monomial: c / number for monomial, c in top.items()}
        units = (x.name for x in lattice.named if x.kind == "root" and x.key == "-1" and x.step == fmpq(1, 2))
        self.place = next(map(lattice.parameters.index, units), None)  # of the imaginary unit
        self.size = len(lattice.parameters)

    def occur_in(self, value: Terms) -> bool:
        return any(field_of(x) in self.exponents for monomial in value for x in monomial)

    def is_imaginary(self, value: Coefficient) -> bool:
        return (
            self.place is not None
            and as_number(value) is None
            and all(e[self.place] for e, _ in terms(value))
        )

    def times_unit(self, value: Coefficient) -> Coefficient:
        assert self.place is not None
        unit = polynomial_ring(self.size).gen(self.place)
        return (unit * value) % (unit * unit + 1)

    def middle(self, value: Terms) -> GeneratorPowers:
        """What a polynomial is best divided by: its waves become symmetric, and its first term loses the rest."""
        middle = {}
        for x in {x for monomial in value for x in monomial if field_of(x) in self.exponents}:
            counts = [monomial.count(x) for monomial in sorted(value)]
            middle[x] = fmpq(min(counts) + max(counts), 2) if self._is_wave(x) else fmpq(counts[0])
        return middle

    def joined(self, value: Terms, divisor: GeneratorPowers) -> Iterator[Joined]:
        """The terms of a polynomial, over a product of exponentials."""
        parts: dict[tuple[Monomial, tuple[tuple[int, fmpq], ...]], Coefficient] = {}
        for monomial, c in value.items():
            powers = {x: fmpq(monomial.count(x)) for x in monomial if field_of(x) in self.exponents}
            rest = tuple(x for x in monomial if x not in powers)
            add_into(powers, divisor, -1)
            parts[rest, tuple(sorted((x, k) for x, k in powers.items() if k))] = c
        for (rest, own), c in parts.items():
            waves = {x: k for x, k in own if self._is_wave(x)}
            mirrored = tuple((x, -k if x in waves else k) for x, k in own)
            if not waves or (other := parts.get((rest, mirrored))) is None:
                yield Joined(c, rest, self._exponent(dict(own)), "", {})
            elif own[::-1] > mirrored[::-1]:
                real = self._exponent({x: k for x, k in own if x not in waves})
                angle = {m: -self.times_unit(k) for m, k in self._exponent(waves).items()}
                pair = {"cos": c + other, "sin": self.times_unit(c - other)}
                yield from (Joined(k, rest, real, wave, angle) for wave, k in pair.items() if k)

    def _is_wave(self, x: int) -> bool:
        return all(map(self.is_imaginary, self.exponents[field_of(x)].values()))

    def _exponent(self, powers: GeneratorPowers) -> Terms:
        total: Terms = {}
        for x, power in powers.items():
            add_into(total, shifted_terms(self.exponents[field_of(x)], shift_of(x)), power)
        return reduced(total)
