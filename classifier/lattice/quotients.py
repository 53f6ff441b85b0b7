"""Denominators and square roots: from a draft's atoms to the rates of a rational lattice, in lowest terms."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from flint import nmod_mat

from .. import limits
from ..algebra.chart import Chart
from ..algebra.ideal import Ideal
from ..algebra.ring import integral
from ..errors import InputError, MemberError, TooLarge, excerpt
from .draft import WHOLE, Draft, fields_in, over_one_denominator
from .expansion import ATOM, Expander, Expansion
from .factoring import factored
from .functions import Function, Functions
from .input_syntax import as_text
from .lattice import Lattice, stencil
from .monomials import Terms, field_of, reduced, shifted_terms, variables_of
from .origins import Origin
from .printing import Printer, parameter_text
from .relations import Relation


def add_roots(draft: Draft) -> None:
    """A new field for each square root, times its denominator, so that the field's square is a polynomial."""
    expander, images = draft.expander, {}
    atoms = draft.atoms("sqrt") if expander.atoms else []
    if len(atoms) > limits.ROOTS:
        raise InputError(f"there are more than the limit of {limits.ROOTS} different square roots")
    for x in atoms:
        _, argument, node = expander.atom_at(x)
        inner = [argument, *(expander.atom_at(y).argument for y in draft.atoms(within=[argument]))]
        dependent = {relation.dependent for relation in draft.relations if relation.is_root}
        if draft.atoms("sqrt", "log", "atan", within=[argument]) or any(
            fields_in(v) & dependent for v in inner
        ):
            raise InputError(f"{excerpt(as_text(node))} cannot be recast: it holds another root, or a sine")
        origins = tuple(draft.origins.values())
        names = tuple(origin.text for origin in origins)
        blank = Lattice(names, expander.parameters, (), relations=tuple(draft.relations), origins=origins)
        home = home_for(blank, expander, [argument], expander.constants.ideal)
        top, bottom = home.parts(value := evaluated(home, expander, argument))
        printer = Printer(blank, original=True)
        root = f"sqrt({printer.fraction(top, bottom)})"
        text = f"(({printer.factored(bottom)})*{root})" if value.below else root
        field = draft.add_field(Origin("root", text, root=root, below=bottom), len(origins))
        radicand = home.coefficients(home.reduced(value.top * home.product(value.below)))
        draft.relations.append(Relation((field, field), radicand))
        if not has_independent_roots(draft.relations, expander.constants.ideal):
            raise MemberError(
                f"{excerpt(as_text(node))} is the root of a square, or a product of other roots, and so has "
                "two readings; write it out, with a root of its own for each factor"
            )
        below = expander.reciprocal(Expansion(bottom, expander.one), WHOLE)
        images[x] = expander.multiply([expander.single(field), below], WHOLE)
    if images:
        draft.substitute(images)


def is_defined(lattice: Lattice, chart: Chart) -> bool:
    """Whether a lattice that has been carried to a chart still has its denominators and its roots there."""
    if not all(lattice.below) or any(chart.satisfies(gap.basis) for gap in lattice.gaps):
        return False
    return has_independent_roots(lattice.relations, chart.prime)


def has_independent_roots(relations: Sequence[Relation], prime: Ideal) -> bool:
    """Whether no product of shifts of the radicands is a square, up to a factor free of fields.

    Of the equations in `prime`, only those that define square roots of numbers are heeded.
    """
    radicands = [reduced(relation.rest) for relation in relations if relation.is_root]
    if not all(radicands):
        return False
    odd = [[piece for piece, power in factored(radicand, prime)[1] if power % 2] for radicand in radicands]
    width = len(radicands) * (1 + sum(map(abs, stencil(radicands))))
    rows = [
        {str(sorted(shifted_terms(piece, shift).items())) for piece in pieces}
        for pieces in odd
        for shift in range(width)
    ]
    keys = list(set().union(*rows)) or [""]
    return not rows or nmod_mat([[int(key in row) for key in keys] for row in rows], 2).rank() == len(rows)


def home_for(lattice: Lattice, expander: Expander, values: Iterable[Expansion], prime: Ideal) -> Functions:
    """With room for the values and their time derivatives, and held to the limits on input."""

    def reach(value: Expansion) -> int:
        inner = (
            reach(expander.atom_at(x).argument) for x in variables_of(value.terms) if field_of(x) >= ATOM
        )
        return max([*map(abs, stencil([value.terms])), *inner])

    parts = [*lattice.rates, *lattice.below, *(relation.polynomial for relation in lattice.relations)]
    far = max(map(reach, values), default=0) + 2 * max(map(abs, stencil(parts))) + 1
    return Functions(lattice, prime, -far, far, most=limits.TERMS, all_parameters=True)


def evaluated(home: Functions, expander: Expander, value: Expansion) -> Function:
    """An expansion whose only atoms are reciprocals."""

    def generator(x: int) -> Function:
        if field_of(x) < ATOM:
            return home.generator(x)
        _, argument, node = expander.atom_at(x)
        if not (below := evaluated(home, expander, argument)):
            raise MemberError(f"in {excerpt(as_text(node))}: division by zero")
        return below.inverse()

    try:
        return home.of(value.terms, generator) * home.constant(value.denominator).inverse()
    except TooLarge:
        raise InputError(
            f"over one denominator it has more than the limit of {limits.TERMS:,} terms"
        ) from None


def with_quotients(lattice: Lattice, draft: Draft) -> Lattice:
    """`lattice` has all but the rates. Those of roots follow from their radicands."""
    home = _with_known_rates(lattice, draft)
    result = with_rates(lattice, home)
    if result.has_varying_roots:
        # The norm of u + sqrt(u^2 + a) vanishes at a = 0, so the rates are also kept with the roots as free fields.
        others = tuple(r for r in lattice.relations if r.dependent not in lattice.root_fields)
        home = _with_known_rates(replace(lattice, relations=others), draft)
        result = replace(result, written=tuple(map(home.parts, home.known_rates.values())))
    notes = []
    for factor in dict.fromkeys(f for rate in home.known_rates.values() for f in rate.below):
        values = home.coefficients(home.factors[factor]).values()
        if home.variables_of(home.factors[factor]) and not any(map(lattice.defines_constant, values)):
            zeros = " = ".join(dict.fromkeys(parameter_text(integral(v), lattice.parameters) for v in values))
            notes.append(f"Where {zeros} = 0 a denominator vanishes, so there is no lattice.")
    return replace(result, notes=(*lattice.notes, *dict.fromkeys(notes)))


def _with_known_rates(lattice: Lattice, draft: Draft) -> Functions:
    home = home_for(lattice, draft.expander, draft.rates.values(), draft.expander.constants.ideal)
    home.known_rates = {field: evaluated(home, draft.expander, rate) for field, rate in draft.rates.items()}
    return home


def in_lowest_terms(lattice: Lattice, prime: Ideal) -> Lattice:
    """For a lattice that is reduced on `prime`. With no root, and if its denominators cancel, it is polynomial."""
    if not lattice.is_rational:
        return lattice
    return with_rates(
        lattice, Functions(lattice, prime, *stencil([*lattice.rates, *lattice.below, *_reaches(lattice)]))
    )


def _reaches(lattice: Lattice) -> list[list[tuple[int, ...]]]:
    parts = (*lattice.rates, *lattice.below)
    return [[tuple(lattice.sites_behind(x)) for x in variables_of(part)] for part in parts]


def with_rates(lattice: Lattice, home: Functions) -> Lattice:
    parts = [home.parts(home.rate(field)) for field in range(len(lattice.fields))]
    one = next(iter(parts[0][1].values())) ** 0

    def tidy(values: Iterable[Terms]) -> tuple[Terms, ...]:
        return tuple(over_one_denominator([Expansion(terms, one) for terms in values])[0])

    if lattice.root_fields or any(any(bottom) for _, bottom in parts):
        return replace(
            lattice, rates=tidy(top for top, _ in parts), below=tidy(bottom for _, bottom in parts)
        )
    rates, denominator = over_one_denominator([Expansion(top, bottom[()]) for top, bottom in parts])
    return replace(lattice, rates=tuple(rates), below=(), denominator=denominator)
