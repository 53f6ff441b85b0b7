"""A lattice keeps its formal result and its verdict when a function in it is rewritten by an identity."""

import random
import re
from typing import NamedTuple

from properties.running import Call, Finding

# The argument of each function that may be rewritten is in braces. `one` and `same` are 1 and their argument.
LATTICES = [
    ({"u": "exp{u[n+1]} - exp{u[n-1]}"}, True),
    ({"u": "exp{u[n+1] - u[n]} + exp{u[n] - u[n-1]}"}, True),
    ({"u": "same{u[n]}*(u[n+1] - same{u[n-1]})"}, True),
    ({"u": "(one{u[n]} + u[n]^2)*(same{u[n+1]} - u[n-1])"}, True),
    ({"u": "tan{u[n+1]} - tan{u[n-1]}"}, True),
    ({"u": "sin{u[n+1]}/cos{u[n+1]} - tan{u[n-1]}"}, True),
    ({"u": "u[n]*log{u[n]}*(log{u[n+1]} - log{u[n-1]})"}, True),
    ({"u": "sqrt{u[n]}*u[n]*(sqrt{u[n+1]} - sqrt{u[n-1]})"}, True),
    ({"y''": "exp{y[n+1] - y[n]} - exp{y[n] - y[n-1]}"}, True),
    ({"y''": "same{y'[n]}*(exp{y[n+1] - y[n]} - exp{y[n] - y[n-1]})"}, True),
    ({"u": "exp{v[n]} - exp{v[n-1]}", "v": "u[n+1] - same{u[n]}"}, True),
    ({"u": "v[n] - same{v[n-1]}", "v": "v[n]*(u[n+1] - u[n])*one{u[n]}"}, True),
    ({"u": "exp{u[n+1]} - 2*exp{u[n-1]}"}, False),
    ({"u": "sin{u[n+1] - u[n]} + sin{u[n-1] - u[n]}"}, False),
    ({"u": "log{u[n+1]} - log{u[n-1]}"}, False),
    ({"u": "sqrt{u[n]}*(u[n+1] - same{u[n-1]})"}, False),
    ({"y''": "y[n+1] - 2*y[n] + y[n-1] - sin{y[n]}"}, False),
    ({"y''": "exp{y[n+1] - y[n]} - exp{y[n] - y[n-1]} + same{y[n]}"}, False),
    ({"y''": "log{1 + y[n+1] - y[n]} - log{1 + y[n] - y[n-1]}"}, False),
    ({"u": "cos{v[n]} - cos{v[n-1]}", "v": "u[n+1] - u[n]"}, False),
]
# The first form of each function is the plain one. X stands for the argument, in brackets, and I for sqrt(-1).
FORMS = {
    "one": ["1", "sin(X)^2 + cos(X)^2", "cosh(X)^2 - sinh(X)^2", "exp(X + 1)*exp(-X)/exp(1)", "X^(1/3)/exp(log(X)/3)"],
    "same": ["X", "exp(log(X))", "log(exp(X))", "tan(atan(X))", "X^(1/3)*X^(2/3)", "X^pi*X^(1 - pi)"],
    "exp": [
        "exp(X)",
        "cosh(X) + sinh(X)",
        "exp(X/2)^2",
        "exp(X + 1)/exp(1)",
        "cos(I*X) - I*sin(I*X)",
        "(1 + tanh(X/2))/(1 - tanh(X/2))",
        "2^(X/log(2))",
    ],
    "sin": ["sin(X)", "2*sin(X/2)*cos(X/2)", "cos(X - pi/2)", "(exp(I*X) - exp(-I*X))/(2*I)", "tan(X)*cos(X)"],
    "cos": ["cos(X)", "1 - 2*sin(X/2)^2", "cosh(I*X)", "(1 - tan(X/2)^2)/(1 + tan(X/2)^2)"],
    "tan": ["tan(X)", "sin(X)/cos(X)", "sin(2*X)/(1 + cos(2*X))", "-I*tanh(I*X)"],
    "log": ["log(X)", "log(X^2)/2", "-log(1/X)", "log(2*X) - log(2)", "3*log(X^(1/3))"],
    "sqrt": ["sqrt(X)", "X^(1/2)", "exp(log(X)/2)", "X^(1/3)*X^(1/6)", "X/sqrt(X)"],
}  # fmt: skip
_CALL = re.compile(r"(\w+)\{([^{}]*)\}")


class Case(NamedTuple):
    plain: dict
    rewritten: dict
    has_sequence: bool


def case(seed):
    """One or two calls are rewritten, and the rest stay plain, so that the lattice hides an identity."""
    chance = random.Random(f"identities {seed}")
    templates, has_sequence = LATTICES[seed % len(LATTICES)]
    calls = [call[0] for rate in templates.values() for call in _CALL.finditer(rate)]
    chosen = chance.sample(calls, min(len(calls), chance.choice([1, 1, 2])))

    def text(call, is_rewritten):
        forms = FORMS[call[1]]
        form = chance.choice(forms[1:]) if is_rewritten else forms[0]
        return f"({form.replace('I', 'sqrt(-1)').replace('X', f'({call[2]})')})"

    plain = {key: _CALL.sub(lambda call: text(call, False), rate) for key, rate in templates.items()}
    rewritten = {
        key: _CALL.sub(lambda call: text(call, call[0] in chosen), rate) for key, rate in templates.items()
    }
    return Case(plain, rewritten, has_sequence)


def check(seed, runner):
    plain, rewritten, has_sequence = case(seed)
    calls = [Call("classify", equations) for equations in (plain, rewritten)]
    old, new = (runner.whole(call) for call in calls)
    if new["formal"]["result"] == "open":
        raise Finding("open", f"The rewritten lattice is open: {new['formal']['reason']}", *calls)
    expected = ("passes", "candidate") if has_sequence else ("fails", "excluded")
    for branch in (old, new):
        if (answer := (branch["formal"]["result"], branch["verdict"])) != expected:
            raise Finding("failed", f"The answer is {answer}, and should be {expected}.", *calls)
    if new["formal"] != old["formal"]:
        raise Finding("failed", f"The formal result went from {old['formal']} to {new['formal']}.", *calls)
