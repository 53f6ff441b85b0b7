"""Laws, vectors and operators as records, whichever search found them."""

from collections.abc import Mapping
from typing import Any

from ..calculus.functions import Function
from ..calculus.laws import Law
from ..calculus.operators import Operator
from ..lattice.lattice import Lattice
from ..lattice.writing import Writer
from ..syntax.printer import as_text
from .records import Expressions, LawRecord
from .structures import OperatorTerm


def law_record(law: Law[Any], lattice: Lattice) -> LawRecord:
    """The density and the flux in the input syntax; for a recast lattice, in the original variables too."""
    density, flux = map(as_text, Writer(lattice).law(law))
    record: LawRecord = {"rank": str(law.rank), "density": density, "flux": flux}
    if lattice.origins:
        record["original_density"], record["original_flux"] = map(
            as_text, Writer(lattice, original=True).law(law)
        )
    return record


def vector_record(vector: Mapping[int, Function], lattice: Lattice) -> Expressions:
    writer = Writer(lattice)
    return {
        lattice.fields[field]: as_text(writer.factored_function(value)) for field, value in vector.items()
    }


def operator_record(operator: Operator[Function], lattice: Lattice) -> list[OperatorTerm]:
    names, writer = lattice.fields, Writer(lattice)
    return [
        {
            "row": names[row],
            "column": names[column],
            "shift": k,
            "coefficient": as_text(writer.factored_function(a)),
        }
        for (row, column, k), a in operator.terms.items()
    ]
