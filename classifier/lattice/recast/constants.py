"""Functions of numbers and parameters, such as i, sqrt(2), exp(d), cos(beta) and 2^p. Each is one more parameter.

A root has its power for a condition, as i^2 + 1 = 0, and a cosine and its sine have theirs. Constants of one kind are
whole powers or multiples of one another where they can be, so exp(d) is exp(d/2)^2. Any other identity between them
does no harm: a statement on all values of these parameters covers the true ones.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

from flint import fmpq

from ... import limits
from ...algebra.ring import (
    Coefficient,
    Poly,
    as_number,
    integral,
    moved_to,
    polynomial_ring,
    terms,
    used_variables,
)
from ...errors import InputError, excerpt
from ...syntax.printer import TIGHT, as_text
from ...syntax.tree import Call, Node, Number, Power
from ..lattice import Lattice
from ..origins import PI, NamedConstant
from ..writing import Writer

_BITS = 64  # the size of a number that is factored
_HALF = fmpq(1, 2)
# The squares of cos(pi/q) and sin(pi/q), by q.
_ANGLES = {2: (0, 1), 3: (fmpq(1, 4), fmpq(3, 4)), 4: (_HALF, _HALF), 6: (fmpq(3, 4), fmpq(1, 4))}


@dataclass(frozen=True)
class Scalar:
    """A quotient of polynomials in the parameters."""

    top: Coefficient
    bottom: Coefficient = 1

    def __mul__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.top * other.top, self.bottom * other.bottom)

    def __add__(self, other: "Scalar") -> "Scalar":
        return Scalar(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __pow__(self, power: int) -> "Scalar":
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Scalar(top ** abs(power), bottom ** abs(power))

    def scaled(self, number: Coefficient) -> "Scalar":
        return Scalar(self.top * number, self.bottom)


_ONE = Scalar(fmpq(1))


class MissingConstants(Exception):
    """The reading must start again, with these named constants."""

    def __init__(self, named: Sequence[NamedConstant]) -> None:
        self.named = tuple(named)


class Constants:
    """The `named` constants follow the user's `parameters`. The first `n_kept` of them must stay as they are.

    With None for that, there can be no more: any other constant is refused.
    """

    def __init__(
        self,
        parameters: Sequence[str],
        named: Sequence[NamedConstant] = (),
        n_kept: int | None = None,
        imaginary: str = "",
    ) -> None:
        self.names = (*parameters, *(constant.name for constant in named))
        self.named = dict(enumerate(named, len(parameters)))  # by their places among all the parameters
        self.n_kept, self.imaginary = n_kept, imaginary
        self.is_factorwise = (
            False  # whether a power or a logarithm of a quotient of parameters has been split
        )

    @cached_property
    def definitions(self) -> list[Poly]:
        found = []
        for place, constant in self.named.items():
            if constant.kind == "root":
                found.append(self._gen(place) ** int(constant.step.q) - self.lifted(constant.base))
            elif constant.kind == "sin":  # its cosine comes just before it
                found.append(self._gen(place - 1) ** 2 + self._gen(place) ** 2 - 1)
        return found

    @cached_property
    def numbers(self) -> list[int]:
        """The places of the constants that are algebraic numbers."""
        places: list[int] = []
        for place, constant in self.named.items():
            if constant.kind == "root" and {*used_variables([constant.base])} <= {*places}:
                places.append(place)
        return places

    @property
    def nonzero(self) -> list[Poly]:
        """An exponential is not zero, and neither is the argument of a logarithm."""
        exponentials = [self._gen(place) for place, constant in self.named.items() if constant.is_exponential]
        return exponentials + [self.lifted(x.base) for x in self.named.values() if x.kind == "log"]

    @property
    def has_unit(self) -> bool:
        """Whether the imaginary unit is among them."""
        return any(constant.kind == "root" and constant.key == "-1" for constant in self.named.values())

    def are_numbers(self, value: Coefficient) -> bool:
        """Whether only algebraic numbers appear in it."""
        return {*used_variables([value])} <= {*self.numbers}

    def lifted(self, value: Coefficient) -> Poly:
        """A number, or a polynomial in the first few parameters, as a polynomial in them all."""
        if not isinstance(value, Poly):
            return polynomial_ring(len(self.names)).constant(value)
        return moved_to(value, len(self.names), {place: place for place in range(value.context().nvars())})

    def node(self, value: Scalar) -> Node:
        return Writer(Lattice((), self.names, ())).polynomial(
            {(): value.top} if value.top else {}, value.bottom
        )

    def square_root(self, number: Coefficient) -> Coefficient:
        if not number:
            return fmpq(0)
        root = self.power(Scalar(number), Scalar(_HALF))
        return root.top / root.bottom

    def exp(self, exponent: Scalar) -> Scalar:
        result = _ONE
        for number, unit in self._terms(exponent):
            result *= self._simple_exp(number, unit)
        return result

    def angle(self, value: Scalar) -> tuple[Scalar, Scalar]:
        """Its cosine and its sine."""
        cos, sin = _ONE, Scalar(fmpq(0))
        for number, unit in self._terms(value):
            a, b, count = self._simple_angle(number, unit)
            b = b if count > 0 else b.scaled(-1)
            for _ in range(abs(count)):
                cos, sin = cos * a + (sin * b).scaled(-1), sin * a + cos * b
        return cos, sin

    def power(self, base: Scalar, exponent: Scalar) -> Scalar:
        """An odd root of a negative number is real. Any other power of a number has its principal value."""
        if not base.top:
            return base
        result = _ONE
        for factor, multiple in self._factors(base):
            for number, unit in self._terms(exponent):
                result *= self._simple_power(factor, number * multiple, unit)
        return result

    def log(self, value: Scalar) -> Scalar:
        result = Scalar(fmpq(0))
        for factor, multiple in self._factors(value):
            logarithm = self.opaque(Call("log", self.node(Scalar(factor))), "log", factor)
            result += logarithm.scaled(multiple)
        return result

    def opaque(self, node: Node, kind: str = "other", base: Coefficient = 0) -> Scalar:
        """The parameter for a constant of which nothing is known but its formula."""
        place, _ = self._multiple([kind], as_text(node), fmpq(1), lambda _: [node], base)
        return Scalar(self._gen(place))

    def _simple_exp(self, number: fmpq, unit: Scalar) -> Scalar:
        for place in used_variables([unit.top]):
            constant, rest = self.named.get(place), Scalar(unit.top / self._gen(place), unit.bottom)
            if constant and constant.kind == "log":
                return self.power(Scalar(self.lifted(constant.base)), rest.scaled(number))
            is_unit = constant and (constant.kind, constant.key, constant.step) == ("root", "-1", _HALF)
            if is_unit and (self._is_simple_angle(number, rest) or self._has("cos", rest)):
                cos, sin = self.angle(rest.scaled(number))
                return cos + sin.scaled(self._gen(place))
        place, count = self._multiple(
            ["exp"], self._text(unit), number, lambda step: [Call("exp", self.node(unit.scaled(step)))]
        )
        return Scalar(self._gen(place)) ** count

    def _simple_angle(self, number: fmpq, unit: Scalar) -> tuple[Scalar, Scalar, int]:
        """The cosine and the sine of an angle, and how many times that goes into number*unit."""
        if self._is_simple_angle(number, unit):
            cos, sin = map(self.square_root, _ANGLES[int(number.q)]) if number.q > 1 else (fmpq(-1), fmpq(0))
            return Scalar(cos), Scalar(sin), int(number.p % (2 * number.q))
        if self.has_unit and self._has("exp", unit.scaled(i := self.square_root(-1))):
            turn = self.exp(unit.scaled(i * number))
            return (turn + turn**-1).scaled(_HALF), (turn**-1 + turn.scaled(-1)).scaled(i / 2), 1

        def nodes(step: fmpq) -> list[Node]:
            return [Call(function, self.node(unit.scaled(step))) for function in ("cos", "sin")]

        place, count = self._multiple(["cos", "sin"], self._text(unit), number, nodes)
        return Scalar(self._gen(place)), Scalar(self._gen(place + 1)), count

    def _is_simple_angle(self, number: fmpq, unit: Scalar) -> bool:
        return self._text(unit) in PI and int(number.q) in (1, *_ANGLES)

    def _simple_power(self, base: Coefficient, number: fmpq, unit: Scalar) -> Scalar:
        """The power with the exponent number*unit."""
        written = self.node(Scalar(base))
        if unit.top != unit.bottom or number.q > limits.ROOT_DEGREE:
            place, count = self._multiple(
                ["power"],
                f"{as_text(written)}, {self._text(unit)}",
                number,
                lambda step: [Power(written, self.node(unit.scaled(step)))],
                base,
            )
            return Scalar(self._gen(place)) ** count
        if base == -1:  # The real root takes the odd part of the denominator.
            even = int(number.q) & -int(number.q)
            number = fmpq(int(number.p) * pow(int(number.q) // even, -1, 2 * even), even)
        whole = Scalar(base) ** int(number.floor())
        if number.q == 1:
            return whole

        def nodes(step: fmpq) -> list[Node]:
            return [
                Call("sqrt", written) if step == _HALF else Power(written, Number(Fraction(1, int(step.q))))
            ]

        place, count = self._multiple(["root"], as_text(written), fmpq(1, number.q), nodes, base)
        return whole * Scalar(self._gen(place)) ** (count * int(number.p % number.q))

    def _multiple(
        self,
        kinds: Sequence[str],
        key: str,
        number: fmpq,
        nodes: Callable[[fmpq], Sequence[Node]],
        base: Coefficient = 0,
    ) -> tuple[int, int]:
        """The place of the constant whose step goes into `number`, and how often it does.

        If there is none, one is asked for. `nodes` gives its formula for a step, and those of any that go with it.
        """
        alike = {place: x for place, x in self.named.items() if (x.kind, x.key) == (kinds[0], key)}
        for place, constant in alike.items():
            if (count := number / constant.step).q == 1 and abs(count) <= limits.EXPONENT:
                return place, int(count.p)
        named, step = [*self.named.values()], abs(number)
        if self.n_kept is None:
            raise InputError(f"{excerpt(as_text(nodes(step)[0]))} is not a rational number")
        for constant in alike.values():
            finer = step.gcd(constant.step)
            if named.index(constant) >= self.n_kept and max(step, constant.step) <= limits.EXPONENT * finer:
                named, step = named[: named.index(constant)], finer
                break
        for kind, node in zip(kinds, nodes(step), strict=True):
            is_unit = (kind, key, step) == ("root", "-1", _HALF)
            name = self.imaginary if is_unit and self.imaginary else as_text(node, TIGHT)
            named.append(NamedConstant(name, node, kind, key, step, base))
        self._ask_for(named)

    def _ask_for(self, named: Sequence[NamedConstant]) -> NoReturn:
        if sum(constant.kind == "root" for constant in named) > limits.ROOTS:
            raise InputError(f"there are more than the limit of {limits.ROOTS} different roots of constants")
        if len(named) > limits.CONSTANTS:
            raise InputError(
                f"there are more than the limit of {limits.CONSTANTS} different functions of constants"
            )
        raise MissingConstants(named)

    def _terms(self, value: Scalar) -> Iterator[tuple[fmpq, Scalar]]:
        """The value as a sum of rational multiples of units. A unit is a monomial over the denominator."""
        below = as_number(value.bottom)
        bottom = 1 if below else integral(value.bottom)
        scale = below or value.bottom.leading_coefficient() / integral(value.bottom).leading_coefficient()
        for exponents, number in terms(value.top):
            top = polynomial_ring(len(exponents)).term(fmpq(1), exponents) if any(exponents) else fmpq(1)
            yield number / scale, Scalar(top, bottom)

    def _factors(self, value: Scalar) -> Iterator[tuple[Coefficient, int]]:
        """The primes in a constant, -1, and its two polynomials whole, as a power of one may depend on its sign."""
        self.is_factorwise |= as_number(value.bottom) is None
        for part, way in ((value.top, 1), (value.bottom, -1)):
            number = as_number(part)
            if number is None:
                number = abs(part.leading_coefficient() / integral(part).leading_coefficient())
                yield part / number, way
            elif number < 0:
                yield fmpq(-1), 1
            for whole, side in ((abs(number.p), way), (number.q, -way)):
                root, power = (whole.isqrt(), 2) if whole.is_square() else (whole, 1)
                if root.bit_length() > _BITS:
                    if power == 1:
                        raise InputError(
                            f"{excerpt(number)}, under a root or a logarithm, is beyond the limit of 2^{_BITS}"
                        )
                    yield fmpq(root), side * power
                else:
                    yield from ((fmpq(prime), side * power * int(k)) for prime, k in root.factor())

    def _has(self, kind: str, unit: Scalar) -> bool:
        return any(
            (constant.kind, constant.key) == (kind, self._text(unit)) for constant in self.named.values()
        )

    def _text(self, unit: Scalar) -> str:
        return as_text(self.node(unit))

    def _gen(self, place: int) -> Poly:
        return polynomial_ring(len(self.names)).gen(place)
