"""Each cure that a message offers works when it is followed to the letter."""

import shlex

import pytest

SCALED = 'equations = {u = "u[n]*(a*u[n+1] - u[n-1])"}\n'
TODA = 'equations = {u = "v[n-1] - v[n]", v = "v[n]*(u[n] - u[n+1])"}\n'
READ = "verify family.toml --density 1"
SEARCH = "densities family.toml --ranks 1 --jobs 1"

# The faulty equations, a piece of the message, and the equations with the cure.
EQUATIONS = [
    ("u' = 0,5*u[n+1]", "write a decimal with a point", "u' = 0.5*u[n+1]"),
    ("u' = u[n+1]/2u[n]", "write * or brackets", "u' = u[n+1]/(2u[n])"),
    ("u' = u[n+1]/2u[n]", "write * or brackets", "u' = u[n+1]/2*u[n]"),
    ("u' = abs(u[n])*u[n+1]", "write x in place of abs(x)", "u' = u[n]*u[n+1]"),
    ("u' = exp*u[n+1]", "write exp(...)", "u' = exp(u[n+1])"),
    ("u' = sin^(-1)(u[n+1])", "write it after the bracket", "u' = sin(u[n+1])^(-1)"),
    ("u' = tan^(-1)(u[n+1])", "write atan(...) for the inverse", "u' = atan(u[n+1])"),
    ("u' = max(u[n+1] - u[n], 0)", "Write max(x, 0) as [x]_+", "u' = [u[n+1] - u[n]]_+"),
    ("u' = erf(u[n+1])", "write erf*(...)", "u' = erf*(u[n+1])"),
    ("u' = erf(u[n+1])", "Define it by a differential equation", "u' = erf(u[n+1]); erf''(s) = -2*s*erf'(s)"),
    (
        "u' = asin(u[n+1])",
        "Define it by a differential equation",
        "u' = asin(u[n+1]); asin'(s) = 1/sqrt(1 - s^2)",
    ),
    ("u''' = u[n+1]", "add a field for the lower one", "u' = v[n]; v'' = u[n+1]"),
    ("u = u[n]*u[n+1]", "write it as u', du/dt", "du/dt = u[n]*u[n+1]"),
    ("u' = a[n]*u[n+1]", "periods", "u' = a[n]*u[n+1]; a[n+2] = a[n]"),
    (r"\dot u_n = u_{n+1} \pm u_n", "choose a sign", r"\dot u_n = u_{n+1} - u_n"),
    ("u' = u[n+1] + O(u^3)", "remove it", "u' = u[n+1]"),
    (r"\dot u_n = u_{n+1} + \cdots", "or drop them", r"\dot u_n = u_{n+1}"),
    ("u_n' = u_n+1 - u_n", "write _{n+1}", "u_n' = u_{n+1} - u_n"),
    ("u_n' = u_n+1 - u_n", "put spaces around +", "u_n' = u_n + 1 - u_n"),
    ("u' = alpha*u[n+1] + α*u[n]", "spell it one way", "u' = alpha*u[n+1] + alpha*u[n]"),
    ("u' = u[n+1] - u[n]   (3)", "remove it", "u' = u[n+1] - u[n]"),
    ("u' = u[n+1] - u[n]   (3)", "write * before it", "u' = u[n+1] - u[n]   *(3)"),
    ("(3)   u' = u[n+1] - u[n]", "write * after it", "(3)*   u' = u[n+1] - u[n]"),
    ("i u_n' = u_n* + u_{n+1}", "write conj(u_n)", "i u_n' = conj(u_n) + u_{n+1}"),
    ("u' = u[n+1]; u[n](0) = 1", "leave it out", "u' = u[n+1]"),
    ("u' = sum(u[n+k], k, 1, 5, 2)", "multiply its index", "u' = sum(u[n+2*k-1], k, 1, 3)"),
    (r"\dot u_n = \sum_k u_{n+k}", r"as in \sum_{k=1}^{2}", r"\dot u_n = \sum_{k=1}^{2} u_{n+k}"),
    ("u' = monomials(a, 2)", "write monomials(a, degree, reach)", "u' = monomials(a, 2, 1)"),
    ("u' = monomials(a, 2..1, 1)", "give the lower degree first", "u' = monomials(a, 1..2, 1)"),
    ("u' = np.roll(u)", "(u, k)", "u' = np.roll(u, 1)"),
    ("u' = u[n+1] % 2", "leave it out", "u' = u[n+1]"),
    ("u' = exp(u[n+1]); exp(s) = s^2", "rename it", "u' = g(u[n+1]); g(s) = s^2"),
    ("u' = a[n]*u[n+1] + a_0; a[n+2] = a[n]", "rename that", "u' = a[n]*u[n+1] + b; a[n+2] = a[n]"),
    (
        r"\dot{\mathbf S}_n = \mathbf S_n \mathbf S_{n+1}",
        r"write \cdot or \times",
        r"\dot{\mathbf S}_n = \mathbf S_n \times \mathbf S_{n+1}",
    ),
    (
        r"\dot{\mathbf S}_n = \mathbf S_{n+1} + h",
        "make each vector bold",
        r"\dot{\mathbf S}_n = \mathbf S_{n+1} + \mathbf h",
    ),
    (r"\dot{\mathbf S}_n = S_{n+1}", "make it bold here too", r"\dot{\mathbf S}_n = \mathbf S_{n+1}"),
    (
        r"\dot{\mathbf S}_n = \mathbf S_n^3 \mathbf S_{n+1}",
        "write |V|^3",
        r"\dot{\mathbf S}_n = |\mathbf S_n|^3 \mathbf S_{n+1}",
    ),
    (
        r"\dot{\mathbf S}_n = \mathbf S_n \times \mathbf S_{n+1} \times \mathbf S_{n-1}",
        "write brackets",
        r"\dot{\mathbf S}_n = \mathbf S_n \times (\mathbf S_{n+1} \times \mathbf S_{n-1})",
    ),
    (r"\dot{\mathbf S}_n = S1 \mathbf S_{n+1}", "rename that", r"\dot{\mathbf S}_n = a \mathbf S_{n+1}"),
    ("u' = sqrt(u[n]^2)*u[n+1]", "write it out", "u' = u[n]*u[n+1]"),
    (
        "u' = v[n]; v' = -u[n]; u[n]^2 + v[n]^2 = 1/u[n]",
        "no field in a denominator",
        "u' = v[n]; v' = -u[n]; u[n]^2 + v[n]^2 = 1",
    ),
    ("d/dt u[n] u[n+1] = u[n]", "put that in brackets", "d/dt (u[n]) = u[n]"),
    (r"\dot u_n = u_{n+1} + u_m", "write u[n+1]", r"\dot u_n = u_{n+1} + u[n+1]"),
    (r"\dot u_n = u_{n+1} + u_1", "write it as in u[n+1]", r"\dot u_n = u_{n+1} + u[n+1]"),
    ("u' = u[n+1] if u[n]", "give equations only", "u' = u[n+1]"),
    ("u' = sin u[n] u[n+1]", "write sin(...)", "u' = sin(u[n]) u[n+1]"),
    ("u' = sin u[n] u[n+1]", "or * after it", "u' = sin*u[n] u[n+1]"),
    ("u' = u[n+1] = u[n]", "part equations with ';'", "u' = u[n+1]; v' = u[n]"),
    ("u' = v[n+1]", 'end the equations with "; v[n+2] = v[n]"', "u' = v[n+1]; v[n+2] = v[n]"),
    ("u' = a(1)*u[n+1]", "write a_{1}", "u' = a_{1}*u[n+1]"),
    ("u' = a(1)*u[n+1]", "or a*(...)", "u' = a*(1)*u[n+1]"),
    ("u' = u[n+1]; u[n+3] = u[n]", "leave it out", "u' = u[n+1]"),
    ("u' = u(u[n+1]); u(s) = s^2", "rename one", "u' = g(u[n+1]); g(s) = s^2"),
]

# The same for whole commands.
COMMANDS = [
    (
        """verify "u' = u[n+k]" --density 1""",
        "or with --set",
        """verify "u' = u[n+k]" --density 1 --set k=1""",
    ),
    (
        """verify "u' = sum(u[n+j], j, 1, m)" --density 1""",
        "or with --set",
        """verify "u' = sum(u[n+j], j, 1, m)" --density 1 --set m=2""",
    ),
    ("verify toda", "give one with --density", "verify toda --density u[n]"),
    ('verify toda --density u[n] --symmetry "u = 1; v = 0"', "not both", "verify toda --density u[n]"),
    (
        'verify modified-volterra --map "u = u[n]*u[n+1]"',
        "both --map and --to",
        'verify modified-volterra --map "u = u[n]*u[n+1]" --to volterra',
    ),
    ('verify toda --symmetry "u = 1"', "as in u = ...; v = ...", 'verify toda --symmetry "u = 1; v = 0"'),
    (
        "verify volterra --density 2^(c1*n)*u[n]",
        "write an unknown power as c1^n",
        "verify volterra --density c1^n*u[n]",
    ),
    (
        "verify volterra --density exp(c1*n)*u[n]",
        "write an unknown power as c1^n",
        "verify volterra --density c1^n*u[n]",
    ),
    (
        r'verify toda --density "\sum_n u_n^2/2 + v_n"',
        "under one sum, in brackets",
        r'verify toda --density "\sum_n (u_n^2/2 + v_n)"',
    ),
    (
        """verify "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])" --density t*u[n]""",
        "in the fields of the equations",
        '''verify "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])" --density "t*y'[n]"''',
    ),
    (
        """verify "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])" --density y[n]*u[n]""",
        "use one or the other",
        '''verify "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])" --density "y[n]*y'[n]"''',
    ),
    (
        """verify "u' = (-1)^n*u[n+1]" --density u[n]*u0[n]""",
        "use one or the other",
        """verify "u' = (-1)^n*u[n+1]" --density u0[n]^2""",
    ),
    (
        """verify "u' = a[n]*u[n+1]; a[n+2] = a[n]" --density a[n]*u0[n]""",
        "each coefficient as a constant",
        """verify "u' = a[n]*u[n+1]; a[n+2] = a[n]" --density a_0*u0[n]""",
    ),
    (
        'verify volterra --lax "z, u[n]"',
        "as in [[z, u[n]], [-1, 0]]",
        'verify volterra --lax "[[z, u[n]], [-1, 0]]"',
    ),
    (
        'verify volterra --lax "[[1, u[n]], [-1, 0]]"',
        "such as z",
        'verify volterra --lax "[[z, u[n]], [-1, 0]]"',
    ),
    ("verify volterra --densty u[n]", "did you mean '--density'", "verify volterra --density u[n]"),
    ("verfy volterra --density u[n]", "did you mean 'verify'", "verify volterra --density u[n]"),
    ("verify voltera --density u[n]", "did you mean 'volterra'", "verify volterra --density u[n]"),
    (
        "verify toda-parameterised --density u[n] --set alpa=1",
        "did you mean 'alpha'",
        "verify toda-parameterised --density u[n] --set alpha=1",
    ),
    (
        "verify toda-parameterised --density u[n] --set alpha",
        "write NAME=VALUE",
        "verify toda-parameterised --density u[n] --set alpha=1/2",
    ),
    ("export toda --to singular", "--rank", "export toda --to singular --rank 1"),
    ("densities toda --rank 1 --ranks 2 --jobs 1", "not both", "densities toda --rank 1 --jobs 1"),
    (
        "export toda --to singular --rank 1..2",
        "`densities` has --ranks",
        "densities toda --ranks 1..2 --jobs 1",
    ),
    (
        "densities toda --rank 1..2 --jobs 1",
        "`densities` has --ranks",
        "densities toda --ranks 1..2 --jobs 1",
    ),
    ("densities toda --ranks 0 --jobs 1", "give a positive number", "densities toda --ranks 1 --jobs 1"),
    (
        "densities toda --ranks 1 --jobs 1 --sieve -1",
        "or 0 for no sieve",
        "densities toda --ranks 1 --jobs 1 --sieve 0",
    ),
    (
        "densities toda --ranks 2 --jobs 1 --max-blocks 1",
        "raise the limit with --max-blocks",
        "densities toda --ranks 2 --jobs 1 --max-blocks 100",
    ),
    (
        "densities toda --ranks 4 --jobs 1 --max-blocks 3",
        "lower --ranks",
        "densities toda --ranks 1 --jobs 1 --max-blocks 3",
    ),
    (
        "export toda --to singular --rank 5 --max-blocks 3",
        "lower --rank",
        "export toda --to singular --rank 1 --max-blocks 3",
    ),
    (
        "export toda --to singular --rank 5 --max-blocks 3",
        "with --max-blocks",
        "export toda --to singular --rank 5 --max-blocks 100",
    ),
    (
        """densities "u' = f(u[n+1])" --functions f --ranks 1 --jobs 1""",
        "define each function",
        """densities "u' = f(u[n+1]); f(s) = s^2" --ranks 1 --jobs 1""",
    ),
    (
        '''verify "u' = g(u[n+1]); g'(s) = 1 + g(s)^4" --symmetry "u = 1"''',
        "each function as a formula",
        '''verify "u' = g(u[n+1]); g(s) = 1 + s^4" --symmetry "u = 1"''',
    ),
    (
        "densities toda --ranks 1 --jobs 1 --symmetries 1 --max-blocks 20",
        "with --max-blocks",
        "densities toda --ranks 1 --jobs 1 --symmetries 1 --max-blocks 1000",
    ),
]

# A family file and a command, a piece of the message, and the file and the command with the cure.
FILES = [
    (
        SCALED + "grid = {a = [1, 2]}",
        READ,
        "as in --set a=VALUE",
        SCALED + "grid = {a = [1, 2]}",
        READ + " --set a=1",
    ),
    (
        SCALED + "grid = {a = [1, 2]}",
        "export family.toml --to singular --rank 1",
        "as in --set a=VALUE",
        SCALED + "grid = {a = [1, 2]}",
        "export family.toml --to singular --rank 1 --set a=1",
    ),
    (
        SCALED + "grid = {a = [1, 2]}",
        "compare family.toml volterra",
        "as in --set a=VALUE",
        SCALED + "grid = {a = [1, 2]}",
        "compare family.toml volterra --set a=1",
    ),
    (
        SCALED + "grid = {a = [1, 2]}",
        "verify volterra --map u[n] --to family.toml",
        "as in --set a=VALUE",
        SCALED + "grid = {a = [1, 2]}",
        "verify volterra --map u[n] --to family.toml --set a=1",
    ),
    (
        SCALED + "grid = {a = [1, 2]}",
        SEARCH + " --max-members 1",
        "with --max-members",
        SCALED + "grid = {a = [1, 2]}",
        SEARCH + " --max-members 2",
    ),
    (
        SCALED + "grid = {a = [1, 2]}",
        SEARCH + " --max-members 1",
        "shrink it",
        SCALED + "grid = {a = [1]}",
        SEARCH + " --max-members 1",
    ),
    (SCALED, SEARCH + " --set a=1 --set a=2", "put several in [grid]", SCALED + "[grid]\na = [1, 2]", SEARCH),
    (
        SCALED + 'grid = {a = "2..1"}',
        SEARCH,
        "give the lower end first",
        SCALED + 'grid = {a = "1..2"}',
        SEARCH,
    ),
    (
        SCALED + 'grid = {a = "0:0.5:1"}',
        SEARCH,
        "with a step",
        SCALED + 'grid = {a = "0..1 step 0.5"}',
        SEARCH,
    ),
    (SCALED + "[set]\na = 1/2", READ, "in quotes", SCALED + '[set]\na = "1/2"', READ),
    (SCALED + "[set]\na = 0,5", READ, "with a point", SCALED + "[set]\na = 0.5", READ),
    ("[equations]\nu = “u[n+1]”", READ, "use straight quotes", '[equations]\nu = "u[n+1]"', READ),
    ('name = "none"', READ, "add a table [equations]", 'name = "none"\n[equations]\nu = "u[n]*u[n+1]"', READ),
    (
        '[equations]\nu = "a*u[n+1]"\na = 2',
        READ,
        "under [set]",
        '[equations]\nu = "a*u[n+1]"\n[set]\na = 2',
        READ,
    ),
    (
        '[equations]\nu = "a*u[n+1]"\na = [1, 2]',
        SEARCH,
        "under [grid]",
        '[equations]\nu = "a*u[n+1]"\n[grid]\na = [1, 2]',
        SEARCH,
    ),
    ('[equations]\nu_t = "u[n+1]"', READ, "write u in place", '[equations]\nu = "u[n+1]"', READ),
    ('[equations]\nt = "t[n+1]"', READ, "rename it", '[equations]\nu = "u[n+1]"', READ),
    (
        """equations = ["u' = a*u[n+1]", "a != 0"]""",
        READ,
        "under nonzero",
        """equations = ["u' = a*u[n+1]"]\nnonzero = ["a"]""",
        READ,
    ),
    (
        """equations = ["u' = a[n]*u[n+1]"]""",
        READ,
        "periods = {a = 2}",
        """equations = ["u' = a[n]*u[n+1]"]\nperiods = {a = 2}""",
        READ,
    ),
    (
        """equations = ["V' = dot(V[n], V[n+1])*V[n]"]""",
        READ,
        "vectors = {V = 3}",
        """equations = ["V' = dot(V[n], V[n+1])*V[n]"]\nvectors = {V = 3}""",
        READ,
    ),
    (
        """equations = ["V' = V[n+1] + h"]\nvectors = {V = 2}""",
        READ,
        "list it under vectors",
        """equations = ["V' = V[n+1] + h"]\nvectors = {V = 2, h = 2}""",
        READ,
    ),
    (
        """equations = ["V' = V[n+1] + h"]\nvectors = {V = 2, h = 3}""",
        READ,
        "give each under vectors",
        """equations = ["V' = V[n+1] + h"]\nvectors = {V = 2, h = 2}""",
        READ,
    ),
    (
        """equations = ["u' = u[n+k]"]""",
        SEARCH,
        "a value in [grid]",
        """equations = ["u' = u[n+k]"]\n[grid]\nk = [1, 2]""",
        SEARCH,
    ),
    (
        """equations = ["u' = (-1)^n*u[n+k]"]""",
        READ,
        "under [set]",
        """equations = ["u' = (-1)^n*u[n+k]"]\n[set]\nk = 1""",
        READ,
    ),
    (TODA + "weights = {u = 1, v = 1}", SEARCH, "or leave them out", TODA, SEARCH),
    (
        TODA + "weights = {u = 1, v = 1}",
        SEARCH,
        "Try u = 1, v = 2",
        TODA + "weights = {u = 1, v = 2}",
        SEARCH,
    ),
    (
        TODA + "ranks = [1, 2]",
        "densities family.toml --jobs 1",
        "give the top rank",
        TODA + "ranks = 2",
        "densities family.toml --jobs 1",
    ),
    (
        TODA + "rank = 1",
        "densities family.toml --jobs 1",
        "did you mean 'ranks'",
        TODA + "ranks = 1",
        "densities family.toml --jobs 1",
    ),
]


def assert_offers(run, cure):
    assert run.status == 2 and cure in run.err, run.err


def assert_accepted(run):
    assert run.status != 2, run.err


@pytest.mark.parametrize(("faulty", "cure", "cured"), EQUATIONS)
def test_a_cure_for_the_equations_works(cli, faulty, cure, cured):
    assert_offers(cli("verify", faulty, "--density", "1"), cure)
    assert_accepted(cli("verify", cured, "--density", "1"))


@pytest.mark.parametrize(("faulty", "cure", "cured"), COMMANDS)
def test_a_cure_for_the_command_works(cli, faulty, cure, cured):
    assert_offers(cli(*shlex.split(faulty)), cure)
    assert_accepted(cli(*shlex.split(cured)))


@pytest.mark.parametrize(("file", "command", "cure", "cured_file", "cured_command"), FILES)
def test_a_cure_for_a_family_file_works(cli, write, file, command, cure, cured_file, cured_command):
    write(file)
    assert_offers(cli(*shlex.split(command)), cure)
    write(cured_file)
    assert_accepted(cli(*shlex.split(cured_command)))


def test_set_gives_a_cell_the_value_that_it_asks_for(cli):
    words = ["verify", "u' = (-1)^n*u[n+k]", "--density", "1"]
    assert "as in --set k=1" in cli(*words).err and cli(*words, "--set", "k=1").status == 0
