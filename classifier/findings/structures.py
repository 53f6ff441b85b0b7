"""The typed records of Lax pairs, Hamiltonian structures and quotients of operators."""

from typing import TypeAlias, TypedDict

MatrixRecord: TypeAlias = list[list[str]]  # by rows

NOT_SOUGHT = "not sought"  # `lax_search` and `hamiltonian_search` begin so if there was no search
NONE_FOUND = "; none was found, which proves nothing"  # and they end so if it was in vain


class OperatorTerm(TypedDict):
    """coefficient*T^shift, in one entry of a matrix of operators."""

    row: str
    column: str
    shift: int
    coefficient: str


class PartialPair(TypedDict, total=False):
    """The keys of a Lax pair whose integrals see only a part of the lattice, and so say nothing of the rest."""

    partial: bool
    omits: list[str]  # the fields that they do not see at all


class LaxRecord(PartialPair):
    """dU/dt = V[n+1]*U - U*V. `integrals` counts those that the monodromy gives on a ring, by its number of sites."""

    spectral: str
    U: MatrixRecord
    V: MatrixRecord
    integrals: dict[str, int]


class HamiltonianRecord(TypedDict):
    """The lattice is the operator applied to the variational derivative of the density `hamiltonian`."""

    operator: list[OperatorTerm]
    hamiltonian: str
    compatible_with: list[int]  # places in the branch's list of structures


class QuotientRecord(TypedDict):
    """The recursion operator numerator*denominator^-1."""

    numerator: list[OperatorTerm]
    denominator: list[OperatorTerm]


class Structures(TypedDict, total=False):
    """The keys that these searches add to a branch. Each `_search` is a sentence on what was tried."""

    lax_pairs: list[LaxRecord]
    lax_search: str
    hamiltonian_structures: list[HamiltonianRecord]
    hamiltonian_search: str
    recursion_quotients: list[QuotientRecord]
