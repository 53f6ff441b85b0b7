"""The search for a scalar spectral problem whose densities are all conserved, one power of z at a time.

A function's defect is the time derivative of its sum round a closed chain, at three random states. Products are filed
under the direction of their defects. So the pairs f, g for which some f + c*g is conserved are found without trying
each pair, and so is a product that cancels the defect of a later density. The first density is such a pair, or one
conserved product, or the flux of a conserved logarithm, or the difference of a short product.
Each constant c is then found exactly, by linear algebra.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice, product
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import budgets
from ...algebra.nullspace import matrix_of, nullspace
from ...calculus.functions import Function
from ...calculus.modular.closed_chain import Dual
from ...calculus.modular.lines import Array, inverses
from ...calculus.summation import antidifference, summed
from .pencils import PencilTerm, densities, pencil_order
from .products import SITES, AtomProduct, Evaluated, Products
from .zero_curvature import quotient

HIGHEST_POWER = 3  # of 1/z in a term
STEPS = 1, 2
_CHECKED = 6  # densities that are tested on the chain
_SHIFTS = sorted(range(-(SITES // 2), SITES // 2 + 1), key=abs)  # of one coefficient against another
_BATCH = 2_000


class Guess(NamedTuple):
    """A term whose coefficient is `scale`, a residue, times a shift of the function with the number `source`."""

    power: int
    lag: int
    source: int
    shift: int = 0
    scale: int = 1


Guesses: TypeAlias = tuple[Guess, ...]


class PencilSearch:
    """Problems of order up to `order`, with coefficients on at most `widest` sites."""

    def __init__(self, atoms: Sequence[Function], order: int, widest: int) -> None:
        self.order, self.products = order, Products(atoms, widest)
        self.modulus = self.products.chain.modulus
        self.lags = sorted(range(-order, order), key=lambda lag: (lag < 0, abs(lag)))
        self.sources: list[AtomProduct] = []
        # By direction: each product's number, its defect at the first state, and its sums.
        self._filed: dict[int, list[tuple[int, int, list[int]]]] = defaultdict(list)
        self._singles: list[int] = []
        # First densities that are no products: differences, and then fluxes. As sources they are -1, -2, ...
        self._others = list(_differences(self.products.atoms_in_logs))
        self._most_others = len(self._others) + budgets.FLUXES_FOR_LAX_PAIRS.most
        self._sampled = cache(self._new_sample)

    def pencils(self, work: int) -> Iterator[tuple[list[PencilTerm], int]]:
        """The problems that pass on the chain, each with its step, once about so many products have been formed."""
        pairs = [pair for block in self.products.more(work) for pair in self._file(block)]
        for step in STEPS:
            starts = (
                (Guess(1, lag, source),)
                for source in (*self._singles, *range(-len(self._others), 0))
                for lag in self.lags
                if lag >= 0  # the adjoint problem has -1 - s for each lag s
            )
            doubles = (
                (Guess(1, lag, f), Guess(1, other, g, shift, scale))
                for f, g, scale in pairs
                for lag, other in product(self.lags, repeat=2)
                if lag >= 0 and pencil_order([lag, other]) <= self.order
                for shift in _SHIFTS
            )
            for first in (starts, doubles):
                for guesses in self._completed(first, step, work):
                    if terms := self._exact(guesses, step):
                        yield terms, step

    def _directions(self, defects: Array) -> list[int]:
        """One number for each row of three defects, which is the same for its multiples, and -1 for zero."""
        ratios = defects[:, 1:] * inverses(defects[:, :1], self.modulus) % self.modulus
        return list(np.where(defects.any(1), ratios[:, 0] * self.modulus + ratios[:, 1], -1).tolist())

    def _file(self, block: Evaluated) -> Iterator[tuple[int, int, int]]:
        """Files the products, and gives each new f, g and c for which f + c*g is conserved and not trivial."""
        modulus, first = self.modulus, len(self.sources)
        self.sources += block.products
        defects = (block.values * block.log_rates % modulus).sum(-1) % modulus
        sums = (block.values.sum(-1) % modulus).tolist()
        rows = zip(self._directions(defects), defects[:, 0].tolist(), sums, strict=True)
        for g, (direction, defect, own) in enumerate(rows, first):
            if direction < 0:
                self._singles += [g] * bool(np.ptp(block.values[g - first]))
            elif budgets.PRODUCTS_THAT_LOOK_ALIKE.allows(len(alike := self._filed[direction]) + 1):
                is_new = True
                for f, known, other in alike:
                    scale = -known * pow(defect, -1, modulus) % modulus
                    totals = {(x + scale * y) % modulus for x, y in zip(other, own, strict=True)}
                    is_new = is_new and totals != {0}
                    if is_new and len(totals) > 1:
                        yield f, g, scale
                alike += [(g, defect, own)] * is_new
        for step in STEPS:
            self._add_fluxes(block, first, step)

    def _add_fluxes(self, block: Evaluated, first: int, step: int) -> None:
        """The flux y of log(g) is tried if dy/dt is a multiple of a difference of g, so that g and y close."""
        g, second = block.values[:, 0], block.second_log_rates
        left, right = ((g[:, k - step] - 2 * g[:, k] + g[:, k + step]) % self.modulus for k in (0, 1))
        is_closed = ((second[:, 0] * right - second[:, 1] * left) % self.modulus == 0) & (second[:, 0] != 0)
        closed, room = np.flatnonzero(is_closed).tolist(), self._most_others - len(self._others)
        if len(closed) > room:
            budgets.note_limits([str(budgets.FLUXES_FOR_LAX_PAIRS)])
        for k in closed[:room]:
            rate = self._function(first + k).log_rate()
            if flux := antidifference(rate, step).without_constant():
                self._others.append(flux)

    def _function(self, source: int) -> Function:
        return self.products.function(self.sources[source]) if source >= 0 else self._others[-source - 1]

    def _new_sample(self, source: int) -> Dual:
        if source < 0:
            return self.products.chain(self._function(source))
        return self.products.sampled(self.sources[source])

    def _completed(self, first: Iterable[Guesses], step: int, work: int) -> Iterator[Guesses]:
        """The problems that begin with one of `first`. At most `work` are tried at each power, the earliest first."""
        waiting = iter(first)
        for power in range(2, _CHECKED + 1):
            waiting = self._continued(islice(waiting, work), power, step)
        return waiting

    def _continued(self, waiting: Iterator[Guesses], power: int, step: int) -> Iterator[Guesses]:
        """Each problem whose density at this power is conserved, perhaps with one more term."""
        while batch := list(islice(waiting, _BATCH)):
            defects, varies = self._last_densities(batch, power, step)
            directions, extended = self._directions(defects), list[Guesses]()
            for guesses, direction, defect, moves in zip(
                batch, directions, defects[:, 0].tolist(), varies.tolist(), strict=True
            ):
                lags = [guess.lag for guess in guesses]
                if direction < 0 and (power < _CHECKED or (moves and pencil_order(lags) > 1)):
                    yield guesses
                for source, known, _ in self._filed.get(direction, ()) if power <= HIGHEST_POWER else ():
                    scale = -defect * pow(known, -1, self.modulus) % self.modulus
                    extended += [
                        (*guesses, Guess(power, lag, source, shift, scale))
                        for lag in self.lags
                        if lag not in lags and 1 < pencil_order([*lags, lag]) <= self.order
                        for shift in _SHIFTS
                    ]
            yield from extended

    def _last_densities(self, batch: Sequence[Guesses], power: int, step: int) -> tuple[Array, Array]:
        """For each problem, the defects of its density at this power, and whether the sum depends on the state."""
        shapes = defaultdict(list)
        for number, guesses in enumerate(batch):
            shapes[tuple(guess[:2] for guess in guesses)].append(number)
        defects, varies = np.zeros((len(batch), 3), np.int64), np.zeros(len(batch), bool)
        for shape, numbers in shapes.items():
            columns = zip(*(batch[number] for number in numbers), strict=True)
            terms = [PencilTerm(*own, self._stacked(x)) for own, x in zip(shape, columns, strict=True)]
            last = densities(terms, step, power)[-1].summed()
            defects[numbers], varies[numbers] = last.change, last.value[:, 0] != last.value[:, 1]
        return defects, varies

    def _stacked(self, guesses: Sequence[Guess]) -> Dual:
        sources, shifts, scales = np.array([guess[2:] for guess in guesses], np.int64).T
        distinct, places = np.unique(sources, return_inverse=True)
        samples = [self._sampled(source) for source in distinct.tolist()]
        sites = ((shifts[:, None] + np.arange(SITES)) % SITES)[:, None]
        value, change = (
            np.take_along_axis(np.array(part)[places], sites, -1) * scales[:, None, None]
            for part in ([x.value for x in samples], [x.change for x in samples])
        )
        return Dual(value, change, self.modulus)

    def _exact(self, guesses: Guesses, step: int) -> list[PencilTerm] | None:
        """The terms with exact constants, each of which makes the density at its power conserved."""
        terms: list[PencilTerm] = []
        for power, lag, source, shift, _ in guesses:
            value = self._function(source).shifted(shift)
            if terms:
                ring, density = value.ring, densities(terms, step, power)[-1]
                residuals = [residual for _, residual in summed([density.rate(), value.rate()])]
                vectors = nullspace(matrix_of(ring.columns(residuals), ring.prime.size), ring.prime)
                if len(vectors) != 1 or len(vectors[0]) != 2:
                    return None
                value *= quotient(ring, vectors[0][1], vectors[0][0])
            terms.append(PencilTerm(power, lag, value))
        return terms


def _differences(atoms: Sequence[Function]) -> Iterator[Function]:
    """w[n+1] - w[n] for short products w. With step 2 these serve where (-1)^n*w would be a coefficient with step 1."""
    for atom in budgets.FLUXES_FOR_LAX_PAIRS.first(atoms):
        for w in (atom, atom * atom, atom * atom.shifted(1)):
            yield w.shifted(1) - w
