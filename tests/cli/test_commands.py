import io
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import sympy as sp
from helpers import ROOT, saved, singular
from oracle import expr, same_ideal


@pytest.mark.long
def test_scan_leads_with_the_answer_and_writes_the_folder(cli, tmp_path):
    status, out, err = cli("scan", "toda-parameterised")
    assert (status, err) == (0, "") and out.startswith("candidate: alpha = 1, beta = 1\n")
    assert "Parameters:  alpha, beta" in out and out.endswith("reports/toda-parameterised/report.html\n")
    written = [
        path for path in (tmp_path / "reports" / "toda-parameterised").iterdir() if path.name[0] != "."
    ]
    assert len(written) == 7
    assert not any(
        "integrable" in text.lower() for text in [out, *(p.read_text(encoding="utf-8") for p in written)]
    )


def test_the_saved_command_repeats_the_scan(cli):
    cli(
        "scan",
        "toda-parameterised",
        "--set",
        "alpha=1",
        "--ranks",
        "2..3",
        "--logs",
        "--span",
        2,
        "--out",
        "first",
    )
    assert cli(*saved("first")["command"].split()[1:], "--out", "second").status == 0
    assert saved("first") == saved("second")


def test_a_flag_overrides_the_file(cli, write):
    path = write('ranks = 5\nlogs = true\nsieve = 1\n[equations]\nu = "u[n+1]^2 - u[n-1]^2 + 0*I"')
    out = cli("scan", path, "--ranks", 3, "--no-logs", "--sieve", 0, "--out", "out").out
    assert saved("out")["members"][0]["branches"][0]["counts"] == {"1": 1, "3": 1}
    assert "Logarithms" not in out and "not the imaginary unit" in out


@pytest.mark.parametrize("words", [["--help"], ["list"], ["scan", "--help"]])
def test_help_and_list_import_nothing_heavy(words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "classifier", *words], capture_output=True, text=True
    )
    assert done.returncode == 0 and ("toda" in done.stdout or "usage" in done.stdout)
    assert "classifier.cli" in done.stderr and not any(
        name in done.stderr for name in ("sympy", "pandas", "flint")
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("scan tod", "did you mean 'toda'"),
        ("scan missing.toml", "missing.toml: there is no such file"),
        ("scna toda", "did you mean 'scan'"),
        ("scan toda --rnaks 3", "did you mean '--ranks'"),
        ("densities toda --format latx", "did you mean 'latex'"),
        ("scan toda --ranks x", "ranks: 'x' is not an exact number"),
        ("scan toda --jobs 0", "jobs: 0 is too small"),
        ("scan toda --timeout 0", "timeout"),
        ("scan toda-parameterised --set alpha", "NAME=VALUE"),
        ("scan toda-parameterised --set alfa=1", "did you mean 'alpha'"),
        ("scan toda-parameterised --set alpha=0", "must not be zero"),
        ("scan toda-parameterised --set alpha=0,5", "decimal"),
        ("scan toda-parameterised --set alpha=1 --set alpha=2", "two values"),
        ("scan toda-parameterised --set alpha=beta --set beta=alpha", "itself"),
        ("scan quadratic-five-point --out /dev/null/x", "cannot be written"),
        ("export toda --rank 1/2 --to singular", "no monomial has rank 1/2"),
        ("filter nowhere", "no saved result"),
    ],
)
def test_bad_input(cli, tmp_path, words, message):
    status, out, err = cli(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("notation", "density", "flux"),
    [
        ("text", "beta uₙ²/2 + vₙ", "uₙ vₙ₋₁"),
        ("input", "beta*u[n]^2/2 + v[n]", "u[n]*v[n-1]"),
        ("mathematica", "beta*u[n]^2/2 + v[n]", "u[n]*v[n-1]"),
        ("latex", r"\frac{1}{2} \beta u_{n}^{2} + v_{n}", "u_{n} v_{n-1}"),
    ],
)
def test_densities(cli, tmp_path, notation, density, flux):
    status, out, _ = cli("densities", "toda-parameterised", "--rank", 2, "--format", notation)
    assert status == 0 and "u = 1, v = 2" in out and f"rho = {density}\n    J = {flux}\n" in out
    assert "rank 1" not in out and list(tmp_path.iterdir()) == []


@pytest.mark.long
def test_densities_takes_every_search_option(cli):
    """The Toda point has densities at two ranks, so it is searched for operators only if two make a candidate."""
    words = ["densities", "toda-parameterised", "--ranks", 2, "--hamiltonian", "--depth", 2]
    assert "Hamiltonian structure 1" not in cli(*words).out
    assert "Hamiltonian structure 1" in cli(*words, "--min-ranks", 2).out
    assert "depth" in cli("densities", "toda", "--depth", "deep").err


def test_the_printed_system_has_the_papers_solution(cli):
    lines = cli("densities", "toda", "--rank", 3, "--system", "--format", "input").out.splitlines()
    ansatz = expr(next(line for line in lines if "c1*" in line).partition("= ")[2])
    rows = [expr(line.removesuffix("= 0").strip()) for line in lines if line.endswith("= 0")]
    (solution,) = sp.solve([*rows, expr("3*c1 - 1")], dict=True)
    assert ansatz.xreplace(solution) == expr("u[n]^3/3 + u[n]*v[n-1] + u[n]*v[n]")


def test_verify(cli):
    assert cli("verify", "toda", "--density", "-u[n]")[:2] == (
        0,
        "conserved\n    rho = -u[n]\n    J = -v[n-1]\n",
    )
    status, out, _ = cli("verify", "toda-parameterised", "--density", "u[n]")
    assert status == 1 and "conserved if alpha = 1" in out and "(alpha - 1)*v[n]" in out
    assert cli("verify", "toda", "--density", "u[n").status == 2


@pytest.mark.parametrize(
    ("rate", "rank", "general", "loci"),
    [
        ("u*(u[n+1] - u[n-1])/2", 3, 1, []),
        ("u*(u[n+1] - 2*u[n-1])", 2, 0, []),
        ("u*(u[n+1]*beta^2/3 - std*u[n-1] + lambda*u)", 2, 0, [["beta^2 - 3*param3", "lambda"]]),
        ("u*(u[n+1]/α - u[n-1])", 1, 0, [["param1 - 1"]]),
    ],
)
def test_singular_solves_the_export(cli, write, rate, rank, general, loci):
    path = write(f'name = "a\\nquit; *)"\n[equations]\nu = "{rate}"')
    first, *others = singular(cli("export", path, "--rank", rank, "--to", "singular").out).splitlines()
    assert first == f"solutions for general parameters: {general}"
    found = [line.partition(": ")[2].split(",") for line in others]
    assert len(found) == len(loci) and all(map(same_ideal, found, loci))


def test_the_mathematica_export(cli, write):
    path = write('name = "a *) b"\n[equations]\nu = "u*(E*u[n+1] - α*a_1*u[n-1])"')
    out = cli("export", path, "--rank", 1, "--to", "mathematica").out
    assert out.count("*)") == 1 and r"parameters = {E$, a$1, \[Alpha]};" in out
    assert "{1, 1} -> -a$1*\\[Alpha] + E$}, {1, 1}];" in out


def test_filter_and_report(cli, tmp_path):
    cli("scan", "lotka-volterra-grid", "--set", "b=0", "--set", "d=-1", "--out", "out")
    table = pd.read_csv(io.StringIO(cli("filter", "out", "--verdict", "candidate", "--csv").out))
    assert table[["a", "c"]].values.tolist() == [[0, 0], [1, -1]]
    assert len(cli("filter", "out", "--where", "a=1..3", "--min-ranks", 1).out.splitlines()) == 4
    assert "did you mean 'candidate'" in cli("filter", "out", "--verdict", "candidates").err
    page = tmp_path / "out" / "report.html"
    before = page.read_bytes()
    page.unlink()
    assert cli("report", "out").status == 0 and page.read_bytes() == before


@pytest.mark.long
def test_a_wheel_works_outside_the_checkout(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    for name in ("classifier", "families"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, source], check=True
    )
    shutil.rmtree(source)
    code = "import classifier.reading.formats.catalogue as c, classifier.cli as m; print(c.FOLDER)"
    code += "; m.main(['scan', 'toda-parameterised'])"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=target, capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith(f"{target / 'classifier' / 'families'}\ncandidate: alpha = 1, beta = 1")
