"""A lattice's name, and the substitutions that take it to a simpler one with a name."""

from dataclasses import replace
from functools import partial
from itertools import islice
from math import gcd

from ...algebra.ideal import Ideal
from ...errors import TooLarge
from ...lattice.functions import Function, Functions
from ...lattice.lattice import Lattice, stretched
from ...lattice.monomials import shift_of, variables_of
from ...lattice.printing import Printer, times
from ...lattice.sampling import Sample
from ..kind import Record
from ..options import Options
from ..own_lattice import own_lattice
from ..verdicts import is_promising, plain_degeneracy
from .names import known_as, named_lattices, stands_for
from .substitutions import MOST_MONOMIALS, substitutions

_TERMS = 20_000  # of a fraction on the way
_TARGETS = 6  # that are looked up in the catalogue


def name_remark(lattice: Lattice, prime: Ideal, branch: Record, options: Options) -> Record:
    if lattice.relations and not lattice.is_scalar:
        return {}
    is_thorough = is_promising(branch)
    own, pace = own_lattice(lattice, prime) if is_thorough or lattice.parameters else (lattice, "1")
    name = known_as(own if lattice.parameters else lattice, is_thorough)
    taken = {*lattice.fields, *lattice.parameters}
    letters = (name for name in (*"vwpqrsabcd", *(f"v{k}" for k in range(99))) if name not in taken)
    names = tuple(islice(letters, len(own.free_fields)))
    found = _maps(own, names, name) if is_thorough else []
    record: Record = {}
    if name and stands_for(lattice, name):
        record["known_as"] = name
    elif name:
        found.insert(0, _recasting_map(own, names, name))
    for entry in found if pace != "1" else ():
        entry["lattice"] = {name: times(pace, f"({rate})") for name, rate in entry["lattice"].items()}
    return record | {"maps": found} if found else record


def _recasting_map(lattice: Lattice, names: tuple[str, ...], name: str) -> Record:
    """The recasting itself, as a map from the user's lattice to the named one."""
    fields, originals = (
        map(Printer(lattice, original).site, range(len(names))) for original in (False, True)
    )
    return {
        "to": name,
        "substitution": dict(zip(names, fields, strict=True)),
        "original_substitution": dict(zip(names, originals, strict=True)),
        "lattice": Printer(replace(lattice, fields=names)).equations(Ideal(len(lattice.parameters))),
    }


def _maps(lattice: Lattice, names: tuple[str, ...], own_name: str | None) -> list[Record]:
    limit = _complexity(lattice)
    is_simplest = not any(
        _complexity(named) < limit and _width(named) == _width(lattice)
        for _, named in named_lattices(len(names), False)
    )
    if own_name and is_simplest and not lattice.is_rational:
        return []
    narrow, factor = lattice.unstretched()
    far = 6 * max(map(abs, narrow.extent)) + 4
    home = Functions(narrow, lattice.everywhere, -far, far, _TERMS)
    printer, found = Printer(lattice), dict[str, tuple[tuple[int, ...], Record]]()
    widened = partial(stretched, factor=factor)
    proper = (
        x for x in substitutions(Sample(home, MOST_MONOMIALS + 2)) if not all(map(_is_invertible, x.fields))
    )
    try:
        for substitution in islice(proper, _TARGETS):
            target = substitution.lattice(names).mapped(widened)
            is_simpler = not own_name or lattice.is_rational or _complexity(target) < limit
            if is_simpler and not plain_degeneracy(target, home.prime) and (name := known_as(target)):
                texts = [printer.fraction(*map(widened, home.parts(field))) for field in substitution.fields]
                entry = {"to": name, "substitution": dict(zip(names, texts, strict=True))}
                cost = *_complexity(target), sum(map(len, texts))
                if name != own_name and (name not in found or cost < found[name][0]):
                    found[name] = cost, entry | {"lattice": Printer(target).equations(Ideal(home.prime.size))}
    except TooLarge:
        pass
    return [entry for _, entry in sorted(found.values(), key=lambda item: item[0])]


def _is_invertible(field: Function) -> bool:
    """Whether it is a Möbius function of one site, which `known_as` covers."""
    if field.home.lattice.relations:
        return False
    return len(field.sites()) == 1 and all(len(m) <= 1 for part in field.home.parts(field) for m in part)


def _complexity(lattice: Lattice) -> tuple[int, int]:
    return max(len(m) for rate in lattice.rates for m in rate), sum(map(len, lattice.rates))


def _width(lattice: Lattice) -> int:
    shifts = [shift_of(x) for rate in lattice.rates for x in variables_of(rate)]
    return (max(shifts) - min(shifts)) // (gcd(*shifts) or 1)
