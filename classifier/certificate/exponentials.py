"""A formula with exponentials of single sites, as a person would write it."""

import sympy

from ..comparison.transformations import Expression, site
from ..comparison.writing import tidied, written
from ..syntax.in_sympy import to_sympy
from ..syntax.tree import Applied, Node, Site, walk


def with_joined_exponentials(tree: Node) -> str:
    """With exp(a - b) for exp(a)/exp(b), and with sines for imaginary exponents."""

    atoms = list(dict.fromkeys(x for x in walk(tree) if isinstance(x, Site | Applied)))
    value = to_sympy(tree).xreplace({to_sympy(x): site(place) for place, x in enumerate(atoms)})
    value = tidied(value)
    if value.has(sympy.I):
        real = sympy.powsimp(sympy.Mul(*map(_centred, sympy.Mul.make_args(value))), combine="exp")
        value = value if real.has(sympy.I) else real
    return written(value, atoms).replace("conjugate(", "conj(")


def _centred(factor: Expression) -> Expression:
    """A power of a sum of imaginary exponentials, as one exponential times sines and cosines."""
    base, power = factor.as_base_exp() if factor.is_Pow else (factor, 1)
    if not base.is_Add:
        return factor
    exponents = [sum(x.args[0] for x in term.atoms(sympy.exp) if x.has(sympy.I)) for term in base.args]
    middle = sympy.Add(*exponents) / len(exponents)
    terms = (sympy.powsimp(term * sympy.exp(-middle), combine="exp") for term in base.args)
    waves = sympy.Add(*terms).replace(
        lambda x: isinstance(x, sympy.exp) and x.has(sympy.I),
        lambda x: sympy.exp(sympy.expand(x.args[0])).rewrite(sympy.cos),
    )
    return sympy.factor_terms(sympy.expand(waves)) ** power * sympy.exp(sympy.expand(power * middle))
