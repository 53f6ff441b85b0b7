"""Canonical densities, which need no weights and no ansatz, and do not depend on the choice of the fields.

If dG/dt = [F, G], the trace of the coefficient of T^0 in each power of G is conserved, and so is the logarithm of the
determinant of its leading matrix. Where that matrix splits, a formal symmetry of degree 0 picks out each part, and the
same holds for its product with each power. Where one cycle of the fields leads, eigenfunction.py is quicker.
"""

from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import count
from math import gcd
from operator import mul
from typing import TypeAlias

from ...calculus.factors import log_density
from ...calculus.functions import Function, FunctionRing
from ...calculus.laws import Density, Law, law_of
from ...calculus.operators import Operator, linearisation
from ...calculus.series import Series, series_sum
from .eigenfunction import Obstructed, Undetermined, eigenfunction_laws, summed_or_obstructed
from .exact import ExactSymmetry
from .fastest import fastest_part

Laws: TypeAlias = list[Law[Function]]  # those of one step

_OPEN_CONSTANT = "the formal symmetry has a constant that only later conditions fix"


def canonical_sequences(ring: FunctionRing) -> Iterator[Iterator[Laws]]:
    """The sequences that there are, the quickest first. Each raises Obstructed or Undetermined where it ends."""
    linearised = linearisation(ring)
    stretch, (low, high) = gcd(*(shift for _, _, shift in linearised.terms)), linearised.reach
    if len(ring.fields) == 1 and high == -low > stretch:
        yield residue_laws(ring, 0)
    yield from eigenfunction_laws(ring, linearised, stretch)
    if len(ring.fields) > 1:
        yield from (residue_laws(ring, end) for end in (0, 1))


def residue_laws(ring: FunctionRing, end: int) -> Iterator[Laws]:
    """The laws from the powers of the formal symmetry at one end. Each part of a split matrix has steps of its own."""
    if not (part := fastest_part(ring, end)):
        raise Undetermined("no disturbance travels that way")
    symmetry = ExactSymmetry(part)
    summed_or_obstructed(part.determinant.log_rate(), 1)
    yield list(filter(None, [law_of(log_density(part.determinant))]))
    for power in count(1):
        try:
            yield [_main_law(symmetry, power, (1 - power) * symmetry.p)]
        except Obstructed:  # a constant that only a later condition fixes
            if symmetry.has_failed:
                raise
            try:
                yield [_main_law(symmetry, power, -power * symmetry.p)]
            except Obstructed as obstacle:
                if len(symmetry.solutions) > 1 and not symmetry.has_failed:
                    raise Undetermined(_OPEN_CONSTANT, obstacle.equations) from None
                raise
        if power > 1 and (others := [h for h in symmetry.solutions[1:] if h.get(0)]):
            yield list(filter(None, (law_of(_residue(symmetry, _series(h), power - 1)) for h in others)))


def _main_law(symmetry: ExactSymmetry, power: int, level: int) -> Law[Function]:
    while symmetry.level > level:
        if equations := symmetry.advance():
            raise Obstructed(equations)
    density = _residue(symmetry, _main_series(symmetry), power - 1)
    return Law(density, -summed_or_obstructed(density.rate(), 1))


def _series(terms: Mapping[int, Operator[Function]]) -> Series[Operator[Function]]:
    zero, degree = Operator[Function]({}), max(terms)
    return Series(zero, degree, lambda place: terms.get(degree - place, zero))


def _main_series(symmetry: ExactSymmetry) -> Series[Operator[Function]]:
    return series_sum(symmetry.zero, symmetry.p, [symmetry.fast, _series(symmetry.solutions[0])])


def _residue(symmetry: ExactSymmetry, first: Series[Operator[Function]], power: int) -> Density[Function]:
    """The trace of the term of degree 0 in first*G^power. Only the diagonal of the last product is made."""
    second = reduce(mul, [_main_series(symmetry)] * power, _series({0: symmetry.power(0)}))
    terms = (
        a * b.shifted(k)
        for degree in range(-second.degree, first.degree + 1)
        for (i, j, k), a in first.at(degree).terms.items()
        if (b := second.at(-degree).terms.get((j, i, -k)))
    )
    return Density(symmetry.ring.total(terms).without_constant())
