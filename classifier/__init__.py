"""Finds the parameter values at which a nonlinear lattice keeps a sequence of conservation laws.

>>> from classifier import Family, scan
>>> family = Family({"u": "u[n]*(u[n+1] + a*u[n-1])"})
>>> scan(family, ranks=5, jobs=1).candidates()["conditions"].tolist()
['a + 1']

The names in `__all__` are the public interface; the subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, SweepStopped
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .api.compare import compare
    from .api.family import Family
    from .api.result import Result, load
    from .api.ring import PeriodicChain
    from .api.scan import classify, scan
    from .api.sympy_branch import Branch
    from .api.verify import verify
    from .findings.comparison import Comparison
    from .findings.verification import FormulaVerification, LaxVerification, Verification
    from .reading.formats.catalogue import catalogue

__all__ = [
    "Branch",
    "Comparison",
    "Family",
    "FormulaVerification",
    "InputError",
    "LaxVerification",
    "PeriodicChain",
    "Result",
    "SweepStopped",
    "Verification",
    "__version__",
    "catalogue",
    "classify",
    "compare",
    "load",
    "scan",
    "verify",
]

# Imported on first use, so that `--help` and each worker process start fast.
_MODULES = {
    "Branch": "api.sympy_branch",
    "Comparison": "findings.comparison",
    "Family": "api.family",
    "FormulaVerification": "findings.verification",
    "LaxVerification": "findings.verification",
    "PeriodicChain": "api.ring",
    "Result": "api.result",
    "Verification": "findings.verification",
    "catalogue": "reading.formats.catalogue",
    "classify": "api.scan",
    "compare": "api.compare",
    "load": "api.result",
    "scan": "api.scan",
    "verify": "api.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
