"""Tables, the graph, saved results and filters."""

import csv
import json
import pickle

import networkx as nx
import pandas as pd
import pytest
import sympy as sp
from helpers import DATA, ONE_TO_FIVE, saved
from oracle import expr

from classifier import Family, InputError, load, scan


@pytest.fixture(scope="module")
def toda():
    return scan("toda-parameterised", jobs=1)


@pytest.fixture(scope="module")
def grid():
    family = Family(
        {"u": "u*(u[n+1] + α*u + rank*u[n-1])/(α - 2)"}, grid={"α": [0, -1, "-1/2", 2], "rank": [-1, 0]}
    )
    return scan(family, ranks=4, symmetries=2, jobs=1)


def test_the_graph_is_a_diamond_in_memory_and_on_disk(toda, tmp_path):
    toda.write(tmp_path)
    for graph in (toda.graph, nx.read_graphml(tmp_path / "conditions.graphml")):
        names = nx.get_node_attributes(graph, "conditions")
        assert {(names[a], names[b]): edge["ranks_gained"] for a, b, edge in graph.edges(data=True)} == {
            ("", "alpha - 1"): "1",
            ("", "alpha*beta - 1"): "2",
            ("alpha - 1", "alpha - 1, beta - 1"): "2, 3, 4, 5",
            ("alpha*beta - 1", "alpha - 1, beta - 1"): "1, 3, 4, 5",
        }
        assert graph.edges["m0b1", "m0b3"]["label"] == "beta = 1: gains ranks 2 to 5"


def test_tables(toda, grid):
    assert toda.candidates()[["solved", "n_ranks"]].values.tolist() == [["alpha = 1, beta = 1", 5]]
    assert len(toda.densities) == 7 and toda.members["verdict"].tolist() == ["candidate"]
    assert grid.members["status"].tolist() == ["done"] * 6 + ["invalid"] * 2 and not grid.complete
    assert grid.candidates()[["α", "rank (grid)"]].values.tolist() == [[0, -1]]


def test_a_result_comes_back_whole(grid, tmp_path):
    grid.write(tmp_path / "first")
    for again in (
        load(tmp_path / "first"),
        load(tmp_path / "first" / "results.json"),
        pickle.loads(pickle.dumps(grid)),
    ):
        again.write(tmp_path / "second")
        for path in (tmp_path / "first").iterdir():
            assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes()
    pd.testing.assert_frame_equal(scan(load(tmp_path / "first").family, jobs=1).branches, grid.branches)


def test_csv_files_open_in_pandas_and_hold_no_formula(grid, tmp_path):
    grid.write(tmp_path)
    for table in ("members", "branches", "densities"):
        assert (tmp_path / f"{table}.csv").read_bytes().startswith(b"\xef\xbb\xbf")
        frame = pd.read_csv(tmp_path / f"{table}.csv")
        assert list(frame) == list(getattr(grid, table)) and len(frame) == len(getattr(grid, table))
        with (tmp_path / f"{table}.csv").open(encoding="utf-8-sig") as file:
            assert {cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@"))} <= {
                "-1",
                "-1.0",
                "-0.5",
            }
    scan("volterra", ranks=1, jobs=1).write(tmp_path)
    assert expr(pd.read_csv(tmp_path / "densities.csv")["flux"][0]) == expr("-u[n-1]*u[n]")


def test_sympy_expressions(toda):
    branch = toda.branch(2)
    assert branch.conditions == [expr("alpha*beta - 1")] and branch.ranks == [2]
    assert (branch.densities, branch.fluxes) == ([expr("beta*u[n]^2/2 + v[n]")], [expr("u[n]*v[n-1]")])


def test_the_branch_at_a_point(toda, grid):
    assert toda.branch_at({"alpha": 1, sp.Symbol("beta"): 1.0}).counts == ONE_TO_FIVE
    assert toda.branch_at({"alpha": sp.sqrt(2), "beta": 1 / sp.sqrt(2)}).counts == {"2": 1}
    assert toda.branch_at({"alpha": "1/3", "beta": sp.I}).counts == {}
    assert grid.branch_at({"α": 0, "rank": -1}).verdict == "candidate"
    for result, point, words in [
        (toda, {"alpha": 0, "beta": 1}, "must not be zero"),
        (toda, {"alpha": 1}, "needs a value for beta"),
        (toda, {"alpha": 1, "bta": 1}, "did you mean 'beta'"),
        (grid, {"α": 5, "rank": 0}, "not on the grid"),
        (grid, {"α": 2, "rank": 0}, "invalid"),
    ]:
        with pytest.raises(InputError, match=words):
            result.branch_at(point)


def test_filters(grid, toda):
    assert toda.filter(verdict=["partial", "none"])["branch"].tolist() == [0, 1, 2]
    assert toda.filter(min_ranks=2)["branch"].tolist() == [3]
    assert grid.filter(values={"α": "-1..-1/2", "rank": 0})["member"].tolist() == [3, 5]
    assert grid.filter(values={"α": -0.5})["member"].tolist() == [4, 5]
    assert grid.filter(symmetry_orders=2, verdict="none")["member"].tolist() == [3]  # Burgers
    with pytest.raises(InputError, match="--symmetries"):
        toda.filter(symmetry_orders=[2])


def test_a_notebook_shows_the_answer(toda):
    assert "1 candidate" in toda._repr_html_() and "<math>" in toda._repr_html_()
    assert repr(toda).startswith("candidate: alpha = 1, beta = 1\n")


def test_a_saved_result_of_format_1_opens(tmp_path):
    """tests/data/format-1 is never written again: every later release must read it."""
    result = load(DATA / "format-1")
    assert result.members["status"].tolist() == ["invalid", "done"]
    assert result.candidates()[["k", "solved", "symmetry_orders"]].values.tolist() == [[1, "α = 1", "1, 2"]]
    assert result.branch_at({"k": 1, "α": 1}).densities[:2] == [expr("log(v[n])"), expr("u[n]")]
    result.write(tmp_path)
    assert saved(tmp_path) == saved(DATA / "format-1")
    assert scan(result.family, jobs=1).branches["counts"].tolist() == result.branches["counts"].tolist()
    assert Family.load(DATA / "format-1" / "family.toml").to_dict() == result.family.to_dict()


def test_ranks_and_grid_values_are_numbers_in_the_tables():
    result = scan(Family({"u": "a*u^2*(u[n+1] - u[n-1])"}, grid={"a": ["-1/2", 1]}), ranks=2, jobs=1)
    assert result.densities.query("rank == 2 and a == -0.5").shape[0] == 1


def test_a_home_folder_is_expanded(toda, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert toda.write("~/mine") == tmp_path / "mine" / "report.html"
    assert load("~/mine/report.html").complete


def test_a_result_with_only_the_required_keys_opens(tmp_path):
    law = {"rank": "2", "density": "beta*u[n]^2/2 + v[n]", "flux": "u[n]*v[n-1]"}
    branch = {"conditions": ["alpha*beta - 1"], "counts": {"2": 1}, "verdict": "partial", "densities": [law]}
    member = {"values": {}, "status": "done", "weights": {"u": "1", "v": "2"}, "branches": [branch]}
    (tmp_path / "results.json").write_text(
        json.dumps({"format": 1, "family": {"name": "x"}, "members": [member]})
    )
    assert "a density at rank 2" in load(tmp_path).write(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "newer format 2.*upgrade"),
        ('"format": 1', '"format": true', "damaged"),
        ("\n ]\n}", "", "damaged"),
        ('"members"', '"mambers"', "members is missing"),
        ('"verdict": "partial"', '"verdict": "good"', r"members\[0\].branches\[1\].verdict"),
        ('"counts": {"1": 1}', '"counts": {"x": 1}', "counts"),
        ('"span": null', '"span": "x"', "span"),
        ('"branch": 0', '"branch": 7', "inside"),
        ('"density": "u[n]"', '"density": "u[n"', "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(toda, cli, tmp_path, old, new, words):
    path = toda.write(tmp_path).with_name("results.json")
    path.write_text(damaged := path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        load(tmp_path).write(tmp_path)
    assert cli("report", tmp_path).status == 2 and path.read_text(encoding="utf-8") == damaged


@pytest.mark.long
def test_a_computed_coefficient_may_have_any_length(tmp_path):
    result = scan(
        Family({"u": f"u[n]*(u[n+1] - u[n-1])*(u[n] + {'7' * 999})"}), ranks=6, jobs=1, out=tmp_path
    )
    numbers = set().union(*(density.atoms(sp.Rational) for density in result.branch(0).densities))
    assert max(abs(number.p) for number in numbers) > 10**4400
