"""A syntax tree as a function of NumPy arrays. It is put together from the tree's nodes, and no text is run.

>>> from classifier.reading.notation.parser import parse
>>> formula = Compiler({"a": Fraction(2)}).formula(parse("a*u[n+1]^2", ["u"]))
>>> formula(lambda name, order, shift: np.roll([1.0, 2.0, 3.0], -shift))
array([ 8., 18.,  2.])
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError
from ..syntax.tree import Applied, Call, Loop, Name, Node, Number, Power, Product, Site, Sum

# Gives the values along the ring of a field, differentiated `order` times and shifted: (name, order, shift).
# The first axis of an array runs over the sites, and a second one over time.
RingSites: TypeAlias = Callable[[str, int, int], Any]
ArrayFormula: TypeAlias = Callable[[RingSites], Any]
Constant: TypeAlias = Fraction | float | complex
RootReader: TypeAlias = Callable[[Node, Mapping[str, Constant]], ArrayFormula | None]
_Compiled: TypeAlias = Constant | ArrayFormula

_ROUNDING = 1e-12  # a smaller imaginary part, relative to the modulus, is taken for zero


def _logarithm(x: Any) -> Any:
    """log|x| where x is real, since a law holds for that too. A complex phase is continued in time."""
    if np.all(np.abs(np.imag(x)) <= _ROUNDING * np.abs(x)):
        return np.log(np.abs(x))
    return np.log(np.abs(x)) + 1j * (np.unwrap(np.angle(x)) if np.ndim(x) > 1 else np.angle(x))


_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "log": _logarithm,
    "conj": np.conj,
    "abs": np.abs,
    "atan": np.arctan,
    "positive": lambda x: np.maximum(x, 0),
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "cot": lambda x: 1 / np.tan(x),
    "tanh": np.tanh,
    "coth": lambda x: 1 / np.tanh(x),
}


@dataclass(frozen=True)
class Compiler:
    """Parts without fields are worked out once, and exactly if they are rational.

    `root` is given a radicand and the constants, and may give the square root in place of the principal one.
    A division by a constant zero raises ZeroDivisionError.
    """

    constants: Mapping[str, Constant]
    root: RootReader = lambda radicand, constants: None

    def formula(self, node: Node) -> ArrayFormula:
        return _as_formula(self._compiled(node))

    def constant(self, node: Node) -> Constant:
        value = self._compiled(node)
        if callable(value):
            raise InputError("the saved result is damaged: a field stands where a number belongs")
        return value

    def _compiled(self, node: Node) -> _Compiled:
        match node:
            case Number(value):
                return value
            case Name(name) if name in self.constants:
                return self.constants[name]
            case Site(name, shift, order):
                steps = round(self.constant(shift).real)
                return lambda sites: sites(name, order, steps)
            case Sum(terms):
                return _sum([_product([Fraction(sign), self._compiled(term)]) for sign, term in terms])
            case Product(factors):
                return _product([_power(self._compiled(factor), way) for way, factor in factors])
            case Power(base, exponent):
                return self._raised(base, self._compiled(exponent))
            case Applied(function):
                raise InputError(
                    f"{function} is the generic solution of a differential equation, and so has no values; "
                    f"define it by a formula, as in {function}(s) = tan(s)"
                )
            case Call("sqrt", argument):
                return self._root(argument)
            case Call(function, argument):
                inner = self._compiled(argument)
                if callable(inner):
                    return _applied(_FUNCTIONS[function], inner)
                return _FUNCTIONS[function](_rounded(inner)).item()
            case Loop(function, body, index, low, high):
                first, last = (round(self.constant(end).real) for end in (low, high))
                parts = [
                    replace(self, constants={**self.constants, index: Fraction(k)})._compiled(body)
                    for k in range(first, last + 1)
                ]
                return _sum(parts) if function == "sum" else _product(parts)
        raise InputError("the saved result is damaged: an expression has a name that its family lacks")

    def _raised(self, base: Node, exponent: _Compiled) -> _Compiled:
        """A square root may be the branch's own. Any other power has its principal value."""
        if isinstance(exponent, Fraction) and exponent.denominator <= 2:
            halves = int(2 * exponent)
            whole = _power(self._compiled(base), halves // 2) if halves != 1 else Fraction(1)
            return _product([whole, self._root(base)]) if halves % 2 else whole
        value = self._compiled(base)
        if not callable(value) and not callable(exponent):
            return np.emath.power(_rounded(value), _rounded(exponent)).item()
        below, above = _as_formula(value), _as_formula(exponent)
        return lambda sites: np.power(below(sites), above(sites))

    def _root(self, radicand: Node) -> _Compiled:
        if chosen := self.root(radicand, self.constants):
            return chosen
        value = self._compiled(radicand)
        return _applied(np.sqrt, value) if callable(value) else np.emath.sqrt(_rounded(value)).item()


def _rounded(value: Constant) -> float | complex:
    return complex(value) if value.imag else float(value.real)


def _as_formula(value: _Compiled) -> ArrayFormula:
    if callable(value):
        return value
    number = _rounded(value)
    return lambda sites: number


def _applied(function: Callable[[Any], Any], inner: ArrayFormula) -> ArrayFormula:
    return lambda sites: function(inner(sites))


def _power(base: _Compiled, exponent: int) -> _Compiled:
    if exponent == 1:
        return base
    return _applied(lambda x: x**exponent, base) if callable(base) else base**exponent


def _sum(parts: Sequence[_Compiled]) -> _Compiled:
    return _combined(operator.add, Fraction(0), parts)


def _product(parts: Sequence[_Compiled]) -> _Compiled:
    """A term with the coefficient zero is dropped, as most are on a branch of a class."""
    return Fraction(0) if 0 in parts else _combined(operator.mul, Fraction(1), parts)


def _combined(
    operation: Callable[[Any, Any], Any], neutral: Fraction, parts: Sequence[_Compiled]
) -> _Compiled:
    constant = reduce(operation, (part for part in parts if not callable(part)), neutral)
    formulas = [part for part in parts if callable(part)]
    if not formulas:
        return constant
    formulas += [_as_formula(constant)] * (constant != neutral)
    if len(formulas) == 1:
        return formulas[0]
    return lambda sites: reduce(operation, (formula(sites) for formula in formulas))
