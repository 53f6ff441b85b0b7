"""From a syntax tree to an expanded polynomial, exactly and within the limits on input."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from flint import fmpq

from .. import limits
from ..algebra.ring import Coefficient, Poly, as_number, common_factor, leading_number, ring
from ..errors import InputError, MemberError, excerpt
from .input_syntax import as_text
from .monomials import STRIDE, Terms, field_of, product, reduced, variable
from .syntax import Call, Loop, Name, Node, Number, Power, Product, Site, Sum, free_names

# Beyond the fields, these field numbers stand for other things until the lattice is recast.
VELOCITY = 256  # plus a field's number: its time derivative
ATOM = 512  # plus an index into Expander.atoms

_BITS = int(limits.DIGITS * 3.33)


class Expansion(NamedTuple):
    """A polynomial in the fields, over a denominator in the parameters."""

    terms: Terms
    denominator: Coefficient


class Atom(NamedTuple):
    """An exponential, a logarithm or an unknown coefficient, which the expansion treats as one more variable."""

    node: Call
    argument: Expansion


class Expander:
    """Expands the expressions of one member. They share its atoms, its divisors and one budget of work."""

    def __init__(
        self,
        fields: Sequence[str],
        parameters: Sequence[str],
        grid: Mapping[str, fmpq] | None = None,
        fixed: Mapping[str, Node] | None = None,
    ) -> None:
        self.fields = list(fields)
        self.parameters = tuple(parameters)
        self.atoms: list[Atom] = []
        self.divisors: list[Poly] = []
        self.one: Coefficient = ring(len(parameters)).constant(1) if parameters else fmpq(1)
        self._values = dict(grid or {})
        self._fixed = fixed or {}
        self._has_grid = bool(grid)
        self._steps = 0

    def expand(self, node: Node) -> Expansion:
        self._spend(1, node)
        match node:
            case Number(value):
                return self.constant(fmpq(value.numerator, value.denominator))
            case Name(name) if name in self._values:
                return self.constant(self._values[name])
            case Name(name) if name in self._fixed:
                return self.expand(self._fixed[name])
            case Name(name):
                return self.constant(ring(len(self.parameters)).gen(self.parameters.index(name)))
            case Site(name, shift, order):
                steps = self._integer(shift, "shift", node)
                if abs(steps) > limits.SHIFT:
                    self._fail(node, f"the shift is beyond the limit of {limits.SHIFT} sites")
                return self.single(variable(self.fields.index(name) + order * VELOCITY, steps))
            case Sum(terms):
                return self.add(((sign, self.expand(term)) for sign, term in terms), node)
            case Product(factors):
                parts = (
                    self.expand(part) if way > 0 else self._inverse(part, node, part) for way, part in factors
                )
                return self.multiply(parts, node)
            case Power(base, exponent):
                return self._power(node, base, self._integer(exponent, "exponent", node))
            case Call():
                return self._atom(node, self.expand(node.argument))
            case Loop("sum"):
                return self.add(((1, value) for value in self._repeated(node)), node)
            case Loop():
                return self.multiply(self._repeated(node), node)
        raise AssertionError(node)

    def constant(self, value: Coefficient) -> Expansion:
        return Expansion({(): self.one * value} if value else {}, self.one)

    def single(self, x: int) -> Expansion:
        return Expansion({(x,): self.one}, self.one)

    def number(self, node: Node) -> fmpq | None:
        """The value of `node`, or None if it is not a number."""
        terms, denominator = self.expand(node)
        if any(terms) or as_number(denominator) is None:
            return None
        return as_number(terms.get((), 0))

    def add(self, parts: Iterable[tuple[int, Expansion]], node: Node) -> Expansion:
        total: Terms = {}
        denominator = self.one
        for sign, (terms, below) in parts:
            if below != denominator:
                shared = below.gcd(denominator)
                total = self._times(total, {(): below / shared}, node)
                terms = self._times(terms, {(): denominator / shared}, node)
                denominator = self._times({(): denominator}, {(): below / shared}, node)[()]
            self._spend(len(terms), node)
            for monomial, value in terms.items():
                total[monomial] = total.get(monomial, 0) + (value if sign > 0 else -value)
        return _cancelled(self._checked(total, node), denominator)

    def multiply(self, parts: Iterable[Expansion], node: Node) -> Expansion:
        factors = iter(parts)
        total, denominator = next(factors, None) or self.constant(1)
        for terms, below in factors:
            total = self._times(total, terms, node)
            if below != 1:
                denominator = self._times({(): denominator}, {(): below}, node)[()]
        return _cancelled(total, denominator)

    def _times(self, left: Terms, right: Terms, node: Node) -> Terms:
        self._spend(self._size(left) * self._size(right), node)
        return self._checked(product(left, right), node)

    def _size(self, terms: Terms) -> int:
        return sum(map(len, terms.values())) if self.parameters else len(terms)

    def _checked(self, terms: Terms, node: Node) -> Terms:
        terms = reduced(terms)
        if self._size(terms) > limits.TERMS:
            self._fail(node, f"it expands to more than the limit of {limits.TERMS:,} terms")
        for monomial, value in terms.items():
            degree, numbers = (value.total_degree(), value.coeffs()) if self.parameters else (0, [value])
            if max(degree, len(monomial)) > limits.EXPONENT:
                self._fail(node, f"a term's degree is beyond the limit of {limits.EXPONENT}")
            for number in numbers:
                if number.height_bits() > _BITS:
                    self._fail(node, f"a number in it has more than the limit of {limits.DIGITS:,} digits")
        return terms

    def _power(self, node: Node, base: Node, exponent: int) -> Expansion:
        if abs(exponent) > limits.EXPONENT:
            self._fail(node, f"the exponent is beyond the limit of {limits.EXPONENT}")
        value = self.expand(base) if exponent >= 0 else self._inverse(base, node, node)
        return self.multiply([value] * abs(exponent), node)

    def _inverse(self, divisor: Node, node: Node, culprit: Node) -> Expansion:
        terms, denominator = self.expand(divisor)
        if not terms:
            self._fail(node, "division by zero", culprit)
        (monomial, value), *others = terms.items()
        atoms = [self.atoms[x - ATOM] for x in monomial if field_of(x) >= ATOM]
        if others or len(atoms) < len(monomial) or any(atom.node.function != "exp" for atom in atoms):
            self._fail(
                node, "a field is in a denominator; the lattice must be polynomial in its fields", culprit
            )
        scale = leading_number(value)
        if as_number(value) is None:
            self.divisors.append(value)
        parts = [Expansion({(): denominator / scale}, value / scale)]
        parts += [self._atom(call, self.add([(-1, argument)], node)) for call, argument in atoms]
        return self.multiply(parts, node)

    def _atom(self, node: Call, argument: Expansion) -> Expansion:
        if not argument.terms:
            return self.constant(1) if node.function == "exp" else self._fail(node, "its argument is zero")
        for index, atom in enumerate(self.atoms):
            if atom.node.function == node.function and atom.argument == argument:
                return self.single(ATOM + index)
        if ATOM + len(self.atoms) >= STRIDE:
            self._fail(node, f"there are more than {STRIDE - ATOM} different exponentials and logarithms")
        self.atoms.append(Atom(node, argument))
        return self.single(ATOM + len(self.atoms) - 1)

    def _repeated(self, node: Loop) -> Iterable[Expansion]:
        low, high = (self._integer(bound, "limit", node) for bound in (node.low, node.high))
        self._spend(max(0, high - low), node)
        outer = self._values
        for index in range(low, high + 1):
            self._values = {**outer, node.index: fmpq(index)}
            value = self.expand(node.body)
            self._values = outer
            yield value

    def _integer(self, node: Node, role: str, whole: Node) -> int:
        match node:  # nearly every shift
            case Sum(()):
                return 0
            case Sum(((sign, Number(value)),)) if value.denominator == 1:
                return sign * value.numerator
        number = self.number(node)
        if number is not None and number.q == 1:
            return int(number.p)
        if number is not None:
            self._fail(whole, f"the {role} is {excerpt(number)}, and must be a whole number", node)
        cure = f"give {', '.join(sorted(free_names(node)))} a value in [grid] or with --set"
        if any(self.expand(node).terms):
            cure = "write an exponential as exp(...)" if role == "exponent" else "it cannot depend on a field"
        raise InputError(f"in {excerpt(as_text(whole))}, the {role} must be a whole number; {cure}")

    def _spend(self, steps: int, node: Node) -> None:
        self._steps += steps
        if self._steps > limits.STEPS:
            self._fail(node, f"expanding it takes more than the limit of {limits.STEPS:,} steps")

    def _fail(self, node: Node, cause: str, culprit: Node | None = None) -> NoReturn:
        """Blame the member, and not the family, if other grid values could mend it."""
        varies = self._has_grid and free_names(culprit or node) - set(self.parameters)
        raise (MemberError if varies else InputError)(f"in {excerpt(as_text(node))}: {cause}")


def _cancelled(terms: Terms, denominator: Coefficient) -> Expansion:
    if denominator == 1:
        return Expansion(terms, denominator)
    shared = common_factor([denominator, *terms.values()])
    return Expansion({monomial: value / shared for monomial, value in terms.items()}, denominator / shared)
