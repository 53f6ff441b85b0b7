"""The formulas of a map in the input syntax."""

from collections.abc import Sequence
from typing import Any

import sympy

from ..syntax.building import bracketed
from ..syntax.printer import TIGHT, as_text, binding, with_step
from ..syntax.tree import Call, Node, shifted_node
from .conjugates import keeps_conjugates
from .forms import OwnFields
from .transformations import SITE, TIME, Expression, Transformation, sites_of

_SHORT = 200  # operations in a formula, up to which it is worth a search for a shorter one


def tidied(value: Expression) -> Expression:
    """The value with logarithms and exponentials cancelled, in the shortest of a few forms."""
    if value.has(sympy.log, sympy.exp) or any(not power.exp.is_Integer for power in value.atoms(sympy.Pow)):
        value = value.replace(sympy.log, lambda x: sympy.expand_log(sympy.log(sympy.factor(x)), force=True))
        value = value.replace(sympy.exp, lambda x: sympy.exp(sympy.expand(x)))
        value = value.replace(
            lambda x: x.is_Pow and not x.exp.is_Integer and not x.base.is_number, _factorwise
        )
    value = sympy.together(value) if sympy.count_ops(value) > _SHORT else value
    forms = [_factored(value), sympy.expand(value, power_exp=False, log=False)]
    return min((_joined_exponentials(form) for form in forms), key=sympy.count_ops)


def _factored(value: Expression) -> Expression:
    """Over the rational numbers, since SymPy can take hours to factor a short polynomial that holds i."""
    unit = sympy.Dummy()
    return sympy.factor(value.xreplace({sympy.I: unit})).xreplace({unit: sympy.I})


def _joined_exponentials(value: Expression) -> Expression:
    """With one exponential in each product, and u^a for exp(a*log(u))."""

    def power(exponent: Expression) -> Expression:
        logarithms = [x for x in sympy.Mul.make_args(exponent) if isinstance(x, sympy.log)]
        return (
            logarithms[0].args[0] ** (exponent / logarithms[0])
            if len(logarithms) == 1
            else sympy.exp(exponent)
        )

    return sympy.powsimp(value, combine="exp").replace(sympy.exp, power)


def _factorwise(power: Expression) -> Expression:
    """A power of a product as the product of the powers, unless that would only bring in a root of -1."""
    pairs = [factor.as_base_exp() for factor in sympy.Mul.make_args(sympy.factor(power.base))]
    if any(base.is_Rational and base < 0 for base, _ in pairs) and all(k == 1 for _, k in pairs):
        return power
    return sympy.Mul(*(base ** (k * power.exp) for base, k in pairs))


def written(value: Expression, names: Sequence[Node], step: int = 1, imaginary: str = "") -> str:
    """The value, given what each field is at n. The shift k stands for the site step*n + k."""
    texts: dict[Any, str] = {
        x: with_step(as_text(_enclosed(shifted_node(names[field], shift))), step)
        for x, (field, shift) in sites_of(value).items()
    }
    texts |= {SITE: "n", TIME: "t", sympy.I: imaginary or "sqrt(-1)", sympy.E: "exp(1)"}

    class Printer(sympy.StrPrinter):
        def _print(self, part: Any, **settings: Any) -> str:
            is_known = isinstance(part, sympy.Basic) and part in texts
            return texts[part] if is_known else str(super()._print(part, **settings))

    return str(Printer().doprint(value)).replace("**", "^")


def _enclosed(node: Node) -> Node:
    return node if binding(node) == TIGHT else bracketed(node)


def substitution(
    way: Transformation, source: OwnFields, target: OwnFields, imaginary: str = ""
) -> dict[str, str]:
    """Each of the user's fields of the target. Velocities follow from those, and conjugates mostly do."""
    lattice, found = target.lattice, {}
    is_real = keeps_conjugates(way, source, target)
    for field, origin in enumerate(lattice.field_origins[: lattice.n_fields]):
        if origin.kind == "field" and not (is_real and isinstance(origin.expression, Call)):
            image = way.pulled_back(target.meaning(field))
            found[as_text(origin.expression).replace("[n]", "")] = written(
                image, source.names, way.step, imaginary
            )
    return found
