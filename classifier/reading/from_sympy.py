"""A SymPy expression in the input syntax. What its text would misrepresent is refused."""

import re
from typing import Any

from ..errors import InputError, excerpt

_NAME = re.compile(r"\\?\w+(_\{[\w+\- ]+\})?")


def sympy_text(value: Any) -> str:
    import sympy  # the caller has loaded it already

    value = value.as_expr() if isinstance(value, sympy.Poly) else value
    if not isinstance(value, sympy.Expr) or value.is_Matrix:
        raise InputError(f"{excerpt(value)} is not one expression")
    value = value.doit()
    for part in sympy.preorder_traversal(value):
        if part.is_Atom and part.is_number and not (part.is_Rational or part.is_Float):
            raise InputError(f"{part} is not a rational number; use a parameter in its place")
        if part.is_Float:
            refuse_rounded(str(part))
        if isinstance(part, sympy.Symbol) and not _NAME.fullmatch(part.name):
            raise InputError(f"the symbol '{excerpt(part.name)}' is no name; use letters, digits and _")
        if isinstance(part, sympy.core.function.AppliedUndef):
            if any(argument.has(sympy.Indexed, sympy.Function) for argument in part.args):
                raise InputError(f"{excerpt(part)} is an unknown function; write it out, with parameters")
            if not any(symbol.name in ("n", "t") for symbol in part.free_symbols):
                raise InputError(f"{excerpt(part)} is no field at a site, as u(n + 1) is")
        elif part.is_Function and not isinstance(part, sympy.exp | sympy.log | sympy.sinh | sympy.cosh):
            raise InputError(
                f"{excerpt(part)} cannot be recast in polynomial form; only exp(...) of sites can"
            )
    return str(value)


def refuse_rounded(text: str) -> None:
    """A float is read as it prints, which is not what was meant once it shows a rounding error."""
    if len(re.sub(r"\D", "", text.partition("e")[0]).strip("0")) >= 15:
        raise InputError(f'the float {text} is rounded; give an exact value, such as "1/3" or Fraction(1, 3)')
