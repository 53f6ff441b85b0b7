"""The answers to a long member's tasks as text, so that a later run need not find them again."""

import base64
import hashlib
import io
import pickle
import zlib
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any, TypeAlias

from ..algebra.ring import Poly, poly_from_text

Journal: TypeAlias = dict[str, str]  # the packed answers with their CPU times, by the keys of their tasks
# Polynomials whose text is known, by their identity. Each `str` of one leaks memory in python-flint 0.9, about ten
# times the text. So the tasks that an answer leads to are written with the texts of that answer.
Texts: TypeAlias = dict[int, tuple[Poly, str]]

# A checkpoint is a file that anyone may have written, so it can name these and nothing else.
_DATA = {
    "classifier.algebra.chart": ("Chart", "Step"),
    "classifier.algebra.differential.jets": ("Symbol",),
    "classifier.algebra.differential.sets": ("FunctionSet", "FunctionSpace", "KeptFunction"),
    "classifier.algebra.differential.system": ("JetRelation", "Ode"),
    "classifier.algebra.ideal": ("Ideal",),
    "classifier.algebra.orbits": ("Invariance", "Slice"),
    "classifier.algebra.ring": ("PolyKey", "poly_from_text"),
    "classifier.lattice.lattice": ("Lattice",),
    "classifier.lattice.origins": ("ChosenRoot", "NamedConstant", "Origin"),
    "classifier.calculus.generators": ("Generator",),
    "classifier.calculus.quotients": ("Quotient",),
    "classifier.calculus.relations": ("Relation",),
    "classifier.lattice.sheets": ("Sheet", "Unfolding"),
    "classifier.search.formal.cases": ("Case", "Settled", "CaseOutcome"),
    "classifier.search.formal.conditions": ("Failure",),
    "classifier.search.formal.result": ("FormalResult",),
    "classifier.search.kind": ("Answer",),
    "classifier.search.laws_found": ("Degeneracy", "LawsFound", "SearchExtent"),
    "classifier.search.unknown.splitting": ("Choice", "SetOutcome"),
    "classifier.study.entry": ("BranchEntry", "Precedent"),
    "classifier.syntax.tree": ("Applied", "Call", "Name", "Number", "Power", "Product", "Site", "Sum"),
    "fractions": ("Fraction",),
    "flint.types.fmpq": ("fmpq",),
    "flint.types.fmpz": ("fmpz",),
}


class _Unpickler(pickle.Unpickler):
    def __init__(self, text: str, known: Texts | None) -> None:
        super().__init__(io.BytesIO(zlib.decompress(base64.b64decode(text))))
        self.known = known

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if found is poly_from_text and self.known is not None:
            return partial(_remembered, self.known)
        return found


class _DataUnpickler(_Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _DATA.get(module, ()):
            raise pickle.UnpicklingError(name)
        return super().find_class(module, name)


def _remembered(known: Texts, size: int, text: str) -> Poly:
    poly = poly_from_text(size, text)
    known[id(poly)] = poly, text
    return poly


class _PolyPickler(pickle.Pickler):
    """FLINT's polynomials cannot be pickled, and teaching that to `copyreg` would change the user's whole process."""

    def __init__(self, known: Texts | None) -> None:
        self.file, self.known = io.BytesIO(), {} if known is None else known
        super().__init__(self.file)

    def bytes_of(self, value: object) -> bytes:
        self.dump(value)
        return self.file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, Poly):
            return NotImplemented
        if id(value) not in self.known:
            self.known[id(value)] = value, str(value)
        return poly_from_text, (value.context().nvars(), self.known[id(value)][1])


class _KeyPickler(_PolyPickler):
    """Equal tasks give equal bytes, whichever of their parts are one object, and whatever those have cached."""

    def __init__(self, known: Texts | None) -> None:
        super().__init__(known)
        self.fast = True

    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return type(value), tuple(getattr(value, field.name) for field in fields(value) if field.compare)
        return super().reducer_override(value)


def key_of(task: object, known: Texts | None = None) -> str:
    return hashlib.sha256(_KeyPickler(known).bytes_of(task)).hexdigest()[:32]


def packed(value: object, known: Texts | None = None) -> str:
    return base64.b64encode(zlib.compress(_PolyPickler(known).bytes_of(value), 1)).decode()


def restored(text: str, known: Texts | None = None) -> Any:
    """What a process of this same sweep has packed."""
    return _Unpickler(text, known).load()


def unpacked(text: str, known: Texts | None = None) -> Any:
    """What a checkpoint holds. None if the text holds no answer, so that the task is solved again."""
    try:
        return _DataUnpickler(text, known).load()
    except Exception:
        return None
