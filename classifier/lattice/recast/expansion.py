"""From a syntax tree to an expanded polynomial, exactly and within the limits on input."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from flint import fmpq

from ... import limits
from ...algebra.ring import Coefficient, Poly, as_number, common_factor, leading_number, polynomial_ring
from ...calculus.monomials import (
    STRIDE,
    Expansion,
    Terms,
    field_of,
    product,
    reduced,
    shift_of,
    shifted_terms,
    variable,
    variables_of,
)
from ...errors import InputError, MemberError, excerpt
from ...syntax.printer import as_text
from ...syntax.tree import Call, Loop, Name, Node, Number, Power, Product, Site, Sum, free_names
from .constants import Constants

# Beyond the fields, these field numbers stand for other things until the lattice is recast.
CONJUGATE = 64  # plus a field's number
VELOCITY = 256  # plus a field's number: its time derivative
ATOM = 512  # plus an index into Expander.atoms

RECIPROCAL = "1/x"
BITS = int(limits.DIGITS * 3.33)  # the limit on the size of a number
_AT_ZERO = dict.fromkeys(("exp", "cos"), 1) | dict.fromkeys(("sin", "tan", "tanh", "atan"), 0)
_ODD_MODULUS = "a modulus is read only in an even power, as in abs(u[n])^2, which is u[n]*conj(u[n])"


class Atom(NamedTuple):
    """A function of an expansion, or an unknown coefficient, which the expansion treats as one more variable.

    It is kept with its lowest site at n, and its variable carries the shift. A reciprocal is the function 1/x.
    """

    function: str
    argument: Expansion
    node: Node  # where it was first met, for messages


class Expander:
    """Expands the expressions of one member. They share its atoms, its divisors and one budget of work."""

    def __init__(
        self,
        fields: Sequence[str],
        parameters: Sequence[str],
        grid: Mapping[str, fmpq] | None = None,
        fixed: Mapping[str, Node] | None = None,
        constants: Mapping[int, str] | None = None,
    ) -> None:
        """`constants` names the square roots of -1 and of primes, which become the last parameters."""
        self.fields = list(fields)
        self.parameters = parameters = (*parameters, *(constants or {}).values())
        self.constants = Constants(len(parameters), list(constants or ()))
        self.complex_fields: set[str] = set()  # the others are their own conjugates
        self.atoms: list[Atom] = []
        self.divisors: list[Poly] = []
        self.one: Coefficient = polynomial_ring(len(parameters)).constant(1) if parameters else fmpq(1)
        self._values = dict(grid or {})
        self._fixed = fixed or {}
        self._has_grid = bool(grid)
        self._steps = 0
        self._is_conjugated = False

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
                return self.constant(polynomial_ring(len(self.parameters)).gen(self.parameters.index(name)))
            case Site(name, shift, order):
                steps = self._integer(shift, "shift", node)
                if abs(steps) > limits.SHIFT:
                    self._fail(node, f"the shift is beyond the limit of {limits.SHIFT} sites")
                field = self.fields.index(name) + CONJUGATE * (
                    self._is_conjugated and name in self.complex_fields
                )
                return self.single(variable(field + order * VELOCITY, steps))
            case Sum(terms):
                return self.add(((sign, self.expand(term)) for sign, term in terms), node)
            case Product(factors):
                parts = (
                    self.expand(part) if way > 0 else self.reciprocal(self.expand(part), node, part)
                    for way, part in factors
                )
                return self.multiply(parts, node)
            case Power(base, exponent):
                return self._power(node, base, exponent)
            case Call("conj", argument):
                self._is_conjugated ^= True
                conjugate = self.expand(argument)
                self._is_conjugated ^= True
                return conjugate
            case Call("abs"):
                self._fail(node, _ODD_MODULUS)
            case Call("sqrt", argument):
                return self._root(self.expand(argument), node)
            case Call(function, argument):
                return self.atom(function, self.expand(argument), node)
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
        terms = reduced(terms, self.constants.ideal)
        if self._size(terms) > limits.TERMS:
            self._fail(node, f"it expands to more than the limit of {limits.TERMS:,} terms")
        for monomial, value in terms.items():
            degree, numbers = (value.total_degree(), value.coeffs()) if self.parameters else (0, [value])
            if max(degree, len(monomial)) > limits.EXPONENT:
                self._fail(node, f"a term's degree is beyond the limit of {limits.EXPONENT}")
            for number in numbers:
                if number.height_bits() > BITS:
                    self._fail(node, f"a number in it has more than the limit of {limits.DIGITS:,} digits")
        return terms

    def _power(self, node: Node, base: Node, exponent: Node) -> Expansion:
        halves = self._integer(exponent, "exponent", node, 2)
        if abs(halves) > 2 * limits.EXPONENT:
            self._fail(node, f"the exponent is beyond the limit of {limits.EXPONENT}")
        if isinstance(base, Call) and base.function == "abs":
            if halves % 4:
                self._fail(node, _ODD_MODULUS, exponent)
            base, halves = Product(((1, base.argument), (1, Call("conj", base.argument)))), halves // 2
        value = self.expand(base)
        whole, half = divmod(halves, 2)
        parts = [self._root(value, node)] if half else []
        if whole < 0:
            value = self.reciprocal(value, node, node)
        return self.multiply(parts + [value] * abs(whole), node)

    def reciprocal(self, value: Expansion, node: Node, culprit: Node | None = None) -> Expansion:
        terms, denominator = value
        if not terms:
            self._fail(node, "division by zero", culprit)
        content = leading_number(terms[max(terms)]) * (
            common_factor(terms.values()) if self.parameters else 1
        )
        # Only a number is rationalised. The norm of a + sqrt(2) would also vanish at a = sqrt(2).
        cofactor = self.one
        divisor: Coefficient = content
        if self.constants.are_alone_in(content):
            cofactor, divisor = self.constants.ideal.extension.rationalised(content)
        else:
            self.divisors.append(divisor)
        scale = leading_number(divisor)
        parts = [
            Expansion({(): denominator * cofactor / scale}, self.one * divisor / scale),
            self.constant(1),
        ]
        rest = {monomial: coefficient / content for monomial, coefficient in terms.items()}
        if len(rest) > 1:
            return self.multiply([*parts, self.atom(RECIPROCAL, Expansion(rest, self.one), node)], node)
        for x in next(iter(rest)):
            if field_of(x) >= ATOM and (atom := self.atom_at(x)).function in ("exp", RECIPROCAL):
                negative = self.add([(-1, atom.argument)], node)
                parts.append(
                    self.atom("exp", negative, atom.node) if atom.function == "exp" else atom.argument
                )
            else:
                parts.append(self.atom(RECIPROCAL, self.single(x), node))
        return self.multiply(parts, node)

    def _root(self, value: Expansion, node: Node) -> Expansion:
        terms, denominator = value
        if any(terms):  # a square number comes out, so that sqrt(4*u) and sqrt(u) are one atom
            size = abs(leading_number(terms[max(terms)]))
            size = size if size.p.is_square() and size.q.is_square() else fmpq(1)
            inside = Expansion({monomial: c / size for monomial, c in terms.items()}, denominator)
            return self.multiply([self.constant(size.sqrt()), self.atom("sqrt", inside, node)], node)
        number = as_number(terms.get((), 0))
        if number is None or as_number(denominator) is None:
            self._fail(node, 'name this root, as r, and add constraints = ["r^2 = ..."] to say what it is')
        return self.constant(self.constants.root(number) * (-1 if number < 0 and self._is_conjugated else 1))

    def atom(self, function: str, argument: Expansion, node: Node) -> Expansion:
        if not argument.terms:
            return (
                self.constant(_AT_ZERO[function])
                if function in _AT_ZERO
                else self._fail(node, "its argument is zero")
            )
        shift = min(map(shift_of, variables_of(argument.terms)), default=0)
        argument = argument._replace(terms=shifted_terms(argument.terms, -shift))
        for index, atom in enumerate(self.atoms):
            if atom[:2] == (function, argument):
                return self.single(variable(ATOM + index, shift))
        if ATOM + len(self.atoms) >= STRIDE:
            self._fail(
                node, f"there are more than the limit of {STRIDE - ATOM} different functions and denominators"
            )
        self.atoms.append(Atom(function, argument, node))
        return self.single(variable(ATOM + len(self.atoms) - 1, shift))

    def atom_at(self, x: int) -> Atom:
        """The atom that a variable stands for, shifted as the variable is."""
        function, (terms, denominator), node = self.atoms[field_of(x) - ATOM]
        return Atom(function, Expansion(shifted_terms(terms, shift_of(x)), denominator), node)

    def _repeated(self, node: Loop) -> Iterable[Expansion]:
        low, high = (self._integer(bound, "limit", node) for bound in (node.low, node.high))
        self._spend(max(0, high - low), node)
        outer = self._values
        for index in range(low, high + 1):
            self._values = {**outer, node.index: fmpq(index)}
            value = self.expand(node.body)
            self._values = outer
            yield value

    def _integer(self, node: Node, role: str, whole: Node, parts: int = 1) -> int:
        """The value of `node`, in units of 1/parts."""
        match node:  # nearly every shift
            case Sum(()):
                return 0
            case Sum(((sign, Number(value)),)) if value.denominator == 1:
                return sign * value.numerator * parts
        number = self.number(node)
        if number is not None and (number * parts).q == 1:
            return int((number * parts).p)
        wanted = "a whole number" + ", or half of one" * (parts > 1)
        if number is not None:
            self._fail(whole, f"the {role} is {excerpt(number)}, and must be {wanted}", node)
        cure = f"give {', '.join(sorted(free_names(node)))} a value in [grid] or with --set"
        if any(self.expand(node).terms):
            cure = "write an exponential as exp(...)" if role == "exponent" else "it cannot depend on a field"
        raise InputError(f"in {excerpt(as_text(whole))}, the {role} must be {wanted}; {cure}")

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
    shared = common_factor([denominator, *terms.values()]) * denominator.leading_coefficient()
    return Expansion({monomial: value / shared for monomial, value in terms.items()}, denominator / shared)
