"""The building blocks of densities, and their derivatives up to total differences.

This is the inner loop, so a class of shifted monomials is one integer, with BITS bits for the exponent
of each field at each site and the lowest site first. Multiplying is adding, and shifting is shifting.
Matrix entries are integers too, with BITS bits for the multiple of each of the lattice's coefficients.
So a matrix depends only on which terms a lattice has, and the members of a grid share it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement, product
from operator import mul
from typing import Any, NamedTuple

from ...algebra.elimination import Matrix, Row
from ...algebra.nullspace import matrix_of
from ...calculus.monomials import Monomial, field_of, shift_of, stencil, variable
from ...calculus.relations import Relation, is_normal
from ...lattice.alignment import Frame, drifts, nearby_frames, placed, reflected
from ...lattice.lattice import Lattice
from ..ansatz.growth import Ansatz, monomial_count, possible_degrees, possible_weights
from ..options import Options
from ..weights import Weights
from .patterns import Pattern

BITS = 16  # as pruning.py reads them
_DIGIT = (1 << BITS) - 1
_MANY = 1_000  # blocks, from which their images are not kept
_WINDOW_STEPS = 6  # up to this rank, in steps of d/dt, a small window is searched whole
_WINDOW_BLOCKS = 1_500  # monomials in such a window
_KEPT_BLOCKS = 50_000  # in the ansätze that are kept for later members

_shared: dict["Shape", "DensityAnsatz"] = {}


class Shape(NamedTuple):
    """All that the ansatz depends on."""

    supports: tuple[tuple[Monomial, ...], ...]
    weights: Weights
    top: int
    span: int | None
    zero_degree: int
    limit: int
    is_wide: bool  # whether all seeds are as wide as the stencil


class DensityAnsatz(Ansatz[int]):
    def __init__(self, shape: Shape, relations: Sequence[Relation] = ()) -> None:
        weights = shape.weights
        levels = [level for level in possible_weights(weights, shape.top) if level or 0 in weights.fields]
        super().__init__(weights, levels, shape.limit)
        self.shape = shape
        self.fields = len(weights.fields)
        self.low, self.high = stencil(shape.supports)
        self.frames = nearby_frames(shape.supports, relations)[: None if shape.span is None else 1]
        self._moves: dict[int, list[tuple[int, int]]] = {}
        self._patterns: dict[int, Pattern] = {}
        self._masks: list[int] = []

    def pack(self, monomial: Monomial, origin: int | None = None) -> int:
        if origin is None:
            origin = shift_of(monomial[0]) if monomial else 0
        return sum([1 << BITS * ((shift_of(x) - origin) * self.fields + field_of(x)) for x in monomial])

    def unpack(self, block: int) -> Monomial:
        found = []
        for place, power in _digits(block):
            shift, field = divmod(place, self.fields)
            found += [variable(field, shift)] * power
        return tuple(found[::-1])

    def sites(self, level: int) -> int:
        """Light seeds are as wide as the whole stencil, and heavier ones as the largest single shift."""
        if self.shape.span is not None:
            return self.shape.span + 1
        return 1 + (
            self.high - self.low
            if level <= self.weights.step or self.shape.is_wide
            else max(self.high, -self.low)
        )

    def seeds(self, level: int) -> Iterable[int]:
        return self._window(level, self.sites(level), self.frames)

    def seed_count(self, level: int) -> int:
        return self._window_size(level, self.sites(level))

    def _window(self, level: int, sites: int, frames: list[Frame]) -> Iterator[int]:
        """The blocks of this weight that fit on so many sites, in each of the frames."""
        lowest_site = (1 << BITS * self.fields) - 1
        units = [[self.pack((variable(f, site),), 0) for site in range(sites)] for f in range(self.fields)]
        for degrees in possible_degrees(self.weights.fields, level, self.shape.zero_degree):
            factors = (map(sum, choices) for choices in map(combinations_with_replacement, units, degrees))
            blocks = [block for block in map(sum, product(*factors)) if block & lowest_site]
            for frame in frames:
                yield from (
                    (self.pack(placed(self.unpack(b), frame)) for b in blocks) if any(frame) else blocks
                )

    def _window_size(self, level: int, sites: int) -> int:
        wide, narrow = (
            monomial_count(self.weights, level, sites - less, self.shape.zero_degree) for less in (0, 1)
        )
        return wide - narrow

    def extras(self, level: int, blocks: set[int]) -> Iterator[int]:
        if self.shape.span is not None:
            return
        if drifts(self.shape.supports):
            yield from (self.pack(reflected(self.unpack(b), frame)) for b in blocks for frame in self.frames)
        if self.fields > 1:  # there can be monomials that no derivative gives, as when each term has a v
            for weight in [level] if self.weights.uniform else [w for w in self.levels if w <= level]:
                yield from self._small_window(weight)

    def _small_window(self, level: int) -> Iterable[int]:
        """Every monomial of this weight on as many sites as derivatives could reach, while they are few."""
        step = self.weights.step
        if level > _WINDOW_STEPS * step:
            return ()
        widths = range(2, 2 + level * max(self.high, -self.low) // step)
        small = [sites for sites in widths if self._window_size(level, sites) <= _WINDOW_BLOCKS]
        return self._window(level, small[-1], self.frames[:1]) if small else ()

    def weight(self, block: int) -> int:
        return sum(map(mul, self.weights.fields, self.degrees(block)))

    def degrees(self, block: int) -> tuple[int, ...]:
        """The block's degree in each field. The digits of a number add up to its remainder by the largest digit."""
        while not self._masks or block > self._masks[-1]:
            sites = 2 * max(block.bit_length() // (BITS * self.fields), 8)
            first = sum(_DIGIT << BITS * self.fields * site for site in range(sites))
            self._masks = [first << BITS * field for field in range(self.fields)]
        return tuple([(block & mask) % _DIGIT for mask in self._masks])

    def offspring(self, blocks: Collection[int]) -> set[int]:
        if self.shape.span is not None:
            return set()
        return (super().offspring(blocks) if len(blocks) < _MANY else self._offspring_of_many(blocks)) - {0}

    def _offspring_of_many(self, blocks: Collection[int]) -> set[int]:
        """Each place in turn, and each sum is brought to its lowest site only once."""
        site = BITS * self.fields
        raised, keys = [block << site * -self.low for block in blocks], set[int]()
        for place in range(-(-max(blocks).bit_length() // BITS)):
            mask = _DIGIT << BITS * place + site * -self.low
            holders = [block for block in raised if block & mask]
            for move, _ in self._moves.get(place) or self._moves_at(place):
                keys.update(map(move.__add__, holders))
        return {key >> ((key & -key).bit_length() - 1) // site * site for key in keys if key}

    def compute_image(self, block: int) -> dict[int, int]:
        site = BITS * self.fields
        raised = block << site * -self.low  # room for terms to the left
        lowest_site = (1 << site) - 1
        image: dict[int, int] = {}
        for place, power in _digits(block):
            for move, code in self._moves.get(place) or self._moves_at(place):
                key = raised + move
                while key and not key & lowest_site:
                    key >>= site
                image[key] = image.get(key, 0) + power * code
        return image

    def _moves_at(self, place: int) -> list[tuple[int, int]]:
        """For each term of the derivative of the variable at `place`: what it adds, and its coefficient's code."""
        shift, field = divmod(place, self.fields)
        origin, first = self.low - shift, sum(map(len, self.shape.supports[:field]))
        self._moves[place] = [
            (self.pack(term, origin) - self.pack((variable(field),), origin), 1 << BITS * number)
            for number, term in enumerate(self.shape.supports[field], first)
        ]
        return self._moves[place]

    def system(self, level: int, lattice: Lattice) -> tuple[list[int], Matrix]:
        """The blocks, and the matrix whose nullspace holds the coefficients of the densities."""
        if level not in self._patterns:
            self._patterns[level] = self._pattern(self.blocks(level))
        return self._patterns[level].filled(lattice)

    def system_of(self, blocks: list[int], lattice: Lattice) -> tuple[list[int], Matrix]:
        return self._pattern(blocks).filled(lattice)

    def shared_system(self, level: int, lattice: Lattice) -> tuple[list[int], Matrix] | None:
        """The system for numeric coefficients.

        From the second lattice on, it lacks the blocks that always vanish, and is None if all plainly do.
        """
        if level not in self._patterns:
            return self.system(level, lattice)
        core = self._patterns[level].core
        return None if core.is_plainly_regular(lattice) else core.filled(lattice)

    def _pattern(self, blocks: list[int]) -> Pattern:
        rows: dict[int, Row] = {}
        codes: dict[int, int] = {}
        for column, block in enumerate(blocks):
            for key, code in self.image(block).items():
                item = column, codes.setdefault(code, len(codes))
                if key in rows:
                    rows[key].append(item)
                else:
                    rows[key] = [item]
        return Pattern(blocks, list(rows.values()), [tuple(_digits(code)) for code in codes])


class RelatedAnsatz(DensityAnsatz):
    """The blocks in normal form. Relations have coefficients of their own, so this serves one lattice alone."""

    def __init__(self, shape: Shape, lattice: Lattice) -> None:
        super().__init__(shape, lattice.relations)
        self.lattice = lattice
        self._values = [value for rate in lattice.rates for value in rate.values()]
        self._normal = cache(self._normal_form)

    def _normal_form(self, block: int) -> list[tuple[int, Any]]:
        return [(self.pack(m), value) for m, value in self.lattice.normal({self.unpack(block): 1}).items()]

    def _only_normal(self, blocks: Iterable[int]) -> list[int]:
        return [block for block in blocks if is_normal(self.unpack(block), self.lattice.relations)]

    def seeds(self, level: int) -> Iterable[int]:
        return self._only_normal(super().seeds(level))

    def extras(self, level: int, blocks: set[int]) -> Iterator[int]:
        return iter(self._only_normal(super().extras(level, blocks)))

    def compute_image(self, block: int) -> dict[int, Any]:
        image: dict[int, Any] = {}
        for key, code in super().compute_image(block).items():
            value = sum([times * self._values[term] for term, times in _digits(code)])
            for other, factor in self._normal(key):
                image[other] = image.get(other, 0) + value * factor
        return image

    def offspring(self, blocks: Collection[int]) -> set[int]:
        return set() if self.shape.span is not None else Ansatz.offspring(self, blocks) - {0}

    def system(self, level: int, lattice: Lattice) -> tuple[list[int], Matrix]:
        blocks = self.blocks(level)
        return blocks, matrix_of(map(self.image, blocks), len(lattice.parameters))


def _digits(number: int) -> Iterator[tuple[int, int]]:
    """The place and value of each nonzero digit in base 2^BITS, the highest first."""
    while number:
        place = (number.bit_length() - 1) // BITS
        digit = number >> place * BITS
        yield place, digit
        number -= digit << place * BITS


def density_ansatz(
    lattice: Lattice, weights: Weights, top: int, options: Options, is_wide: bool = False
) -> DensityAnsatz:
    supports = tuple(tuple(rate) for rate in lattice.rates)
    plain = weights._replace(notes=(), parameters=())
    shape = Shape(supports, plain, top, options.span, options.zero_degree, options.max_blocks, is_wide)
    if lattice.relations:
        return RelatedAnsatz(shape, lattice)
    if (ansatz := _shared.get(shape)) is None:
        if sum(100 + other.size for other in list(_shared.values())) > _KEPT_BLOCKS:
            forget_shared()
        ansatz = _shared[shape] = DensityAnsatz(shape)
    return ansatz


def forget_shared() -> None:
    _shared.clear()
