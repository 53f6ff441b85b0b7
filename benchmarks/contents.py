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
}


def _read(text: str) -> sp.Expr:
    """Only our own texts come here. Each site becomes a symbol."""
    return sp.sympify(re.sub(r"\[n([+-]\d+)?\]", lambda m: f"_{int(m[1] or 0) + 100}", text))


def _survivors(branches: list[dict]) -> list[list[sp.Expr]]:
    listed = (b for b in branches if b["formal"]["result"] == "passes" and b["verdict"] != "degenerate")
    return [[*map(_read, branch["conditions"])] for branch in listed]


def lacking(name: str, branches: list[dict]) -> int:
    """The number of the required lattices of a class that lie in no survivor."""
    count, survivors = 0, _survivors(branches) if name in REQUIRED else []
    for lattice in REQUIRED.get(name, []):
        equations = []
        for field, rate in lattice.items():
            difference = sp.expand(_read(branches[0]["lattice"][field]) - _read(rate))
            sites = [symbol for symbol in difference.free_symbols if "_" in symbol.name]
            equations += sp.Poly(difference, *sites).coeffs()
        point = sp.solve(equations)
        count += not any(all(c.xreplace(point) == 0 for c in conditions) for conditions in survivors)
    return count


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
