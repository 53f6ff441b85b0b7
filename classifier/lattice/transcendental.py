"""New fields for exponentials and for circular and hyperbolic functions of linear forms in the sites.

Each argument is a whole combination of shifts of a few bases. A base L gives exp(L), with its inverse if that is
needed; or cos(L) and sin(L); or, where tangents are all there is, just tan(L) or tanh(L).
"""

from flint import fmpq

from .. import limits
from ..algebra.ring import as_number, leading_number
from ..errors import InputError, excerpt
from .draft import WHOLE, Draft, moved
from .expansion import ATOM, RECIPROCAL, Atom, Expansion
from .exponents import Exponent, Factors, common_bases
from .input_syntax import as_text
from .monomials import Monomial, field_of, shift_of, variable
from .relations import Relation

_RECIPROCALS = {"tan": "cot", "tanh": "coth"}


def replace_transcendental(draft: Draft) -> None:
    expander = draft.expander
    if draft.atoms("exp") and (atoms := draft.atoms("tanh", "coth")):
        images = {}
        for x in atoms:
            function, argument, node = expander.atom_at(x)
            square = expander.atom("exp", expander.add([(1, argument)] * 2, node), node)
            ends = [expander.add([(1, square), (sign, expander.constant(1))], node) for sign in (-1, 1)]
            images[x] = _quotient(draft, *ends[:: 1 if function == "tanh" else -1])
        draft.substitute(images)
    if draft.atoms("sin", "cos", "tan", "cot"):
        _replace_angles(draft, "tan", -1)
    if draft.atoms("tanh", "coth"):
        _replace_angles(draft, "tanh", 1)
    if draft.atoms("exp"):
        _replace_exponentials(draft)


def _replace_exponentials(draft: Draft) -> None:
    expander, atoms = draft.expander, draft.atoms("exp")
    scales: dict[int, Expansion] = {}
    monomials = list(dict.fromkeys(monomial for value in draft.values() for monomial in value.terms))
    exponents = [
        _total([_linear_form(expander.atom_at(x), scales) for x in monomial if field_of(x) in atoms])
        for monomial in monomials
    ]
    bases, factors = _bases(draft, exponents, scales)
    has_fractions = bool(draft.atoms(RECIPROCAL, "sqrt", within=draft.rates.values()))
    images: dict[tuple[int, bool], Expansion] = {}
    growing = {}
    for number, base in enumerate(bases):
        field = draft.add_field(f"exp({draft.text(base)})")
        growing[field], images[number, False] = base, expander.single(field)
        if any(other == number and power < 0 for parts in factors for other, _, power in parts):
            if has_fractions:
                images[number, True] = expander.reciprocal(expander.single(field), WHOLE)
                continue
            negative = expander.add([(-1, base)], WHOLE)
            inverse = draft.add_field(f"exp({draft.text(negative)})")
            growing[inverse], images[number, True] = negative, expander.single(inverse)
            draft.relations.append(Relation((field, inverse), {(): 1}))
    known = dict(zip(monomials, factors, strict=True))

    def image(monomial: Monomial) -> list[Expansion]:
        rest = [expander.single(x) for x in monomial if field_of(x) not in atoms]
        parts = known.get(monomial, [])
        return rest + [moved(images[b, k < 0], shift) for b, shift, k in parts for _ in range(abs(k))]

    draft.rewrite(image)
    for field, base in growing.items():
        _add_rate(draft, field, base, expander.single(field))


def _replace_angles(draft: Draft, tangent: str, square: int) -> None:
    """With j^2 = `square`, the product of cos + j*sin over the parts of an angle has its cosine and sine."""
    expander, one = draft.expander, draft.expander.constant(1)
    atoms = {
        x: expander.atom_at(x)
        for x in draft.atoms(tangent, _RECIPROCALS[tangent], *["sin", "cos"] * (square < 0))
    }
    functions = {atom.function for atom in atoms.values()}
    scales: dict[int, Expansion] = {}
    bases, factors = _bases(draft, [_linear_form(atom, scales) for atom in atoms.values()], scales)

    def combined(*pairs: tuple[int, Expansion, Expansion]) -> Expansion:
        return expander.add([(sign, expander.multiply([a, b], WHOLE)) for sign, a, b in pairs], WHOLE)

    sides, slopes = (
        [],
        [],
    )  # for each base its cosine and sine, up to one factor; for each new field its slope
    for base in bases:
        if functions & {"sin", "cos"}:
            c, s = (draft.add_field(f"{name}({draft.text(base)})") for name in ("cos", "sin"))
            draft.relations.append(Relation((s, s), {(): 1, (c, c): -1}))
            sides.append((expander.single(c), expander.single(s)))
            slopes += [(c, base, combined((-1, one, sides[-1][1]))), (s, base, sides[-1][0])]
        else:
            name = tangent if tangent in functions else _RECIPROCALS[tangent]
            value = expander.single(field := draft.add_field(f"{name}({draft.text(base)})"))
            sides.append((one, value) if name == tangent else (value, one))
            sign = 1 if name == tangent else square
            slopes.append((field, base, combined((sign, one, one), (-sign * square, value, value))))
    images = {}
    for (x, atom), parts in zip(atoms.items(), factors, strict=True):
        cos, sin = one, expander.constant(0)
        for number, shift, power in parts:
            a, b = (moved(side, shift) for side in sides[number])
            way = 1 if power > 0 else -1
            for _ in range(abs(power)):
                cos, sin = combined((1, cos, a), (way * square, sin, b)), combined((1, sin, a), (way, cos, b))
        if atom.function in ("sin", "cos"):
            images[x] = sin if atom.function == "sin" else cos
        else:
            images[x] = _quotient(draft, *(sin, cos)[:: 1 if atom.function == tangent else -1])
    draft.substitute(images)
    for field, base, slope in slopes:
        _add_rate(draft, field, base, slope)


def _quotient(draft: Draft, top: Expansion, bottom: Expansion) -> Expansion:
    return draft.expander.multiply([top, draft.expander.reciprocal(bottom, WHOLE)], WHOLE)


def _bases(
    draft: Draft, exponents: list[Exponent], scales: dict[int, Expansion]
) -> tuple[list[Expansion], list[Factors]]:
    expander = draft.expander
    bases, factors = common_bases(exponents)
    if any(sum(abs(power) for _, _, power in parts) > limits.EXPONENT for parts in factors):
        raise InputError(
            f"the functions need multiples of a common argument beyond the limit of {limits.EXPONENT}"
        )

    def part(key: int, shift: int, number: fmpq) -> tuple[int, Expansion]:
        factors = [scales[key], expander.constant(number), expander.single(variable(key, shift))]
        return 1, expander.multiply(factors, WHOLE)

    return [
        expander.add((part(*site, number) for site, number in base.items()), WHOLE) for base in bases
    ], factors


def _add_rate(draft: Draft, field: int, argument: Expansion, slope: Expansion) -> None:
    """The chain rule, for a new field that is a function of `argument` with this slope."""
    parts = [
        [Expansion({(): value}, argument.denominator), slope, moved(draft.rates[field_of(x)], shift_of(x))]
        for (x,), value in argument.terms.items()
    ]
    draft.rates[field] = draft.expander.add(((1, draft.expander.multiply(p, WHOLE)) for p in parts), WHOLE)
    draft.exponents[field] = argument


def _linear_form(atom: Atom, scales: dict[int, Expansion]) -> Exponent:
    """The exponent in numbers. `scales` gains the factor in the parameters that goes with each field."""
    terms, denominator = atom.argument
    form = {}
    for monomial, value in terms.items():
        if len(monomial) != 1 or field_of(monomial[0]) >= ATOM:
            cure = (
                "it is not linear in the sites"
                if monomial
                else "take the constant out of it, with parameters for its functions"
            )
            raise InputError(f"{excerpt(as_text(atom.node))} cannot be recast: {cure}")
        number = leading_number(value)
        scale = Expansion({(): value / number}, denominator)
        if as_number(denominator) is None:
            shared = value.gcd(denominator)
            scale = Expansion({(): value / number / shared}, denominator / shared)
        key = field_of(monomial[0])
        if scales.setdefault(key, scale) != scale:
            # At each rational ratio of the two the lattice is another one, and no finite list holds them all.
            raise InputError(
                f"{excerpt(as_text(atom.node))} cannot be recast: a field stands in arguments "
                "with factors whose ratio depends on the parameters; give those values in [grid] or with --set"
            )
        form[key, shift_of(monomial[0])] = number
    return form


def _total(forms: list[Exponent]) -> Exponent:
    total: Exponent = {}
    for form in forms:
        for key, value in form.items():
            total[key] = total.get(key, fmpq(0)) + value
    return {key: value for key, value in total.items() if value}
