"""The search for a Lax pair on one branch, at its generic point.

A scalar spectral problem is sought for the lattice itself, for those that substitutions lead to, and over square roots
that split its factors. The problem is written as a matrix U, V is solved for, and the pair is kept if its integrals
grow with the ring. The search runs in rounds of more and more work, which is counted and not timed. It ends at the
first pair.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, partial

from ... import budgets
from ...algebra.ring import complexity, polynomial_ring
from ...budgets import note_limits
from ...calculus.functions import Function, FunctionRing
from ...calculus.modular.sampler import NoRoots
from ...calculus.monomials import field_of, shift_of
from ...calculus.operators import Operator
from ...calculus.widening import ROOM_FOR_A_SEARCH, ring_with_room, widening
from ...errors import CheckFailed, InputError, TooLarge
from ...findings.structures import LaxRecord
from ...lattice.lattice import Lattice
from ...lattice.writing import Writer
from ...syntax.letters import unused_names
from ..outcomes import SearchOutcome, cut_off, not_tried, searched
from ..rational.substitutions import sample_for, substitutions
from .atoms import atoms_of, split_atoms
from .matching import HIGHEST_POWER, STEPS, PencilSearch
from .matrices import Square, order_of
from .monodromy import integral_counts, is_fake, sight_of
from .pencils import companion, with_unit_step
from .products import MOST_FACTORS
from .recording import in_true_time, lax_record, sight_keys
from .splitting import splitting_squares, with_square_roots
from .variables import aligned, pulled_back, with_parameter
from .zero_curvature import NoRationalPoints, ZeroCurvature, is_lax_pair

_ROUNDS = [budgets.PRODUCTS_FOR_LAX_PAIRS.most // share for share in (24, 4, 1)]
_HIGHEST_ORDER = 8


def lax_pairs(lattice: Lattice, taken: Collection[str] = ()) -> SearchOutcome[list[LaxRecord]]:
    """The first pair that is found for a lattice in its own parameters. Its spectral parameter has no `taken` name."""
    spectral = next(unused_names("z", "z", {*taken, *lattice.fields, *lattice.parameters}))
    return widening(partial(_first_pair, with_parameter(lattice, spectral), spectral), 2 * ROOM_FOR_A_SEARCH)


def _first_pair(lattice: Lattice, spectral: str, room: int) -> SearchOutcome[list[LaxRecord]]:
    try:
        search = LaxSearch(lattice, spectral, room)
    except InputError as error:
        return not_tried(str(error))
    pair = next(filter(None, (each.run(work) for work in _ROUNDS for each in search.with_widened())), None)
    ansatz = (
        f"matrices from psi[n+k] = psi[n] + sum(z^-h*w*psi[n-k*s]) of order up to {search.own.order} in T^k, "
        f"with k <= {STEPS[-1]} and h <= {HIGHEST_POWER}, where each w is a flux, a difference or a product of up to "
        f"{MOST_FACTORS} shifted factors that the equations suggest, in the given or in substituted fields"
    )
    if pair:
        return searched([pair], ansatz)
    obstacles = dict.fromkeys(text for each in search.with_widened() for text in each.obstacles)
    return cut_off(ansatz + "".join(obstacles), str(budgets.PRODUCTS_FOR_LAX_PAIRS))


def _ring_of(lattice: Lattice, room: int) -> FunctionRing:
    return ring_with_room(
        lattice, lattice.everywhere, room, budgets.TERMS_FOR_LAX_PAIRS.most, all_parameters=True
    )


class _Target:
    """A lattice that is searched. If a substitution leads to it, `fields` are what its fields stand for."""

    def __init__(
        self, lattice: Lattice, room: int, fields: Sequence[Function] = (), unsplit: Sequence[Function] = ()
    ) -> None:
        self.ring, self.fields, self.unsplit = _ring_of(lattice, room), fields, unsplit
        low, high = lattice.extent
        self.order = min(max(3, 1 - low, 1 + high), _HIGHEST_ORDER)
        self.widest = max(4, high - low + 2)

    @cached_property
    def search(self) -> PencilSearch:
        atoms = split_atoms(self.unsplit, self.ring) if self.unsplit else atoms_of(self.ring)
        return PencilSearch(atoms, self.order, self.widest)

    def pulled_back(self, matrix: Square) -> Square:
        if not (fields := self.fields):
            return matrix
        return pulled_back(matrix, fields[0].ring, lambda x: fields[field_of(x)].shifted(shift_of(x)))


class LaxSearch:
    """The search on a lattice that has the spectral parameter among its own.

    If square roots have been added to its parameters, `unsplit` are the atoms that it had before.
    """

    def __init__(self, lattice: Lattice, spectral: str, room: int, unsplit: Sequence[Function] = ()) -> None:
        self.lattice, self.place = lattice, lattice.parameters.index(spectral)
        self.aligned, self.room = aligned(lattice), room
        self.own = _Target(self.aligned.lattice, room, unsplit=unsplit)
        self.obstacles: list[str] = []  # clauses that say what was left undone

    def with_widened(self) -> Iterator["LaxSearch"]:
        """This search, and then those over square roots that split a factor: one at a time, and all together."""
        yield self
        yield from self._widened

    def run(self, work: int) -> LaxRecord | None:
        for target in self._targets():
            z = target.ring.constant(polynomial_ring(target.ring.prime.size).gen(self.place))
            try:
                for terms, step in budgets.PROBLEMS_FOR_LAX_PAIRS.first(target.search.pencils(work)):
                    if pair := self._pair(target, companion(terms, z), step):
                        return pair
            except TooLarge as error:
                note_limits([str(error)])
                self.obstacles.append("; a fraction grew too large on the way")
            except (NoRoots, NoRationalPoints):
                self.obstacles.append("; no numbers were found that suit its square roots")
        return None

    def _targets(self) -> Iterator[_Target]:
        yield self.own
        yield from () if self.own.unsplit else self._substituted

    @cached_property
    def _substituted(self) -> list[_Target]:
        ring, targets = self.own.ring, list[_Target]()
        names = [f"v{field}" for field in ring.fields]
        try:
            found = substitutions(self.aligned.lattice, sample_for(ring), names)
            proper = (x for x in found if ring.roots or not all(map(_is_affine, x.fields)))
            for fields, target in budgets.SUBSTITUTIONS_FOR_LAX_PAIRS.first(proper):
                targets.append(_Target(target, self.room, fields))
        except (TooLarge, NoRoots) as error:
            note_limits([str(error)])
            self.obstacles.append("; not every substitution was tried")
        return targets

    @cached_property
    def _widened(self) -> list["LaxSearch"]:
        try:
            squares = splitting_squares(self.own.search.products.atoms_in_logs)
        except (TooLarge, NoRoots) as error:
            note_limits([str(error)])
            return []
        spectral, atoms = self.lattice.parameters[self.place], self.own.search.products.atoms
        choices = [[square] for square in sorted(squares, key=complexity)] + [squares] * (len(squares) > 1)
        return [
            LaxSearch(with_square_roots(self.lattice, chosen), spectral, self.room, atoms)
            for chosen in choices
        ]

    def _pair(self, target: _Target, u: Square, step: int) -> LaxRecord | None:
        whole, _ = with_unit_step(target.pulled_back(u), Operator({}), step)
        counts = integral_counts(whole, self.own.ring, self.place)
        if (
            is_fake(whole, counts)
            or (v := ZeroCurvature(u, order_of(u), target.ring, step).solution()) is None
        ):
            return None
        stretch = self.aligned.stretch
        ring = _ring_of(self.lattice, self.room)
        u, v = (
            pulled_back(target.pulled_back(matrix), ring, lambda x: ring.generator(self.aligned.original(x)))
            for matrix in (u, in_true_time(v))
        )
        u, v = with_unit_step(u, v, step * stretch)
        if not is_lax_pair(u, v):
            raise CheckFailed("a Lax pair failed its exact check")
        # A ring of k*N sites of a lattice that is stretched by k is k separate rings of N sites.
        counts = {stretch * sites: stretch * number for sites, number in counts.items()}
        record = lax_record(u, v, counts, Writer(self.lattice), self.place)
        sight = sight_of(whole, self.own.ring, self.place, self.lattice.n_independent)
        return {**record, **sight_keys(sight, self.lattice.fields)}


def _is_affine(field: Function) -> bool:
    return len(field.sites()) == 1 and not field.moving_factors() and max(map(len, field.numerator())) == 1
