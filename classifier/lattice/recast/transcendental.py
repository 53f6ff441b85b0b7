"""New fields for the exponentials, and through angles.py for the circular and hyperbolic functions.

Each exponent is a whole combination of shifts of a few bases. A base L gives exp(L), with its inverse if that is
needed.
"""

from flint import fmpq

from ...algebra.ring import used_variables
from ...calculus.monomials import Expansion, Monomial, field_of
from ...calculus.relations import Relation
from .angles import replace_angles
from .arguments import add_rate, bases_of, linear_form, quotient_of
from .draft import WHOLE, Draft, NotRecast, moved
from .expansion import ADDITIVE, RECIPROCAL
from .exponents import Exponent


def replace_transcendental(draft: Draft) -> None:
    expander = draft.expander
    if draft.atoms("exp") and draft.atoms("sin", "cos", "tan", "cot") and _has_imaginary_argument(draft):
        raise NotRecast("an exponential and an angle may be functions of one another")
    if draft.atoms("exp") and (atoms := draft.atoms("tanh", "coth")):
        images = {}
        for x in atoms:
            function, argument, node, *_ = expander.atom_at(x)
            square = expander.atom("exp", expander.add([(1, argument)] * 2, node), node)
            ends = [expander.add([(1, square), (sign, expander.constant(1))], node) for sign in (-1, 1)]
            images[x] = quotient_of(draft, *ends[:: 1 if function == "tanh" else -1])
        draft.substitute(images)
    if draft.atoms("sin", "cos", "tan", "cot"):
        replace_angles(draft, "tan", -1)
    if draft.atoms("tanh", "coth"):
        replace_angles(draft, "tanh", 1)
    if draft.atoms("exp"):
        _replace_exponentials(draft)


def _has_imaginary_argument(draft: Draft) -> bool:
    constants = draft.expander.constants
    values = (c for x in draft.atoms(*ADDITIVE) for c in draft.expander.atom_at(x).argument.terms.values())
    return constants.has_unit and bool(
        {*used_variables(values)} & {*used_variables([constants.square_root(-1)])}
    )


def _replace_exponentials(draft: Draft) -> None:
    expander, atoms = draft.expander, draft.atoms("exp")
    scales: dict[int, Expansion] = {}
    monomials = list(dict.fromkeys(monomial for value in draft.values() for monomial in value.terms))
    exponents = [
        _total([linear_form(expander.atom_at(x), scales) for x in monomial if field_of(x) in atoms])
        for monomial in monomials
    ]
    bases, factors = bases_of(draft, exponents, scales)
    has_fractions = bool(draft.atoms(RECIPROCAL, "sqrt", within=draft.rates.values()))
    images: dict[tuple[int, bool], Expansion] = {}
    growing = {}
    for number, base in enumerate(bases):
        field = draft.add_function("exp", base)
        growing[field], images[number, False] = base, expander.single(field)
        if any(other == number and power < 0 for parts in factors for other, _, power in parts):
            if has_fractions:
                images[number, True] = expander.reciprocal(expander.single(field), WHOLE)
                continue
            negative = expander.add([(-1, base)], WHOLE)
            inverse = draft.add_function("exp", negative)
            growing[inverse], images[number, True] = negative, expander.single(inverse)
            draft.relations.append(Relation((field, inverse), {(): 1}))
    known = dict(zip(monomials, factors, strict=True))

    def image(monomial: Monomial) -> list[Expansion]:
        rest = [expander.single(x) for x in monomial if field_of(x) not in atoms]
        parts = known.get(monomial, [])
        return rest + [moved(images[b, k < 0], shift) for b, shift, k in parts for _ in range(abs(k))]

    draft.rewrite(image)
    for field, base in growing.items():
        add_rate(draft, field, base, expander.single(field))


def _total(forms: list[Exponent]) -> Exponent:
    total: Exponent = {}
    for form in forms:
        for key, value in form.items():
            total[key] = total.get(key, fmpq(0)) + value
    return {key: value for key, value in total.items() if value}
