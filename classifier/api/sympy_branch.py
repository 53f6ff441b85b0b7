"""A branch as SymPy expressions, and the branch on which a point lies."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from ..errors import InputError, excerpt, located, suggestion
from ..findings.records import BranchRecord, MemberRecord, RecursionRecord
from ..findings.saved import Saved
from ..findings.structures import MatrixRecord, OperatorTerm
from ..reading.family.values import exact
from ..reading.formats.saved_branch import family_of_branch
from ..reading.lexis.names import plain_name
from ..report.digest import facts
from ..syntax.tree import Number
from .expressions import difference, saved_expression, to_sympy
from .family import Family
from .point import BranchSource
from .ring import PeriodicChain

__all__ = ["Branch"]


@dataclass(frozen=True)
class Branch:
    """One branch of a result, in SymPy.

    A parameter is `Symbol(name)`, and a field at a site is `IndexedBase(name)[Symbol("n") + k]`. `values` are the
    member's grid values, and each of `conditions` is zero. `ranks`, `densities` and `fluxes` are in the same order.
    The operators, pairs and maps are laid out as in results.json, with SymPy expressions and matrices for text.
    `function_equations` and `function_forms` are each an `Eq` in `Function(name)(Symbol("x"))`.
    """

    member: int
    branch: int
    values: dict[str, Any]
    verdict: str
    counts: dict[str, int]
    conditions: list[Any]
    ranks: list[Any]
    densities: list[Any]
    fluxes: list[Any]
    symmetries: list[dict[str, Any]]  # each field's flow
    recursion_operators: list[dict[str, Any]] = field(default_factory=list)
    maps: list[dict[str, Any]] = field(default_factory=list)
    lax_pairs: list[dict[str, Any]] = field(default_factory=list)
    hamiltonian_structures: list[dict[str, Any]] = field(default_factory=list)
    recursion_quotients: list[dict[str, Any]] = field(default_factory=list)
    lax_search: str = ""  # what was tried
    hamiltonian_search: str = ""
    function_equations: list[Any] = field(default_factory=list, kw_only=True)
    function_forms: list[Any] = field(default_factory=list, kw_only=True)
    lattice: dict[str, Any] = field(default_factory=dict, kw_only=True)  # each field's rate
    solved: list[Any] = field(default_factory=list, kw_only=True)  # the conditions, each as an `Eq`
    known_as: str = field(default="", kw_only=True)
    formal: dict[str, Any] = field(default_factory=dict, kw_only=True)
    _source: BranchSource | None = field(default=None, repr=False, compare=False)

    def __getattr__(self, key: str) -> Any:
        """Any other key of a branch in results.json is as it stands there, or None if this branch lacks it."""
        if key not in BranchRecord.__annotations__:
            raise AttributeError(f"a Branch has no attribute '{key}'")
        return deepcopy(self._source.branch.get(key)) if self._source else None

    def family(self) -> Family:
        """The lattice of this branch alone, for more ranks, a Lax pair or a comparison.

        >>> from classifier import scan
        >>> branch = scan("toda-parameterised", ranks=3, jobs=1).branch_at({"alpha": 1, "beta": 1})
        >>> scan(branch.family(), ranks=7, jobs=1).branch(0).ranks
        [1, 2, 3, 4, 5, 6, 7]
        """
        if self._source is None:
            raise InputError("only a branch that a result gives has a family")
        return Family(**family_of_branch(*self._source, self.branch))

    def on_ring(self, size: int, values: Mapping[Any, Any] | None = None) -> PeriodicChain:
        """NumPy functions for the lattice and its integrals on a ring of `size` sites, to check a simulation.

        `values` fixes the parameters that are still free, and the branch's conditions give the others. A value may be
        any number, a float too. A periodic coefficient may be given as the list of its values.

        >>> from classifier import scan
        >>> ring = scan("volterra", ranks=2, jobs=1).branch(0).on_ring(3)
        >>> ring.rate(0, [1, 2, 4]), ring.integrals([1, 2, 4])
        (array([-2.,  6., -4.]), array([ 7. , 24.5]))
        """
        if self._source is None:
            raise InputError("only a branch that a result gives can be put on a ring")
        if "function_equations" in self._source.branch:
            raise InputError(
                "a ring needs each function as a formula; put one of this branch in the equations, and scan"
            )
        return PeriodicChain(self._source, size, {} if values is None else values)


def branch_of(saved: Saved, index: int, number: int) -> Branch:
    if not 0 <= index < len(saved.members) or not 0 <= number < len(saved.members[index]["branches"]):
        raise InputError(f"there is no branch {number} of member {index}; see the table of branches")
    member = saved.members[index]
    branch = member["branches"][number]

    maps = branch.get("maps", [])
    fields = facts.fields_of(saved, member).union(*(entry["lattice"] for entry in maps))

    def read(text: str) -> Any:
        return saved_expression(saved.heading, text, fields)

    def equation(text: str) -> Any:
        return sympy.Eq(
            *(saved_expression(saved.heading, side) for side in text.split(" = ")), evaluate=False
        )

    def each(texts: Mapping[str, str]) -> dict[str, Any]:
        return {name: read(text) for name, text in texts.items()}

    def local(terms: list[OperatorTerm]) -> list[dict[str, Any]]:
        return [{**term, "coefficient": read(term["coefficient"])} for term in terms]

    def matrix(rows: MatrixRecord) -> Any:
        return sympy.ImmutableMatrix([[*map(read, row)] for row in rows])

    def operator(record: RecursionRecord) -> dict[str, Any]:
        return {
            "local": local(record["local"]),
            "nonlocal": [
                {"left": each(term["left"]), "right": each(term["right"])} for term in record["nonlocal"]
            ],
            "applied_to": each(record["applied_to"]),
            "gives": each(record["gives"]),
        }

    return Branch(
        index,
        number,
        each(member["values"]),
        branch["verdict"],
        dict(branch["counts"]),
        [read(text) for text in branch["conditions"]],
        [read(law["rank"]) for law in branch["densities"]],
        [read(law["density"]) for law in branch["densities"]],
        [read(law["flux"]) for law in branch["densities"]],
        [each(symmetry["flow"]) for symmetry in branch.get("symmetries", [])],
        [*map(operator, branch.get("recursion_operators", []))],
        [
            {**entry, "substitution": each(entry["substitution"]), "lattice": each(entry["lattice"])}
            for entry in maps
        ],
        [
            {**pair, "spectral": read(pair["spectral"]), "U": matrix(pair["U"]), "V": matrix(pair["V"])}
            for pair in branch.get("lax_pairs", [])
        ],
        [
            {**entry, "operator": local(entry["operator"]), "hamiltonian": read(entry["hamiltonian"])}
            for entry in branch.get("hamiltonian_structures", [])
        ],
        [
            {**entry, "numerator": local(entry["numerator"]), "denominator": local(entry["denominator"])}
            for entry in branch.get("recursion_quotients", [])
        ],
        branch.get("lax_search", ""),
        branch.get("hamiltonian_search", ""),
        BranchSource(saved.heading, member, branch),
        lattice=each(branch.get("lattice", {})),
        solved=[*map(equation, facts.conditions_of(branch))],
        known_as=branch.get("known_as", ""),
        formal={**branch.get("formal", {})},
        function_equations=[*map(equation, branch.get("function_equations", []))],
        function_forms=[*map(equation, branch.get("function_forms", []))],
    )


def branch_at(saved: Saved, point: Mapping[Any, Any]) -> Branch:
    """Among the smallest branches that hold the point, the one with most densities has the point's counts."""
    grid, names = list(saved.members[0]["values"]), saved.heading.get("parameters")
    if saved.functions:
        raise InputError(
            "a point of this class needs its unknown functions too; see each branch's function_equations"
        )
    if not isinstance(point, Mapping):
        raise InputError(f"expected names with values, as in {{'a': 1}}, but found {excerpt(repr(point))}")
    values = {}
    for key, value in point.items():
        name = plain_name(str(key))
        if names is not None and name not in (*grid, *names):
            raise InputError(f"there is no parameter '{excerpt(name)}'{suggestion(name, [*grid, *names])}")
        with located(name):
            values[name] = _algebraic(value)
    if missing := [name for name in (*grid, *(names or ())) if name not in values]:
        raise InputError(f"the point needs a value for {', '.join(missing)}")
    wanted = {name: str(values[name]) for name in grid}
    index, member = next(((i, m) for i, m in enumerate(saved.members) if m["values"] == wanted), (0, None))
    if member is None:
        raise InputError(f"{', '.join(facts.assignments(wanted))} is not on the grid")
    if not member["branches"]:
        raise InputError(f"that member is {member['status']}: {member.get('reason')}")
    for text in member.get("nonzero", []):
        if _vanishes(saved, text, values):
            raise InputError(f"the point was not searched, as {text} must not be zero")
    branches = member["branches"]
    holding = [
        k
        for k, branch in enumerate(branches)
        if all(_vanishes(saved, text, values) for text in branch["conditions"])
    ]
    if not holding:
        raise InputError("the point was not searched, as it does not satisfy the constraints")
    if saved.is_classification:  # a linear lattice may lie in a survivor's closure, and is no survivor
        holding = [k for k in holding if branches[k]["verdict"] == "degenerate"] or holding
    larger = {edge["branch"] for k in holding for edge in branches[k].get("inside", [])}
    number = max((k for k in holding if k not in larger), key=lambda k: _standing(branches, k))
    if branches[number]["verdict"] == "excluded" and _may_be_open(saved, member, values):
        raise InputError("the run is unfinished, and may not have settled this point; let it finish")
    return branch_of(saved, index, number)


def _may_be_open(saved: Saved, member: MemberRecord, values: Mapping[str, Any]) -> bool:
    """Whether a point may lie in a part of the member that an unfinished classification has not settled."""
    return bool(member.get("open_reaches")) or any(
        all(_vanishes(saved, difference(text), values) for text in entry["conditions"])
        for entry in member.get("open", [])
    )


def _algebraic(value: Any) -> Any:
    if isinstance(value, sympy.Basic) and value.is_number and not value.has(sympy.Float):
        return value
    return to_sympy(Number(exact(value)))


def _vanishes(saved: Saved, text: str, values: Mapping[str, Any]) -> bool:
    value = sympy.expand(
        saved_expression(saved.heading, text).xreplace({sympy.Symbol(k): v for k, v in values.items()})
    )
    answer = value.equals(0)
    if answer is None:
        raise InputError(f"SymPy cannot tell whether {text} is zero at this point")
    return bool(answer)


def _standing(branches: list[BranchRecord], number: int) -> list[Any]:
    """Counts from the lowest rank up, then symmetries, then logarithms: the order that the search uses."""
    branch = branches[number]
    counts = branch["counts"] | {"0": branch["counts"].get("0", 0) - facts.logs_of(branch)}
    lists = [
        sorted(((-Fraction(rank), count) for rank, count in table.items() if count), reverse=True)
        for table in (counts, branch.get("symmetry_counts", {}))
    ]
    return [*lists, facts.logs_of(branch)]
