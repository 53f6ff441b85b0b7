"""The integrals that a Lax pair gives, which tell a true pair from a fake or a partial one.

On a ring of N sites the monodromy M = U[N-1]*...*U[0] obeys dM/dt = [V, M]. So the coefficients of its characteristic
polynomial are conserved at every value of the spectral parameter. The number of independent ones is the rank of their
gradients, which is taken at a random state modulo a prime. Chance can make it too low, but never too high.

A true pair passes two tests, neither of which depends on the gauge of U or on the choice of the fields.

- The number of integrals grows with the ring. The rings have prime sizes, since a lone law on every ninth site gives
  gcd(N, 9) integrals, and that would look like growth from 12 sites to 18.
- The integrals see the whole lattice: every disturbance of a few neighbouring sites changes one of them.
"""

from functools import reduce
from itertools import count
from math import gcd
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import fmpz, nmod_mat

from ...calculus.functions import FunctionRing
from ...calculus.modular.closed_chain import ClosedChain
from ...calculus.modular.lines import Array
from ...calculus.monomials import shift_of
from ...calculus.operators import Operator
from .matrices import Square, characteristic, entrywise, order_of

_SHORTEST, _LONGER = (
    13,
    6,
)  # the least size of the first ring, and how many more sites the second has at least


class Sight(NamedTuple):
    """What the integrals of a pair see of the lattice."""

    is_whole: bool
    unseen: list[int]  # the fields on which they do not depend at all


def integral_counts(matrix: Square, ring: FunctionRing, spectral: int, stretch: int = 1) -> dict[int, int]:
    """The count on each of two rings. For a stretched lattice, each is `stretch` rings of a prime size."""
    span, step = _span(matrix, ring)
    first = _prime_from(max(_SHORTEST, span // step + 1), step)
    sizes = stretch * first, stretch * _prime_from(first + _LONGER, step)
    return {sites: _rank(*_gradients(matrix, ring, spectral, sites, sites)) for sites in sizes}


def is_fake(matrix: Square, counts: dict[int, int]) -> bool:
    """Whether the pair is one conservation law, or is constant at each site, or has integrals that do not grow."""
    grows = counts[min(counts)] < counts[max(counts)]
    return not grows or order_of(matrix) == 1 or not matrix.rate()


def sight_of(matrix: Square, ring: FunctionRing, spectral: int, n_independent: int) -> Sight:
    """What a pair that is not fake sees of a lattice with so many independent fields.

    If U holds fewer functions than there are fields, Cramer's rule gives a disturbance that it misses within `span`
    sites for each of them. The window is wider than that, as a part of U may hold a few lone laws of the other fields.
    """
    if len(ring.fields) == 1:
        return Sight(True, [])
    span, step = _span(matrix, ring)
    window = (len(ring.fields) - 1) * span + step * (order_of(matrix) + 2)
    gradients, modulus = _gradients(matrix, ring, spectral, _prime_from(3 * window, step), window)
    by_field = zip(ring.fields, np.split(gradients, len(ring.fields), axis=1), strict=True)
    unseen = [field for field, columns in by_field if not columns.any()]
    return Sight(_rank(gradients, modulus) >= window * n_independent, unseen)


def _span(matrix: Square, ring: FunctionRing) -> tuple[int, int]:
    """The distance between the outermost sites of U or of the lattice, and the divisor of all the lattice's shifts."""
    own = [shift_of(x) for entry in matrix.terms.values() for x in entry.sites()] or [0]
    shifts = [shift_of(x) for field in ring.fields for x in ring.rate(field).sites()] or [0]
    return max(max(own) - min(own), max(shifts) - min(shifts)), gcd(*shifts) or 1


def _prime_from(least: int, step: int) -> int:
    """The first prime from `least` on that does not divide `step`."""
    return next(number for number in count(least) if fmpz(number).is_prime() and step % number)


def _gradients(
    matrix: Square, ring: FunctionRing, spectral: int, sites: int, window: int
) -> tuple[Array, int]:
    """The derivatives of the integrals by each field at the first `window` sites, and the prime that they are modulo.

    The first axis of each array runs over values of the spectral parameter, and the second over directions.
    """
    chain, size = ClosedChain(ring, sites, 1), window * len(ring.fields)
    chain.parameters[spectral] = np.array(
        [[[chain.chance.randrange(1, chain.modulus)]] for _ in range(size)], np.int64
    )
    directions = np.split(np.eye(size, dtype=np.int64), len(ring.fields), axis=1)
    padded = (np.pad(own, ((0, 0), (0, sites - window))) for own in directions)
    chain.direct(dict(zip(ring.fields, padded, strict=True)))
    values = entrywise(chain, matrix)
    factors = [Operator({place: x[..., site] for place, x in values.terms.items()}) for site in range(sites)]
    coefficients, _ = characteristic(
        reduce(mul, reversed(factors)), chain(ring.one)[..., 0], order_of(matrix)
    )
    return np.concatenate([np.broadcast_to(x.change, (size, size)) for x in coefficients]), chain.modulus


def _rank(gradients: Array, modulus: int) -> int:
    return int(nmod_mat(gradients.tolist(), modulus).rank())
