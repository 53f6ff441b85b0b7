"""The search for Lax pairs. Every pair is put back into the equations with SymPy."""

import json

import pytest
from helpers import DATA, branches, equations_of, lattice_of, only_branch
from lax_oracle import integral_count, is_pair

from classifier import Family, classify, verify
from classifier.lattice.restriction import own_lattice
from classifier.search.lax.search import lax_pairs
from classifier.study.keys import lax_keys

PUBLISHED = {case["name"]: case["equations"] for case in json.loads((DATA / "literature.json").read_text())}


def searched(equations):
    """The search alone, whatever the verdict on the lattice would be."""
    lattice = lattice_of(Family(equations))
    keys = lax_keys(lax_pairs(own_lattice(lattice, lattice.everywhere)))
    return keys["lax_pairs"], keys["lax_search"]


def checked_pair(equations):
    (pair,), _ = searched(equations)
    assert is_pair(equations, pair["U"], pair["V"])
    small, large = pair["integrals"].values()
    assert small < large
    return pair


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("modified-volterra", 2),
        ("relativistic-toda", 2),
        ("ablowitz-ladik", 2),
        ("self-dual-network", 2),
        ("shabat-yamilov-hamiltonian", 2),
        ("heisenberg", 2),
        ("modified-bogoyavlensky", 3),
        ("discrete-sawada-kotera", 3),
        ("blaszak-marciniak", 3),
    ],
)
def test_pairs_have_the_order_of_the_published_ones(name, order):
    assert len(checked_pair(equations_of(name))["U"]) == order


@pytest.mark.parametrize(
    "name", ["gyl-modified-sawada-kotera", "inverse-difference", "narita-itoh-bogoyavlensky-3"]
)
def test_published_lattices(name):
    checked_pair(PUBLISHED[name])


@pytest.mark.parametrize(
    "equations",
    [
        {"u": "-7/3*(5*u[n] + 2)*(u[n+1] - u[n-1])"},
        {"u": "u[n]*(u[n+3] - u[n-3])"},
        {"p": "3*(q[n+3] - q[n+5])", "q": "(q[n] - 4)*(p[n-5] - p[n-3])/2"},
        # The Belov-Chaltikian lattice, reflected, with u + 1 for u and 5*v for v.
        {"u": "(u[n] + 1)*(u[n-1] - u[n+1]) + 5*(v[n+1] - v[n])", "v": "v[n]*(u[n-2] - u[n+1])"},
        # A higher flow of the potential Volterra lattice, with (-1)^n*u for u.
        {"u": "(u[n+2] - u[n-2])*(u[n] + u[n-1])*(u[n+1] + u[n])"},
        {"u": "(a - b)/c*(u[n] + b)*(u[n+1] - u[n-1])"},
        {"u": "(a*u[n]^2 + b*u[n] + c)*(u[n+1] - u[n-1])"},
        {"u": "a*u[n]^2*(u[n+2]*u[n+1] - u[n-1]*u[n-2]) + b*u[n]*(u[n+1] - u[n-1])"},
        {"u": "(1 + a*u[n]^2)*(v[n] - v[n-1])", "v": "(b + a*v[n]^2)*(u[n+1] - u[n])"},
        # Toda's lattice on every second site, for u[n] + u[n-1] and v[n] + v[n-1] - u[n]*u[n-1].
        {
            "u": "u[n]*(u[n-1] - u[n+1]) + v[n+1] - v[n-1]",
            "v": "u[n-1]*(v[n] + v[n+1]) - u[n+1]*(v[n] + v[n-1])",
        },
    ],
    ids=lambda equations: next(iter(equations.values())),
)
def test_other_variables_and_free_parameters(equations):
    checked_pair(equations)


@pytest.mark.long
def test_a_lattice_with_a_square_root():
    (pair,), _ = searched(equations := PUBLISHED["gyl-kaup-kupershmidt"])
    rows = json.dumps([pair["U"], pair["V"]])
    for site in ("n", *(f"n{k:+}" for k in range(-6, 7))):
        rows = rows.replace(f"v[{site}]", f"sqrt(u[{site}]^2 - 1)")
    assert is_pair(equations, *json.loads(rows))


@pytest.mark.parametrize(
    ("name", "counts"), [("volterra", {"13": 7, "19": 10}), ("toda", {"13": 14, "19": 20})]
)
def test_counts_of_integrals(name, counts):
    """The trace has N//2 coefficients on Volterra's ring of N sites, and N on Toda's. The determinant is one more."""
    (pair,) = only_branch(name, lax=True)["lax_pairs"]
    assert pair["integrals"] == counts
    assert integral_count(pair["U"], equations_of(name), 13) == counts["13"]


def test_a_stretched_lattice_counts_the_integrals_of_its_block_matrix():
    equations = {"u": "u[n]*(u[n+2] - u[n-2])"}
    pair = checked_pair(equations)
    assert pair["integrals"] == {"26": 14, "38": 20} == verify(Family(equations), lax=pair["U"]).integrals


@pytest.mark.parametrize("name", ["lorenz-96-inviscid", "volterra-wrong-coefficient", "bruschi-ragnisco"])
def test_no_pair_is_made_up(name):
    """The last has a sequence of laws, but is linearisable."""
    pairs, tried = searched(PUBLISHED[name])
    assert pairs == [] and tried.endswith("none was found, which proves nothing")


def test_a_pair_of_one_part_says_so():
    pair = checked_pair({"u": "u[n]*(u[n+1] - u[n-1])", "v": "v[n]*(v[n+1] + 3*u[n])"})
    assert pair["partial"] and pair["omits"] == ["v"] and "partial" not in checked_pair(equations_of("toda"))


def test_every_branch_has_the_keys():
    found = branches({"z": "z[n]*(z[n+1] + a*z[n-1])"}, lax=True)
    ((pair,), lattice), *others = (
        (b["lax_pairs"], b["lattice"]) for b in found if b["verdict"] == "candidate"
    )
    assert not others and pair["spectral"] == "z1" and is_pair(lattice, pair["U"], pair["V"])
    rest = [branch for branch in found if branch["verdict"] != "candidate"]
    assert rest and all(b["lax_pairs"] == [] and b["lax_search"].startswith("not sought") for b in rest)


def test_a_lone_lattice_with_no_density_has_the_keys():
    branch = only_branch({"u": "u[n+1]^2 + u[n-1]*u[n]"}, all=True)
    assert not branch["densities"] and branch["lax_pairs"] == branch["hamiltonian_structures"] == []
    assert branch["lax_search"] and branch["hamiltonian_search"]
    assert "lax_pairs" not in only_branch("volterra")


def test_survivors_are_searched():
    found = branches({"u": "u[n]*(a*u[n+1] + b*u[n-1])"}, command=classify, lax=True)
    (branch,) = (branch for branch in found if branch["lax_pairs"])
    (pair,) = branch["lax_pairs"]
    assert branch["conditions"] == ["a + b"] and is_pair(branch["lattice"], pair["U"], pair["V"])
    assert all("lax_search" in branch for branch in found)
