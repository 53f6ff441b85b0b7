"""The targets for Hamiltonian structures and recursion operators, as rows of the table that run.py prints.

Each function takes `whole_command` and `within` from run.py, so that all rows share one yardstick.
"""

from collections.abc import Callable

Row = tuple[str, str, str, str, bool]  # work, figures, ratio, target, whether it is met
Command = Callable[..., tuple[list[dict], float, float]]
Within = Callable[[str, float, float], Row]

STRUCTURES = {  # how many each must have; two must be compatible
    "volterra": 2,
    "toda": 2,
    "relativistic-toda": 2,
    "ablowitz-ladik": 1,
    "standard-nls": 1,
    "kaup-newell": 1,
    "heisenberg": 1,
}
RECURSIONS = {
    "Krichever-Novikov": "krichever-novikov",
    "Kaup-Newell": "kaup-newell",
    "Heisenberg": "heisenberg",
    "Bogoyavlensky": "bogoyavlensky-product",
    "Belov-Chaltikian": "belov-chaltikian",
    "Blaszak-Marciniak": "blaszak-marciniak",
}


def hamiltonian_rows(whole_command: Command, within: Within) -> list[Row]:
    rows = []
    for name, least in STRUCTURES.items():
        (branch,), seconds, _ = whole_command("scan", name, "--hamiltonian")
        found = branch["hamiltonian_structures"]
        is_enough = any(1 + len(structure["compatible_with"]) >= least for structure in found)
        *cells, met = within(f"`scan {name} --hamiltonian`: {len(found)} found", seconds, 0.1)
        rows.append((*cells, met and is_enough))
    return rows


def recursion_rows(whole_command: Command) -> list[Row]:
    found = []
    for label, name in RECURSIONS.items():
        (branch,), seconds, _ = whole_command("scan", name, "--recursion")
        if branch["recursion_operators"] or branch["recursion_quotients"]:
            found.append(f"{label} {seconds:.2g} s")
    figures = f"{len(found)} of {len(RECURSIONS)}: {', '.join(found)}"
    return [("Recursion operators that are rational, or quotients", figures, "", "4", len(found) >= 4)]
