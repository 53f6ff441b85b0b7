"""The functions of a lattice in a normal form: as few generators as will do, of which all else is rational.

Every elementary function is made of exponentials and logarithms, and these are taken apart as far as they go.

- An exponent is split into its terms, so exp(u[n+1] - u[n]) is E[n+1]/E[n] with E = exp(u[n]).
- An angle is an imaginary exponent.
- A logarithm or a power is taken factor by factor, and the factors are irreducible.
- A rational power of a factor is a power of its root, and any other is an exponential of its logarithm.

So the usual identities need no rule of their own. One that is missed can only leave a set open, because a failure is
witnessed in the real functions.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from ... import limits
from ...algebra.ring import Poly, integral, monic
from ...calculus.functions import Function, FunctionRing
from ...calculus.generators import Generator
from ...calculus.monomials import Expansion, field_of, shift_of, terms_key, variable
from ...calculus.quotients import Quotient
from ...errors import InputError, MemberError, excerpt
from ...syntax.printer import as_text
from ...syntax.tree import ZERO, Applied, Call, Node, Number, Power
from ..lattice import Lattice
from ..origins import ChosenRoot, Origin
from ..writing import Writer
from .constants import Scalar
from .expansion import ATOM, POWER, RECIPROCAL, SOLUTION, Atom, Expander
from .quotients import two_readings
from .solutions import DUMMY, derivative_of, initial_value, integrated, linear_equation
from .special_values import specialised

_NO_SLOPE = Quotient({}, {(): 1})


class _Storey(NamedTuple):
    """One generator. Its `key` tells it from the others, and an exponential or a root has that of its unit."""

    key: Hashable
    generator: Generator
    origin: Origin
    step: fmpq  # the multiple of the unit that is its exponent


class _Factor(NamedTuple):
    """A power of an irreducible polynomial, or of an exponential generator."""

    base: Function
    power: fmpq
    is_exponential: bool


class MissingSign(Exception):
    """The radicand of this root has become a square, and no sign has been chosen for it."""

    def __init__(self, root: Node) -> None:
        self.root = root


class _NewStorey(Exception):
    """A generator was added or changed, so the ring is out of date."""


class Tower:
    """Evaluates expansions in the fields with these `origins`, and adds the generators that they need.

    `signs` gives the sign of each square root whose radicand is a square. With None, such a root is refused.
    """

    def __init__(
        self, expander: Expander, origins: Mapping[int, Origin], far: int, signs: Mapping[Node, int] | None
    ) -> None:
        self.expander, self.constants, self.far, self.signs = expander, expander.constants, far, signs
        self.places = {field: place for place, field in enumerate(origins)}
        self.origins = tuple(origins.values())
        self.storeys: list[_Storey] = []
        self.readings: dict[Node, ChosenRoot] = {}
        self.is_factorwise = False
        self._scales: dict[Hashable, Any] = {}  # the number by which each monic factor is multiplied

    def values(self, expansions: Sequence[Expansion]) -> list[Function]:
        """Their values in one ring, whose lattice has every generator with its slope."""
        while True:
            self._begin()
            try:
                values = list(map(self._value, expansions))
                slopes = list(map(self._slope, self.storeys))
            except _NewStorey:
                continue
            for place, slope in enumerate(slopes):
                storey = self.storeys[place]
                generator = storey.generator._replace(slope=Quotient(*self.ring.parts(slope)))
                self.storeys[place] = storey._replace(generator=generator)
            return values

    @property
    def lattice(self) -> Lattice:
        """The fields and the generators so far, with no names and no rates."""
        origins = (*self.origins, *(storey.origin for storey in self.storeys))
        generators = tuple(storey.generator for storey in self.storeys)
        return Lattice(
            ("",) * len(origins), self.expander.parameters, (), generators=generators, origins=origins
        )

    def _begin(self) -> None:
        self.ring = FunctionRing(
            self.lattice, self.expander.ideal, -self.far, self.far, limits.TERMS, all_parameters=True
        )
        self.writer = Writer(self.lattice, original=True)
        self._images: dict[int, Function] = {}  # of the atoms
        self._dummy = self.ring.zero  # the value of that variable

    def _value(self, value: Expansion) -> Function:
        return self.ring.of(value.terms, self._variable) * self.ring.constant(value.denominator).inverse()

    def _variable(self, x: int) -> Function:
        if x == DUMMY:
            return self._dummy
        if field_of(x) < ATOM:
            return self.ring.generator(variable(self.places[field_of(x)], shift_of(x)))
        if field_of(x) not in self._images:
            atom = self.expander.atom_at(field_of(x))
            try:
                self._images[field_of(x)] = self._image(atom, self._value(atom.argument))
            except ZeroDivisionError:
                if self.expander.chart:
                    raise
                raise MemberError(f"in {excerpt(as_text(atom.node))}: it has a pole everywhere") from None
        return self._images[field_of(x)].shifted(shift_of(x))

    def _image(self, atom: Atom, argument: Function) -> Function:
        one, function = self.ring.one, atom.function
        if function == RECIPROCAL:
            return argument.inverse()
        if function in ("sqrt", POWER):
            return self._power(argument, atom.exponent or Scalar(fmpq(1, 2)), atom.node)
        if function == SOLUTION and atom.solution:
            return self._solution(*atom.solution, argument)
        if function in ("exp", "log", "atan"):
            return {"exp": self._exp, "log": self._log, "atan": self._atan}[function](argument)
        if function in ("tanh", "coth"):
            square = self._exp(argument.scaled(2))
            top, bottom = square - one, square + one
        elif function in ("tan", "cot"):
            square = self._exp((argument * self._unit).scaled(2))
            top, bottom = one - square, (square + one) * self._unit.inverse()
        elif function in ("cos", "sin"):
            turn = self._exp(argument * self._unit)
            whole = turn + turn.inverse() if function == "cos" else (turn.inverse() - turn) * self._unit
            return whole.scaled(fmpq(1, 2))
        else:
            raise InputError("an unknown coefficient cannot stand inside a function or a denominator")
        return top * bottom.inverse() if function.startswith("tan") else bottom * top.inverse()

    @property
    def _unit(self) -> Function:
        return self.ring.constant(self.constants.square_root(-1))

    def _exp(self, exponent: Function) -> Function:
        result = self.ring.one
        for number, unit in self._terms(exponent):
            if not unit.variables():
                result *= self._constant(self.constants.exp(self._as_constant(unit).scaled(number)))
            elif (base := self._under_logarithm(unit)) and unit.top.total_degree() == 1 and not unit.below:
                result *= self._rational_power(base, number)
            else:
                result *= self._simple_exp(unit, number)
        return result

    def _terms(self, value: Function) -> Iterator[tuple[fmpq, Function]]:
        """The function as a sum of rational multiples of units. A unit is a monomial, perhaps over a denominator."""
        ring, moving = self.ring, value.moving_factors()
        steady = {factor: power for factor, power in value.below.items() if factor not in moving}
        whole, rest = divmod(value.top, ring.product(moving))
        for poly, below in ((ring.reduced(whole), steady), (ring.reduced(rest), value.below)):
            for exponents, number in poly.terms():
                monomial = ring.context.term(fmpq(1), exponents)
                yield number, Function(ring, *ring.cancelled(monomial, below, below))

    def _under_logarithm(self, unit: Function) -> Function | None:
        """The argument of the logarithm of which a unit is a constant multiple, if it is one."""
        (x, *others), ring = unit.variables(), self.ring
        generator = ring.generators.get(field_of(x))
        is_linear = not others and not unit.moving_factors() and unit.top.degrees()[ring.place[x]] == 1
        return ring.argument(x) if is_linear and generator and generator.kind == "log" else None

    def _simple_exp(self, unit: Function, number: fmpq) -> Function:
        unit, shift = _anchored(unit)

        def made(step: fmpq) -> tuple[Function, Node]:
            exponent = unit.scaled(step)
            if base := self._under_logarithm(unit):
                (logarithm,) = unit.variables()
                power = exponent * self.ring.generator(logarithm).inverse()
                return exponent, Power(self._node(base), self._node(power))
            return exponent, Call("exp", self._node(exponent))

        generator, count = self._storey("exp", unit, number, made)
        return _raised(generator.shifted(shift), count)

    def _log(self, value: Function) -> Function:
        constant, factors = self._factors(value)
        total = self._constant(self.constants.log(constant))
        return total.plus([self._simple_log(factor).scaled(factor.power) for factor in factors])

    def _simple_log(self, factor: _Factor) -> Function:
        if factor.is_exponential:
            return self.ring.argument(*factor.base.variables())
        base, shift = _anchored(factor.base)
        return self._storey("log", base, fmpq(1), lambda _: (base, Call("log", self._node(base))))[0].shifted(
            shift
        )

    def _atan(self, value: Function) -> Function:
        """It is a generator of its own only where that keeps the lattice real."""
        one = self.ring.one
        if not value.variables():
            node = Call("atan", self.constants.node(self._as_constant(value)))
            return self._constant(self.constants.opaque(node)) if value else value
        if self.constants.has_unit:
            turn = value * self._unit
            return ((self._log(one - turn) - self._log(one + turn)) * self._unit).scaled(fmpq(1, 2))
        sign = 1 if value.top.leading_coefficient() > 0 else -1
        value, shift = _anchored(value.scaled(sign))
        generator, _ = self._storey(
            "atan", value, fmpq(1), lambda _: (value, Call("atan", self._node(value)))
        )
        return generator.shifted(shift).scaled(sign)

    def _power(self, base: Function, exponent: Scalar, node: Node) -> Function:
        power = self._constant(exponent)
        number = power.top.leading_coefficient() if power.top.is_constant() and not power.below else None
        if not base:
            return base if number is None or number > 0 else base.inverse()
        constant, factors = self._factors(base)
        result = self._constant(self.constants.power(constant, exponent))
        for factor in factors:
            result *= self._exp((self._simple_log(factor) * power).scaled(factor.power))
        signed = [factor.power for factor in factors if not factor.is_exponential]
        if number is None or number.q != 2 or not signed or any((k / 2).q != 1 for k in signed):
            return result
        if self.signs is None:
            raise two_readings(node)
        if node not in self.signs:
            raise MissingSign(node)
        result = result.scaled(self.signs[node])
        root = Power(self._node(base), self._node(power))
        self.readings[node] = ChosenRoot(node, self.signs[node], root, self._node(result))
        return result

    def _rational_power(self, base: Function, number: fmpq) -> Function:
        """A power of an irreducible polynomial."""
        whole, part = _raised(base, int(number.floor())), number - number.floor()
        if not part:
            return whole
        if base.variables() & {*self.ring.roots} or part.q > limits.ROOT_DEGREE:
            return whole * self._simple_exp(self._simple_log(_Factor(base, fmpq(1), False)), part)
        base, shift = _anchored(base)

        def made(step: fmpq) -> tuple[Function, Node]:
            if step.q == 2:
                return base, Call("sqrt", self._node(base))
            return base, Power(self._node(base), Number(Fraction(1, int(step.q))))

        root, count = self._storey("root", base, fmpq(1, part.q), made)
        return whole * _raised(root.shifted(shift), count * int(part.p))

    def _factors(self, value: Function) -> tuple[Scalar, list[_Factor]]:
        """A constant and the factors whose product the value is.

        A new factor takes up the number in front, so that log(1 - 2*u) needs neither log(2) nor log(-1).
        """
        ring = self.ring
        if not value:
            raise ZeroDivisionError
        unit, above = ring.extension.factored(value.top)
        rest, factors, new = Function(ring, unit, {}), list[_Factor](), list[tuple[Hashable, int]]()
        for poly, power in [*above, *((ring.factors[factor], -k) for factor, k in value.below.items())]:
            piece, variables = Function(ring, poly, {}), ring.variables_of(poly)
            if not variables:
                rest *= _raised(piece, power)
                continue
            key = _key(_anchored(Function(ring, monic(poly), {}))[0])
            if key not in self._scales:
                self._scales[key] = _customary_scale(poly)
                new += [(key, len(factors))] * (abs(power) == 1 and not self._is_exponential_or_root(poly))
            base = Function(ring, monic(poly), {}) * ring.constant(self._scales[key])
            rest *= _raised(piece * base.inverse(), power)
            factors.append(_Factor(base, fmpq(power), False))
        if new:
            number = self._number_in(rest)
            key, place = max(new, key=lambda item: len(factors[item[1]].base.top))
            factor = factors[place]
            scale = number if factor.power > 0 else number.inverse()
            self._scales[key] *= scale.numerator()[()]
            factors[place], rest = factor._replace(base=factor.base * scale), rest * number.inverse()
        factors = list(map(self._unwrapped, factors))
        powers = [factor.power for factor in factors if not factor.is_exponential]
        self.is_factorwise |= len(powers) > 1 or any(abs(power) != 1 for power in powers)
        return self._as_constant(rest), factors

    def _number_in(self, constant: Function) -> Function:
        """The constant itself if it is a number with no denominator, and otherwise its rational factor."""
        if not constant.below and self.constants.are_numbers(constant.numerator()[()]):
            return constant
        return self.ring.constant(constant.top.leading_coefficient())

    def _is_exponential_or_root(self, poly: Poly) -> bool:
        generator = self.ring.generators.get(field_of(self.ring.variables_of(poly)[0]))
        return len(poly) == 1 and generator is not None and generator.kind in ("exp", "root")

    def _unwrapped(self, factor: _Factor) -> _Factor:
        """A factor that is a root gives way to its radicand, and one that is an exponential is marked."""
        if not self._is_exponential_or_root(factor.base.top):
            return factor
        (x,) = factor.base.variables()
        if degree := self.ring.generators[field_of(x)].degree:
            return _Factor(self.ring.argument(x), factor.power / degree, False)
        return factor._replace(is_exponential=True)

    def _solution(self, function: str, order: int, argument: Function) -> Function:
        if not argument.variables():
            value = Applied(function, self.constants.node(self._as_constant(argument)), order)
            return self._constant(self.constants.opaque(value, "solution"))
        if (lower := integrated(self.expander, function, order)) is not None:
            return self._at(argument, lower)
        if not order and (linear := linear_equation(self.expander, function)):
            slope, force = map(self._value, linear)
            start, rest = self._value(initial_value(self.expander, function, 0)), force * slope.inverse()
            return (start + rest) * self._exp(slope * argument) - rest
        argument, shift = _anchored(argument)
        node = Applied(function, self._node(argument), order)
        name = function + "'" * order
        return self._storey("solution", argument, fmpq(1), lambda _: (argument, node), name)[0].shifted(shift)

    def _slope(self, storey: _Storey) -> Function:
        ring, (field, kind, *_, name) = self.ring, storey.generator
        own, argument = ring.generator(field), ring.argument(field)
        if kind == "solution":
            function = name.rstrip("'")
            return self._at(argument, derivative_of(self.expander, function, len(name) - len(function)))
        if kind == "root":
            return ring.slope(field)
        return (
            own
            if kind == "exp"
            else (argument if kind == "log" else ring.one + argument * argument).inverse()
        )

    def _at(self, argument: Function, value: Expansion) -> Function:
        """The value of an expansion in the dummy variable, with the argument in its place."""
        outer, self._images, self._dummy = self._images, {}, argument
        result = self._value(value)
        self._images = outer
        return result

    def _storey(
        self,
        kind: Any,
        unit: Function,
        number: fmpq,
        made: Callable[[fmpq], tuple[Function, Node]],
        name: str = "",
    ) -> tuple[Function, int]:
        """The generator for this unit whose step goes into `number`, and how often it does.

        If there is none it is added, or takes the place of one with a longer step. `made` gives its argument and its
        formula for a step.
        """
        key, step, place = (kind, name, _key(unit)), abs(number), len(self.storeys)
        for index, storey in enumerate(self.storeys):
            if storey.key == key:
                if (count := number / storey.step).q == 1:
                    return self.ring.generator(storey.generator.field), int(count.p)
                step, place = step.gcd(storey.step), index
        if len(self.origins) + place >= limits.FIELDS:
            raise InputError(f"the fields and their functions are more than the limit of {limits.FIELDS}")
        argument, node = made(step)
        degree = int(step.q) if kind == "root" else 0
        generator = Generator(
            len(self.origins) + place, kind, Quotient(*self.ring.parts(argument)), _NO_SLOPE, degree, name
        )
        origin = Origin("function", node, kind, len({*map(shift_of, argument.sites())}) == 1)
        self.storeys[place:] = [_Storey(key, generator, origin, step)]
        raise _NewStorey

    def _constant(self, value: Scalar) -> Function:
        expansion = specialised(self.expander, self.expander.fraction(value, ZERO))
        return self._value(expansion)

    def _as_constant(self, value: Function) -> Scalar:
        top, bottom = self.ring.parts(value)
        return Scalar(top.get((), fmpq(0)), bottom[()])

    def _node(self, value: Function) -> Node:
        top, bottom = self.ring.parts(value)
        if top and not any(bottom):
            return self.writer.by_site(top, bottom[()])
        return self.writer.fraction(top, bottom)


def _anchored(value: Function) -> tuple[Function, int]:
    """The function shifted so that its last site is n, and the shift that takes it back."""
    shift = max(map(shift_of, value.sites()))
    return value.shifted(-shift), shift


def _key(value: Function) -> Hashable:
    """A key that equal functions share, even in different rings."""
    return tuple(map(terms_key, value.ring.parts(value)))


def _raised(value: Function, power: int) -> Function:
    if abs(power) > limits.EXPONENT:
        raise InputError(
            f"the functions need multiples of a common argument beyond the limit of {limits.EXPONENT}"
        )
    return reduce(mul, [value if power >= 0 else value.inverse()] * abs(power), value.ring.one)


def _customary_scale(poly: Poly) -> fmpq:
    """The number that gives the monic polynomial whole coefficients, and a positive constant term if it has one."""
    whole = integral(poly)
    constant = dict(whole.terms()).get((0,) * whole.context().nvars(), 1)
    return whole.leading_coefficient() * (-1 if constant < 0 else 1)
