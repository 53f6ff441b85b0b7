"""A lattice of spins, in stereographic coordinates.

The constraint z^2 = r^2 - (a*x)^2 + (b*y)^2 is solved by w = (a*x + b*y)/(r + z) and v = (a*x - b*y)/(r + z). On a
sphere b is imaginary. The leading matrix of a spin chain is diagonal in w and v, which keeps its densities small.
"""

from dataclasses import replace

from flint import fmpq

from ..algebra.groebner import widened, widened_value
from ..algebra.ideal import Ideal
from ..algebra.ring import as_number, polynomial_ring
from ..calculus.functions import Function, FunctionRing
from ..calculus.monomials import Terms, field_of, shift_of
from ..syntax.building import bracketed, over
from .lattice import Lattice
from .origins import Origin
from .restriction import with_rates
from .writing import Writer


def stereographic(lattice: Lattice, prime: Ideal) -> Lattice | None:
    """The lattice in w and v, if it has three fields and one such constraint, with rational r, a and |b|."""
    if len(lattice.fields) != 3 or len(lattice.relations) != 1 or lattice.origins or lattice.constants:
        return None
    (relation,), fields = lattice.relations, lattice.free_fields
    if (
        not relation.is_root
        or relation.lead != (3 - sum(fields),) * 2
        or set(relation.rest) != {(), *((f, f) for f in fields)}
    ):
        return None
    squares = [
        as_number(relation.replacement[monomial]) or fmpq(0) for monomial in ((), *((f, f) for f in fields))
    ]
    if (
        squares[0] <= 0
        or squares[1] >= 0
        or not all(x and abs(x).p.is_square() and x.q.is_square() for x in squares)
    ):
        return None
    r, a, b = (abs(x).sqrt() for x in squares)
    i = polynomial_ring(prime.size + 1).gen(prime.size)
    unit = i if squares[2] < 0 else i**0
    conditions = (*map(widened, prime.basis), i * i + 1)
    blank = Lattice(
        ("w", "v"),
        (*lattice.parameters, "sqrt(-1)"),
        (),
        conditions=conditions,
        constants=("sqrt(-1)",),
        is_generic=True,
    )
    far = 2 * max(map(abs, lattice.extent))
    ring = FunctionRing(blank, blank.everywhere, -far, far, all_parameters=True)
    w, v, along = ring.generator(0), ring.generator(1), ring.constant(b * unit)
    scale = (ring.one + w * v).inverse().scaled(r)
    order = [*fields, relation.dependent]
    values = [(w + v).scaled(1 / a) * scale, (w - v) * along.inverse() * scale, (ring.one - w * v) * scale]

    def image(terms: Terms) -> Function:
        lifted = {monomial: widened_value(c, prime.size) for monomial, c in terms.items()}
        return ring.of(lifted, lambda x: values[order.index(field_of(x))].shifted(shift_of(x)))

    dx, dy, dz = (image(lattice.rates[f]) * image(lattice.below[f]).inverse() for f in order)
    origins = []
    writer = Writer(replace(lattice, parameters=blank.parameters))
    for field, sign in enumerate((1, -1)):
        change = dx.scaled(a) + (along * dy).scaled(sign) - ring.generator(field) * dz
        ring.known_rates[field] = change * scale.inverse().scaled(fmpq(1, 2))
        top: Terms
        bottom: Terms
        top, bottom = {(order[0],): a * i**0, (order[1],): sign * b * unit}, {(order[2],): i**0, (): r * i**0}
        origins.append(Origin("function", bracketed(over(writer.by_site(top), [writer.by_site(bottom)]))))
    return replace(with_rates(blank, ring), origins=tuple(origins))
