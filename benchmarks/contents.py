"""What the list of a class must hold: some published lattices, and each coupled candidate that a scan finds."""

import re

import sympy as sp


def _bogoyavlensky_on_cells(reach: int) -> dict[str, str]:
    """The lattice w' = w*(w[1] + ... + w[reach] - w[-1] - ... - w[-reach]), with three of its sites in each cell."""

    def site(place: int) -> str:
        return f"{'uvw'[place % 3]}[n{place // 3:+}]"

    sums = (" + ".join(f"{site(k + j)} - {site(k - j)}" for j in range(1, reach + 1)) for k in range(3))
    return {field: f"{field}[n]*({total})" for field, total in zip("uvw", sums, strict=True)}


REQUIRED = {
    "cubic-seven-point": [{"u": "u[n]^2*(u[n+3] - u[n-3])"}],
    "quadratic-eleven-point": [{"u": "u[n]*(" + "+".join(f"u[n+{k}] - u[n-{k}]" for k in range(1, 6)) + ")"}],
    "five-point-to-degree-4": [
        {"u": "u[n]^2*(u[n+2]*u[n+1] - u[n-1]*u[n-2]) - u[n]*(u[n+1] - u[n-1])"},
        {"u": "(u[n] + 2)^2*((u[n+2] + 2)*(u[n+1] + 2) - (u[n-1] + 2)*(u[n-2] + 2))"},
    ],
    "two-field-lotka-volterra": [
        {"u": "u[n]*(v[n] - v[n-1])", "v": "v[n]*(u[n+1] - u[n])"},
        {"u": "u[n]*(v[n] + u[n+1] - v[n-1] - u[n-1])", "v": "v[n]*(u[n+1] + v[n+1] - u[n] - v[n-1])"},
        {"u": "u[n]*(v[n] - v[n-1])", "v": "v[n]*(u[n+1] - u[n] + v[n+1] - v[n-1])"},
    ],
    "three-field-lotka-volterra": [_bogoyavlensky_on_cells(reach) for reach in (1, 2, 3)],
    "two-field-quadratic": [  # the Kaup lattice and the relativistic Toda lattice
        {"u": "(u[n] + v[n])*(u[n+1] - u[n])", "v": "(u[n] + v[n])*(v[n] - v[n-1])"},
        {"u": "u[n]*(v[n] - v[n-1])", "v": "v[n]*(u[n+1] - u[n] + v[n+1] - v[n-1])"},
    ],
}


_CHANGE = sp.Matrix(2, 2, sp.symbols("p q r s"))  # a linear change of two fields


def _read(text: str) -> sp.Expr:
    """Only our own texts come here. Each site becomes a symbol."""
    return sp.sympify(re.sub(r"\[n([+-]\d+)?\]", lambda m: f"_{int(m[1] or 0) + 100}", text))


def _is_survivor(branch: dict) -> bool:
    return branch["formal"]["result"] == "passes" and branch["verdict"] != "degenerate"


def _survivors(branches: list[dict]) -> list[list[sp.Expr]]:
    return [[*map(_read, branch["conditions"])] for branch in filter(_is_survivor, branches)]


def summary(branches: list[dict]) -> str:
    named = ["known_as" in b or "maps" in b for b in branches if b["verdict"] == "candidate"]
    return (
        f"survivors {sum(map(_is_survivor, branches))}, candidates {len(named)}, named or mapped {sum(named)}"
    )


def lacking(name: str, branches: list[dict], up_to_linear_changes: bool = False) -> int:
    """The number of the required lattices of a class that lie in no survivor."""
    count, survivors = 0, _survivors(branches) if name in REQUIRED else []
    for lattice in REQUIRED.get(name, []):
        rates = [*map(_read, lattice.values())]
        point = {}
        for field, rate in zip(lattice, _changed(rates) if up_to_linear_changes else rates, strict=True):
            difference = sp.expand(_read(branches[0]["lattice"][field]) - rate)
            sites = [symbol for symbol in difference.free_symbols if "_" in symbol.name]
            unknowns = difference.free_symbols - {*sites, *_CHANGE}
            point |= sp.solve(sp.Poly(difference, *sites).coeffs(), [*unknowns])
        count += not any(_can_vanish([c.xreplace(point) for c in conditions]) for conditions in survivors)
    return count


def _changed(rates: list[sp.Expr]) -> list[sp.Expr]:
    """The rates of two fields after a general linear change, up to a scale of time."""
    sites = {}
    for shift in ("[n-1]", "[n]", "[n+1]"):
        fields = sp.Matrix([_read(name + shift) for name in "uv"])
        sites |= dict(zip(fields, _CHANGE * fields, strict=True))
    return list(_CHANGE.adjugate() * sp.Matrix(rates).xreplace(sites))


def _can_vanish(values: list[sp.Expr]) -> bool:
    """Whether they are all zero for some invertible change. Most are numbers, which no change alters."""
    inverse, values = sp.Dummy(), [value for value in values if value != 0]
    if any(value.is_number for value in values):
        return False
    return sp.groebner([*values, inverse * _CHANGE.det() - 1], *_CHANGE, inverse, order="grevlex") != [1]


def candidates_in_survivors(scanned: list[dict], classified: list[dict]) -> tuple[int, int]:
    """How many coupled candidates of a scan lie in a survivor, and how many there are."""
    survivors, count = _survivors(classified), 0
    candidates = [b for b in scanned if b["verdict"] == "candidate" and "triangular" not in b]
    for branch in candidates:
        conditions = [*map(_read, branch["conditions"])]
        names = sorted(
            set().union(*(c.free_symbols for own in [conditions, *survivors] for c in own)), key=str
        )
        basis = sp.groebner(conditions, *names, order="grevlex", domain="QQ")
        count += any(all(map(basis.contains, survivor)) for survivor in survivors)
    return count, len(candidates)
