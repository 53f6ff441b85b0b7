"""The answers to a long member's tasks as text, so that a later run need not find them again."""

import base64
import hashlib
import io
import pickle
import zlib
from typing import Any, TypeAlias

from ..algebra.ring import Poly, poly_from_text

Journal: TypeAlias = dict[str, str]  # the packed answers with their CPU times, by the keys of their tasks

# A checkpoint is a file that anyone may have written, so it can name these and nothing else.
_DATA = {
    "classifier.algebra.chart": ("Chart", "Step"),
    "classifier.algebra.ideal": ("Ideal",),
    "classifier.algebra.orbits": ("Invariance", "Slice"),
    "classifier.algebra.ring": ("poly_from_text",),
    "classifier.lattice.lattice": ("Lattice",),
    "classifier.lattice.origins": ("Origin",),
    "classifier.calculus.relations": ("Relation",),
    "classifier.lattice.sheets": ("Sheet", "Unfolding"),
    "classifier.search.formal.cases": ("Case", "Settled", "Standing"),
    "classifier.search.kind": ("Answer",),
    "classifier.syntax.tree": ("Call", "Name", "Number", "Power", "Product", "Site", "Sum"),
    "fractions": ("Fraction",),
    "flint.types.fmpq": ("fmpq",),
    "flint.types.fmpz": ("fmpz",),
}


class _DataUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _DATA.get(module, ()):
            raise pickle.UnpicklingError(name)
        return super().find_class(module, name)


class _PolyPickler(pickle.Pickler):
    """FLINT's polynomials cannot be pickled, and teaching that to `copyreg` would change the user's whole process."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Poly):
            return poly_from_text, (value.context().nvars(), str(value))
        return NotImplemented


def key_of(task: object) -> str:
    return hashlib.sha256(repr(task).encode()).hexdigest()[:32]


def packed(value: object) -> str:
    _PolyPickler(file := io.BytesIO()).dump(value)
    return base64.b64encode(zlib.compress(file.getvalue(), 1)).decode()


def restored(text: str) -> Any:
    """What a process of this same sweep has packed."""
    return pickle.loads(zlib.decompress(base64.b64decode(text)))


def unpacked(text: str) -> Any:
    """What a checkpoint holds. None if the text holds no answer, so that the task is solved again."""
    try:
        return _DataUnpickler(io.BytesIO(zlib.decompress(base64.b64decode(text)))).load()
    except Exception:
        return None
