"""The examples in the docs and the docstrings, the sweep scripts, and the map of the code."""

import doctest
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib
from importlib import import_module

import pandas as pd
import pytest
import sympy as sp
from helpers import ROOT, saved
from oracle import expr, is_law

import classifier

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


FIVE_POINT = {  # each with its lowest rank
    "u[n]*(u[n+1] - u[n-1])": 1,
    "u[n]*(u[n+2] - u[n-2])": 1,
    "u[n]*(u[n+2] + u[n+1] - u[n-1] - u[n-2])": 1,
    "(u[n+1] - u[n])*(u[n] - u[n-1])": 2,
    "(u[n+2] - u[n])*(u[n] - u[n-2])": 2,
    "u[n+2]*(u[n] - u[n-1]) + u[n-2]*(u[n] - u[n+1]) + u[n-1]*u[n+1] - u[n]^2": 2,
    "(u[n+2] - u[n+1])*(u[n] - u[n-1]) + (u[n-2] - u[n-1])*(u[n] - u[n+1])": 2,
    "u[n+2]*(u[n] + u[n-1]) - u[n-2]*(u[n] + u[n+1]) + u[n]*(u[n+1] - u[n-1])": 1,
}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"toml", "console", "pycon"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
)
def test_examples(page, cli, write):
    """A block that begins with a file's name is saved under it. In a command's output, ... stands for any lines."""
    for language, text in blocks(page):
        if name := re.match(r"(?:#|\(\*) (\w+\.\w+)", text):
            write(text, name[1])
        elif language == "toml":
            assert classifier.Family(**tomllib.loads(text)).fields
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0
        for command, expected in re.findall(
            r"^\$ lattice-classifier (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE
        ):
            status, out, _ = cli(*shlex.split(command))
            pattern = re.escape(expected).replace(re.escape("...\n"), "(?:.*\n)*")
            assert status in (0, 1) and re.fullmatch(pattern, out), out


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [
                    heading.lower().replace(" ", "-").replace(".", "") for heading in headings
                ], (page, anchor)


@pytest.mark.long
def test_docstring_examples():
    names = [module.name for module in pkgutil.walk_packages(classifier.__path__, "classifier.")]
    results = [doctest.testmod(import_module(name)) for name in ["classifier", *names]]
    assert sum(result.attempted for result in results) > 10 and not any(result.failed for result in results)


def script(name, folder, *arguments):
    words = [sys.executable, ROOT / "reports" / name, *arguments]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.long
def test_the_script_for_a_symbolic_family(tmp_path):
    assert "[alpha - 1, beta - 1] vanish" in script("symbolic_family.py", tmp_path)


@pytest.mark.long
def test_the_script_for_a_grid(tmp_path):
    assert re.search(r"candidate +2\n", script("grid.py", tmp_path))


def test_the_script_that_compares_the_catalogue(tmp_path):
    names = ["toda", "standard-nls", "lotka-volterra-grid"]
    script("compare_catalogue.py", tmp_path, *names, "quadratic-five-point")
    table = pd.read_csv(tmp_path / "reports" / "catalogue" / "comparison.csv", index_col="family")
    assert table["candidates"].to_dict() == dict(
        zip(names, [1, 0, 2], strict=True)
    )  # A large class is left out.


@pytest.mark.long
def test_the_script_for_classes_finds_the_eight_five_point_lattices(tmp_path):
    assert script("classes.py", tmp_path, "quadratic-five-point").count("candidate;") == 8
    (member,) = saved(tmp_path / "reports" / "quadratic-five-point")["members"]
    candidates = [branch for branch in member["branches"] if branch["verdict"] == "candidate"]
    for rate, lowest in FIVE_POINT.items():
        (branch,) = [
            b for b in candidates if not sp.cancel(expr(b["lattice"]["u"]) / expr(rate)).has(sp.Indexed)
        ]
        assert list(branch["counts"]) == [str(rank) for rank in range(lowest, 6)]
        assert all(is_law(branch["lattice"], law["density"], law["flux"]) for law in branch["densities"][:2])
