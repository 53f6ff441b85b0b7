"""One rank's ansatz and linear system, as a file that Singular or Mathematica reads."""

import re
from collections.abc import Collection, Iterator

from ...errors import excerpt
from ...findings.records import WrittenSystem
from ...reading.notation.parser import parse_saved
from ...syntax.letters import GREEK
from ...syntax.notations import Mathematica
from ...syntax.printer import as_text
from ...syntax.tree import Name, Node, replaced

_IN_SINGULAR = "ZZ|QQ|RR|CC"  # names of its rings
_IN_SCRIPT = ("parameters", "relations", "nonzero", "blocks", "unknowns", "rho", "matrix", "equations")
# The number of solutions is the rank of the cokernel of the transpose, which its degree gives.
_MODULO_RELATIONS = """list allowedSets = minAssGTZ(relations);
ideal allowedSet;
module dualSystem;
for (int setNumber = 1; setNumber <= size(allowedSets); setNumber++) {
  allowedSet = std(allowedSets[setNumber]);
  if (reduce(mustNotVanish, allowedSet) != 0) {
    dualSystem = std(module(transpose(linearSystem)) + allowedSet * freemodule(ncols(linearSystem)));
    print("where these vanish: " + string(allowedSet));
    print("solutions for general parameters: "
      + string((dim(dualSystem) == dim(allowedSet)) * (mult(dualSystem) div mult(allowedSet))));
  }
}"""


class _ForScript(Mathematica):
    def name(self, name: str) -> str:
        return super().name(name) + "$" * (name in _IN_SCRIPT)


def _title(name: str, system: WrittenSystem) -> str:
    """The family's name, with nothing that could end a comment."""
    return f"{re.sub(r'[^A-Za-z0-9 ,.-]', ' ', excerpt(name, 100))}, rank {system['rank']}"


def singular(name: str, system: WrittenSystem, fields: Collection[str]) -> Iterator[str]:
    # Singular reserves hundreds of words, so only names of these safe forms are kept.
    safe = re.compile(rf"(?!(?:{_IN_SINGULAR})$)(([A-Za-z])\2?|{'|'.join(GREEK)})[0-9]*")
    names = {p: p if safe.fullmatch(p) else f"param{k}" for k, p in enumerate(system["parameters"], 1)}
    renaming: dict[str, Node] = {old: Name(new) for old, new in names.items()}

    def show(text: str) -> str:
        # Singular reads x^2/3 as a power with the exponent 2/3, and 3 / 2 as a division of integers.
        return re.sub(r"/([0-9]+)", r"*(1/\1)", as_text(replaced(parse_saved(text, ()), renaming)))

    yield f"// {_title(name, system)}. Run it with: Singular -q FILE"
    yield "// A combination of the building blocks is conserved when linearSystem times its coefficients is zero."
    yield from (f"// {new} stands for {old}" for old, new in names.items() if old != new)
    yield from (f"// {name} stands for {meaning}" for name, meaning in system["meanings"].items())
    yield 'LIB "primdec.lib";'
    yield f"ring parameterRing = 0, ({', '.join(names.values()) or 'unused'}), dp;"
    yield "short = 0;"
    yield "list buildingBlocks =\n  " + ",\n  ".join(f'"{block}"' for block in system["blocks"]) + ";"
    yield f"matrix linearSystem[{max(1, len(system['rows']))}][{len(system['blocks'])}];"
    for number, row in enumerate(system["rows"], 1):
        yield " ".join(
            f"linearSystem[{number},{column + 1}] = {show(entry)};" for column, entry in row.items()
        )
    relations = ", ".join(map(show, system["conditions"]))
    yield f"poly mustNotVanish = {'*'.join(f'({show(text)})' for text in system['nonzero']) or 1};"
    if relations:
        yield f"ideal relations = {relations};"
        yield from _MODULO_RELATIONS.splitlines()
    else:
        yield "module generalSolutions = syz(linearSystem);"
        yield 'print("solutions for general parameters: " + string(rank(generalSolutions)));'
    if system["parameters"]:
        yield f"ideal withSolution = Ann(transpose(linearSystem)){', relations' * bool(relations)};"
        yield "list components = minAssGTZ(withSolution);"
        yield "option(redSB);"
        yield "for (int component = 1; component <= size(components); component++) {"
        yield "  if (reduce(mustNotVanish, std(components[component])) != 0) {"
        yield '    print("a solution where these vanish: " + string(std(components[component])));'
        yield "  }"
        yield "}"
    yield "quit;"


def mathematica(name: str, system: WrittenSystem, fields: Collection[str]) -> Iterator[str]:
    notation = _ForScript()

    def show(text: str) -> str:
        return notation(parse_saved(text, fields))

    entries = [
        f"{{{i}, {j + 1}}} -> {show(entry)}"
        for i, row in enumerate(system["rows"], 1)
        for j, entry in row.items()
    ]
    unknown = "c$" if "c" in (*fields, *system["parameters"]) else "c"
    matrix = "Normal[matrix] /. First[Solve[relations]]" if system["conditions"] else "matrix"
    advice = f"Load it with Get, then try NullSpace[{matrix}] or Reduce[equations, unknowns]"
    yield f"(* {_title(name, system)}. {advice}. *)"
    yield f"parameters = {{{', '.join(map(notation.name, system['parameters']))}}};"
    yield from (f"(* {name} stands for {show(meaning)} *)" for name, meaning in system["meanings"].items())
    if system["conditions"]:
        yield f"relations = Thread[{{{', '.join(map(show, system['conditions']))}}} == 0];"
    yield f"nonzero = {{{', '.join(map(show, system['nonzero']))}}};"
    yield "blocks = {\n  " + ",\n  ".join(map(show, system["blocks"])) + "};"
    yield f"unknowns = Array[{unknown}, {len(system['blocks'])}];"
    yield "rho = unknowns . blocks;"
    yield (
        "matrix = SparseArray[{\n  "
        + ",\n  ".join(entries)
        + f"}}, {{{max(1, len(system['rows']))}, {len(system['blocks'])}}}];"
    )
    equations = "Thread[matrix . unknowns == 0]"
    yield f"equations = {f'Join[{equations}, relations]' if system['conditions'] else equations};"


EXPORTS = {"singular": singular, "mathematica": mathematica}
