"""Step 2 of the paper: the building blocks, for densities and for symmetries alike.

Seeds are all the monomials in a window of sites. They are differentiated up to the rank, following
supports only, so that no term cancels at any value of the parameters.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, product
from math import comb
from typing import Any, Generic, TypeVar

from ... import limits
from ...calculus.monomials import Monomial, variable
from ...errors import InputError, TooLarge
from ..weights import Weights

Block = TypeVar("Block", int, tuple[int, Monomial])

_SAMPLE = 4_000  # blocks that are built to foresee the size of an ansatz
_MOST_LEVELS = 5_000


class Ansatz(ABC, Generic[Block]):
    """The blocks at some levels, which are weights in the units of `Weights`."""

    option = "ranks"  # the one that makes it smaller

    def __init__(self, weights: Weights, levels: list[int], limit: int) -> None:
        self.weights = weights
        self.levels = levels  # at which there can be blocks, rising
        self.limit = limit
        self._images: dict[Block, Mapping[Block, Any]] = {}
        self._layers: dict[int, set[Block]] = {}
        self._blocks: dict[int, list[Block]] = {}
        self._by_weight: dict[int, list[Block]] = {}
        self._foreseen = False

    @abstractmethod
    def seeds(self, level: int) -> Iterable[Block]: ...

    @abstractmethod
    def seed_count(self, level: int) -> int: ...

    @abstractmethod
    def weight(self, block: Block) -> int: ...

    @abstractmethod
    def extras(self, level: int, blocks: set[Block]) -> Iterable[Block]:
        """What is searched beside the blocks that have grown, and is not differentiated further."""

    @abstractmethod
    def compute_image(self, block: Block) -> Mapping[Block, Any]:
        """The block's column of the matrix. Its rows are the blocks that grow from this one."""

    def offspring(self, blocks: Collection[Block]) -> set[Block]:
        return set().union(*map(self.image, blocks))

    def image(self, block: Block) -> Mapping[Block, Any]:
        if block not in self._images:
            self._images[block] = self.compute_image(block)
        return self._images[block]

    def blocks(self, level: int) -> list[Block]:
        """The columns at one level: of just that weight in a uniform lattice, and otherwise of at most that."""
        if level not in self._blocks:
            blocks = self._uniform_layer(level) if self.weights.uniform else self._up_to(level)
            self._blocks[level] = sorted(blocks.union(self.extras(level, blocks)))
        return self._blocks[level]

    @property
    def size(self) -> int:
        """The number of blocks and images that the ansatz keeps in memory."""
        return len(self._images) + sum(map(len, self._blocks.values()))

    def _up_to(self, level: int) -> set[Block]:
        """A light block can take many steps to reach, as u[n]*v[n+4] does, so all levels are grown.

        That is done once, unless the size was not foreseen: a time limit may then end the search long before.
        """
        if not self._by_weight and not self.weights.lowering and not self._foreseen:
            return {block for _, layer in self.grow(level) for block in layer if self.weight(block) <= level}
        if not self._by_weight:
            for block in [block for _, layer in self.grow() for block in layer]:
                self._by_weight.setdefault(self.weight(block), []).append(block)
        return set().union(*(blocks for weight, blocks in self._by_weight.items() if weight <= level))

    def _uniform_layer(self, level: int) -> set[Block]:
        if level not in self._layers:
            below = level - self.weights.step
            layer = self.offspring(self._uniform_layer(below) if below in self.levels else [])
            self._layers[level] = self._with_seeds(layer, level)
        return self._layers[level]

    def grow(self, heaviest: int | None = None) -> Iterator[tuple[int, set[Block]]]:
        """The blocks that are first met at each level, leaving out all that is heavier than `heaviest`.

        A derivative lies as many levels up as it gains in weight, and at least one stride.
        """
        stride, top = self.weights.stride, max(self.levels, default=0)
        seen: set[Block] = set()
        layers: dict[int, set[Block]] = {level: set() for level in self.levels}
        parents: dict[int, set[Block]] = {}  # their derivatives are not taken until they are needed
        while layers:
            level = min(layers)
            for further, blocks in self._offspring_by_gain(parents.pop(level, set())).items():
                if level + further <= top:
                    layers.setdefault(level + further, set()).update(blocks)
            layer = layers.pop(level)
            if heaviest is None or level <= heaviest:
                layer = self._with_seeds(layer, level) - seen
            else:
                layer = {block for block in layer - seen if self.weight(block) <= heaviest}
            seen |= layer
            self._require(len(seen))
            if level + stride <= top:
                parents[level + stride] = layer
                layers.setdefault(level + stride, set())
            yield level, layer

    def _offspring_by_gain(self, parents: set[Block]) -> dict[int, set[Block]]:
        """The blocks that grow from `parents`, by the weight that they gain beyond one stride."""
        stride = self.weights.stride
        if stride == self.weights.step:  # nothing gains more than a step
            return {0: self.offspring(parents)}
        found: dict[int, set[Block]] = {}
        for parent in parents:
            for block in self.offspring([parent]):
                found.setdefault(max(self.weight(block) - self.weight(parent) - stride, 0), set()).add(block)
        return found

    def _with_seeds(self, layer: set[Block], level: int) -> set[Block]:
        self._require(self.seed_count(level))
        layer.update(self.seeds(level))
        self._require(len(layer))
        return layer

    def _require(self, size: float, verb: str = "has") -> None:
        if size > self.limit:
            raise TooLarge(
                f"the ansatz {verb} more than the limit of {self.limit:,} building blocks; "
                f"lower --{self.option}, or raise the limit with --max-blocks"
            )

    def foresee_size(self) -> None:
        """Refuse an ansatz that is past the limit, judging by its seeds and by how its first levels grow."""
        if not self._foreseen:
            self._foresee()
            self._foreseen = True

    def _foresee(self) -> None:
        for level in reversed(self.levels):
            self._require(self.seed_count(level))
        sizes: dict[int, int] = {}
        total, step = 0, self.weights.step
        uniform = ((level, self._uniform_layer(level)) for level in self.levels)  # kept for the search
        for level, layer in uniform if self.weights.uniform else self.grow():
            total = sizes[level] = total + len(layer)
            if total > _SAMPLE:
                earlier = max((size for known, size in sizes.items() if known <= level - step), default=total)
                growth = min(total / max(earlier, 1), 1000) ** min((self.levels[-1] - level) / step, 99)
                self._require(len(layer) * growth, "would have")
                return


def possible_weights(weights: Weights, top: int) -> list[int]:
    """The weights up to `top` that a monomial can have, 0 among them."""
    if top > limits.DEGREE * min(filter(None, weights.fields)):
        raise InputError(
            f"these ranks and weights need monomials of a degree beyond the limit of {limits.DEGREE:,}"
        )
    found = {0}
    for weight in set(filter(None, weights.fields)):
        found = {total for start in found for total in range(start, top + 1, weight)}
        if len(found) > _MOST_LEVELS:
            raise InputError(
                f"these weights give more than {_MOST_LEVELS:,} different ranks; choose simpler ones"
            )
    return sorted(found)


def monomials(weights: Weights, weight: int, sites: range, zero_degree: int) -> Iterator[Monomial]:
    """Every monomial of this weight on these sites, up to `zero_degree` in the fields of weight zero."""
    for degrees in possible_degrees(weights.fields, weight, zero_degree):
        choices = (
            combinations_with_replacement([variable(field, site) for site in sites], degree)
            for field, degree in enumerate(degrees)
        )
        for parts in product(*choices):
            yield tuple(sorted(sum(parts, ())))


def monomial_count(weights: Weights, weight: int, sites: int, zero_degree: int) -> int:
    """How many `monomials` would give, without making them."""
    if not sites:
        return int(weight == 0)
    ways = Counter({0: comb(weights.fields.count(0) * sites + zero_degree, zero_degree)})
    for unit, fields in Counter(filter(None, weights.fields)).items():
        before, ways = ways, Counter()
        for start, count in before.items():
            for degree, total in enumerate(range(start, weight + 1, unit)):
                ways[total] += count * comb(fields * sites + degree - 1, degree)
    return ways[weight]


def possible_degrees(units: Sequence[int], weight: int, spare: int) -> Iterator[tuple[int, ...]]:
    """The degrees in fields of these weights that make up `weight`. Those of weight zero share `spare` degrees."""
    if not units:
        if not weight:
            yield ()
        return
    unit, *others = units
    for degree in range((weight // unit if unit else spare) + 1):
        for rest in possible_degrees(others, weight - degree * unit, spare if unit else spare - degree):
            yield (degree, *rest)
