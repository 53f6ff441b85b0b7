"""What exponentials and angles share: arguments that are linear in the sites, and the chain rule."""

from flint import fmpq

from ... import limits
from ...algebra.ring import as_number, leading_number
from ...calculus.monomials import Expansion, field_of, shift_of, variable
from ...errors import excerpt
from ...syntax.printer import as_text
from .draft import WHOLE, Draft, NotRecast, moved
from .expansion import ATOM, Atom
from .exponents import Exponent, Factors, common_bases


def quotient_of(draft: Draft, top: Expansion, bottom: Expansion) -> Expansion:
    return draft.expander.multiply([top, draft.expander.reciprocal(bottom, WHOLE)], WHOLE)


def moving_part(argument: Expansion) -> Expansion:
    return argument._replace(terms={monomial: c for monomial, c in argument.terms.items() if monomial})


def bases_of(
    draft: Draft, exponents: list[Exponent], scales: dict[int, Expansion]
) -> tuple[list[Expansion], list[Factors]]:
    expander = draft.expander
    bases, factors = common_bases(exponents)
    if any(sum(abs(power) for _, _, power in parts) > limits.EXPONENT for parts in factors):
        raise NotRecast(
            f"the functions need multiples of a common argument beyond the limit of {limits.EXPONENT}"
        )

    def part(key: int, shift: int, number: fmpq) -> tuple[int, Expansion]:
        factors = [scales[key], expander.constant(number), expander.single(variable(key, shift))]
        return 1, expander.multiply(factors, WHOLE)

    return [
        expander.add((part(*site, number) for site, number in base.items()), WHOLE) for base in bases
    ], factors


def add_rate(draft: Draft, field: int, argument: Expansion, derivative: Expansion) -> None:
    """The chain rule, for a new field that is a function of `argument` with this derivative."""
    parts = [
        [
            Expansion({(): value}, argument.denominator),
            derivative,
            moved(draft.rates[field_of(x)], shift_of(x)),
        ]
        for (x,), value in argument.terms.items()
    ]
    draft.rates[field] = draft.expander.add(((1, draft.expander.multiply(p, WHOLE)) for p in parts), WHOLE)
    draft.exponents[field] = argument


def linear_form(atom: Atom, scales: dict[int, Expansion]) -> Exponent:
    """The exponent in numbers. `scales` gains the factor in the parameters that goes with each field."""
    terms, denominator = atom.argument
    form = {}
    for monomial, value in terms.items():
        if len(monomial) != 1 or field_of(monomial[0]) >= ATOM:
            raise NotRecast(f"{excerpt(as_text(atom.node))} is not linear in the sites")
        number = leading_number(value)
        scale = Expansion({(): value / number}, denominator)
        if as_number(denominator) is None:
            shared = value.gcd(denominator)
            scale = Expansion({(): value / number / shared}, denominator / shared)
        key = field_of(monomial[0])
        if scales.setdefault(key, scale) != scale:
            # At each rational ratio of the two the lattice is another one, and no finite list holds them all.
            raise NotRecast(
                f"the ratio of {excerpt(as_text(atom.node))} to another argument holds a parameter"
            )
        form[key, shift_of(monomial[0])] = number
    return form
