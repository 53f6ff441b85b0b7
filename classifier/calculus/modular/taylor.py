"""Functions of the sites, by their values on a closed chain that moves with the lattice, modulo a prime.

A value is a Taylor series in t, so d/dt is cheap. One word of random numbers recurs along the chain, and a
function of finitely many sites has the same series at the centre of each copy. The last copy is started a
moment s later, with s^2 = 0, which shows how such a function changes in time. A generator has random values too, as
if it were one more field.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from operator import methodcaller, mul
from typing import TypeAlias

from ...algebra.ring import Poly
from ...errors import InputError
from ..functions import Function
from ..interface import total
from ..monomials import Monomial, shift_of, shifted, variable
from ..operators import Operator
from .jets import HIGHEST_ORDER, Values, end_to_end
from .sampler import Sampler

ValueVector: TypeAlias = dict[int, Values]
Recurrence: TypeAlias = Callable[[ValueVector], ValueVector]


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
        self._recurrence = cache(self._recurrence_along_path)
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

    def transported(
        self, factor: Operator[Values], terms: Mapping[int, Values], first: Mapping[int, Values]
    ) -> tuple[ValueVector, ValueVector]:
        """The vectors y = factor(y) + term that are `first` at site 0, where `factor` is a matrix times T^step.

        Also their values at the other centres, and last those with which they return to site 0.
        """
        sources = {row: end_to_end([first[row].at([0]), terms[row].at(self._path[1:])]) for row in terms}
        along = self._recurrence(factor)(sources)
        places = sorted(range(self.length), key=self._path.__getitem__)
        arrivals = [*(places[centre] for centre in self.centres), self.length]
        return {row: y.at(places) for row, y in along.items()}, {
            row: y.at(arrivals) for row, y in along.items()
        }

    def _recurrence_along_path(self, factor: Operator[Values]) -> Recurrence:
        if [*factor.terms.values()] == [self.one]:
            return lambda c: {row: x.running_sums() for row, x in c.items()}
        entries = {(row, column, 0): w.at(self._path) for (row, column), w in factor.entries().items()}
        return _recurrence(Operator(entries), len(self._path))

    def _move_to(self, fields: ValueVector, order: int) -> None:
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


def _recurrence(matrix: Operator[Values], length: int) -> Recurrence:
    """From the c[k] to the y[k] = matrix[k]*y[k-1] + c[k] with y[0] = c[0], for k below `length`.

    The y[k] with odd k satisfy such a recurrence of half the length, so all sites are done in few steps.
    """
    if length == 1:
        return dict
    paired, odd, even = slice(0, length - 1, 2), slice(1, length, 2), slice(2, length, 2)
    at_paired, at_odd, at_even = (matrix.mapped(methodcaller("at", sites)) for sites in (paired, odd, even))
    halved = _recurrence(at_odd * at_paired, length // 2)
    in_turn = sorted(range(length), key=[0, *range(1, length, 2), *range(2, length, 2)].__getitem__)

    def solved(c: ValueVector) -> ValueVector:
        moved = at_odd({row: x.at(paired) for row, x in c.items()})
        odds = halved({row: moved[row] + x.at(odd) for row, x in c.items()})
        moved = at_even({row: y.at(slice((length - 1) // 2)) for row, y in odds.items()})
        return {
            row: end_to_end([x.at([0]), odds[row], moved[row] + x.at(even)]).at(in_turn)
            for row, x in c.items()
        }

    return solved
