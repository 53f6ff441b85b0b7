"""The syntax tree of an expression. It is data: nothing in it is ever run as code."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias


@dataclass(frozen=True)
class Number:
    value: Fraction  # not negative


@dataclass(frozen=True)
class Name:
    """A parameter, or the index of a sum."""

    name: str


@dataclass(frozen=True)
class Site:
    """The field `name` at n + shift, differentiated `order` times in t."""

    name: str
    shift: "Sum"
    order: int = 0


@dataclass(frozen=True)
class Periodic:
    """The coefficient `name` at n + shift. Only the reader sees it: a `Model` is written on its cell."""

    name: str  # ALTERNATING for (-1)^n
    shift: "Sum"


@dataclass(frozen=True)
class Sum:
    terms: tuple[tuple[int, "Node"], ...]  # each with its sign, 1 or -1


@dataclass(frozen=True)
class Product:
    factors: tuple[tuple[int, "Node"], ...]  # each with 1 to multiply, or -1 to divide


@dataclass(frozen=True)
class Power:
    base: "Node"
    exponent: "Node"


@dataclass(frozen=True)
class Call:
    # exp, log, sqrt, conj, abs, atan, one of the circular and hyperbolic functions, or `positive` for max(x, 0)
    function: str
    argument: "Node"


@dataclass(frozen=True)
class Applied:
    """A function of the user's own, differentiated `order` times by its argument."""

    function: str
    argument: "Node"
    order: int = 0


@dataclass(frozen=True)
class Loop:
    function: str  # sum or prod
    body: "Node"
    index: str
    low: "Node"
    high: "Node"


Node: TypeAlias = Number | Name | Site | Periodic | Sum | Product | Power | Call | Applied | Loop


ZERO, ONE = Number(Fraction(0)), Number(Fraction(1))
ALTERNATING = "-1"
IMAGINARY_UNIT = Call("sqrt", Sum(((-1, ONE),)))


def shift_by(shift: int) -> Sum:
    return Sum(((1 if shift > 0 else -1, Number(Fraction(abs(shift)))),) if shift else ())


def site_at(name: str, shift: int = 0, order: int = 0) -> Site:
    return Site(name, shift_by(shift), order)


def children(node: Node) -> list[Node]:
    match node:
        case Sum(parts) | Product(parts):
            return [part for _, part in parts]
        case Site(_, child) | Periodic(_, child) | Call(_, child) | Applied(_, child):
            return [child]
        case Power(base, exponent):
            return [base, exponent]
        case Loop(_, body, _, low, high):
            return [body, low, high]
    return []


def walk(node: Node) -> Iterator[Node]:
    """The node and everything below it."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        stack += children(node)


def free_names(node: Node) -> set[str]:
    """The names that no sum or product around them binds."""
    match node:
        case Name(name):
            return {name}
        case Loop(_, body, index, low, high):
            return (free_names(body) - {index}) | free_names(low) | free_names(high)
    return set().union(*map(free_names, children(node)))


def calls(node: Node, *functions: str) -> list[Call]:
    return [part for part in walk(node) if isinstance(part, Call) and part.function in functions]


def conjugated_in(nodes: Iterable[Node]) -> set[str]:
    marked = (part for node in nodes for call in calls(node, "conj", "abs") for part in walk(call))
    return {part.name for part in marked if isinstance(part, Site)}


def sites_in(node: Node) -> Iterator[Site]:
    return (part for part in walk(node) if isinstance(part, Site))


def has_fields(node: Node) -> bool:
    return any(sites_in(node))


def rebuilt(node: Node, parts: list[Node]) -> Node:
    """The node with `parts` in place of its children."""
    match node:
        case Sum(marked) | Product(marked):
            return type(node)(tuple((mark, part) for (mark, _), part in zip(marked, parts, strict=True)))
        case Site() | Periodic():
            assert isinstance(parts[0], Sum)
            return replace(node, shift=parts[0])
        case Power():
            return Power(*parts)
        case Call() | Applied():
            return replace(node, argument=parts[0])
        case Loop(function, _, index):
            return Loop(function, parts[0], index, *parts[1:])
    return node


def replaced(node: Node, values: Mapping[str, Node]) -> Node:
    """The node with `values` in place of the free names that have one."""
    match node:
        case Name(name):
            return values.get(name, node)
        case Loop(_, body, index, low, high):
            inner = {name: value for name, value in values.items() if name != index}
            return rebuilt(node, [replaced(body, inner), replaced(low, values), replaced(high, values)])
    return rebuilt(node, [replaced(child, values) for child in children(node)])


def value_of(node: Node) -> Fraction | None:
    """The value of a shift that is written with numbers and their quotients."""
    match node:
        case Number(value):
            return value
        case Product(((1, Number(top)), (-1, Number(bottom)))) if bottom:
            return top / bottom
        case Sum(terms):
            values = [sign * part for sign, term in terms if (part := value_of(term)) is not None]
            return sum(values, Fraction(0)) if len(values) == len(terms) else None
    return None


def steps_of(shift: Sum) -> int | None:
    """The value of a shift, if that is a whole number."""
    value = value_of(shift)
    return int(value) if value is not None and value.denominator == 1 else None


def shifted_node(node: Node, steps: int) -> Node:
    return shifted_by(node, shift_by(steps))


def shifted_by(node: Node, shift: Sum) -> Node:
    """The node with every site moved by a shift, which may hold the index of a sum."""
    if not isinstance(node, Site | Periodic):
        return rebuilt(node, [shifted_by(child, shift) for child in children(node)])
    total = Sum(node.shift.terms + shift.terms)
    return replace(node, shift=total if (steps := steps_of(total)) is None else shift_by(steps))
