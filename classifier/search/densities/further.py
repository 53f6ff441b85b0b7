"""Going on where the default search leaves a promising branch short of a candidate.

That is done on the branch's own lattice, which is smaller than its family's, and at its generic point only.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from ...algebra.ideal import Ideal
from ...algebra.ring import terms
from ...budgets import note_limits
from ...calculus.laws import Density, Law, checked_law
from ...calculus.monomials import stretched
from ...calculus.polynomials import Polynomial
from ...errors import InputError, TooLarge
from ...findings.laws import law_record
from ...lattice.lattice import Lattice
from ...lattice.restriction import own_lattice
from ..laws_found import LawsFound
from ..options import Options
from ..outcomes import SearchOutcome, searched
from ..weights import Weights, weights_for
from .search import DensitySearch

_SHARE = 0.4  # of the limit on building blocks, that it spends unasked
_SPARE_STEPS = 2  # of d/dt, beyond one for each rank that a candidate needs
_NOTE = "A promising branch was searched further, on its own lattice and at its generic point only."


def further(densities: DensitySearch, prime: Ideal, found: LawsFound) -> SearchOutcome[LawsFound]:
    """The findings of a search on one of its branches, with what a further search adds to them."""
    options, lattice = densities.options, own_lattice(densities.lattice, prime)
    narrow, factor = lattice.unstretched()
    weights = weights_for(narrow, densities.weights)
    gained, top, go_on = dict[Fraction, list[Law[Polynomial]]](), densities.ranks[1], ""

    def widened(law: Law[Polynomial]) -> Law[Polynomial]:
        density = lattice.polynomials().of(stretched(law.density.part.terms, factor))
        return checked_law(Density(density), law.rank)

    try:
        for rank, laws in _attempts(narrow, weights, options, top):
            top = max(top, rank)
            if len(laws) > max(len(gained.get(rank, [])), found.counts.get(rank, 0)):
                gained[rank] = list(map(widened, laws))
            if len({*gained, *found.ranks}) >= options.min_ranks:
                break
    except InputError as error:  # The ansatz is too large, or a block is past the limit on its degree.
        note_limits([str(error)])
        if isinstance(error, TooLarge):
            go_on = f"--ranks {int(top) + 1} --max-blocks {10 * options.max_blocks}"
    counts = {**found.counts, **{rank: len(laws) for rank, laws in gained.items()}}
    records = {
        **found.laws,
        **{rank: [law_record(law, lattice) for law in laws] for rank, laws in gained.items()},
    }
    notes = [*(densities.extent.notes or ()), _NOTE]
    return searched(
        replace(
            found,
            counts=dict(sorted(counts.items())),
            laws=dict(sorted(records.items())),
            extent=replace(
                found.extent, weights=densities.extent.weights, ranks=(Fraction(0), top), notes=notes
            ),
            go_on=go_on,
        )
    )


def _attempts(
    lattice: Lattice, weights: Weights, options: Options, done: Fraction
) -> Iterator[tuple[Fraction, list[Law[Polynomial]]]]:
    """The laws rank by rank: first up to a candidate's rank, then with wider seeds, and then higher."""
    step, limit = weights.rank(weights.step), max(1, int(options.max_blocks * _SHARE))
    # The terms of the longest flux at each rank, with those of its coefficients.
    sizes: dict[Fraction, int] = {}
    tops = [steps * step for steps in range(options.min_ranks, options.min_ranks + _SPARE_STEPS + 1)]
    reached = {False: done, True: Fraction(0)}
    for top in tops:
        for is_wide in (False, True) if lattice.is_scalar else (False,):
            if top > reached[is_wide]:
                search = DensitySearch(
                    lattice, weights, replace(options, ranks=(Fraction(0), top), max_blocks=limit), is_wide
                )
                search.foresee_size()
                for level in (level for level in search.levels if search.label(level) > reached[is_wide]):
                    if _foreseen(sizes, rank := search.label(level)) > options.max_blocks:
                        raise TooLarge("the next law would have too many terms")
                    yield rank, (laws := search.generic_laws_at(level))
                    if laws:
                        sizes[rank] = max(sum(len(terms(c)) for c in law.flux.terms.values()) for law in laws)
                reached[is_wide] = top


def _foreseen(sizes: Mapping[Fraction, int], rank: Fraction) -> int:
    """The size of a law of a new highest rank. Each is about the same multiple of the one before."""
    if len(sizes) < 2 or rank <= max(sizes):
        return 0
    before, last = (sizes[other] for other in sorted(sizes)[-2:])
    return last**2 // max(1, before)
