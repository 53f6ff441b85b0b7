"""Finds the parameter values at which a nonlinear lattice keeps a sequence of conservation laws.

>>> from classifier import Family, scan
>>> family = Family({"u": "u[n]*(u[n+1] + a*u[n-1])"})
>>> scan(family, ranks=5, jobs=1).candidates()["conditions"].tolist()
['a + 1']

The names in `__all__` are the public interface; the subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .reading.catalogue import catalogue
    from .reading.family import Family
    from .report.branch import Branch
    from .report.result import Result, load
    from .scanning import scan
    from .search.verification import Verification, verify

__all__ = [
    "Branch",
    "Family",
    "InputError",
    "Result",
    "Verification",
    "__version__",
    "catalogue",
    "load",
    "scan",
    "verify",
]

# Imported on first use, so that `--help` and each worker process start fast.
_HOMES = {
    "Branch": "report.branch",
    "Family": "reading.family",
    "Result": "report.result",
    "Verification": "search.verification",
    "catalogue": "reading.catalogue",
    "load": "report.result",
    "scan": "scanning",
    "verify": "search.verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
