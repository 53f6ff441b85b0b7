"""Expansions on a set of parameter values, where functions may become constant, rational or equal."""

from typing import Any

from flint import acb, fmpq

from ...algebra.chart import generic_chart
from ...algebra.groebner import groebner
from ...algebra.ideal import Ideal
from ...algebra.ring import Poly, as_number, polynomial_ring, terms, used_variables
from ...calculus.monomials import Expansion, field_of, reduced, shift_of, shifted_terms
from ...syntax.tree import ZERO, Call, Name, Node, Number, Power, Product, Sum
from ..lattice import Lattice
from ..origins import PI
from .constants import Scalar
from .expansion import ATOM, POWER, RECIPROCAL, SOLUTION, Atom, Expander


def restrict(expander: Expander, prime: Ideal) -> None:
    """From now on the expander reads on the zeros of `prime`, which is an ideal in its first parameters."""
    size, lifted = len(expander.parameters), expander.constants.lifted
    basis = [*map(lifted, prime.basis)]
    new = [poly for poly in expander.constants.definitions if max(used_variables([poly])) >= prime.size]
    expander.chart = generic_chart(Ideal(size, basis))
    expander.conditions = Ideal(size, [*basis, *new]).basis
    expander.ideal = Ideal(size, [*expander.chart.prime.basis, *new])


def specialised(expander: Expander, value: Expansion) -> Expansion:
    """The value on the expander's set. Each atom is made anew. Raises ZeroDivisionError if it has no value there."""
    chart = expander.chart
    if not chart or not (chart.steps or chart.prime.basis):
        return value
    carried, denominator = _carried(expander, value)
    products = (
        expander.multiply([expander.constant(c), *(_image(expander, x) for x in monomial)], ZERO)
        for monomial, c in carried.items()
    )
    top = expander.add(((1, product) for product in products), ZERO)
    return expander.multiply([top, expander.reciprocal(expander.constant(denominator), ZERO)], ZERO)


def _carried(expander: Expander, value: Expansion) -> Expansion:
    """The value with its coefficients on the set, and with its atoms as they are."""
    assert expander.chart
    *coefficients, denominator = expander.chart.carry(
        [*value.terms.values(), expander.one * value.denominator]
    )
    if not denominator:
        raise ZeroDivisionError
    return Expansion(reduced(dict(zip(value.terms, coefficients, strict=True))), denominator)


def _image(expander: Expander, x: int) -> Expansion:
    if field_of(x) < ATOM:
        return expander.single(x)
    if field_of(x) not in expander.images:
        # A constant that comes out of the atom may be one to which the set gives a value.
        expander.images[field_of(x)] = _carried(expander, _remade(expander, expander.atom_at(field_of(x))))
    image = expander.images[field_of(x)]
    return image._replace(terms=shifted_terms(image.terms, shift_of(x)))


def _remade(expander: Expander, atom: Atom) -> Expansion:
    argument, node = specialised(expander, atom.argument), atom.node
    if atom.function == RECIPROCAL:
        return expander.reciprocal(argument, node)
    if atom.function in ("sqrt", POWER):
        exponent = expander.fraction(atom.exponent or Scalar(fmpq(1, 2)), node)
        return expander.power(argument, specialised(expander, exponent), node)
    if atom.function == SOLUTION and atom.solution:
        return expander.solution(*atom.solution, argument, node)
    return expander.call(atom.function, argument, node)


def is_possible(lattice: Lattice, prime: Ideal) -> bool:
    """False if the set needs a wrong value of a constant, as exp(1) = 2 does, or exp(d) = 2 beside d = 0.

    Ball arithmetic proves that, and a set that it cannot rule out is kept. No condition may hold a constant of
    integration either, since the generic solution is meant.
    """
    if len(lattice.named) == len(lattice.constants) and all(x.step == fmpq(1, 2) for x in lattice.named):
        return True
    generic = {constant.name for constant in lattice.named if constant.kind == "generic"}
    if any(lattice.parameters[place] in generic for place in used_variables(prime.basis)):
        return False
    ring, values = polynomial_ring(prime.size), dict[str, acb]()
    for place, name in enumerate(lattice.parameters[: prime.size - len(lattice.named)]):
        if (number := as_number(prime.reduce(ring.gen(place)))) is not None:
            values[name] = acb(number)
        elif name in PI:
            values[name] = acb.pi()
    for constant in lattice.named:
        if (value := _ball(constant.node, values)) is not None:
            values[constant.name] = value
    unknown = [place for place, name in enumerate(lattice.parameters) if name not in values or name in PI]
    basis = groebner(prime.basis, [unknown]) if unknown else prime.basis
    numeric = (poly for poly in basis if not {*used_variables([poly])} & {*unknown})
    return all(
        _value_at(poly, [values.get(name) for name in lattice.parameters]).contains(0) for poly in numeric
    )


def _value_at(poly: Poly, values: list[Any]) -> acb:
    total = acb(0)
    for exponents, number in terms(poly):
        term = acb(number)
        for value, exponent in zip(values, exponents, strict=True):
            term *= value**exponent if exponent else 1
        total += term
    return total


def _ball(node: Node, values: dict[str, acb]) -> acb | None:
    """A ball round the value, or None if that is not known. An odd root of a negative number has two values."""
    match node:
        case Number(value):
            return acb(fmpq(value.numerator, value.denominator))
        case Name(name):
            return values.get(name)
        case Sum(marked) | Product(marked):
            total = acb(int(isinstance(node, Product)))
            for mark, part in marked:
                if (ball := _ball(part, values)) is None:
                    return None
                total = total + mark * ball if isinstance(node, Sum) else total * ball**mark
            return total
        case Power(base, exponent):
            first, second = _ball(base, values), _ball(exponent, values)
            is_whole = isinstance(exponent, Number) and exponent.value.denominator == 1
            if first is None or second is None or not (is_whole or first.real > 0):
                return None
            return first**second
        case Call(function, argument):
            inner = _ball(argument, values)
            return None if inner is None else getattr(inner, function)()
    return None
