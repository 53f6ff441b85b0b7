"""The conditions expanded exactly: the formal symmetry, or the equations for the parameters that it needs."""

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, Poly, complexity
from ...calculus.functions import Function, FunctionRing
from ...calculus.operators import Operator
from ...calculus.summation import trial_solutions
from ...lattice.lattice import Lattice
from .conditions import left_extent, right_side
from .reach import reach_of, scalar_linearisation


class FormalSymmetry:
    """G, coefficient by coefficient. All holds wherever none of the factors of its functions vanishes."""

    def __init__(self, linearised: Operator[Function]) -> None:
        self.linearised = linearised
        self.m = linearised.reach[1]
        self.phi = linearised.terms[0, 0, self.m]
        self.ring = self.phi.ring
        self.level = 1  # the last j that is solved
        self.has_failed = False
        self.solutions: list[Operator[Function]] = [Operator({})]  # the main series comes first

    def advance(self) -> Function:
        """Take the next condition. What is left over is zero if it holds."""
        self.level = j = self.level - 1
        m, ring, phi = self.m, self.ring, self.phi
        scale = self._power_of_phi(j) if j % m == 0 else ring.one  # h_j = y/scale
        divisor = scale.shifted(m) * phi.inverse()
        factor = ring.one if j % m == 0 else phi.shifted(j) * divisor
        terms = [
            (right_side(self.linearised, series, j, number == 0) or ring.zero) * divisor
            for number, series in enumerate(self.solutions)
        ]
        forced, free = trial_solutions(factor, terms, m)
        for homogeneous in free if j % m else ():  # otherwise the constant only adds a power of G
            self.solutions.append(Operator({}))
            forced.append(homogeneous)
            terms.append(ring.zero)
        residuals = [y.shifted(m) - factor * y - b for y, b in zip(forced, terms, strict=True)]
        unscale = scale.inverse()
        for series, y in zip(self.solutions, forced, strict=True):
            series.terms[0, 0, j] = y * unscale
        for number in reversed(range(1, len(residuals))):
            if residuals[number]:
                self._fix_constant(number, residuals)
        self.has_failed |= bool(residuals[0])
        return residuals[0]

    def _power_of_phi(self, j: int) -> Function:
        """The inverse of the leading coefficient of G^(j/m)."""
        result = self.ring.one
        for shift in range(j, 0, self.m):
            result = result * self.phi.shifted(shift)
        return result

    def _fix_constant(self, number: int, residuals: list[Function]) -> None:
        """Spend one series on cancelling one term of the residual of each earlier one."""
        spent, residual = self.solutions.pop(number), residuals.pop(number)
        for other in range(number):
            ratio = cancelling_ratio(residuals[other], residual)
            residuals[other] -= ratio * residual
            self.solutions[other] -= Operator({(0, 0, 0): ratio}) * spent


def formal_symmetry(lattice: Lattice, prime: Ideal, end: int, depth: int) -> FormalSymmetry:
    """The formal symmetry at an end that reaches past n, in a ring with room for `depth` conditions."""
    lattice = lattice.reflected() if end else lattice
    (low, high), m = lattice.extent, reach_of(lattice, prime)[1]
    ring = FunctionRing(lattice, prime, low - left_extent(low, m, depth), 2 * high)
    return FormalSymmetry(scalar_linearisation(ring))


def cancelling_ratio(value: Function, other: Function) -> Function:
    """The constant c for which value - c*other lacks one term of the nonzero `other`, and so is 0 if it can be."""
    ours, theirs = value.ring.columns([other, value])
    monomial = min(ours, key=lambda monomial: _cost(ours[monomial]))
    return value.ring.constant(theirs.get(monomial, 0)) * value.ring.constant(ours[monomial]).inverse()


def _cost(value: Coefficient) -> tuple[int, int]:
    return complexity(value) if isinstance(value, Poly) else (0, 0)
