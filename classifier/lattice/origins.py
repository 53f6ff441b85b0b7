"""What each field of a recast lattice stands for in the user's variables."""

from typing import Literal, NamedTuple

from flint import fmpq

from ..calculus.monomials import Terms
from ..syntax.tree import Call, Node, Site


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
