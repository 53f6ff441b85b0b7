"""The numbered list of a class: in the terminal, on the page and in LaTeX."""

import re
import subprocess

import pytest
import sympy as sp
from helpers import program
from oracle import expr

from classifier import Family, classify, scan


@pytest.fixture(scope="module")
def five_point():
    return classify("quadratic-five-point", jobs=1)


def compiled(folder, name="candidates.tex"):
    words = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


def test_the_summary_leads_with_the_lattices(five_point):
    text = repr(five_point).partition("\n\nEvery homogeneous")[0]
    rates = re.findall(r"^ +\d+\. u' = (.*)", text, re.MULTILINE)
    assert len(rates) == 7 and not re.search(r"\ba\d", text) and text.index("Proved") < text.index("  1. ")
    assert sp.expand(expr(rates[0]) - expr("u[n]*(u[n+1] - u[n-1])")) == 0
    assert len(re.findall(r"branch \d", text)) == 12 and text.count("mirror image") == 2


def test_families_are_grouped_with_their_mirror_images_and_get_simple_parameters():
    text = repr(classify(Family({"u": "monomials(a, 0..2, 1)"}), jobs=1)).partition("\n\nlattice")[0]
    burgers = [entry for entry in re.split(r"\n +\d+\. ", text) if "right end" in entry]
    assert burgers and all("mirror image" in entry for entry in burgers) and "left end" not in text
    assert not re.search(r"\ba\d", text)


def test_the_page_of_a_class_is_small_and_draws_its_substitutions(five_point, tmp_path):
    page = five_point.write(tmp_path).read_text(encoding="utf-8")
    assert len(page.encode()) < 1_000_000 and page.count('<li class="card') == 7
    assert page.split('id="substitutions"', 1)[1].split("</section>")[0].count('class="edge"') == 4
    assert (
        "<mi>v</mi>" not in page.partition("</header>")[0]
    )  # the field of a substitution is not in the class
    assert "font/woff2" in page and "SIL OPEN FONT LICENSE" in page


def test_latex_compiles_the_list_alone_and_inside_a_paper(five_point, tmp_path):
    five_point.write(tmp_path)
    assert (tmp_path / "candidates.tex").read_text().count(r"\item") == 7
    assert "Overfull" not in compiled(tmp_path)
    paper = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    paper += r"\input{candidates}\typeout{AFTER}\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    assert "AFTER" in compiled(tmp_path, "paper.tex")


@pytest.mark.parametrize(
    "family",
    [
        Family({"ж": "ж*(ж[n+1] + my_Ωx*ж[n-1])"}, name=r"Göktaş \input{/dev/zero} 100% $x_1 & #ж {"),
        Family("i u_t + (1 + |u|^2)(u_1 + u_{-1}) = 0"),
        Family({"u": "tanh(u[n+1] - u) + tanh(u - u[n-1])"}),
        Family({"u": "u^3*u[n+1]"}),
        "schwarzian-volterra",
    ],
    ids=["letters", "complex", "recast", "nothing", "rational"],
)
def test_latex_compiles_any_list(family, tmp_path):
    scan(family, jobs=1, recursion=True).write(tmp_path)
    assert "Output written" in compiled(tmp_path)
