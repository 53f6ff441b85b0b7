"""Matrices of difference operators, sum(a*T^k), where T is the shift and each a is a function of the sites.

They multiply by (a*T^k)(b*T^l) = a*T^k(b)*T^(k+l), and the adjoint of a*T^k is T^-k(a)*T^-k. The linearisation, or
Fréchet derivative, of a vector f has the entries sum(df_i/du_j[n+k] * T^k).

>>> from classifier.lattice.lattice import Lattice
>>> from classifier.calculus.monomials import variable
>>> volterra = Lattice(("u",), (), ({(0, variable(0, 1)): 1, (variable(0, -1), 0): -1},))
>>> operator = linearisation(volterra.polynomials())
>>> sorted(operator.terms), operator.terms[0, 0, 1].terms
([(0, 0, -1), (0, 0, 0), (0, 0, 1)], {(0,): 1})
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, Generic, TypeAlias, overload

from .functions import Exact, Function, FunctionRing
from .interface import Value, total
from .monomials import field_of, shift_of
from .polynomials import Polynomial, PolynomialRing

Place: TypeAlias = tuple[int, int, int]  # the row, the column and the power of T


class Operator(Generic[Value]):
    """Rows and columns are numbered as the fields are. A term may be zero, so the test for zero looks at each."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Place, Value]) -> None:
        self.terms: dict[Place, Value] = terms

    @classmethod
    def summing(cls, terms: Iterable[tuple[Place, Value]]) -> "Operator[Value]":
        """The sum of terms whose places may repeat."""
        parts: dict[Place, list[Value]] = {}
        for place, value in terms:
            parts.setdefault(place, []).append(value)
        return cls({place: total(values) for place, values in parts.items()})

    def __bool__(self) -> bool:
        return any(self.terms.values())

    def __neg__(self) -> "Operator[Value]":
        return Operator({place: -value for place, value in self.terms.items()})

    def __add__(self, other: "Operator[Value]") -> "Operator[Value]":
        return self.plus([other])

    def __sub__(self, other: "Operator[Value]") -> "Operator[Value]":
        return self.plus([-other])

    def __mul__(self, other: "Operator[Value]") -> "Operator[Value]":
        return self.times(other)

    def __call__(self, vector: Mapping[int, Value]) -> dict[int, Value]:
        """The image of a vector, which is given by field. A component that is absent is zero."""
        parts: dict[int, list[Value]] = {}
        for (row, column, k), value in self.terms.items():
            if column in vector:
                parts.setdefault(row, []).append(value * vector[column].shifted(k))
        return {row: total(values) for row, values in parts.items()}

    def plus(self, others: Sequence["Operator[Value]"]) -> "Operator[Value]":
        return Operator.summing(term for operator in (self, *others) for term in operator.terms.items())

    def times(self, other: "Operator[Value]", powers: Container[int] | None = None) -> "Operator[Value]":
        """The product, or only its terms with these powers of T. That is how a formal series in 1/T is cut off."""
        return Operator.summing(
            ((row, column, k + s), a * b.shifted(k))
            for (row, inner, k), a in self.terms.items()
            for (other_inner, column, s), b in other.terms.items()
            if inner == other_inner and (powers is None or k + s in powers)
        )

    def adjoint(self) -> "Operator[Value]":
        return Operator({(column, row, -k): a.shifted(-k) for (row, column, k), a in self.terms.items()})

    def mapped(self, image: Callable[[Value], Any]) -> "Operator[Any]":
        """The operator with the image of each coefficient, which may be in another kernel."""
        return Operator({place: image(value) for place, value in self.terms.items()})

    def block(self, rows: Container[int], columns: Container[int]) -> "Operator[Value]":
        return Operator({p: a for p, a in self.terms.items() if p[0] in rows and p[1] in columns})

    def entries(self) -> dict[tuple[int, int], Value]:
        """The coefficients of an operator that has one power of T in each entry."""
        return {(row, column): value for (row, column, _), value in self.terms.items()}

    def rate(self, powers: Container[int] | None = None) -> "Operator[Value]":
        """The time derivative of each coefficient, or only of those with these powers of T."""
        return Operator({p: a.rate() for p, a in self.terms.items() if powers is None or p[2] in powers})

    def nonzero(self) -> "Operator[Value]":
        return Operator({place: value for place, value in self.terms.items() if value})

    @property
    def reach(self) -> tuple[int, int]:
        """The lowest and the highest power of T, 0 among them."""
        shifts = [0, *(k for _, _, k in self.terms)]
        return min(shifts), max(shifts)


def commutator(
    first: Operator[Value], second: Operator[Value], powers: Container[int] | None = None
) -> Operator[Value]:
    return first.times(second, powers) - second.times(first, powers)


def lax_residual(
    operator: Operator[Value], linearised: Operator[Value], powers: Container[int] | None = None
) -> Operator[Value]:
    """dR/dt - [F, R], which is zero when R takes solutions of the linearised lattice dpsi/dt = F psi to solutions."""
    return operator.rate(powers) - commutator(linearised, operator, powers)


def partial_derivatives(vector: Iterable[tuple[int, Exact]]) -> Iterator[tuple[Place, Exact]]:
    """The terms of the linearisation of a vector, one at a time. Some may be zero."""
    for row, value in vector:
        yield from (((row, field_of(x), shift_of(x)), value.partial(x)) for x in sorted(value.sites()))


@overload
def linearisation(ring: PolynomialRing) -> Operator[Polynomial]: ...
@overload
def linearisation(ring: FunctionRing) -> Operator[Function]: ...
def linearisation(ring: Any) -> Operator[Any]:
    """The linearisation F of the lattice's right sides, with the terms that are not zero."""
    return Operator(dict(partial_derivatives((field, ring.rate(field)) for field in ring.fields))).nonzero()


def flow_residual(flow: Mapping[int, Value], linearised: Operator[Value]) -> dict[int, Value]:
    """dG/dt - F(G), which is zero when the flow G is a symmetry. With -F* for F it tests a cosymmetry."""
    residual = {field: value.rate() for field, value in flow.items()}
    for field, value in linearised({field: -value for field, value in flow.items()}).items():
        residual[field] = residual[field] + value if field in residual else value
    return residual
