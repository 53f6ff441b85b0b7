"""Functions of the sites, by their values on a closed chain that moves with the lattice, modulo a prime.

A value is a Taylor series in t, so d/dt is cheap. One word of random numbers recurs along the chain, and a
function of finitely many sites has the same series at the centre of each copy. The last copy is started a
moment s later, with s^2 = 0, which shows how such a function changes in time. A generator has random values too, as
if it were one more field.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import TypeAlias

from ...algebra.ring import Poly
from ...errors import InputError
from ..functions import Function
from ..interface import total
from ..monomials import Monomial, shift_of, shifted, variable
from .jets import HIGHEST_ORDER, Values, end_to_end, stacked
from .sampler import Sampler

# From the terms and the first values of a matrix, row by row, to its values on the chain and at the centres.
Transport: TypeAlias = Callable[[Sequence[Values], Sequence[Values]], tuple[list[Values], list[Values]]]


class Chain:
    """Site 0 is the centre of the first copy. Its length is 1 modulo `step`, so steps pass every site."""

    def __init__(
        self,
        sampler: Sampler,
        *,
        order: int,
        word: range,
        gap: int,
        copies: int,
        step: int,
    ) -> None:
        if order > HIGHEST_ORDER:
            raise InputError("that many conditions cannot be tested; lower --depth")
        ring, point = sampler.ring, sampler.point
        self.sampler, self.ring, self.point, self.order = sampler, ring, point, order
        spacing = -(-(len(word) + gap) // step) * step
        self.length = length = copies * spacing + 1
        self._path = [-k * step % length for k in range(length + 1)]  # from site 0, round to it again
        # The centres of the other copies, going to the left.
        self.centres = [length - k * spacing for k in range(1, copies)]
        first = {(centre + site) % length: site % length for centre in self.centres for site in word}
        own = dict.fromkeys([*(site % length for site in word), *range(length)])

        def same(site: int) -> int:
            return first.get(site % length, site % length)

        numbers = sampler.state([site for site in own if site not in first], range(length), same)
        start = {
            f: Values.of([[numbers[variable(f, same(site))] for site in range(length)]], point.modulus, 1)
            for f in ring.unrelated
        }
        self._move_to(start, 1)
        later = {(self.centres[-1] + site) % length for site in word}
        for f in ring.unrelated:
            (rates,) = self(ring.rate(f)).numbers
            start[f] = start[f].delayed([rate * (site in later) for site, rate in enumerate(rates)])
        self._move_to(start, 1)
        for known in range(2, order + 1):  # Picard's iteration
            changes = {f: self(ring.rate(f)).integral() for f in ring.unrelated}
            self._move_to({f: start[f].to_order(known) + change for f, change in changes.items()}, known)

    def __call__(self, function: Function) -> Values:
        if function is self.ring.one:
            return self.one
        result = self._polynomial(function.top)
        if function.below:
            factors = ([self._polynomial(self.ring.factors[f])] * k for f, k in function.below.items())
            result *= reduce(mul, (factor for power in factors for factor in power)).inverse()
        return result

    def constants(self, numbers: Sequence[int]) -> Values:
        """One column for each number, the same at every site."""
        return Values.of(
            [[number] * self.length for number in numbers], self.point.modulus, self._known_order
        )

    def transport(self, sides: Sequence[Values]) -> Transport:
        """What solves y = L*T^step(y)*R + term for a square matrix y, from its value at site 0.

        The `sides` are the stacked matrices L and R, or none. The solution comes with its values at the other centres,
        and last that with which it returns to site 0.
        """
        recurrence = (
            _recurrence([x.at(self._path) for x in sides], len(self._path)) if sides else Values.running_sums
        )
        places = sorted(range(self.length), key=self._path.__getitem__)
        arrivals = [*(places[centre] for centre in self.centres), self.length]

        def solved(terms: Sequence[Values], first: Sequence[Values]) -> tuple[list[Values], list[Values]]:
            along = recurrence(end_to_end([stacked(first).at([0]), stacked(terms).at(self._path[1:])]))
            return along.at(places).entries(), along.at(arrivals).entries()

        return solved

    def _move_to(self, fields: Mapping[int, Values], order: int) -> None:
        self._known_order = order
        self._monomials: dict[Monomial, Values] = {(field,): own for field, own in fields.items()}
        self.one = self._monomials[()] = self.constants([1])

    def _polynomial(self, poly: Poly) -> Values:
        residues = self.sampler.residues(poly) or {(): 0}
        return total([self._monomial(monomial).scaled(c) for monomial, c in residues.items()])

    def _monomial(self, monomial: Monomial) -> Values:
        if monomial and (shift := shift_of(monomial[0])):
            return self._monomial(shifted(monomial, -shift)).shifted(shift)
        if monomial not in self._monomials:
            self._monomials[monomial] = (
                self._monomial(monomial[:-1]) * self._monomial(monomial[-1:])
                if monomial[1:]
                else self._root(monomial[0])
            )
        return self._monomials[monomial]

    def _root(self, field: int) -> Values:
        return self._polynomial(self.ring.argument(field).top).root(self.ring.radicands[field].degree)


def _recurrence(sides: Sequence[Values], length: int) -> Callable[[Values], Values]:
    """From the c[k] to the y[k] = L[k]*y[k-1]*R[k] + c[k] with y[0] = c[0], for k below `length`.

    The y[k] with odd k satisfy such a recurrence of half the length, so all sites are done in few steps.
    """
    if length == 1:
        return lambda c: c
    (left, right), paired, odd, even = (
        sides,
        slice(0, length - 1, 2),
        slice(1, length, 2),
        slice(2, length, 2),
    )
    halved = _recurrence([left.at(odd) @ left.at(paired), right.at(paired) @ right.at(odd)], length // 2)
    in_turn = sorted(range(length), key=[0, *range(1, length, 2), *range(2, length, 2)].__getitem__)

    def solved(c: Values) -> Values:
        odds = halved(left.at(odd) @ c.at(paired) @ right.at(odd) + c.at(odd))
        evens = left.at(even) @ odds.at(slice((length - 1) // 2)) @ right.at(even) + c.at(even)
        return end_to_end([c.at([0]), odds, evens]).at(in_turn)

    return solved
