"""Checks the theorem in a report of lattice-classifier. It needs only python-flint, and trusts nothing in proof.json.

    python check.py FOLDER

The theorem is that every allowed value of the parameters lies in a listed branch, or fails a formal-symmetry condition.
So take a value that satisfies the conditions. proof.json is a tree of steps that lead it to a branch, or to a
contradiction. It only says which step comes next: each equation is derived here, from the lattice in results.json.

The exit status is 0 if the whole statement is checked. It is 1 if a step is refused, or if a part is not covered.
The sections are: 1. functions, 2. cases, 3. reading, 4. the conditions, 5. the steps, 6. the statement.
"""

import copy
import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from itertools import compress, count, product
from math import gcd, lcm, prod
from operator import mul
from pathlib import Path
from typing import Any, NamedTuple

from flint import acb, ctx, fmpq, fmpq_mpoly_ctx, fmpz_mpoly_ctx, fmpz_mpoly_vec
from flint import fmpq_mpoly as Poly
from flint.utils.flint_exceptions import DomainError

Site = tuple[str, int]  # a field, and its shift from n
Step = dict[str, Any]
LONG = 200  # terms of an equation that is forgotten when a parameter is put in. Forgetting is always safe


class Refused(Exception):
    """A step does not follow."""


class Undefined(Refused):
    """A denominator, or the argument of a logarithm, is zero."""


class Unproved(Refused):
    """The case does not show that a polynomial is nonzero. The polynomial is the second argument."""


class NoConditions(Refused):
    """Nothing travels towards one end."""


class NoRoom(Exception):
    """More variables are needed than the proof has asked for."""


MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def require(fact: Any, complaint: str) -> None:
    if not fact:
        raise Refused(complaint)


# 1. Functions. Each is a quotient of polynomials in the parameters, the sites, and symbols such as exp(u[n]).


def used(poly: Poly) -> list[int]:
    return [*compress(count(), poly.degrees())] if poly else []


def monic(poly: Poly) -> Poly:
    return poly / poly.leading_coefficient()


class Key:
    """A polynomial as the key of a dictionary."""

    def __init__(self, poly: Poly) -> None:
        self.poly, self.hash = poly, hash((len(poly), *used(poly)))

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Key) and bool(self.poly == other.poly)


NO_FACTORS = Counter[Key]()
# Kinds of symbol. No function of the user's can have these names.
SITE, PARAMETER, UNKNOWN, ROOT, SIGN = "a site", "a parameter", "an unknown", "a root", "a sign"


class Symbol(NamedTuple):
    """A variable. One with a `kind` such as exp, log or root is that function of top/bottom."""

    name: str
    kind: str  # A function of the user's has a prime for each derivative
    sites: frozenset[Site] = frozenset()  # on which it depends
    argument: tuple[Poly, ...] = ()
    degree: int = 0  # of a root


class Symbols:
    """The variables of one proof. Each gets its place in the polynomial ring when it is first met."""

    def __init__(self, size: int) -> None:
        self.ring, self.twin = (fmpq_mpoly_ctx.get((name, size), "degrevlex") for name in "xy")
        self.gens, self.one = self.ring.gens(), self.ring.constant(1)
        self.table: list[Symbol] = []
        self.places: dict[str, int] = {}
        self.roots: list[int] = []
        self.factors, self.moved = cache(self._factors), cache(self._moved)

    def place(self, symbol: Symbol) -> int:
        if symbol.name not in self.places:
            if len(self.table) == len(self.gens):
                raise NoRoom("it needs more variables than the proof provides")
            self.roots += [len(self.table)] if symbol.degree else []
            self.places[symbol.name] = len(self.table)
            self.table.append(symbol)
        require(self.table[self.places[symbol.name]] == symbol, f"{symbol.name} has two meanings")
        return self.places[symbol.name]

    def site(self, field: str, shift: int) -> int:
        name = re.sub(
            r"(?=\)$)|(?<!\))$", f"[n{shift:+}]" if shift else "[n]", field
        )  # as in u[n+1] and conj(q[n+1])
        return self.place(Symbol(name, SITE, frozenset([(field, shift)])))

    def function(self, kind: str, top: Poly, bottom: Poly, degree: int = 0) -> int:
        top, bottom = top / self.leading(bottom), bottom / self.leading(bottom)
        inside = self.text(top) if bottom == 1 else f"({self.text(top)})/({self.text(bottom)})"
        name = f"(({inside})^(1/{degree}))" if degree > 2 else f"{'sqrt' if degree else kind}({inside})"
        return self.place(Symbol(name, kind, self.sites(top) | self.sites(bottom), (top, bottom), degree))

    def sign(self, label: str) -> int:
        """A constant that is 1 or -1."""
        return self.place(Symbol(f"sign({label})", SIGN, frozenset(), (self.one, self.one), 2))

    def sites(self, poly: Poly) -> frozenset[Site]:
        return frozenset().union(*(self.table[x].sites for x in used(poly)))

    def terms(self, poly: Poly) -> list[tuple[list[tuple[str, int]], fmpq]]:
        """By the names of the variables, so that their order does not depend on the places."""
        places = sorted((self.table[x].name, x) for x in used(poly))
        return sorted(([(name, int(e[x])) for name, x in places if e[x]], c) for e, c in poly.terms())

    def leading(self, poly: Poly) -> fmpq:
        return self.terms(poly)[-1][1]

    def text(self, poly: Poly, is_quoted: bool = False) -> str:
        """In a proof a constant such as {exp(a)} is quoted, so that it stays the same symbol when a is put in."""
        words = []
        for powers, number in self.terms(poly):
            powers = [(f"{{{x}}}" if is_quoted and self.is_constant(x) else x, k) for x, k in powers]
            factors = [name if k == 1 else f"{name}^{k}" for name, k in powers]
            size = [] if abs(number) == 1 and factors else [str(abs(number))]
            words.append((" - " if number < 0 else " + ") + "*".join(size + factors))
        return re.sub("^ - ", "-", "".join(words).removeprefix(" + ")) or "0"

    def is_constant(self, name: str) -> bool:
        return bool((symbol := self.table[self.places[name]]).argument and not symbol.sites)

    def renamed(self, poly: Poly, images: dict[int, int]) -> Poly:
        places: dict[Any, Any] = {x: images.get(x, x) for x in used(poly)}
        back = {x: x for x in places.values()}
        return (
            poly.project_to_context(self.twin, places).project_to_context(self.ring, back) if places else poly
        )

    def shifted(self, poly: Poly, shift: int) -> Poly:
        return self.renamed(poly, {x: self.moved(x, shift) for x in used(poly)}) if shift else poly

    def unshifted(self, poly: Poly) -> Poly:
        """The shift of a polynomial whose last site is n."""
        return self.shifted(poly, -max((shift for _, shift in self.sites(poly)), default=0))

    def _moved(self, x: int, shift: int) -> int:
        _, kind, sites, argument, degree = self.table[x]
        if kind == SITE:
            return self.site(min(sites)[0], min(sites)[1] + shift)
        if not sites:
            return x
        return self.function(kind, self.shifted(argument[0], shift), self.shifted(argument[1], shift), degree)

    def _factors(self, key: Key) -> Counter[Key]:
        """The irreducible factors, each with the leading coefficient 1."""
        return Counter({Key(monic(f)): int(k) for f, k in key.poly.factor()[1]})

    def ball(self, poly: Poly) -> acb:
        """An interval that holds the value of a number such as exp(1) - sqrt(2). It is infinite for any other."""
        values = {}
        for x in used(poly):
            _, kind, _, argument, degree = self.table[x]
            if kind not in ("exp", "log", "atan", ROOT):
                return acb("nan")
            inside = self.ball(argument[0]) / self.ball(argument[1])
            values[x] = inside.root(degree) if degree else getattr(inside, kind)()
        return sum(
            (prod((v ** int(e[x]) for x, v in values.items()), start=acb(c)) for e, c in poly.terms()), acb(0)
        )


class Function:
    """top over a product of the factors `below`. Each of those is known not to vanish identically on the case."""

    def __init__(self, case: "Case", top: Poly, below: Counter[Key] | None = None) -> None:
        self.case, self.top, self.below = case, case.reduced(top), below if below and top else NO_FACTORS
        for factor, power in self.below.items():
            with suppress(DomainError):  # The division is not exact.
                for _ in range(power):
                    self.top, self.below = self.top / factor.poly, self.below - Counter([factor])

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Function":
        return Function(self.case, -self.top, self.below)

    def __add__(self, other: "Function") -> "Function":
        if not self or not other:
            return self or other
        if not self.below and not other.below:
            return Function(self.case, self.top + other.top)
        below = self.below | other.below
        ours, theirs = (self.case.times(x.top, self.case.product(below - x.below)) for x in (self, other))
        return Function(self.case, ours + theirs, below)

    def __sub__(self, other: "Function") -> "Function":
        return self + -other

    def __mul__(self, other: "Function") -> "Function":
        below = self.below + other.below if self.below and other.below else self.below or other.below
        return Function(self.case, self.case.times(self.top, other.top), below)

    def __pow__(self, power: int) -> "Function":
        base = self if power >= 0 else self.inverse()
        return reduce(mul, [base] * abs(power)) if power else self.case.number(1)

    @property
    def bottom(self) -> Poly:
        return self.case.product(self.below)

    def inverse(self) -> "Function":
        symbols, top = self.case.symbols, self.require_nonzero()
        for x in symbols.roots:  # A root that divides it is kept above the line.
            if (
                not symbols.table[x].sites
                and not top.subs({x: 0})
                and symbols.table[x].argument[0].is_constant()
            ):
                root = self.case.variable(x)
                return (self * root).inverse() * root
        return Function(self.case, self.bottom / top.leading_coefficient(), self.factors())

    def factors(self) -> Counter[Key]:
        return self.case.symbols.factors(Key(self.top))

    def require_nonzero(self) -> Poly:
        if not self:
            raise Undefined("it divides by zero")
        for factor in self.case.doubtful(self.top):
            raise Unproved(f"{self.case.symbols.text(factor)[:200]} is not shown to be nonzero", factor)
        return self.top

    def rational(self) -> fmpq | None:
        return self.top.leading_coefficient() if self.top.is_constant() and not self.below else None

    def sites(self) -> frozenset[Site]:
        return frozenset().union(*map(self.case.symbols.sites, [self.top, *(f.poly for f in self.below)]))

    def shifted(self, shift: int) -> "Function":
        if not shift:
            return self
        top, below = self.case.symbols.shifted(self.top, shift), Counter[Key]()
        for factor, power in self.below.items():
            poly = self.case.symbols.shifted(factor.poly, shift)
            top /= poly.leading_coefficient() ** power
            below[Key(monic(poly))] = power
        return Function(self.case, top, below)


Map = Callable[[Function], Function]


def substitution(case: "Case", value_of: Callable[[Symbol], Function | None]) -> Map:
    """Puts values in the place of some variables, also inside functions. No value may hold such a variable."""
    symbols = case.symbols

    @cache
    def image(x: int) -> Function | None:
        symbol = symbols.table[x]
        if (value := value_of(symbol)) is not None or not symbol.sites:
            return value
        if all(image(y) is None for part in symbol.argument for y in used(part)):
            return None
        top, bottom = map(of_poly, symbol.argument)
        inside, name = top * bottom.inverse(), symbol.kind.rstrip("'")
        if (
            name == "atan" or name in case.read["functions"]
        ):  # Its differential equation must be regular there.
            case.evaluate(parse(SLOPES.get(name) or case.read["functions"][name][1]), {"t": inside})
        return case.apply(symbol.kind, inside, symbol.degree)

    def of_poly(poly: Poly) -> Function:
        images = {x: value for x in used(poly) if (value := image(x)) is not None}
        numbers: dict[Any, Any] = {x: v.rational() for x, v in images.items() if v.rational() is not None}
        lone = {x: v.top for x, v in images.items() if not v.below and v.top.total_degree() == 1}
        names = {x: used(top)[0] for x, top in lone.items() if top == symbols.gens[used(top)[0]]}
        result = Function(case, symbols.renamed(poly.subs(numbers), names) if names else poly.subs(numbers))
        for x in images.keys() - numbers.keys() - names.keys():
            parts = [Function(case, c, result.below) for c in powers_of(result.top, x)]
            result = parts.pop()
            while parts:  # Horner's rule
                result = result * images[x] + parts.pop()
        return result

    inverse = cache(lambda factor: of_poly(factor.poly).inverse())
    return lambda f: reduce(mul, map(inverse, f.below.elements()), of_poly(f.top))


def powers_of(poly: Poly, x: int) -> list[Poly]:
    """The coefficients of the powers of one variable, from the lowest up."""
    found = [poly.subs({x: 0})]
    while poly := poly.derivative(x) / len(found):
        found.append(poly.subs({x: 0}))
    return found


class Derivation:
    """The derivation that has given values on the sites, by the chain rule. It may move `only` one site."""

    def __init__(self, case: "Case", on_site: Callable[[Site], Function], only: Site | None = None) -> None:
        self.case, self.on_site, self.only, self.known = case, on_site, only, dict[int | Key, Function]()

    def __call__(self, f: Function) -> Function:
        case, change = self.case, self._of_poly(f.top)
        for factor, power in f.below.items():
            if factor not in self.known:
                self.known[factor] = self._of_poly(factor.poly) * Function(
                    case, case.symbols.one, Counter([factor])
                )
            change += Function(case, -power * f.top) * self.known[factor]
        return change * Function(case, case.symbols.one, f.below) if f.below else change

    def _of_poly(self, poly: Poly) -> Function:
        case, change = self.case, self.case.number(0)
        for x in used(poly):
            _, kind, sites, _, _ = case.symbols.table[x]
            if self.only in sites if self.only else sites:
                if x not in self.known:
                    is_site = kind == SITE
                    self.known[x] = (
                        self.on_site(min(sites)) if is_site else case.slope(x) * self(case.argument(x))
                    )
                change += Function(case, poly.derivative(x)) * self.known[x]
        return change


def partial(f: Function, site: Site) -> Function:
    return Derivation(f.case, lambda _: f.case.number(1), site)(f)


# 2. Cases. A case is what is known of the parameter value that is being followed.


class Case:
    """Some parameters have `values` in the others. Those make the `equations` zero, and the `nonzero` factors not."""

    def __init__(self, symbols: Symbols, read: dict[str, Any]) -> None:
        self.symbols, self.read = symbols, read
        self.values: dict[int, Function] = {}
        self.equations: list[Poly] = []
        self.relations: list[Poly] = []  # further equations, modulo which everything is reduced
        self.nonzero: list[Key] = []
        self.witnesses: list[list[str]] = []  # states at which functions are shown not to vanish
        self.is_empty = self.has_signs = False
        self._proved, self._unproved = set[Key](), set[Key]()  # factors that have been looked at

    def copy(self) -> "Case":
        other = copy.copy(self)  # The lists are replaced, and never changed.
        other._proved, other._unproved = set(self._proved), set(self._unproved)
        return other

    def number(self, value: int | fmpq) -> Function:
        return Function(self, self.symbols.one * value)

    def variable(self, x: int) -> Function:
        known = self.values.get(x)
        return (
            Function(self, self.symbols.gens[x]) if known is None else Function(self, known.top, known.below)
        )

    def times(self, first: Poly, second: Poly) -> Poly:
        return first * second

    def product(self, factors: Counter[Key]) -> Poly:
        return reduce(self.times, (f.poly for f in factors.elements()), self.symbols.one)

    def reduced(self, poly: Poly) -> Poly:
        """An equal polynomial, with no full power of a root and no leading term of a relation."""
        for x in reversed(self.symbols.roots):
            _, _, _, (radicand, _), degree = self.symbols.table[x]
            while poly.derivative(x) and (high := poly // self.symbols.gens[x] ** degree):
                if not self.values.keys().isdisjoint(used(radicand)):
                    break
                poly += high * (radicand - self.symbols.gens[x] ** degree)
        while self.relations and poly != (rest := reduce(Poly.__mod__, self.relations, poly)):
            poly = rest
        return poly

    def doubtful(self, poly: Poly) -> Iterator[Poly]:
        """The factors of a polynomial that might vanish identically."""
        for factor in self.symbols.factors(Key(poly)) if not poly.is_constant() else ():
            if factor not in self._proved and factor not in self._unproved:
                (self._proved if self.is_nonzero(factor.poly) else self._unproved).add(factor)
            if factor not in self._proved:
                yield factor.poly

    def is_nonzero(self, factor: Poly) -> bool:
        """Whether an irreducible polynomial is shown not to vanish identically."""
        symbols = self.symbols
        if len(factor) == 1 and (lone := symbols.table[used(factor)[0]]).kind in ("exp", ROOT, SIGN):
            return lone.kind == "exp" or bool(
                (base := self.reduced(lone.argument[0])) and not any(self.doubtful(base))
            )
        if symbols.sites(factor) and Key(monic(symbols.unshifted(factor))) in self._proved:
            return True
        if free := self.independent(factor):
            parts = (coefficient(factor, free, powers) for powers in factor.monoms())
            return any(not any(self.doubtful(part)) for part in parts)
        if not symbols.sites(factor):
            with ctx.workprec(300):
                return abs(symbols.ball(factor)) > 0
        for state in self.witnesses:
            with suppress(Undefined, Unproved):
                return bool(self.at(state)(Function(self, factor)).require_nonzero())
        return False

    def independent(self, poly: Poly) -> list[int]:
        """Variables of which the polynomial is a zero function only if each coefficient is zero; or else none.

        The sites are such, with one exponential of each, and with roots and logarithms that branch at different
        places. So are the initial values of a generic solution of a differential equation at one point, unless an
        unknown or another constant may depend on them.
        """
        table, places = self.symbols.table, used(poly)
        if moving := [x for x in places if table[x].sites]:
            exponentials = [table[x] for x in moving if table[x].kind == "exp"]
            others = [table[x] for x in moving if table[x].kind not in (SITE, "exp")]
            is_apart = len({symbol.sites for symbol in exponentials}) == len(exponentials)
            is_plain = is_apart and all(map(self._is_plain_exponential, exponentials))
            return moving if is_plain and self._have_own_zeros(others) else []
        jets = [x for x in places if table[x].kind.rstrip("'") in self.read["functions"]]
        is_one_point = all(table[x].argument == table[jets[0]].argument for x in jets)
        inner = [y for x in places for part in table[x].argument for y in used(part)]
        for y in inner:
            inner += [z for part in table[y].argument for z in used(part)]
        is_hidden = any(table[y].kind.rstrip("'") in self.read["functions"] for y in inner)
        is_free = not is_hidden and all(table[x].kind != UNKNOWN for x in [*places, *inner])
        return jets if is_one_point and is_free else []

    def _have_own_zeros(self, functions: list[Symbol]) -> bool:
        """Whether these are roots and logarithms of polynomials in the sites, with simple zeros that all differ."""
        table, polys = self.symbols.table, [symbol.argument[0] for symbol in functions]
        inner = [table[x] for poly in polys for x in used(poly)]
        if any(symbol.kind not in (ROOT, "log") for symbol in functions) or len({*map(Key, polys)}) < len(
            polys
        ):
            return False
        if any(symbol.sites and symbol.kind != SITE for symbol in inner):
            return False
        if any(x in self.values for poly in polys for x in used(poly)):  # Such a root is not reduced.
            return False
        pairs = ((first, second) for k, first in enumerate(polys) for second in polys[k:])
        return all(x and not any(self.doubtful(x.top)) for pair in pairs for x in self._resultants(*pair))

    def _is_plain_exponential(self, symbol: Symbol) -> bool:
        if len(symbol.sites) > 1 or self.symbols.sites(symbol.argument[1]):
            return False
        parts = powers_of(symbol.argument[0], self.symbols.site(*min(symbol.sites)))
        return (
            len(parts) == 2 and not any(map(self.symbols.sites, parts)) and not any(self.doubtful(parts[1]))
        )

    def essential(self, poly: Poly) -> Poly:
        """An equation without its repeated and its nonzero factors. It is 1 if it is absurd."""
        poly = self.reduced(poly)
        return prod(self.doubtful(poly), start=self.symbols.one) if poly else poly

    def learn(self, zero: Iterable[Poly] = (), nonzero: Iterable[Poly] = ()) -> None:
        """Add equations in the parameters, and polynomials that do not vanish identically."""
        for poly in [*nonzero]:
            self.is_empty |= not self.reduced(poly)
            pieces = [f.poly for form in (poly, self.reduced(poly)) for f in self.symbols.factors(Key(form))]
            found = [Key(monic(self.symbols.unshifted(piece))) for piece in pieces]
            self.nonzero = [*dict.fromkeys([*self.nonzero, *found])]
            self._proved.update(found)
            self._unproved.clear()
        simpler = [prod(self.doubtful(poly), start=self.symbols.one) for poly in self.relations]
        equations = filter(None, map(self.essential, [*self.equations, *zero, *simpler]))
        self.equations = [key.poly for key in dict.fromkeys(map(Key, equations))]
        self.is_empty |= self.symbols.one in [*self.equations, *simpler]

    def solve(self, equation: Poly, x: int) -> None:
        """Put in the value of a variable in which an equation is linear."""
        symbols, (rest, lead) = self.symbols, powers_of(equation, x)
        value = Function(self, -rest) * Function(self, lead).inverse()

        def image(poly: Poly) -> Poly:
            """Up to a power of `lead`."""
            parts = powers_of(poly, x)
            return sum(
                (c * (-rest) ** k * lead ** (len(parts) - 1 - k) for k, c in enumerate(parts)), 0 * rest
            )

        zero, nonzero = [poly for poly in self.equations if len(poly) <= LONG], self.nonzero
        if any(poly.derivative(x) for poly in self.relations):
            zero, self.relations = zero + self.relations, []
        self.equations, self.nonzero = [], [key for key in nonzero if not key.poly.derivative(x)]
        polys = [*zero, *(key.poly for key in nonzero), *(f.top for f in self.values.values()), equation]
        constants = {y for y, s in enumerate(symbols.table) if s.argument and not s.sites}
        constants &= {*self.values, *(y for poly in polys for y in used(poly))} if constants else set()
        self.learn(map(image, zero), (image(key.poly) for key in nonzero if key.poly.derivative(x)))
        if self.is_empty:
            return
        put_in = substitution(self, lambda symbol: value if symbol is symbols.table[x] else None)
        self.values = {y: put_in(f) for y, f in self.values.items()} | {x: value}
        put_in = substitution(self, lambda symbol: self.values.get(symbols.places[symbol.name]))
        for y in sorted(constants):  # A constant such as exp(x) is equal to the one that takes its place.
            _, kind, _, argument, degree = symbols.table[y]
            is_inside = any(part.derivative(x) for part in argument)
            if degree and (y == x or is_inside):
                self.learn([(self.variable(y) ** degree - put_in(Function(self, argument[0]))).top])
            if is_inside:
                with suppress(Undefined, Unproved):
                    top, bottom = (put_in(Function(self, part)) for part in argument)
                    self.learn([(self.variable(y) - self.apply(kind, top * bottom.inverse(), degree)).top])

    def relate(self, equations: list[Poly]) -> None:
        """Reduce modulo these equations from now on. FLINT's Gröbner basis has the same zeros."""
        symbols, polys = self.symbols, [*self.relations, *equations]
        roots = [(x, symbols.table[x]) for x in symbols.roots if any(poly.derivative(x) for poly in polys)]
        polys += [symbols.gens[x] ** root.degree - root.argument[0] for x, root in roots]
        ring, whole = fmpz_mpoly_ctx.get(("x", len(symbols.gens)), "degrevlex"), []
        for poly in polys:
            poly *= lcm(*(int(c.q) for c in poly.coeffs()))
            whole.append(ring.from_dict({powers: c.p for powers, c in poly.terms()}))
        vector: Any = fmpz_mpoly_vec(whole, ring)
        basis, is_done = vector.buchberger_naive(limits=(150, 500, 2000))
        require(is_done, "a Gröbner basis is too large")
        found = [symbols.ring.from_dict(poly.to_dict()) for poly in basis.autoreduction()]
        self.relations = found
        self.learn(nonzero=[key.poly for key in self.nonzero])

    def at(self, state: Sequence[str], is_pinned: Callable[[int], bool] = lambda shift: True) -> Map:
        """Gives numbers to the sites at some shifts. The state has a formula in n for each field."""

        def value_of(symbol: Symbol) -> Function | None:
            if symbol.kind != SITE or not is_pinned((site := min(symbol.sites))[1]):
                return None
            value = self.evaluate(
                parse(state[fields_of(self.read).index(site[0])]), {"n": self.number(site[1])}
            )
            require(not value.sites(), "a state must hold no field")
            return value

        return substitution(self, value_of)

    # 3. Reading. A root or a power is the exponential of a logarithm, and so is sqrt(-1).

    def argument(self, x: int) -> Function:
        top, bottom = self.symbols.table[x].argument
        return Function(self, top) * Function(self, bottom).inverse()

    def slope(self, x: int) -> Function:
        """The derivative of a function by its argument."""
        symbol, inside = self.symbols.table[x], self.argument(x)
        name = symbol.kind.rstrip("'")
        if name not in self.read["functions"]:
            names = {"t": inside, "y": self.variable(x), "d": self.number(symbol.degree)}
            return self.evaluate(parse(SLOPES[name]), names)
        order, rate = self.read["functions"][name]
        if len(symbol.kind) - len(name) + 1 < order:
            return self.apply(symbol.kind + "'", inside)
        return self.evaluate(parse(rate), {"t": inside})

    def apply(self, kind: str, inside: Function, degree: int = 0) -> Function:
        if kind == ROOT:
            return self.exp(self.log(inside) * self.number(fmpq(1, degree)))
        if kind in ("exp", "log"):
            return self.exp(inside) if kind == "exp" else self.log(inside)
        if kind == "atan" and not inside:
            return inside
        x = self.symbols.function(kind, inside.top, inside.bottom)
        return self.variable(x)

    def exp(self, inside: Function) -> Function:
        """A product, with one symbol for each term of the argument."""
        symbols, result = self.symbols, self.number(1)
        scale = symbols.leading(inside.bottom)
        for powers, number in (inside.top / scale).terms():
            term, k, d = symbols.ring.from_dict({powers: 1}), int(number.p), int(number.q)
            logarithm = (
                symbols.table[used(term)[0]] if term.total_degree() == 1 and not inside.below else None
            )
            if logarithm and logarithm.kind == "log" and logarithm.argument[1] == 1:
                base = logarithm.argument[0]
                result *= Function(self, base) ** (k // d)
                if d > 1:
                    result *= self.variable(symbols.function(ROOT, base, symbols.one, d)) ** (k % d)
            else:
                result *= self.variable(symbols.function("exp", term / d, inside.bottom / scale)) ** k
        return result

    def log(self, inside: Function, half_turn: int = 1) -> Function:
        """A constant has its principal logarithm, where log(-1) is half_turn*pi*i. Any other is taken factor by factor.

        The sites can go round the zeros of any one factor. So an identity that holds on one branch holds on all.
        """
        symbols, parts = self.symbols, list[tuple[Function, int]]()
        inside.require_nonzero()
        for key, power in [*inside.factors().items(), *((key, -k) for key, k in inside.below.items())]:
            if symbols.sites(key.poly):
                factor = key.poly / symbols.leading(symbols.unshifted(key.poly))  # alike for all its shifts
                inside *= Function(self, factor) ** -power
                lone = symbols.table[used(factor)[0]] if len(factor) == 1 else None
                if lone and lone.kind in ("exp", ROOT):
                    part = self.argument(used(factor)[0])
                    parts.append(
                        (self.log(part) * self.number(fmpq(1, lone.degree)) if lone.degree else part, power)
                    )
                else:
                    parts.append((self.variable(symbols.function("log", factor, symbols.one)), power))
        size = abs(symbols.leading(inside.top) / symbols.leading(inside.bottom))
        for whole, way in ((size.p, 1), (size.q, -1)):
            for prime, k in whole.factor():
                parts.append(
                    (self.variable(symbols.function("log", symbols.one * prime, symbols.one)), way * int(k))
                )
        if inside.top / size != inside.bottom:
            x = symbols.function("log", inside.top / size, inside.bottom)
            parts.append((self.variable(x), half_turn if inside.rational() is not None else 1))
        return sum((part * self.number(power) for part, power in parts), self.number(0))

    def power(self, base: Function, exponent: Function, half_turn: int) -> Function:
        """If the theorem `has_signs`, the square root of a product may have either sign, the same at each site."""
        k, number = exponent.rational(), base.rational()
        if k is not None and k.q == 1:
            return base ** int(k.p)
        if not base:
            require(k is not None and k > 0, "a power of zero has no clear meaning")
            return base
        if k is not None and k.q % 2 and number is not None and number < 0:  # An odd root is real.
            return self.power(-base, exponent, half_turn) * self.number((-1) ** int(k.p % 2))
        value = self.exp(exponent * self.log(base, half_turn))
        factors = (base.factors() + base.below).elements()
        if self.has_signs and k and k.q == 2 and sum(bool(self.symbols.sites(f.poly)) for f in factors) > 1:
            whole = self.symbols.unshifted(base.top * base.bottom)
            value *= self.variable(self.symbols.sign(self.symbols.text(whole / self.symbols.leading(whole))))
        return value

    def evaluate(self, tree: Any, names: dict[str, Function], way: int = 1) -> Function:
        """The value of a parsed formula, or of its conjugate if `way` is -1. Parameters are their own conjugates."""

        def value(part: Any, turn: int = 1) -> Function:
            return self.evaluate(part, names, way * turn)

        match tree:
            case int():
                return self.number(tree)
            case str() if tree in names:
                return names[tree]
            case str() if tree.startswith("{") and self.symbols.is_constant(tree[1:-1]):
                return self.variable(self.symbols.places[tree[1:-1]])
            case str() if tree == self.read["imaginary"]:
                return value(parse("sqrt(-1)"))
            case str():
                require(tree in self.read["parameters"], f"{tree} is no parameter")
                return self.variable(self.symbols.places[tree])
            case ("site", field, shift) if field in self.read["tied"]:
                return names[field] if field in names else self.tied(field).shifted(shift)
            case ("site", field, shift):
                field = f"conj({field})" if way < 0 and field.rstrip("'") in self.read["complex"] else field
                require(field in fields_of(self.read), f"{field} is no field")
                return self.variable(self.symbols.site(field, shift))
            case ("+", *terms):
                return sum((value(x) if sign == "+" else -value(x) for sign, x in terms), self.number(0))
            case ("*", *factors):
                return reduce(mul, (value(x) if sign == "*" else value(x).inverse() for sign, x in factors))
            case ("^", ("call", "abs", inside), exponent):
                return self.power(
                    value(inside) * value(inside, -1), value(exponent) * self.number(fmpq(1, 2)), way
                )
            case ("^", base, exponent):
                return self.power(value(base), value(exponent), way)
            case ("call", "abs", _):
                return value(("^", tree, 1))
            case ("call", "conj", inside):
                return value(inside, -1)
            case ("call", "log", inside):
                return self.log(value(inside), way)
            case ("call", name, inside) if name in FORMULAS:
                return self.evaluate(parse(FORMULAS[name]), {"x": value(inside)}, way)
            case ("call", name, inside) if self.is_function(name):
                return self.apply(name, value(inside))
        raise Refused(f"{tree} cannot be read")

    def is_function(self, kind: str) -> bool:
        """Whether a symbol may be of this kind. A function of the user's has none from its equation's order on."""
        order, _ = self.read["functions"].get(kind.rstrip("'"), (0, ""))
        return kind in ("exp", "log", "atan") or kind.count("'") < order

    def tied(self, field: str) -> Function:
        """A field that a constraint gives, or whose square it gives, in the others."""
        x = self.symbols.place(Symbol("#0", UNKNOWN))
        tie = self.evaluate(parse(self.read["tied"][field]), {field: Function(self, self.symbols.gens[x])})
        rest, *between, lead = powers_of(tie.top, x)
        require(not any(between), f"its constraint does not give {field}")
        value = Function(self, -rest) * Function(self, lead).inverse()
        return self.power(value, self.number(fmpq(1, len(between) + 1)), 1)

    def polynomial(self, text: str) -> Poly:
        """The numerator of a formula in the parameters."""
        value = self.evaluate(parse(text), {})
        require(not value.sites(), f"{text} holds a field")
        return value.top

    def rates(self) -> dict[str, Function]:
        """The time derivative of each field, velocity and conjugate."""
        rates = {}
        for left, right in self.read["equations"].items():
            if (name := left.rstrip("'")) in self.read["tied"]:
                continue
            for way, spelled in [(1, "{}"), (-1, "conj({})")][: 1 + (name in self.read["complex"])]:
                if left == name + "''":
                    rates[spelled.format(name)] = self.evaluate(("site", name + "'", 0), {}, way)
                rates[spelled.format(left[:-1])] = self.evaluate(parse(right), {}, way)
        self._require_simple_zeros(rates.values())
        return rates

    def _require_simple_zeros(self, rates: Iterable[Function]) -> None:
        """Whatever the parameters, the logarithms, roots and arctangents must each branch at places of their own.

        Then an identity that holds on one branch holds on all, and so a state may put each site on any branch.
        """
        symbols, polys = self.symbols, [poly for f in rates for poly in (f.top, f.bottom)]
        zeros: dict[Any, Poly] = {}  # The root and the logarithm of one polynomial count as one.
        for poly in polys:
            for x in (x for x in used(poly) if symbols.table[x].sites):
                polys += symbols.table[x].argument
                last = max(shift for _, shift in symbols.table[x].sites)
                name, kind, _, argument, _ = symbols.table[symbols.moved(x, -last)]
                if kind in ("log", ROOT):
                    zeros[Key(argument[0])] = argument[0]
                elif kind == "atan":
                    zeros[name] = self.reduced(argument[0] ** 2 + argument[1] ** 2)
        complaint = "its roots, logarithms or arctangents may branch together"
        require(len({*map(Key, zeros.values())}) == len(zeros), complaint)
        for first, second in product(zeros.values(), repeat=2):
            inner = [symbols.table[x].kind for x in used(first) if symbols.table[x].sites]
            require({*inner} <= {SITE, "exp"} and (len(first) > 1 or SITE in inner), complaint)
            for shift in range(1 - min(shift for _, shift in symbols.sites(second))):
                require(self.independent(first * (moved := symbols.shifted(second, shift))), complaint)
                for resultant in self._resultants(first, moved):
                    require(resultant, complaint)
                    resultant.require_nonzero()

    def _resultants(self, first: Poly, second: Poly) -> Iterator[Function]:
        """If none is zero, the polynomials share no factor. If they are equal, then it has no repeated one."""
        for x in (x for x in sorted({*used(first)} & {*used(second)}) if self.symbols.table[x].sites):
            other = first.derivative(x) if first == second else second
            yield Function(self, first.resultant(other, x) if other.derivative(x) else other)


def coefficient(poly: Poly, variables: Sequence[int], powers: Any) -> Poly:
    """The coefficient of the product of these variables, each to the power at its place in `powers`."""
    ring = poly.context()
    monomial = prod((ring.gen(x) ** powers[x] for x in variables if powers[x]), start=ring.constant(1))
    return (poly // monomial).subs(dict.fromkeys(variables, 0))


def fields_of(read: dict[str, Any]) -> list[str]:
    own = [left[:k] for left in read["equations"] for k in range(len(left.rstrip("'")), len(left))]
    own = [name for name in own if name not in read["tied"]]
    return own + [f"conj({name})" for name in own if name.rstrip("'") in read["complex"]]


SLOPES = {"exp": "y", "log": "1/t", "atan": "1/(1 + t^2)", ROOT: "y/(d*t)"}  # where y is the function of t
FORMULAS = {
    "sqrt": "x^(1/2)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "sin": "-sqrt(-1)*sinh(sqrt(-1)*x)",
    "cos": "cosh(sqrt(-1)*x)",
    **{f"tan{h}": f"sin{h}(x)/cos{h}(x)" for h in ("", "h")},
    **{f"cot{h}": f"cos{h}(x)/sin{h}(x)" for h in ("", "h")},
    **{f"sec{h}": f"1/cos{h}(x)" for h in ("", "h")},
    **{f"csc{h}": f"1/sin{h}(x)" for h in ("", "h")},
}


@cache
def parse(text: str) -> Any:
    """A formula as nested tuples. Nothing in it is ever run as code."""
    tokens = [*re.findall(r"\{[^}]*\}|\[n(?:[-+][0-9]+)?\]|[0-9]+|[^\W0-9]\w*'*|\S", text), ""][::-1]

    def chain(signs: str, part: Callable[[], Any]) -> Any:
        parts = [(tokens.pop() if signs == "+-" and tokens[-1] == "-" else signs[0], part())]
        while tokens[-1] and tokens[-1] in signs:
            parts.append((tokens.pop(), part()))
        return parts[0][1] if len(parts) == 1 and parts[0][0] != "-" else (signs[0], *parts)

    def total() -> Any:
        return chain("+-", lambda: chain("*/", factor))

    def factor() -> Any:
        base = atom()
        return ("^", base, tokens.pop() and atom()) if tokens[-1] == "^" else base

    def atom() -> Any:
        if (token := tokens.pop()) == "(":
            inside = total()
            require(tokens.pop() == ")", f"a bracket is not closed in {text}")
            return inside
        require(re.match(r"[\w{]", token), f"{text} cannot be read")
        if tokens[-1].startswith("["):
            return "site", token, int(tokens.pop()[2:-1] or 0)
        if tokens[-1] == "(":
            return "call", token, atom()
        return int(token) if token.isdecimal() else token

    tree = total()
    require(tokens == [""], f"{text} cannot be read")
    return tree


# 4. The conditions. With T for the shift, an operator has a function for each row, column and power of T.

Operator = dict[tuple[str, str, int], Function]
Matrix = dict[tuple[str, str], Function]


def total(terms: Iterable[tuple[Any, Function]]) -> dict[Any, Function]:
    found: dict[Any, Function] = {}
    for place, value in terms:
        found[place] = found[place] + value if place in found else value
    return {place: value for place, value in found.items() if value}


def plus(*operators: Operator) -> Operator:
    return total(term for operator in operators for term in operator.items())


def mapped(operator: dict[Any, Function], image: Map) -> dict[Any, Function]:
    return total((place, image(value)) for place, value in operator.items())


def minus(operator: Operator) -> Operator:
    return mapped(operator, Function.__neg__)


def times(first: Operator, second: Operator, is_wanted: Callable[[Any], bool] = bool) -> Operator:
    pairs = (
        (i, j, k, s, a, b) for (i, x, k), a in first.items() for (y, j, s), b in second.items() if x == y
    )
    return total(((i, j, k + s), a * b.shifted(k)) for i, j, k, s, a, b in pairs if is_wanted((i, j, k + s)))


def block(operator: Operator, rows: Sequence[str], columns: Sequence[str]) -> Operator:
    return {(i, j, k): a for (i, j, k), a in operator.items() if i in rows and j in columns}


def entries(operator: Operator) -> Matrix:
    return {(i, j): a for (i, j, _), a in operator.items()}


def minor(case: Case, matrix: Matrix, rows: Sequence[str], columns: Sequence[str]) -> Function:
    found = case.number(int(not rows))
    for k, column in enumerate(columns):
        if entry := matrix.get((rows[0], column)):
            found += (
                entry
                * minor(case, matrix, rows[1:], [*columns[:k], *columns[k + 1 :]])
                * case.number((-1) ** k)
            )
    return found


def inverted(case: Case, matrix: Matrix, rows: Sequence[str], columns: Sequence[str]) -> Matrix:
    scale = minor(case, matrix, rows, columns).inverse()
    return total(
        (
            (j, i),
            minor(case, matrix, [x for x in rows if x != i], [x for x in columns if x != j]) * sign * scale,
        )
        for a, i in enumerate(rows)
        for b, j in enumerate(columns)
        for sign in [case.number((-1) ** (a + b))]
    )


class Linearisation:
    """The linearisation F of the lattice, or -F* for the left end, with its fields shifted against one another.

    Its speed p/k is the largest mean power of T round a cycle of the fields. Each field has a class from 0 to k - 1, so
    that the degree k*s + class(j) - class(i) of a term with T^s is at most p. The terms of degree p make the matrix A.
    """

    def __init__(self, case: Case, end: str) -> None:
        self.case, self.rates = case, case.rates()
        self.rate = Derivation(case, lambda site: self.rates[site[0]].shifted(site[1]))
        self.F = total(
            ((i, *site), partial(f, site)) for i, f in self.rates.items() for site in sorted(f.sites())
        )
        if {"right": False, "left": True}[end]:
            self.F = {(j, i, -s): -a.shifted(-s) for (i, j, s), a in self.F.items()}
        self.grade()

    def grade(self) -> None:
        self.fast, speed = list(self.rates), Fraction(0)
        orders, walks = {(i, j): s for i, j, s in sorted(self.F)}, {(i, i): 0 for i in self.fast}
        for length in range(1, len(self.fast) + 1):
            walks = dict(
                sorted(
                    ((a, d), x + y) for (a, b), x in walks.items() for (c, d), y in orders.items() if b == c
                )
            )
            speed = max([speed, *(Fraction(x, length) for (a, b), x in walks.items() if a == b)])
        if not speed:
            raise NoConditions("nothing travels that way, so there are no conditions")
        (self.p, self.k), heights = speed.as_integer_ratio(), dict.fromkeys(self.fast, 0)
        for (i, j), order in [*orders.items()] * len(self.fast):
            heights[i] = max(heights[i], self.k * order - self.p + heights[j])
        up = {field: height // self.k for field, height in heights.items()}
        self.F = {(i, j, s - up[i] + up[j]): a.shifted(-up[i]) for (i, j, s), a in self.F.items()}
        self.classes = {field: height % self.k for field, height in heights.items()}

    def degree(self, place: tuple[str, str, int]) -> int:
        return self.k * place[2] + self.classes[place[1]] - self.classes[place[0]]

    def part(self, operator: Operator, degree: int) -> Operator:
        return {place: a for place, a in operator.items() if self.degree(place) == degree}

    def product(self, first: Operator, second: Operator, degree: int) -> Operator:
        return times(first, second, lambda place: self.degree(place) == degree)

    def of_class(self, number: int) -> list[str]:
        return [field for field in self.fast if self.classes[field] == number % self.k]

    def leading(self) -> Operator:
        return block(self.part(self.F, self.p), self.fast, self.fast)

    def clear(self) -> None:
        """Change the linearised fields until A is invertible among the `fast` ones. A row that is cleared is slow."""
        while found := self._dependent_row():
            row, change = found
            self.F = plus(self.F, times(change, self.F), mapped(change, self.rate))
            self.F = plus(self.F, minus(times(self.F, change)))
            self.fast = [field for field in self.fast if field != row]
            if not self.fast:
                self.grade()

    def _dependent_row(self) -> tuple[str, Operator] | None:
        case, a = self.case, entries(self.leading())
        for number in range(self.k):
            rows, columns = list[str](), list[str]()
            for row in sorted(
                self.of_class(number), key=lambda i: sum(len(x.top) for (own, _), x in a.items() if own == i)
            ):
                others = (j for j in self.of_class(number + self.p) if j not in columns)
                column = next((j for j in others if minor(case, a, [*rows, row], [*columns, j])), None)
                if column is None:
                    inverse = inverted(case, a, rows, columns).items()
                    return row, total(((row, i, 0), -a[row, j] * b) for (j, i), b in inverse if (row, j) in a)
                rows, columns = [*rows, row], [*columns, column]
        return None

    def cycle(self) -> Operator:
        """The power A^k among the fields of class 0, which is a matrix times T^p."""
        return reduce(
            times, [self.leading()] * (self.k - 1), block(self.leading(), self.of_class(0), self.fast)
        )

    def log_rate(self) -> Function:
        """The rate of log(det(A^k)). Once A is invertible, the first condition makes it a total difference."""
        determinant = minor(self.case, entries(self.cycle()), self.of_class(0), self.of_class(0))
        return self.rate(determinant) * determinant.inverse()

    def hessian_residual(
        self, log_rate: Function, pair: Sequence[Site], pins: Sequence[str] | None
    ) -> Function:
        """A second variational derivative of that. With one cycle it is a difference over p sites, which says more.

        The `pins` give numbers to all sites but those that are level with the pair.
        """
        case, sites, residual = self.case, log_rate.sites(), self.case.number(0)
        for shift in (
            range(min(s for _, s in sites) - pair[0][1], max(s for _, s in sites) - pair[0][1] + 1)
            if sites
            else ()
        ):
            moved = [(field, own + shift) for field, own in pair]
            if sites >= {*moved} and not (len(self.fast) == self.k and shift % self.p):
                term = log_rate.shifted(-shift)
                if pins:
                    term = case.at(pins, lambda own: own not in (pair[0][1], pair[1][1]))(term)
                below = case.symbols.sites(term.bottom)  # The cheaper derivative is taken first.
                residual += reduce(partial, sorted(pair, key=below.__contains__), term)
        return residual

    def ring_residual(self, length: int) -> Function:
        """What the first condition makes zero on a closed chain: the rate of the trace of the product of the A."""
        case, cycle = self.case, self.cycle()

        def on_ring(symbol: Symbol) -> Function | None:
            if symbol.kind != SITE or 0 <= (site := min(symbol.sites))[1] < length:
                return None
            return case.variable(case.symbols.site(site[0], site[1] % length))

        wrap, shifts = substitution(case, on_ring), range(0, length * self.p // gcd(length, self.p), self.p)
        for rate in self.rates.values():  # The flow must be defined on the ring.
            wrap(rate)
        around = reduce(
            times,
            ({(i, j, 0): wrap(a.shifted(s % length)) for (i, j, _), a in cycle.items()} for s in shifts),
        )
        trace = sum((a for (i, j, _), a in around.items() if i == j), case.number(0))
        return Derivation(case, lambda site: wrap(self.rates[site[0]].shifted(site[1])))(trace)


class FormalSymmetry(Linearisation):
    """A series G = B + H with dG/dt = [B, G], where B is the fast block of F, and H has the degrees 0, -1, and so on.

    Condition 1 - j is that the term h of degree j in H depends on finitely many sites. Where the fast fields make more
    than one cycle, H begins at the degree p - 1. Each of the `residuals` is zero if the conditions so far hold.
    """

    def __init__(self, case: Case, end: str) -> None:
        super().__init__(case, end)
        self.clear()
        self.A, self.inverse = self.leading(), Operator()
        for number in range(self.k):
            shift = (number + self.p) // self.k
            part = inverted(case, entries(self.A), self.of_class(number), self.of_class(number + self.p))
            self.inverse |= {(i, j, -shift): a.shifted(-shift) for (i, j), a in part.items()}
        self.is_one_cycle = len(self.fast) == self.k
        self.level = 1 if self.is_one_cycle else self.p  # the degree of the last term that is known
        self.B, self.S, self.H = self.A, Operator(), Operator()
        self.lowest = self.p  # the last degree of B
        self.residuals: list[Function] = []
        self.n_unknowns = 0

    def _extend_block(self) -> None:
        """Slow disturbances stay at S times the fast ones if dS/dt + S*B = d + e*S, where F = [[a, c], [d, e]].

        Then B = a + c*S. The leading part of e is nilpotent, so the iteration for each term of S ends.
        """
        degree = self.lowest = self.lowest - 1
        fast, slow = self.fast, [field for field in self.rates if field not in self.fast]
        while residual := plus(
            self.part(block(self.F, slow, fast), degree),
            self.product(block(self.F, slow, slow), self.S, degree),
            minus(plus(mapped(self.part(self.S, degree), self.rate), self.product(self.S, self.B, degree))),
        ):
            self.S = plus(self.S, times(residual, self.inverse))
        own = self.part(block(self.F, fast, fast), degree)
        self.B = plus(self.B, own, self.product(block(self.F, fast, slow), self.S, degree))

    def next_equation(self) -> Operator:
        """The c for which the next term satisfies h = A*h/A + c."""
        degree = self.level - 1 + self.p
        while self.lowest > degree - max([0, *map(self.degree, self.H)]):
            self._extend_block()
        rate = mapped(self.part(plus(self.B, self.H), degree), self.rate)
        known = plus(
            self.product(self.B, self.H, degree), minus(plus(self.product(self.H, self.B, degree), rate))
        )
        return times(known, self.inverse)

    def advance(self, c: Operator, pins: Sequence[str]) -> None:
        """Find the next term, given its equation.

        Taken k times, that reads y = W*T^p(y) + b for the rows of class 0. As W is invertible, y depends only on the
        sites from the first of W and b, to p before their last. Give numbers, the `pins`, to all later sites. Then a
        far shift of y is an unknown constant, and the equation leads from there back to y.
        """
        case, p, level = self.case, self.p, self.level - 1
        rows, columns, power = self.of_class(0), self.of_class(level), level // self.k

        def step(h: Operator, number: int) -> Operator:
            """The rows of one class of h, from those of the next."""
            own = self.of_class(number * p)
            return plus(
                times(times(block(self.A, own, self.fast), h), self.inverse), block(c, own, self.fast)
            )

        b = entries(reduce(step, reversed(range(self.k)), Operator()))
        left = entries(block(reduce(times, [self.A] * self.k), rows, rows))
        right = entries(block(reduce(times, [self.inverse] * self.k), columns, columns))
        right = mapped(right, lambda a: a.shifted(p + power))
        w = {
            (i, j, x, z): first * second for (i, x), first in left.items() for (z, j), second in right.items()
        }
        determinant = minor(case, left, rows, rows) * minor(case, right, columns, columns)

        def image(y: Matrix, value: Map) -> Matrix:
            moved = (((i, j), value(a) * y[x, z]) for (i, j, x, z), a in w.items() if (x, z) in y)
            return total([*moved, *mapped(b, value).items()])

        shifts = [shift for f in [*w.values(), *b.values()] for _, shift in f.sites()] or [0]
        pinned = case.at(pins, lambda shift: shift > max(shifts) - p)
        # With one cycle, a constant at such a degree adds a power of G, and so may be left out.
        y = (
            {}
            if self.is_one_cycle and not level % p
            else {(i, j): self._unknown() for i in rows for j in columns}
        )
        for shift in reversed(range(0, max(shifts) - p - min(shifts) + 1, p)):
            for a in [determinant.inverse(), *w.values()]:  # W must stay finite and invertible.
                pinned(a.shifted(shift))
            y = image(y, lambda a, shift=shift: pinned(a.shifted(shift)))  # type: ignore[misc]
        wanted = image(mapped(y, lambda a: a.shifted(p)), lambda a: a)
        zero = case.number(0)
        self.residuals += [y.get((i, j), zero) - wanted.get((i, j), zero) for i in rows for j in columns]
        parts = [{(i, j, power): a for (i, j), a in y.items()}]
        for number in reversed(range(1, self.k)):
            parts.append(step(parts[-1], number))
        self.H, self.level = plus(self.H, *parts), level

    def _unknown(self) -> Function:
        self.n_unknowns += 1
        return self.case.variable(self.case.symbols.place(Symbol(f"#{self.n_unknowns}", UNKNOWN)))

    def fix(self, equation: Poly, x: int) -> None:
        """Put in the value of an unknown constant."""
        case, (rest, lead) = self.case, powers_of(equation, x)
        value = Function(case, -rest) * Function(case, lead).inverse()
        put_in = substitution(case, lambda symbol: value if symbol is case.symbols.table[x] else None)
        self.H, self.residuals = mapped(self.H, put_in), [*map(put_in, self.residuals)]


# 5. The steps.


def consequence(residual: Function, probe: Step) -> Poly:
    """A constant that is zero if the function is: a derivative of its numerator `at` a state, or a coefficient."""
    case, poly = residual.case, residual.top
    for field, shift in probe.get("by", []):
        poly = partial(Function(case, poly), (field, shift)).top
    if "at" in probe:
        poly = case.at(probe["at"])(Function(case, poly)).top
    if "of" in probe:
        free = case.independent(poly)
        powers = Counter({case.symbols.places[name]: power for name, power in probe["of"].items()})
        require(free and powers.keys() <= {*free}, "it takes a coefficient of functions that may be related")
        poly = coefficient(poly, free, powers)
    require(not case.symbols.sites(poly), "what it takes still depends on the sites")
    return poly


def derive(case: Case, step: Step, depths: dict[str, int]) -> None:
    """Add equations that follow from the conditions. `depths` says how many may be used at each end."""
    require(depths.get(step["end"], 0) > 0, "the theorem names no condition at that end")
    if step["rule"] == "ring":
        require(step["length"] > 0, "a ring needs a site")
        residuals = [Linearisation(case, step["end"]).ring_residual(step["length"])]
    elif step["rule"] == "hessian":
        (lattice := Linearisation(case, step["end"])).clear()
        residuals = [
            lattice.hessian_residual(lattice.log_rate(), [*map(tuple, step["sites"])], step.get("pins"))
        ]
    else:
        symmetry = FormalSymmetry(case, step["end"])
        for term in step["terms"]:
            symmetry.advance(symmetry.next_equation(), term["pins"])
            for probe in term["constants"]:
                x = case.symbols.places[probe["for"]]
                require(case.symbols.table[x].kind == UNKNOWN, "it solves for no unknown constant")
                symmetry.fix(consequence(symmetry.residuals[probe["residual"]], probe), x)
        require(1 - symmetry.level <= depths[step["end"]], "it needs more conditions than the theorem names")
        residuals = symmetry.residuals
    found = []
    for probe in step["equations"]:
        found.append(case.essential(consequence(residuals[probe["residual"]], probe)))
        require(
            case.reduced(found[-1]) == case.polynomial(probe["is"]),
            f"{probe['is'][:200]} = 0 does not follow",
        )
    case.learn(found)


def known_equation(case: Case, text: str) -> Poly:
    poly = case.essential(case.polynomial(text))
    require(poly in case.equations, f"{text[:200]} is not known to be zero")
    return poly


def take(case: Case, step: Step, depths: dict[str, int]) -> None:
    """A step that adds to what is known of the case."""
    match step["rule"]:
        case "ring" | "hessian" | "symmetry":
            derive(case, step, depths)
        case "solve":
            case.solve(known_equation(case, step["equation"]), case.symbols.places[step["for"]])
        case "combine":
            terms = (case.polynomial(factor) * known_equation(case, text) for factor, text in step["terms"])
            case.learn([sum(terms, 0 * case.symbols.one)])
        case "relate":
            case.relate([known_equation(case, text) for text in step["equations"]])
        case "invert":
            poly = Function(case, case.polynomial(step["nonzero"])).require_nonzero()
            name = f"1/({case.symbols.text(poly)})"
            case.relate([case.symbols.gens[case.symbols.place(Symbol(name, UNKNOWN))] * poly - 1])
        case "witness":
            case.witnesses = [*case.witnesses, step["state"]]
            case.learn(nonzero=[case.symbols.one])
        case _:
            raise Refused("there is no such step")


def is_undefined(case: Case) -> bool:
    try:
        case.rates()
    except Undefined:
        return True
    return False


def halves(case: Case, text: str) -> tuple[Case, Case]:
    """The parts of a case on which a polynomial vanishes identically, and does not."""
    poly, zero, nonzero = case.evaluate(parse(text), {}).top, case.copy(), case.copy()
    free = case.independent(poly)
    require(free or not case.symbols.sites(poly), "it splits on functions that may be related")
    zero.learn(zero=[coefficient(poly, free, powers) for powers in poly.monoms()] if free else [poly])
    nonzero.learn(nonzero=[poly])
    return zero, nonzero


def whole_case(case: Case, member: dict[str, Any], constants: Sequence[Any] = ()) -> Case:
    """All the allowed values of the parameters. The `constants` are those that the proof quotes."""
    for name in case.read["parameters"]:
        case.symbols.place(Symbol(name, PARAMETER))
    for kind, top, bottom, degree in constants:
        is_root = kind == ROOT and isinstance(degree, int) and degree > 1
        require(
            is_root or (degree == 0 and (kind == SIGN or case.is_function(kind))), "a constant is malformed"
        )
        if kind == SIGN:
            case.symbols.sign(top)
        else:
            require(not degree or bottom == "1", "a radicand has a denominator")
            case.symbols.function(kind, case.polynomial(top), case.polynomial(bottom), degree)
    case.has_signs = member.get("root_signs", False)
    for text in member.get("nonzero", []):
        case.learn(nonzero=[case.polynomial(text)])
    case.learn(map(case.polynomial, case.read["constraints"]))
    return case


def follow(start: Case, tree: list[Step], listed: dict[int, Any], depths: dict[str, int]) -> Counter[Any]:
    """Check every case of a tree. Gives how many end in each way, or in each listed branch."""
    ends, waiting = Counter[Any](), [(start, tree, "")]
    while waiting:
        case, steps, path = waiting.pop()
        for number, step in enumerate(steps or [{"rule": "none"}], 1):
            try:
                if number < len(steps):
                    take(case, step, depths)
                elif step["rule"] == "split":
                    zero, nonzero = halves(case, step["on"])
                    waiting += [(nonzero, step["nonzero"], path + "n"), (zero, step["zero"], path + "z")]
                else:
                    ends[conclude(case, step, listed)] += 1
            except (Refused, *MALFORMED) as error:
                cause = error.args[0] if isinstance(error, Refused) else f"it is malformed ({error!r})"
                raise Refused(f"step {number} of the case '{path}' ({step.get('rule')}): {cause}") from None
    return ends


def conclude(case: Case, step: Step, listed: dict[int, Any]) -> Any:
    match step["rule"]:
        case "empty":
            require(case.is_empty, "the case has no contradiction")
        case "undefined":
            require(is_undefined(case), "the lattice is defined")
        case "listed":
            require(step["branch"] in listed, f"results.json lists no branch {step['branch']}")
            for text in listed[step["branch"]]["conditions"]:
                require(not case.polynomial(text), f"the case does not satisfy {text[:200]} = 0")
            return step["branch"]
        case "open":
            raise Refused(f"the certificate does not cover this case: {step['reason']}")
        case _:
            raise Refused("the case has no conclusion")
    return step["rule"]


# 6. The statement.


def claim_of(member: dict[str, Any]) -> dict[str, Any]:
    """All that a member's record says of its theorem. The proof has a copy, so that it fits no other."""
    branches = [{key: x.get(key) for key in ("conditions", "verdict", "formal")} for x in member["branches"]]
    return {key: member.get(key) for key in ("values", "read", "nonzero", "root_signs", "depth")} | {
        "branches": branches
    }


def listed_branches(member: dict[str, Any]) -> dict[int, Any]:
    """Those of which the theorem says nothing: the survivors, and the sets that are set aside or left open."""
    return {number: x for number, x in enumerate(member["branches"]) if x["verdict"] != "excluded"}


def depths_of(member: dict[str, Any]) -> dict[str, int]:
    """The conditions that the theorem names. For one lattice, that is the one which is said to fail."""
    formal = member["branches"][0].get("formal", {})
    if formal.get("result") == "fails" and not member["read"]["parameters"]:
        return {formal["end"]: formal["condition"]}
    return {"right": member["depth"], "left": member["depth"]}


def uncovered(member: dict[str, Any]) -> str:
    """Why there is no statement of this kind to check, or no text."""
    if member["status"] != "done" or member.get("open_reaches"):
        return "the run has not settled it"
    if "read" not in member:
        return "results.json is from a run without --certificate"
    if member["read"]["unknown"]:
        return "it has unknown functions"
    if any("[" in text for text in member["read"]["constraints"]):
        return "a constraint on its fields gives none of them"
    if member.get("linear_changes"):
        return "its list holds only up to linear changes of the fields"
    return ""


def lies_in(case: Case, branch: dict[str, Any], other: dict[str, Any]) -> bool:
    polys = [*case.equations, *map(case.polynomial, branch["conditions"])]
    case.relations = [poly for poly in polys if poly]
    return not any(map(case.polynomial, other["conditions"]))


def check_member(member: dict[str, Any], proof: dict[str, Any]) -> Iterator[str]:
    """The lines of its statement, once that is checked."""
    for key, value in claim_of(member).items():
        require(
            value == proof["claim"][key],
            f"the proof is of another statement: '{key}' differs in results.json",
        )
    require(not uncovered(member), f"the certificate does not cover this lattice, as {uncovered(member)}")
    read, listed, depths = member["read"], listed_branches(member), depths_of(member)
    start = whole_case(Case(Symbols(proof["variables"]), read), member, proof["constants"])
    ends = follow(start.copy(), proof["tree"], listed, depths)
    reached = [branch for number, branch in listed.items() if number in ends]
    for number, branch in listed.items():
        if (
            number not in ends
            and branch["verdict"] != "degenerate"
            and branch["formal"]["result"] == "passes"
        ):
            is_left = any(lies_in(start.copy(), branch, other) for other in reached)
            require(is_left, f"branch {number} is listed as a survivor, but the proof does not leave it")
    yield from (f"  {left} = {right}" for left, right in read["equations"].items())
    yield from (
        f"  where {name}{chr(39) * k}(t) = {rate}, for a generic solution"
        for name, (k, rate) in read["functions"].items()
    )
    yield from (f"  with {text} = 0" for text in read["constraints"])
    for field, text in read["tied"].items():
        top, bottom = map(start.symbols.text, ((value := start.tied(field)).top, value.bottom))
        yield f"  with {text} = 0, taken as {field}[n] = " + (top if bottom == "1" else f"({top})/({bottom})")
    if read["imaginary"]:
        yield f"  where {read['imaginary']} is the imaginary unit"
    if read["complex"] or re.search(r"\b(conj|abs)\(", " ".join(read["equations"].values())):
        yield f"  where every name is its own conjugate, except: {', '.join(read['complex']) or 'none'}"
    if start.has_signs:
        yield "  with either sign of each square root of a product"
    yield from (f"  with {text} nonzero" for text in member.get("nonzero", []))
    where = " or ".join(f"one of the first {depth} at the {end} end" for end, depth in depths.items())
    if any(not branch["conditions"] for branch in listed.values()):
        yield "It is listed as a whole, so nothing is claimed to fail. That it passes is evidence, and is not checked."
    elif not read["parameters"]:
        yield "It is undefined." if ends["undefined"] else f"It fails a formal-symmetry condition: {where}."
    else:
        yield f"For all complex values of {', '.join(read['parameters'])}, it fails a formal-symmetry condition,"
        yield f"{where}, or is undefined" + (", or lies in one of these branches:" if listed else ".")
        for number, branch in listed.items():
            yield f"  {number} ({branch['verdict']}): {' = '.join(branch['conditions'])} = 0"
        yield from ["Nothing is checked of the lattices in those."] * bool(listed)
    if any(symbol.kind in ("log", ROOT) and symbol.sites for symbol in start.symbols.table):
        yield "A logarithm or a power of a product is taken factor by factor, and equal radicands have equal roots."
    yield f"Cases in the proof: {ends.total()}."


def check(folder: Path) -> list[str]:
    """The statement that has been checked. Raises Refused if it cannot be."""
    results, proof = (json.loads((folder / name).read_bytes()) for name in ("results.json", "proof.json"))
    require(results["family"] == proof["family"], "the proof is of another family than results.json")
    require(len(results["members"]) == len(proof["members"]) > 0, "the proof has another number of members")
    lines = []
    for number, (member, own) in enumerate(zip(results["members"], proof["members"], strict=True)):
        try:
            lines += ["Checked, in exact arithmetic, for the lattice", *check_member(member, own)]
        except Refused as error:
            raise Refused(f"member {number}: " * bool(member["values"]) + error.args[0]) from None
    return lines


def main(arguments: Sequence[str]) -> int:
    sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(20_000)
    try:
        print("\n".join(check(Path(arguments[0] if arguments else Path(__file__).parent))))
    except Refused as error:
        print(f"Not checked: {error.args[0]}.")
        return 1
    except (OSError, NoRoom, *MALFORMED) as error:
        print(f"Not checked: a file is missing or damaged ({error!r}).")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
