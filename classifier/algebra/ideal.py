"""An ideal in canonical form, and the set of parameter values on which it vanishes."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from .groebner import groebner
from .ring import Coefficient, Poly, complexity, remainder, ring

_LINEAR = 3


class Ideal:
    """Holds a reduced Gröbner basis, so equal ideals compare and hash equal."""

    def __init__(self, size: int, generators: Iterable[Poly] = ()) -> None:
        self.size = size
        self.basis = tuple(sorted(groebner(list(generators)), key=lambda poly: (complexity(poly), str(poly))))
        self.key = tuple(map(str, self.basis))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ideal) and (self.size, self.key) == (other.size, other.key)

    def __getstate__(self) -> dict[str, object]:
        return {name: vars(self)[name] for name in ("size", "basis", "key")}

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return f"Ideal({', '.join(self.key)})"

    @cached_property
    def independent(self) -> list[int]:
        """A largest set of variables that the ideal leaves free."""
        leads = [frozenset(v for v, e in enumerate(poly.monomial(0)) if e) for poly in self.basis]
        bound = _smallest_cover(leads)
        return [variable for variable in range(self.size) if variable not in bound]

    @cached_property
    def dimension(self) -> int:
        return len(self.independent)

    @property
    def is_empty(self) -> bool:
        """Whether no point satisfies it."""
        return self.key == ("1",)

    def reduce(self, value: Coefficient) -> Coefficient:
        if not self.basis or not isinstance(value, Poly) or value.is_constant():
            return value if not self.is_empty else value * 0
        images, others = self._substitution
        return remainder(value.compose(*images) if images else value, others)

    @cached_property
    def _substitution(self) -> tuple[list[Poly], Sequence[Poly]]:
        """Linear members are quicker as one substitution: the images of the variables, and the other members."""
        linear = [poly for poly in self.basis if poly.total_degree() == 1]
        if len(linear) < _LINEAR:
            return [], self.basis
        images = list(ring(self.size).gens())
        for poly in linear:
            images[poly.monomial(0).index(1)] -= poly
        return images, self.basis[len(linear) :]

    def lies_in(self, other: "Ideal") -> bool:
        """Whether the zeros of this prime ideal are among those of the prime ideal `other`."""
        if self.dimension >= other.dimension:
            return self == other
        # Each leading monomial of the other has all the variables of one of ours.
        if not all(any(own & lead == own for own in self._leads) for lead in other._leads):
            return False
        return not any(
            self.reduce(poly)
            for poly, text in zip(other.basis, other.key, strict=True)
            if text not in self.key
        )

    @cached_property
    def _leads(self) -> list[int]:
        return [sum(1 << v for v, e in enumerate(poly.monomial(0)) if e) for poly in self.basis]


def _smallest_cover(sets: Sequence[frozenset[int]]) -> frozenset[int]:
    """A smallest set that meets each of `sets`."""
    forced = frozenset(variable for members in sets if len(members) == 1 for variable in members)
    rest = [members for members in sets if members and not members & forced]
    if not rest:
        return forced
    shortest = min(rest, key=len)
    return forced | min((_smallest_cover([frozenset([v]), *rest]) for v in sorted(shortest)), key=len)


def largest_first(primes: Iterable[Ideal]) -> list[Ideal]:
    """The distinct primes in a fixed order in which none lies in a later one."""
    return sorted(set(primes), key=lambda prime: (-prime.dimension, [len(p) for p in prime.basis], prime.key))


def maximal_sets(primes: Iterable[Ideal]) -> list[Ideal]:
    """Those of the primes whose zeros lie inside no other's."""
    kept: list[Ideal] = []
    for prime in largest_first(primes):
        if not any(prime.lies_in(other) for other in kept):
            kept.append(prime)
    return kept
