"""Operators as matrices on a ring of sites, at a random state modulo a prime. No code is shared with the package."""

import random
import re

from flint import nmod, nmod_mat

PRIME = 998_244_353  # in which -1 has a square root
TWIST = 7  # T^size, so that T - 1 and T + 1 can be inverted


class Dual:
    """A value with its partial derivatives by the fields at the sites."""

    def __init__(self, value, partials=()):
        self.value, self.partials = nmod(value, PRIME), dict(partials)

    def __add__(self, other):
        other = dual(other)
        keys = {*self.partials, *other.partials}
        return Dual(self.value + other.value, {x: self.by(x) + other.by(x) for x in keys})

    def __mul__(self, other):
        other = dual(other)
        keys = {*self.partials, *other.partials}
        return Dual(
            self.value * other.value, {x: self.by(x) * other.value + other.by(x) * self.value for x in keys}
        )

    def __pow__(self, k):
        return Dual(self.value**k, {x: k * self.value ** (k - 1) * d for x, d in self.partials.items()})

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * dual(other) ** -1

    __radd__, __rmul__ = __add__, __mul__

    def by(self, x):
        return self.partials.get(x, 0)

    def log(self):
        """Only its derivatives have a meaning."""
        return Dual(0, {x: d / self.value for x, d in self.partials.items()})


def dual(value):
    return value if isinstance(value, Dual) else Dual(value)


class Ring:
    def __init__(self, equations, size=11):
        self.equations, self.size, self.chance = equations, size, random.Random(1)
        self.sites = [(field, n) for field in equations for n in range(size)]
        self.state = {x: self.chance.randrange(PRIME) for x in self.sites}
        self.names = {"one": Dual(1), "log": Dual.log, "i": Dual(nmod(-1, PRIME).sqrt()), "site": self.site}
        self.flow = {(field, n): self.at(equations[field], n) for field, n in self.sites}

    def site(self, field, n):
        return Dual(self.state[field, n % self.size], {(field, n): 1})

    def at(self, text, n):
        """Parameters get random values. The keys of the derivatives are not taken round the ring."""
        code = re.sub(r"(\w+)\[([^]]*)\]", r"site('\1', \2)", text).replace("^", "**").replace("/", "*one/")
        for name in sorted(set(re.findall(r"[a-z]\w*", code)) - {"n", *self.names, *self.equations}):
            self.names[name] = Dual(self.chance.randrange(PRIME))
        return dual(eval(code, self.names | {"n": n}))

    def place(self, field, n):
        return self.sites.index((field, n % self.size))

    def matrix(self, entries, twist=1):
        """From rows, columns and values."""
        result = nmod_mat(len(self.sites), len(self.sites), PRIME)
        for row, (field, n), value in entries:
            result[self.place(*row), self.place(field, n)] += value * nmod(twist, PRIME) ** (n // self.size)
        return result

    def entries(self, terms):
        return [
            ((term["row"], n), (term["column"], n + term["shift"]), self.at(term["coefficient"], n))
            for term in terms
            for n in range(self.size)
        ]

    def along(self, value, vector):
        return sum(d * vector[self.place(*x)] for x, d in value.partials.items())

    def moving(self, terms):
        """The twisted matrix of a local operator, and its time derivative."""
        entries, flow = self.entries(terms), [rate.value for rate in self.flow.values()]
        return (
            self.matrix([(x, y, a.value) for x, y, a in entries], TWIST),
            self.matrix([(x, y, self.along(a, flow)) for x, y, a in entries], TWIST),
        )

    def is_recursion(self, operator, rate):
        entries = [(x, y, d) for x, value in self.flow.items() for y, d in value.partials.items()]
        linearised = self.matrix(entries, TWIST)
        return rate == linearised * operator - operator * linearised != 0 * rate


def is_recursion_quotient(equations, quotient):
    ring = Ring(equations)
    (b, db), (a, da) = (ring.moving(quotient[key]) for key in ("numerator", "denominator"))
    operator = b * a.inv()
    return ring.is_recursion(operator, (db - operator * da) * a.inv())


def is_recursion_operator(equations, record):
    ring, first = Ring(equations), next(iter(equations))

    def terms(entries):
        return [{"row": i, "column": j, "shift": k, "coefficient": a} for i, j, k, a in entries]

    operator, rate = ring.moving(record["local"])
    summing = ring.moving(terms((f, f, k, a) for f in equations for k, a in ((1, "1"), (0, "-1"))))[0].inv()
    for tail in record["nonlocal"]:
        left, dleft = ring.moving(terms((f, first, 0, a) for f, a in tail["left"].items()))
        right, dright = ring.moving(terms((first, f, 0, a) for f, a in tail["right"].items()))
        operator += left * summing * right
        rate += dleft * summing * right + left * summing * dright
    return ring.is_recursion(operator, rate)


def gives_the_lattice(equations, structure):
    """Whether the operator is skew, and takes the gradient of the Hamiltonian's sum to the flow."""
    ring = Ring(equations)
    bracket = ring.matrix((x, y, a.value) for x, y, a in ring.entries(structure["operator"]))
    gradient = nmod_mat(len(ring.sites), 1, PRIME)
    for n in range(ring.size):
        for x, d in ring.at(structure["hamiltonian"], n).partials.items():
            gradient[ring.place(*x), 0] += d
    flow = [rate.value for rate in ring.flow.values()]
    return bracket.transpose() == -bracket and (bracket * gradient).entries() == flow


def obeys_jacobi(equations, terms):
    """For three random linear functions. The terms of two operators together test their compatibility."""
    ring = Ring(equations)
    entries = ring.entries(terms)
    bracket = ring.matrix((x, y, a.value) for x, y, a in entries)
    f, g, h = ([ring.chance.randrange(PRIME) for _ in ring.sites] for _ in range(3))
    total = 0
    for first, second, third in ((f, g, h), (g, h, f), (h, f, g)):
        flow = (bracket * nmod_mat([[c] for c in third], PRIME)).entries()
        total += sum(
            first[ring.place(*x)] * second[ring.place(*y)] * ring.along(a, flow) for x, y, a in entries
        )
    return total == 0
