"""The direction of imports that docs/code.md describes, and the packages that the wheel ships."""

import ast
import tomllib
from importlib.util import resolve_name

from helpers import ROOT

LAYERS = ["algebra", "lattice", "reading", "search", "sweep", "report", "api", "cli"]


def imports():
    """Each module of a layer with each module that it imports, both without the package's name."""
    for path in (ROOT / "classifier").glob("*/**/*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                targets = [f"{module}.{alias.name}" for alias in node.names]
            else:
                targets = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for target in (target.split(".") for target in targets):
                if target[0] == "classifier" and target[1] in LAYERS:
                    yield parts[1:], target[1:]


def test_imports_point_only_up():
    pairs = {(source[0], target[0]) for source, target in imports()}
    assert ("cli", "api") in pairs
    assert [(a, b) for a, b in pairs if LAYERS.index(b) > LAYERS.index(a)] == []


def test_the_search_reads_nothing_but_the_catalogue():
    read = {target[1] for source, target in imports() if (source[0], target[0]) == ("search", "reading")}
    assert read == {"catalogue"}


def test_reports_are_made_from_plain_data():
    used = {target[0] for source, target in imports() if source[0] == "report"}
    assert "report" in used and not used & {"search", "sweep"}


def test_every_package_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("classifier/**/*.py")}
    assert found == set(listed) - {"classifier.families"}
