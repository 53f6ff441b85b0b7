"""Data files of Göktaş and Hereman's Mathematica program diffdens.m."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ... import limits
from ...errors import InputError, excerpt, suggestion
from ...syntax.printer import as_text
from ...syntax.tree import Node, Site, calls, free_names, replaced, sites_in, walk
from ..lexis.names import plain_name
from ..lexis.tokens import TextError
from ..notation.mathematica import MathematicaParser, split_statements
from ..notation.parser import parse
from .files import Contents

_EQUATION = re.compile(r"u\[([0-9]{1,3})\]\[([^\W\d_]+)_\]['′’]\[t_?\]")
_WEIGHT = re.compile(r"weightu\[([0-9]{1,3})\]|weight\[([^\[\]]+|\\\[\w+\])\]")
_STEERING = re.compile(r"force\w+|debug\w*|print\w*|myfile|densitychoice")
_SETTINGS = ("noeqs", "name", "parameters", "weightpars", "formrho", "rhorank")


def read_diffdens(text: str) -> Contents:
    file = _DataFile(text)
    with file.at(0):
        for start, statement in split_statements(text):
            with file.at(start):
                file.read(start, statement)
    return file.contents()


class _DataFile:
    """The assignments of one file. As in Mathematica, the last one to a name holds."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.starts: dict[str, int] = {}
        self.equations: dict[str, Node] = {}
        self.weights: dict[str, Node] = {}
        self.constants: dict[str, Node] = {}
        self.settings: dict[str, Any] = {}
        self.ignored: dict[str, None] = {}
        self.used: set[str] = set()
        self.size = 0  # of all the expressions so far

    def line(self, start: int) -> int:
        return self.text.count("\n", 0, start) + 1

    @contextmanager
    def at(self, start: int) -> Iterator[None]:
        """Report a TextError, whose offset counts from `start`, with its line."""
        try:
            yield
        except TextError as error:
            raise InputError(f"line {self.line(start + error.start)}: {error}") from None

    def refuse(self, key: str, cause: str) -> InputError:
        return InputError(f"line {self.line(self.starts[key])}: {cause}")

    def read(self, start: int, statement: str) -> None:
        assignment = re.match(r'((?:[^="]+=(?!=))+)\s*(.+)', statement, re.DOTALL)
        if not assignment:
            if re.match(r"(Clear|ClearAll|Print)\s*\[", statement) and not self.starts.keys() - {"name"}:
                self.ignored[statement.partition("[")[0].strip()] = None
                return
            cure = "; to continue a line, end the one before with its operator" * (statement[0] in "+-*/")
            raise TextError(f"'{excerpt(statement)}' is not read: a data file holds assignments only{cure}")
        for target in assignment[1].split("=")[:-1]:
            try:
                key = self.assign(re.sub(r"\s", "", target), assignment[2])
            except TextError as error:
                raise TextError(str(error), assignment.start(2) + error.start) from None
            self.starts[key] = start

    def assign(self, target: str, value: str) -> str:
        """Take one assignment, and give the key under which its line is kept."""
        delayed, target = target.endswith(":"), target.removesuffix(":")

        def expression(site: str = "n") -> Node:
            """With = it takes the constants as they are now, and with := as they are in the end."""
            node = MathematicaParser(value, site).expression()
            self.used |= free_names(node)
            return node if delayed else self.known(node)

        if found := _EQUATION.fullmatch(target):
            self.equations[f"u{int(found[1])}"] = expression(found[2])
            return f"equations.u{int(found[1])}"
        if found := _WEIGHT.fullmatch(target):
            name = f"u{int(found[1])}" if found[1] else plain_name(found[2])
            self.weights[name] = expression()
            return f"weights.{name}"
        name = plain_name(target)
        if name in ("noeqs", "formrho", "rhorank"):
            self.settings[name] = None if re.fullmatch(r"\{\s*\}", value) else expression()
        elif name in _SETTINGS:
            self.settings[name] = self.setting(name, value)
        elif _STEERING.fullmatch(name) or value in ("True", "False"):
            self.ignored[name] = None
        elif name.isidentifier() and not value.startswith(('"', "{")):
            self.constants[name] = expression()
        else:
            raise TextError(
                f"the assignment to '{excerpt(target)}' is not read{suggestion(target, _SETTINGS)}"
            )
        return name

    def setting(self, name: str, value: str) -> Any:
        if name == "name":
            if not re.fullmatch(r'"(?:\\.|[^"\\])*"', value, re.DOTALL):
                raise TextError("the name must be one string in quotes")
            return " ".join(re.sub(r'\\(["\\])', r"\1", value[1:-1]).split())
        inside = re.fullmatch(r"\{(.*)\}", value, re.DOTALL)
        names = [plain_name(item) for item in inside[1].split(",")] if inside and inside[1].strip() else []
        if not inside or not all(item.isidentifier() for item in names):
            raise TextError(f"{name} must be a list of names, such as {{aa, bb}}")
        return names

    def known(self, node: Node) -> Node:
        """The node with the constants put in. Their size is bounded, as it could double at every line."""
        node = replaced(node, self.constants)
        for _ in walk(node):
            self.size += 1
            if self.size > limits.STEPS // 4:
                raise TextError("the file is too large once its constants are put in")
        parse(as_text(node), {site.name for site in sites_in(node)})  # bounds the nesting
        return node

    def resolved(self, key: str, node: Node) -> Node:
        with self.at(self.starts[key]):
            return self.known(node)

    def contents(self) -> Contents:
        self.resolve_constants()
        equations = {name: self.resolved(f"equations.{name}", node) for name, node in self.equations.items()}
        fields = self.check_fields(equations)
        names = set().union(*map(free_names, equations.values()))
        listed = [*self.settings.get("parameters", []), *self.settings.get("weightpars", [])]
        data: dict[str, Any] = {
            "equations": {name: as_text(equations[name]) for name in fields},
            "nonzero": sorted(names),
            "weighted": [name for name in self.settings.get("weightpars", []) if name in names],
            # A weight for a parameter that a constant has removed says nothing.
            "weights": {
                name: as_text(self.resolved(f"weights.{name}", node))
                for name, node in self.weights.items()
                if name in names or name not in (*listed, *self.constants)
            },
        }
        if "i" in names and any(calls(node, "conj", "abs") for node in equations.values()):
            data["imaginary"] = "I"  # as in Mathematica
        if "name" in self.settings:
            data["name"] = self.settings["name"]
        if rank := self.settings.get("rhorank"):
            data["ranks"] = as_text(self.resolved("rhorank", rank))
        if (form := self.settings.get("formrho")) and (
            text := as_text(self.resolved("formrho", form))
        ) != "0":
            data["density"] = text
        notes = []
        if self.ignored:
            notes.append(f"Ignored, as they only steer the old program: {', '.join(self.ignored)}.")
        if unused := [name for name in self.constants if name not in (*self.used, *listed)]:
            notes.append(f"Assigned but never used, so perhaps misspelt: {', '.join(unused)}.")
        if unlisted := sorted(names - set(listed)):
            notes.append(
                f"In neither parameters nor weightpars, and taken as parameters: {', '.join(unlisted)}."
            )
        return Contents(data, {key: self.line(start) for key, start in self.starts.items()}, tuple(notes))

    def resolve_constants(self) -> None:
        """Put in the constants that were defined after their first use."""
        uses = {name: free_names(node) & self.constants.keys() for name, node in self.constants.items()}
        try:
            for name in TopologicalSorter(uses).static_order():
                self.constants[name] = self.resolved(name, self.constants[name])
        except CycleError as error:
            name = error.args[1][0]
            raise self.refuse(name, f"{name} is defined in terms of itself") from None

    def check_fields(self, equations: dict[str, Node]) -> list[str]:
        if not equations:
            raise InputError("there is no equation; write one as u[1][n_]'[t] := ...;")
        fields = [f"u{number}" for number in range(1, len(equations) + 1)]
        for name, node in equations.items():
            if name not in fields:
                raise self.refuse(f"equations.{name}", f"the {len(fields)} equations must be numbered from 1")
            for part in walk(node):
                if isinstance(part, Site) and part.name not in equations:
                    raise self.refuse(f"equations.{name}", f"u[{part.name[1:]}] has no equation")
        if count := self.settings.get("noeqs"):
            text = as_text(self.resolved("noeqs", count))
            if text != str(len(fields)):
                raise self.refuse(
                    "noeqs", f"noeqs is {excerpt(text)}, but the file has {len(fields)} equations"
                )
        return fields
