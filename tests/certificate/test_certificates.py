"""`classify --certificate`, and the checker that it writes."""

import ast
import copy
import subprocess
import sys

import pytest
from helpers import ROOT, saved
from properties.spoiling import SPOILERS, cases_of, certificate, refusal, spoilt, with_same_claim

from classifier import Family, InputError, classify, load, scan
from classifier.api.family import described
from classifier.certificate.as_read import written_out
from classifier.certificate.proving import open_reasons, proof_of

TODA = "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])"
LONE = [
    "u' = u[n]*(u[n+1] - 2*u[n-1])",
    "u' = u[n]*(u[n+2] + 2*u[n+1] - 2*u[n-1] - u[n-2])",
    "u' = 1/(u[n+1] - u[n-1]) + u[n]",
    "u' = sqrt(1 + u[n]^2)*(u[n+1] - u[n-1])",
    "u' = u[n+1] - u[n-1] + sqrt(2)*log(u[n])",
    "u' = v[n+1] - v[n] + u[n]^2; v' = v[n]*(u[n] - u[n-1])",
    f"{TODA} + 3",
    "y'' = y[n+1] - 2*y[n] + y[n-1] - sin(y[n])",
    "y'' = atan(y[n+1] - y[n]) - atan(y[n] - y[n-1])",
    "y'' = [y[n-1] - y[n]]_+^(3/2) - [y[n] - y[n+1]]_+^(3/2)",
    "y'' = f(y[n+1] - y[n]) - f(y[n] - y[n-1]); f'(x) = 1 + f(x)^4",
    "r'' = r[n+1]^2 - 2*r[n]^2 + r[n-1]^2",
    "i*q' = q[n+1] + q[n-1] + abs(q[n])^2*q[n]",
    "i*q' = q[n+1] + q[n-1] + q[n]/(1 + abs(q[n])^2)",
    r"\dot{\mathbf S}_n = \mathbf S_n \times (\mathbf S_{n+1} + \mathbf S_{n-1}), |\mathbf S_n| = 1",
]
SMALL_CLASSES = [
    "quadratic-three-point",
    "lotka-volterra-five-point",
    "irrational-conditions",
    "relativistic-toda-parameterised",
    "salerno",
    "nonlinear-networks",
    "u' = u[n]^p*(u[n+1] - u[n-1])",
    "u' = sqrt(a + b*u[n] + c*u[n]^2)*(u[n+1] - u[n-1])",
    "u' = b*u[n-1]*u[n] + (sqrt(a + u[n+1]^2) - u[n+1])*u[n-1] + (u[n+1] - u[n-1])*u[n]",
    "u' = b*u[n-1]*u[n] + (sqrt(a + u[n+1]^2) + u[n+1])*u[n-1] + (u[n+1] - u[n-1])*u[n]",
    "u' = (u[n+1] - a*u[n])*(u[n] - b*u[n-1])/(u[n+1] - c*u[n-1])",
    "u' = u[n]*(a*u[n+1] + b*u[n-1]); a^2 + b^2 = 2",
    "u' = (1 + a*(-1)^n)*u[n]*sum(u[n+k] - u[n-k], k, 1, 2)",
    "y'' = exp(a*(y[n+1] - y[n])) - exp(b*(y[n] - y[n-1]))",
    "i*q' = (exp(i*b)*q[n+1] + exp(-i*b)*q[n-1])*(1 + abs(q[n])^2) + g*abs(q[n])^2*q[n]",
]
LARGER_CLASSES = ["quadratic-five-point", "exponential-chains", "two-field-lotka-volterra", "toda-class"]
# Each has a published sequence of laws, so none may fail.
WITH_SEQUENCES = [
    "volterra",
    "bogoyavlensky-five-point",
    "discrete-burgers",
    "schwarzian-volterra",
    "toda",
    "belov-chaltikian",
    "relativistic-toda",
    "ablowitz-ladik",
    "kaup",
    TODA,
    "i*q' = (q[n+1] + q[n-1])*(1 + abs(q[n])^2)",
    "u' = sqrt(u[n])*(sqrt(u[n+1]) - sqrt(u[n-1]))*sqrt(u[n])",
    "u' = sqrt(u[n+1] - u[n])*sqrt(u[n] - u[n-1])",
    "u' = cos(u[n])*(sin(u[n+1]) - sin(u[n-1]))",
    "u' = exp(u[n+1] - u[n-1])",
]


def run_checker(folder):
    return subprocess.run([sys.executable, "-I", folder / "check.py", folder], capture_output=True, text=True)


def test_the_command_writes_a_checker_that_prints_the_statement(cli, tmp_path):
    run = cli("classify", "u' = u[n]*(u[n+1] + a*u[n-1])", "--certificate", "--out", "out", "--jobs", 1)
    assert run.status == 0 and run.out.splitlines()[-1].startswith("To check the theorem: python out")
    done = run_checker(tmp_path / "out")
    assert done.returncode == 0
    assert "u' = u[n]*(u[n+1] + a*u[n-1])" in done.stdout and "(candidate): a + 1 = 0" in done.stdout
    assert cli("report", "out").status == 0 and run_checker(tmp_path / "out").returncode == 0
    assert cli("classify", "volterra", "--out", "out", "--jobs", 1).status == 0
    assert run_checker(tmp_path / "out").returncode == 1


def test_the_checker_imports_only_flint_and_the_standard_library():
    tree = ast.parse((ROOT / "classifier" / "certificate" / "check.py").read_text(encoding="utf-8"))
    names = [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    names += ["." * node.level + node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"flint"}


@pytest.mark.parametrize(
    "family", [*LONE, *SMALL_CLASSES, *(pytest.param(x, marks=pytest.mark.long) for x in LARGER_CLASSES)]
)
def test_a_theorem_is_certified(family):
    results, proof = certificate(family)
    assert results["members"][0]["branches"][0]["verdict"] == "excluded"
    assert refusal(results, proof) == ""


@pytest.mark.parametrize("family", WITH_SEQUENCES)
@pytest.mark.parametrize("end", ["right", "left"])
def test_no_step_shows_that_a_lattice_with_a_sequence_fails(family, end):
    formal = {"result": "fails", "end": end, "condition": 3}
    branch = {"conditions": [], "verdict": "excluded", "formal": formal}
    member = {"status": "done", "read": written_out(described(family).model, 0), "branches": [branch]}
    assert [*open_reasons(proof_of(member)["tree"])] == [
        "no condition was found to fail there, and it is in no listed branch"
    ]


def test_a_survivor_that_the_list_has_lost_is_found_again():
    results, _ = certificate("lotka-volterra-five-point")
    (member,) = results["members"]
    for number, branch in enumerate(member["branches"]):
        if branch["verdict"] != "excluded" and branch["reach"] == [-2, 2]:
            shorter = member | {"branches": [x for x in member["branches"] if x is not branch]}
            assert "no listed branch" in "".join(open_reasons(proof_of(shorter)["tree"])), number


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", ["lotka-volterra-five-point", "relativistic-toda-parameterised"])
def test_each_spoilt_proof_is_refused(family, seed):
    complaints = dict(spoilt(*certificate(family), seed))
    assert len(complaints) == len(SPOILERS) and all(complaints.values())


def test_a_proof_fits_no_other_class():
    pairs = [certificate(f"u' = u[n]*(u[n+1] + {k}*a*u[n-1])") for k in (1, 2)]
    (results, _), (_, proof) = pairs
    assert "another family" in refusal(results, proof)
    with_same_claim(results, proof)
    assert "does not follow" in refusal(results, proof)


def test_the_proof_of_a_failure_does_not_fit_a_lattice_that_passes():
    for failing, passing in [(LONE[0], "u[n]*(u[n+1] - u[n-1])"), (f"{TODA} + 3", TODA.partition(" = ")[2])]:
        results, proof = certificate(failing)
        equations = results["members"][0]["read"]["equations"]
        equations[min(equations)] = passing
        with_same_claim(results, proof)
        assert refusal(results, proof).startswith("step 1")


def test_a_survivor_that_is_added_is_refused():
    results, proof = certificate("u' = u[n]*(u[n+1] + a*u[n-1])")
    branches = results["members"][0]["branches"]
    branches.append(copy.deepcopy(branches[-1]) | {"conditions": ["a - 5"], "verdict": "none"})
    assert "another statement" in refusal(results, proof)
    with_same_claim(results, proof)
    assert "does not leave it" in refusal(results, proof)


def test_a_lone_lattice_must_fail_the_condition_that_is_named():
    results, proof = certificate("y'' = y[n+1] - 2*y[n] + y[n-1] - y[n]^3")
    results["members"][0]["branches"][0]["formal"]["condition"] = 2
    with_same_claim(results, proof)
    assert "more conditions than the theorem names" in refusal(results, proof)


def test_a_coefficient_of_related_functions_is_refused():
    """The two exponentials are powers of one, so their coefficients need not vanish."""
    results, proof = certificate("u' = (exp(u[n]) + exp(u[n]/2))*(u[n+1] - u[n-1])")
    step = cases_of(proof)[0][-2]
    assert "at" in step["equations"][0]
    step["equations"] = [{"residual": 0, "of": {"u[n]": 0}, "is": "1"}]
    assert "may be related" in refusal(results, proof)


@pytest.mark.parametrize(
    ("family", "options", "cause"),
    [
        ("u' = f(u[n])*(u[n+1] - u[n-1])", {"functions": "f"}, "unknown functions"),
        (
            "u' = u[n+1]*v[n]; v' = -u[n]*u[n+1]; u[n]^2 + v[n]^2 = 1; u[n]^4 + 2*u[n]^2*v[n]^2 + v[n]^4 = 1",
            {},
            "gives none",
        ),
    ],
)
def test_what_is_not_covered_is_named(family, options, cause, tmp_path):
    result = classify(family, certificate=True, jobs=1, ranks="1/10", **options)
    result.write(tmp_path)
    done = run_checker(tmp_path)
    assert done.returncode == 1 and cause in done.stdout and cause in repr(result)


def test_each_member_of_a_grid_is_checked(tmp_path):
    family = Family(
        {"u": "u[n]*(u[n+k] + a*b*u[n-1])"}, grid={"k": [1, 2]}, set={"b": "-k/2"}, certificate=True
    )
    classify(family, jobs=1, ranks="1/10").write(tmp_path)
    assert [member["read"]["equations"]["u'"][:12] for member in saved(tmp_path)["members"]] == [
        "u[n]*(u[n+1]",
        "u[n]*(u[n+2]",
    ]
    assert run_checker(tmp_path).stdout.count("Checked") == 2 and len(load(tmp_path).members) == 2


@pytest.mark.parametrize("text", ["", "[]", '{"family": 1}', "{"])
def test_a_damaged_proof_gets_one_line(text, tmp_path):
    classify(LONE[0], certificate=True, jobs=1).write(tmp_path)
    (tmp_path / "proof.json").write_text(text)
    done = run_checker(tmp_path)
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (1, "", 1)


def test_a_scan_has_no_certificate():
    with pytest.raises(InputError, match="only `classify`"):
        scan("volterra", certificate=True)
