"""The report on a lone lattice, on the page and in LaTeX."""

import html
import re
import subprocess

import pytest
from helpers import program

from classifier import classify, scan

FPU = "y'' = y[n+1] - 2*y[n] + y[n-1] + (y[n+1] - y[n])^2 - (y[n] - y[n-1])^2"


def texts(result, folder):
    """The words of the page, and candidates.tex."""
    page = result.write(folder).read_text(encoding="utf-8").partition("<body>")[2].partition("<script>")[0]
    words = " ".join(html.unescape(re.sub("<[^>]*>", "", page)).split())
    return words, (folder / "candidates.tex").read_text()


@pytest.mark.parametrize("command", [scan, classify])
def test_a_failure_has_its_theorem_and_its_proof(command, tmp_path):
    """The force of an FPU chain has the derivative 1 + 2*(y[n+1] - y[n]) by y[n+1]."""
    page, paper = texts(command(FPU, jobs=1), tmp_path)
    for text in (page, paper):
        parts = ["No candidate", "Theorem.", "depend on neither n nor t", "Proof", "Conservation laws"]
        places = [text.index(part) for part in parts]
        assert places == sorted(places) and "Only evidence" not in text and "Counts by rank" not in text
    assert r"\log(1 + 2 y_{n+1} - 2 y_{n})$ be a total difference" in paper


def test_a_candidate_has_evidence_and_its_laws_in_the_users_variables(tmp_path):
    page, paper = texts(scan("y'' = g*(exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]))", jobs=1), tmp_path)
    for text in (page, paper):
        assert "Only evidence." in text and "Theorem" not in text and "it is degenerate" in text
    assert r"\rho_n = \frac{1}{2} \dot{y}_{n}^{2} + g \exp(y_{n+1} - y_{n})" in paper
    assert "Not sought: logarithmic densities, symmetries" in page


def test_a_search_that_found_nothing_says_that_this_proves_nothing(tmp_path):
    for text in texts(scan("discrete-burgers", lax=True, jobs=1), tmp_path):
        assert "None was found, which proves nothing. Tried: " in text


def test_a_family_with_special_values_keeps_its_branches(tmp_path):
    page, _ = texts(scan("toda-parameterised", ranks=2, jobs=1), tmp_path)
    assert "Counts by rank" in page


@pytest.mark.parametrize("family", ["toda", "schwarzian-volterra"])
def test_wide_matrices_and_fractions_fit_the_paper(family, tmp_path):
    scan(family, recursion=True, hamiltonian=family == "toda", jobs=1).write(tmp_path)
    words = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "candidates.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Overfull" not in done.stdout
