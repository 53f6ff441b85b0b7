"""Vectors in their components: sums, dot and cross products, and lengths."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ...errors import InputError
from ...syntax.building import integer
from ...syntax.tree import ONE, ZERO, Call, Node, Number, Power, Product, Sum

HALF = Number(Fraction(1, 2))  # a length is a power with this very exponent


class Components(NamedTuple):
    parts: tuple[Node, ...]


Quantity: TypeAlias = Node | Components


def component_names(name: str, vectors: Mapping[str, int]) -> list[str]:
    """S1, S2 and S3 for a vector S, and none for any other name."""
    return [f"{name}{number + 1}" for number in range(vectors.get(name, 0))]


def unit_vector(name: str) -> Components | None:
    r"""The constant vectors e_x, e_1 and \hat x."""
    for axis, letter in enumerate("xyz"):
        if name in (f"e_{letter}", f"e_{axis + 1}", f"{letter}hat", f"ehat_{letter}"):
            return Components(tuple(ONE if other == axis else ZERO for other in range(3)))
    return None


def each(function: Callable[[Node], Node], value: Quantity) -> Quantity:
    return Components(tuple(map(function, value.parts))) if isinstance(value, Components) else function(value)


def aligned(values: Sequence[Quantity]) -> list[tuple[Node, ...]]:
    """The first components of all the values, then the second, and so on. Zero is also a vector."""
    size = max((len(value.parts) for value in values if isinstance(value, Components)), default=0)
    if size and any(not isinstance(value, Components) and value != ZERO for value in values):
        raise InputError(
            "a vector and a scalar are added or equated; make each vector bold, or list it under vectors"
        )
    columns = [value.parts if isinstance(value, Components) else (value,) * (size or 1) for value in values]
    if len(set(map(len, columns))) > 1:
        raise InputError("these vectors have different numbers of components; give each under vectors")
    return list(zip(*columns, strict=True))


def sum_of(terms: Sequence[tuple[int, Quantity]]) -> Quantity:
    signs, values = zip(*terms, strict=True)
    sums = tuple(Sum(tuple(zip(signs, row, strict=True))) for row in aligned(values))
    return Components(sums) if any(isinstance(value, Components) for value in values) else sums[0]


def dot(left: Quantity, right: Quantity) -> Node:
    if not isinstance(left, Components) or not isinstance(right, Components):
        raise InputError(
            "a scalar product takes two vectors; make them bold, or list them as in vectors = {V = 3}"
        )
    return Sum(tuple((1, Product(((1, a), (1, b)))) for a, b in aligned([left, right])))


def cross(left: Quantity, right: Quantity) -> Components:
    if (
        not isinstance(left, Components)
        or not isinstance(right, Components)
        or len(aligned([left, right])) != 3
    ):
        raise InputError("a cross product takes two vectors of three components")
    a, b = left.parts, right.parts
    minors = (
        ((1, Product(((1, a[j]), (1, b[k])))), (-1, Product(((1, a[k]), (1, b[j])))))
        for j, k in ((1, 2), (2, 0), (0, 1))
    )
    return Components(tuple(map(Sum, minors)))


def length(vector: Components, is_complex: bool) -> Node:
    squares = (Power(Call("abs", part) if is_complex else part, integer(2)) for part in vector.parts)
    return Power(Sum(tuple((1, square) for square in squares)), HALF)


def power_of(base: Quantity, exponent: Node) -> Node:
    """An even power of a vector, or of its length, has no root."""
    halved = (
        Number(exponent.value / 2)
        if isinstance(exponent, Number)
        else Product(((1, exponent), (-1, integer(2))))
    )
    if isinstance(base, Components):
        if not isinstance(halved, Number) or halved.value.denominator != 1:
            raise InputError("a vector has even powers only; write |V|^3 for a power of its length")
        square = dot(base, base)
    elif isinstance(base, Power) and base.exponent is HALF:
        square = base.base
    else:
        return Power(base, exponent)
    return square if halved == ONE else Power(square, halved)


def product_with_vectors(factors: Sequence[tuple[str, Quantity]]) -> Quantity:
    """Each factor comes after its sign. A cross binds more tightly than a dot, and scalars stand anywhere."""
    scalars: list[tuple[int, Node]] = []
    chain: list[tuple[str, Quantity]] = []
    joint = ""
    for sign, value in factors:
        joint = sign if sign in ("·", "×") else joint
        if not isinstance(value, Components):
            scalars.append((-1 if sign == "/" else 1, value))
            continue
        if sign == "/":
            raise InputError("nothing can be divided by a vector")
        chain.append((joint if chain else "", value))
        joint = ""
    for wanted, product in (("×", cross), ("·", dot)):
        joined: list[tuple[str, Quantity]] = []
        for place, (sign, value) in enumerate(chain):
            if sign == wanted == chain[place - 1][0]:
                raise InputError(f"a {sign} b {sign} c has two readings for vectors; write brackets")
            joined.append(
                (joined[-1][0], product(joined.pop()[1], value)) if sign == wanted else (sign, value)
            )
        chain = joined
    vectors = [value for _, value in chain if isinstance(value, Components)]
    scalars = [(1, value) for _, value in chain if not isinstance(value, Components)] + scalars
    if vectors[1:]:
        raise InputError(
            r"two vectors stand side by side; write \cdot or \times between them, or a matrix in components"
        )
    if not vectors:
        return Product(tuple(scalars)) if scalars[1:] else scalars[0][1]
    return each(lambda part: Product(((1, part), *scalars)) if scalars else part, vectors[0])
