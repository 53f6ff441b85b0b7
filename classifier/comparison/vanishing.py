"""For which parameters and unknown constants some formulas vanish at all values of the fields, of n and of t."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

import sympy

from ..algebra.ideal import Ideal
from ..algebra.primes import minimal_primes
from ..algebra.ring import Poly, coefficients_of, polynomial_ring, terms
from ..errors import InputError
from .forms import Parameters
from .identities import Atoms, fraction_of, is_zero
from .points import explicit_solutions
from .transformations import SITE, Expression, is_moving

_DIGITS = 60


class VanishingSet(NamedTuple):
    """Values of the unknowns that serve where the `conditions` on the parameters are zero."""

    values: dict[Expression, Expression]
    conditions: list[Expression]
    relations: list[Expression]  # the conditions, with the constraints of the family


def where_vanishing(
    residuals: Sequence[Expression],
    needed: Sequence[Sequence[Expression]],
    unknowns: Sequence[Expression],
    constraints: Sequence[Expression],
    are_real: bool,
) -> tuple[bool, list[VanishingSet]]:
    """Whether they vanish for general parameters, and one solution, checked exactly, on each largest set that has one.

    Of each group that is `needed`, one formula must not vanish. If the unknowns `are_real`, no other value is given.
    """
    system = _System([*residuals, *(x for group in needed for x in group)], unknowns, constraints)
    parts = iter(system.coefficients)
    equations = [poly for _ in residuals for poly in next(parts)[0]]
    groups = [[poly for _ in group for poly in next(parts)[0]] for group in needed]
    groups += [below for _, below in system.coefficients]
    chance = Random(
        0
    )  # A combination of a group's coefficients vanishes only where all do, but for a thin set.
    nonzero = [sum((poly * chance.randint(1, 10**6) for poly in group), 0 * system.one) for group in groups]
    is_general, found = True, list[VanishingSet]()
    for parameters in system.parameters():
        has_general = False
        preferred = [1] * len(system.unknowns)
        for values, prime in (
            explicit_solutions(equations + system.ties, nonzero, preferred, parameters)
            if all(nonzero)
            else ()
        ):
            known = dict(zip(unknowns, values, strict=False))
            new = [poly for poly in prime.basis if parameters.prime.reduce(poly)]
            conditions = [x for x in map(parameters.expression, new) if x != 0]
            relations = [*constraints, *conditions]
            if are_real and any(x.has(sympy.I) or (x.is_number and not x.is_real) for x in known.values()):
                continue
            if all(is_zero(x.xreplace(known), relations) for x in residuals):
                has_general |= not new
                found.append(VanishingSet(known, conditions, relations))
        is_general &= has_general
    if not is_general and not constraints and all(nonzero) and all(map(_seems_zero, residuals)):
        raise InputError(
            "it holds at a random point, by an identity between its functions that cannot be proved here"
        )
    return is_general, found


def _seems_zero(value: Expression) -> bool:
    chance = Random(0)
    symbols = sorted(value.free_symbols, key=sympy.default_sort_key)
    values = {x: sympy.Rational(chance.randint(100, 999), 997) for x in symbols}
    sizes = (value.xreplace(values | {SITE: sympy.Integer(n)}).evalf(_DIGITS) for n in (3, 4))
    return all(size.is_finite and abs(size) < 10 ** (-_DIGITS // 2) for size in sizes)


class _System:
    """The coefficients of each formula's numerator and denominator, as polynomials in the unknowns and constants."""

    def __init__(
        self, values: Sequence[Expression], unknowns: Sequence[Expression], constraints: Sequence[Expression]
    ) -> None:
        if any(value.has(sympy.nan, sympy.zoo) for value in values):
            raise InputError("it divides by zero")
        atoms = Atoms()
        formulas = atoms.without_roots([*map(atoms.rational, (*values, *constraints))])
        symbols = sorted(set().union(*(x.free_symbols for x in formulas)), key=sympy.default_sort_key)
        meaning = {x: atoms.meanings.get(x, x) for x in symbols}
        moving = [x for x in symbols if is_moving(meaning[x])]
        hidden = [x for x in symbols if x not in (*moving, *unknowns) and meaning[x].has(*unknowns)]
        for x in (x for x in hidden if x not in atoms.tied):
            raise InputError(
                f"{meaning[x]} cannot be solved for; write an unknown power as c1^n, and an added one as log(c1)"
            )
        self.unknowns = [*unknowns, *hidden] or [sympy.Dummy()]
        constants = [x for x in symbols if x not in (*moving, *self.unknowns)]
        self.constants = [meaning[x] for x in constants]
        self.size, order = len(self.unknowns) + len(constants), [*self.unknowns, *constants, *moving]
        ring, self.one = polynomial_ring(len(order)), polynomial_ring(self.size).constant(1)
        known = {x: (gen, gen**0) for x, gen in zip(order, ring.gens(), strict=True)}
        known[sympy.S.One] = ring.constant(1), ring.constant(1)
        try:
            fractions = [fraction_of(x, known) for x in formulas]
        except ZeroDivisionError:
            raise InputError("it divides by zero") from None
        defining = zip(atoms.tied, fractions[len(values) + len(constraints) :], strict=False)
        self._roots = [(order.index(x), top) for x, (top, _) in defining if x in moving]
        self.coefficients = [
            (self._parts(top), self._parts(bottom)) for top, bottom in fractions[: len(values)]
        ]
        self.ties = [poly for top, _ in fractions[len(values) :] for poly in self._parts(top)]

    def _parts(self, poly: Poly) -> list[Poly]:
        """Powers of each root are first reduced, from the outermost inwards."""
        for x, relation in reversed(self._roots):
            lead, degree = coefficients_of(relation, x)[-1], relation.degrees()[x]
            while (excess := poly.degrees()[x] - degree) >= 0:
                poly = lead * poly - coefficients_of(poly, x)[-1] * relation * poly.context().gen(x) ** excess
        parts: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
        for powers, number in terms(poly):
            parts.setdefault(powers[self.size :], {})[powers[: self.size]] = number
        return [self.one.context().from_dict(part) for part in parts.values()]  # type: ignore[arg-type]

    def parameters(self) -> Iterator[Parameters]:
        """Each irreducible set of values that the constraints allow."""
        count, size = len(self.unknowns), len(self.constants)
        own = [
            polynomial_ring(size).from_dict({powers[count:]: c for powers, c in terms(poly)})
            for poly in self.ties
            if not any(poly.degrees()[:count])
        ]
        for prime in minimal_primes(size, own) if own else [Ideal(size, [])]:
            yield Parameters(tuple(map(str, self.constants)), tuple(self.constants), prime)
