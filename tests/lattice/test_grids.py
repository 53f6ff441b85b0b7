"""A grid is expanded once where it can be. Each member must be the lattice that its values give when written in."""

import re

import pytest
from helpers import lattice_of

from classifier import Family
from classifier.api.family import described
from classifier.errors import MemberError
from classifier.lattice.recast.building import member_lattice
from classifier.search.weights import find_weights


@pytest.mark.parametrize(
    "equations",
    [
        {"u": "u[n]*(a*u[n+1] + (a - b)^2*u[n] - u[n-1]/3) + b*u[n+1]"},
        {"u": "a*v[n-1] - v[n]", "v": "b*v[n]*(u[n] - u[n+1])"},
        {"u": "u[n]*(a*u[n+b] - u[n-1])"},
        {"u": "u[n]^b*(a*u[n+1] - u[n-1])"},
        {"u": "u[n]*(u[n+1] - b*u[n-1]/(a + 5))"},
        {"u": "u[n]*(a*u[n+1] - sqrt(2)*b*u[n-1])"},
        {"u": "exp(b*u[n+1]) - a*exp(b*u[n-1])"},
        {"u''": "a*u[n+1]^2 - b*u[n-1]"},
    ],
)
def test_a_member_is_the_lattice_with_its_values_written_in(equations):
    model = described(Family(equations, grid={"b": [0, 1, 2], "a": [0, 1, "-1/2"]})).model
    for index in range(model.size):
        values = model.values(index)
        written = {
            key: re.sub(r"\b[ab]\b", lambda name, values=values: f"({values[name[0]]})", rate)
            for key, rate in equations.items()
        }
        member, alone = member_lattice(model, index), described(Family(written)).model
        assert member == lattice_of(Family(written))
        assert find_weights(member, model) == find_weights(member, alone)


@pytest.mark.parametrize(
    ("rate", "cause"), [("a*u[n]*u[n+1]/a", "division by zero"), ("(a + 10^20)^60*u[n]*u[n+1]", "digits")]
)
def test_a_member_is_refused_for_its_own_values(rate, cause):
    model = described(Family({"u": rate}, grid={"a": [1 - 10**20, 0]})).model
    assert member_lattice(model, 0).rates[0]
    with pytest.raises(MemberError, match=cause):
        member_lattice(model, 1)
