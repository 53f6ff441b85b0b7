"""The direction of imports that docs/code.md describes, and the packages that the wheel ships."""

import ast
import re
import tomllib
from collections import Counter
from importlib.util import resolve_name

import networkx as nx
from helpers import ROOT

MODULES = sorted((ROOT / "classifier").glob("*/**/*.py"))
LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs" / "code.md").read_text(), re.MULTILINE)


def imports():
    """The folder of each module with the folder of each module that it imports, below `classifier`."""
    for path in MODULES:
        folder = path.parent.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                target = resolve_name("." * node.level + (node.module or ""), ".".join(folder)).split(".")
                target = target if ROOT.joinpath(*target).is_dir() else target[:-1]
                if target[:1] == ["classifier"] and target[1:]:
                    yield folder[1:], tuple(target[1:])


def test_imports_point_only_up():
    pairs = {(source[0], target[0]) for source, target in imports()}
    assert ("cli", "api") in pairs
    assert [(a, b) for a, b in pairs if LAYERS.index(b) > LAYERS.index(a)] == []


def test_no_circle_among_packages_at_any_depth():
    graph = nx.DiGraph((source, target) for source, target in imports() if source != target)
    assert len(graph) > 20 and list(nx.simple_cycles(graph))[:3] == []


def test_reports_are_made_from_plain_data():
    used = {target[0] for source, target in imports() if source[0] == "report"}
    assert "findings" in used and not used & {"search", "equivalence", "members", "sweep"}


def test_no_package_is_a_heap():
    assert max(Counter(path.parent for path in MODULES).values()) <= 20


def test_a_type_has_one_meaning():
    names = Counter(
        name
        for path in MODULES
        if path.name != "check.py"  # It stands alone, with names of its own.
        for name in re.findall(
            r"^(?:class )?([A-Z]\w*[a-z]\w*)(?:[(:]| =)", path.read_text(encoding="utf-8"), re.MULTILINE
        )
    )
    assert names["Lattice"] == 1 and [name for name, count in names.items() if count > 1] == []


def test_every_package_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("classifier/**/*.py")}
    assert found == set(listed) - {"classifier.families"}
