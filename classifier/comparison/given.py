"""Tests of what a reader brings from a paper: a symmetry, a map, or a density that holds n or t."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import sympy

from ..errors import CheckFailed, InputError
from ..findings.verification import FormulaSolution, FormulaVerification, Solution, Verification
from ..lattice.lattice import Lattice
from ..syntax.in_sympy import to_sympy
from ..syntax.tree import Call, Name, Node, Site, has_fields, site_at, steps_of
from .conjugates import conjugate, partners
from .forms import OwnFields, with_shared_parameters
from .identities import is_zero, time_derivative
from .transformations import (
    SITE,
    TIME,
    Expression,
    Transformation,
    is_moving,
    moved,
    site,
    sites_of,
    with_sites,
)
from .vanishing import VanishingSet, where_vanishing
from .writing import tidied, written

Verified = TypeVar("Verified", Verification, FormulaVerification)
_TURNED = 4


class Given(NamedTuple):
    """A lattice in the user's own fields, in which formulas of the user's are read and written."""

    own: OwnFields
    imaginary: str
    is_complex: bool  # whether anything is conjugated, so that the unknowns must be real
    turned: Collection[str] = ()  # the unknowns that stand for i times a real one

    def formula(self, node: Node) -> Expression:
        def leaf(part: Node) -> Expression | None:
            if isinstance(part, Site):
                if (shift := steps_of(part.shift)) is None:
                    raise InputError("each shift must be a whole number")
                return moved(self.own.meaning(self.origins.index(site_at(part.name, 0, part.order))), shift)
            if isinstance(part, Name) and part.name in self.turned:
                return sympy.I * sympy.Symbol(part.name)
            if isinstance(part, Call) and part.function in ("conj", "abs"):
                inside = self.formula(part.argument)
                other = self.conjugate(inside) if has_fields(part) else inside.xreplace({sympy.I: -sympy.I})
                return other if part.function == "conj" else sympy.sqrt(inside * other)
            return None

        return to_sympy(node, leaf).xreplace(
            {sympy.Symbol("n"): SITE, sympy.Symbol("t"): TIME, sympy.Symbol("pi"): sympy.pi}
        )

    def conjugate(self, value: Expression) -> Expression:
        rates = self.own.rates
        if not all(
            is_zero(conjugate(rates[k], self.own) - rates[j]) for k, j in enumerate(partners(self.own))
        ):
            raise InputError("the equations have no conjugate, so it can have none")
        return conjugate(value, self.own)

    def text(self, value: Expression) -> str:
        names = [*self.own.names, *(self.origins[field] for field in self.rooted)]
        return written(tidied(self.with_roots_as_fields(value)), names, 1, self.imaginary)

    @property
    def rooted(self) -> list[int]:
        """The fields of which a constraint gives only the square."""
        return [field for field in self.own.ring.radicands if isinstance(self.origins[field], Site)]

    def with_roots_as_fields(self, value: Expression) -> Expression:
        """Those fields are numbered after the free ones."""
        found = {}
        for power in (x for x in value.atoms(sympy.Pow) if x.exp.is_Rational and x.exp.q == 2):
            shift = min((k for _, k in sites_of(power).values()), default=0)
            for number, field in enumerate(self.rooted, len(self.own.names)):
                if sympy.expand(power.base - moved(self.own.meaning(field), shift) ** 2) == 0:
                    found[power] = site(number, shift) ** power.exp.p
        return value.xreplace(found)

    @property
    def origins(self) -> list[Node]:
        return [origin.expression for origin in self.own.lattice.field_origins]

    @property
    def constraints(self) -> list[Expression]:
        return [
            x
            for x in map(self.own.parameters.expression, self.own.parameters.prime.basis)
            if sympy.expand(x) != 0
        ]

    @property
    def nonzero(self) -> list[list[Expression]]:
        return [[self.own.parameters.expression(poly)] for poly in self.own.lattice.nonzero]

    def images(
        self, given: Mapping[str, Expression], source: "Given", speed: Expression = 1
    ) -> list[Expression]:
        """Of all its free fields. Those of velocities and conjugates follow from the given ones."""

        def image(name: Node) -> Expression:
            if isinstance(name, Call):
                return source.conjugate(image(name.argument))
            assert isinstance(name, Site)
            return (
                time_derivative(given[name.name], source.own.rates) / speed
                if name.order
                else given[name.name]
            )

        return [*map(image, self.own.names)]

    def where_vanishing(
        self, residuals: Sequence[Expression], needed: Sequence[Sequence[Expression]], unknowns: Sequence[str]
    ) -> tuple[bool, list[VanishingSet]]:
        """Among the values of the parameters that its family allows."""
        symbols = [*map(sympy.Symbol, unknowns)]
        return where_vanishing(
            residuals, [*needed, *self.nonzero], symbols, self.constraints, self.is_complex
        )

    def tied(self, names: Sequence[str]) -> Iterator[tuple[str, Expression]]:
        """The fields that a constraint gives in the free ones."""
        return ((name, self.formula(site_at(name))) for name in names if site_at(name) not in self.own.names)


def given_lattices(lattices: Sequence[Lattice], imaginary: str) -> list[Given]:
    parameters, shared = with_shared_parameters(lattices)
    owns = [OwnFields(lattice, parameters) for lattice in shared]
    is_complex = any(isinstance(name, Call) for own in owns for name in own.names)
    return [Given(own, imaginary, is_complex) for own in owns]


def _over_phases(test: Callable[..., Verified]) -> Callable[..., Verified]:
    """Beside conjugates, each of the first few unknowns is tried as a real number and as an imaginary one."""

    @wraps(test)
    def tested(lattice: Given, *details: Any) -> Verified:
        unknowns: Sequence[str] = details[-1] if lattice.is_complex else []
        answers: list[Verified] = []
        for turns in range(2 ** min(len(unknowns), _TURNED)):
            turned = [name for place, name in enumerate(unknowns) if turns >> place & 1]
            answers.append(test(lattice._replace(turned=turned), *details))
            if answers[-1] or not unknowns:
                return answers[-1]
        best = max(answers, key=lambda answer: len(answer.solutions))
        note = "unknowns that are neither real nor imaginary"
        note += f", and imaginary values of {', '.join(unknowns[_TURNED:])}" * bool(unknowns[_TURNED:])
        return replace(best, untested="; ".join(filter(None, [best.untested, note])))

    return tested


@_over_phases
def symmetry_verification(
    lattice: Given, flow: Mapping[str, Node], unknowns: Sequence[str]
) -> FormulaVerification:
    """Whether the flow G solves the linearised equations, dG/dt = F'[G]."""
    given = {name: lattice.formula(node) for name, node in flow.items()}
    images, rates = lattice.images(given, lattice), lattice.own.rates

    def varied(value: Expression) -> Expression:
        return sympy.Add(*(value.diff(x) * _shifted(images[f], k) for x, (f, k) in sites_of(value).items()))

    residuals = {
        lattice.text(site(field)): time_derivative(images[field], rates) - varied(rate)
        for field, rate in enumerate(rates)
    }
    residuals |= {name: given[name] - varied(value) for name, value in lattice.tied([*flow])}
    return _verification(lattice, residuals, [images] * bool(unknowns), unknowns, given)


@_over_phases
def map_verification(
    source: Given, target: Given, substitution: Mapping[str, Node], unknowns: Sequence[str]
) -> FormulaVerification:
    """Whether it takes solutions of the source to solutions of the target. It may give the target's time, as t."""
    given = {name: source.formula(node) for name, node in substitution.items()}
    time = given.get("t", TIME)
    if sites_of(time) or time.has(SITE):
        raise InputError("the new time must be a function of t alone")
    speed = time.diff(TIME)
    images = target.images(given, source, speed)
    roots = [given[origin.name] for x in target.rooted if isinstance(origin := target.origins[x], Site)]
    way = Transformation((*images, *roots), 1, time)
    residuals = {
        target.text(site(field)): time_derivative(image, source.own.rates)
        - speed * way.pulled_back(target.with_roots_as_fields(rate))
        for field, (image, rate) in enumerate(zip(images, target.own.rates, strict=True))
    }
    for name, value in target.tied([name for name in given if name != "t"]):
        power = 1 if value.is_rational_function() else 2  # A constraint may give only a square.
        residuals[name] = given[name] ** power - way.pulled_back(value) ** power
    slopes = [[image.diff(x) for x in sites_of(image)] for image in images]
    return _verification(source, residuals, [[speed], *slopes, *target.nonzero], unknowns, given)


def _verification(
    lattice: Given,
    residuals: Mapping[str, Expression],
    needed: Sequence[Sequence[Expression]],
    unknowns: Sequence[str],
    given: Mapping[str, Expression],
) -> FormulaVerification:
    holds, found = lattice.where_vanishing([*residuals.values()], needed, unknowns)
    solutions = [
        FormulaSolution(
            *_terms(lattice, x),
            {name: lattice.text(value.xreplace(x.values)) for name, value in given.items()},
        )
        for x in found
    ]
    if holds:
        return FormulaVerification(solutions, None)
    leftover = {name: lattice.text(x) for name, x in residuals.items() if not is_zero(x, lattice.constraints)}
    return FormulaVerification(solutions, leftover, _untested([*residuals.values()]))


def _terms(lattice: Given, found: VanishingSet) -> tuple[list[str], list[str], dict[str, str]]:
    conditions = [written(sympy.expand(x), (), 1, lattice.imaginary) for x in found.conditions]
    values = {
        str(x): lattice.text(value * sympy.I ** int(str(x) in lattice.turned))
        for x, value in found.values.items()
    }
    return conditions, [f"{text} = 0" for text in conditions], values


def _untested(values: Sequence[Expression]) -> str:
    functions = [
        part for value in values for part in value.atoms(sympy.Function, sympy.Pow) if is_moving(part)
    ]
    inside = [part for part in functions if not (part.is_Pow and part.exp.is_Integer)]
    names = sorted({str(x) for part in inside for x in part.free_symbols if not is_moving(x)})
    return f"special values of {', '.join(names)}, at which functions or powers coincide" if names else ""


@_over_phases
def density_verification(lattice: Given, node: Node, unknowns: Sequence[str]) -> Verification:
    """Whether d(rho)/dt + J[n+1] - J[n] = 0 for some J, which may hold n only if the density does."""
    density = lattice.formula(node)
    rate = time_derivative(density, lattice.own.rates)
    residuals = [*_variations(rate), *([] if density.has(SITE) else [_mean(rate)])]
    needed = [_variations(density)] * bool(unknowns)
    holds, found = lattice.where_vanishing(residuals, needed, unknowns)
    solutions = []
    for own in found:
        value = density.xreplace(own.values)
        flux = _flux(rate.xreplace(own.values), own.relations)
        is_trivial = all(is_zero(x, own.relations) for x in _variations(value))
        solutions.append(Solution(*_terms(lattice, own), lattice.text(value), lattice.text(flux), is_trivial))
    if holds:
        return Verification(solutions, None)
    return Verification(solutions, lattice.text(_peeled(rate)[1]), _untested([rate]))


def _shifted(value: Expression, shift: int) -> Expression:
    return with_sites(value, lambda field, own: site(field, own + shift), {SITE: SITE + shift})


def _variations(value: Expression) -> list[Expression]:
    """The variational derivatives by its fields."""
    found: dict[int, Expression] = {}
    for x, (field, shift) in sites_of(value).items():
        found[field] = found.get(field, 0) + _shifted(value.diff(x), -shift)
    return [*found.values()]


def _number(field: int, place: int) -> Expression:
    """A value for a site, at which no usual denominator vanishes."""
    return sympy.Rational(1, 7 + 3 * field + place * (2 * place + 1))


def _mean(value: Expression) -> Expression:
    """Its mean over one state of a ring. For a total difference plus a function of t, that is the function."""
    shifts = [shift for _, shift in sites_of(value).values()] or [0]
    size = max(shifts) - min(shifts) + 1
    copies = (_shifted(value, start) for start in range(size))
    return (
        sympy.Add(*(with_sites(x, lambda field, shift: _number(field, shift % size)) for x in copies)) / size
    )


def _peeled(value: Expression) -> tuple[Expression, Expression]:
    """The h and r of value = h[n+1] - h[n] + r, where each term of r has its first site at n."""
    steps, rest = [], []
    for term in sympy.Add.make_args(sympy.expand(value, power_exp=False, log=False)):
        first = min((shift for _, shift in sites_of(term).values()), default=0)
        steps += [_shifted(term, k) for k in range(-first, 0)] + [-_shifted(term, k) for k in range(-first)]
        rest.append(_shifted(term, -first))
    return sympy.Add(*steps), sympy.Add(*rest)


def _flux(rate: Expression, relations: Sequence[Expression]) -> Expression:
    """What peeling leaves is summed to the right, with numbers at the sites on which the sum cannot depend."""
    h, rest = _peeled(rate)
    if not is_zero(rest, relations):
        last = max((shift for _, shift in sites_of(rest).values()), default=0)
        copies = (_shifted(rest, k) for k in range(last))
        far = -sympy.Add(
            *(with_sites(x, lambda f, k: site(f, k) if k < last else _number(f, k)) for x in copies)
        )
        free = with_sites(rest - _shifted(far, 1) + far, _number)
        h += far
        if not is_zero(free, relations):
            k = sympy.Dummy(integer=True)
            h += sympy.summation(tidied(free).xreplace({SITE: k}), (k, 0, SITE - 1))
            h = h.replace(sympy.Piecewise, lambda *cases: cases[-1][0])  # The last is the general one.
        if h.has(sympy.Sum, sympy.harmonic, sympy.nan, sympy.zoo):
            raise InputError("its variational derivative vanishes, but no formula was found for its flux")
        h = sympy.expand(h, power_exp=False, log=False)
        h -= sympy.Add(*(term for term in sympy.Add.make_args(h) if not (sites_of(term) or term.has(SITE))))
    if not is_zero(rate - _shifted(h, 1) + h, relations):
        raise CheckFailed("a flux")
    return -h
