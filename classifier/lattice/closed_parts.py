"""Triangular systems: those in which fewer fields evolve by themselves.

The combinations w = sum(c[i]*u[i][n + s[i]]) for the vectors c of a subspace evolve by themselves just if that subspace
is kept by every coefficient matrix of the linearisation, once the fields are shifted by s. A lattice with relations,
functions or very many fields is only tried in the fields that it has.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from random import Random
from typing import Any, NamedTuple

from .. import budgets
from ..algebra.groebner import widened, widened_value
from ..algebra.ideal import Ideal
from ..algebra.invariant_subspaces import SparseMatrix, Subspace, needs_combinations, smallest_subspaces
from ..algebra.modular import random_point
from ..algebra.ring import Coefficient, Poly, polynomial_ring
from ..calculus.functions import Function, FunctionRing
from ..calculus.monomials import Monomial, Terms, field_of, shift_of, terms_key, variable, variables_of
from ..calculus.operators import linearisation
from ..calculus.widening import ring_with_room, widening
from ..syntax.letters import unused_names
from ..syntax.tree import Node, site_at
from .alignment import all_frames
from .lattice import Lattice
from .restriction import in_lowest_terms, only_fields, with_rates
from .writing import Writer, parameter_text


class Subsystem(NamedTuple):
    lattice: Lattice
    substitution: dict[str, Node]  # its fields, in those of the whole system


def closed_subsets(lattice: Lattice) -> list[list[int]]:
    """The smallest sets of the free fields, but for all of them, whose equations have no others.

    A field goes with its velocity, also where no force depends on it: one equation of second order is not triangular.
    """
    if len(lattice.free_fields) + len(lattice.relations) > len(lattice.fields):
        return []  # a constraint ties the fields, and gives none of them
    needs = {
        field: {
            field_of(y)
            for part in lattice.parts[field :: len(lattice.fields)]
            for x in variables_of(part)
            for y in lattice.sites_behind(x)
        }
        for field in lattice.free_fields
    }
    for velocity, position in lattice.positions.items():
        if velocity in needs and position in needs:
            needs[velocity].add(position)
    closures = {field: {field} for field in needs}
    for _ in needs:
        closures = {field: own.union(*(needs[other] for other in own)) for field, own in closures.items()}
    smallest = {
        frozenset(own) for own in closures.values() if not any(other < own for other in closures.values())
    }
    return sorted(sorted(own) for own in smallest if len(own) < len(needs))


def is_triangular(lattice: Lattice, prime: Ideal) -> bool:
    """Whether a lattice that is reduced on `prime` has a closed part at the generic point."""
    return bool(closed_subsets(in_lowest_terms(lattice, prime))) or any(_reducible_frames(lattice, prime))


def subsystems(lattice: Lattice) -> list[Subsystem]:
    """The smallest closed parts at the generic point of a lattice in lowest terms."""
    subsets = closed_subsets(lattice)
    found = [_of_subset(lattice, subset) for subset in subsets]
    seen: set[Hashable] = set()
    for offsets, matrices in (
        _reducible_frames(lattice, lattice.everywhere) if sum(map(len, subsets)) < len(lattice.fields) else ()
    ):
        for space in smallest_subspaces(matrices, len(offsets), lattice.everywhere):
            used = sorted(set().union(*space.basis))
            own = [offset - offsets[used[0]] for offset in offsets]
            key = _key_of(space, offsets)
            if len(used) > len(space.basis) and key not in seen:
                seen.add(key)
                found.append(widening(partial(_of_subspace, lattice, space, own)))
    return found


def _key_of(space: Subspace, offsets: Sequence[int]) -> Hashable:
    """A key for the combinations of fields that a subspace stands for, whichever site each of them starts from."""
    shifts = (tuple(offsets[field] - offsets[min(row)] for field in sorted(row)) for row in space.basis)
    return *map(terms_key, space.basis), *shifts, space.prime


def _reducible_frames(lattice: Lattice, prime: Ideal) -> Iterator[tuple[tuple[int, ...], list[SparseMatrix]]]:
    """Each shift of the fields after which some combinations may be closed, with the coefficient matrices."""
    size, width = len(lattice.fields), lattice.extent[1] - lattice.extent[0]
    if (
        lattice.relations
        or lattice.generators
        or size == 1
        or not budgets.FIELDS_FOR_CLOSED_PARTS.allows(size)
    ):
        return
    ring: Any = (
        FunctionRing(lattice, prime, -2 * width, 2 * width)
        if lattice.is_rational
        else lattice.polynomials(prime)
    )
    linearised, point = linearisation(ring), random_point(prime, Random(f"{lattice.parts} {prime}"), 60)
    frames = (
        frame for frame in all_frames(size, range(-width, width + 1)) if max(frame) - min(frame) <= width
    )
    for offsets in budgets.FRAMES_FOR_CLOSED_PARTS.first(
        sorted(frames, key=lambda frame: sum(map(abs, frame)))
    ):
        by_shift: dict[int, dict[tuple[int, int], Any]] = {}
        for (i, j, k), a in linearised.terms.items():
            by_shift.setdefault(k + offsets[i] - offsets[j], {})[i, j] = a.shifted(offsets[i])
        matrices: dict[tuple[int, Monomial], dict[tuple[int, int], Coefficient]] = {}
        for k, entries in by_shift.items():
            for place, column in zip(entries, ring.columns(list(entries.values())), strict=True):
                for monomial, value in column.items():
                    matrices.setdefault((k, monomial), {})[place] = value
        if needs_combinations([*matrices.values()], size, point):
            yield offsets, [*matrices.values()]


def _of_subset(lattice: Lattice, subset: list[int]) -> Subsystem:
    kept = [
        f for f in range(len(lattice.fields)) if set(map(field_of, lattice.sites_behind(f))) <= set(subset)
    ]
    own = Lattice(
        lattice.fields,
        lattice.parameters,
        lattice.rates,
        lattice.denominator,
        lattice.below,
        relations=lattice.relations,
        generators=lattice.generators,
        conditions=lattice.everywhere.basis,
        constants=lattice.constants,
        origins=lattice.origins if lattice.generators else (),
        is_generic=True,
    )
    own = only_fields(own, kept)
    meanings = {name: site_at(name) for name in own.fields}
    return Subsystem(in_lowest_terms(own, own.everywhere), meanings | Writer(own).substitution())


def _of_subspace(lattice: Lattice, space: Subspace, offsets: Sequence[int], room: int) -> Subsystem:
    basis, prime = space
    fresh = unused_names("wpqrsz", "w", {*lattice.fields, *lattice.parameters})
    names, parameters = tuple(islice(fresh, len(basis))), lattice.parameters
    if prime.size > len(parameters):
        last = next(poly for poly in prime.basis if poly.degrees()[-1])
        square = polynomial_ring(prime.size).gen(prime.size - 1) ** 2 - last
        parameters += (
            next(fresh) if square.degrees()[-1] else f"sqrt({parameter_text(square, parameters)})",
        )
        lattice = lattice.mapped(
            lambda terms: {m: widened_value(c, prime.size - 1) for m, c in terms.items()}
        )
    reach = lattice.extent[1] - lattice.extent[0]
    whole = ring_with_room(replace(lattice, denominator=1), prime, room, all_parameters=True, reach=reach)
    constants = (*lattice.constants, *(name for name in parameters[len(lattice.parameters) :] if "(" in name))
    own = Lattice(names, parameters, (), conditions=prime.basis, constants=constants, is_generic=True)
    ring = ring_with_room(own, prime, room, all_parameters=True, reach=reach)
    pivots = {max(vector): number for number, vector in enumerate(basis)}

    def generator(x: int) -> Function:
        """The rates see only the combinations, so the fields that are no pivots may be zero."""
        if (number := pivots.get(field_of(x))) is None:
            return ring.zero
        site = ring.generator(variable(number, shift_of(x) - offsets[field_of(x)]))
        return site * ring.constant(basis[number][field_of(x)]).inverse()

    combinations: list[Terms] = [
        {(variable(f, offsets[f]),): c for f, c in vector.items()} for vector in basis
    ]
    time = (
        lattice.denominator
        if prime.size == len(lattice.parameters) or not isinstance(lattice.denominator, Poly)
        else widened(lattice.denominator)
    )
    for number, combination in enumerate(combinations):
        top, bottom = whole.parts(whole.of(combination).rate())
        ring.known_rates[number] = (
            ring.of(top, generator) * (ring.of(bottom, generator) * ring.constant(time)).inverse()
        )
    writer = Writer(replace(lattice, parameters=parameters))
    return Subsystem(with_rates(own, ring), dict(zip(names, map(writer.by_site, combinations), strict=True)))
