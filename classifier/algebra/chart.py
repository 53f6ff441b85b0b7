"""One case of a case split: parameter values that satisfy some equations and some inequations.

An equation that is linear in a parameter is solved, and the parameter substituted away, so most charts
are an open part of a plain polynomial ring, where factoring shows every special value. Equations that
cannot be solved stay behind as a prime ideal. A chart is always irreducible and never empty.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from .groebner import saturate
from .ideal import Ideal
from .primes import minimal_primes
from .ring import Poly, common_factor, complexity, factors, linear_parts, ring, substitute


class Step(NamedTuple):
    """The solved equation slope*x + rest = 0, whose slope is not zero on the chart."""

    variable: int
    slope: Poly
    rest: Poly


class Chart:
    def __init__(
        self, size: int, nonzero: Sequence[Poly] = (), steps: tuple[Step, ...] = (), prime: Ideal | None = None
    ) -> None:
        self.size = size
        self.steps = steps
        self.prime = prime or Ideal(size)
        self.nonzero: dict[str, Poly] = {}  # irreducible polynomials, by their text
        self._factors: dict[str, list[tuple[str, Poly]]] = {}
        self._is_point = self.prime.dimension == len(steps)
        for poly in nonzero:
            self.assume_nonzero(poly)

    @property
    def dimension(self) -> int:
        return self.prime.dimension - len(self.steps)

    def assume_nonzero(self, poly: Poly) -> None:
        self.nonzero.update(self._factored(poly))

    def open_factors(self, poly: Poly) -> list[Poly]:
        """The irreducible factors of a reduced, nonzero `poly` that may vanish somewhere on the chart."""
        if self._is_point or poly.is_constant():
            return []
        return [factor for text, factor in self._factored(poly) if text not in self.nonzero]

    def _factored(self, poly: Poly) -> list[tuple[str, Poly]]:
        text = str(poly)
        if text in self.nonzero:
            return []
        if text not in self._factors:
            self._factors[text] = [(str(factor), factor) for factor in factors(poly)]
        return self._factors[text]

    def carry(self, polys: Sequence[Poly], start: int = 0) -> list[Poly]:
        """Bring polynomials from an earlier chart, with `start` steps, here; all up to one nonzero factor."""
        result = list(polys)
        for variable, slope, rest in self.steps[start:]:
            degree = None if slope.is_one() else max((int(p.degrees()[variable]) for p in result), default=0)
            result = [substitute(poly, variable, slope, rest, degree) for poly in result]
            if degree and any(result):
                while not (shared := common_factor([slope, *filter(None, result)])).is_one():
                    result = [poly / shared for poly in result]
        return [self.prime.reduce(poly) for poly in result]

    def where_zero(self, polys: Sequence[Poly]) -> Iterator["Chart"]:
        """Charts that together hold exactly the points of this one at which all `polys` vanish."""
        return self._with()._solve([*self.prime.basis, *polys])

    def closure(self) -> Ideal:
        """The prime ideal, in all the parameters, of the smallest closed set around the chart."""
        generators = list(self.prime.basis)
        for variable, slope, rest in reversed(self.steps):
            generators = saturate([*generators, slope * ring(self.size).gen(variable) + rest], slope)
        return Ideal(self.size, generators)

    def _with(self, *nonzero: Poly) -> "Chart":
        """A copy without the unsolved equations, and with more inequations."""
        copy = Chart(self.size, (), self.steps)
        copy.nonzero, copy._factors = dict(self.nonzero), self._factors
        for poly in nonzero:
            copy.assume_nonzero(poly)
        return copy

    def _solve(self, polys: Sequence[Poly], prime: Ideal | None = None) -> Iterator["Chart"]:
        """`where_zero` on a chart with no unsolved equations. `prime` is the ideal of `polys`, if known."""
        system = [self.open_factors(poly) for poly in polys if poly]
        if not all(system):
            return
        if not system:
            yield self
            return
        system.sort(key=lambda pieces: (complexity(pieces[-1]), len(pieces)))
        equations = [prod(pieces[1:], start=pieces[0]) for pieces in system]
        for index, pieces in enumerate(system):
            others = equations[:index] + equations[index + 1 :]
            if len(pieces) > 1 and not prime:
                for number, piece in enumerate(pieces):
                    yield from self._with(*pieces[:number])._solve([piece, *others])
                return
            for step in map(Step._make, linear_parts(equations[index])):
                if not self.open_factors(step.slope):
                    yield from self._substituted(step, others)
                    return
        if not prime:
            for component in minimal_primes(self.size, equations, list(self.nonzero.values())):
                yield from self._with()._solve(component.basis, component)
        elif steps := [Step(*part) for poly in prime.basis for part in linear_parts(poly)]:
            step = min(steps, key=lambda step: (complexity(step.slope), complexity(step.rest)))
            yield from self._with(step.slope)._substituted(step, prime.basis)
            yield from self._with()._solve([step.slope, *prime.basis])
        else:
            known = list(self.nonzero.values())
            yield Chart(self.size, [*known, *map(prime.reduce, known)], self.steps, prime)

    def _substituted(self, step: Step, polys: Sequence[Poly]) -> Iterator["Chart"]:
        scale = step.slope.leading_coefficient()
        step = Step(step.variable, step.slope / scale, step.rest / scale)
        chart = Chart(self.size, (), (*self.steps, step))
        chart._factors = self._factors
        for text, poly in self.nonzero.items():
            image = substitute(poly, *step)
            if not image:
                return
            if image is poly:
                chart.nonzero[text] = poly
            else:
                chart.assume_nonzero(image)
        yield from chart._solve([substitute(poly, *step) for poly in polys])


def charts_of(prime: Ideal, nonzero: Sequence[Poly] = ()) -> Iterator[Chart]:
    """Charts that cover the zeros of `prime`, less those of `nonzero`."""
    if not all(map(prime.reduce, nonzero)):
        return iter(())
    return Chart(prime.size, nonzero)._solve(prime.basis, prime)


def generic_chart(prime: Ideal) -> Chart:
    """A chart that holds the generic point of `prime`."""
    return next(chart for chart in charts_of(prime) if chart.dimension == prime.dimension)
