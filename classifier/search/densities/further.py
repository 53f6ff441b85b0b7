"""Going on where the default search leaves a promising branch short of a candidate.

That is done on the branch's own lattice, which is smaller than its family's, and at its generic point only.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from ...algebra.ideal import Ideal
from ...algebra.ring import terms
from ...calculus.laws import Density, Law, checked_law
from ...calculus.monomials import stretched
from ...calculus.operators import linearisation
from ...calculus.polynomials import Polynomial
from ...errors import InputError, TooLarge
from ...findings.laws import law_record
from ...findings.records import Findings, ranks_of
from ...lattice.lattice import Lattice
from ...lattice.restriction import own_lattice
from ..formal.outcome import formal_record
from ..options import Options
from ..weights import Weights, weights_for
from .search import DensitySearch

_SHARE = 0.4  # of the limit on building blocks, that it spends unasked
_SPARE_STEPS = 2  # of d/dt, beyond one for each rank that a candidate needs
_NOTE = "A promising branch was searched further, on its own lattice and at its generic point only."


def further(densities: DensitySearch, prime: Ideal, found: Findings) -> Findings:
    """The findings on a branch, with what a further search adds if the branch is promising."""
    options, family = densities.options, densities.lattice
    ranks = sorted(map(Fraction, ranks_of(found)))
    if len(ranks) >= options.min_ranks or {"degenerate", "searched_to"} & found.keys():
        return found
    if options.ranks or options.span is not None or not _is_promising(densities, prime, ranks):
        return found
    lattice = own_lattice(family, prime)
    narrow, factor = lattice.unstretched()
    weights = weights_for(narrow, densities.weights)
    laws, top, go_on = dict[Fraction, list[Law[Polynomial]]](), densities.ranks[1], ""
    try:
        for rank, more in _attempts(narrow, weights, options, top):
            top = max(top, rank)
            if len(more) > max(len(laws.get(rank, [])), found["counts"].get(str(rank), 0)):
                laws[rank] = [
                    checked_law(
                        Density(lattice.polynomials().of(stretched(law.density.part.terms, factor))), rank
                    )
                    for law in more
                ]
            if len({*laws, *ranks}) >= options.min_ranks:
                break
    except TooLarge:
        go_on = f"--ranks {int(top) + 1} --max-blocks {10 * options.max_blocks}"
    except InputError:
        pass  # the limit on the degree of a block
    records = [law_record(law, lattice) for more in laws.values() for law in more]
    kept = [law for law in found["densities"] if Fraction(law["rank"]) not in laws]
    counts = found["counts"] | {str(rank): len(more) for rank, more in laws.items()}
    found = found | {
        "counts": {rank: counts[rank] for rank in sorted(counts, key=Fraction)},
        "densities": sorted(kept + records, key=lambda law: Fraction(law["rank"])),
        "weights": densities.extent["weights"],
        "ranks": str(top),
        "notes": [*densities.extent.get("notes", []), _NOTE],
    }
    return found | {"go_on": go_on} if go_on else found


def _is_promising(densities: DensitySearch, prime: Ideal, ranks: list[Fraction]) -> bool:
    """A lattice with one field must pass the formal conditions. A system must have had a density in its last step."""
    lattice, weights = densities.lattice, densities.weights
    if not lattice.is_scalar:
        return len(ranks) >= 2 and densities.ranks[1] - ranks[-1] < weights.rank(weights.step)
    if not ranks and not lattice.is_generic:
        return False
    low, high = linearisation(lattice.polynomials(prime)).reach
    return -low == high and formal_record(lattice, prime, None)["formal"]["result"] == "passes"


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
