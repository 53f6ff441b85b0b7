"""results.json: writing it, and reading it back with every part checked. docs/output.md has the format."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TextIO, TypeAlias

from ..errors import InputError, excerpt, located

FORMAT = 1
FILE = "results.json"
VERDICTS = (
    "candidate",
    "partial",
    "undecided",
    "degenerate",
    "none",
    "excluded",
)  # the most interesting first

Record: TypeAlias = dict[str, Any]


class Members(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Record: ...
    def __iter__(self) -> Iterator[Record]: ...


class Saved(NamedTuple):
    heading: Record  # every key but "members"
    members: Members

    @property
    def name(self) -> str:
        return str(self.heading["family"]["name"])

    @property
    def is_complete(self) -> bool:
        return all(member["status"] == "done" for member in self.members)

    @property
    def is_classification(self) -> bool:
        return self.heading.get("task") == "classify"

    @property
    def options(self) -> Record:
        return dict(self.heading.get("options", {}))


def write_json(saved: Saved, file: TextIO) -> None:
    """One line for each member, so that no more than one is in memory at a time."""
    file.write(
        json.dumps(saved.heading, indent=1, ensure_ascii=False).removesuffix("\n}") + ',\n "members": ['
    )
    for index, member in enumerate(saved.members):
        file.write(("," if index else "") + "\n  " + json.dumps(member, ensure_ascii=False))
    file.write("\n ]\n}\n")


# A dict lists its keys, with "?" after optional ones, or has `str` for any key. A list gives its items' shape.
# (shape, None) allows null.
_NUMBER = re.compile(r"-?[0-9]{1,1100}(/[1-9][0-9]{0,1100})?")
_TEXTS = {str: str}
_EXTENT = {
    "ranks?": re.compile(rf"({_NUMBER.pattern}\.\.)?{_NUMBER.pattern}"),
    "parameter_weights?": {str: _NUMBER},
    "notes?": [str],
    "reason?": str,
}
_FORMAL = {
    "result": re.compile("passes|fails|open"),
    "reason?": str,
    "depth?": int,
    "end?": re.compile("right|left"),
    "condition?": int,
}
_FORMAL_KEYS = {"passes": {"depth"}, "fails": {"end", "condition"}, "open": {"reason"}}
_VERDICT = re.compile("|".join(VERDICTS))
_BRANCH = {
    **_EXTENT,
    "weights?": {str: _NUMBER},
    "formal?": _FORMAL,
    "reach?": [int],
    "obstruction?": str,
    "conditions": [str],
    "counts": {_NUMBER: int},
    "verdict": _VERDICT,
    "densities": [
        {"rank": _NUMBER, "density": str, "flux": str, "original_density?": str, "original_flux?": str}
    ],
    "dimension?": int,
    "logs?": int,
    "solved?": [str],
    "searched_to?": _NUMBER,
    "symmetry_counts?": {_NUMBER: int},
    "symmetries?": [{"order": _NUMBER, "flow": _TEXTS}],
    "degenerate?": str,
    "invariant?": str,
    "searched?": str,
    "go_on?": str,
    "simple_form?": {"lattice": _TEXTS, "conditions": [str], "parameters": _TEXTS},
    "copy_of?": {"branch": int, "change": str},
    "lattice?": _TEXTS,
    "substitution?": _TEXTS,
    "readings?": [{"roots": _TEXTS, "lattice": _TEXTS, "verdict": _VERDICT}],
    "known_as?": str,
    "maps?": [{"to": str, "substitution": _TEXTS, "original_substitution?": _TEXTS, "lattice": _TEXTS}],
    "recursion_search?": str,
    "recursion_operators?": [
        {
            "local": [{"row": str, "column": str, "shift": int, "coefficient": str}],
            "nonlocal": [{"left": _TEXTS, "right": _TEXTS}],
            "applied_to": _TEXTS,
            "gives": _TEXTS,
        }
    ],
    "inside?": [{"branch": int, "added": [str]}],
}
_MEMBER = {
    "values": {str: _NUMBER},
    "status": re.compile("done|undecided|invalid"),
    "weights": {str: _NUMBER},
    "branches": [_BRANCH],
    **_EXTENT,
    "depth?": int,
    "varying_roots?": bool,
    "root_signs?": bool,
    "open_reaches?": [[int]],
    "open?": [{"conditions": [str], "reason": str}],
    "nonzero?": [str],
    "substitution?": _TEXTS,
    "lattice?": _TEXTS,
}
_FAMILY = {
    "name": str,
    "description?": str,
    "reference?": str,
    "equations?": _TEXTS,
    "nonzero?": [str],
    "set?": _TEXTS,
    "constraints?": [str],
}
_RESULT = {
    "family": _FAMILY,
    "members": [_MEMBER],
    "fields?": [str],
    "parameters?": [str],
    "options?": {"min_ranks?": int, "symmetries?": int, "logs?": bool, "span?": (int, None)},
    "command?": str,
    "imaginary?": str,
    "notes?": [str],
}


def read_json(path: Path) -> Saved:
    """Read an output folder, or its results.json."""
    if path.suffix in (".html", ".csv", ".graphml") and path.is_file():
        path = path.parent
    path = path / FILE if path.is_dir() else path
    with located(str(path)):
        try:
            data = json.loads(path.read_bytes())
        except OSError as error:
            raise InputError(
                f"no saved result can be read here: {error.strerror}; give a scan's output folder"
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"the saved result is damaged, and is not JSON ({error}); run the scan again"
            ) from None
        version = data.get("format") if isinstance(data, dict) else None
        if type(version) is int and version > FORMAT:
            raise InputError(
                f"it has the newer format {version}, and this release reads {FORMAT}; upgrade lattice-classifier"
            )
        fault = (
            _fault(data, _RESULT, "") or _inconsistency(data)
            if type(version) is int and version == FORMAT
            else "it names no format"
        )
        if fault:
            raise InputError(f"the saved result is damaged: {fault}; run the scan again")
    members = data.pop("members")
    return Saved(data, members)


def _fault(value: Any, shape: Any, place: str) -> str | None:
    """The first way in which `value` lacks the shape."""
    if isinstance(shape, tuple):
        return None if value is None else _fault(value, shape[0], place)
    kind = str if isinstance(shape, re.Pattern) else shape if isinstance(shape, type) else type(shape)
    matches = type(value) is kind
    if not matches or (isinstance(shape, re.Pattern) and not shape.fullmatch(value)):
        return f"{place.lstrip('.')} is {excerpt(json.dumps(value))}"
    parts: list[tuple[Any, Any, str]] = []
    if kind is list:
        parts = [(item, shape[0], f"{place}[{index}]") for index, item in enumerate(value)]
    elif kind is dict:
        for key, inner in shape.items():
            if not isinstance(key, str):
                parts += [
                    (part, form, f"{place}.{name}")
                    for name in value
                    for part, form in ((name, key), (value[name], inner))
                ]
            elif (name := key.rstrip("?")) in value:
                parts.append((value[name], inner, f"{place}.{name}"))
            elif name == key:
                return f"{f'{place}.{name}'.lstrip('.')} is missing"
    return next(filter(None, (_fault(*part) for part in parts)), None)


def _inconsistency(data: Record) -> str | None:
    members = data["members"]
    if not members:
        return "it has no members"
    for index, member in enumerate(members):
        if member["values"].keys() != members[0]["values"].keys():
            return f"members[{index}] has other grid parameters than the first"
        if member["status"] == "done" and not member["branches"]:
            return f"members[{index}] has no branches"
        for number, branch in enumerate(member["branches"]):
            formal, reach = branch.get("formal"), branch.get("reach", [])
            lacks_reach = formal and formal["result"] != "open" and len(reach) != 2
            if lacks_reach or (formal and not _FORMAL_KEYS[formal["result"]] <= formal.keys()):
                return f"members[{index}].branches[{number}] has only part of its formal result"
            if not 0 <= branch.get("copy_of", {"branch": 0})["branch"] < len(member["branches"]):
                return f"members[{index}].branches[{number}] is a copy of a branch that is not listed"
            if not all(0 <= edge["branch"] < number for edge in branch.get("inside", [])):
                return (
                    f"members[{index}].branches[{number}] lies inside a branch that is not listed before it"
                )
    return None
