"""Testing a given density: is it conserved, for which coefficients, and under which conditions?"""

from collections.abc import Iterable, Mapping

from ...algebra.elimination import Vector
from ...algebra.ideal import Ideal, largest_first
from ...algebra.nullspace import echelon
from ...algebra.ring import Coefficient, leading_number
from ...calculus.laws import customary_scale
from ...calculus.monomials import reduced
from ...findings.verification import Solution, Verification
from ...syntax.building import bracketed, plus, times
from ...syntax.printer import as_text
from ...syntax.tree import ZERO, Name, Node
from ..published_basis import published_basis
from .system import COLUMN, KNOWN, KNOWN_PART, MONOMIAL, Trials


def verification_of(trials: Trials) -> Verification:
    found: dict[Ideal, int] = {}
    solutions = []
    for prime in largest_first(trials.special_sets()):
        basis = trials.basis(prime)
        vectors = _essential_vectors(trials, prime, basis)
        if len(vectors) > max((count for other, count in found.items() if prime.lies_in(other)), default=0):
            found[prime] = len(vectors)
            if KNOWN_PART in trials.names.values():
                vectors = [vector for vector in echelon(basis, prime) if max(vector) in trials.names]
                solutions.append(
                    _solution(trials, prime, {trials.names[max(x)]: (x, x[max(x)]) for x in vectors})
                )
            else:
                solutions += [_normalised(trials, prime, vector) for vector in vectors]
    lattice = trials.writer.lattice
    if all(prime in found for prime in lattice.components):
        return Verification(solutions, None)
    pairs = (
        (name, node)
        for name, node in zip(trials.names.values(), trials.leftovers(), strict=True)
        if node != ZERO
    )
    leftover = plus(times(Name(name), bracketed(node)) if name else node for name, node in pairs)
    return Verification(solutions, as_text(leftover), trials.untested)


def _essential_vectors(trials: Trials, prime: Ideal, basis: list[Vector]) -> list[Vector]:
    """A basis of the solutions up to total differences; none, if they all lack the density's known part."""
    known = max(trials.names) if KNOWN_PART in trials.names.values() else None
    keyed = [
        {(KNOWN if column == known else COLUMN, column): x for column, x in vector.items()}
        | trials.modulo_differences(prime, vector)
        for vector in basis
    ]
    vectors = [vector for vector in echelon(keyed, prime) if max(vector)[0] != COLUMN]
    return vectors if known is None or (vectors and max(vectors[0])[0] == KNOWN) else []


def _normalised(trials: Trials, prime: Ideal, keyed: Vector) -> Solution:
    pivot = max(keyed)
    top = keyed[pivot]
    divisor = 1 / customary_scale(pivot[2], top) if pivot[0] == MONOMIAL else leading_number(top)
    vector = {key[1]: x for key, x in keyed.items() if key[0] == COLUMN}
    return _solution(trials, prime, {KNOWN_PART: (vector, divisor)})


def _solution(trials: Trials, prime: Ideal, parts: Mapping[str, tuple[Vector, Coefficient]]) -> Solution:
    """The known part, plus each unknown that stays free times its own. Each part is a vector over a divisor."""
    writer = trials.writer

    def combined(nodes: Iterable[Node]) -> str:
        pairs = ((name, node) for name, node in zip(parts, nodes, strict=True) if node != ZERO)
        return as_text(plus(times(node, Name(name)) if name else node for name, node in pairs))

    laws = [trials.law(prime, *part) for part in parts.values()]
    return Solution(
        published_basis(prime, writer.lattice),
        list(writer.solved(prime)),
        {
            name: combined(
                writer.polynomial(reduced({(): x.get(column, 0)}), divisor) for x, divisor in parts.values()
            )
            for column, name in trials.names.items()
            if name != KNOWN_PART
        },
        combined(density for density, _ in laws),
        combined(flux for _, flux in laws),
        trivial=not any(reduced(trials.modulo_differences(prime, x), prime) for x, _ in parts.values()),
    )
