"""What the canonical densities add for a system that passes the formal conditions.

The polynomial ansatz depends on the choice of the fields, and these densities do not.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice

from ... import budgets
from ...budgets import note_limits
from ...calculus.modular.sampling import Sample
from ...calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room, widening
from ...errors import InputError
from ...lattice.lattice import Lattice
from ...lattice.stereographic import stereographic
from ..formal.canonical import residue_laws
from ..formal.eigenfunction import Obstructed, Undetermined
from ..laws_found import LawsFound
from ..options import Options
from ..outcomes import SearchOutcome, cut_off, not_tried, searched
from .routes import no_laws, rational_laws

_STEPS = 3  # whose canonical densities must all be trivial for the note
_LINEARISABLE = (
    f"Its first {_STEPS} canonical densities at each end are trivial, so it may be linearisable: a linear lattice in "
    "other variables."
)


def canonical_laws(lattice: Lattice, options: Options) -> SearchOutcome[LawsFound]:
    """The canonical densities of a lattice in its own parameters, if they make it a candidate."""
    rational = replace(lattice, below=lattice.denominators, denominator=1)
    found = rational_laws(rational, options)
    note_limits(found.limits)
    is_candidate = len(found.counts) >= options.min_ranks and not found.degeneracy
    return searched(replace(found, limits=()) if is_candidate else None)


def with_canonical_laws(found: LawsFound, canonical: LawsFound) -> LawsFound:
    """The findings with those densities in place of their own. The symmetries stay."""
    extent = replace(canonical.extent, parameter_weights={}, notes=canonical.extent.notes or [])
    return replace(
        canonical, extent=extent, symmetry_counts=found.symmetry_counts, symmetries=found.symmetries
    )


def triviality(lattice: Lattice, speeds: Sequence[Fraction]) -> SearchOutcome[str]:
    """A note, if the first canonical densities of a system are all trivial. It has these speeds at its two ends."""
    lattice = (stereographic(lattice, lattice.everywhere) if lattice.below else None) or lattice
    return widening(partial(_triviality, lattice, speeds), ROOM_FOR_A_SEARCH)


def _triviality(lattice: Lattice, speeds: Sequence[Fraction], room: int) -> SearchOutcome[str]:
    ring = ring_with_room(lattice, lattice.everywhere, room, budgets.TERMS_FOR_TRIVIALITY.most)
    found = no_laws(lattice, Sample(ring, 12))
    ends = [end for end, speed in enumerate(reversed(speeds)) if speed]
    try:
        for laws in (laws for end in ends for laws in islice(residue_laws(ring, end), _STEPS)):
            for law in laws:
                found.offer(1, law)
            if found.laws:
                return searched(None)
    except (Obstructed, Undetermined):
        return not_tried("its canonical densities are not all determined and conserved")
    except InputError as error:
        return cut_off("", str(error))
    return searched(_LINEARISABLE)
