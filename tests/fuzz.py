"""Fuzzes a reader with atheris: any file must give a lattice or an InputError, and soon. Not part of CI.

python tests/fuzz.py toml|m [libFuzzer's flags, such as -max_total_time=300]
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["classifier"]):
    from classifier.errors import InputError
    from classifier.lattice.recast.building import member_lattice
    from classifier.reading.description import describe_source
    from classifier.reading.formats.catalogue import catalogue_paths
    from classifier.search.weights import find_weights

SEEDS = {
    "toml": [
        *(
            path.read_text(encoding="utf-8")
            for path in catalogue_paths().values()
            if path.stat().st_size < 330
        ),
        "[equations]\nu = '\\frac{1}{2}\\alpha u_n(u_{n+1}² − 1e-3u(n-1)) + uₙ₊₁'\n[set]\nalpha = '1/2'",
        "[equations]\n\"y''\" = \"y'[n]exp(a(y[n+1]-y))/b - sinh(2y) + prod(y[n+r], r, 1, k)\"\n[grid]\nk = '1..2'",
        "equations = ['i \\dot\\psi_j + |\\psi_j|^2 \\bar\\psi_{j+1} = 0', 'a^2 = 2']\n[grid]\na = '0..1 step 0.5'",
        "equations = 'd^2y/dt^2 = e^{y_1-y}/(1+tan(y)) - \\sum_{k=1}^2 sqrt(y_t); (ln v)_t = v_{-1}^*'",
        "constraints = ['u^2 + v^2 = 1']\n[equations]\nu = 'v sin(u_1)'\nv = '-u sin(u_1)'",
        "weighted = ['a']\nnonzero = ['a-1']\n[equations]\nu = 'a v + u^2'\nv = 'u v'\n[weights]\nu = '2v'\na = 0.5",
    ],
    "m": [
        "(* a (* b *) *) k = 2; u[1][n_]'[t] := Expand[aa u[1][n][t] Sum[u[1][n+r][t], {r, 1, k}]]/hh;\n"
        'noeqs = 1; name = "x"; parameters = {hh}; weightpars = {aa}; weight[aa] = 1/2; weightu[1] = weight[aa];\n'
        "formrho = {c[1] u[1][n][t]^2}; rhorank = Rational[3, 2]; forceshifting = False;"
    ],
}
WORDS = [
    "sum(",
    "exp(",
    "log(",
    "u[n+1]",
    "monomials(",
    "\\\\frac",
    "_{",
    "..",
    "[weights]",
    "[grid]",
    "Sum[",
    "(*",
    "[t]",
    *("sqrt(", "tan(", "d/dt", "_t", "^*", "constraints", " step "),
]

if __name__ == "__main__":
    kind, folder = sys.argv[1], Path(tempfile.mkdtemp())
    (folder / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[kind]):
        (folder / "corpus" / str(number)).write_text(seed, encoding="utf-8")
    (folder / "words").write_text("".join(f'"{word}"\n' for word in WORDS))

    def read(data):
        (path := folder / f"family.{kind}").write_bytes(data)
        try:
            model = describe_source(path).model
            if all(size < 9 for size in model.grid_sizes.values()):
                lattice = member_lattice(model)
                lattice.is_rational or find_weights(lattice, model)
        except InputError:
            pass

    flags = [f"-dict={folder / 'words'}", f"-artifact_prefix={folder}/", "-timeout=20", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *flags], read)
    atheris.Fuzz()
