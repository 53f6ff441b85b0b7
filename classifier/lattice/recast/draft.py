"""A lattice while it is being recast: its equations as expansions, which each step rewrites."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from flint import fmpq

from ... import limits
from ...algebra.ring import as_number
from ...calculus.monomials import Expansion, Monomial, field_of, shift_of, shifted_terms, variables_of
from ...calculus.relations import Relation
from ...errors import InputError
from ...syntax.tree import Call, Name
from ..lattice import Lattice
from ..origins import Origin
from ..writing import Writer
from .expansion import ADDITIVE, ATOM, Expander

NEW = 384  # plus a count: the fields that stand for functions
WHOLE = Name("the recast equations")


class NotRecast(InputError):
    """The lattice has a function that no new field can replace."""


@dataclass
class Draft:
    expander: Expander
    rates: dict[int, Expansion]  # the first time derivative of each field
    others: list[Expansion]
    origins: dict[int, Origin]
    exponents: dict[int, Expansion] = field(default_factory=dict)  # the argument behind each new field
    relations: list[Relation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    potentials: list[tuple[str, str]] = field(default_factory=list)  # as the lattice has them

    def add_field(self, origin: Origin, number: int | None = None) -> int:
        if len(self.origins) > 3 * limits.FIELDS:
            raise InputError(f"the recast lattice has more than the limit of {limits.FIELDS} fields")
        number = max([NEW - 1, *self.origins]) + 1 if number is None else number
        self.origins[number] = origin
        return number

    def add_function(self, function: str, argument: Expansion) -> int:
        """A new field that stands for a transcendental function."""
        generators = {field: origin.expression for field, origin in self.origins.items()}
        inner = Writer(Lattice((), self.expander.parameters, ()), generators=generators).sum(*argument)
        is_of_one_site = len(variables_of(argument.terms)) == len(fields_in(argument))
        origin = Origin("function", Call(function, inner), function, is_of_one_site, slope=_slope(argument))
        return self.add_field(origin)

    def atoms(self, *functions: str, within: Iterable[Expansion] | None = None) -> list[int]:
        """The atoms that are in use, directly or inside others, as variables at n. By default all functions."""
        values = [*self.rates.values(), *self.others] if within is None else within
        found, waiting = set[int](), {f for value in values for f in fields_in(value) if f >= ATOM}
        while waiting:
            found.add(atom := waiting.pop())
            waiting |= {f for f in fields_in(self.expander.atom_at(atom).argument) if f >= ATOM} - found
        return sorted(x for x in found if not functions or self.expander.atom_at(x).function in functions)

    def values(self) -> list[Expansion]:
        """All that is rewritten. The argument of a transcendental function stays in the user's fields."""
        inner = [self.expander.atom_at(x).argument for x in self._algebraic_atoms()]
        return [*self.rates.values(), *self.others, *inner]

    def rewrite(self, image: Callable[[Monomial], Iterable[Expansion]]) -> None:
        """Put the product of its images in the place of each monomial."""
        expander, inner = self.expander, self._algebraic_atoms()

        def rewritten(value: Expansion) -> Expansion:
            products = (
                expander.multiply([Expansion({(): c}, value.denominator), *image(monomial)], WHOLE)
                for monomial, c in value.terms.items()
            )
            return expander.add(((1, part) for part in products), WHOLE)

        self.rates = {number: rewritten(rate) for number, rate in self.rates.items()}
        self.others = list(map(rewritten, self.others))
        for x in inner:
            atom = expander.atoms[x - ATOM]
            expander.atoms[x - ATOM] = atom._replace(argument=rewritten(atom.argument))

    def substitute(self, images: dict[int, Expansion]) -> None:
        """Replace some fields or atoms, at every site."""

        def image(x: int) -> Expansion:
            return (
                moved(images[field_of(x)], shift_of(x)) if field_of(x) in images else self.expander.single(x)
            )

        self.rewrite(lambda monomial: map(image, monomial))

    def _algebraic_atoms(self) -> list[int]:
        return [x for x in self.atoms() if self.expander.atom_at(x).function not in ADDITIVE]


def _slope(argument: Expansion) -> fmpq | None:
    """The number k, if the argument is k*u[n]."""
    (monomial, value), *others = argument.terms.items()
    top, bottom = as_number(value), as_number(argument.denominator)
    is_plain = not others and len(monomial) == 1 and not shift_of(monomial[0])
    return top / bottom if is_plain and top and bottom else None


def fields_in(value: Expansion) -> set[int]:
    return set(map(field_of, variables_of(value.terms)))


def moved(value: Expansion, shift: int) -> Expansion:
    return value._replace(terms=shifted_terms(value.terms, shift))
