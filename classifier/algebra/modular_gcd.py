"""The greatest common divisor of polynomials with square roots of numbers, from its images modulo one prime.

Euclid's algorithm over such a field is slow with many variables. Modulo a prime at which the roots exist, FLINT finds
the divisor for each choice of their signs, and the coefficients follow from those.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count, product
from math import isqrt, prod
from typing import Any

from flint import fmpq, fmpz, fmpz_mod_mpoly_ctx

from .ring import Exponents, Poly, terms


def lifted_gcd(first: Poly, second: Poly, squares: Mapping[int, Any], bits: int) -> Poly:
    """The greatest common divisor, provided that it divides both. Otherwise a prime of more bits is needed.

    The variable at each key of `squares` has that square.
    """
    numbers, ring = {place: fmpq(square) for place, square in squares.items()}, first.context()
    modulus = next(
        n
        for n in count(2**bits + 1, 2)
        if fmpz(n).is_probable_prime() and all((x.p * x.q).jacobi(n) == 1 for x in numbers.values())
    )
    roots = [
        int((x.p * x.q % modulus).sqrtmod(modulus)) * pow(int(x.q), -1, modulus) for x in numbers.values()
    ]
    degree = max(sum(e) - sum(e[place] for place in squares) for e, _ in terms(second))
    sums = defaultdict[Exponents, int](int)
    for signs in product((1, -1), repeat=len(roots)):
        values = {place: sign * root for place, sign, root in zip(squares, signs, roots, strict=True)}
        ours, theirs = (_image(poly, values, modulus) for poly in (first, second))
        if theirs.total_degree() < degree:  # The image of the divisor might have lost its degree too.
            return ring.constant(0)
        shared = [*ours.gcd(theirs).terms()]
        for powers in product((0, 1), repeat=len(roots)):
            weight = pow(2 ** len(roots) * prod(map(pow, values.values(), powers)), -1, modulus)
            own = dict(zip(squares, powers, strict=True))
            for exponents, number in shared:
                sums[tuple(own.get(x, int(e)) for x, e in enumerate(exponents))] += weight * int(number)
    return ring.from_dict({e: _fraction(x % modulus, modulus) for e, x in sums.items() if x % modulus})


def _image(poly: Poly, values: Mapping[int, int], modulus: int) -> Any:
    ring: Any = fmpz_mod_mpoly_ctx.get(("x", poly.context().nvars()), modulus=modulus, ordering="degrevlex")
    image = ring.from_dict({e: int(c.p) * pow(int(c.q), -1, modulus) % modulus for e, c in terms(poly)})
    return image.subs({place: value % modulus for place, value in values.items()})


def _fraction(residue: int, modulus: int) -> fmpq:
    """The fraction with this residue whose numerator and denominator are both small, if there is one."""
    (larger, before), (top, bottom), bound = (modulus, 0), (residue, 1), isqrt(modulus // 2)
    while top > bound:
        times = larger // top
        (larger, before), (top, bottom) = (top, bottom), (larger - times * top, before - times * bottom)
    return fmpq(top, bottom)
