import pytest
from helpers import ONE_TO_FIVE, by_conditions, lattice_of, members
from hypothesis import given, settings
from hypothesis import strategies as st

from classifier import Family, InputError, verify

TODA = """
u[1][n_]'[t] := aa u[2][n-1][t] - u[2][n][t];
u[2][n_]'[t] := u[2][n][t] (bb u[1][n][t] - u[1][n+1][t]);
noeqs = 2; parameters = {aa, bb}; weightpars = {};
"""
LADIK = """
u[1][n_]'[t] := g (k (u[1][n+1][t] + u[1][n-1][t]) + u[1][n][t] u[2][n][t] (u[1][n+1][t] + u[1][n-1][t]));
u[2][n_]'[t] := -g (k + u[1][n][t] u[2][n][t]) (u[2][n+1][t] + u[2][n-1][t]);
parameters = {}; weightpars = {k, g};
"""


@pytest.fixture
def load(write):
    return lambda text: Family.load(write(text, "d_test.m"))


def test_parameters_are_nonzero_and_fields_are_numbered(load):
    family = load(TODA + "rhorank = 5;")
    assert family.fields == ("u1", "u2") and family.to_dict()["nonzero"] == ["aa", "bb"]
    assert by_conditions(family)["aa - 1, bb - 1"]["counts"] == ONE_TO_FIVE


@pytest.mark.parametrize(
    "text",
    [
        "(* a (* nested; \"odd *) comment *) u[1][n_]'[t]:=u[1][n][t](* here *)(u[1][n+1][t]-u[1][n-1][t])",
        "u[1][n_]'[t] :=\n Expand[(hh + u[1][n][t])*(u[1][1 + n][t]\n - u[1][-1 + n][t])];\nhh = 0;",
        "k = 2; kk = k/2\nu[1][n_]'[t] = u[1][n][t] Sum[u[1][n+r][t] - u[1][n-r][t], {r, 1, kk}] // Expand;",
        "a = b = 1/2; u[1][m_]'[t_] := (a + b) u[1][m][t]^1 u[1][m+1][t] -\n 1/2 u[1][m][t] 2 u[1][m-1][t];",
        "a = 2; b := a; a = 1; u[1][n_]'[t] := u[1][n][t] (b u[1][n+1][t] \\\n- u[1][n-1][t]);",
        "a = 1; u[1][n_]'[t] = u[1][n][t] (a u[1][n+1][t] - u[1][n-1][t]); a = 2;",
        "Clear[u];\nu[1][n_]'[t] := 0; u[1][n_]'[t] := u[1][n][t](u[1][n+1][t]-u[1][n-1][t]); name = \"a;(* b\";",
    ],
)
def test_the_dialect(load, text):
    assert lattice_of(load(text)).rates == lattice_of(Family.load("volterra")).rates


def test_weighted_parameters_stay_symbolic_and_take_part_in_conditions(load):
    text = """u[1][n_]'[t] := (cc + u[1][n][t]^2/hh) u[1][n+1][t] - (dd + u[1][n][t]^2/hh) u[1][n-1][t];
        parameters = {hh}; weightpars = {cc, dd}; rhorank = 4;"""
    assert by_conditions(load(text))["cc - dd"]["verdict"] == "candidate"


@pytest.mark.parametrize(
    ("lines", "weights", "others"),
    [
        ("", ["1/2", "1/2"], {"g": "0", "k": "1"}),
        ("weightu[1] = weightu[2]; weight[k] = 3/8;", ["3/16", "3/16"], {"g": "5/8", "k": "3/8"}),
        ("weightu[1] = 2 weightu[2]; weight[g] = 1/4;", ["1/2", "1/4"], {"g": "1/4", "k": "3/4"}),
        ("weightu[1] = weightu[2] = 1/4;", ["1/4", "1/4"], {"g": "1/2", "k": "1/2"}),
    ],
)
def test_weights(load, lines, weights, others):
    (member,) = members(load(LADIK + lines), ranks=1)
    assert list(member["weights"].values()) == weights and member["parameter_weights"] == others


def test_rhorank_covers_what_a_weighted_parameter_makes_up(load):
    """With weight 1/2 for k, the old program's rank 1 holds both k*u*v[n+1] and the density of degree 4."""
    counts = by_conditions(load(LADIK + "weightu[1] = weightu[2] = 1/4; rhorank = 1;"))[""]["counts"]
    assert counts == {"1/2": 2, "1": 2}


@pytest.mark.parametrize("braces", ["{}", "{{{}}}"])
def test_formrho(load, cli, write, braces):
    text = TODA + "formrho = " + braces.format("c[1] u[1][n][t]^2 +\n c[2] u[2][n][t]") + ";"
    assert verify(load(text)).solutions[0].conditions == ["aa*bb - 1"]
    status, out, _ = cli("densities", write(text, "form.m"), "--format", "input")
    assert status == 0 and "rho = bb*u1[n]^2/2 + u2[n]" in out


@pytest.mark.long
def test_a_misspelt_setting_is_pointed_out(cli, write):
    assert "perhaps misspelt: rhoRank" in cli("densities", write(TODA + "rhoRank = 1;", "d.m"))[2]


def test_steering_options_get_one_note(cli, write):
    text = TODA + 'formrho = 0; myfile = "out.o"; forceshifting = False; densitychoice = 1; rhorank = 1;'
    status, _, err = cli("densities", write(text, "d.m"))
    assert status == 0 and err.count("Note") == 1 and "myfile, forceshifting, densitychoice" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('Get["other.m"];', "line 5.*not read"),
        ("f[x_] := x^2;", "line 5.*not read"),
        ("If[aa > 0, bb = 1];", "line 5"),
        ("\nu[1][n_]'[t] := u[1][n][t] +\n Erf[u[1][n][t]];", r"line 7.*Erf\[...\]"),
        ("u[1][n_]'[t] := u[1][n][t]\n + u[2][n][t];", "line 6.*continue a line"),
        ("u[1][n_]'[t] := u[3][n][t];", r"line 5.*u\[3\] has no equation"),
        ("u[1][n_]'[t] := Pi u[2][n][t];", "line 5.*constant Pi"),
        ("u[1][n_]'[t] := n u[2][n][t];", "line 5.*explicitly on n"),
        ("u[1][n_]'[t] := u[2][n][t]^5000;", "line 5.*exponent"),
        ("u[1][n_]'[t] := (u[2][n][t];", "line 5.*brackets"),
        ("aa = 1e-3;", "line 5.*fraction"),
        ("aa = bb; bb = aa + 1;", "line 5.*itself"),
        ("noeqs = 3;", "line 5.*noeqs is 3"),
        ("(* open", "line 5.*never closed"),
        ("weightu[3] = 1;", "line 5.*no 'u3'"),
        ("aa = 1;" * 30_000, "characters"),
        ("a0 = aa;" + "".join(f"a{k + 1} = a{k} + a{k};" for k in range(60)), "too large"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_read_is_refused_with_its_line(load, line, words):
    with pytest.raises(InputError, match=words):
        members(load(TODA + line), ranks=1)


@pytest.mark.long
@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.integers(0, len(TODA)), st.integers(0, 5), st.text("u[]{}()*;=:'\"1n_t\n ,/", max_size=4))
def test_a_damaged_file_gives_a_lattice_or_our_own_error(tmp_path_factory, place, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.m"
    path.write_text(TODA[:place] + inserted + TODA[place + cut :])
    try:
        assert lattice_of(Family.load(path)).fields
    except InputError as error:
        assert str(error)


def test_a_declared_i_stays_a_parameter_beside_a_conjugate(tmp_path):
    path = tmp_path / "complex.m"
    path.write_text("u[1][n_]'[t] := I*u[1][n+1][t] + i*Conjugate[u[1][n][t]]; parameters = {i};")
    assert Family.load(path).parameters == ("i",)
