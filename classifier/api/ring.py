"""A branch's lattice and its integrals on a ring, as NumPy functions of the user's own fields."""

import numbers
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, excerpt
from ..findings.records import potentials_of
from ..reading.description import describe
from ..syntax.building import signed_terms
from ..syntax.tree import Call, Node, Site, Sum, has_fields, replaced, sites_in, steps_of
from .expressions import saved_tree
from .numeric import ArrayFormula, Compiler, Constant, RingSites, RootReader
from .point import BranchSource, parameter_values

__all__ = ["PeriodicChain"]

_UNBALANCED = (
    1e-3  # the sum of a potential's differences, relative to their size, that is no integration error
)
_PROBE = 211  # sites of the ring on which formulas are compared; more than any two shifts are apart


class PeriodicChain:
    """What `Branch.on_ring` returns.

    A state is one flat array with `size` values for each name in `fields`: the user's own fields, and then the
    velocities of those of second order. Its type is `dtype`, which is complex if the lattice is; a field that the
    search took as real must stay real in it. Every method also takes a 2-D array with a state in each column, as
    `scipy.integrate.solve_ivp` returns it.
    """

    def __init__(self, source: BranchSource, size: int, values: Mapping[Any, Any]) -> None:
        self._arguments = source, size, dict(values) if isinstance(values, Mapping) else values
        heading, member, branch = source
        model = describe({"equations": {}, **heading["family"]}, {}).model
        self.size, self._cell = _checked_size(size, model.cell), model.cell

        # With periodic coefficients each field of the model is one place in the cell of a field of the user's.
        cells = model.cell_fields or {name: (name,) for name in model.fields}
        orders = {equation.name: equation.order for equation in model.equations}
        rows = [(name, order) for order in (0, 1) for name in cells if order < orders[cells[name][0]]]
        self.fields = tuple(name + "'" * order for name, order in rows)
        self._places = {
            (part, order): (row, place)
            for row, (name, order) in enumerate(rows)
            for place, part in enumerate(cells[name])
        }

        potentials = potentials_of(member, branch)

        def read(text: str) -> Node:
            return saved_tree(heading, text, [*model.fields, *potentials])

        densities = [read(law.get("original_density", law["density"])) for law in branch["densities"]]
        self._refuse_short_ring(densities, [law["rank"] for law in branch["densities"]])
        constants = parameter_values(source, model, values)

        roots = {
            read(root): read(value)
            for reading in branch.get("readings", [])[:1]
            for root, value in reading["roots"].items()
        }
        ties = [Sum(((1, root), (-1, value))) for root, value in roots.items() if isinstance(root, Site)]
        plain = Compiler(constants)
        with _defined("the lattice"), np.errstate(all="ignore"):
            as_read = Compiler(constants, _root_reader(roots, plain, model.parameters))
            self._rates = {
                name: as_read.formula(replaced(replaced(rate, model.fixed), model.fixed))
                for name, _, rate, _ in model.equations
            }
            self._constraints = [plain.formula(x) for x in [*model.constraints, *ties] if has_fields(x)]
            self._differences = {name: (text, plain.formula(read(text))) for name, text in potentials.items()}
            on_reals = [rate(lambda name, order, shift: np.ones(1)) for rate in self._rates.values()]
        is_complex = model.imaginary or model.conjugated or any(map(np.iscomplexobj, on_reals))
        self.dtype = np.dtype(complex if is_complex else float)
        with _defined("a density", "; `branch_at` gives the branch of special values"):
            self._densities = [*map(plain.formula, densities)]
            self._unknown = self._needing_a_constant(plain, source)

    def __reduce__(self) -> tuple[Any, ...]:
        """Its formulas are closures, so another process compiles them again."""
        return PeriodicChain, self._arguments

    def __repr__(self) -> str:
        return f"PeriodicChain(size={self.size}, fields={self.fields}, dtype={self.dtype})"

    def rate(self, t: float, state: ArrayLike) -> NDArray[Any]:
        """The time derivative of a state, as `scipy.integrate.solve_ivp` wants it. It does not depend on `t`."""
        grid = self._grid(state)
        sites, result = self._sites(grid), np.empty_like(grid)
        for (name, order), (row, place) in self._places.items():
            has_velocity = (name, order + 1) in self._places
            result[row, place :: self._cell] = sites(name, 1, 0) if has_velocity else self._rates[name](sites)
        return result.reshape(np.shape(state))

    def integrals(self, state: ArrayLike) -> NDArray[Any]:
        """The sum of each density over the ring, in the order of `Branch.densities`; a column for each state.

        The logarithm of a real x is log|x|. That of a complex one is continued from each column to the next.
        A potential p, with y' = p[n+1] - p[n], is taken with the mean zero, and needs y' to sum to zero.
        """
        grid = self._grid(state)
        sites = self._sites(grid)
        sums = [self._along_ring(density, sites, grid).sum(axis=0) for density in self._densities]
        for number in self._unknown:
            warnings.warn(
                f"integral {number} is NaN: it depends on the constant in a potential, which no state gives",
                stacklevel=2,
            )
            sums[number] = sums[number] * np.nan
        return np.array(sums).reshape(len(sums), *grid.shape[2:])

    def residuals(self, state: ArrayLike) -> NDArray[Any]:
        """The largest error on the ring in each constraint. The integrals are conserved only where these are zero."""
        grid = self._grid(state)
        sites = self._sites(grid)
        errors = [abs(self._along_ring(x, sites, grid)).max(axis=0) for x in self._constraints]
        return np.array(errors).reshape(len(errors), *grid.shape[2:])

    def _grid(self, state: ArrayLike) -> NDArray[Any]:
        """The state with one axis for the fields, one for the sites, and perhaps one for time."""
        try:
            array = np.asarray(state)
            array = array.astype(complex if np.iscomplexobj(array) else self.dtype, copy=False)
        except (TypeError, ValueError):
            raise InputError(f"a state is an array of numbers, but found {excerpt(repr(state))}") from None
        length = len(self.fields) * self.size
        if array.ndim not in (1, 2) or len(array) != length:
            found = len(array) if array.ndim == 1 else f"an array of shape {array.shape}"
            raise InputError(
                f"a state has {length} values ({self.size} of {', then of '.join(self.fields)}), but found {found}"
                + "; several states go in the columns" * (array.ndim > 1)
            )
        return array.reshape(len(self.fields), self.size, *array.shape[1:])

    def _sites(self, grid: NDArray[Any]) -> RingSites:
        @cache
        def sites(name: str, order: int, shift: int) -> Any:
            if shift:
                unshifted = sites(name, order, 0)
                cut = shift % len(unshifted)
                return np.concatenate([unshifted[cut:], unshifted[:cut]])
            if name in self._differences:
                return _potential(name, *self._differences[name], sites)
            row, place = self._places[name, order]
            return grid[row, place :: self._cell]

        return sites

    def _along_ring(self, formula: ArrayFormula, sites: RingSites, grid: NDArray[Any]) -> NDArray[Any]:
        """The values in each cell, also of a formula that is constant."""
        return np.broadcast_to(formula(sites), grid[0, :: self._cell].shape)

    def _refuse_short_ring(self, densities: list[Node], ranks: list[str]) -> None:
        def width(term: Node) -> int:
            places = [
                self._cell * (steps_of(site.shift) or 0) + self._places.get((site.name, 0), (0, 0))[1]
                for site in sites_in(term)
            ]
            return max(places) - min(places) + 1 if places else 0

        widths = [max(width(term) for _, term in signed_terms(density)) for density in densities]
        if widths and (most := max(widths)) > self.size:
            raise InputError(
                f"a ring of {self.size} is too short for the density of rank {ranks[widths.index(most)]}, "
                f"which spans {most} sites; take a longer ring, or search fewer ranks"
            )

    def _needing_a_constant(self, plain: Compiler, source: BranchSource) -> list[int]:
        """The integrals that change with a constant in a potential whose mean the flow does not keep."""
        heading, member, branch = source
        form = branch if "substitution" in branch else member
        rates = form.get("lattice", {}) if self._differences else {}
        meanings = form.get("substitution", {})
        names = [*rates, *(name for name, _ in self._places)]
        free = _random_sites()

        def recast(name: str, order: int, shift: int) -> Any:
            if name not in meanings:
                return free(name, order, shift)
            return _moved(plain.formula(saved_tree(heading, meanings[name], names)), shift)(free)

        unknown = set()
        with np.errstate(all="ignore"):
            for name in self._differences.keys() & rates.keys():
                if not _is_balanced(plain.formula(saved_tree(heading, rates[name], names))(recast), 1e-9):
                    unknown |= {
                        number
                        for number, density in enumerate(self._densities)
                        if not np.isclose(np.sum(density(free)), np.sum(density(_raised(free, name))))
                    }
        return sorted(unknown)


def _checked_size(size: Any, cell: int) -> int:
    if isinstance(size, bool) or not isinstance(size, numbers.Integral) or size < 1:
        raise InputError(f"the size of a ring is a positive whole number, but found {excerpt(repr(size))}")
    if size % cell:
        raise InputError(
            f"the coefficients repeat after {cell} sites, so the size must be a multiple of {cell}"
        )
    return int(size)


@contextmanager
def _defined(subject: str, cure: str = "") -> Iterator[None]:
    try:
        yield
    except ZeroDivisionError:
        raise InputError(f"at these values {subject} divides by zero{cure}") from None
    except OverflowError:
        raise InputError(
            f"at these values {subject} has a coefficient that is too large for a float"
        ) from None


def _root_reader(roots: Mapping[Node, Node], plain: Compiler, parameters: Sequence[str]) -> RootReader:
    """Takes square roots as a branch reads them: where a radicand is a square, the sign is the branch's.

    The user's radicand may be a shift and a multiple of the saved one. That shows on a random state, with random
    parameters, since on the branch different radicands may coincide.
    """
    probe = _random_sites()
    generic = {name: probe(name, 0, 0)[0].real.item() for name in parameters}
    known = [
        (Compiler({**plain.constants, **generic}).formula(root.argument)(probe), plain.formula(value))
        for root, value in roots.items()
        if isinstance(root, Call)
    ]

    def reader(radicand: Node, constants: Mapping[str, Constant]) -> ArrayFormula | None:
        for saved, value in known if has_fields(radicand) else ():
            own = Compiler({**constants, **generic}).formula(radicand)(probe)
            for shift in range(-(_PROBE // 2), _PROBE // 2 + 1):
                ratio = own / np.roll(saved, -shift)
                if np.allclose(ratio, ratio[0], atol=0):
                    return _moved(value, shift, abs(ratio[0]) ** 0.5)
        return None

    return reader


def _potential(name: str, text: str, difference: ArrayFormula, sites: RingSites) -> NDArray[Any]:
    """The solution p of p[n+1] - p[n] = `difference` that has the mean zero."""
    steps = difference(sites)
    if not _is_balanced(steps, _UNBALANCED):
        raise InputError(
            f"the densities hold {name}, with {name}[n+1] - {name}[n] = {text}. On a ring that needs {text} to sum "
            f"to zero, but its sum is {np.ravel(steps.sum(axis=0))[0]:.3g}"
        )
    steps = steps - steps.mean(axis=0)
    values = np.cumsum(steps, axis=0) - steps
    return values - values.mean(axis=0)


def _is_balanced(values: Any, tolerance: float) -> bool:
    """Whether values sum to zero over the ring, up to a part of their size; of several states, at least one."""
    values = np.atleast_1d(values)
    return (
        not np.all(abs(values.sum(axis=0)) > tolerance * abs(values).sum(axis=0) + 1e-12) or not values.size
    )


def _random_sites() -> RingSites:
    """A state that is the same at every call, and has every field that is asked for."""
    generator = np.random.default_rng(0)
    values = cache(lambda name, order: generator.uniform(0.3, 0.7, _PROBE) + 0j)
    return lambda name, order, shift: np.roll(values(name, order), -shift)


def _moved(formula: ArrayFormula, steps: int, factor: float = 1) -> ArrayFormula:
    """A multiple of the formula at the site n + steps."""
    return lambda sites: factor * formula(lambda name, order, shift: sites(name, order, shift + steps))


def _raised(sites: RingSites, field: str) -> RingSites:
    """The state with 1 added to one field."""
    return lambda name, order, shift: sites(name, order, shift) + (name == field)
