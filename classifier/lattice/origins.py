"""What the new fields and the new parameters of a lattice stand for, in the user's own terms."""

from typing import Literal, NamedTuple

from flint import fmpq

from ..algebra.ring import Coefficient, as_number
from ..calculus.monomials import Terms
from ..syntax.tree import Call, Node, Site

PI = ("pi", "Pi", "π")  # the names that mean the number, where a multiple of one is added to an angle


class Origin(NamedTuple):
    """A `potential` p is defined by y' = p[n+1] - p[n]. A `root` is a square root times its radicand's denominator."""

    kind: Literal["field", "velocity", "potential", "function", "root"]
    expression: Node  # the field at n, in the user's variables
    function: str = ""  # exp, tan and so on
    is_of_one_site: bool = True  # false for a function such as exp(y[n+1] - y[n])
    root: Node | None = None  # the square root as the user wrote it, which is the field over `below`
    below: Terms | None = None
    difference: Node | None = (
        None  # for a potential p: the velocity that p[n+1] - p[n] is, if it is no more than that
    )
    slope: fmpq | None = None  # the number k in a function such as exp(k*u[n])


def own_site(origin: Origin) -> Site | None:
    """The user's field, or its derivative, that is this field, its conjugate or its difference."""
    node = origin.difference or origin.expression
    node = node.argument if isinstance(node, Call) and node.function == "conj" else node
    return node if isinstance(node, Site) and origin.kind not in ("function", "root") else None


def integral_of(velocity: Node) -> Node:
    """The field, or its conjugate, whose time derivative this is."""
    if isinstance(velocity, Call):
        return Call(velocity.function, integral_of(velocity.argument))
    assert isinstance(velocity, Site)
    return Site(velocity.name, velocity.shift)


class ChosenRoot(NamedTuple):
    """A square root whose radicand has become a square. `root` is what is left of it, and `value` has the sign."""

    written: Node
    sign: int
    root: Node
    value: Node


class NamedConstant(NamedTuple):
    """A parameter that stands for a function of numbers and of the user's parameters. Its name is its formula.

    Constants of one `kind` and `key` differ only in their `step`: exp(d/2) has the step 1/2, and exp(d) the step 1.
    """

    name: str
    node: Node
    kind: str  # root, power, exp, cos, sin, log, solution, other, or generic for a constant of integration
    key: str
    step: fmpq
    base: Coefficient = 0  # of a root, a power or a logarithm, in the earlier parameters

    @property
    def is_exponential(self) -> bool:
        """Whether it is never zero, as exp(d) and 2^p are."""
        return self.kind == "exp" or (self.kind == "power" and as_number(self.base) is not None)
