"""The integrals that a Lax pair gives, which tell a true pair from a fake one.

On a ring of N sites the monodromy M = U[N-1]*...*U[0] obeys dM/dt = [V, M]. So the coefficients of its characteristic
polynomial are conserved at every value of the spectral parameter. The number of independent ones is the rank of their
gradients, which is taken at a random state modulo a prime. Chance can make it too low, but never too high.
"""

from functools import reduce
from operator import mul

import numpy as np
from flint import nmod_mat

from ...calculus.functions import FunctionRing
from ...calculus.operators import Operator
from .closed_chain import ClosedChain
from .matrices import Square, characteristic, entrywise, order_of

RINGS = 12, 18


def integral_counts(matrix: Square, ring: FunctionRing, spectral: int, stretch: int = 1) -> dict[int, int]:
    """The count on each of two rings, which are `stretch` times as long as usual."""
    return {stretch * sites: _count(matrix, ring, spectral, stretch * sites) for sites in RINGS}


def grows(counts: dict[int, int]) -> bool:
    return counts[min(counts)] < counts[max(counts)]


def _count(matrix: Square, ring: FunctionRing, spectral: int, sites: int) -> int:
    """The first axis of each array runs over values of the spectral parameter, and the second over directions."""
    chain, size = ClosedChain(ring, sites, 1), sites * len(ring.fields)
    chain.parameters[spectral] = np.array([[[chain.chance.randrange(1, chain.modulus)]] for _ in range(size)])
    directions = np.eye(size, dtype=np.int64)
    chain.direct({field: directions[:, k * sites : (k + 1) * sites] for k, field in enumerate(ring.fields)})
    values = entrywise(chain, matrix)
    factors = [Operator({place: x[..., site] for place, x in values.terms.items()}) for site in range(sites)]
    coefficients, _ = characteristic(
        reduce(mul, reversed(factors)), chain(ring.one)[..., 0], order_of(matrix)
    )
    gradients = np.concatenate([np.broadcast_to(x.change, (size, size)) for x in coefficients])
    return int(nmod_mat(gradients.tolist(), chain.modulus).rank())
