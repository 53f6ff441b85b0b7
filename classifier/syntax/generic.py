"""The general lattice: every monomial of some degrees within some reach, each with its own coefficient."""

from fractions import Fraction
from itertools import combinations_with_replacement, groupby
from math import comb

from .. import limits
from ..errors import InputError
from .tree import Name, Node, Number, Power, Product, Site, Sum, shift_by


def every_monomial(prefix: str, degrees: range, reach: int, fields: list[str]) -> Node:
    """prefix1*m1 + prefix2*m2 + ...: low degrees first, then by field, and from the far right to the far left."""
    sites = [Site(field, shift_by(shift)) for field in fields for shift in range(reach, -reach - 1, -1)]
    if not sites or not degrees:
        raise InputError("there is no such monomial; give the lower degree first")
    total = sum(comb(len(sites) + degree - 1, degree) for degree in degrees)
    if total > limits.PARAMETERS:
        raise InputError(f"that is more monomials than the limit of {limits.PARAMETERS} parameters")
    terms: list[tuple[int, Node]] = []
    for degree in degrees:
        for monomial in combinations_with_replacement(sites, degree):
            factors: list[Node] = [Name(f"{prefix}{len(terms) + 1}")]
            for site, repeats in groupby(monomial):
                power = len(list(repeats))
                factors.append(site if power == 1 else Power(site, Number(Fraction(power))))
            terms.append((1, Product(tuple((1, factor) for factor in factors))))
    return Sum(tuple(terms))
