"""The exact check of a map. It uses nothing that the search has found on the way, but the formulas themselves.

Each exponential, logarithm and root becomes a variable, with the relations that hold among those. What is then zero
as a fraction is zero as a function, where logarithms and roots of products are taken factor by factor.

>>> x = site(0)
>>> is_zero(sympy.exp(sympy.log(x + 1) / 2) ** 2 - x - 1), is_zero(sympy.sqrt(2) * x - x)
(True, False)
"""

from collections.abc import Mapping, Sequence
from functools import cache
from math import lcm

import sympy
from flint import fmpq
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from ..algebra.ideal import Ideal
from ..algebra.ring import Poly, polynomial_ring
from .transformations import TIME, Expression, Transformation, moved, site, sites_of

_HALF_TURN = sympy.I * sympy.pi


def takes(
    transformation: Transformation,
    old: Sequence[Expression],
    new: Sequence[Expression],
    conditions: Sequence[Expression] = (),
) -> bool:
    """Whether it takes the solutions of the old rates to solutions of the new ones, where the `conditions` are zero."""
    speed = transformation.time.diff(TIME)
    if is_zero(speed, conditions) or not all(map(sites_of, transformation.images)):
        return False
    return all(
        is_zero(time_derivative(image, old) - speed * transformation.pulled_back(rate), conditions)
        for image, rate in zip(transformation.images, new, strict=True)
    )


def undoes(back: Transformation, forth: Transformation, conditions: Sequence[Expression] = ()) -> bool:
    both = forth.then(back)
    differences = [both.time - TIME, *(image - site(field) for field, image in enumerate(both.images))]
    return both.step == 1 and all(is_zero(value, conditions) for value in differences)


def time_derivative(value: Expression, rates: Sequence[Expression]) -> Expression:
    """By the chain rule in one pass, which is far quicker than a derivative by each site."""
    known = {x: moved(rates[field], shift) for x, (field, shift) in sites_of(value).items()} | {
        TIME: sympy.S.One
    }

    @cache
    def rate(part: Expression) -> Expression:
        if part.is_Atom:
            return known.get(part, sympy.S.Zero)
        terms = []
        for place, inner in enumerate(part.args):
            if (change := rate(inner)) is not sympy.S.Zero:
                terms.append(_slope(part, place) * change)
        return sympy.Add(*terms)

    return rate(value)


def _slope(value: Expression, place: int) -> Expression:
    """Its derivative by one of its arguments."""
    if value.is_Add:
        return sympy.S.One
    if value.is_Mul:
        return sympy.Mul(*value.args[:place], *value.args[place + 1 :])
    if value.is_Pow:
        return value * sympy.log(value.base) if place else value.exp * value.base ** (value.exp - 1)
    return value.fdiff(place + 1)


def is_zero(value: Expression, conditions: Sequence[Expression] = ()) -> bool:
    """True is a proof. A value that has a zero denominator is not zero."""
    if any(part.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for part in (value, *conditions)):
        return False
    atoms = Atoms()
    value, *relations = atoms.without_roots([*map(atoms.rational, (value, *conditions))])
    symbols = sorted(
        set().union(*(part.free_symbols for part in (value, *relations))), key=sympy.default_sort_key
    )
    ring = polynomial_ring(len(symbols) + 1)
    known = {x: (gen, gen**0) for x, gen in zip(symbols, ring.gens(), strict=False)} | {
        sympy.S.One: (ring.constant(1),) * 2
    }
    try:
        ideal = Ideal(len(symbols) + 1, [fraction_of(relation, known)[0] for relation in relations])
        top, bottom = fraction_of(value, known)
    except ZeroDivisionError:
        return False
    return not ideal.reduce(top) and bool(ideal.reduce(bottom))


def fraction_of(value: Expression, known: dict[Expression, tuple[Poly, Poly]]) -> tuple[Poly, Poly]:
    """A rational expression in lowest terms. `known` has the fraction of 1 and of each symbol, and gains the parts."""
    if value in known:
        return known[value]
    top, bottom = known[sympy.S.One]
    if value.is_Rational:
        return top * fmpq(value.p, value.q), bottom
    if value.is_Pow:
        top, bottom = fraction_of(value.base, known)[:: 1 if value.exp > 0 else -1]
        if not bottom:
            raise ZeroDivisionError
        top, bottom = top ** abs(int(value.exp)), bottom ** abs(int(value.exp))
    else:
        top = top if value.is_Mul else 0 * top
        for above, below in (fraction_of(part, known) for part in value.args):
            if value.is_Mul:
                top, bottom = top * above, bottom * below
            else:
                shared = bottom.gcd(below)
                top, bottom = top * (below / shared) + above * (bottom / shared), bottom * (below / shared)
        shared = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / shared, bottom / shared
    known[value] = top, bottom
    return top, bottom


class Atoms:
    """The variables that stand for functions. Each stands for exp(key), or for the function that is its key."""

    def __init__(self) -> None:
        self.exponentials: dict[Expression, Expression] = {}
        self.others: dict[Expression, Expression] = {}
        self.relations: list[Expression] = []
        self.meanings: dict[Expression, Expression] = {}  # of the variables that `without_roots` leaves
        self.tied: list[Expression] = []  # the variable that each relation defines
        self._seen: dict[Expression, Expression] = {}

    def rational(self, value: Expression) -> Expression:
        """The value as a rational function of symbols, and of fractional powers of the `exponentials`."""
        if value.is_Rational or value.is_Symbol:
            return value
        if value not in self._seen:
            self._seen[value] = self._rational(value)
        return self._seen[value]

    def _rational(self, value: Expression) -> Expression:
        if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            return value.func(*map(self.rational, value.args))
        if isinstance(value, TrigonometricFunction | HyperbolicFunction):
            return self.rational(value.rewrite(sympy.exp))
        if isinstance(value, sympy.log):
            logarithm = _logarithm(value.args[0])
            terms = logarithm.atoms(sympy.log)
            hidden = logarithm.xreplace({term: self._other(term) for term in terms})
            return self.rational(hidden)
        if value.is_Pow or isinstance(value, sympy.exp) or value in (sympy.E, sympy.I):
            terms = sympy.expand(_logarithm(value), log=False, power_exp=False).as_coefficients_dict()
            return sympy.Mul(*(self._exponential(key) ** power for key, power in terms.items()))
        return self._other(value.func(*map(sympy.expand, value.args)) if value.is_Function else value)

    def _other(self, value: Expression) -> Expression:
        return self.others.setdefault(value, sympy.Dummy())

    def _exponential(self, key: Expression) -> Expression:
        if key not in self.exponentials:
            own = self.exponentials[key] = sympy.Dummy(positive=True)
            if isinstance(key, sympy.log):
                self.relations.append(own - self.rational(key.args[0]))
                self.tied.append(own)
            elif (key / _HALF_TURN).is_integer and key != _HALF_TURN:
                self.relations.append(own**2 - 1)
                self.tied.append(own)
        return self.exponentials[key]

    def without_roots(self, values: list[Expression]) -> list[Expression]:
        """The values and then the relations, with each exponential as a power of its least root."""
        values = [*values, *self.relations]
        powers = set().union(*(value.atoms(sympy.Pow) for value in values))
        roots: dict[Expression, Expression] = {}
        for key, own in self.exponentials.items():
            degree, root = (
                lcm(*(power.exp.q for power in powers if power.base == own)),
                sympy.Dummy(positive=True),
            )
            roots[own], self.meanings[root] = root**degree, sympy.exp(key / degree)
            self.tied = [root if x == own else x for x in self.tied]
            if key == _HALF_TURN:
                values.append(sympy.cyclotomic_poly(2 * degree, root))
        self.meanings |= {own: value for value, own in self.others.items()}
        return [value.xreplace(roots) for value in values]


def _logarithm(value: Expression) -> Expression:
    """A logarithm of the value, in those of primes and of irreducible factors."""
    if value.is_Rational:
        primes: Mapping[int, int] = sympy.factorrat(abs(value), limit=10**5)
        return sympy.Add(*(k * sympy.log(p) for p, k in primes.items()), _HALF_TURN if value < 0 else 0)
    if value is sympy.I:
        return _HALF_TURN / 2
    if isinstance(value, sympy.exp) or value is sympy.E:
        return _with_plain_logarithms(value.as_base_exp()[1])
    if value.is_Pow:
        return _with_plain_logarithms(value.exp) * _logarithm(value.base)
    if value.is_Add:
        value = sympy.factor(_with_plain_logarithms(value))
        if not value.is_Add:
            return sympy.Add(*(_irreducible_logarithm(factor) for factor in sympy.Mul.make_args(value)))
    return sympy.Add(*map(_logarithm, value.args)) if value.is_Mul else sympy.log(value)


def _irreducible_logarithm(factor: Expression) -> Expression:
    return sympy.log(factor) if factor.is_Add else _logarithm(factor)


def _with_plain_logarithms(value: Expression) -> Expression:
    return value.replace(sympy.log, _logarithm) if value.has(sympy.log) else value
