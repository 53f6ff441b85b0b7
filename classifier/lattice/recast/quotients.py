"""Denominators and square roots: from a draft's atoms to the rates of a rational lattice, in lowest terms."""

from collections.abc import Iterable
from dataclasses import replace

from ... import limits
from ...algebra.ideal import Ideal
from ...algebra.primes import minimal_primes
from ...algebra.ring import Poly, integral
from ...calculus.functions import Function, FunctionRing
from ...calculus.monomials import Expansion, field_of, stencil, variables_of
from ...calculus.relations import Relation
from ...errors import InputError, MemberError, TooLarge, excerpt
from ...syntax.building import bracketed, times
from ...syntax.printer import as_text
from ...syntax.tree import Call, Node
from ..lattice import Lattice
from ..origins import Origin
from ..restriction import has_independent_roots, with_rates
from ..writing import Writer, parameter_text
from .draft import WHOLE, Draft, NotRecast, fields_in
from .expansion import ATOM, Expander


def add_roots(draft: Draft) -> None:
    """A new field for each square root, times its denominator, so that the field's square is a polynomial."""
    expander, images = draft.expander, {}
    atoms = draft.atoms("sqrt") if expander.atoms else []
    if len(atoms) > limits.ROOTS:
        raise InputError(f"there are more than the limit of {limits.ROOTS} different square roots")
    for x in atoms:
        _, argument, node, *_ = expander.atom_at(x)
        inner = [argument, *(expander.atom_at(y).argument for y in draft.atoms(within=[argument]))]
        dependent = {relation.dependent for relation in draft.relations if relation.is_root}
        if draft.atoms("sqrt", "log", "atan", within=[argument]) or any(
            fields_in(v) & dependent for v in inner
        ):
            raise NotRecast(f"{excerpt(as_text(node))} holds another root, a logarithm or a sine")
        origins = tuple(draft.origins.values())
        names = ("",) * len(origins)
        blank = Lattice(names, expander.parameters, (), relations=tuple(draft.relations), origins=origins)
        ring = ring_for(blank, expander, [argument], expander.ideal)
        top, bottom = ring.parts(value := evaluated(ring, expander, argument))
        writer = Writer(blank, original=True)
        root = Call("sqrt", writer.fraction(top, bottom))
        whole = bracketed(times(bracketed(writer.factored(bottom)), root)) if value.below else root
        field = draft.add_field(Origin("root", whole, root=root, below=bottom), len(origins))
        radicand = ring.coefficients(ring.reduced(value.top * ring.product(value.below)))
        draft.relations.append(Relation((field, field), radicand))
        if not has_independent_roots(draft.relations, expander.ideal):
            raise two_readings(node)
        below = expander.reciprocal(Expansion(bottom, expander.one), WHOLE)
        images[x] = expander.multiply([expander.single(field), below], WHOLE)
    if images:
        draft.substitute(images)


def two_readings(root: Node) -> MemberError:
    return MemberError(
        f"{excerpt(as_text(root))} is the root of a square, or a product of other roots, and so has "
        "two readings; write it out, with a root of its own for each factor"
    )


def reach_of_value(expander: Expander, value: Expansion) -> int:
    """The distance from n to the farthest site that it holds, inside its atoms too."""
    atoms = (expander.atom_at(x) for x in variables_of(value.terms) if field_of(x) >= ATOM)
    return max(
        [*map(abs, stencil([value.terms])), *(reach_of_value(expander, atom.argument) for atom in atoms)]
    )


def ring_for(lattice: Lattice, expander: Expander, values: Iterable[Expansion], prime: Ideal) -> FunctionRing:
    """A ring with room for the values and their time derivatives, and held to the limits on input."""
    widest = max(map(abs, (*stencil(lattice.all_parts), *(lattice.extent if lattice.generators else ()))))
    far = max((reach_of_value(expander, value) for value in values), default=0) + 2 * widest + 1
    return FunctionRing(lattice, prime, -far, far, most=limits.TERMS, all_parameters=True)


def evaluated(ring: FunctionRing, expander: Expander, value: Expansion) -> Function:
    """An expansion whose only atoms are reciprocals."""

    def generator(x: int) -> Function:
        if field_of(x) < ATOM:
            return ring.generator(x)
        _, argument, node, *_ = expander.atom_at(x)
        if not (below := evaluated(ring, expander, argument)):
            if expander.chart:
                raise ZeroDivisionError
            raise MemberError(f"in {excerpt(as_text(node))}: division by zero")
        return below.inverse()

    try:
        return ring.of(value.terms, generator) * ring.constant(value.denominator).inverse()
    except TooLarge:
        raise too_many_terms() from None


def too_many_terms() -> InputError:
    return InputError(f"over one denominator it has more than the limit of {limits.TERMS:,} terms")


def with_quotients(lattice: Lattice, draft: Draft) -> Lattice:
    """`lattice` has all but the rates. Those of roots follow from their radicands."""
    ring = _with_known_rates(lattice, draft)
    result = with_rates(lattice, ring)
    if result.has_varying_roots:
        # The norm of u + sqrt(u^2 + a) vanishes at a = 0, so the rates are also kept with the roots as free fields.
        others = tuple(r for r in lattice.relations if r.dependent not in lattice.root_fields)
        ring = _with_known_rates(replace(lattice, relations=others), draft)
        result = replace(result, written=tuple(map(ring.parts, ring.known_rates.values())))
    notes = []
    for factor in dict.fromkeys(f for rate in ring.known_rates.values() for f in rate.below):
        values = ring.coefficients(ring.factors[factor]).values()
        if ring.variables_of(ring.factors[factor]) and _can_vanish(lattice, [*values]):
            zeros = " = ".join(dict.fromkeys(parameter_text(integral(v), lattice.parameters) for v in values))
            notes.append(f"Where {zeros} = 0 a denominator vanishes, so there is no lattice.")
    return replace(result, notes=(*lattice.notes, *dict.fromkeys(notes)))


def _can_vanish(lattice: Lattice, values: list[Poly]) -> bool:
    """Whether polynomials in the parameters can all be zero, as far as the named constants go."""
    if any(map(lattice.defines_constant, values)):
        return False
    return not lattice.definitions or bool(
        minimal_primes(len(lattice.parameters), [*lattice.definitions, *values], ())
    )


def _with_known_rates(lattice: Lattice, draft: Draft) -> FunctionRing:
    ring = ring_for(lattice, draft.expander, draft.rates.values(), draft.expander.ideal)
    ring.known_rates = {field: evaluated(ring, draft.expander, rate) for field, rate in draft.rates.items()}
    return ring
