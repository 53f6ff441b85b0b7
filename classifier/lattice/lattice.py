"""One member of a family: a first-order lattice, perhaps with symbolic parameters."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import gcd

from ..algebra.chart import Chart
from ..algebra.ideal import Ideal, largest_first, whole_space
from ..algebra.primes import minimal_primes
from ..algebra.ring import Coefficient, Poly, as_number, common_factor, monic, polynomial_ring, used_variables
from ..calculus.functions import FunctionRing
from ..calculus.generators import Generator
from ..calculus.monomials import (
    Monomial,
    Terms,
    field_of,
    reduced,
    shift_of,
    stencil,
    stretched,
    variables_of,
)
from ..calculus.polynomials import PolynomialRing, derivative_along
from ..calculus.quotients import Quotient
from ..calculus.relations import Relation, normal_form
from ..syntax.tree import ONE, Node, free_names, site_at
from .origins import PI, ChosenRoot, NamedConstant, Origin, integral_of


@dataclass(frozen=True)
class Lattice:
    """d(fields[i])/dt = rates[i]/denominator, or rates[i]/below[i] if it is rational.

    The polynomial search works with `rates` alone, which only rescales time; fluxes are divided when printed.
    """

    fields: tuple[str, ...]
    parameters: tuple[str, ...]
    rates: tuple[Terms, ...]
    denominator: Coefficient = 1
    below: tuple[Terms, ...] = ()
    nonzero: tuple[Poly, ...] = ()
    relations: tuple[Relation, ...] = ()
    generators: tuple[Generator, ...] = ()  # the functions in the rates. They are the last of the `fields`
    conditions: tuple[Poly, ...] = ()  # that the parameters satisfy
    constants: tuple[str, ...] = ()  # parameters such as i and sqrt(2), which users do not see as parameters
    named: tuple[NamedConstant, ...] = ()  # the last parameters: those constants, and others such as exp(d)
    definitions: tuple[Poly, ...] = ()  # the conditions that only say what such a parameter is
    origins: tuple[Origin, ...] = ()  # if it was recast: what each field stands for
    has_functions: bool = False  # whether the user's equations have any, but for square roots
    scales: tuple[Poly, ...] = ()  # such as the k of a new field exp(k*u[n]), which is no field where k = 0
    n_redundant: int = 0  # free fields that are functions of the others, as exp(u) is beside u
    is_reduction: bool = False  # whether recasting lost a field, as exp(u[n+1] - u[n]) loses u
    # With parameters under roots: each rate as a fraction, before its denominator was rationalised.
    written: tuple[tuple[Terms, Terms], ...] = ()
    gaps: tuple[Ideal, ...] = ()  # sets of parameter values that these equations do not describe
    root_scales: tuple[tuple[int, Coefficient], ...] = ()  # fields that are multiples of their roots
    time_scale: Node = ONE  # a factor that was taken out of the rates, and goes back into the fluxes
    redundant_logs: tuple[int, ...] = ()  # fields whose logarithm is linear in the others
    trivial_logs: tuple[dict[int, int], ...] = ()  # sums of logs that are differences in the user's fields
    readings: tuple[ChosenRoot, ...] = ()  # the roots of squares, each with the sign that was chosen for it
    is_factorwise: bool = False  # whether a logarithm or a power of a product was taken factor by factor
    untestable: str = ""  # why the formal test would say nothing true of the user's lattice, if that is so
    notes: tuple[str, ...] = ()
    potentials: tuple[tuple[str, str], ...] = ()  # each new field p, with the text of p[n+1] - p[n]
    is_generic: bool = False  # whether special values of the parameters are left aside
    _rates_at: dict[int, Terms] = field(default_factory=dict, init=False, repr=False, compare=False)
    _normal: dict[Monomial, Terms] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def is_rational(self) -> bool:
        return bool(self.below)

    @property
    def parts(self) -> tuple[Terms, ...]:
        """The rates, and then their denominators if it is rational."""
        return (*self.rates, *self.below)

    @property
    def all_parts(self) -> tuple[Terms, ...]:
        """Those, the relations, and the arguments and slopes of the generators."""
        tables = (part for generator in self.generators for part in generator.parts)
        return (*self.parts, *(relation.polynomial for relation in self.relations), *tables)

    @property
    def used_parameters(self) -> list[int]:
        return used_variables(self.coefficients())

    @property
    def has_plain_parameters(self) -> bool:
        """Whether its parameters can be scaled and renamed: none stands in a generator or a named constant."""
        return not self.generators and len(self.named) <= len(self.constants)

    @property
    def n_dependent(self) -> int:
        """How many of the named constants seem to be free parameters, but have their values from the others.

        Of the transcendental numbers only a lone exp(r), log(r) or angle r counts. By Lindemann's theorem that one is
        as good as a general value, while two may be related for all that is known.
        """
        if not self.named:
            return 0
        constants = [x for x in self.named if x.kind in ("exp", "log", "cos", "power", "other")]
        numbers = [x for x in constants if not free_names(x.node) - {*self.constants}]
        is_lone = len(numbers) == 1 and numbers[0].kind in ("exp", "log", "cos")
        functions = [x for x in constants if free_names(x.node) - {*self.constants, *PI}]
        return len(functions) + is_lone + sum(x.kind == "generic" for x in self.named)

    @property
    def positions(self) -> dict[int, int]:
        """For each velocity, the field whose rate it is, unless recasting has dropped that."""
        places = {
            origin.expression: field for field, origin in enumerate(self.origins) if origin.kind == "field"
        }
        velocities = [field for field, origin in enumerate(self.origins) if origin.kind == "velocity"]
        found = {field: places.get(integral_of(self.origins[field].expression)) for field in velocities}
        return {field: place for field, place in found.items() if place is not None}

    @property
    def inner_parameters(self) -> list[int]:
        """The parameters that stand inside functions. At special values of those, the functions may be related."""
        values = (c for generator in self.generators for part in generator.parts for c in part.values())
        return [place for place in used_variables(values) if self.parameters[place] not in self.constants]

    @property
    def denominators(self) -> tuple[Terms, ...]:
        """What each rate is divided by, whether the lattice is rational or not."""
        constant: Terms = {(): self.denominator}
        return self.below or (constant,) * len(self.fields)

    @property
    def has_branches(self) -> bool:
        if self.is_generic or not self.parameters:
            return False
        return len(self.components) > 1 or self.everywhere.dimension > 0

    @cached_property
    def components(self) -> list[Ideal]:
        """The irreducible parts of the space of parameters. Only a constraint such as a*b = 0 makes several."""
        size = len(self.parameters)
        if not self.conditions:
            return [whole_space(size)]
        if self.is_generic:
            return [Ideal(size, self.conditions)]
        return largest_first(minimal_primes(size, self.conditions, self.nonzero))

    @property
    def everywhere(self) -> Ideal:
        """The whole space of parameters, or the largest of its parts."""
        return self.components[0]

    def defines_constant(self, poly: Poly) -> bool:
        """Whether a condition only says what a constant is, as i^2 + 1 and cos(b)^2 + sin(b)^2 - 1 do."""
        is_number = all(self.parameters[place] in self.constants for place in used_variables([poly]))
        return is_number or any(monic(poly) == monic(definition) for definition in self.definitions)

    @property
    def n_fields(self) -> int:
        """How many of the `fields` are no generators."""
        return len(self.fields) - len(self.generators)

    @property
    def free_fields(self) -> list[int]:
        """The fields that are no functions of the others."""
        solved = [field_of(r.dependent) for r in self.relations if r.is_root or r.is_linear]
        fields = range(self.n_fields)
        if len(set(solved)) < len(self.relations):
            return list(fields)
        return [field for field in fields if field not in solved]

    @property
    def n_independent(self) -> int:
        """The number of fields that can be chosen at will at one site."""
        return len(self.free_fields) - self.n_redundant

    @property
    def field_origins(self) -> tuple[Origin, ...]:
        """What each field stands for, even if the lattice was not recast."""
        return self.origins or tuple(Origin("field", site_at(name)) for name in self.fields)

    @property
    def root_fields(self) -> list[int]:
        """The fields that stand for a square root in the user's equations."""
        return [field for field, origin in enumerate(self.origins) if origin.kind == "root"]

    @property
    def has_varying_roots(self) -> bool:
        """Whether a parameter stands under a root. At some values the radicand may then be a square."""
        used = used_variables(value for r in self.relations if r.is_root for value in r.rest.values())
        return any(self.parameters[place] not in self.constants for place in used)

    @property
    def is_scalar(self) -> bool:
        return (
            len(self.free_fields) == 1 and len(self.relations) + len(self.generators) == len(self.fields) - 1
        )

    @property
    def is_one_polynomial(self) -> bool:
        return len(self.fields) == 1 and not self.below

    def sites_behind(self, x: int) -> set[int]:
        """The variables of free fields that a variable is a function of."""
        for generator in self.generators:
            if generator.field == field_of(x):
                inner = (y + x - generator.field for part in generator.argument for y in variables_of(part))
                return set().union(*map(self.sites_behind, inner))
        for relation in self.relations if field_of(x) not in self.free_fields else ():
            if field_of(own := relation.dependent) == field_of(x):
                others = (y + x - own for y in variables_of(relation.polynomial) if y != own)
                return set().union(*map(self.sites_behind, others))
        return {x}

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The lowest and highest shift that the rates of the free fields are written with."""
        parts = (part for f in self.free_fields for part in (self.rates[f], *self.below[f : f + 1]))
        return stencil([[(x, *self.sites_behind(x)) for x in variables_of(part)] for part in parts])

    def derivative(self, terms: Terms) -> Terms:
        """d/dt along a polynomial lattice. Terms that cancel stay, as zeros."""
        return self.normal(derivative_along(self.rates, terms, self._rates_at))

    def normal(self, terms: Terms) -> Terms:
        """The normal form modulo the relations."""
        return normal_form(terms, self.relations, self._normal) if self.relations else terms

    def polynomials(self, prime: Ideal | None = None) -> PolynomialRing:
        """The polynomials in its fields, by default at the generic point of its parameters."""
        return PolynomialRing(self, prime or self.everywhere)

    def functions(self, prime: Ideal) -> FunctionRing:
        """The rational functions of the sites that its right sides depend on."""
        return FunctionRing(self, prime, *self.extent)

    def ring(self, prime: Ideal) -> PolynomialRing | FunctionRing:
        """The quickest kernel that holds its right sides."""
        return self.functions(prime) if self.below else self.polynomials(prime)

    def reduced_on(self, prime: Ideal) -> "Lattice":
        """The same lattice on the zeros of `prime`, without the terms that vanish there. Derivatives are shorter."""
        rates = tuple(reduced(rate, prime) for rate in self.rates)
        return self if rates == self.rates else replace(self, rates=rates)

    def with_parts(self, parts: Sequence[Terms]) -> "Lattice":
        size = len(self.fields)
        return replace(self, rates=tuple(parts[:size]), below=tuple(parts[size:]))

    def coefficients(self) -> Iterator[Coefficient]:
        for part in self.all_parts:
            yield from part.values()
        yield from (scale for _, scale in self.root_scales)

    def carried_to(self, chart: Chart, start: int = 0) -> "Lattice":
        """The lattice that is left on `chart`, given that on an earlier chart with `start` steps."""
        if not self.parameters:
            return self
        one = polynomial_ring(chart.size).constant(1)

        def carried(*parts: Terms) -> list[Terms]:
            values = iter(chart.carry([one * value for part in parts for value in part.values()], start))
            return [reduced({monomial: next(values) for monomial in part}) for part in parts]

        relations = []
        for lead, rest, scale in self.relations:
            scales, rest = carried({(): scale}, rest)
            number = as_number(scales[()])
            rest = {monomial: value / (number or 1) for monomial, value in rest.items()}
            relations.append(Relation(lead, rest, 1 if number else scales[()]))
        count = len(self.rates)
        parts = carried(*self.rates, *(self.below or [{(): self.denominator}]))
        below = {"below": tuple(parts[count:])} if self.below else {"denominator": parts[-1].get((), 0 * one)}
        generators = tuple(x.mapped(lambda parts: Quotient(*carried(*parts))) for x in self.generators)
        lattice = replace(
            self,
            rates=tuple(parts[:count]),
            relations=tuple(relations),
            generators=generators,
            root_scales=(),
            **below,
        )
        for relation in relations:
            if relation.is_root and relation.scale != 1:
                lattice = lattice._with_root_scaled(relation, chart.prime)
        return lattice

    def _with_root_scaled(self, relation: Relation, prime: Ideal) -> "Lattice":
        """Where scale*r^2 = rest, the field scale*r has a polynomial for its square, and takes the place of r."""
        root, scale = field_of(relation.dependent), relation.scale
        others = [other for other in self.relations if other is not relation]
        if any(field_of(x) == root for other in others for x in variables_of(other.polynomial)):
            return self
        degree = max([*map(field_of, m)].count(root) for part in self.parts for m in part)

        def scaled(terms: Terms, extra: int = 0) -> Terms:
            powers = {m: degree + extra - [*map(field_of, m)].count(root) for m in terms}
            return {m: prime.reduce(c * scale ** powers[m]) for m, c in terms.items()}

        whole = Relation(relation.lead, {m: prime.reduce(c * scale) for m, c in relation.rest.items()})
        return replace(
            self,
            rates=tuple(scaled(rate, field == root) for field, rate in enumerate(self.rates)),
            below=tuple(map(scaled, self.below)),
            denominator=self.denominator if self.below else self.denominator * scale**degree,
            relations=tuple(whole if other is relation else other for other in self.relations),
            root_scales=(*self.root_scales, (root, scale)),
        )

    def primitive(self) -> tuple["Lattice", Coefficient]:
        """The lattice with time scaled so that the rates have no common factor in the parameters, and that factor."""
        values = [value for rate in self.rates for value in rate.values()]
        if not self.parameters or not values:
            return self, 1
        content = common_factor(values)
        rates = tuple({monomial: value / content for monomial, value in rate.items()} for rate in self.rates)
        return replace(self, rates=rates, denominator=content**0), content

    def mapped(self, image: Callable[[Terms], Terms]) -> "Lattice":
        """The lattice with each polynomial of its equations, relations and generators replaced by its image."""
        relations = []
        for lead, rest, scale in self.relations:
            ((lead, scale),) = image({lead: scale}).items()
            relations.append(Relation(lead, image(rest), scale))
        rates, below = (tuple(map(image, parts)) for parts in (self.rates, self.below))
        scales = tuple((root, image({(): scale})[()]) for root, scale in self.root_scales)
        generators = tuple(x.mapped(lambda parts: Quotient(*map(image, parts))) for x in self.generators)
        return replace(
            self,
            rates=rates,
            below=below,
            relations=tuple(relations),
            generators=generators,
            root_scales=scales,
        )

    def reflected(self) -> "Lattice":
        """The lattice with n + k and n - k exchanged."""
        return self.mapped(lambda terms: stretched(terms, -1))

    def unstretched(self) -> tuple["Lattice", int]:
        """The lattice with each shift divided by the greatest common divisor of all, and that divisor."""
        factor = gcd(*(shift_of(x) for part in self.all_parts for x in variables_of(part))) or 1
        return (self.mapped(lambda terms: stretched(terms, 1, factor)) if factor > 1 else self), factor
