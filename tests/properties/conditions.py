"""The formal test names the same failing condition as tests/formal_oracle.py, also where that is a later one."""

import random
from typing import NamedTuple

from formal_oracle import first_failure
from oracle import expr
from properties.running import FORMAL_ONLY, Call, Finding

DEPTH = 4

# Each "{}" takes a random sum of terms. Most choices keep the first condition, so the later ones decide.
# A chain of second order is given to the oracle in its position y and its velocity v, with the degree 2 for a shift.
SHAPES = {
    "one field": [
        {"u": "u[n+1] - u[n-1] + {}"},
        {"u": "u[n+2] + 3*u[n-2] + {}"},
        {"u": "u[n+2] - u[n-2] + u[n+1] + {}"},
        {"u": "u[n+2] + {}"},
    ],
    "two fields": [
        {"u": "u[n+1] + u[n-1] + {}", "v": "-v[n+1] - v[n-1] + {}"},
        {"u": "2*v[n+1] + v[n-1] + {}", "v": "u[n+1] - u[n-1] + {}"},
    ],
    "second order": [
        {"y": "v[n]", "v": "y[n+1] - 2*y[n] + y[n-1] + {}"},
        {"y": "v[n]", "v": "exp(y[n+1] - y[n]) - exp(y[n] - y[n-1]) + {}"},
    ],
    "near Bogoyavlensky": [
        {"u": "u[n]*(u[n+2] - u[n-2] + {}*(u[n+1] - u[n-1]))"},
        {"u": "u[n]*(u[n+3] - u[n-3] + {}*(u[n+2] - u[n-2]) + {}*(u[n+1] - u[n-1]))"},
        {"u": "u[n]*(u[n+1]*u[n+2] - u[n-1]*u[n-2] + {}*(u[n+1] - u[n-1]))"},
    ],
}
_FUNCTIONS = ["{}^2", "{}^3", "{}^2", "exp({})", "log({})", "{}^(1/3)", "1/{}"]


class Case(NamedTuple):
    shape: str
    rates: dict


def case(seed):
    chance, shape = random.Random(f"conditions {seed}"), list(SHAPES)[seed % len(SHAPES)]
    templates = chance.choice(SHAPES[shape])
    fields = list(templates)
    shifts = ["", "", "+1", "-1"] if "n+2" in templates[fields[0]] else [""]

    def term():
        if shape == "near Bogoyavlensky":
            return str(chance.choice([0, 1, 1, 2, -1]))
        x, y = (f"{chance.choice(fields)}[n{chance.choice(shifts)}]" for _ in range(2))
        return (
            f"{chance.choice([1, -1, 2])}*{chance.choice([f'{x}*{y}', chance.choice(_FUNCTIONS).format(x)])}"
        )

    def terms():
        return f"({' + '.join(term() for _ in range(chance.choice([1, 1, 2])))})"

    return Case(shape, {field: rate.format(terms(), terms()) for field, rate in templates.items()})


def expected(seed):
    shape, rates = case(seed)
    grading = ({"y": 1, "v": 0}, 2) if shape == "second order" else ()
    return first_failure({field: expr(rate) for field, rate in rates.items()}, DEPTH, *grading)


def check(seed, runner):
    shape, rates = case(seed)
    if shape == "second order":
        rates = {"y''": rates["v"].replace("v[", "y'[")}
    call = Call("classify", rates, FORMAL_ONLY | {"depth": DEPTH})
    formal, failure = runner.whole(call)["formal"], expected(seed)
    if formal["result"] == "open":
        raise Finding("open", f"The formal result is open: {formal['reason']}", call)
    found = (formal["condition"], formal["end"]) if formal["result"] == "fails" else None
    runner.counts[f"lattices that fail condition {failure[0]}" if failure else "lattices that pass"] += 1
    if found != failure:
        raise Finding(
            "failed", f"The first failure is said to be {found}, and the oracle has {failure}.", call
        )
