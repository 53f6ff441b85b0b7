"""A lattice's equations as a paper would print them: in the user's own variables, and with their terms collected."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import combinations
from typing import Any

from ..algebra.ideal import Ideal
from ..algebra.ring import Coefficient, as_key, leading_number, polynomial_ring
from ..calculus.factoring import without_common_factor
from ..calculus.monomials import Monomial, Terms, add_into, field_of, product, reduced, shifted_terms
from ..syntax.building import Signed, integer, led_by_a_plus, plus, product_of, signed_terms, times
from ..syntax.printer import as_text
from ..syntax.tree import Call, Name, Node, Site, site_at, sites_in
from .differences import from_differences, in_differences, sees_only_differences
from .lattice import Lattice
from .origins import own_site
from .writing import Writer

_COLLECTED = 120  # terms up to which a sum is rearranged
# The derivative of each function by its argument, as the coefficients of the powers of the function itself.
_DERIVATIVES = {"exp": (0, 1), "tan": (1, 0, 1), "cot": (-1, 0, -1), "tanh": (1, 0, -1), "coth": (1, 0, -1)}


class PaperWriter(Writer):
    """Takes common factors out of parts of a sum, and writes what sees only differences in differences.

    A field times its conjugate is the square of its modulus.
    """

    def __init__(self, lattice: Lattice, generators: Mapping[int, Node]) -> None:
        size = len(lattice.fields)
        self.conjugates = {
            field: other
            for field, node in generators.items()
            for other, conjugate in generators.items()
            if conjugate == Call("conj", node)
        }
        moduli = {size + field: Call("abs", generators[field]) for field in self.conjugates}
        super().__init__(lattice, generators={**generators, **moduli})

    def pieces(self, value: Terms) -> tuple[Coefficient, list[tuple[Terms, int]]]:
        """Factors stay together if their product is a modulus, or has two terms as a difference of squares has."""
        content, pieces = super().pieces(value)
        for first, second in combinations(list(pieces), 2):
            if first in pieces and second in pieces and first[1] == second[1]:
                both = reduced(product(first[0], second[0]))
                is_modulus = len(both) == 1 and self._with_moduli(min(both)) != min(both)
                if is_modulus or len(both) == 2 <= len(first[0]):
                    pieces[pieces.index(first)] = both, first[1]
                    pieces.remove(second)
        return content, pieces

    def power(self, x: int, exponent: int) -> Node:
        site = self.site(x)
        if exponent > 1 and isinstance(site, Call) and site.function == "exp":
            return Call("exp", product_of([integer(exponent), site.argument]))
        return super().power(x, exponent)

    def by_site(self, value: Terms, denominator: Coefficient = 1) -> Node:
        plain = super().by_site(value, denominator)
        if not 2 < len(value) <= _COLLECTED:
            return plain
        fields = {field_of(x) for monomial in value for x in monomial if monomial[1:]}
        stepped = [field for field in fields if sees_only_differences([value], field)]
        terms = in_differences(value, stepped)
        ways = [_by_coefficient(terms), list(self._by_variable(terms)), _one_by_one(terms)]
        sums = [
            led_by_a_plus(
                signed_terms(plus([self.factored(from_differences(x, stepped), denominator) for x in groups]))
            )
            for groups in ways
            if groups[1:]
        ]
        return min(sums if stepped and sums else [plain, *sums], key=lambda node: len(as_text(node)))

    def _by_variable(self, terms: Terms) -> Iterator[Terms]:
        """Groups of terms, each with the variable that saves the most text when it is taken out of those left."""
        while counts := Counter(x for monomial in terms for x in set(monomial)):
            x = max(counts, key=lambda x: ((counts[x] - 1) * len(as_text(self.site(x))), x))
            if counts[x] < 2:
                break
            yield {monomial: c for monomial, c in terms.items() if x in monomial}
            terms = {monomial: c for monomial, c in terms.items() if x not in monomial}
        yield from _one_by_one(terms)

    def _terms(self, value: Terms, denominator: Coefficient, key: Callable[[Monomial], Any]) -> list[Signed]:
        return super()._terms({self._with_moduli(m): c for m, c in value.items()}, denominator, key)

    def _with_moduli(self, monomial: Monomial) -> Monomial:
        rest = list(monomial)
        for x in monomial:
            other = x - field_of(x) + self.conjugates.get(field_of(x), field_of(x))
            if other != x and other in rest:
                rest.remove(x)
                rest.remove(other)
                rest += [x + len(self.lattice.fields)] * 2
        return tuple(sorted(rest))


def _by_coefficient(terms: Terms) -> list[Terms]:
    """The groups of terms whose coefficients differ only by numbers, those without parameters first."""
    groups: dict[Hashable, Terms] = {}
    for monomial, c in terms.items():
        groups.setdefault(as_key(c / leading_number(c)), {})[monomial] = c

    def order(group: Terms) -> str:
        first = next(iter(group.values()))
        return str(first / leading_number(first))

    return sorted(groups.values(), key=order)


def _one_by_one(terms: Terms) -> list[Terms]:
    """Each nonlinear term by itself, from the far right, and then all the others together."""
    order = sorted((m for m in terms if m[1:]), key=lambda m: (len(m), m[::-1]), reverse=True)
    linear = {monomial: c for monomial, c in terms.items() if not monomial[1:]}
    return [{monomial: terms[monomial]} for monomial in order] + [linear] * bool(linear)


def own_equations(lattice: Lattice) -> dict[Node, Node] | None:
    """The right side for each left side, such as y''[n] or i*q'[n]. None if recasting has lost an equation.

    That of u is lost where only exp(u[n+1] - u[n]) is left of it.
    """
    origins = lattice.field_origins
    potentials = [field for field, origin in enumerate(origins) if origin.kind == "potential"]
    if not all(origins[field].difference for field in potentials):
        return None
    found: dict[str, tuple[Site, Terms, Terms]] = {}
    for field, origin in enumerate(origins):
        top, below = lattice.rates[field], lattice.denominators[field]
        if (site := own_site(origin)) and not isinstance(origin.expression, Call):
            if field in potentials:
                top, below = _difference_of(top, below)
            if site.name not in found or found[site.name][0].order <= site.order:
                found[site.name] = site_at(site.name, 0, site.order + 1), top, below
        elif origin.slope and origin.function in _DERIVATIVES:
            (site,) = sites_in(origin.expression)
            factor = {
                (field,) * k: c * origin.slope for k, c in enumerate(_DERIVATIVES[origin.function]) if c
            }
            found.setdefault(site.name, (site_at(site.name, 0, site.order + 1), top, product(below, factor)))
        elif origin.slope and origin.function == "sin" and not lattice.below:
            # The cosine comes just before its sine, and an angle's rate is cos*sin' - sin*cos'.
            (site,) = sites_in(origin.expression)
            top = product({(field - 1,): 1 / origin.slope}, top)
            add_into(top, product({(field,): -1 / origin.slope}, lattice.rates[field - 1]))
            found.setdefault(
                site.name, (site_at(site.name, 0, site.order + 1), reduced(lattice.normal(top)), below)
            )
    if {
        x.name for origin in origins for x in sites_in(origin.difference or origin.expression)
    } - found.keys():
        return None
    writer = PaperWriter(
        lattice, {f: origin.difference or origin.expression for f, origin in enumerate(origins)}
    )
    return dict(
        _equation(writer, left, *(in_differences(part, potentials) for part in parts))
        for left, *parts in found.values()
    )


def recast_equations(lattice: Lattice) -> dict[Node, Node]:
    """The equations of first order in the lattice's own fields."""
    writer = PaperWriter(lattice, dict(enumerate(map(site_at, lattice.fields))))
    sides = zip(lattice.fields, lattice.rates, lattice.denominators, strict=True)
    return dict(_equation(writer, site_at(name, 0, 1), top, bottom) for name, top, bottom in sides)


def _difference_of(top: Terms, below: Terms) -> tuple[Terms, Terms]:
    """The fraction at n + 1, less that at n."""
    total = product(shifted_terms(top, 1), below)
    add_into(total, product(top, shifted_terms(below, 1)), -1)
    return reduced(total), reduced(product(below, shifted_terms(below, 1)))


def _equation(writer: PaperWriter, left: Site, top: Terms, below: Terms) -> tuple[Node, Node]:
    """The equation of a complex field is multiplied by i if that leaves fewer imaginary terms."""
    lattice, size = writer.lattice, len(writer.lattice.parameters)
    side: Node = left
    squares = Ideal(size, lattice.conditions).extension.squares if writer.conjugates else {}
    for place in (k for k, square in squares.items() if square == -1):
        unit = polynomial_ring(size).gen(place)
        turned = {monomial: c * unit % (unit * unit + 1) for monomial, c in top.items()}
        if sum(c.degrees()[place] for c in turned.values()) < sum(c.degrees()[place] for c in top.values()):
            side, top = times(Name(lattice.parameters[place]), left), turned
    return side, writer.fraction(*without_common_factor(top, below, size))
