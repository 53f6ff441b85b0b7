"""The note on an invariant. It offers a constraint only if the family accepts that constraint."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import lcm, prod
from typing import NamedTuple

from ...errors import InputError
from ...findings.records import BranchRecord, FamilyRecord, MemberRecord
from ...findings.saved import Saved
from ...lattice.recast.building import member_lattice
from ...reading.description import describe
from ...reading.notation.parser import parse_saved
from ...syntax.printer import as_text
from ...syntax.tree import ONE, Call, Node, Number, Power, Product, Sum, calls, has_fields

_LONGEST = 400  # characters of an invariant, beyond which no constraint is tried
_MOST_NONLINEAR = 6  # conditions of its branch, likewise: reading them splits them into prime ideals again
_NONLINEAR = re.compile(r"[^\W\d]\w*[*^]")  # a parameter in a product or a power
_VALUES = (1, 2)  # the second is for a lattice that is singular at the first


class Invariant(NamedTuple):
    """A function that is constant at each site, on one branch of one member."""

    text: str
    conditions: tuple[str, ...]  # of the branch, as equations
    values: tuple[tuple[str, str], ...]  # of the member's grid parameters

    @classmethod
    def of(cls, member: MemberRecord, branch: BranchRecord) -> "Invariant":
        conditions = tuple(f"{poly} = 0" for poly in branch["conditions"])
        return cls(branch["invariant"], conditions, tuple(member["values"].items()))


def invariant_note(saved: Saved, invariant: Invariant) -> str:
    note = f"{invariant.text} is constant at each site, which makes densities cheap."
    if sum(bool(_NONLINEAR.search(text)) for text in invariant.conditions) > _MOST_NONLINEAR:
        return note
    family = saved.heading["family"]
    given = family.get("constraints", [])
    for equation in _equations(saved, invariant.text):
        added = [*invariant.conditions, equation]
        if _is_accepted(family, [*given, *added], dict(invariant.values)):
            line = f"constraints = {json.dumps([*given, *added], ensure_ascii=False)}"
            place = "in place of the family file's own" if given else "at the top of the family file"
            flags = " ".join(f"--set {name}={value}" for name, value in invariant.values)
            other = (
                f", and run it with {flags}"
                if flags
                else f', or end the equations with "; {"; ".join(added)}"'
            )
            return f"{note} To search modulo its value, put {line} {place}{other}."
    return note


def _is_accepted(family: FamilyRecord, constraints: list[str], values: Mapping[str, str]) -> bool:
    return _is_read(
        json.dumps({**family, "constraints": constraints, "set": {**family.get("set", {}), **values}})
    )


@lru_cache(maxsize=256)  # each output, and each try at a page, asks again
def _is_read(keys: str) -> bool:
    with suppress(InputError):
        member_lattice(describe(json.loads(keys), {}).model)
        return True
    return False


def _equations(saved: Saved, text: str) -> Iterator[str]:
    """Equations that fix the value of an invariant, with no logarithm and no field in a denominator."""
    if len(text) > _LONGEST:
        return
    with suppress(InputError):
        node = parse_saved(text, saved.heading.get("fields", []))
        powers = list(_exponentiated(node) if calls(node, "log") else _factors(node))
        scale = lcm(*(exponent.denominator for exponent, _ in powers))
        top, bottom = (
            [_power(base, side * scale * exponent) for exponent, base in powers if side * exponent > 0]
            for side in (1, -1)
        )
        for value in _VALUES:
            yield f"{_product(top)} = {_product([Number(Fraction(value)), *bottom])}"


def _power(base: Node, exponent: Fraction) -> Node:
    return base if exponent == 1 else Power(base, Number(exponent))


def _product(factors: list[Node]) -> str:
    factors = [factor for factor in factors if factor != ONE] or [ONE]
    return as_text(Product(tuple((1, factor) for factor in factors)) if factors[1:] else factors[0])


def _factors(node: Node) -> list[tuple[Fraction, Node]]:
    """The factors that hold fields, each after its exponent, which is 1 or -1."""
    parts = node.factors if isinstance(node, Product) else ((1, node),)
    return [(Fraction(way), part) for way, part in parts if has_fields(part)]


def _exponentiated(node: Node) -> list[tuple[Fraction, Node]]:
    """The factors of exp(node), each after its exponent: log(u)/2 - log(v) gives 1/2 with u, and -1 with v."""
    match node:
        case Sum(terms):
            return [(sign * power, base) for sign, term in terms for power, base in _exponentiated(term)]
        case Call("log", argument):
            return _factors(argument)
        case Product(factors):
            number = prod(part.value**way for way, part in factors if isinstance(part, Number) and part.value)
            others = [(way, part) for way, part in factors if not isinstance(part, Number)]
            if len(others) == 1 and others[0][0] == 1:
                return [(number * power, base) for power, base in _exponentiated(others[0][1])]
    return [(Fraction(1), Call("exp", node))]
