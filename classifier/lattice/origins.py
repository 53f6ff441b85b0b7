"""What each field of a recast lattice stands for in the user's variables."""

from typing import Literal, NamedTuple

from ..calculus.monomials import Terms
from ..syntax.tree import Node


class Origin(NamedTuple):
    """A `potential` p is defined by y' = p[n+1] - p[n]. A `root` is a square root times its radicand's denominator."""

    kind: Literal["field", "velocity", "potential", "function", "root"]
    expression: Node  # the field at n, in the user's variables
    function: str = ""  # exp, tan and so on
    is_of_one_site: bool = True  # false for a function such as exp(y[n+1] - y[n])
    root: Node | None = None  # the square root as the user wrote it, which is the field over `below`
    below: Terms | None = None
