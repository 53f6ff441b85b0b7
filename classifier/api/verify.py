"""Testing a density or a Lax matrix of the user's own."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, overload

from ..errors import InputError, located
from ..findings.verification import LaxVerification, Verification
from ..lattice.recast.building import fields_for_expressions
from ..reading.description import Description, require_one_member
from ..reading.family.density import read_density
from ..reading.family.matrix import read_matrix
from ..reading.family.values import expression_text
from ..reading.notation.definitions import Shorthands
from ..study.subject import Study
from ..timing import step
from .family import FamilyLike, described, options_of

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
def verify(
    family: FamilyLike, density: Any = None, *, set: Mapping[Any, Any] | None = None, lax: Any = None
) -> Verification | LaxVerification:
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
    """
    if lax is not None:
        return verify_lax(described(family, set), lax, density)
    return verify_described(described(family, set), density)


def verify_described(family: Description, density: Any) -> Verification:
    with located(family.source):
        require_one_member(family.model, "verify")
        study = Study.of(family.model, options_of(family))
        names = _names(family)  # here, so that a fault in the equations is not laid on the density
        if density is None and (density := family.data.get("density")) is None:
            raise InputError("there is no density to test; give one with --density")
        with located("density"), step(log, "testing the density"):
            written = read_density(expression_text(density), family.model, *names)
            return study.verify_density(*written)


def verify_lax(family: Description, matrix: Any, density: Any = None) -> LaxVerification:
    if density is not None:
        raise InputError("give a density or a Lax matrix to test, not both")
    with located(family.source):
        require_one_member(family.model, "verify")
        study, names = Study.of(family.model, options_of(family)), _names(family)
        with located("lax"), step(log, "testing the Lax matrix"):
            return study.verify_lax(*read_matrix(matrix, family.model, *names))


def _names(family: Description) -> tuple[tuple[str, ...], Shorthands]:
    """The new fields and the shorthands that an expression may use."""
    fields, meanings = fields_for_expressions(family.model)
    return fields, family.shorthands.with_fields(meanings)
