"""The lattices whose answers must not depend on how they are written. Any lattice of first order may be added."""

import json
from typing import NamedTuple

from helpers import DATA


class Published(NamedTuple):
    name: str
    equations: dict
    has_sequence: bool


# Names in literature.json.
SYSTEMS = [
    "bruschi-ragnisco",
    "relativistic-toda",
    "belov-chaltikian",
    "kaup-newell",
    "heisenberg-ferromagnet",
]

# These are members of the classes V1 to V10 in Yamilov's list of lattices of Volterra type.
YAMILOV = {
    "volterra": "u[n]*(u[n+1] - u[n-1])",
    "yamilov-v1": "(u[n]^2 + 1)*(u[n+1] - u[n-1])",
    "yamilov-v3": "(u[n]^3 - u[n])*(1/(u[n+1] - u[n]) + 1/(u[n] - u[n-1]))",
    "yamilov-v5-exp": "exp(u[n+1] - u[n]) + exp(u[n] - u[n-1])",
    "yamilov-v6-root": "sqrt(u[n+1] - u[n])*sqrt(u[n] - u[n-1])",
    "yamilov-v7-tan": "1/(tan(u[n+1] - u[n]) + tan(u[n] - u[n-1])) + 1",
    "yamilov-v8": "(u[n+1] + u[n])*(u[n] + u[n-1])/(u[n+1] - u[n-1])",
    "yamilov-v10-root": "(u[n+1] + u[n-1] + 2*u[n] + 2*sqrt(u[n+1] + u[n])*sqrt(u[n] + u[n-1]))/(u[n+1] - u[n-1])",
}
# These are in no published list. Some fail only the second condition, and some fail at one end only.
NEAR_MISSES = {
    "cubic-volterra": "(u[n]^3 + 1)*(u[n+1] - u[n-1])",
    "quintic-v3": "(u[n]^5 + 1)*(1/(u[n+1] - u[n]) + 1/(u[n] - u[n-1]))",
    "volterra-with-a-root": "sqrt(u[n]^2 + 1)*(u[n+1] - u[n-1])",
    "volterra-with-a-second-difference": "u[n]*(u[n+1] - 2*u[n] + u[n-1])",
    "bogoyavlensky-with-a-wrong-coefficient": "u[n]*(u[n+2] + 2*u[n+1] - 2*u[n-1] - u[n-2])",
    "one-sided-with-a-square": "u[n+1] + u[n]^2",
    "square-on-the-left": "u[n+1] + u[n-1]^2",
}
FAILING_SYSTEMS = {
    "toda-with-a-square": {"u": "v[n-1] - v[n] + u[n]^2", "v": "v[n]*(u[n] - u[n+1])"},
    "dnls-in-two-fields": {"u": "u[n+1] + u[n-1] + u[n]^2*v[n]", "v": "-v[n+1] - v[n-1] - u[n]*v[n]^2"},
}

LATTICES = [
    *(
        Published(case["name"], case["equations"], case["has_sequence"])
        for case in json.loads((DATA / "literature.json").read_text(encoding="utf-8"))
        if list(case["equations"]) == ["u"] or case["name"] in SYSTEMS
    ),
    *(Published(name, {"u": rate}, True) for name, rate in YAMILOV.items()),
    *(Published(name, {"u": rate}, False) for name, rate in NEAR_MISSES.items()),
    *(Published(name, equations, False) for name, equations in FAILING_SYSTEMS.items()),
]
