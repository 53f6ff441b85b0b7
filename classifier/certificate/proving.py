"""The search for a tree of steps that the checker accepts.

It follows one case at a time. A case inside a listed branch is done. Any other gets equations from the conditions, and
is narrowed by the easiest of them. The split of the classification is not used, so a value that it has lost shows here.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from typing import Any, TypeVar

from .. import budgets
from ..algebra.ring import Poly
from ..algebra.time_limit import OutOfTime, check_time_limit, time_limit
from ..errors import TooLarge
from . import check
from .check import Case, Function, NoRoom, Refused, Step, Symbols, Undefined, Unproved
from .deriving import Derived, first_condition, from_symmetry
from .probing import is_hidden_zero, states
from .solving import EASY, algebraic_step, least_cost, split_on

Attempted = TypeVar("Attempted")

_OBSTACLES = Refused, TooLarge, OutOfTime  # that leave a case open
_SHORT_WAY_TERMS = (
    60_000  # of a fraction, beyond which a short way to the first condition is left for the long one
)


class BoundedCase(Case):
    """A case whose arithmetic gives up at a size, and looks at the clock."""

    most = budgets.TERMS_FOR_A_CERTIFICATE.most
    _rates: tuple[Any, dict[str, Function]] = (None, {})  # with the state that they belong to

    @contextmanager
    def bounded(self, most: int) -> Iterator[None]:
        earlier, self.most = self.most, most
        try:
            yield
        finally:
            self.most = earlier

    def rates(self) -> dict[str, Function]:
        if self._rates[0] != (self.values, self.relations, id(self)):
            self._rates = (self.values, self.relations, id(self)), super().rates()
        return self._rates[1]

    def times(self, first: Poly, second: Poly) -> Poly:
        check_time_limit()
        if len(first) * len(second) > 100 * self.most or len(product := first * second) > self.most:
            raise TooLarge(f"it needs more than {budgets.TERMS_FOR_A_CERTIFICATE}")
        return product


def proof_of(member: dict[str, Any]) -> dict[str, Any]:
    """The proof for a member's record. A case that cannot be closed is left open, with the reason."""

    def attempt(symbols: Symbols) -> dict[str, Any]:
        try:
            start = check.whole_case(BoundedCase(symbols, member["read"]), member)
            tree = _Prover(member).tree(start)
        except _OBSTACLES as error:
            tree = [_left_open(error)]
        constants = [_declared(symbols, x) for x in symbols.table if symbols.is_constant(x.name)]
        return {"variables": max(1, len(symbols.table)), "constants": constants, "tree": tree}

    claim = {"claim": check.claim_of(member)}
    if reason := check.uncovered(member):
        return claim | {"tree": [{"rule": "open", "reason": reason}]}
    return claim | with_room(member["read"], attempt)


def _declared(symbols: Symbols, constant: check.Symbol) -> list[Any]:
    if constant.kind == check.SIGN:
        return [check.SIGN, constant.name.removeprefix("sign(")[:-1], "1", 0]
    return [
        constant.kind,
        *(symbols.text(part, is_quoted=True) for part in constant.argument),
        constant.degree,
    ]


def with_room(read: dict[str, Any], attempt: Callable[[Symbols], Attempted]) -> Attempted:
    """FLINT's rings have a fixed size, so work that needs more variables starts again in a larger one."""
    size = len(read["parameters"]) + 16 * len(check.fields_of(read)) + 8
    while True:
        with suppress(NoRoom):
            return attempt(Symbols(size))
        size *= 2


def open_reasons(tree: list[Step]) -> Iterator[str]:
    """Those of the cases that a proof leaves open."""
    waiting = [tree]
    while waiting:
        for step in waiting.pop()[-1:]:
            waiting += [step["nonzero"], step["zero"]] if step["rule"] == "split" else []
            if step["rule"] == "open":
                yield step["reason"]


def _left_open(error: Exception) -> Step:
    return {"rule": "open", "reason": "the time ran out" if isinstance(error, OutOfTime) else error.args[0]}


class _Prover:
    def __init__(self, member: dict[str, Any]) -> None:
        self.listed, self.depths = check.listed_branches(member), check.depths_of(member)

    def tree(self, start: Case) -> list[Step]:
        tree: list[Step] = []
        waiting = [(start, tree, frozenset[Any]())]
        while waiting:
            case, steps, tried = waiting.pop()
            try:
                last, tried = self._followed(case, steps, set(tried))
            except _OBSTACLES as error:
                last = _left_open(error)
            steps.append(last)
            if last["rule"] == "split":
                last |= {"zero": [], "nonzero": []}
                with time_limit(inf):
                    zero, nonzero = check.halves(case, last["on"])
                waiting += [(nonzero, last["nonzero"], tried), (zero, last["zero"], tried)]
        return tree

    def _followed(self, case: Case, steps: list[Step], tried: set[Any]) -> tuple[Step, frozenset[Any]]:
        """Add steps until the case ends or is split. `tried` has the short ways that can give it nothing new."""
        while True:
            check_time_limit()
            try:
                step = self._next_step(case, tried)
            except Unproved as error:
                step = _settling(case, error.args[1])
            if isinstance(step, Derived):
                case.learn(step.equations)
                steps.append(step.step)
                continue
            if step["rule"] in ("split", "empty", "undefined", "listed"):
                return step, frozenset(tried)
            check.take(case, step, self.depths)
            steps.append(step)
            if step["rule"] in ("solve", "relate"):
                tried.clear()

    def _next_step(self, case: Case, tried: set[Any]) -> Step | Derived:
        if case.is_empty:
            return {"rule": "empty"}
        if (cost := least_cost(case)) <= 1:
            return algebraic_step(case)
        for number, branch in self.listed.items():
            with suppress(Undefined, Unproved):
                if not any(map(case.polynomial, branch["conditions"])):
                    return {"rule": "listed", "branch": number}
        if cost <= EASY:
            return algebraic_step(case)
        if check.is_undefined(case):
            return {"rule": "undefined"}
        assert isinstance(case, BoundedCase)
        with case.bounded(_SHORT_WAY_TERMS):
            if derived := first_condition(case, list(self.depths), tried):
                return derived
        if case.equations:
            return algebraic_step(case)
        for relation in case.relations:
            if len(pieces := [*case.doubtful(relation)]) > 1:
                return split_on(case, pieces[0])
        return self._by_symmetry(case) or self._towards_a_branch(case)

    def _by_symmetry(self, case: Case) -> Derived | None:
        """The lowest condition that gives an equation. An end that is too large gives way to the other."""
        obstacles: list[Exception] = []

        def guarded(end: str) -> Iterator[Derived | None]:
            try:
                yield from from_symmetry(case, end, self.depths[end])
            except (Unproved, TooLarge) as error:
                obstacles.append(error)

        for derived in _in_turn([*map(guarded, self.depths)], obstacles):
            if derived:
                return derived
        for error in sorted(obstacles, key=lambda error: isinstance(error, TooLarge)):
            raise error
        return None

    def _towards_a_branch(self, case: Case) -> Step:
        """For a case that passes. Its relations may still hide that it is empty, or that it has several parts."""
        if case.relations:
            involved = {x for relation in case.relations for x in check.used(relation)}
            for key in (
                key
                for key in case.nonzero
                if involved & {*check.used(key.poly)} and not case.symbols.sites(key.poly)
            ):
                step = {"rule": "invert", "nonzero": case.symbols.text(key.poly, is_quoted=True)}
                with suppress(Refused):
                    check.take(trial := case.copy(), step, self.depths)
                    if trial.is_empty:
                        return step
            for branch in self.listed.values():
                polys = [case.essential(case.polynomial(text)) for text in branch["conditions"]]
                if not any(poly == 1 for poly in polys):
                    return split_on(case, next(filter(None, polys)))
        raise Refused("no condition was found to fail there, and it is in no listed branch")


def _in_turn(ends: list[Iterator[Derived | None]], obstacles: list[Exception]) -> Iterator[Derived | None]:
    """One condition of each end after another, until one end needs a split."""
    while ends and not any(isinstance(error, Unproved) for error in obstacles):
        for end in list(ends):
            try:
                yield next(end)
            except StopIteration:
                ends.remove(end)


def _settling(case: Case, factor: Poly) -> Step:
    """A step that comes nearer to saying whether a factor vanishes identically."""
    if case.independent(factor):
        return {"rule": "split", "on": case.symbols.text(factor, is_quoted=True)}
    if not case.symbols.sites(factor):
        if is_hidden_zero(case, factor):
            raise Refused(f"the number {case.symbols.text(factor)} cannot be told from zero")
        return split_on(case, factor)
    values, singular = [], list[Poly]()
    for state in states(case):
        try:
            if (value := case.at(state)(Function(case, factor)).top) and not is_hidden_zero(case, value):
                values.append(([*case.doubtful(value)], state))
        except (Undefined, Unproved) as error:
            singular += error.args[1:]
    if singular and not values:
        return _settling(case, min(singular, key=len))
    if not values:
        raise Refused("a function that it divides by is zero at each state that was tried")
    doubts, state = min(values, key=lambda item: sum(len(poly) + len(check.used(poly)) for poly in item[0]))
    return _settling(case, doubts[0]) if state in case.witnesses else {"rule": "witness", "state": state}
