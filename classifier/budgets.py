"""The budgets of the searches: every cap that can make a search miss something. None of them is silent.

A search asks a budget before it goes on. A budget that says no is noted by whoever is `watching`, and so reaches the
result. Two kinds of number are no budgets, and stay with their code: one that only chooses between two ways to the same
answer, and one that defines an ansatz, which the result describes.

>>> with watching() as reached:
...     list(Budget(2, "letters").first("abc"))
['a', 'b']
>>> reached
['2 letters']
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import TypeVar

Item = TypeVar("Item")

_reached: ContextVar[list[str] | None] = ContextVar("reached", default=None)


@dataclass(frozen=True)
class Budget:
    most: int
    unit: str  # what it counts, in words that follow the number

    def __str__(self) -> str:
        return f"{self.most:,} {self.unit}"

    def allows(self, count: int) -> bool:
        """Whether so many are within the budget. If they are not, the budget has been reached."""
        if count > self.most:
            note_limits([str(self)])
        return count <= self.most

    def first(self, items: Iterable[Item]) -> Iterator[Item]:
        """As many items as the budget allows. It is reached only if the caller asks for more, and one is left."""
        for count, item in enumerate(items, 1):
            if not self.allows(count):
                return
            yield item


def note_limits(limits: Iterable[str]) -> None:
    """Tell whoever is watching that the work has reached these limits."""
    reached = _reached.get()
    if reached is not None:
        reached.extend(limit for limit in limits if limit not in reached)


class watching:
    """Collect the limits that the work inside reaches. It is a class since that is quick, and a grid uses millions."""

    def __enter__(self) -> list[str]:
        reached: list[str] = []
        self._token = _reached.set(reached)
        return reached

    def __exit__(self, *error: object) -> None:
        _reached.reset(self._token)


def cached_with_limits(work: Callable[..., Item]) -> Callable[..., Item]:
    """Cache the results of `work`. Each later call notes the limits that the first has reached."""

    @lru_cache(maxsize=256)
    def first_call(*given: Hashable) -> tuple[Item, list[str]]:
        with watching() as reached:
            return work(*given), reached

    @wraps(work)
    def cached(*given: Hashable) -> Item:
        result, reached = first_call(*given)
        note_limits(reached)
        return result

    return cached


# Densities. The first two end the default search, and its extent says where.
BLOCKS_BY_DEFAULT = Budget(3_000, "building blocks")
BLOCKS_FOR_A_LONE_LATTICE = Budget(30_000, "building blocks, up to the ranks that make a candidate")
CHOICES_OF_WEIGHTS = Budget(200, "choices of the heaviest terms")
SUBSPACES_OF_WEIGHTS = Budget(120, "partial solutions for the weights")
TERMS_FOR_ZERO_FLUX = Budget(24, "terms of a density whose shifts are tried for a zero flux")
TERMS_OF_THE_SMALL_ANSATZ = Budget(80, "simple terms and logarithms")
TERMS_OF_A_TRIAL = Budget(1_000, "terms in the rate of a simple term whose special values are sought")
TERMS_FOR_SPECIAL_VALUES = Budget(20_000, "terms of the equations for its special values")
CYCLES_OF_FIELDS = Budget(2_000, "cycles of the fields")
TERMS_FOR_TRIVIALITY = Budget(20_000, "terms of a fraction")

# Substitutions.
GUESSES_AT_SUBSTITUTIONS = Budget(200, "guesses at a substitution")
FACTORS_FOR_SUBSTITUTIONS = Budget(8, "factors from which a substitution is made")
FACTORS_FOR_SYSTEMS = Budget(4, "factors from which a substitution for a system is made")
TERMS_OF_A_FACTOR = Budget(40, "terms of a factor of a substitution")
MONOMIALS_OF_A_NEW_RATE = Budget(350, "monomials of a substituted equation")
DEGREE_OF_A_NEW_RATE = Budget(7, "factors in a term of a substituted equation")
SUBSTITUTIONS_FOR_DENSITIES = Budget(2, "substitutions whose lattices are searched")
SUBSTITUTIONS_FOR_MAPS = Budget(6, "substitutions whose lattices are looked up")
TERMS_FOR_MAPS = Budget(20_000, "terms of a fraction")

# The formal test. A set on which one of these is reached is listed as open.
LEVELS_OF_A_WITNESS = Budget(4, "levels of functions inside functions")
DERIVATIVES_FOR_A_WITNESS = Budget(12, "derivatives where the arguments of a function are equal")
PRODUCTS_OF_RADICANDS = Budget(400, "products of radicands that may be squares")

# Unknown functions. A set on which one of these leaves the split with no way on is listed as open.
STEPS_FOR_FUNCTIONS = Budget(3_000, "steps in solving the equations for the functions")
TERMS_OF_A_FUNCTIONAL_EQUATION = Budget(20_000, "terms of an equation for the functions")
TERMS_OF_A_DIFFERENTIAL_EQUATION = Budget(400, "terms of a differential equation for the functions")
PRODUCTS_THAT_ARE_SEPARATED = Budget(8, "products of functions of different arguments")
MONOMIALS_OF_AN_INTEGRAL = Budget(130, "monomials among which a first integral is sought")
TERMS_OF_AN_INTEGRAL = Budget(12, "terms of a first integral")

# Closed parts, and the conditions of a branch.
FIELDS_FOR_CLOSED_PARTS = Budget(6, "fields whose combinations are tried")
FRAMES_FOR_CLOSED_PARTS = Budget(125, "ways to shift the fields against one another")
BASIS_FOR_SYMPY = Budget(24, "nonlinear conditions that SymPy checks")

# Names and copies.
ORDERS_FOR_NAMES = Budget(120, "orders of the fields")
DEGREE_FOR_MOEBIUS = Budget(14, "factors in a term of the equations for a Möbius change")
PARAMETERS_FOR_MOEBIUS = Budget(3, "parameters of two lattices that a Möbius change is to join")
PARAMETERS_FOR_MIXED_FLOWS = Budget(4, "parameters of a lattice whose mixed fields are to give another flow")
STRETCHES_FOR_MIXING = Budget(3, "sites between neighbours in a named lattice whose fields are mixed")
NUMBERINGS_FOR_HIERARCHIES = Budget(1_200, "numberings of a named lattice")
FLOWS_FOR_HIERARCHIES = Budget(24, "numberings of a named lattice that are tested for commuting")
ORDERS_FOR_COPIES = Budget(6, "orders of the fields")
PARAMETERS_FOR_COPIES = Budget(16, "parameters of two branches whose scales are solved for")

# The comparison of two lattices.
FORMS_WITHOUT_GAIN = Budget(5, "changes of one field in a row that give no shorter form")
FORMS_THAT_ARE_MATCHED = Budget(6, "short forms of a lattice")
FACTORS_FOR_MOVES = Budget(10, "factors from which a change of one field is made")
TERMS_OF_A_FACTOR_FOR_MOVES = Budget(4, "terms of a factor from which a change of one field is made")
ADDITIONS_TO_A_FIELD = Budget(12, "additions to one field, the commonest first")
TERMS_FOR_ADDITIONS = Budget(400, "terms of a rate in which an addition to a field is sought")
FIELDS_FOR_MIXING = Budget(6, "fields that are mixed")
FRAMES_FOR_MIXING = Budget(8, "ways to shift the fields of two lattices before a mixing")
SOLUTIONS_FOR_A_MAP = Budget(24, "sets of constants for one kind of map")
SECONDS_FOR_A_MAP = Budget(10, "seconds for the constants of one kind of map")
MAPS_THAT_FAIL = Budget(6, "maps between two forms that fail the exact check")
IMAGES_OF_A_LATTICE = Budget(6, "substitutions that are followed from one lattice")
LAWS_FOR_A_LINEARISATION = Budget(40, "conserved logarithms that are tried for a linearisation")
TERMS_OF_A_LINEARISING_FACTOR = Budget(6, "terms of a factor whose logarithm is tried for a linearisation")
TERMS_FOR_INVARIANTS = Budget(20_000, "terms of a fraction")

# Certificates. A case on which one of these is reached is left open, and the checker says so.
TERMS_FOR_A_CERTIFICATE = Budget(300_000, "terms of a fraction")
TERMS_FOR_A_WRITTEN_PROOF = Budget(100_000, "terms of a fraction")
STATES_FOR_A_CERTIFICATE = Budget(8, "states at which a function seems to be zero")
DERIVATIVES_FOR_A_CERTIFICATE = Budget(150, "derivatives of a function at one state")

# The simplest form.
PARAMETERS_OF_A_LISTED_FORM = Budget(12, "parameters of a branch that is simplified")
PARAMETERS_FOR_SPECIAL_CASES = Budget(7, "parameters of a branch whose special cases are simplified")
SPECIAL_CASES = Budget(12, "special cases that are simplified")
OTHER_CASES = Budget(8, "other cases that are listed")
CONSTANTS_FOR_A_FIELD = Budget(6, "constants that are tried for one field")
CHOICES_OF_SCALES = Budget(40, "choices of the coefficients that become 1")
SIGNS_OF_SCALES = Budget(32, "choices of signs")
VALUES_AS_NEW_PARAMETERS = Budget(8, "coefficients that are tried as new parameters")
VALUES_FOR_QUOTIENTS = Budget(4, "coefficients or factors whose quotients are tried as new parameters")

# Hamiltonian structures and recursion operators.
BLOCKS_FOR_OPERATORS = Budget(20_000, "building blocks of the densities and symmetries in an operator")
TERMS_OF_A_POLYNOMIAL_OPERATOR = Budget(5_000, "terms of a skew operator")
TERMS_OF_A_RATIONAL_OPERATOR = Budget(600, "terms of a skew operator with fractions or roots")
TERMS_OF_A_RECURSION_OPERATOR = Budget(1_000, "local terms of a recursion operator")
FRACTIONS_OF_A_SYMMETRY = Budget(300, "fractions for one field of a symmetry")
TERMS_FOR_QUOTIENTS = Budget(20_000, "terms of a fraction")

# Lax pairs.
PRODUCTS_FOR_LAX_PAIRS = Budget(120_000, "products in each set of variables")
PROBLEMS_FOR_LAX_PAIRS = Budget(8, "spectral problems that are worked out in each round")
SUBSTITUTIONS_FOR_LAX_PAIRS = Budget(3, "substitutions that are followed")
TERMS_FOR_LAX_PAIRS = Budget(50_000, "terms of a fraction")
FRAMES_FOR_LAX_PAIRS = Budget(2_000, "ways to shift the fields against one another")
FACTORS_FOR_LAX_PAIRS = Budget(24, "factors from which products are made")
TERMS_OF_A_LAX_FACTOR = Budget(12, "terms of such a factor")
TERMS_THAT_ARE_FACTORED = Budget(2_000, "terms of a function whose factors are taken")
LINEAR_FACTORS_FOR_LAX_PAIRS = Budget(4, "linear factors whose products are differentiated")
GAUGE_FACTORS = Budget(8, "factors that are in no conserved logarithm")
FLUXES_FOR_LAX_PAIRS = Budget(4, "fluxes that are tried as coefficients")
PRODUCTS_THAT_LOOK_ALIKE = Budget(6, "products that are kept with one direction")
NEW_SQUARE_ROOTS = Budget(3, "square roots that are added to split a factor")
