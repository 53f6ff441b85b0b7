"""Functions of the sites by their values all along a random line, modulo a prime, with their time derivatives.

A value is a short Taylor series in t at each site, and one array holds all the sites. So an operator costs a few
operations on arrays, and an ansatz of hundreds of terms can be tried at hundreds of sites. A combination that is not
zero on the line is not zero. One that is zero there must still be checked exactly.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

from ...algebra.modular import modular_kernel
from ...algebra.ring import Poly
from ..functions import Function, FunctionRing
from ..monomials import Monomial, field_of, shift_of, variable
from .sampler import Sampler

Array: TypeAlias = (
    Any  # of NumPy, which takes a tenth of a second to import, and so waits until a line is made
)

_BITS = 30  # so that the product of two residues fits a machine word
_SPARE = 8  # sites, beyond one for each column


def inverses(values: Array, modulus: int) -> Array:
    """The inverse of each residue, by Fermat's theorem. That of zero is zero."""
    result = values % modulus
    for bit in f"{modulus - 2:b}"[1:]:
        result = result * result % modulus
        result = result * values % modulus if bit == "1" else result
    return result


class OnLine:
    """One function. `series` has an array for each power of t, and the array has an entry for each site."""

    __slots__ = ("line", "series")

    def __init__(self, line: "Line", series: list[Array]) -> None:
        self.line, self.series = line, series

    def __bool__(self) -> bool:
        return True  # it is not worth looking

    def __neg__(self) -> "OnLine":
        return OnLine(self.line, [-a % self.line.modulus for a in self.series])

    def __add__(self, other: "OnLine") -> "OnLine":
        return self.plus([other])

    def __mul__(self, other: "OnLine") -> "OnLine":
        a, b, p = self.series, other.series, self.line.modulus
        orders = range(min(len(a), len(b)))
        return OnLine(self.line, [sum(a[j] * b[k - j] % p for j in range(k + 1)) % p for k in orders])

    def plus(self, others: Sequence["OnLine"]) -> "OnLine":
        columns = zip(self.series, *(other.series for other in others), strict=False)
        return OnLine(self.line, [sum(column) % self.line.modulus for column in columns])

    def shifted(self, shift: int) -> "OnLine":
        """What comes round from the other end is wrong, and stays within the line's margins."""
        return OnLine(self.line, [a[self.line.sites(shift)] for a in self.series]) if shift else self

    def rate(self) -> "OnLine":
        """The time derivative, which has one term less."""
        return OnLine(self.line, [k * a % self.line.modulus for k, a in enumerate(self.series) if k])

    def at_start(self) -> "OnLine":
        """The values at t = 0 alone, with which products are quicker."""
        return OnLine(self.line, self.series[:1])

    def inverse(self) -> "OnLine":
        a, p = self.series, self.line.modulus
        b = [inverses(a[0], p)]
        for k in range(1, len(a)):
            b.append(-sum(a[j] * b[k - j] % p for j in range(1, k + 1)) % p * b[0] % p)
        return OnLine(self.line, b)


class Line:
    """A line that is long enough to tell so many `columns` apart, with so many time `derivatives` at each site."""

    def __init__(self, ring: FunctionRing, columns: int, derivatives: int) -> None:
        import numpy as np

        self.ring, self.sampler = ring, Sampler(ring, _BITS)
        margin = ring.high - ring.low
        size = columns + _SPARE + 2 * margin
        (numbers,) = self.sampler.states(1, range(-margin, size + margin), range(size))
        self.modulus = p = self.sampler.modulus
        self._inside = slice(margin, size - margin)
        self.sites = cache(lambda shift: (np.arange(size) + shift) % size)
        self._weights = cache(
            lambda _: np.array([self.sampler.chance.randrange(p) for _ in range(size)], np.int64)
        )
        self._zeros = np.zeros(size, np.int64)
        self._fields = {
            field: [np.array([numbers[variable(field, site)] for site in range(size)], np.int64)]
            for field in (*ring.fields, *ring.radicands)
        }
        self._forget()
        for order in range(1, derivatives + 1):
            rates = {field: self.of(ring.rate(field)).series[-1] for field in self._fields}
            for field, rate in rates.items():
                self._fields[field].append(rate * pow(order, -1, p) % p)
            self._forget()

    def of(self, value: Function) -> OnLine:
        result = self._polynomial(value.top)
        for factor, power in value.below.items():
            for _ in range(power):
                result = result * self._reciprocal(factor)
        return result

    def dependencies(self, columns: Iterable[Mapping[Any, OnLine]]) -> list[list[int]]:
        """For each column that is a combination of earlier ones, the places of those and then its own.

        A column has a function under each key. A random combination of them at one site makes one row.
        """
        p, rows = self.modulus, []
        for column in columns:
            parts = (value.series[0] * self._weights(key) % p for key, value in column.items())
            rows.append((sum(parts, self._zeros) % p)[self._inside].tolist())
        return [[*others, own] for own, others in modular_kernel(rows, p).items()]

    def independent(self, columns: Sequence[Mapping[Any, Function]]) -> list[int]:
        """The places of the columns that are no combinations of earlier ones."""
        sampled = ({key: self.of(value) for key, value in column.items()} for column in columns)
        return sorted(set(range(len(columns))) - {places[-1] for places in self.dependencies(sampled)})

    def _forget(self) -> None:
        """Drops the series that were found with fewer time derivatives."""
        self._monomial = cache(self._product)
        self._reciprocal = cache(lambda factor: self._polynomial(self.ring.factors[factor]).inverse())

    def _product(self, monomial: Monomial) -> OnLine:
        if not monomial:
            order = len(self._fields[self.ring.fields[0]])
            return OnLine(self, [self._zeros + (k == 0) for k in range(order)])
        x = monomial[-1]
        return self._monomial(monomial[:-1]) * OnLine(self, self._fields[field_of(x)]).shifted(shift_of(x))

    def _polynomial(self, poly: Poly) -> OnLine:
        p, total = self.modulus, [self._zeros for _ in self._monomial(()).series]
        for monomial, c in self.sampler.residues(poly).items():
            total = [(a + c * b) % p for a, b in zip(total, self._monomial(monomial).series, strict=True)]
        return OnLine(self, total)
