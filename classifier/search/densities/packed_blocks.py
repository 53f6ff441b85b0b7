"""The building blocks of densities, and their derivatives up to total differences.

This is the inner loop, so a class of shifted monomials is one integer, with BITS bits for the exponent
of each field at each site and the lowest site first. Multiplying is adding, and shifting is shifting.
Matrix entries are integers too, with BITS bits for the multiple of each of the lattice's coefficients.
So a matrix depends only on which terms a lattice has, and the members of a grid share it.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from ...algebra.elimination import Matrix, Row
from ...algebra.nullspace import matrix_of
from ...lattice.lattice import Lattice, stencil
from ...lattice.monomials import Monomial, field_of, shift_of, variable
from ...lattice.relations import Relation, is_normal
from ..ansatz.centring import Frame, drifts, frames, placed, reflected
from ..ansatz.growth import Ansatz, monomial_count, monomials, possible_weights
from ..options import Options
from ..weights import Weights

BITS = 12  # holds limits.DEGREE + limits.EXPONENT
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


class DensityAnsatz(Ansatz[int]):
    def __init__(self, shape: Shape, relations: Sequence[Relation] = ()) -> None:
        weights = shape.weights
        levels = [level for level in possible_weights(weights, shape.top) if level or 0 in weights.fields]
        super().__init__(weights, levels, shape.limit)
        self.shape = shape
        self.fields = len(weights.fields)
        self.low, self.high = stencil(shape.supports)
        self.frames = frames(shape.supports, relations)[: None if shape.span is None else 1]
        self._moves: dict[int, list[tuple[int, int]]] = {}
        self._patterns: dict[int, tuple[list[int], list[Row], list[list[tuple[int, int]]]]] = {}
        self._weights: dict[int, int] = {}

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
        return 1 + (self.high - self.low if level <= self.weights.step else max(self.high, -self.low))

    def seeds(self, level: int) -> Iterable[int]:
        return self._window(level, self.sites(level), self.frames)

    def seed_count(self, level: int) -> int:
        return self._window_size(level, self.sites(level))

    def _window(self, level: int, sites: int, frames: list[Frame]) -> Iterator[int]:
        for monomial in monomials(self.weights, level, range(sites), self.shape.zero_degree):
            if monomial and not shift_of(monomial[0]):
                yield from (
                    self.pack(placed(monomial, frame) if any(frame) else monomial) for frame in frames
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
        if block not in self._weights:
            units = self.weights.fields
            self._weights[block] = sum(
                [power * units[place % self.fields] for place, power in _digits(block)]
            )
        return self._weights[block]

    def offspring(self, blocks: Iterable[int]) -> set[int]:
        return set() if self.shape.span is not None else super().offspring(blocks) - {0}

    def compute_image(self, block: int) -> dict[int, int]:
        site = BITS * self.fields
        raised = block << site * -self.low  # room for terms to the left
        image: dict[int, int] = {}
        for place, power in _digits(block):
            for move, code in self._moves.get(place) or self._moves_at(place):
                key = raised + move
                if key:
                    key >>= ((key & -key).bit_length() - 1) // site * site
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
            blocks = self.blocks(level)
            rows: dict[int, Row] = {}
            codes: dict[int, int] = {}
            for column, block in enumerate(blocks):
                for key, code in self.image(block).items():
                    item = column, codes.setdefault(code, len(codes))
                    if key in rows:
                        rows[key].append(item)
                    else:
                        rows[key] = [item]
            self._patterns[level] = blocks, list(rows.values()), [list(_digits(code)) for code in codes]
        blocks, pattern, recipes = self._patterns[level]
        values: list[Any] = [value for rate in lattice.rates for value in rate.values()]
        entries = [sum([times * values[term] for term, times in recipe]) for recipe in recipes]
        return blocks, Matrix(len(blocks), pattern, entries)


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


def density_ansatz(lattice: Lattice, weights: Weights, top: int, options: Options) -> DensityAnsatz:
    supports = tuple(tuple(rate) for rate in lattice.rates)
    plain = weights._replace(notes=(), parameters=())
    shape = Shape(supports, plain, top, options.span, options.zero_degree, options.max_blocks)
    if lattice.relations:
        return RelatedAnsatz(shape, lattice)
    if (ansatz := _shared.get(shape)) is None:
        if sum(100 + len(other._images) for other in list(_shared.values())) > _KEPT_BLOCKS:
            forget_shared()
        ansatz = _shared[shape] = DensityAnsatz(shape)
    return ansatz


def forget_shared() -> None:
    _shared.clear()
