"""The catalogue against tests/data/expected.json: counts by brute force at points, and loci from Singular."""

import json
from fractions import Fraction

import pytest
import sympy as sp
from helpers import DATA, ONE_TO_FIVE, by_conditions, catalogue_members, only_branch
from oracle import expr, holds, is_law, same_ideal, vanishes

from classifier import Family, catalogue

EXPECTED = json.loads((DATA / "expected.json").read_text())


@pytest.mark.long
@pytest.mark.parametrize("name", EXPECTED)
def test_points_and_loci(name):
    found = catalogue_members(name)
    for case in EXPECTED[name]["points"]:
        point = {key: Fraction(value) for key, value in case["at"].items()}
        (member,) = [member for member in found if member["values"].items() <= case["at"].items()]
        assert case["counts"] in [branch["counts"] for branch in member["branches"] if holds(branch, point)]
        assert only_branch(name, set=case["at"])["counts"] == case["counts"]
    for rank, loci in EXPECTED[name].get("loci", {}).items():
        having = [branch["conditions"] for branch in found[0]["branches"] if rank in branch["counts"]]
        assert all(any(same_ideal(locus, conditions) for conditions in having) for locus in loci)
        assert all(
            any(all(vanishes(expr(p), conditions) for p in locus) for locus in loci) for conditions in having
        )


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - {"extended-lotka-volterra"}))
def test_sympy_agrees_with_the_first_laws_of_every_branch(name):
    equations = Family.load(name).to_dict()["equations"]
    for branch in catalogue_members(name)[0]["branches"]:
        assert branch["verdict"] == "degenerate" or len(branch["densities"]) == sum(branch["counts"].values())
        for law in branch["densities"][:2]:
            assert is_law(equations, law["density"], law["flux"], branch["conditions"])


def test_the_parameterised_toda_lattice_gives_the_papers_answer():
    found = by_conditions("toda-parameterised")
    assert {key: (branch["counts"], branch["verdict"]) for key, branch in found.items()} == {
        "": ({}, "none"),
        "alpha - 1": ({"1": 1}, "partial"),
        "alpha*beta - 1": ({"2": 1}, "partial"),
        "alpha - 1, beta - 1": (ONE_TO_FIVE, "candidate"),
    }
    assert found["alpha*beta - 1"]["densities"] == [
        {"rank": "2", "density": "beta*u[n]^2/2 + v[n]", "flux": "u[n]*v[n-1]"}
    ]


def test_conditions_are_reduced_groebner_bases():
    for branch in catalogue_members("irrational-conditions")[0]["branches"][1:]:
        polys = [expr(text) for text in branch["conditions"]]
        assert set(sp.groebner(polys, *sp.symbols("p q"), order="grevlex").exprs) == set(polys)


def test_the_catalogue_has_every_case_with_a_description():
    assert EXPECTED.keys() <= catalogue().keys()
    assert all(catalogue().values())
