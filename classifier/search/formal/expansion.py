"""The conditions expanded exactly: the formal symmetry, or the equations for the parameters that it needs."""

from collections.abc import Iterator, Mapping

from ...algebra.ideal import Ideal
from ...algebra.ring import Coefficient, Poly, complexity
from ...lattice.functions import Function, Functions, columns_of
from ...lattice.lattice import Lattice
from .conditions import left_extent, right_side
from .differences import candidates
from .slopes import reach_of, slopes_of


class FormalSymmetry:
    """G, coefficient by coefficient. All holds wherever none of the factors of its functions vanishes."""

    def __init__(self, slopes: Mapping[int, Function]) -> None:
        self.slopes = slopes
        self.m = max(slopes)
        self.home = slopes[self.m].home
        self.level = 1  # the last j that is solved
        self.has_failed = False
        self.solutions: list[dict[int, Function]] = [{}]  # the main series comes first

    def advance(self) -> Function:
        """Take the next condition. What is left over is zero if it holds."""
        self.level = j = self.level - 1
        m, home, phi = self.m, self.home, self.slopes[self.m]
        scale = self._power_of_phi(j) if j % m == 0 else home.one  # h_j = y/scale
        divisor = scale.shifted(m) * phi.inverse()
        factor = home.one if j % m == 0 else phi.shifted(j) * divisor
        terms = [
            (right_side(self.slopes, series, j, number == 0) or home.zero) * divisor
            for number, series in enumerate(self.solutions)
        ]
        forced, free = candidates(factor, terms, m)
        for homogeneous in free if j % m else ():  # otherwise the constant only adds a power of G
            self.solutions.append({})
            forced.append(homogeneous)
            terms.append(home.zero)
        misfits = [y.shifted(m) - factor * y - b for y, b in zip(forced, terms, strict=True)]
        unscale = scale.inverse()
        for series, y in zip(self.solutions, forced, strict=True):
            series[j] = y * unscale
        for number in reversed(range(1, len(misfits))):
            if misfits[number]:
                self._fix_constant(number, misfits)
        self.has_failed |= bool(misfits[0])
        return misfits[0]

    def _power_of_phi(self, j: int) -> Function:
        """The inverse of the leading coefficient of G^(j/m)."""
        result = self.home.one
        for shift in range(j, 0, self.m):
            result = result * self.slopes[self.m].shifted(shift)
        return result

    def _fix_constant(self, number: int, misfits: list[Function]) -> None:
        """Spend one series on cancelling one term of the misfit of each earlier one."""
        home, spent, misfit = self.home, self.solutions.pop(number), misfits.pop(number)
        for other in range(number):
            ratio = cancelling_ratio(misfits[other], misfit)
            misfits[other] -= ratio * misfit
            for j, h in spent.items():
                self.solutions[other][j] = self.solutions[other].get(j, home.zero) - ratio * h


def formal_symmetry(lattice: Lattice, prime: Ideal, end: int, depth: int) -> FormalSymmetry:
    """With room for `depth` conditions, at an end that reaches past n."""
    lattice = lattice.reflected() if end else lattice
    (low, high), m = lattice.extent, reach_of(lattice, prime)[1]
    home = Functions(lattice, prime, low - left_extent(low, m, depth), 2 * high)
    return FormalSymmetry(slopes_of(home.rate(home.fields[0])))


def cancelling_ratio(value: Function, other: Function) -> Function:
    """The constant c for which value - c*other lacks one term of the nonzero `other`, and so is 0 if it can be."""
    ours, theirs = columns_of([other, value])
    monomial = min(ours, key=lambda monomial: _cost(ours[monomial]))
    return value.home.constant(theirs.get(monomial, 0)) * value.home.constant(ours[monomial]).inverse()


def _cost(value: Coefficient) -> tuple[int, int]:
    return complexity(value) if isinstance(value, Poly) else (0, 0)


def divisors(home: Functions) -> Iterator[list[Poly]]:
    """For all that was divided by, the coefficients that must not vanish together."""
    yield from (list(home.coefficients(factor).values()) for factor in home.factors)
