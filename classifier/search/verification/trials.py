"""A density that the user gives, as the columns of a linear system: one for each unknown coefficient."""

import re
from dataclasses import replace

from ...algebra.ring import common_factor
from ...calculus.monomials import Expansion, field_of
from ...errors import InputError, excerpt
from ...lattice.model import Model
from ...lattice.recast.building import member_with, with_expander
from ...lattice.recast.draft import Draft
from ...lattice.recast.expansion import ADDITIVE, ATOM, POWER, RECIPROCAL, SOLUTION, Expander
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ...syntax.tree import (
    ONE,
    Call,
    Node,
    Power,
    Product,
    Sum,
    calls,
    children,
    has_fields,
    rebuilt,
    replaced,
)
from .system import KNOWN_PART, Trials


def trials_of(node: Node, unknowns: list[str], in_new_fields: bool, model: Model, limit: int) -> Trials:
    """`in_new_fields` says whether the density is written in the fields of the recast lattice."""
    marked = replaced(node, {name: Call(name, ONE) for name in unknowns})
    is_linear = _is_linear_in_logs(marked)
    marked = _with_logs_apart(marked) if is_linear else marked

    def build(expander: Expander) -> Trials:
        if in_new_fields:
            lattice = member_with(model, expander).lattice
            expander.fields = list(lattice.fields)
            density = expander.expand(marked)
        else:
            lattice, (density,) = member_with(model, expander, [marked])
        draft = Draft(expander, {}, [density], {})
        if in_new_fields and (draft.atoms("sqrt", POWER, SOLUTION, *ADDITIVE) or calls(node, "conj", "abs")):
            raise InputError(
                "write it either with the functions of the equations or with the fields that replace them"
            )
        arguments = [expander.atom_at(x).argument for x in draft.atoms("log")]
        _refuse_nesting(draft, unknowns)
        # A logarithm of zero is no density.
        contents = [common_factor(value.terms.values()) for value in arguments if lattice.parameters]
        lattice = replace(lattice, nonzero=(*lattice.nonzero, *expander.divisors, *contents))
        writer, parts = (
            Writer(lattice, bool(lattice.origins) and not in_new_fields),
            _parts(expander, density, unknowns),
        )
        return Trials(writer, expander, parts, is_linear, limit)

    return with_expander(model, 0, build)


def _is_linear_in_logs(node: Node) -> bool:
    if not calls(node, "log") or (isinstance(node, Call) and node.function == "log"):
        return True
    if isinstance(node, Product):
        moving = [(way, part) for way, part in node.factors if has_fields(part) or calls(part, "log")]
        return len(moving) == 1 and moving[0][0] > 0 and _is_linear_in_logs(moving[0][1])
    return not isinstance(node, Power | Call) and all(map(_is_linear_in_logs, children(node)))


def _with_logs_apart(node: Node) -> Node:
    """log(f/g) as log(f) - log(g), so that no field stands in a denominator."""
    match node:
        case Call("log", Product(factors)):
            return Sum(tuple((way, _with_logs_apart(Call("log", part))) for way, part in factors))
        case Call("log", Power(base, exponent)):
            return Product(((1, exponent), (1, _with_logs_apart(Call("log", base)))))
    return rebuilt(node, [_with_logs_apart(child) for child in children(node)])


def _refuse_nesting(draft: Draft, unknowns: list[str]) -> None:
    for atom in map(draft.expander.atom_at, draft.atoms()):
        inner = [*unknowns, *["log", "atan"] * (atom.function != RECIPROCAL)]
        if inner and draft.atoms(*inner, within=[atom.argument]):
            text = re.sub(r"(c_?[0-9]+)\(1\)", r"\1", as_text(atom.node))  # without the marks
            raise InputError(
                f"{excerpt(text)} cannot be tested: it holds an unknown coefficient, or another logarithm"
            )


def _parts(expander: Expander, density: Expansion, unknowns: list[str]) -> dict[str, Expansion]:
    """What each unknown multiplies, and last the known part."""
    parts = {name: Expansion({}, density.denominator) for name in [*unknowns, KNOWN_PART]}
    for monomial, value in density.terms.items():
        marks = [x for x in monomial if field_of(x) >= ATOM and expander.atom_at(x).function in unknowns]
        names = [expander.atom_at(x).function for x in marks]
        if len(names) > 1:
            raise InputError(f"it must be linear in the unknown coefficients, but has {'*'.join(names)}")
        parts[names[0] if names else KNOWN_PART].terms[tuple(x for x in monomial if x not in marks)] = value
    if unknowns and not any(parts[KNOWN_PART].terms):
        del parts[KNOWN_PART]
    return parts
