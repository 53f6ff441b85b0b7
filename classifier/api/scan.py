"""The two main jobs, from a family to a result."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .family import FamilyLike, described
from .result import Result
from .running import run_command

__all__ = ["classify", "scan"]


def scan(
    family: FamilyLike,
    *,
    set: Mapping[Any, Any] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Search every member of `family`, which may also be a path, a catalogue name or whole equations.

    `options` are `ranks`, `span`, `sieve`, `min_ranks`, `logs`, `symmetries`, `recursion`, `lax`, `hamiltonian`,
    `all`, `depth`, `zero_degree`, `max_blocks` and `max_members`; they override the family's. `set` fixes parameters,
    `jobs` is the number of processes (all cores by default), and `timeout` the seconds for one member. With `out`,
    work is saved there as it finishes, an interrupted scan resumes, and the report is written there at the end.
    With `jobs=1`, and no `timeout`, `scheduler` or `out`, the scan runs in your own process.

    Every density is checked exactly. Which ones are found depends on the ansatz: see docs/method.md.

    >>> scan("toda-parameterised", jobs=1).candidates()["solved"].tolist()
    ['alpha = 1, beta = 1']
    """
    read = described(
        family, set, options.pop("functions", None)
    )  # Unknown functions are then refused by name.
    return Result(run_command("scan", read, jobs, timeout, scheduler, out, **options))


def classify(
    family: FamilyLike,
    *,
    set: Mapping[Any, Any] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    functions: str | Sequence[Any] | None = None,
    **options: Any,
) -> Result:
    """Find the lattices of a class that pass the formal-symmetry conditions.

    It takes what `scan` takes. `depth` is the number of conditions at each end. The result's summary states
    the theorem on the values that are not listed, with its hypotheses and with the sets that are left open.
    A pass is evidence only. The conditions are Levi and Yamilov's, in Adler's form: see docs/classify.md.

    >>> classify("lotka-volterra-five-point", jobs=1).survivors()["verdict"].value_counts().to_dict()
    {'candidate': 2, 'none': 1}

    With `certificate=True` the output folder also gets proof.json and check.py: see docs/certificates.md.

    `functions` names the unknown functions of one argument, as "f,g" or as a list. Each survivor then has
    differential equations for them.

    >>> result = classify("u' = f(u[n])*(u[n+1] - u[n-1])", functions="f", jobs=1)
    >>> result.survivors()["function_equations"].tolist()
    ['f(x) = c1*x^2 + c2*x + c3']
    """
    read = described(family, set, functions)
    return Result(run_command("classify", read, jobs, timeout, scheduler, out, **options))
