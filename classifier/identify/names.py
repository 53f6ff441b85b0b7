"""Recognising a lattice from the catalogue, up to an invertible change."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from math import gcd
from typing import NamedTuple

from ..algebra.ideal import Ideal
from ..algebra.ring import used_variables
from ..calculus.monomials import shift_of, stencil, stretched
from ..findings.records import MIXED, STRETCHED
from ..lattice.lattice import Lattice
from ..lattice.numbering import Flow, on_cell, renumbered
from ..lattice.recast.building import member_lattice
from ..reading.named import catalogue_models
from .changes import is_mixed_image, is_moebius_image, mixing_invariant
from .hierarchies import Hierarchy, flows_like
from .scaling import are_rescaled, centred, numberings

_FEW_PARAMETERS = 4  # up to which a mixed lattice is compared with combinations of flows, which is slow
_MOST_STRETCH = 3  # of a named lattice whose fields are then shifted and mixed


class Named(NamedTuple):
    name: str
    lattice: Lattice  # with parameters, it names all their values


class Recognition(NamedTuple):
    """A title from the catalogue, and how the lattice differs from the one that has it."""

    title: str
    remarks: tuple[str, ...] = ()

    def __str__(self) -> str:
        return ", ".join([self.title, *self.remarks])

    def stretched(self, factor: int, *remarks: str) -> "Recognition":
        stretch = [f"{STRETCHED} {factor}"] * (factor > 1)
        return self._replace(remarks=(*self.remarks, *stretch, *remarks))


def name_of(lattice: Lattice) -> str:
    """The name of the user's lattice that this one is a form of, or no text."""
    found = known_as(lattice)
    name = users_name(lattice, found) if found else None
    return str(name) if name else ""


def users_name(lattice: Lattice, name: Recognition) -> Recognition | None:
    """The name of the user's own lattice, given that of the recast one.

    If recasting lost a field, it is that of a chain in the catalogue that loses the same, and is recast alike.
    """
    if not lattice.is_reduction or any(origin.kind == "potential" for origin in lattice.origins):
        return name
    for title, chain in named_lattices(len(lattice.fields), lattice.is_rational, True):
        if chain.is_reduction and _recasting(chain) == _recasting(lattice):
            known = known_as(chain, is_thorough=False)
            if known and known.title == name.title:
                return name if title.startswith(name.title) else name._replace(title=title)
    return None


def _recasting(lattice: Lattice) -> list[tuple[str, str, bool]]:
    return sorted((origin.kind, origin.function, origin.is_of_one_site) for origin in lattice.origins)


def known_as(lattice: Lattice, is_thorough: bool = True) -> Recognition | None:
    """The name at the generic point of its parameters. Unless `is_thorough`, only scaling and renumbering are tried."""
    if lattice.relations or lattice.generators:
        return None
    return next(_thorough_names(lattice) if is_thorough else _rescaled_names(lattice, False), None)


def _thorough_names(lattice: Lattice) -> Iterator[Recognition]:
    yield from _names_as_it_is(lattice)
    if len(lattice.fields) == 2 and not lattice.is_rational and all(lattice.rates):
        yield from _mixed_names(lattice)
    if not lattice.is_one_polynomial:
        return
    narrow, stretch = lattice.unstretched()
    (rate,) = centred(list(narrow.rates), lattice.everywhere)
    if all(len(monomial) % 2 for monomial in rate):
        signed = {m: -c if sum(map(shift_of, m)) % 2 else c for m, c in rate.items()}
        for name in _names_as_it_is(replace(narrow, rates=(signed,))):
            yield name.stretched(stretch, "with alternating signs")


def _names_as_it_is(lattice: Lattice) -> Iterator[Recognition]:
    yield from _rescaled_names(lattice, False)
    yield from _rescaled_names(lattice, True)
    if lattice.is_rational and lattice.is_scalar:
        for flow, stretch in numberings(lattice.parts, 1, False):
            for name, named in named_lattices(1, True, False):
                theirs: Flow = [named.rates[0], named.below[0] if named.below else {(): 1}]
                if is_moebius_image(flow, lattice.everywhere, theirs, len(named.parameters)):
                    yield Recognition(name).stretched(stretch)
    elif not lattice.is_rational:
        flow, stretch = next(numberings(lattice.parts, len(lattice.fields), False))
        hierarchy = Hierarchy(replace(lattice, rates=tuple(flow)), lattice.everywhere)
        models = named_lattices(len(lattice.fields), False, False)
        for (name, named), holds in zip(models, hierarchy.holds([x.lattice for x in models]), strict=True):
            if holds:
                (low, high), (their_low, their_high) = stencil(flow), stencil(named.rates)
                kind = "a higher flow" if high - low > their_high - their_low else "another flow"
                yield Recognition(name).stretched(stretch, f"{kind} of its hierarchy")


def _rescaled_names(lattice: Lattice, is_affine: bool) -> Iterator[Recognition]:
    """`is_affine` allows for constants added to the fields, and for shifting one against another."""
    size, prime = len(lattice.fields), lattice.everywhere
    models = _models(size, lattice.is_rational, is_affine, bool(lattice.origins))
    counts = sorted(map(len, lattice.parts))
    models = [(name, model) for name, model in models if is_affine or sorted(map(len, model)) == counts]
    images = list(numberings(lattice.parts, size, is_affine)) if models else []
    if is_affine and not lattice.is_rational:
        images = [image._replace(flow=centred(image.flow, prime)) for image in images]
    for name, model in models:
        yield from (
            Recognition(name).stretched(stretch)
            for flow, stretch in images
            if are_rescaled([flow], [model], size, prime)
        )


def _mixed_names(lattice: Lattice) -> Iterator[Recognition]:
    """The names of two fields after a constant linear change. Only a model with the same invariant is tried."""
    prime, alike = lattice.everywhere, list[tuple[Recognition, Flow, Flow]]()
    for offset in _offsets(1):
        shifted = renumbered(lattice.rates, (0, 1), (0, offset))
        for flow, stretch in islice(numberings(shifted, 2, False), 2):  # An exchange is a mixing too.
            invariant, reach = mixing_invariant(flow, prime), max(map(abs, stencil(flow)))
            alike += [
                (Recognition(name).stretched(stretch * factor), flow, model)
                for factor in range(1, min(2 * reach, _MOST_STRETCH) + 1)
                for name, model in _mixing_models(factor, bool(lattice.origins)).get(invariant, ())
            ]
    for name, flow, model in alike:
        if is_mixed_image(flow, prime, [model]):
            yield name.stretched(1, MIXED)
    if len(used_variables(lattice.coefficients())) > _FEW_PARAMETERS:
        return
    for name, flow, model in alike:
        if len(flows := flows_like(model)) > 1 and is_mixed_image(flow, prime, flows):
            yield name.stretched(1, "another flow of its hierarchy", MIXED)


def _offsets(stretch: int) -> list[int]:
    """The shifts of one field against the other by up to two steps, but for those that leave a stretched copy."""
    return sorted((k for k in range(-2 * stretch, 2 * stretch + 1) if gcd(k, stretch) == 1), key=abs)


@cache
def _mixing_models(stretch: int, with_chains: bool) -> dict[Hashable, list[tuple[str, Flow]]]:
    """By their invariants, the models with two fields after this stretch, and then a shift of one field."""
    found: dict[Hashable, list[tuple[str, Flow]]] = {}
    for offset in _offsets(stretch):
        for name, model in _models(2, False, True, with_chains):
            flow = renumbered([stretched(rate, stretch) for rate in model], (0, 1), (0, offset))
            found.setdefault(mixing_invariant(flow, Ideal(0)), []).append((name, flow))
    return found


@cache
def _models(size: int, is_rational: bool, is_affine: bool, with_chains: bool) -> list[tuple[str, Flow]]:
    found = []
    cell = "on even and odd sites" if size == 2 else f"on cells of {size} sites"
    cells = [
        Named(f"{name}, {cell}", Lattice(("",) * size, (), ()).with_parts(on_cell(named.parts, size)))
        for name, named in (named_lattices(1, is_rational, False) if size > 1 and is_affine else [])
        if not named.parameters
    ]
    for name, named in named_lattices(size, is_rational, with_chains) + cells:
        if not named.parameters and named.is_rational == is_rational:
            flow = next(numberings(named.parts, size, is_affine)).flow
            found.append((name, centred(flow, named.everywhere) if is_affine and not is_rational else flow))
    return found


@cache
def named_lattices(size: int, with_rational: bool, with_chains: bool) -> list[Named]:
    """Lattices of first order come first, then recast chains, and last the families whose files set values."""
    found, families = [], []
    for title, model in catalogue_models(size, with_rational, with_chains):
        found.append(Named(title, member_lattice(model)))
        if model.fixed and size == 1:
            families.append(
                Named(title, member_lattice(replace(model, parameters=tuple(model.fixed), fixed={})))
            )
    return [
        named
        for named in sorted(found, key=lambda named: bool(named.lattice.origins)) + families
        if len(named.lattice.fields) == size and not named.lattice.relations and not named.lattice.constants
        if named.lattice.is_rational or not named.lattice.parameters
    ]
