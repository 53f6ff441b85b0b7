"""Slow, simple calculations that share no code with the package: SymPy for calculus, brute force for counts."""

import random
import re
from fractions import Fraction
from itertools import combinations_with_replacement

import mpmath
import sympy as sp
from flint import nmod_mat, nmod_poly

n = sp.Symbol("n")
PRIME = 2**31 - 1


def expr(text, fields=""):
    """For text that the tests or the package wrote. Names get a prefix while SymPy reads them."""
    text = str(text)
    fields = {*fields, *re.findall(r"(\w+)\[", text)}
    names = {"n": n, "log": sp.log, "exp": sp.exp, "sqrt": sp.sqrt}
    for name in re.findall(r"[^\W\d]\w*", text):
        names.setdefault(name, sp.IndexedBase(name) if name in fields else sp.Symbol(name))
    prefixed = re.sub(r"[^\W\d]\w*", lambda word: "x_" + word[0], text).replace("^", "**")
    return sp.parse_expr(prefixed, {f"x_{name}": value for name, value in names.items()})


def ddt(expression, equations):
    rates = {name: expr(rate) if isinstance(rate, str) else rate for name, rate in equations.items()}
    sites = expression.atoms(sp.Indexed)
    return sum(
        (expression.diff(x) * rates[str(x.base)].xreplace({n: x.indices[0]}) for x in sites), sp.Integer(0)
    )


def changed(equations, forward, backward):
    """The system for the new fields `forward`, where `backward` gives the old ones."""
    old = {
        sp.IndexedBase(f)[n + k]: expr(x).subs(n, n + k) for f, x in backward.items() for k in range(-5, 6)
    }
    rates = {name: str(sp.factor(ddt(expr(text), equations).xreplace(old))) for name, text in forward.items()}
    return {name: re.sub(r"n ([+-]) ", r"n\1", rate) for name, rate in rates.items()}


def vanishes(expression, conditions=()):
    top = sp.expand(sp.numer(sp.together(expression)))
    if top == 0 or not conditions:
        return top == 0
    polys = [expr(text) for text in conditions]
    symbols = sorted(set().union(*(poly.free_symbols for poly in polys)), key=str)
    basis = sp.groebner(polys, *symbols, order="grevlex", domain="QQ")
    others = [*top.atoms(sp.Indexed), *(s for s in top.atoms(sp.Symbol) - {n, *symbols})]
    return all(basis.contains(c) for c in sp.Poly(top, *others, sp.Dummy()).coeffs())


def is_law(equations, density, flux, conditions=()):
    flux = expr(flux)
    return vanishes(ddt(expr(density), equations) - flux + flux.xreplace({n: n + 1}), conditions)


def commutes(equations, flow, conditions=()):
    return all(
        vanishes(ddt(expr(flow[f]), equations) - ddt(expr(equations[f]), flow), conditions) for f in equations
    )


def classes(expression):
    """The coefficient of each class of shifted monomials."""
    found = {}
    for term in sp.Add.make_args(sp.expand(expression)):
        if sites := term.atoms(sp.Indexed):
            number, monomial = term.as_independent(*sites, as_Add=False)
            monomial = monomial.xreplace({n: 2 * n - min((x.indices[0] for x in sites), key=lambda i: i - n)})
            found[monomial] = found.get(monomial, 0) + number
    return found


def in_span(density, others):
    """Up to total differences."""
    vectors = [classes(expr(text)) for text in [*others, density]]
    keys = list(set().union(*vectors))
    matrix = sp.Matrix([[vector.get(key, 0) for key in keys] for vector in vectors])
    return any(vectors[-1].values()) and matrix.rank() == matrix[:-1, :].rank()


def same_ideal(first, second):
    if not first or not second:
        return not first and not second
    return all(vanishes(expr(p), second) for p in first) and all(vanishes(expr(p), first) for p in second)


def modular(value, point, prime):
    number = sp.Rational(value.xreplace({sp.Symbol(name): sp.Rational(x) for name, x in point.items()}))
    return number.p * pow(number.q, -1, prime) % prime


def holds(branch, point, prime=PRIME):
    return all(modular(expr(text), point, prime) == 0 for text in branch["conditions"])


def point_on(conditions, names, chance):
    """A random point of the branch, modulo a large prime in which it has one."""
    symbols = sp.symbols(list(names))
    basis = (
        sp.groebner([expr(text) for text in conditions], *symbols, order="lex").exprs if conditions else []
    )
    for _ in range(2000):
        prime, point = int(sp.nextprime(chance.randrange(2**30, 2**31))), {}
        for symbol in reversed(symbols):
            common = nmod_poly([], prime)
            for poly in basis:
                if {str(s) for s in poly.free_symbols} <= {*point, str(symbol)}:
                    coefficients = reversed(sp.Poly(poly, symbol).all_coeffs())
                    common = common.gcd(nmod_poly([modular(c, point, prime) for c in coefficients], prime))
            roots = [int(root) for root, _ in common.roots()] if common != 0 else [chance.randrange(prime)]
            if not roots:
                break
            point[str(symbol)] = chance.choice(roots)
        else:
            return point, prime
    raise AssertionError(f"no point found on {conditions}")


def brute_force_counts(equations, weights, top, span, point=None, prime=PRIME):
    """The new densities at each rank, over every monomial in span + 1 sites, by dense linear algebra."""
    rates = {}
    for field, text in equations.items():
        rates[field] = []
        for term in sp.Add.make_args(sp.expand(expr(text))):
            number, monomial = term.as_independent(sp.Indexed, as_Add=False)
            powers = monomial.as_powers_dict().items() if monomial.has(sp.Indexed) else []
            sites = [(int(x.indices[0] - n), str(x.base)) for x, power in powers for _ in range(power)]
            rates[field].append((modular(number, point or {}, prime), sites))
    weights = {field: Fraction(weight) for field, weight in weights.items()}
    sites = [(shift, field) for shift in range(span + 1) for field in equations]
    columns = {}
    for degree in range(1, int(top / min(weights.values())) + 1):
        for block in combinations_with_replacement(sites, degree):
            if block[0][0] == 0 and (rank := sum(weights[field] for _, field in block)) <= top:
                column = {}
                for place, (shift, field) in enumerate(block):
                    for number, term in rates[field]:
                        new = sorted(
                            [*block[:place], *block[place + 1 :], *((k + shift, f) for k, f in term)]
                        )
                        key = tuple((k - new[0][0], f) for k, f in new)
                        column[key] = column.get(key, 0) + number
                columns.setdefault(rank, []).append(column)
    counts, so_far, before = {}, [], 0
    for rank in sorted(columns):
        so_far += columns[rank]
        keys = list(set().union(*so_far)) or [()]
        nullity = len(so_far) - nmod_mat([[c.get(key, 0) for key in keys] for c in so_far], prime).rank()
        if nullity > before:
            counts[str(rank)] = nullity - before
        before = nullity
    return counts


def random_family(seed):
    """Equations, weights, top rank and span: a lattice with densities, disturbed by terms that vanish on curves."""
    chance = random.Random(seed)
    equations, weights, top, span = chance.choice(
        [
            ({"u": "u[n]*(u[n+1] - u[n-1])"}, {"u": 1}, 3, 2),
            ({"u": "u[n+1]^2 - u[n-1]^2"}, {"u": 1}, 3, 2),
            ({"u": "0"}, {"u": 1}, 3, 2),
            ({"u": "(1 + u[n]^2)*(u[n+1] - u[n-1])"}, {"u": "1/2"}, 2, 2),
            ({"u": "v[n-1] - v[n]", "v": "v[n]*(u[n] - u[n+1])"}, {"u": 1, "v": 2}, 4, 2),
            ({"u": "u[n]*(v[n+1] - v[n])", "v": "v[n]*(u[n] - u[n-1])"}, {"u": 1, "v": 1}, 3, 1),
        ]
    )
    equations = dict(equations)
    shapes = [
        "{0}",
        "{0} - 1",
        "{0} + {1}",
        "{0}*{1} - 1",
        "{0}^2 - 2",
        "{0}^2 - {1}",
        "{0}^2 + {1}^2 - 2",
        "{0}*{1}",
    ]
    shapes += ["{0}^2 + {0} + 1", "{0}^3 - {1}^2", "2*{0} - {1} + 1", "{0}^2 - 2*{1}^2"]
    names = "abc"[: chance.choice([2, 2, 3])]
    for _ in range(chance.randint(2, 4)):
        field = chance.choice(list(equations))
        room, factors = Fraction(weights[field]) + 1 - chance.choice([0, 0, 0, 1]), []
        while fitting := [other for other in equations if Fraction(weights[other]) <= room]:
            other = chance.choice(fitting)
            room -= Fraction(weights[other])
            factors.append(f"{other}[n+{chance.randint(-1, 1)}]".replace("+-", "-"))
        equations[field] += (
            f" + ({chance.choice(shapes).format(*chance.sample(names, 2))})*{'*'.join(factors)}"
        )
    return equations, weights, top, span


def keeps_log_of_derivative(rate, shift):
    """The first formal condition, for the slope by u[n+shift]: on a closed chain, its logarithm is conserved."""
    u, length = sp.IndexedBase("u"), 7 * abs(shift)
    chance, slope = random.Random(1), expr(rate).diff(u[n + shift])
    change = ddt(slope, {"u": rate}) / slope
    values = [sp.Integer(chance.randrange(10**6)) for _ in range(length)]
    return (
        sum(
            change.xreplace({x: values[(x.indices[0] - n + site) % length] for x in change.atoms(sp.Indexed)})
            for site in range(0, length, abs(shift))
        )
        == 0
    )


def value_at(text, sites, parameters):
    """A text that the tests or the package wrote, at 80 digits. `sites` maps (field, shift) to a number."""
    code = re.sub(r"(\w+'?)\[n([+-]\d+)?\]", lambda x: f'sites["{x[1]}", {x[2] or 0}]', text)
    code = re.sub(r"(?<![\w ])(?<![\w\"], [+-])(?<!\", )(\d+)|(?<=[-+] )(\d+)", r"mpf(\1\2)", code).replace(
        "^", "**"
    )
    terms, depth, start = [], 0, 0  # Python cannot compile a very long sum
    for mark in re.finditer(r"[()]| [-+] ", code):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth and len(mark[0]) == 3:
            terms, start = [*terms, code[start : mark.start()]], mark.start()
    names = vars(mpmath) | {"i": mpmath.j, "sites": sites, **parameters}
    return sum(eval(term.strip(), names) for term in [*terms, code[start:]])


def holds_numerically(equations, density, flux, parameters=None, is_complex=False):
    """The law at a random point, with the time derivative as a difference quotient along the flow."""
    chance, parameters = random.Random(5), parameters or {}
    rates = {}
    for key, rate in equations.items():
        rates |= {key[:-2]: f"{key[:-1]}[n]", key[:-1]: rate} if key.endswith("''") else {key: rate}

    def moved(sites, shift):
        return {(field, k - shift): x for (field, k), x in sites.items()}

    with mpmath.workdps(80):
        parameters = {name: mpmath.mpmathify(x) for name, x in parameters.items()}
        sites = {
            (field, k): mpmath.mpf(chance.uniform(1.1, 1.9)) + is_complex * mpmath.j * chance.random()
            for field in rates
            for k in range(-20, 21)
        }
        flow = {(f, k): value_at(rates[f], moved(sites, k), parameters) for f, k in sites if abs(k) < 16}
        step = mpmath.mpf(10) ** -25
        ahead, behind = (
            value_at(density, {x: sites[x] + way * step * flow[x] for x in flow}, parameters)
            for way in (1, -1)
        )
        change = (ahead - behind) / (2 * step)
        balance = value_at(flux, sites, parameters) - value_at(flux, moved(sites, 1), parameters)
        return abs(change - balance) < 1e-20 * (1 + abs(change)) and abs(change) > 1e-15
