"""New fields for circular and hyperbolic functions, whose arguments are whole combinations of shifts of a few bases.

A base L gives tan(L) or tanh(L). Sines and cosines give cos(L) and sin(L) instead if that leaves the lattice
polynomial, and otherwise need tan(L/2), unless the lattice has the period pi in L.
"""

from collections import Counter
from collections.abc import Iterator

from flint import fmpq

from ...calculus.monomials import Expansion, Monomial, field_of, shift_of, variable
from ...calculus.relations import Relation
from .arguments import add_rate, bases_of, linear_form, moving_part, quotient_of
from .draft import WHOLE, Draft, NotRecast, moved
from .expansion import ATOM, RECIPROCAL, Atom
from .exponents import Factors

_RECIPROCALS = {"tan": "cot", "tanh": "coth"}
Pair = tuple[Expansion, Expansion]  # a cosine and a sine, up to one factor
Derivatives = dict[
    int, tuple[Expansion, Expansion]
]  # for each new field: its argument, and its derivative by that


def replace_angles(draft: Draft, tangent: str, square: int) -> None:
    """With j^2 = `square`, the product of cos + j*sin over the parts of an angle has its cosine and sine."""
    expander, cotangent = draft.expander, _RECIPROCALS[tangent]
    atoms = {x: expander.atom_at(x) for x in draft.atoms(tangent, cotangent, *["sin", "cos"] * (square < 0))}
    bases, factors = _common_angles(draft, [*atoms.values()])
    parts = dict(zip(atoms, factors, strict=True))
    sines = [x for x, atom in atoms.items() if atom.function in ("sin", "cos")]
    is_polynomial = not draft.atoms(RECIPROCAL, "sqrt", "tan", "cot", within=draft.rates.values())
    if sines and not is_polynomial and not _Cosines(draft, {x: parts[x] for x in sines}).cancel():
        bases = [expander.multiply([base, expander.constant(fmpq(1, 2))], WHOLE) for base in bases]
        parts = {x: [(base, shift, 2 * power) for base, shift, power in own] for x, own in parts.items()}
    cosines = _Cosines(draft, {x: parts[x] for x in sines if not is_polynomial})
    name = (
        "cos"
        if sines and is_polynomial
        else cotangent
        if {a.function for a in atoms.values()} == {cotangent}
        else tangent
    )
    derivatives: Derivatives = {}
    pairs = [_new_fields(draft, name, base, square, derivatives) for base in bases]
    images = {}
    for x, atom in atoms.items():
        cos, sin = expander.constant(1), expander.constant(0)
        for number, shift, power in parts[x]:
            a, b = (moved(side, shift) for side in pairs[number])
            way = 1 if power > 0 else -1
            for _ in range(abs(power)):
                cos, sin = (
                    _sum(draft, (1, cos, a), (way * square, sin, b)),
                    _sum(draft, (1, sin, a), (way, cos, b)),
                )
        if x in sines:
            images[x] = sin if atom.function == "sin" else cos
        else:
            images[x] = quotient_of(draft, *(sin, cos)[:: 1 if atom.function == tangent else -1])
    if cosines.parts:
        cosines.put_in([_sum(draft, (1, a, a), (1, b, b)) for a, b in pairs])
    draft.substitute(images)
    for field, (base, derivative) in derivatives.items():
        add_rate(draft, field, moving_part(base), derivative)


def _common_angles(draft: Draft, atoms: list[Atom]) -> tuple[list[Expansion], list[Factors]]:
    """The bases, and the parts of each angle. Angles that have kept a constant must all be one, up to its sign."""
    if not any(() in atom.argument.terms for atom in atoms):
        scales: dict[int, Expansion] = {}
        return bases_of(draft, [linear_form(atom, scales) for atom in atoms], scales)
    base = atoms[0].argument
    linear_form(atoms[0]._replace(argument=moving_part(base)), {})  # which refuses any other
    signs = [
        next((k for k in (1, -1) if draft.expander.add([(k, x.argument)], WHOLE) == base), 0) for x in atoms
    ]
    if not all(signs):
        raise NotRecast("the angles have different phases")
    return [base], [[(0, 0, sign)] for sign in signs]


def _new_fields(draft: Draft, name: str, base: Expansion, square: int, derivatives: Derivatives) -> Pair:
    expander, one = draft.expander, draft.expander.constant(1)
    value = expander.single(field := draft.add_function(name, base))
    if name == "cos":
        sine = expander.single(other := draft.add_function("sin", base))
        draft.relations.append(Relation((other, other), {(): 1, (field, field): -1}))
        derivatives |= {field: (base, _sum(draft, (-1, one, sine))), other: (base, value)}
        return value, sine
    sign = 1 if name in _RECIPROCALS else square
    derivatives[field] = base, _sum(draft, (sign, one, one), (-sign * square, value, value))
    return (one, value) if name in _RECIPROCALS else (value, one)


def _sum(draft: Draft, *products: tuple[int, Expansion, Expansion]) -> Expansion:
    return draft.expander.add(
        [(sign, draft.expander.multiply([a, b], WHOLE)) for sign, a, b in products], WHOLE
    )


class _Cosines:
    """The factors cos(L) that sines and cosines leave when written with tan(L). A pair of them is rational."""

    def __init__(self, draft: Draft, parts: dict[int, Factors]) -> None:
        self.draft, self.parts = draft, parts

    def degrees(self, monomial: Monomial) -> Counter[int]:
        """The degree of a monomial in each cos(L), by base and site. A denominator has lost its pairs already."""
        found: Counter[int] = Counter()
        for x in monomial:
            for base, shift, power in self.parts.get(field_of(x), ()):
                found[variable(base, shift + shift_of(x))] += abs(power)
            if field_of(x) >= ATOM and (atom := self.draft.expander.atom_at(x)).function == RECIPROCAL:
                found.subtract(self.unpaired(next(iter(atom.argument.terms))))
        return found

    def unpaired(self, monomial: Monomial) -> frozenset[int]:
        return frozenset(place for place, degree in self.degrees(monomial).items() if degree % 2)

    def cancel(self) -> bool:
        """Whether none is left unpaired, once each denominator is cleared of its own."""
        draft = self.draft
        denominators = [draft.expander.atom_at(x).argument for x in draft.atoms(RECIPROCAL)]
        inner = [draft.expander.atom_at(x).argument for x in draft.atoms("sqrt", "log", "atan")]
        whole = [*draft.rates.values(), *draft.others, *inner]
        is_even = not any(self.unpaired(monomial) for value in whole for monomial in value.terms)
        return is_even and all(len(set(map(self.unpaired, value.terms))) == 1 for value in denominators)

    def put_in(self, secants: list[Expansion]) -> None:
        """`secants` has 1 + tan(L)^2 for each base."""
        expander = self.draft.expander
        degrees = {
            monomial: self.degrees(monomial) for value in self.draft.values() for monomial in value.terms
        }

        def image(monomial: Monomial) -> Iterator[Expansion]:
            yield from map(expander.single, monomial)
            for place, degree in degrees[monomial].items():
                secant = moved(secants[field_of(place)], shift_of(place))
                yield from [expander.reciprocal(secant, WHOLE) if degree > 0 else secant] * abs(degree // 2)

        self.draft.rewrite(image)
