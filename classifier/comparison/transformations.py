"""Maps between lattices as formulas. Unlike a `Change`, one may hold exponentials, logarithms and any function of time.

Fields are known by their numbers. This is the step from y' = exp(y[n+1] - y[n]) to its exponentials, and then to
their quotients:

>>> exponential = Transformation((sympy.exp(site(0)),))
>>> exponential.then(Transformation((site(0, 1) / site(0),))).images
(exp(-x0[0])*exp(x0[1]),)
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import Any, NamedTuple, TypeAlias

import sympy

Expression: TypeAlias = Any  # of SymPy

# No parameter can have these names.
SITE, TIME = sympy.Symbol("(n)", integer=True), sympy.Symbol("(t)", positive=True)

_PLACES: dict[Expression, tuple[int, int]] = {}


@cache
def site(field: int, shift: int = 0) -> Expression:
    symbol = sympy.Symbol(f"x{field}[{shift}]")
    _PLACES[symbol] = field, shift
    return symbol


def sites_of(value: Expression) -> dict[Expression, tuple[int, int]]:
    """Each site that it holds, with its field and its shift."""
    return {x: _PLACES[x] for x in sorted(value.free_symbols & _PLACES.keys(), key=_PLACES.__getitem__)}


def is_moving(value: Expression) -> bool:
    """Whether it holds a field, n or t, and so is no constant."""
    return bool(sites_of(value)) or value.has(SITE, TIME)


def with_sites(
    value: Expression, image: Callable[[int, int], Expression], others: Mapping[Any, Any] | None = None
) -> Expression:
    """The value with the image of each field and shift in the place of its site, and with `others` replaced too."""
    return value.xreplace({**{x: image(*place) for x, place in sites_of(value).items()}, **(others or {})})


def moved(value: Expression, shift: int) -> Expression:
    return with_sites(value, lambda field, own: site(field, own + shift)) if shift else value


class Transformation(NamedTuple):
    """Each new field at the site SITE, in the old fields. In those, the shift k stands for the site step*SITE + k."""

    images: tuple[Expression, ...]
    step: int = 1
    time: Expression = TIME  # the new time, in the old

    @property
    def is_autonomous(self) -> bool:
        """Whether it holds neither n nor t, but for a scale of time."""
        return not any(x.has(SITE, TIME) for x in (*self.images, self.time.diff(TIME)))

    def pulled_back(self, value: Expression, step: int = 1) -> Expression:
        """A function of the new fields around the site step*SITE, in the old fields."""

        def image(field: int, shift: int) -> Expression:
            return moved(self.images[field], self.step * shift).xreplace({SITE: step * SITE + shift})

        return with_sites(value, image, {TIME: self.time})

    def then(self, later: "Transformation") -> "Transformation":
        images = tuple(self.pulled_back(image, later.step) for image in later.images)
        return Transformation(images, self.step * later.step, later.time.xreplace({TIME: self.time}))

    def mapped(self, image: Callable[[Expression], Expression]) -> "Transformation":
        return Transformation(tuple(map(image, self.images)), self.step, image(self.time))


class Passage(NamedTuple):
    """A transformation, and the one back if it is invertible."""

    forward: Transformation
    backward: Transformation | None

    def reversed(self) -> "Passage":
        assert self.backward
        return Passage(self.backward, self.forward)

    def with_values(self, values: Mapping[Expression, Expression]) -> "Passage":
        def image(value: Expression) -> Expression:
            return value.xreplace(values)

        return Passage(self.forward.mapped(image), self.backward and self.backward.mapped(image))


def joined(passages: Sequence[Passage]) -> Passage:
    """One passage after another."""
    forward = reduce(Transformation.then, (passage.forward for passage in passages))
    back = [passage.backward for passage in passages[::-1] if passage.backward]
    return Passage(forward, reduce(Transformation.then, back) if len(back) == len(passages) else None)


def undone(passages: Sequence[Passage]) -> list[Passage]:
    return [passage.reversed() for passage in passages[::-1]]


def of_one_field(size: int, field: int, image: Expression) -> Transformation:
    return Transformation(tuple(image if own == field else site(own) for own in range(size)))


def renumbering(order: Sequence[int], offsets: Sequence[int], sign: int = 1) -> Passage:
    """The passage to the flow that `renumbered` gives for the same arguments."""
    forward = tuple(site(own, offsets[own]) for own in order)
    backward = tuple(site(order.index(own), -sign * offsets[own]) for own in range(len(order)))
    return Passage(Transformation(forward, sign), Transformation(backward, sign))


def projective(images: Sequence[Expression], speed: Expression) -> Passage:
    """A Möbius change of each field or an affine mixing, in which the new time is the old one times `speed`."""
    old, new = (
        [site(field) for field in range(len(images))],
        sympy.symbols(f"new:{len(images)}", cls=sympy.Dummy),
    )
    fractions = (image.as_numer_denom() for image in images)
    matrix, sides = sympy.linear_eq_to_matrix(
        [sympy.expand(top - w * bottom) for w, (top, bottom) in zip(new, fractions, strict=True)], old
    )
    if matrix.is_diagonal():
        solved = [side / matrix[k, k] for k, side in enumerate(sides)]
    else:
        solved = list(matrix.adjugate(method="berkowitz") * sides / matrix.det(method="berkowitz"))
    backward = tuple(value.xreplace(dict(zip(new, old, strict=True))) for value in solved)
    return Passage(Transformation(tuple(images), 1, speed * TIME), Transformation(backward, 1, TIME / speed))
