"""What `densities` and `verify` print: the old program's output, in a notation of the user's choice."""

from collections.abc import Collection, Iterator, Sequence

from ..lattice.printing import plus, times
from ..lattice.syntax import Site, shift_by
from ..reading.parser import parse_saved
from . import facts
from .output_notations import NOTATIONS, Mathematica
from .saved import Record, Saved


class Listing:
    def __init__(self, notation: str, fields: Collection[str], imaginary: str = "") -> None:
        self.notation = Mathematica(imaginary) if notation == "mathematica" else NOTATIONS[notation]
        self.fields = fields
        self.rho = r"\rho" if notation == "latex" else "rho"
        self.equals = " == " if notation == "mathematica" else " = "

    def show(self, text: str) -> str:
        return self.notation(parse_saved(text, self.fields))

    def equations(self, texts: Sequence[str]) -> str:
        return ", ".join(self.equals.join(map(self.show, text.split(" = "))) for text in texts)

    def member(self, saved: Saved, member: Record, systems: Sequence[str] = ()) -> Iterator[str]:
        if member["values"]:
            yield f"Member {self.equations(facts.assignments(member['values']))}"
        if member["status"] != "done":
            yield f"{member['status']}: {member['reason']}"
        for name, rate in member.get("lattice", {}).items():
            yield f"Recast: {self.notation(Site(name, shift_by(0), 1))} = {self.show(rate)}"
        yield from systems
        for branch in member["branches"]:
            conditions = self.equations(facts.conditions_of(branch))
            yield ""
            yield f"For {conditions or facts.everywhere(saved)}: {facts.findings(branch)}"
            if branch["conditions"]:
                yield f"  Gröbner basis: {', '.join(map(self.show, branch['conditions']))}"
            if "degenerate" in branch:
                yield f"  degenerate, as {branch['degenerate']}; its densities are not listed"
            if "searched_to" in branch:
                yield f"  searched up to rank {branch['searched_to']} only"
            for law in branch["densities"]:
                yield f"  rank {law['rank']}"
                for prefix in ("", "original_")[: 1 + ("original_density" in law)]:
                    yield from self.law(law[prefix + "density"], law[prefix + "flux"])
            for symmetry in branch.get("symmetries", []):
                yield f"  symmetry of order {symmetry['order']}"
                yield from (f"    {name}: {self.show(flow)}" for name, flow in symmetry["flow"].items())

    def law(self, density: str, flux: str) -> Iterator[str]:
        yield f"    {self.rho} = {self.show(density)}"
        yield f"    J = {self.show(flux)}"

    def system(self, system: Record, with_rows: bool) -> Iterator[str]:
        letter = next(
            x
            for x in ("c", "k", "coefficient")
            if not any(p.rstrip("0123456789") == x and p != x for p in system["parameters"])
        )
        yield ""
        yield f"Rank {system['rank']}: {facts.counted(len(system['blocks']), 'building block')}"
        if system["blocks"]:
            yield f"  {self.rho} = " + self.show(
                " + ".join(f"{letter}{k}*{b}" for k, b in enumerate(system["blocks"], 1))
            )
        for row in system["rows"] if with_rows else ():
            terms = [times(entry, f"{letter}{column + 1}") for column, entry in row.items()]
            yield "  " + self.equations([f"{plus(terms)} = 0"])

    def verification(self, answer: Record) -> Iterator[str]:
        if answer["leftover"] is None:
            yield "conserved"
        elif answer["leftover"] == "0":
            yield "no density: whatever its coefficients are, it is a constant or a total difference"
        else:
            yield "not conserved for general parameters" if answer["solutions"] else "not conserved"
            yield f"  left over, beyond a total difference: {self.show(answer['leftover'] or '0')}"
        for solution in answer["solutions"]:
            if solution["conditions"]:
                yield f"conserved if {self.equations(solution['solved'])}"
                yield f"  Gröbner basis: {', '.join(map(self.show, solution['conditions']))}"
            values = {name: value for name, value in solution["coefficients"].items() if value != name}
            if values:
                yield f"  with {self.equations(facts.assignments(values))}"
            if free := [name for name in solution["coefficients"] if name not in values]:
                yield f"  for any {', '.join(map(self.show, free))}"
            if solution["trivial"]:
                yield "  but trivial: it is a constant or a total difference"
            yield from self.law(solution["density"], solution["flux"])
