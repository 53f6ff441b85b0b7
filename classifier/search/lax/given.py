"""Testing a user's matrix U: is there a local V, under which conditions on the parameters, and is the pair fake?

Where there is no V for general parameters, the linear system for it is split into cases at one value of the spectral
parameter. That gives every set on which V exists, and perhaps others. Each is then tried for all values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ... import limits
from ...algebra.ideal import Ideal, largest_first
from ...algebra.nullspace import strata
from ...algebra.worklist import Worklist
from ...calculus.functions import Function
from ...calculus.modular.sampler import NoRoots
from ...calculus.monomials import Expansion
from ...calculus.widening import ROOM_FOR_A_STEP, ring_with_room, widening
from ...errors import InputError, MemberError, excerpt
from ...findings.verification import LaxSolution, LaxVerification
from ...lattice.model import Model
from ...lattice.recast.building import member_with, with_expander
from ...lattice.recast.draft import Draft
from ...lattice.recast.expansion import RECIPROCAL, Expander
from ...lattice.recast.quotients import evaluated, reach_of_value
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ...syntax.tree import Node
from ..published_basis import published_basis
from ..verification.gaps import untested
from .matrices import Square, from_rows
from .monodromy import Sight, integral_counts, is_fake, sight_of
from .recording import in_true_time, lax_record
from .zero_curvature import ZeroCurvature

_LONGEST_STRETCH = 6  # by which the rings are made longer


def lax_verification(
    rows: Sequence[Sequence[Node]], unknowns: Sequence[str], in_new_fields: bool, model: Model
) -> LaxVerification:
    """The last of `unknowns` is the spectral parameter, and the others are treated as the family's parameters are."""
    model = replace(model, parameters=(*model.parameters, *unknowns))
    nodes = [node for row in rows for node in row]

    def build(expander: Expander) -> _Given:
        if in_new_fields:
            lattice = member_with(model, expander).lattice
            expander.fields = list(lattice.fields)
            entries = list(map(expander.expand, nodes))
        else:
            lattice, entries = member_with(model, expander, nodes)
        for atom in map(expander.atom_at, Draft(expander, {}, entries, {}).atoms()):
            if atom.function != RECIPROCAL:
                raise InputError(
                    f"{excerpt(as_text(atom.node))} cannot stand in it; write the entries as rational functions of "
                    f"{unknowns[-1]} and of the lattice's fields"
                )
        lattice = replace(lattice, nonzero=(*lattice.nonzero, *expander.divisors))
        writer = Writer(lattice, bool(lattice.origins) and not in_new_fields)
        return _Given(writer, expander, entries, len(rows), lattice.parameters.index(unknowns[-1]))

    return with_expander(model, 0, build).verification()


class _Given:
    def __init__(
        self, writer: Writer, expander: Expander, entries: list[Expansion], order: int, spectral: int
    ) -> None:
        self.writer, self.lattice, self.expander = writer, writer.lattice, expander
        self.entries, self.order, self.spectral = entries, order, spectral

    def verification(self) -> LaxVerification:
        found = dict(self._solutions())
        kept = [
            prime
            for prime in largest_first(found)
            if not any(prime != other and prime.lies_in(other) for other in found)
        ]
        is_general = all(prime in found for prime in self.lattice.components)
        has_parameters, gaps = (
            self.lattice.everywhere.dimension > 1,
            "" if is_general else untested(self.lattice),
        )
        return LaxVerification([found[prime] for prime in kept], is_general, has_parameters, gaps)

    def _solutions(self) -> Iterator[tuple[Ideal, LaxSolution]]:
        lattice, solved = self.lattice, list[Ideal]()
        for prime in (waiting := Worklist(lattice.components, is_distinct=True)):
            if any(map(prime.lies_in, solved)):
                continue
            solution, smaller = widening(
                partial(self._on, prime, 101 + 2 * waiting.done), 3 * ROOM_FOR_A_STEP
            )
            waiting.add(reversed(smaller))
            if solution:
                solved.append(prime)
                yield prime, solution

    def _on(self, prime: Ideal, spectral_value: int, room: int) -> tuple[LaxSolution | None, list[Ideal]]:
        """The pair at the generic point of a set; or else smaller sets that hold all its points that have one."""
        if not (equation := self._equation(prime, room)):
            return None, []
        if (v := equation.solution()) is not None:
            return self._solution(prime, equation, v), []
        if prime.dimension <= 1:
            return None, []
        system = equation.whole_system()
        system = system._replace(
            entries=[entry.subs({self.spectral: spectral_value}) for entry in system.entries]
        )
        return None, largest_first(strata(system, prime, self.lattice.nonzero))

    def _equation(self, prime: Ideal, room: int) -> ZeroCurvature | None:
        """None on a special set where the lattice or the inverse of U is not defined."""
        lattice, order = self.lattice, self.order
        reach = max(reach_of_value(self.expander, entry) for entry in self.entries)
        ring = ring_with_room(lattice, prime, room, limits.TERMS, all_parameters=True, reach=reach)
        try:
            values = [evaluated(ring, self.expander, entry) for entry in self.entries]
            if prime in lattice.components and not any(map(self._has_spectral, values)):
                name = lattice.parameters[self.spectral]
                raise InputError(f"the matrix has no spectral parameter, since {name} cancels")
            in_true_time(from_rows([[ring.rate(field) for field in ring.fields]]))
            return ZeroCurvature(from_rows([values[k * order :][:order] for k in range(order)]), order, ring)
        except (ZeroDivisionError, MemberError) as error:
            if prime not in lattice.components:
                return None
            if isinstance(error, MemberError):
                raise
            raise InputError(
                "the matrix is singular: its determinant is zero, and U must be invertible"
            ) from None

    def _has_spectral(self, value: Function) -> bool:
        ring = value.ring
        polys = [value.top, *(ring.factors[factor] for factor in value.below)]
        return any(poly.degrees()[len(ring.variables) + self.spectral] > 0 for poly in polys)

    def _solution(self, prime: Ideal, equation: ZeroCurvature, v: Square) -> LaxSolution:
        u, ring, stretch = equation.u, equation.ring, self.lattice.unstretched()[1]
        try:
            counts = integral_counts(u, ring, self.spectral, stretch if stretch <= _LONGEST_STRETCH else 1)
            fake = is_fake(u, counts)
            sight = Sight(True, []) if fake else sight_of(u, ring, self.spectral, self.lattice.n_independent)
        except NoRoots:
            raise InputError(
                "its integrals cannot be counted, as no state of a ring suits the square roots"
            ) from None
        record = lax_record(u, in_true_time(v), counts, self.writer, self.spectral)
        conditions = published_basis(prime, self.lattice)
        pair = record["spectral"], record["U"], record["V"], record["integrals"]
        omits = [] if sight.is_whole else [self.lattice.fields[field] for field in sight.unseen]
        return LaxSolution(
            conditions, list(self.writer.solved(prime)), *pair, fake, not sight.is_whole, omits
        )
