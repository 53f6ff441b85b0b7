"""A Lax pair as a record."""

from collections.abc import Mapping

from ...findings.structures import LaxRecord
from ...lattice.lattice import Lattice
from ...lattice.writing import Writer
from ...syntax.printer import as_text
from .matrices import Square, order_of, rows_of


def lax_record(u: Square, v: Square, counts: Mapping[int, int], lattice: Lattice, spectral: int) -> LaxRecord:
    """V gets back the factor that was taken out of the lattice's rates."""
    writer, order, ring = Writer(lattice), order_of(u), next(iter(u.terms.values())).ring
    return {
        "spectral": lattice.parameters[spectral],
        "U": [[as_text(writer.function(x)) for x in row] for row in rows_of(u, order, ring)],
        "V": [[as_text(writer.timed(writer.function(x))) for x in row] for row in rows_of(v, order, ring)],
        "integrals": {str(sites): count for sites, count in counts.items()},
    }
