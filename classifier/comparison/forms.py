"""A lattice in other variables in which it is rational, with the passages that lead there from the user's fields."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import sympy

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, Poly, moved_to, terms
from ..calculus.factors import factors_of
from ..calculus.functions import Function, FunctionRing, distinct_functions
from ..calculus.monomials import Terms, field_of, shift_of, terms_key
from ..lattice.lattice import Lattice
from ..lattice.numbering import Flow
from ..lattice.origins import PI
from ..lattice.restriction import renumbered_terms
from ..syntax.in_sympy import to_sympy
from .transformations import Expression, Passage, Transformation, moved, site

_ROOM = 4  # times the reach, for a shifted factor and its time derivative
_VALUE = sympy.Dummy("value")
_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "atan": sympy.atan}


@dataclass(frozen=True)
class Parameters:
    """Those of all the lattices that are compared. The last ones may be constants, such as sqrt(2) and exp(a)."""

    names: tuple[str, ...]
    values: tuple[Expression, ...]
    prime: Ideal
    is_generic: bool = False  # whether only maps are wanted that hold for general values

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def are_fixed(self) -> bool:
        """Whether no term can vanish at values that matter."""
        return self.is_generic or all(value.is_number for value in self.values)

    def expression(self, value: Coefficient) -> Expression:
        return polynomial_in(value, self.values)


def polynomial_in(value: Coefficient, variables: Sequence[Expression]) -> Expression:
    return sympy.Add(
        *(
            sympy.Mul(
                sympy.Rational(int(c.p), int(c.q)),
                *(x**k for x, k in zip(variables, powers, strict=False) if k),
            )
            for powers, c in terms(value)
        )
    )


def with_shared_parameters(
    lattices: Sequence[Lattice], is_generic: bool = False
) -> tuple[Parameters, list[Lattice]]:
    """The lattices with one list of parameters. Two that have the same name, or the same formula, are one."""
    meanings = [_meanings(lattice) for lattice in lattices]
    names = {value: name for own in meanings[::-1] for name, value in own.items()}
    values = sorted(names, key=lambda value: (not value.is_Symbol, names[value]))

    def lifted(value: Coefficient, own: dict[str, Expression]) -> Coefficient:
        places = dict(enumerate(map(values.index, own.values())))
        return moved_to(value, len(values), places) if isinstance(value, Poly) else value

    pairs = list(zip(lattices, meanings, strict=True))
    prime = Ideal(
        len(values), [lifted(poly, own) for lattice, own in pairs for poly in lattice.everywhere.basis]
    )
    shared = Parameters(tuple(names[value] for value in values), tuple(values), prime, is_generic)

    def among_all(lattice: Lattice, own: dict[str, Expression]) -> Lattice:
        whole = replace(lattice, below=lattice.denominators, denominator=1)
        nonzero = tuple(lifted(poly, own) for poly in lattice.nonzero)
        whole = whole.mapped(lambda part: {m: lifted(c, own) for m, c in part.items()})
        return replace(
            whole, parameters=shared.names, conditions=prime.basis, nonzero=nonzero, is_generic=True
        )

    return shared, [among_all(*pair) for pair in pairs]


def own_parameters(lattice: Lattice) -> Parameters:
    return Parameters(
        lattice.parameters, tuple(_meanings(lattice).values()), lattice.everywhere, is_generic=True
    )


def _meanings(lattice: Lattice) -> dict[str, Expression]:
    formulas = {x.name: to_sympy(x.node) for x in lattice.named if x.kind != "generic"}
    formulas |= dict.fromkeys(PI, sympy.pi)
    return {name: formulas.get(name, sympy.Symbol(name)) for name in lattice.parameters}


@dataclass(frozen=True, eq=False)
class RationalForm:
    """`passages` lead to it from the free fields of the user's lattice."""

    flow: Flow  # with its denominators
    parameters: Parameters
    passages: tuple[Passage, ...] = ()
    # If it has more fields than the lattice, since some are functions of the others: for each field, what is zero.
    ties: Sequence[Terms] = ()

    @property
    def size(self) -> int:
        return len(self.flow) // 2

    @property
    def n_losses(self) -> int:
        """How many of its passages are not invertible."""
        return sum(passage.backward is None for passage in self.passages)

    @cached_property
    def key(self) -> Hashable:
        return tuple(map(terms_key, self.flow))

    @cached_property
    def lattice(self) -> Lattice:
        rates, below = tuple(self.flow[: self.size]), tuple(self.flow[self.size :])
        return Lattice(
            tuple(f"x{field}" for field in range(self.size)),
            self.parameters.names,
            rates,
            below=below if any(part != {(): 1} for part in below) else (),
            conditions=self.parameters.prime.basis,
            is_generic=True,
        )

    @cached_property
    def ring(self) -> FunctionRing:
        return _wide_ring(self.lattice, self.parameters)

    @cached_property
    def rates(self) -> list[Function]:
        return [self.ring.rate(field) for field in range(self.size)]

    def expression(self, value: Function) -> Expression:
        return _expression(value, self.parameters, lambda x: site(field_of(x), shift_of(x)))

    def factors(self, with_own_sites: bool) -> list[Function]:
        """The fields, and the factors of the rates and of their derivatives: by all sites, or by all but their own."""
        sources = [*map(self.ring.generator, range(self.size)), *self.rates]
        for field, rate in enumerate(self.rates):
            sources += [rate.partial(x) for x in sorted(rate.sites()) if with_own_sites or x != field]
        return distinct_functions(factor for source in sources for factor, _ in factors_of(source))

    def after(self, passage: Passage, rates: Sequence[Function]) -> "RationalForm":
        """The form that a further passage leads to, given its rates."""
        return RationalForm(flow_of(rates), self.parameters, (*self.passages, passage))


def flow_of(rates: Sequence[Function]) -> list[Terms]:
    tops, bottoms = zip(*(rate.ring.parts(rate) for rate in rates), strict=True)
    return [*tops, *bottoms]


def _wide_ring(lattice: Lattice, parameters: Parameters) -> FunctionRing:
    far = _ROOM * max(1, *map(abs, lattice.extent))
    return FunctionRing(lattice, parameters.prime, -far, far, all_parameters=True)


def _expression(value: Function, parameters: Parameters, image: Callable[[int], Expression]) -> Expression:
    ring = value.ring

    def polynomial(poly: Poly) -> Expression:
        monomials = ring.coefficients(poly).items()
        return sympy.Add(*(sympy.Mul(parameters.expression(c), *map(image, m)) for m, c in monomials))

    return polynomial(value.top) / sympy.Mul(
        *(polynomial(ring.factors[k]) ** power for k, power in value.below.items())
    )


class OwnFields:
    """A lattice in the user's own fields. The free ones are numbered from 0, and all else is a function of them."""

    def __init__(self, lattice: Lattice, parameters: Parameters) -> None:
        self.lattice, self.parameters = lattice, parameters
        self.ring = _wide_ring(lattice, parameters)
        self.free = self.ring.fields
        # What the user calls each free field at n: a field, its velocity or its conjugate.
        self.names = [lattice.field_origins[field].expression for field in self.free]
        self.functions = [
            *self.ring.generators,
            *(x for x in self.ring.radicands if x not in self.ring.generators),
        ]

    @cached_property
    def rates(self) -> list[Expression]:
        return [self.expression(self.ring.rate(field)) for field in self.free]

    def expression(self, value: Function) -> Expression:
        image = cache(lambda x: moved(self.meaning(field_of(x)), shift_of(x)))
        return _expression(value, self.parameters, image)

    def meaning(self, field: int) -> Expression:
        """Any field or generator of the lattice, in the free fields."""
        ring = self.ring
        if field in self.free:
            return site(self.free.index(field))
        if field not in self.functions:
            return self.expression(ring.generator(field))
        argument = self.expression(ring.argument(field))
        if field in ring.radicands:
            return argument ** sympy.Rational(1, ring.radicands[field].degree)
        generator = ring.generators[field]
        return (_FUNCTIONS.get(generator.kind) or sympy.Function(generator.name))(argument)

    @cached_property
    def form(self) -> RationalForm:
        """With a function of each field in its place, if it is then rational; else with all its functions as fields."""
        choices = [
            [field, *(x for x in self.functions if self._solved(x, field) is not None)] for field in self.free
        ]
        for chosen in product(*choices):
            rates = [self._without_radicands(self.ring.rate(x), chosen) for x in chosen]
            if all(field_of(x) in chosen for rate in rates for x in rate.variables()):
                return self._form_in(chosen, rates, chosen)
        everything = [*self.free, *self.functions]
        # An exponential fixes the constant that is added to its field.
        inverted = [
            next((x for x in own[1:] if isinstance(self.meaning(x), sympy.exp)), own[0]) for own in choices
        ]
        form = self._form_in(everything, [*map(self.ring.rate, everything)], inverted)
        return replace(form, ties=[renumbered_terms(self._tie(x), everything) for x in everything])

    def _tie(self, field: int) -> Terms:
        if radicand := self.ring.radicands.get(field):
            return radicand.terms | {(field,) * radicand.degree: -1}
        return {}

    def _form_in(
        self, kept: Sequence[int], rates: Sequence[Function], inverted: Sequence[int]
    ) -> RationalForm:
        backward = (
            sympy.sympify(self._solved(x, field)).xreplace({_VALUE: site(kept.index(x))})
            for x, field in zip(inverted, self.free, strict=True)
        )
        passage = Passage(Transformation(tuple(map(self.meaning, kept))), Transformation(tuple(backward)))
        return RationalForm(
            [renumbered_terms(part, kept) for part in flow_of(rates)], self.parameters, (passage,)
        )

    def _solved(self, function: int, field: int) -> Expression | None:
        """The field where the function has the value _VALUE, if that is made of it by invertible steps."""
        ring = self.ring
        if function == field:
            return _VALUE
        if function in self.free or ring.sites_behind(function) != {field}:
            return None
        argument = ring.argument(function)
        inner, *others = argument.variables()
        if others or any(len(m) > 1 for part in ring.parts(argument) for m in part):
            return None
        if function in ring.radicands:
            value = _VALUE ** ring.radicands[function].degree
        elif inverse := {"exp": sympy.log, "log": sympy.exp, "atan": sympy.tan}.get(
            ring.generators[function].kind
        ):
            value = inverse(_VALUE)
        else:
            return None
        (a, b), (c, d) = (
            [self.parameters.expression(part.get(m, 0)) for m in ((inner,), ())]
            for part in ring.parts(argument)
        )
        earlier = self._solved(inner, field)
        return None if earlier is None else earlier.xreplace({_VALUE: (d * value - b) / (a - c * value)})

    def _without_radicands(self, value: Function, chosen: Sequence[int]) -> Function:
        """The value with each field that stands alone under a chosen root written in that root.

        The ring would undo that, so the result is only fit to be read.
        """
        ring = self.ring

        def rewritten(poly: Poly) -> Poly:
            for root, x in self._under_roots(poly, chosen):
                radicand, place = ring.argument(root).top, ring.place[x]
                power = ring.context.gen(ring.place[root]) ** ring.radicands[field_of(root)].degree
                images = list(ring.context.gens())
                images[place] = (power - radicand.subs({place: 0})) / radicand.derivative(place)
                poly = poly.compose(*images)
            return poly

        if not ring.radicands.keys() & {*chosen}:
            return value
        scale, below = ring.factored(rewritten(ring.product(value.below)))
        return Function(ring, *ring.cancelled(rewritten(value.top) * scale, below, below))

    def _under_roots(self, poly: Poly, chosen: Sequence[int]) -> Iterator[tuple[int, int]]:
        ring = self.ring
        for x in ring.variables_of(poly):
            for root in (root for root in chosen if root in ring.radicands):
                radicand = ring.argument(root)
                if (
                    radicand.variables() == {field_of(x)}
                    and radicand.top.derivative(ring.place[field_of(x)]).is_constant()
                ):
                    yield root + x - field_of(x), x
