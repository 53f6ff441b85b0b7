import pytest
import sympy as sp
from helpers import lattice_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import expr, n

from classifier import Family, InputError
from classifier.lattice.writing import Writer
from classifier.reading.notation.parser import parse
from classifier.syntax.notations import NOTATIONS
from classifier.syntax.printer import as_text

QUICK = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def expanded(rate, key="u"):
    lattice = lattice_of(Family({key: rate, "v": "0"}))
    return expr(as_text(Writer(lattice).polynomial(lattice.rates[0], lattice.denominator)))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("u_n (u_{n+1} - u_{n-1})", "u[n]*(u[n+1] - u[n-1])"),
        ("u_nv_{n-1} + u_n^2 + 2u_n - 1", "u[n]*v[n-1] + u[n]^2 + 2*u[n] - 1"),
        ("u(n)(u(n+1) - u(n-1))", "u[n]*(u[n+1] - u[n-1])"),
        ("u[ 1 + n ] + u[n-(2-1)] + u[(n+2)]", "u[n+1] + u[n-1] + u[n+2]"),
        ("u(u[n+1] - v) + u*(1 + a)", "u[n]*(u[n+1] - v[n]) + u[n]*(1 + a)"),
        ("u(u_{n+1} - v_n)", "u[n]*(u[n+1] - v[n])"),
        ("2u[n](u[n+1] - a u[n-1])", "2*u[n]*(u[n+1] - a*u[n-1])"),
        ("a(u + 1)(v - 1)", "a*(u[n] + 1)*(v[n] - 1)"),
        ("u[n]² − 3·v[n−1]³ × u\u00a0+\u202f1", "u[n]^2 - 3*v[n-1]^3*u[n] + 1"),
        ("uₙ₊₁¹² – ½ 𝑢[𝑛] a₁", "u[n+1]^12 - u[n]*a_1/2"),
        (
            r"\frac{1}{2} \alpha u_n \cdot \left( v_{n+1}^{2} - \beta_{1} \right)",
            "alpha*u[n]*(v[n+1]^2 - beta_1)/2",
        ),
        ("αu[n] + αβ v", "α*u[n] + α*β*v[n]"),
        ("0.1u + 1e-3 + .5v + 2.5E2", "u[n]/10 + 1/1000 + v[n]/2 + 250"),
        ("1/2u[n] + 1/3 a", "u[n]/2 + a/3"),
        ("-u^2 + 2^3^2 - -v + 2^-1 + u**3", "-u[n]^2 + 512 + v[n] + 1/2 + u[n]^3"),
        ("u[n](t) + u[n+1][t] + v(n-1, t)", "u[n] + u[n+1] + v[n-1]"),
        ("lambda*u + beta*gamma(u + 1) + E*I*N*S*v", "lambda*u[n] + beta*gamma*(u[n] + 1) + E*I*N*S*v[n]"),
        ("sum(r*u[n+r], r, -1, 2) + prod(v[n+r], r, 1, 2)", "-u[n-1] + u[n+1] + 2*u[n+2] + v[n+1]*v[n+2]"),
        ("sum(prod(u[n+r+s], s, 0, r), r, 0, 1) + sum(u, r, 1, 0)", "u[n] + u[n+1]*u[n+2]"),
        ("u/a + v/(a*b - a)", "u[n]/a + v[n]/(a*b - a)"),
        (r"u^2_n + v^{3}_{n+1} + u²ₙ₋₁", "u[n]^2 + v[n+1]^3 + u[n-1]^2"),
        (r"$\frac12 \alpha_1u_n ~ v_n \\ & + a_2v_{n+1} \nonumber,$", "alpha_1*u[n]*v[n]/2 + a_2*v[n+1]"),
        ("𝑢_𝑛 (𝑢_(𝑛+1)—〖𝑣_(𝑛−1)〗^2 ).", "u[n]*(u[n+1] - v[n-1]^2)"),
        ("expand(add(u[n+r], r=1..2))*mul(v[n+r], r = -1..0);", "(u[n+1] + u[n+2])*v[n-1]*v[n]"),
        ("Sum[u[n+r], {r, 2}] + Product[v[n+r], {r, 0, 1}]", "u[n+1] + u[n+2] + v[n]*v[n+1]"),
        (
            "1/h^2(u[n+1] - u) + u/2 v + sec*u + mod^2*v",
            "(u[n+1] - u[n])/h^2 + u[n]*v[n]/2 + sec*u[n] + mod^2*v[n]",
        ),
        ("monomials(a, 1..2, 0)", "a1*u[n] + a2*v[n] + a3*u[n]^2 + a4*u[n]*v[n] + a5*v[n]^2"),
    ],
)
def test_what_people_type(typed, meant):
    assert sp.cancel(expanded(typed) - expr(meant)) == 0


@pytest.mark.parametrize("key", ["u'", "u′", "du/dt", "u[n]", "u_n'", " u ", "u̇", r"\dot{u}_n"])
def test_ways_to_write_the_left_side(key):
    assert expanded("u[n+1]", key) == expr("u[n+1]")


def test_sympy_expressions():
    u, a = sp.IndexedBase("u"), sp.Symbol("beta")
    assert expanded(u[n] ** 2 * (u[n + 1] - 0.5 * a), u) == expr("u[n]^2*u[n+1] - beta*u[n]^2/2")
    assert expanded(sp.Function("u")(n - 1) / 3) == expr("u[n-1]/3")
    assert expanded(sp.Poly(u[n] ** 2, u[n])) == expr("u[n]^2")
    r, k = sp.symbols("r k")
    assert Family({"u": sp.Sum(u[n + r], (r, 1, k))}, grid={"k": "1..2"}).size == 2


U = sp.IndexedBase("u")[n]


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        (sp.erf(U), "erf"),
        (sp.gamma(sp.Symbol("a")) * U, "gamma"),
        (sp.Function("f")(U), "unknown function"),
        (sp.Function("f")(sp.Symbol("a")) * U, "no field"),
        (sp.Symbol("a-1") * U, "no name"),
        (sp.Matrix([U]), "one expression"),
        (U * (1 / 3), "rounded"),
        (0.1 + 0.2, "rounded"),
    ],
    ids=str,
)
def test_sympy_expressions_that_text_would_misrepresent(rate, words):
    with pytest.raises(InputError, match=words):
        expanded(rate)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("", "empty"),
        ("u[n+1", r"column 6.*expected '\]'"),
        ("u +* v", "column 4"),
        ("w[n+1]", "w is written like a field, but has no equation"),
        ("w(n+1)", "no equation"),
        ("w_n + w_{n+1}", "no equation"),
        ("au[n]", r"a\*u\[n\]"),
        ("n*u", "explicitly on n"),
        ("u*t", "explicitly on t"),
        ("u[n+1/2]", "shift is 1/2"),
        ("u[n+0.5]", "shift is 1/2"),
        ("u[2*n]", "n plus or minus"),
        ("u[3]", "n plus or minus"),
        ("u[n+k]", r"\[grid\]"),
        ("u/(a - a)", "division by zero"),
        ("0,5*u", "decimal"),
        ("u_n+1 - u_n-1", "two readings"),
        ("u_1*u[n]", "a shift of the field"),
        ("u(1)", "site or a product"),
        ("u(-1)", "site or a product"),
        ("u(i+1)", "site or a product"),
        ("u_j*u", "shift of u"),
        ("u_{j+1}*u_n", "n plus or minus"),
        ("u/2a", "may mean"),
        ("u/a b", "may mean"),
        ("(u[n+1] - u[n-1])/2u[n]", "may mean"),
        ("u(u[n+1] - u[n-1])/h(1 + u)", "may mean"),
        ("u*tanh u[n+1]", r"write tanh\(...\)"),
        ("erf(u) + 1", "erf"),
        ("arctanh(u)", "arctanh"),
        (r"u_n u_{n+1} \qquad (2.3)", "number of an equation"),
        ("u_n^{(2)}", "label or a power"),
        (r"\phi u + \varphi v", r"both .varphi and .phi"),
        ("ϵ u + ε v", "both"),
        (r"\alpha_1 u + α₁ v", "both alpha_1 and α_1"),
        ("Sum[u, {r, 1, 5, 2}]", "no step"),
        ("1 000 u", "operator is missing"),
        ("u[n]2", "operator is missing"),
        ("2½u", "sum or a product"),
        ("2e-3*u + e", "number or a product"),
        ("alpha*u + α", "both alpha and α"),
        ("__import__('os').system('true')", "column 1"),
    ],
)
def test_what_is_refused(typed, words):
    with pytest.raises(InputError, match=words):
        expanded(typed)


def compound(parts):
    pairs = st.tuples(parts, st.sampled_from("+-*"), parts).map(lambda p: f"({p[0]}) {p[1]} ({p[2]})")
    return pairs | parts.map("({})^2".format) | parts.map("-({})/(a + 2)".format) | parts.map("({})/3".format)


expressions = st.recursive(
    st.sampled_from(["u[n]", "u[n-2]", "v[n+1]", "a", "λ", "0", "7", "0.25"]), compound, max_leaves=6
)


@pytest.mark.long
@QUICK
@given(expressions)
def test_printing_and_parsing_are_inverse(text):
    lattice = lattice_of(Family({"u": text, "v": "a*λ"}))
    printer, tree = Writer(lattice), parse(text, "uv")
    texts = [
        as_text(printer.polynomial(lattice.rates[0], lattice.denominator)),
        as_text(printer.equations(lattice.everywhere)["u"]),
    ]
    for printed in (
        *texts,
        as_text(tree),
        NOTATIONS["text"](tree),
        NOTATIONS["latex"](tree).replace(r"\lambda", "λ"),
    ):
        again = lattice_of(Family({"u": printed, "v": "a*λ"}))
        assert (again.rates, again.denominator) == (lattice.rates, lattice.denominator)
    assert sp.cancel(expr(texts[0]) - expr(text.replace("0.25", "(1/4)"))) == 0


PIECES = [*"uvnta_+-*/^()[]{},.'² 0129", "sum(", "exp(", "u[n", r"\frac", "monomials(", "e", "..", "α", "ₙ"]
PIECES += [
    *"=|;i",
    r"\dot ",
    r"\bar ",
    "^*",
    "d/dt",
    "_t",
    "sqrt(",
    "tan(",
    r"\sin ",
    r"\sum_{k=1}^2",
    "u_1",
    "u' =",
]


@pytest.mark.long
@settings(QUICK, max_examples=600)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_gives_a_lattice_or_our_own_error(text):
    for equations in ({"u": text, "v": "u"}, text, f"u_t = {text}", f"{text} = u_1", f"u_t = u_1; {text}"):
        try:
            assert lattice_of(Family(equations)).fields
        except InputError as error:
            assert str(error)
