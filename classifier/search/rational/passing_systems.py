"""What the canonical densities add for a system that passes the formal conditions.

The polynomial ansatz depends on the choice of the fields, and these densities do not.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

from ...algebra.ideal import Ideal
from ...calculus.functions import FunctionRing
from ...calculus.monomials import Terms
from ...calculus.sampling import Sample
from ...errors import InputError
from ...findings.records import BranchRecord, Findings, Remarks, formal_of
from ...lattice.lattice import Lattice
from ...lattice.restriction import own_lattice
from ...lattice.stereographic import stereographic
from ..formal.canonical import residue_laws
from ..formal.eigenfunction import Obstructed, Undetermined
from ..options import Options
from .routes import Routes, no_laws

_STEPS = 3  # whose canonical densities must all be trivial for the note
_TERMS = 20_000  # of a fraction on the way to that note
_LINEARISABLE = (
    f"Its first {_STEPS} canonical densities at each end are trivial, so it may be linearisable: a linear lattice in "
    "other variables."
)


def is_default(found: Findings, options: Options) -> bool:
    """Whether the user has left the ranks and the ansatz of this branch to us."""
    return not options.ranks and options.span is None and "searched_to" not in found


def needs_canonical_laws(lattice: Lattice, found: Findings, options: Options) -> bool:
    """Whether they are sought for a branch that passes, and has too few densities of its own."""
    return not (lattice.is_scalar or "searched" in found or "triangular" in found) and is_default(
        found, options
    )


def canonical_laws(lattice: Lattice, prime: Ideal, options: Options) -> Findings | None:
    """The canonical densities of a lattice, if they make it a candidate."""
    own = own_lattice(lattice, prime)
    scale: Terms = {(): own.denominator}
    rational = replace(own, below=own.below or (scale,) * len(own.fields), denominator=1)
    laws = Routes(rational, own.everywhere, options).findings()
    return None if len(laws["counts"]) < options.min_ranks or "degenerate" in laws else laws


def with_canonical_laws(found: Findings, laws: Findings) -> Findings:
    """The findings with those densities in place of their own."""
    kept: Findings = {**found, **laws, "parameter_weights": {}, "notes": laws.get("notes", [])}
    kept.pop("logs", None)
    kept.pop("go_on", None)
    return kept


def linearisable_remark(lattice: Lattice, prime: Ideal, branch: BranchRecord, options: Options) -> Remarks:
    if lattice.is_scalar or formal_of(branch) != "passes" or "triangular" in branch or "speeds" not in branch:
        return {}
    own = own_lattice(lattice, prime)
    own = (stereographic(own, own.everywhere) if own.below else None) or own
    far = (_STEPS + 4) * max(map(abs, own.extent))
    ring = FunctionRing(own, own.everywhere, -far, far, _TERMS)
    found = no_laws(own, Sample(ring, 12))
    try:
        for end in (end for end, speed in enumerate(reversed(branch["speeds"])) if Fraction(speed)):
            for laws in islice(residue_laws(ring, end), _STEPS):
                for law in laws:
                    found.offer(1, law)
                if found.laws:
                    return {}
    except (InputError, Obstructed, Undetermined):
        return {}
    return {"notes": [*branch.get("notes", []), _LINEARISABLE]}
