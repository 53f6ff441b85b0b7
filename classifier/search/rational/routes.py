"""The densities at the generic point of one set of parameter values, by each route in turn.

A density's rank is the step that found it. All that the small ansatz finds is one step, so that masses and
energies alone never make a candidate.
"""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import floor
from typing import Any

from ... import budgets, timing
from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, Poly
from ...budgets import note_limits, watching
from ...calculus.factors import log_density
from ...calculus.functions import Function
from ...calculus.laws import Density, Law, checked_law, law_of, logarithm
from ...calculus.modular.independence import Independent
from ...calculus.modular.sampling import Sample
from ...calculus.monomials import field_of, shift_of
from ...calculus.polynomials import Polynomial
from ...calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room, widening
from ...errors import InputError, TooLarge
from ...findings.laws import law_record
from ...findings.records import LawRecord
from ...lattice.degeneracy import plain_degeneracy
from ...lattice.lattice import Lattice
from ...lattice.stereographic import stereographic
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ..densities.search import DensitySearch
from ..formal.canonical import canonical_sequences
from ..formal.eigenfunction import Obstructed, Undetermined
from ..formal.result import FormalTest
from ..laws_found import Degeneracy, LawsFound, SearchExtent
from ..options import Options
from ..weights import find_weights
from ..zero_flux import ZERO_FLUX
from .ansatz import SmallAnsatz
from .substitutions import Substitution, sample_for, substitutions

log = logging.getLogger(__name__)

_LAST_STEP = 4  # times max_blocks: the terms of a fraction in the step that would make a candidate
_ONLY_ANSATZ = (
    "No route to a sequence of densities applies to this lattice, so only simple ones were sought, and it could not "
    "have been a candidate. Other fields may help."
)
_CANONICAL = (
    "No new fields can replace the functions of this lattice, so the usual density search has no route. Its densities "
    "are the canonical ones, and those of a small ansatz."
)
_NO_ROUTE = (
    "no route applies, as no canonical density was reached and the fractions are too large for the ansatz; "
    "solve any constraint by new fields, or raise --max-blocks"
)


def rational_laws(lattice: Lattice, options: Options) -> LawsFound:
    """The densities of a lattice that has no weights, at the generic point of its own parameters."""
    return widening(
        lambda room: Routes(lattice, lattice.everywhere, options, room).laws_found(), ROOM_FOR_A_SEARCH
    )


class Routes:
    """The search on a lattice that is reduced on `prime`. It runs when the object is made, inside `widening`."""

    def __init__(self, lattice: Lattice, prime: Ideal, options: Options, room: int) -> None:
        self.lattice, self.prime, self.options = lattice, prime, options
        self.top = floor(options.ranks[1]) if options.ranks else 2 * options.min_ranks
        self.steps = 1  # that were taken
        self.routes: list[str] = []  # what was searched, and how each ended
        self.obstacles: list[
            list[Coefficient]
        ] = []  # where all the polynomials of one vanish, a route goes further
        self.go_on = ""  # the flag that would take a route further
        self.has_sequence = self.is_unsearched = False
        self.limits: list[str] = []  # that the search has reached
        self.linear_in = ""  # a substitution that makes the lattice linear
        self.ansatz: SmallAnsatz | None = None
        self.degeneracy = plain_degeneracy(lattice, prime)
        self.ring = ring_with_room(lattice, prime, room, options.max_blocks)
        is_one_lattice = lattice.is_generic or not prime.dimension
        projected = stereographic(lattice, prime) if is_one_lattice and not self.degeneracy else None
        self.projected = (
            Routes(projected, projected.everywhere, options, room)
            if projected and projected.is_rational
            else None
        )
        if not self.degeneracy and not self.projected:
            self.sample = sample_for(self.ring)
            self.found = no_laws(self.lattice, self.sample)
            with watching() as self.limits:
                self._search()

    def laws_found(self) -> LawsFound:
        if self.degeneracy:
            return LawsFound(degeneracy=Degeneracy(self.degeneracy), extent=SearchExtent(weights={}))
        if self.projected:
            return _from_stereographic(self.projected.laws_found())
        ranks = self.options.ranks or (Fraction(0), Fraction(self.steps))
        laws = sorted((law for law in self.found.laws if law.rank >= ranks[0]), key=lambda law: law.rank)
        counts = dict(Counter(law.rank for law in laws))
        is_short = len(counts) < self.options.min_ranks
        found = LawsFound(
            counts,
            extent=SearchExtent(weights={}, ranks=ranks),
            routes="; ".join(self.routes),
            go_on=self.go_on if is_short and len(counts) >= 2 else "",
            stopped=_NO_ROUTE if self.is_unsearched else "",
            limits=tuple(self.limits),
        )
        records: dict[Fraction, list[LawRecord]] = {}
        for law in laws:
            if not law.flux:
                invariant, _ = Writer(self.lattice, original=bool(self.lattice.origins)).law(law)
                return replace(found, degeneracy=Degeneracy(ZERO_FLUX, as_text(invariant)))
            records.setdefault(law.rank, []).append(law_record(law, self.lattice))
        return replace(found, laws=records, extent=replace(found.extent, notes=self._notes(is_short) or None))

    def _notes(self, is_short: bool) -> list[str]:
        notes = [_CANONICAL] if self.lattice.generators else []
        if is_short and self.linear_in:
            notes.append(
                f"{self.linear_in} obeys a linear lattice, whose densities are cheap, and are not all listed."
            )
        elif is_short and not self.has_sequence and not self.go_on:
            notes.append(_ONLY_ANSATZ)
        return notes

    def divisors(self) -> list[Poly]:
        """Where one of these vanishes at every site, the findings may differ."""
        if self.obstacles or len(self.found.ranks) < self.options.min_ranks:
            return list(self.ring.factors)
        values = []
        for density, flux, _, through in self.found.laws:
            if through:
                values += [through, self.ring.constant(flux.ring.equations.denominator)]
            else:
                values += [density.part, flux, *(log.argument for log in density.logs)]
        return [poly for x in values for poly in (x.top, *(self.ring.factors[f] for f in x.below))]

    def _is_enough(self, found: Independent, step: int) -> bool:
        return step >= self.top or (not self.options.ranks and len(found.ranks) >= self.options.min_ranks)

    def _search(self) -> None:
        is_algebraic = not self.lattice.generators
        if (
            is_algebraic
            and self.lattice.is_scalar
            and (self.options.ranks or not FormalTest(self.lattice, self.prime).first_failure(1))
        ):
            with timing.step(log, "substitutions"):
                self._by_substitution()
        if not self._is_enough(self.found, max(self.found.ranks, default=0)):
            with timing.step(log, "the sequences of canonical densities"):
                self._canonical()
        if (
            is_algebraic
            and not self.lattice.is_scalar
            and not self.obstacles
            and len(self.found.ranks) < self.options.min_ranks
        ):
            with timing.step(log, "substitutions"):
                self._by_substitution()
        try:
            with timing.step(log, "the small ansatz"):
                ansatz = SmallAnsatz(self.ring)
                for law in ansatz.laws(self.sample):
                    self.found.offer(1, law)
            self.ansatz = ansatz
            self.routes.append(f"an ansatz of {len(ansatz.trials)} simple terms and logarithms, at rank 1")
        except TooLarge as error:
            note_limits([str(error)])
            self.routes.append("no ansatz, as its fractions are too large")
            self.is_unsearched = not self.has_sequence

    def _by_substitution(self) -> None:
        try:
            for substitution in budgets.SUBSTITUTIONS_FOR_DENSITIES.first(
                substitutions(self.lattice, self.sample, [f"v{k}" for k in self.ring.fields])
            ):
                found = no_laws(self.lattice, self.sample)
                found.offer(1, law_of(log_density(substitution.fields[0])))
                for step, laws in enumerate(self._substituted(substitution), 2):
                    if step > self.top:
                        break
                    for law in laws:
                        found.offer(step, law)
                    if self._is_enough(found, step):
                        text = ", ".join(
                            as_text(Writer(self.lattice).factored_function(x)) for x in substitution.fields
                        )
                        self.found, self.steps, self.has_sequence = found, step, True
                        self.routes.append(
                            f"the densities of the polynomial lattice for {text}, to step {step}"
                        )
                        return
        except TooLarge as error:
            note_limits([str(error)])

    def _substituted(self, substitution: Substitution) -> Iterator[list[Law[Any]]]:
        fields, target = substitution
        if plain_degeneracy(target, self.prime):
            text = ", ".join(as_text(Writer(self.lattice, original=True).function(field)) for field in fields)
            self.linear_in = min(self.linear_in or text, text, key=len)
        else:
            options = replace(
                self.options, ranks=None, span=None, min_ranks=max(self.options.min_ranks, self.top // 2)
            )
            for laws in DensitySearch(target, find_weights(target), options).generic_laws():
                yield [_pulled_back(law, fields) for law in laws]

    def _canonical(self) -> None:
        """Each further sequence is needed only if those before it give too few."""
        endings = []
        for sequence in canonical_sequences(self.ring):
            step = 0
            try:
                for laws in sequence:
                    step, self.has_sequence = step + 1, True
                    for law in laws:
                        self.found.offer(step, law)
                    if self._is_enough(self.found, step):
                        break
                    is_one_short = len(self.found.ranks) == self.options.min_ranks - 1
                    self.ring.most = self.options.max_blocks * (_LAST_STEP if is_one_short else 1)
                endings.append(f"to step {step}")
            except Obstructed as obstacle:
                self.obstacles.append(obstacle.equations)
                self.has_sequence = True
                endings.append(f"until step {step + 1} was not conserved")
                step += 1
            except Undetermined as obstacle:
                self.obstacles += filter(None, [obstacle.equations])
                endings.append(f"to step {step}, beyond which that route does not apply, as {obstacle}")
            except InputError as error:
                endings.append(f"until step {step + 1}, where {error}")
                if isinstance(error, TooLarge):
                    note_limits([str(error)])
                    self.go_on = f"--max-blocks {10 * self.options.max_blocks}"
                self.steps = max(self.steps, step)
                if self.lattice.is_scalar:
                    break  # the other end gives the same densities
            self.steps = max(self.steps, step)
            if self._is_enough(self.found, max(self.found.ranks, default=0)):
                break
        self.routes.append(
            "canonical densities " + ", and another sequence of them ".join(dict.fromkeys(endings))
            if endings
            else "no canonical densities, as no one cycle of the fields leads at either end"
        )


def _from_stereographic(found: LawsFound) -> LawsFound:
    """The findings in stereographic coordinates, with each law in the fields that those stand for."""

    def in_spins(law: LawRecord) -> LawRecord:
        return {"rank": law["rank"], "density": law["original_density"], "flux": law["original_flux"]}

    laws = {rank: list(map(in_spins, records)) for rank, records in found.laws.items()}
    return replace(found, laws=laws, routes=f"in stereographic coordinates, {found.routes}")


def no_laws(lattice: Lattice, sample: Sample) -> Independent:
    """An empty collection, which knows that log(exp(u[n+1] - u[n])) is a total difference in the user's fields."""
    ring = sample.ring
    sums = (
        [logarithm(ring.constant(k), ring.generator(f)) for f, k in x.items()] for x in lattice.trivial_logs
    )
    return Independent(sample, [Density(ring.zero, logs) for logs in sums])


def _pulled_back(law: Law[Polynomial], fields: list[Function]) -> Law[Any]:
    """A law of a substituted lattice as one of the lattice itself. With one field it is not written out."""
    if len(fields) == 1:
        return law._replace(through=fields[0])
    density = fields[0].ring.of(
        law.density.part.numerator(), lambda x: fields[field_of(x)].shifted(shift_of(x))
    )
    return checked_law(Density(density))
