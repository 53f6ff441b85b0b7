"""The one source of random values for the functions of a ring: a prime, the parameters, and states of a chain.

Its seed is the whole lattice, so runs repeat, and no input can be made to fit the values.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from math import prod
from random import Random
from typing import NamedTuple, TypeAlias

from ...algebra.modular import has_root, modular_root, random_point
from ...algebra.ring import Poly, PolyKey
from ..functions import FunctionRing
from ..monomials import Monomial, field_of, shift_of, variable

State: TypeAlias = dict[int, int]  # a residue for each variable

_ATTEMPTS = 1_000  # with one prime
_PRIMES = 8  # that are tried for states in which every radicand has its root


class NoRoots(ArithmeticError):
    """No values were found, modulo this prime, at which all the radicands have their roots.

    Round a closed chain the radicands of sqrt(3*u[n]*u[n+1]) may multiply to 3 times a square, so the prime matters.
    """


class _RootAtSite(NamedTuple):
    variable: int
    degree: int
    radicand: list[tuple[int, list[int]]]  # the coefficient and the variables of each term


def _as_it_is(site: int) -> int:
    return site


class Sampler:
    """Its primes have one bit more than `bits`. Two samplers of one ring differ if their `purpose` does."""

    def __init__(self, ring: FunctionRing, bits: int, purpose: str = "") -> None:
        self.ring, self._bits = ring, bits
        self.chance = Random(f"{ring.seed} {purpose}" if purpose else ring.seed)
        self.change_prime()

    def change_prime(self) -> None:
        """Draw another prime, and other values of the parameters."""
        self.point = random_point(self.ring.prime, self.chance, self._bits)
        self.modulus = self.point.modulus
        self._residues: dict[PolyKey, dict[Monomial, int]] = {}

    def residues(self, poly: Poly) -> dict[Monomial, int]:
        """A polynomial of the ring as one in the sites, at these values of the parameters."""
        if (key := PolyKey(poly)) not in self._residues:
            self._residues[key] = {m: self.point.value_of(c) for m, c in self.ring.coefficients(poly).items()}
        return self._residues[key]

    def states(
        self,
        count: int,
        sites: Sequence[int],
        root_sites: Sequence[int],
        same: Callable[[int], int] = _as_it_is,
    ) -> list[State]:
        """So many states, modulo a prime that suits the roots. It may not be the prime that the sampler had before."""
        for _ in range(_PRIMES - 1):
            try:
                return [self.state(sites, root_sites, same) for _ in range(count)]
            except NoRoots:
                self.change_prime()
        return [self.state(sites, root_sites, same) for _ in range(count)]

    def state(
        self, sites: Sequence[int], root_sites: Iterable[int], same: Callable[[int], int] = _as_it_is
    ) -> State:
        """Values of the free fields and the generators at the sites, in their order, and of the roots at theirs.

        `same` takes any site to the one of the `sites` that has its values, as round a closed chain.
        """
        ring, turn = self.ring, {site: number for number, site in enumerate(sites)}
        roots = defaultdict[int, list[_RootAtSite]](list)  # by the last site that each needs
        for shift in root_sites:
            for field, radicand in ring.radicands.items():
                terms = [
                    (value, [variable(field_of(x), same(shift_of(x) + shift)) for x in monomial])
                    for monomial, value in self.residues(ring.argument(field).top).items()
                ]
                last = max((shift_of(x) for _, monomial in terms for x in monomial), key=turn.__getitem__)
                roots[last].append(_RootAtSite(variable(field, shift), radicand.degree, terms))
        for _ in range(_ATTEMPTS):
            state: State = {}
            if all(self._fill(state, site, roots[site]) for site in sites):
                return state
        raise NoRoots(f"{_ATTEMPTS:,} tries for a sample at which all the roots exist")

    def _fill(self, state: State, site: int, roots: list[_RootAtSite]) -> bool:
        """Give one site values at which these roots exist. Where a chain closes, earlier values may forbid that."""
        modulus = self.modulus
        for _ in range(16 * min(prod(root.degree for root in roots), 1 << 12)):
            state |= {variable(field, site): self.chance.randrange(modulus) for field in self.ring.unrelated}
            radicands = [
                sum(c * prod(state[x] for x in m) for c, m in root.radicand) % modulus for root in roots
            ]
            pairs = list(zip(roots, radicands, strict=True))
            if all(has_root(value, root.degree, modulus) for root, value in pairs):
                state |= {root.variable: modular_root(value, root.degree, modulus) for root, value in pairs}
                return True
        return False
