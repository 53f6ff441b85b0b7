"""Local Hamiltonian structures on one branch: du/dt = P(dH/du), with P a Poisson operator and H a density.

P is among the few skew operators that the lattice keeps, and H among its conserved densities. Given either of the two,
the equation is linear in the other. The Jacobi identity is then tested on each pair that is found.
"""

from collections.abc import Hashable, Iterator

from ...calculus.functions import Function
from ...calculus.laws import Density, Law, logarithm, variational_derivative
from ...calculus.modular.sampler import NoRoots
from ...calculus.operators import Operator
from ...calculus.widening import ROOM_FOR_A_SEARCH, widening
from ...errors import CheckFailed, InputError, TooLarge
from ...findings.laws import operator_record
from ...findings.structures import HamiltonianRecord
from ...lattice.lattice import Lattice
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from ..options import Options
from ..outcomes import SearchOutcome, cut_off, searched
from .combinations import combined, in_order, independent, scaled, unit_scale, vanishing
from .poisson import are_compatible
from .setting import Setting
from .skew_ansatz import local_solutions


def hamiltonian_structures(lattice: Lattice, options: Options) -> SearchOutcome[list[HamiltonianRecord]]:
    """The local Hamiltonian structures of a lattice in its own parameters."""
    try:
        return searched(
            *widening(
                lambda room: HamiltonianSearch(Setting(lattice, options, room)).run(), ROOM_FOR_A_SEARCH
            )
        )
    except TooLarge as error:
        return cut_off("a search that stopped, as its expressions grew too large", str(error))
    except NoRoots as error:
        return cut_off(
            "a search that stopped, as it found no sample at which the square roots exist", str(error)
        )
    except InputError as error:
        return cut_off(f"a search that stopped, as {error}", str(error))


class HamiltonianSearch:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.ring, self.prime = setting, setting.ring, setting.prime
        self.gradients = list(map(variational_derivative, setting.densities))

    def run(self) -> tuple[list[HamiltonianRecord], str]:
        if not self.gradients:
            return (
                [],
                "conserved densities of low rank, logarithms included, of which none could be a Hamiltonian",
            )
        solutions, ansatz = local_solutions(self.setting)
        found: list[tuple[Operator[Function], Density[Function]]] = []
        for operator in self._trials(solutions):
            columns = [*(other.terms for other, _ in found), operator.terms]
            if len(independent(columns, self.prime)) > len(found):
                operator = in_order(scaled(operator, unit_scale(operator)))
                if (hamiltonian := self._hamiltonian(operator)) and are_compatible(operator, operator):
                    found.append((operator, hamiltonian))
            if len(found) == len(solutions):
                break
        return self._records(found), f"{ansatz}, with a conserved density of low rank as the Hamiltonian"

    def _trials(self, solutions: list[Operator[Function]]) -> Iterator[Operator[Function]]:
        """The solutions; their combinations that have one of the densities as a Hamiltonian; and their sum."""
        yield from solutions
        columns = [solution.terms for solution in solutions]
        for gradient in self.gradients if len(solutions) > 1 else ():
            images = [solution(gradient) for solution in solutions]
            for vector in vanishing([*images, self.setting.flow], self.prime):
                if vector.pop(len(images), None):
                    yield Operator(combined(vector, columns))
        if len(solutions) > 1:
            yield solutions[0].plus(solutions[1:])

    def _hamiltonian(self, operator: Operator[Function]) -> Density[Function] | None:
        ring, densities = self.ring, self.setting.densities
        for vector in vanishing([*map(operator, self.gradients), self.setting.flow], self.prime):
            if last := vector.pop(len(densities), None):
                divisor = -ring.constant(last).inverse()
                parts = [(ring.constant(x) * divisor, densities[k]) for k, x in sorted(vector.items())]
                logs: dict[Hashable, tuple[Function, Function]] = {}
                for c, density in parts:
                    for factor, argument, _ in density.logs:
                        so_far = logs.get(argument.key, (ring.zero, argument))[0]
                        logs[argument.key] = so_far + c * factor, argument
                part = ring.total(c * density.part for c, density in parts)
                return Density(part, [logarithm(*log) for log in logs.values() if log[0]])
        return None

    def _records(self, found: list[tuple[Operator[Function], Density[Function]]]) -> list[HamiltonianRecord]:
        lattice, ring = self.setting.lattice, self.ring
        writer, records = Writer(lattice), list[HamiltonianRecord]()
        for number, (operator, hamiltonian) in enumerate(found):
            image = operator(variational_derivative(hamiltonian))
            if operator + operator.adjoint() or any(
                image.get(field, ring.zero) - rate for field, rate in self.setting.flow.items()
            ):
                raise CheckFailed("a Hamiltonian structure failed its exact check")
            earlier = [k for k in range(number) if are_compatible(found[k][0], operator)]
            for k in earlier:
                records[k]["compatible_with"].append(number)
            # The factor that was taken out of the rates goes back into the Hamiltonian.
            density = writer.timed(writer.law(Law(hamiltonian, ring.zero))[0])
            records.append(
                {
                    "operator": operator_record(operator, lattice),
                    "hamiltonian": as_text(density),
                    "compatible_with": earlier,
                }
            )
        return records
