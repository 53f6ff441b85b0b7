"""Each cure that a report offers is followed to the letter."""

import html
import json
import re
from pathlib import Path

import pytest

from classifier import scan
from classifier.report.digest.cures import Invariant, invariant_note


def reported(cli, family, ranks):
    """The text of the report, which has every note."""
    assert cli("scan", family, "--ranks", ranks, "--jobs", 1, "--out", "out").status == 0
    return html.unescape(Path("out/report.html").read_text(encoding="utf-8"))


def invariants_in(text):
    return re.findall(r"(?:: |>)([^:>]*) is constant at each site", text)


def offers(out):
    """Each offered line of a family file, with the text that is offered for the end of the equations."""
    return re.findall(r'put (constraints = \[.*"\]) .* end the equations with "(.*)"\.', out)


@pytest.mark.long
@pytest.mark.parametrize(
    "equations",
    [
        "y'' = g*(exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]))",
        "y'' = v[n]*(v[n+1] - v[n-1]); v' = v[n]*(v[n+1] - v[n-1])",
        "i*u' = u[n]*(abs(u[n+1])^2 + abs(u[n-1])^2)",
        "u' = u[n]*(v[n+1] - v[n-1])/(1 + v[n]); v' = v[n]*(v[n+1] - v[n-1])/(1 + v[n])",
        "u' = 2*u[n]*v[n+1]; v' = -v[n]*v[n+1]",
        "u' = v[n]*u[n+1]; v' = a*u[n]*u[n+1]",
        "y'' = exp(-y[n])*y'[n]*v[n+1] + y'[n]^2; v' = exp(-y[n])*y'[n]*v[n+1]*exp(-y[n])",
        "u' = v[n+1]*v[n]; v' = exp(u[n])*v[n+1]*v[n]",
    ],
    ids=["branch", "derivative", "conjugate", "logarithms", "powers", "parameter", "second", "function"],
)
def test_an_offered_constraint_is_accepted_and_removes_its_invariant(cli, write, equations):
    ranks = 3 if "2*u" in equations else 2
    out = reported(cli, equations, ranks)
    invariants = invariants_in(out)
    assert len(offers(out)) == len(invariants) > 0
    for invariant, (line, ending) in zip(invariants, offers(out), strict=True):
        for family in (equations + ending, write(f"{line}\nequations = {json.dumps(equations)}\n")):
            assert invariant not in invariants_in(reported(cli, family, ranks))


def test_an_invariant_of_one_member_is_offered_with_its_values(cli, write):
    text = '[equations]\nu = "v[n]*u[n+1]"\nv = "k*v[n-1]^2 - u[n]*u[n+1]"\n[grid]\nk = [0, 1]\n'
    out = cli("scan", write(text), "--ranks", 2).out
    line, flags = re.search(r"For k = 0: .* put (.*) at the top .* run it with (.*)\.", out).groups()
    assert line == 'constraints = ["u[n]^2 + v[n]^2 = 1"]'
    assert cli("scan", write(f"{line}\n{text}"), "--ranks", 2, *flags.split()).status == 0


def test_no_constraint_is_offered_on_a_potential(cli):
    """The user's equations do not have the potential, so a constraint cannot name it."""
    force = "y[n+1]^2 - 2*y[n]^2 + y[n-1]^2"
    out = cli("scan", f"y'' = {force}; z'' = {force}").out
    assert "is constant at each site" in out and "constraints" not in out


def test_no_constraint_is_offered_that_would_be_refused(cli):
    """With a denominator, u*v^2 = 1 is not among the constraints that are read."""
    out = cli("scan", "u' = 2*u*v_1/(1 + v); v' = -v*v_1/(1 + v)", "--ranks", 2).out
    assert "is constant at each site" in out and "constraints" not in out


@pytest.mark.parametrize(("count", "is_offered"), [(6, True), (7, False)])
def test_no_constraint_is_tried_beside_many_nonlinear_conditions(count, is_offered):
    names = "abcdefg"
    saved = scan(
        f"u' = v[n]*u[n+1]; v' = -u[n]*u[n+1]; w' = ({' + '.join(names)})*w[n+1]", ranks=1, jobs=1
    )._saved
    conditions = (*(f"{name}^2 = 0" for name in names[:count]), "2*a - 3*b = 0")
    note = invariant_note(saved, Invariant("u[n]^2 + v[n]^2", conditions, ()))
    assert "is constant at each site" in note and ("constraints = " in note) == is_offered


def test_a_velocity_that_the_flow_changes_is_no_constraint(cli):
    assert "the flow does not keep" in cli("scan", "y'' = y[n+1]^2 - y[n]; y'[n] = 1").err


@pytest.mark.long
def test_the_flags_that_go_on_lift_the_limit(cli):
    family = "u' = u[n+1]*u[n]^3*u[n-1]*(u[n+2]*u[n+1] - u[n-1]*u[n-2]) - u[n]^2*(u[n+1] - u[n-1])"
    first = cli("scan", family, "--max-blocks", 40_000).out.splitlines()[0]
    assert first.startswith("no candidate")
    assert cli("scan", family, *first.partition("go on with ")[2].split()).out.startswith("candidate")


def test_filter_names_the_flag_for_symmetries_that_were_not_searched(cli):
    cli("scan", "volterra", "--out", "out")
    flags = cli("filter", "out", "--symmetry-order", 2).err.partition("scan with ")[2].split()
    cli("scan", "volterra", "--out", "out", *flags)
    assert "Volterra" in cli("filter", "out", "--symmetry-order", 2).out
