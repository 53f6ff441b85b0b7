"""A density that the user gives, as the columns of a linear system: one for each unknown coefficient."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...algebra.ring import Coefficient, common_factor
from ...errors import InputError, excerpt
from ...lattice.building import lattice_with, member_expander, member_lattice
from ...lattice.expansion import ATOM, Atom, Expansion
from ...lattice.factoring import exact_quotient, factored
from ...lattice.input_syntax import as_text
from ...lattice.lattice import Lattice
from ...lattice.model import Model
from ...lattice.monomials import Terms, field_of, reduced, variables_of
from ...lattice.recast import over_one_denominator
from ...lattice.syntax import (
    Call,
    Node,
    Number,
    Power,
    Product,
    Sum,
    children,
    rebuilt,
    replaced,
)
from ..logarithms.arguments import anchored
from ..logarithms.system import Trial

KNOWN_PART = ""  # the name of the column that no unknown multiplies


class GivenDensity(NamedTuple):
    lattice: Lattice
    trials: dict[str, Trial]  # the density is the sum of name*trial, over the denominator
    arguments: list[Terms]
    denominator: Coefficient
    in_original_variables: bool


def trials_of(node: Node, unknowns: list[str], in_new_fields: bool, model: Model) -> GivenDensity:
    """`in_new_fields` says whether the density is written in the fields of the recast lattice."""
    lattice = member_lattice(model)
    marks: dict[str, Node] = {name: Call(name, Number(Fraction(1))) for name in unknowns}
    expander = member_expander(model)
    if in_new_fields:
        expander.fields = list(lattice.fields)
    values = [expander.expand(replaced(_with_logs_apart(node), marks))]
    atoms = list(expander.atoms)
    values += [atom.argument if atom.node.function == "log" else expander.constant(0) for atom in atoms]
    if not in_new_fields:
        lattice, values = lattice_with(model, expander, values)
    elif any(atom.node.function == "exp" for atom in atoms):
        raise InputError("write it either with exp(...) or with the fields that replace it, not both")
    # A logarithm of zero is no density.
    contents = [common_factor(v.terms.values()) for v in values[1:] if v.terms and lattice.parameters]
    lattice = replace(lattice, nonzero=(*lattice.nonzero, *expander.divisors, *contents))
    (terms,), denominator = over_one_denominator(values[:1])
    trials, arguments = _columns(terms, atoms, values[1:], unknowns, lattice)
    return GivenDensity(lattice, trials, arguments, denominator, bool(lattice.origins) and not in_new_fields)


def _with_logs_apart(node: Node) -> Node:
    """log(f/g) as log(f) - log(g), so that no field stands in a denominator."""
    match node:
        case Call("log", Product(factors)):
            return Sum(tuple((way, _with_logs_apart(Call("log", part))) for way, part in factors))
        case Call("log", Power(base, exponent)):
            return Product(((1, exponent), (1, _with_logs_apart(Call("log", base)))))
    return rebuilt(node, [_with_logs_apart(child) for child in children(node)])


def _columns(
    terms: Terms, atoms: list[Atom], insides: list[Expansion], unknowns: list[str], lattice: Lattice
) -> tuple[dict[str, Trial], list[Terms]]:
    size = len(lattice.parameters)
    trials = {name: Trial({}, {}) for name in [*unknowns, KNOWN_PART]}
    arguments: list[Terms] = []
    for monomial, value in terms.items():
        plain = tuple(x for x in monomial if field_of(x) < ATOM)
        numbers = [x - ATOM for x in monomial if field_of(x) >= ATOM]
        logs = [number for number in numbers if atoms[number].node.function == "log"]
        names = [atoms[number].node.function for number in numbers if number not in logs]
        if len(names) > 1:
            raise InputError(f"it must be linear in the unknown coefficients, but has {'*'.join(names)}")
        trial = trials[names[0] if names else KNOWN_PART]
        if not logs:
            trial.polynomial[plain] = value
            continue
        inside = insides[logs[0]].terms
        if plain or len(logs) > 1 or any(field_of(x) >= ATOM for x in variables_of(inside)):
            text = re.sub(r"(c_?[0-9]+)\(1\)", r"\1", as_text(atoms[logs[0]].node))  # without the marks
            raise InputError(
                f"{excerpt(text)} cannot be tested: a logarithm must be of a known "
                "polynomial, and be multiplied by a constant only"
            )
        for factor, power in factored(inside, size)[1]:
            # Shifts of one argument are merged only where their difference would have no polynomial flux.
            if exact_quotient(reduced(lattice.derivative(factor)), factor, size) is None:
                factor = next((other for other in arguments if anchored(other) == anchored(factor)), factor)
            number = arguments.index(factor) if factor in arguments else len(arguments)
            if number == len(arguments):
                arguments.append(factor)
            trial.logs[number] = trial.logs.get(number, 0) + power * value
    if unknowns and not any(trials[KNOWN_PART].polynomial) and not trials[KNOWN_PART].logs:
        del trials[KNOWN_PART]
    return trials, arguments
