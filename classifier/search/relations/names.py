"""Recognising a lattice from the catalogue, up to scaling, reflection and the order of the fields."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, permutations
from math import gcd, prod

from flint import fmpz_mat

from ...algebra.ideal import Ideal
from ...lattice.building import member_lattice
from ...lattice.lattice import Lattice
from ...lattice.monomials import Terms, field_of, shift_of, variable, variables_of
from ...reading.catalogue import catalogue_models
from ..kind import Record
from ..options import Options

_FEW_MEMBERS = 8


def name_remark(lattice: Lattice, prime: Ideal, branch: Record, options: Options) -> Record:
    return {"known_as": name} if (name := known_as(lattice, prime)) else {}


def known_as(lattice: Lattice, prime: Ideal) -> str | None:
    """The catalogue's name for the lattice at the generic point of `prime`."""
    if lattice.is_rational:
        return None
    rates = lattice.rates_on(prime)
    stretch = gcd(*(shift_of(x) for rate in rates for x in variables_of(rate))) or 1
    for name, model in _catalogue_lattices(len(rates)):
        if sorted(map(len, model)) == sorted(map(len, rates)) and any(
            _is_rescaled(image, model, prime) for image in _images(rates, stretch)
        ):
            return name if stretch == 1 else f"{name}, stretched by {stretch}"
    return None


@cache
def _catalogue_lattices(fields: int) -> list[tuple[str, tuple[Terms, ...]]]:
    """The catalogue's single lattices come first, and then the members of its small grids."""
    found = []
    for title, model in sorted(catalogue_models(fields), key=lambda entry: entry[1].size):
        if not model.parameters and model.size <= _FEW_MEMBERS:
            for index in range(model.size):
                lattice = member_lattice(model, index)
                values = "".join(f", {name} = {value}" for name, value in model.values(index).items())
                if not lattice.origins:
                    found.append((title + values, lattice.rates))
    return found


def _images(rates: Sequence[Terms], stretch: int) -> Iterator[list[Terms]]:
    """The lattice unstretched, with its fields in each order, as it is and reflected."""
    for order in islice(permutations(range(len(rates))), 120):
        for sign in (1, -1):
            moved = {
                x: variable(order.index(field_of(x)), sign * shift_of(x) // stretch)
                for rate in rates
                for x in variables_of(rate)
            }
            yield [
                {tuple(sorted(map(moved.__getitem__, m))): c for m, c in rates[field].items()}
                for field in order
            ]


def _is_rescaled(rates: Sequence[Terms], model: Sequence[Terms], prime: Ideal) -> bool:
    """Whether complex scales of time and the fields turn one into the other.

    They do when each product of coefficients that no scaling changes is the same in both.
    """
    if any(ours.keys() != theirs.keys() for ours, theirs in zip(rates, model, strict=True)):
        return False
    terms = [(field, monomial) for field, rate in enumerate(rates) for monomial in rate]
    scalings = [
        [1, *([*map(field_of, monomial)].count(other) - (other == field) for other in range(len(rates)))]
        for field, monomial in terms
    ]
    hermite, transform = fmpz_mat(scalings).hnf(True)
    for row, exponents in zip(hermite.tolist(), transform.tolist(), strict=True):
        if not any(row):
            pairs = [(rates[f][m], model[f][m], int(e)) for (f, m), e in zip(terms, exponents, strict=True)]
            left = prod(ours**e if e > 0 else theirs**-e for ours, theirs, e in pairs)
            right = prod(theirs**e if e > 0 else ours**-e for ours, theirs, e in pairs)
            if prime.reduce(left - right):
                return False
    return True
