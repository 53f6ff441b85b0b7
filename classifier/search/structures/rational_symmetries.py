"""The lowest symmetries of a lattice with denominators or roots: flows G with dG/dt = F(G).

Those of one site are sought among the quadratic polynomials. The next flow after the lattice's own K has the far terms
dK_i/du_j[n+k] * K_j[n+k]. The rest of it is sought over the denominators of F, with no higher degrees than F has.
"""

from collections.abc import Iterator
from itertools import product
from math import prod

from ... import budgets
from ...calculus.functions import Function, common_denominator
from ...calculus.modular.lines import Line
from ...calculus.operators import Operator, flow_residual
from .combinations import combined, vanishing
from .nonlocal_operators import FieldVector
from .setting import Setting


def point_symmetries(setting: Setting) -> list[FieldVector]:
    return _symmetries_among(setting, list(_point_terms(setting)))


def next_symmetries(setting: Setting) -> list[FieldVector]:
    """The symmetries that reach further than the lattice."""
    flow, rows = setting.flow, setting.ring.fields
    far = [{i: f * flow[j].shifted(k)} for (i, j, k), f in setting.linearised.terms.items()]
    near = [*_point_terms(setting), *({i: flow[i]} for i in rows)]
    near += [{i: fraction} for i in rows for fraction in _fractions(setting, i)]
    own = {i: rate.sites() for i, rate in flow.items()}
    found = _symmetries_among(setting, near + far)
    return [
        x for x in found if any(x[i].sites() - own[i] - set(setting.variables(i, range(1))) for i in rows)
    ]


def _point_terms(setting: Setting) -> Iterator[FieldVector]:
    ring = setting.ring
    return ({f: ring.of({m: 1})} for f in ring.fields for m in setting.monomials(f, range(1), 2))


def _fractions(setting: Setting, row: int) -> list[Function]:
    """The degree in each site is at most that of a term of F_ij*K_j for the sites of the row's own equation."""
    ring = setting.ring
    entries = [f for (i, _, _), f in setting.linearised.terms.items() if i == row]
    below = common_denominator(entries)
    degrees = [max(column) for column in zip(*(f.over(below).degrees() for f in entries), strict=True)]
    own = setting.flow[row].top.degrees()[ring.place[row]]
    degrees[ring.place[row]] = max(degrees[ring.place[row]], 2 * own)
    powers = [
        [(x,) * k for k in range(degree + 1)] for x, degree in zip(ring.variables, degrees, strict=False)
    ]
    if not budgets.FRACTIONS_OF_A_SYMMETRY.allows(prod(map(len, powers))):
        return []
    divisor = Function(ring, ring.one.top, below)
    monomials = sorted((tuple(sorted(sum(parts, ()))) for parts in product(*powers)), key=len)
    return [ring.of({monomial: 1}) * divisor for monomial in monomials]


def _symmetries_among(setting: Setting, trials: list[FieldVector]) -> list[FieldVector]:
    """A random line shows which trials each symmetry has, and their coefficients are then found exactly."""
    ring, line = setting.ring, Line(setting.ring, len(trials), 1)
    trials = [trials[k] for k in line.independent(trials)]
    linearised = Operator({place: line.of(f).at_start() for place, f in setting.linearised.terms.items()})
    columns = (flow_residual({i: line.of(a) for i, a in trial.items()}, linearised) for trial in trials)
    found = []
    for support in line.dependencies(columns):
        terms = [trials[k] for k in support]
        for vector in vanishing([flow_residual(term, setting.linearised) for term in terms], setting.prime):
            found.append(dict.fromkeys(ring.fields, ring.zero) | combined(vector, terms))
    return found
