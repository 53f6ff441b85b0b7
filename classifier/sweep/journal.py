"""The answers to a long member's tasks as text, so that a later run need not find them again."""

import base64
import hashlib
import io
import pickle
import zlib
from typing import Any, TypeAlias

Journal: TypeAlias = dict[str, str]  # the packed answers, by the keys of their tasks

# A checkpoint is a file that anyone may have written, so it can name these and nothing else.
_DATA = {
    "classifier.algebra.chart": ("Chart", "Step"),
    "classifier.algebra.ideal": ("Ideal",),
    "classifier.algebra.ring": ("poly_from_text",),
    "classifier.lattice.lattice": ("Lattice",),
    "classifier.lattice.origins": ("Origin",),
    "classifier.calculus.relations": ("Relation",),
    "classifier.lattice.sheets": ("Sheet", "Unfolding"),
    "classifier.search.formal.cases": ("Case", "Settled"),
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


def key_of(task: object) -> str:
    return hashlib.sha256(repr(task).encode()).hexdigest()[:32]


def packed(answer: object) -> str:
    return base64.b64encode(zlib.compress(pickle.dumps(answer), 1)).decode()


def unpacked(text: str) -> Any:
    """None if the text holds no answer, so that the task is solved again."""
    try:
        return _DataUnpickler(io.BytesIO(zlib.decompress(base64.b64decode(text)))).load()
    except Exception:
        return None
