"""The unknown entries of a wide matrix must not absorb an obstruction."""

import pytest
from helpers import lattice_of

from classifier import Family
from classifier.search.formal.fastest import fastest_parts
from classifier.search.formal.random_test import failure_at_random


@pytest.mark.parametrize("others", ["v", "vw", "vwx", "vwxy", "vwxyz"])
def test_the_first_condition_fails_at_every_width(others):
    """The entry for v needs 6*v[n+1]*v[n+2] to be a total difference plus constant multiples of the squares."""
    rates = {"u": "u[n+1]" + "".join(f" + {x}[n+1]^3" for x in others)} | {x: f"{x}[n+1]" for x in others}
    lattice = lattice_of(Family(rates))
    assert failure_at_random(fastest_parts(lattice, lattice.everywhere), 3).condition == 1
