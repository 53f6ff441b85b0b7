"""Hamiltonian structures. Each is checked as a matrix on a ring, and the best known against their published forms."""

from itertools import combinations

import pytest
import sympy as sp
from helpers import by_conditions, lattice_of, only_branch
from oracle import expr
from rings import gives_the_lattice, obeys_jacobi

from classifier import Family
from classifier.calculus.functions import FunctionRing
from classifier.calculus.operators import Operator
from classifier.lattice.restriction import own_lattice
from classifier.lattice.writing import Writer
from classifier.search.options import Options
from classifier.search.structures.hamiltonian import hamiltonian_structures
from classifier.search.structures.poisson import are_compatible, skew_part
from classifier.study.keys import hamiltonian_keys
from classifier.syntax.printer import as_texts


def searched(family):
    """The keys of a branch, without the search for densities and names that a scan would make first."""
    lattice = lattice_of(Family(family) if isinstance(family, dict) else family)
    record = hamiltonian_keys(hamiltonian_structures(own_lattice(lattice, lattice.everywhere), Options()))
    return {"lattice": as_texts(Writer(lattice).equations()), **record}


def checked(branch):
    equations, structures = branch["lattice"], branch["hamiltonian_structures"]
    for structure in structures:
        assert gives_the_lattice(equations, structure) and obeys_jacobi(equations, structure["operator"])
    for (j, first), (k, second) in combinations(enumerate(structures), 2):
        is_compatible = obeys_jacobi(equations, first["operator"] + second["operator"])
        assert (k in first["compatible_with"]) == (j in second["compatible_with"]) == is_compatible
    return structures


def upper(structure):
    terms = structure["operator"]
    return {
        (term["row"], term["column"], term["shift"]): sp.factor(expr(term["coefficient"]))
        for term in terms
        if (term["column"], term["shift"]) > (term["row"], 0)
    }


@pytest.mark.parametrize(
    ("family", "count"),
    [
        *(
            ("toda", 3),
            ("relativistic-toda", 3),
            ("ablowitz-ladik", 1),
            ("standard-nls", 1),
            ("kaup-newell", 1),
        ),
        ({"psi": "i*(psi[n+1] - 2*psi + psi[n-1] + 2*abs(psi)^2*psi)"}, 1),
        ({"y''": "y[n+1] - 2*y + y[n-1] + (y[n+1] - y)^2 - (y - y[n-1])^2"}, 1),
        ({"u": "u*(1/u[n-1] - 1/u[n+1])"}, 2),  # Volterra's, for 1/u
        ({"u": "u*(u[n+3] - u[n-3])"}, 2),
        ({"u": "3*(v[n+3] - v[n+2])", "v": "(2*v + 1)*(u[n-2] - u[n-3])"}, 3),  # Toda's, in other variables
    ],
    ids=str,
)
def test_the_known_structures_are_found(family, count):
    structures = checked(searched(family))
    assert [len(structure["compatible_with"]) for structure in structures] == [count - 1] * count


def test_volterras_are_the_published_ones():
    first, second = checked(only_branch("volterra", hamiltonian=True))
    assert upper(first) == {("u", "u", 1): expr("u[n]*u[n+1]")} and first["hamiltonian"] == "u[n]"
    assert upper(second) == {
        ("u", "u", 1): expr("u[n]*u[n+1]*(u[n] + u[n+1])"),
        ("u", "u", 2): expr("u[n]*u[n+1]*u[n+2]"),
    }
    assert expr(second["hamiltonian"]) == expr("log(u[n])/2")


def test_heisenbergs_is_the_published_one():
    (structure,) = checked(searched("heisenberg"))
    assert upper(structure) == {("u", "v", 0): expr("(u[n] - v[n])^2")}
    assert expr(structure["hamiltonian"]) == expr("log(u[n] - v[n]) - log(u[n+1] - v[n])")


def test_a_sine_is_a_function_of_the_fields():
    """With u = y', v = cos(y) and w = sin(y), the bracket {y, u} = 1 gives {u, v} = w."""
    branch = only_branch({"y''": "y[n+1] - 2*y + y[n-1] - sin(y)"}, hamiltonian=True)
    (structure,) = branch["hamiltonian_structures"]
    assert upper(structure) == {("u", "y", 0): -1, ("u", "v", 0): expr("w[n]")}
    assert expr(structure["hamiltonian"]) == expr("u[n]^2/2 + y[n]^2 - y[n]*y[n+1] - v[n]")


def test_a_branch_with_free_parameters_keeps_its_scale_of_time():
    found = by_conditions(
        Family({"u": "(a*u + b)*(u[n+1] + c*u[n-1])/d"}, nonzero=["a", "d"]), hamiltonian=True
    )
    assert len(checked(found["c + 1"])) == 2
    assert found[""]["hamiltonian_structures"] == [] and found[""]["hamiltonian_search"].startswith(
        "not sought"
    )


@pytest.mark.parametrize(
    ("rate", "words"),
    [("(u[n+1] - u[n-2])*u[n-1]", "degree up to 3"), ("u*(u[n+1] - 2*u[n-1])", "densities")],
)
def test_where_there_is_none_the_record_says_what_was_tried(rate, words):
    branch = only_branch({"u": rate}, hamiltonian=True)
    assert branch["hamiltonian_structures"] == []
    assert words in branch["hamiltonian_search"] and "proves nothing" in branch["hamiltonian_search"]


def test_the_jacobi_identity_and_compatibility_can_fail():
    lattice = lattice_of("volterra")
    ring = FunctionRing(lattice, lattice.everywhere, -6, 6)
    u = ring.generator(0)
    brackets = {"1": ring.one, "u[n]*u[n+1]": u * u.shifted(1), "u[n] + u[n+1]": u + u.shifted(1)}
    operators = {text: skew_part(Operator({(0, 0, 1): value})) for text, value in brackets.items()}

    def terms(text):
        behind = text.replace("[n]", "[n-1]").replace("[n+1]", "[n]")
        return [
            {"row": "u", "column": "u", "shift": k, "coefficient": a}
            for k, a in ((1, text), (-1, f"-({behind})"))
        ]

    equations = {"u": "u[n]"}
    verdicts = [are_compatible(operator, operator) for operator in operators.values()]
    assert verdicts == [obeys_jacobi(equations, terms(text)) for text in brackets] == [True, True, False]
    assert not are_compatible(operators["1"], operators["u[n]*u[n+1]"])
    assert not obeys_jacobi(equations, terms("1") + terms("u[n]*u[n+1]"))
