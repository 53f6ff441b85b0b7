"""The products of shifted atoms that may be coefficients of a spectral problem, the likeliest first.

The coefficient at a corner of the problem's Newton polygon has a conserved logarithm, since its product round a ring
is an integral. That fixes the total power of each atom up to a few whole numbers, and leaves any number of quotients
a[n+i]/a[n+j]. Products of one or two atoms are listed too, for the other coefficients.

A block is all the products with so many shifts of each atom above and below the line, on a window of so many sites.
"""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from heapq import heapify, heappop, heappush
from itertools import chain, combinations_with_replacement, compress, product
from math import comb, prod
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import budgets
from ...algebra.modular import modular_kernel
from ...calculus.functions import Function
from ...calculus.modular.closed_chain import ClosedChain, Dual
from ...calculus.modular.lines import Array
from ...calculus.monomials import shift_of

Factor: TypeAlias = tuple[int, int, int]  # an atom's number, its shift, and 1 above the line or -1 below it
AtomProduct: TypeAlias = tuple[Factor, ...]

SITES, STATES = 11, 3  # of the closed chain on which products are compared
MOST_FACTORS = 10
_CHUNK = 2_000
_OVERHEAD = 60  # what a block costs, in products


class ProductBlock(NamedTuple):
    counts: tuple[tuple[int, int], ...]  # for each atom, above and below the line
    window: int
    is_corner: bool  # whether its logarithms are conserved


class Evaluated(NamedTuple):
    """Products, with their values and the derivatives of their logarithms, by product, state and site."""

    products: list[AtomProduct]
    values: Array
    log_rates: Array
    second_log_rates: Array  # at the first state only


class Products:
    def __init__(self, atoms: Sequence[Function], widest: int) -> None:
        ring = atoms[0].ring
        self.atoms, self.widest, self.chain = atoms, widest, ClosedChain(ring, SITES, STATES)
        self.work = 0
        self._widths = [max(map(shift_of, atom.sites())) + 1 for atom in atoms]
        self._sides, self._patterns = cache(self._new_sides), cache(self._new_patterns)
        totals = list(_conserved_totals(atoms))
        self._in_logs = [any(powers[k] for powers in totals) for k in range(len(atoms))]
        self.atoms_in_logs = list(compress(atoms, self._in_logs))
        gauges = list(budgets.GAUGE_FACTORS.first(k for k, is_in in enumerate(self._in_logs) if not is_in))
        self._used = [k for k, is_in in enumerate(self._in_logs) if is_in or k in gauges]
        self._odds = [
            1 if is_in else 2 ** len(atom.sites()) * max(map(len, atom.numerator())) ** 2
            for atom, is_in in zip(atoms, self._in_logs, strict=True)
        ]
        plain = (
            tuple(map(chosen.count, range(len(atoms))))
            for size in (1, 2)
            for chosen in combinations_with_replacement(self._used, size)
        )
        is_corner = dict.fromkeys(plain, False) | dict.fromkeys(totals, True)
        first = [
            ProductBlock(tuple((max(e, 0), max(-e, 0)) for e in powers), self._narrowest(powers), corner)
            for powers, corner in is_corner.items()
        ]
        self._seen = set(first)
        self._waiting = [(self._cost(block), block) for block in first]
        heapify(self._waiting)

    def more(self, work: int) -> Iterator[Evaluated]:
        """Further products, some thousands at a time, until about so many have been formed in all."""
        blocks: list[Evaluated] = []
        size = 0
        for block in chain(self._blocks(work), [None]):
            if block:
                blocks.append(block)
                size += len(block.products)
            if blocks and (size > _CHUNK or not block):
                products, *arrays = zip(*blocks, strict=True)
                yield Evaluated([*chain(*products)], *map(np.concatenate, arrays))
                blocks, size = [], 0

    def _blocks(self, work: int) -> Iterator[Evaluated]:
        while self._waiting and self.work + self._size(self._waiting[0][1]) <= work:
            _, block = heappop(self._waiting)
            self.work += self._size(block) + _OVERHEAD
            for later in self._successors(block):
                if later not in self._seen:
                    self._seen.add(later)
                    heappush(self._waiting, (self._cost(later), later))
            if any(map(any, block.counts)) and (found := self._evaluated(block)):
                yield found

    def function(self, factors: AtomProduct) -> Function:
        parts = ((self.atoms[k] if way > 0 else self.atoms[k].inverse()).shifted(s) for k, s, way in factors)
        return reduce(mul, parts)

    def sampled(self, factors: AtomProduct) -> Dual:
        return reduce(mul, (self._sides(k)[way][0].shifted(shift) for k, shift, way in factors))

    def _narrowest(self, powers: Sequence[int]) -> int:
        return max((width for width, e in zip(self._widths, powers, strict=True) if e), default=1)

    def _size(self, block: ProductBlock) -> int:
        places = (block.window - width + 1 for width in self._widths)
        return prod(
            comb(n + e - 1, e) for n, pair in zip(places, block.counts, strict=True) for e in pair if e
        )

    def _cost(self, block: ProductBlock) -> int:
        """Its work, over a guess at the chance that it is the one: wide, long and unusual products are less likely."""
        odds = prod(own for pair, own in zip(block.counts, self._odds, strict=True) if any(pair))
        return (self._size(block) + _OVERHEAD) * odds * 2 ** (sum(map(sum, block.counts)) + block.window)

    def _successors(self, block: ProductBlock) -> Iterator[ProductBlock]:
        counts, window, is_corner = block
        if window < self.widest and any(map(any, counts)):
            yield block._replace(window=window + 1)
        gauges = {k for k, pair in enumerate(counts) if any(pair) and not self._in_logs[k]}
        for k in self._used if is_corner and sum(map(sum, counts)) + 2 <= MOST_FACTORS else ():
            if self._widths[k] < self.widest and (self._in_logs[k] or len(gauges | {k}) <= 2):
                more = (*counts[:k], (counts[k][0] + 1, counts[k][1] + 1), *counts[k + 1 :])
                yield ProductBlock(more, max(window, self._widths[k] + 1), True)

    def _new_sides(self, atom: int) -> dict[int, tuple[Dual, Dual]]:
        """An atom and its inverse, each with the time derivative of its logarithm."""
        value, log_rate = self.chain(self.atoms[atom]), self.chain(self.atoms[atom].log_rate())
        return {1: (value, log_rate), -1: (value.inverse(), -log_rate)}

    def _new_patterns(self, atom: int, above: int, below: int, window: int) -> tuple[Evaluated, Array]:
        """The products of shifts of one atom, and for each whether it holds the first and the last site."""
        places, modulus = range(window - self._widths[atom] + 1), self.chain.modulus
        sides = (combinations_with_replacement(places, size) for size in (above, below))
        found = [(*top, *bottom) for top, bottom in product(*sides) if set(top).isdisjoint(bottom)]
        shifts, ways = np.array(found, np.int64).reshape(-1, above + below), [1] * above + [-1] * below
        values, rates, seconds = 1, 0, 0
        for column, way in zip(shifts.T, ways, strict=True):
            value, log_rate = self._sides(atom)[way]
            sites = (column[:, None] + np.arange(SITES)) % SITES
            values = values * value.value[:, sites].swapaxes(0, 1) % modulus
            rates, seconds = (
                rates + log_rate.value[:, sites].swapaxes(0, 1),
                seconds + log_rate.change[0, sites],
            )
        products = [tuple((atom, s, way) for s, way in zip(own, ways, strict=True)) for own in found]
        ends = np.stack([(shifts == end).any(1) for end in (places[0], places[-1])], 1)
        return Evaluated(products, values, rates, seconds), ends

    def _evaluated(self, block: ProductBlock) -> Evaluated | None:
        """The products of a block that fill its window, so that none is a shift of another."""
        tables = [self._patterns(k, *pair, block.window) for k, pair in enumerate(block.counts) if any(pair)]
        choices: Array = np.indices([len(ends) for _, ends in tables]).reshape(len(tables), -1)
        reached = np.any([ends[own] for (_, ends), own in zip(tables, choices, strict=True)], 0)
        choices = choices[:, reached.all(1)]
        if not choices.size:
            return None
        modulus, picks = self.chain.modulus, [(x, own) for (x, _), own in zip(tables, choices, strict=True)]
        parts = ([table.products[k] for k in own.tolist()] for table, own in picks)
        return Evaluated(
            [sum(pieces, ()) for pieces in zip(*parts, strict=True)],
            reduce(lambda a, b: a * b % modulus, (table.values[own] for table, own in picks)),
            sum(table.log_rates[own] for table, own in picks) % modulus,
            sum(table.second_log_rates[own] for table, own in picks) % modulus,
        )


def _conserved_totals(atoms: Sequence[Function]) -> Iterator[tuple[int, ...]]:
    """The small vectors e, zero among them, for which sum(e[k]*log(atoms[k])) is conserved at random states."""
    sampled = ClosedChain(atoms[0].ring, SITES, len(atoms) + 2)
    modulus, size = sampled.modulus, len(atoms)
    rates = [(sampled(atom).log_change().sum(-1) % modulus).tolist() for atom in atoms]
    kernel = modular_kernel(rates, modulus)
    free = len(kernel)
    for chosen in _short_vectors(free, MOST_FACTORS if free < 4 else 6 if free < 7 else 3):
        powers = dict(zip(kernel, chosen, strict=True))
        for pivot in set(range(size)) - kernel.keys():
            residue = sum(others.get(pivot, 0) * powers[own] for own, others in kernel.items())
            powers[pivot] = (MOST_FACTORS + residue) % modulus - MOST_FACTORS
        if sum(map(abs, powers.values())) <= MOST_FACTORS:
            yield tuple(powers[k] for k in range(size))


def _short_vectors(size: int, length: int) -> Iterator[tuple[int, ...]]:
    """The vectors of whole numbers whose absolute values add up to at most `length`."""
    if not size:
        yield ()
    for first in range(-length, length + 1) if size else ():
        yield from ((first, *rest) for rest in _short_vectors(size - 1, length - abs(first)))
