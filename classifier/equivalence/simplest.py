"""A lattice without the constants and the scales that a change of variables removes, in as few parameters as it needs.

1. Constants are added to the fields for as long as that leaves fewer terms. Where only the differences of a field are
   seen, the constant is added to those, and one in its rate is a drift.
2. Real scales make as many coefficients as possible plain numbers.
3. The coefficients that are left become the new parameters.

The change is then applied to the lattice that was given, and must give the result exactly.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ..algebra.ideal import Ideal
from ..algebra.ratio import Ratio, common_denominator_of, ratio
from ..algebra.ring import Poly, integral, used_variables
from ..calculus.monomials import Terms, reduced
from ..calculus.quotients import Quotient
from ..errors import CheckFailed
from ..lattice.change import SITE, TIME, Change
from ..lattice.differences import from_differences, in_differences, sees_only_differences
from ..lattice.lattice import Lattice
from ..lattice.scalings import Root, scaling
from .freedom import freedom_of
from .new_parameters import in_new_parameters
from .real_scales import best_scales, scaled_parts, with_either_sign
from .translations import without_constants


class Simplification(NamedTuple):
    """Each old field is scale*new + constant + slope*n + drift*t, and d/dt is the first scale times the new d/dt.

    All but `lattice` are in the old parameters. Scale number k is the product of each root to the power powers[k].
    """

    lattice: Lattice  # a new parameter has the place of an old one
    meanings: dict[int, Ratio]  # of the new parameters
    constants: dict[int, Ratio]
    slopes: dict[int, Ratio]
    drifts: dict[int, Ratio]
    roots: list[Root]
    powers: list[list[int]]

    def change(self, prime: Ideal) -> Change:
        """The change from the lattice that was given, at the generic point of `prime`, to the simple one."""
        size, images = len(self.lattice.fields), []
        for field in range(size):
            added = {
                (): self.constants.get(field),
                (SITE,): self.slopes.get(field),
                (TIME,): self.drifts.get(field),
            }
            images.append(Quotient({(field,): 1, **{key: -value for key, value in added.items() if value}}))
        scales = scaling(self.roots, self.powers, size, ratio(1, 1, prime))
        return Change(tuple(images), prime).then(scales)


def simplified(lattice: Lattice, prime: Ideal, fixed: set[int]) -> Iterator[Simplification]:
    """The simplest form that is found at the generic point of `prime`. The `fixed` parameters keep their meaning.

    Its change is real only where the radicands of even roots are positive. The forms for their other signs follow.
    """
    freedom, origins, size = freedom_of(lattice), lattice.field_origins, len(lattice.fields)
    given = _with_ratios(lattice, prime)
    stepped = [f for f in freedom.movable if origins[f].kind == "field" and sees_only_differences(given, f)]
    parts, added, drifts = without_constants(
        [in_differences(x, stepped) for x in given], size, freedom.movable, stepped
    )
    constants = {field: value for field, value in added.items() if field not in stepped}
    slopes = {field: value for field, value in added.items() if field in stepped}
    first, powers = best_scales(parts, size, freedom, lattice)
    for roots in product(*(with_either_sign(root, lattice) for root in first)):
        scaled = [from_differences(part, stepped) for part in scaled_parts(parts, size, roots, powers)]
        simple, meanings = _with_new_parameters(lattice, scaled, prime, fixed)
        found = Simplification(simple, meanings, constants, slopes, drifts, list(roots), powers)
        _check(given, found, prime)
        yield found


def _with_ratios(lattice: Lattice, prime: Ideal) -> list[Terms]:
    below = 1 if lattice.below else lattice.denominator
    return [reduced({m: ratio(c, below, prime) for m, c in part.items()}) for part in lattice.parts]


def _with_new_parameters(
    lattice: Lattice, parts: list[Terms], prime: Ideal, fixed: set[int]
) -> tuple[Lattice, dict[int, Ratio]]:
    """The lattice with these parts. Parameters that several conditions tie, and square roots of numbers, stay."""
    fixed = fixed | {*prime.extension.squares}
    tying = [poly for poly in prime.basis if not fixed.issuperset(used_variables([poly]))]
    if tying[1:]:
        fixed, tying = fixed | {*used_variables(tying)}, []
    among_fixed = Ideal(prime.size, [poly for poly in prime.basis if poly not in tying]) if tying else prime
    values, condition, meanings = in_new_parameters(
        [replace(value, prime=among_fixed) for part in parts for value in part.values()],
        ratio(tying[0], 1, among_fixed) if tying else None,
        fixed,
        prime,
    )
    below = common_denominator_of(values)
    tops = (value.top * below / value.bottom for value in values)
    simple = lattice.with_parts([{monomial: next(tops) for monomial in part} for part in parts])
    conditions = (*among_fixed.basis, *([integral(condition.top)] if condition else []))
    return replace(simple, denominator=below, conditions=conditions), meanings


def _check(given: list[Terms], found: Simplification, prime: Ideal) -> None:
    """Raises CheckFailed unless the change takes the given parts to those of the simple lattice."""
    simple = found.lattice

    def in_old_parameters(top: Poly, bottom: Poly) -> Ratio:
        return ratio(top, bottom, Ideal(prime.size)).at(found.meanings, prime)

    theirs = [{m: in_old_parameters(c, simple.denominator) for m, c in part.items()} for part in simple.parts]
    if not found.change(prime).takes(given, theirs) or any(
        in_old_parameters(c, c**0) for c in simple.conditions
    ):
        raise CheckFailed("the simplest form of a lattice is not its image under the change")
