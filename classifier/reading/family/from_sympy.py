"""A SymPy expression or equation in the input syntax. What its text would misrepresent is refused."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...errors import InputError, excerpt
from ..lexis.names import function_named
from .floats import float_text

_NAME = re.compile(r"\\?\w+(_\{[\w+\- ]+\})?")


def sympy_text(value: Any) -> str:
    import sympy  # the caller has loaded it already

    if isinstance(value, sympy.Eq):
        times = {x for d in value.atoms(sympy.Derivative) for x in d.variables if _is_time(d, x)}
        sides = (side.xreplace(dict.fromkeys(times, sympy.Symbol("t"))) for side in value.args)
        return " = ".join(map(sympy_text, sides))
    value = value.as_expr() if isinstance(value, sympy.Poly) else value
    if not isinstance(value, sympy.Expr) or value.is_Matrix:
        cause = "; SymPy has already decided that equation, so write it with Derivative(u[n], t)"
        raise InputError(
            f"{excerpt(value)} is not one expression{cause * (value in (sympy.true, sympy.false))}"
        )
    if not value.is_commutative and any(
        x.is_commutative is False for x in value.atoms(sympy.Symbol, sympy.Function, sympy.Indexed)
    ):
        raise InputError(
            f"{excerpt(value)} has factors that do not commute; only commuting fields are searched"
        )
    # SymPy would take the time derivative of u[n] to be zero, so each is hidden from it.
    held = {
        d: sympy.Dummy() for d in value.atoms(sympy.Derivative) if any(_is_time(d, x) for x in d.variables)
    }
    value = value.xreplace(held)
    value = (
        value.replace(lambda part: isinstance(part, sympy.Derivative), lambda part: part.doit())
        if held
        else value.doit()
    )
    texts = {mark: f"({_derivative_text(d)})" for d, mark in held.items()}
    for part in sympy.preorder_traversal(value):
        if part not in texts and (text := _checked(part)):
            texts[part] = text

    class Writer(sympy.StrPrinter):
        def _print(self, part: Any, **settings: Any) -> str:
            is_known = isinstance(part, sympy.Basic) and part in texts
            return texts[part] if is_known else str(super()._print(part, **settings))

    return str(Writer().doprint(value))


def refuse_two_times(equations: Mapping[Any, Any]) -> None:
    """Where no left side names the time, it is t or tau."""
    given = [part for pair in equations.items() for part in pair if hasattr(part, "free_symbols")]
    if not given:
        return
    import sympy

    times = {
        str(x) for part in given for d in part.atoms(sympy.Derivative) for x in d.variables if _is_time(d, x)
    }
    if any(isinstance(key, str) and not isinstance(equations[key], sympy.Eq) for key in equations):
        times |= set() if times & {"tau", "τ"} else {"t"}
    if len(times) > 1:
        raise InputError(f"there are derivatives by {' and '.join(sorted(times))}; only one time is read")


def _is_time(derivative: Any, x: Any) -> bool:
    """Whether it is by t, or by a symbol that is neither a site's index nor written out in the expression."""
    import sympy

    fields = derivative.expr.atoms(sympy.Indexed, sympy.core.function.AppliedUndef)
    sites = {
        y for field in fields for y in (field.indices if field.is_Indexed else field.args)[0].free_symbols
    }
    written = derivative.expr.xreplace({field: sympy.Dummy() for field in fields}).free_symbols
    if x in sites and x.name != "t":
        raise InputError(f"{excerpt(derivative)} is a derivative by the site; write a difference")
    return bool(isinstance(x, sympy.Symbol) and (x.name == "t" or x not in written))


def _derivative_text(derivative: Any) -> str:
    import sympy

    times = [x for x in derivative.variables if _is_time(derivative, x)]
    if len(set(times)) > 1:
        raise InputError(f"{excerpt(derivative)} has derivatives by two times")
    inner = derivative.expr.xreplace({times[0]: sympy.Symbol("t")})
    for x in derivative.variables:
        inner = inner if x in times else sympy.Derivative(inner, x)
    return f"({sympy_text(inner)})" + "'" * len(times)


def _checked(part: Any) -> str | None:
    """The text of a part that SymPy would print in another way than it is read here."""
    import sympy

    if part is sympy.I:
        return "sqrt(-1)"
    if part.is_Float:
        return float_text(part)
    if part.is_Atom and part.is_number and not part.is_Rational:
        raise InputError(f"{part} is not an algebraic number; use a parameter in its place")
    if isinstance(part, sympy.Symbol) and not _NAME.fullmatch(part.name):
        raise InputError(f"the symbol '{excerpt(part.name)}' is no name; use letters, digits and _")
    if isinstance(part, sympy.core.function.AppliedUndef):
        if any(argument.has(sympy.Indexed, sympy.Function) for argument in part.args):
            raise InputError(f"{excerpt(part)} is an unknown function; write it out, with parameters")
        if not any(re.fullmatch("[i-nt]", symbol.name) for symbol in part.free_symbols):
            raise InputError(f"{excerpt(part)} is no field at a site, as u(n + 1) is")
    elif isinstance(part, sympy.Derivative | sympy.Integral | sympy.Subs) or (
        part.is_Function and not function_named(type(part).__name__)
    ):
        raise InputError(f"{excerpt(part)} is not read; write it out")
    return None


def unused_assumptions(values: Iterable[Any]) -> Iterator[str]:
    found = set()
    for value in (value for value in values if hasattr(value, "free_symbols")):
        import sympy

        for part in value.atoms(sympy.Symbol, sympy.IndexedBase, sympy.core.function.AppliedUndef):
            if (
                part.name not in ("n", "t")
                and not part.is_Dummy
                and any(
                    getattr(part, f"is_{what}") is not None
                    for what in ("real", "integer", "zero", "positive", "negative")
                )
            ):
                found.add(part.name)
    if found:
        yield (
            f"SymPy's assumptions on {', '.join(sorted(found))} are not used: values range over the complex numbers. "
            "Use nonzero or constraints, or filter the result."
        )
