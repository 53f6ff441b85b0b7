"""At every allowed point, some branch that holds it has exactly its counts; and a branch's are generic."""

import random
from itertools import product

import pytest
from helpers import members
from oracle import brute_force_counts, holds, is_law, point_on, random_family

from classifier import Family, scan


def check_promise(seed):
    equations, weights, top, span = random_family(seed)
    family, chance = Family(equations, weights=weights), random.Random(seed)
    result = scan(family, ranks=top, span=span, jobs=1)
    (member,) = result._saved.members
    assert member["status"] == "done", member
    for branch in member["branches"]:
        point, prime = point_on(branch["conditions"], family.parameters, chance)
        assert brute_force_counts(equations, weights, top, span, point, prime) == branch["counts"]
        for law in branch["densities"][:2]:
            assert is_law(equations, law["density"], law["flux"], branch["conditions"])
    small = list(product([-1, 0, 1, 2], repeat=len(family.parameters)))
    for values in chance.sample(small, min(len(small), 12)):
        point = dict(zip(family.parameters, values, strict=True))
        counts = brute_force_counts(equations, weights, top, span, point)
        assert counts in [branch["counts"] for branch in member["branches"] if holds(branch, point)]
        assert result.branch_at(point).counts == counts


@pytest.mark.parametrize("seed", range(30))
def test_random_families_agree_with_brute_force(seed):
    check_promise(seed)


@pytest.mark.parametrize("sieve", [1, 2])
def test_the_sieve_keeps_every_branch_without_a_longer_gap(sieve):
    def survivors(**options):
        (member,) = members("quadratic-three-point", **options)
        ranks = {
            tuple(branch["conditions"]): [0, *map(int, branch["counts"])] for branch in member["branches"]
        }
        return {
            key: r
            for key, r in ranks.items()
            if all(b - a <= sieve for a, b in zip(r, [*r[1:], 4], strict=True))
        }

    assert len(survivors()) >= 2
    assert survivors(sieve=sieve).items() >= survivors().items()
