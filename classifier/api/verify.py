"""Testing a density of the user's own."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, located
from ..findings.verification import Verification
from ..lattice.recast.building import member_lattice
from ..reading.description import Description, require_one_member
from ..reading.family.density import read_density
from ..reading.family.values import expression_text
from ..search.verification.solutions import verification_of
from ..search.verification.trials import trials_of
from .family import FamilyLike, described, options_of

__all__ = ["verify"]


def verify(family: FamilyLike, density: Any = None, *, set: Mapping[Any, Any] | None = None) -> Verification:
    """Test `density`, which may have fractions, roots, logarithms and unknown coefficients c1, c2, ...

    By default it is the one that the family's file gives, as `density` or `formrho`.

    >>> verify("toda", "u[n]^2/2 + v[n]").flux
    'u[n]*v[n-1]'
    >>> verify("toda-parameterised", "c1*u[n]^2 + v[n]").solutions[0].conditions
    ['alpha*beta - 1']
    """
    return verify_described(described(family, set), density)


def verify_described(family: Description, density: Any) -> Verification:
    with located(family.source):
        require_one_member(family.model, "verify")
        fields = member_lattice(family.model).fields  # a fault in the equations is not laid on the density
        if density is None and (density := family.data.get("density")) is None:
            raise InputError("there is no density to test; give one with --density")
        with located("density"):
            written = read_density(expression_text(density), family.model, fields)
            return verification_of(trials_of(*written, family.model, options_of(family).max_blocks))
