"""Running the product for one case, and telling apart the ways in which a case can go wrong."""

import shlex
from collections import Counter
from dataclasses import dataclass, field

from helpers import members

from classifier import Family, InputError, classify, scan

FORMAL_ONLY = {"ranks": "1/10"}


class Finding(AssertionError):
    """A case did not show its property. The kind is "failed", "crashed", "open" or "timed out"."""

    def __init__(self, kind, message, *calls):
        super().__init__("\n    ".join([message, *map(str, calls)]))
        self.kind = kind


class Refusal(Finding):
    """The product refused its input. That is a failure unless the property expects it."""

    def __init__(self, reason, call):
        super().__init__("failed", f"The input was refused: {reason}", call)
        self.reason = reason


@dataclass(frozen=True)
class Call:
    """One use of `scan` or `classify`. As a string it is the command line that does the same."""

    command: str
    equations: dict
    options: dict = field(default_factory=dict)
    keys: dict = field(default_factory=dict)  # keys of a family file that have no flag

    def __str__(self):
        equations = [
            f"{name} = {rate}" if name.endswith("'") else f"{name}' = {rate}"
            for name, rate in self.equations.items()
        ]
        flags = []
        for key, value in self.options.items():
            for word in [f"{name}={x}" for name, x in value.items()] if key == "set" else [value]:
                flags += [f"--{key}", str(word)]
        start, end = f"lattice-classifier {self.command}", shlex.join(flags)
        if not self.keys:
            return f'{start} "{"; ".join(equations)}" {end}'.strip()
        lines = [f"{key} = {value!r}".replace("'", '"') for key, value in self.keys.items()]
        lines += [f'equations.{name} = "{rate}"' for name, rate in self.equations.items()]
        return f"printf '%s\\n' {shlex.join(lines)} > case.toml; {start} case.toml {end}".strip()


class Runner:
    """Makes the calls of one case with a time limit for each, and counts the points that the case tried."""

    def __init__(self, seconds=None):
        self.limit = {"timeout": seconds} if seconds else {}  # with none, the product starts no process
        self.counts = Counter()

    def member(self, call):
        """Give the one member of a finished run, as results.json has it."""
        command = {"scan": scan, "classify": classify}[call.command]
        try:
            (member,) = members(Family(call.equations, **call.keys), command, **call.options, **self.limit)
        except InputError as error:
            raise Refusal(str(error), call) from None
        except Exception as error:
            raise Finding("crashed", f"The product raised {error!r}.", call) from error
        reason = member.get("reason", "")
        if member["status"] == "invalid":
            raise Refusal(reason, call)
        if "a fault in lattice-classifier" in reason:
            raise Finding("failed", f"The member is undecided: {reason}", call)
        if member["status"] != "done":
            kind = "timed out" if "out of time" in reason else "open"
            raise Finding(kind, f"The run is unfinished: {reason}", call)
        return member

    def whole(self, call):
        """Give the branch that is the whole space, which is the only one if no parameter is left."""
        return self.member(call)["branches"][0]
