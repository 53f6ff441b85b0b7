"""Testing a density, a Lax matrix, a symmetry or a map of the user's own."""

import logging
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, overload

from ..errors import InputError, located
from ..findings.verification import FormulaVerification, LaxVerification, Verification
from ..lattice.recast.building import fields_for_expressions, in_own_fields
from ..reading.description import Description, require_one_member
from ..reading.family.assignments import read_right_sides, require_each_field, right_sides
from ..reading.family.cells import written_in_full
from ..reading.family.density import read_density
from ..reading.family.expressions import new_names, unknown_coefficients
from ..reading.family.matrix import read_matrix
from ..reading.family.values import expression_text
from ..reading.notation.definitions import Shorthands
from ..study.subject import Study
from ..syntax.tree import Node, calls, free_names
from ..timing import step
from .compare import with_shared_values
from .family import FamilyLike, described, options_of

if TYPE_CHECKING:
    from ..comparison.given import Given

__all__ = ["verify"]

log = logging.getLogger(__name__)


@overload
def verify(
    family: FamilyLike, density: Any = None, *, set: Mapping[Any, Any] | None = None, lax: None = None
) -> Verification: ...
@overload
def verify(
    family: FamilyLike, *, set: Mapping[Any, Any] | None = None, lax: str | Iterable[Any]
) -> LaxVerification: ...
@overload
def verify(
    family: FamilyLike, *, set: Mapping[Any, Any] | None = None, symmetry: Any
) -> FormulaVerification: ...
@overload
def verify(
    family: FamilyLike, *, set: Mapping[Any, Any] | None = None, map: Any, to: FamilyLike
) -> FormulaVerification: ...
def verify(
    family: FamilyLike,
    density: Any = None,
    *,
    set: Mapping[Any, Any] | None = None,
    lax: Any = None,
    symmetry: Any = None,
    map: Any = None,
    to: FamilyLike | None = None,
) -> Verification | LaxVerification | FormulaVerification:
    """Test `density`, which may have fractions, roots, logarithms and unknown coefficients c1, c2, ...

    By default it is the one that the family's file gives, as `density` or `formrho`. The answer is true, as is its
    `conserved`, if the density is conserved for general parameters. It has `flux`, `leftover` and `solutions`. Each
    solution has `conditions`, `solved`, `coefficients`, `density`, `flux` and `trivial`. Expressions are text in the
    input syntax.

    >>> verify("toda", "u[n]^2/2 + v[n]").flux
    'u[n]*v[n-1]'
    >>> verify("toda-parameterised", "c1*u[n]^2 + v[n]").solutions[0].conditions
    ['alpha*beta - 1']

    With `lax`, a matrix U as text, nested lists or a SymPy matrix, it finds V with dU/dt = V[n+1]*U - U*V instead.
    That answer is true for a true pair at general parameters. It has `holds`, `fake`, `partial`, `V`,
    `integrals`, and `solutions`, each with its `conditions`.

    >>> verify("volterra", lax="[[z, u[n]], [-1, 0]]").V
    [['z^2 + u[n]', 'z*u[n]'], ['-z', 'u[n-1]']]

    A `symmetry`, or a `map` to the family `to`, has an expression for each field, as text or in a dictionary.

    >>> verify("u' = u[n]*(u[n+1] - u[n-1])", symmetry="u = u[n] + t*u[n]*(u[n+1] - u[n-1])").holds
    True
    >>> verify("w' = w[n]^2*(w[n+1] - w[n-1])", map="u = k*w[n]*w[n+1]", to="volterra").solutions[0].coefficients
    {'k': '1'}
    """
    require_one_kind(density, lax, symmetry, map, to)
    if to is not None:
        source, target = with_shared_values([described(family), described(to)], set or {})
        return verify_map(source, target, map)
    if symmetry is not None:
        return verify_symmetry(described(family, set), symmetry)
    if lax is not None:
        return verify_lax(described(family, set), lax)
    return verify_described(described(family, set), density)


def require_one_kind(density: Any, lax: Any, symmetry: Any, substitution: Any, to: Any) -> None:
    kinds = {"a density": density, "a Lax matrix": lax, "a symmetry": symmetry, "a map": substitution}
    if len(given := [kind for kind, value in kinds.items() if value is not None]) > 1:
        raise InputError(f"give {given[0]} or {given[1]} to test, not both")
    if (substitution is None) != (to is None):
        raise InputError("a map needs both --map and --to, as in --map 'u = w[n]*w[n+1]' --to volterra")


def verify_described(family: Description, density: Any) -> Verification:
    with located(family.source):
        require_one_member(family.model, "verify")
        study = Study.of(family.model, options_of(family))
        names = _names(family)  # here, so that a fault in the equations is not laid on the density
        if density is None and (density := family.data.get("density")) is None:
            raise InputError("there is no density to test; give one with --density")
        with located("density"), step(log, "testing the density"):
            written = read_density(expression_text(density), family.model, *names)
            if not free_names(written.node) & ({"n", "t", "pi"} - {*family.model.parameters}):
                return study.verify_density(*written)
            from ..comparison.given import density_verification  # here, as SymPy would slow every command

            if written.in_new_fields:
                raise InputError("with n or t, write it in the fields of the equations")
            (lattice,) = _given(family)
            lattice = lattice._replace(
                is_complex=lattice.is_complex or bool(calls(written.node, "conj", "abs"))
            )
            return density_verification(lattice, _with_values(written.node, family), written.unknowns)


def verify_symmetry(family: Description, symmetry: Any) -> FormulaVerification:
    from ..comparison.given import symmetry_verification

    (lattice,), model = _given(family), family.model
    with located(family.source), located("symmetry"), step(log, "testing the symmetry"):
        require_each_field(sides := right_sides(symmetry, model.fields, is_flow=True), model.fields)
        flow = read_right_sides(sides, model, family.shorthands, (), model.imaginary)
        unknowns = unknown_coefficients(flow.values(), model)
        return symmetry_verification(
            lattice, {name: _with_values(x, family) for name, x in flow.items()}, unknowns
        )


def verify_map(source: Description, target: Description, substitution: Any) -> FormulaVerification:
    """If the left sides are the fields of the source alone, the map goes the other way."""
    from ..comparison.given import map_verification

    with located("map"):
        sides = right_sides(substitution, target.model.fields, is_flow=False)
        if sides.keys() - {"t"} == {*source.model.fields} != {*target.model.fields}:
            source, target = target, source
        require_each_field([name for name in sides if name != "t"], target.model.fields)
    first, second = _given(source, target)
    with located("map"), step(log, "testing the map"):
        known = [name for x in (source, target) for name in x.model.all_parameters]
        imaginary = source.model.imaginary or target.model.imaginary * (target.model.imaginary not in known)
        nodes = read_right_sides(sides, source.model, source.shorthands, known, imaginary)
        nodes = {name: _with_values(_with_values(node, source), target) for name, node in nodes.items()}
        return map_verification(first, second, nodes, new_names(nodes.values(), known))


def _given(*families: Description) -> list["Given"]:
    from ..comparison.given import given_lattices

    lattices = []
    for family in families:
        with located(family.source):
            require_one_member(family.model, "verify")
            if family.model.functions:
                raise InputError(
                    "a symmetry, a map or a density with n or t needs each function as a formula"
                )
            lattices.append(in_own_fields(family.model))
    return given_lattices(lattices, next((x.model.imaginary for x in families if x.model.imaginary), ""))


def _with_values(node: Node, family: Description) -> Node:
    return written_in_full(node, family.model, 0)


def verify_lax(family: Description, matrix: Any) -> LaxVerification:
    with located(family.source):
        require_one_member(family.model, "verify")
        study, names = Study.of(family.model, options_of(family)), _names(family)
        with located("lax"), step(log, "testing the Lax matrix"):
            return study.verify_lax(*read_matrix(matrix, family.model, *names))


def _names(family: Description) -> tuple[tuple[str, ...], Shorthands]:
    """The new fields and the shorthands that an expression may use."""
    fields, meanings = fields_for_expressions(family.model)
    return fields, family.shorthands.with_fields(meanings)
