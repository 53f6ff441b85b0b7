"""Fuzzes a reader with atheris: any file or text must give a lattice or an InputError, and soon. Not part of CI.

python tests/fuzz.py toml|m|text [libFuzzer's flags, such as -max_total_time=300]
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["classifier"]):
    from classifier.errors import InputError
    from classifier.lattice.recast.building import member_lattice
    from classifier.reading.description import describe, describe_source, warnings_about
    from classifier.reading.formats.catalogue import catalogue_paths
    from classifier.report.text.as_read import as_read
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
    "text": [
        r"\begin{align}{\dot{u}}_{n}&=\gamma_{\rm eff}u_n\Big{(}v_{n+1/2}-v_{n-\frac12}\Big{)} % c" + "\n"
        r"\\ \dv{v_{n+1/2}}{t}&=k_+e^{u_{n+1}}/\Delta x^2, \quad n=1,\dots,N\end{align}",
        r"\dot{\mathbf S}_j=\mathbf S_j\times(\vec S_{j+1}+\vec e_z)\langle\vec S_j,\vec h\rangle, |\mathbf S_j|=1",
        r"(i\partial_\tau+\gamma)\psi_n+|\psi_n|^2\bar\psi_{n+1}+(-1)^n\sum_{k=1}^2\psi^*_{n-k}=0",
        "m[n]*y'' = exp(y[n+1]-y) - sinh(y'[n-1])/a; m[n+2] = m[n]; a^2 = 2",
        "eqs = Table[{Derivative[1][Subscript[x, j]][t] == Sum[x[j+r][t], {r, 1, 2}]}, {j, 1, 9}];",
        "eq := diff(u(n,t), t$2) = D(u[n])(t)*add(u[n+r], r=1..2):",
        "[Eq(Derivative(u[n], (t, 2)), monomials(a, 1..2, 1))]",
        r"\dot u^1_n = u^2_{n+1} + \cdots + u^2_{n+3}; \dot u^2_n \equiv \underbrace{F_n}_{a}; F_n = u^1_n",
        "dqdt = 0.5j*np.roll(q, -1).*abs2(q) + 5.d-1*(circshift(q, 1) + c.c.) + (0.d0,1.d0)*pow(q, 2)",
        "D(x[i]) ~ x[i]*(x[i+1] - 1e-3)",
        r"\frac{d}{dt}\arctan u = u^+ - u_{--}{a \over 2}uu_1 \text{ and } v_{0,t} = \sqrt{\tilde a v}",
        "iψ̇ₙ = ½ψ̄ₙψₙ₊₁² + d²uₙ/dt²; 𝐒' = 𝐒 × 𝐒₁",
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
    *(
        f"\\\\{word}"
        for word in ("dot ", "vec ", "times ", "cdot ", "partial_t ", "left(", "right)", "quad ")
    ),
    *("(-1)^n", "_{n+1/2}", "periods", "vectors"),
]

if __name__ == "__main__":
    kind, folder = sys.argv[1], Path(tempfile.mkdtemp())
    (folder / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[kind]):
        (folder / "corpus" / str(number)).write_text(seed, encoding="utf-8")
    (folder / "words").write_text("".join(f'"{word}"\n' for word in WORDS))

    def read(data):
        try:
            if kind == "text":
                family = describe({"equations": data.decode(errors="ignore")}, {})
            else:
                (path := folder / f"family.{kind}").write_bytes(data)
                family = describe_source(path)
        except InputError:
            return
        model = family.model
        assert [x[:3] for x in describe(family.data, {}).model.equations] == [x[:3] for x in model.equations]
        assert [*warnings_about(family), *as_read(family.data)]
        try:
            if all(size < 9 for size in model.grid_sizes.values()):
                lattice = member_lattice(model)
                kind == "text" or lattice.is_rational or find_weights(lattice, model)
        except InputError:
            pass

    flags = [f"-dict={folder / 'words'}", f"-artifact_prefix={folder}/", "-timeout=20", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(folder / "corpus"), *flags], read)
    atheris.Fuzz()
