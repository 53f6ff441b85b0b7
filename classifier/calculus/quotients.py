"""Quotients of polynomials in the sites. They are never cancelled, so their coefficients may be of any kind."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

from .monomials import Terms, add_into, product, reduced, variables_of

_ONE: Terms = {(): 1}


class Quotient(NamedTuple):
    top: Terms
    bottom: Terms = _ONE

    def times(self, other: "Quotient") -> "Quotient":
        return Quotient(reduced(product(self.top, other.top)), reduced(product(self.bottom, other.bottom)))

    def over(self, other: "Quotient") -> "Quotient":
        return self.times(Quotient(other.bottom, other.top))

    def plus(self, other: "Quotient", sign: int = 1) -> "Quotient":
        """The sum, or with the sign -1 the difference."""
        if self.bottom is other.bottom:
            top, more, bottom = dict(self.top), other.top, self.bottom
        else:
            top, more = product(self.top, other.bottom), product(other.top, self.bottom)
            bottom = reduced(product(self.bottom, other.bottom))
        add_into(top, more, sign)
        return Quotient(reduced(top), bottom)

    def composed(self, image: Callable[[int], "Quotient"]) -> "Quotient":
        """The quotient with the image of each variable in its place."""
        images = {x: image(x) for x in variables_of([*self.top, *self.bottom])}
        # Both sides are multiplied by the same powers of the images' denominators, which clear all fractions.
        degrees = {
            x: max(monomial.count(x) for monomial in (*self.top, *self.bottom))
            for x, value in images.items()
            if value.bottom is not _ONE
        }

        def cleared(terms: Terms) -> Terms:
            total: Terms = {}
            for monomial, value in terms.items():
                factors = [images[x].top for x in monomial]
                factors += [
                    images[x].bottom
                    for x, degree in degrees.items()
                    for _ in range(degree - monomial.count(x))
                ]
                add_into(total, reduce(product, factors, _ONE), value)
            return reduced(total)

        if not degrees and self.bottom is _ONE:
            return Quotient(cleared(self.top))
        return Quotient(cleared(self.top), cleared(self.bottom))


def sum_of(values: Iterable[Quotient]) -> Quotient:
    return reduce(Quotient.plus, values, Quotient({}))
