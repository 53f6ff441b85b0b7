"""Vectors. Each expected lattice is written out in components."""

import pytest
from helpers import lattice_of

from classifier import Family, InputError, verify

HEISENBERG = {
    f"S{i}": f"S{j}*(S{k}[n+1] + S{k}[n-1]) - S{k}*(S{j}[n+1] + S{j}[n-1])"
    for i, j, k in ("123", "231", "312")
}
SPINS = r"\dot{\mathbf{S}}_n = \mathbf{S}_n \times (\mathbf{S}_{n+1} + \mathbf{S}_{n-1})"
PLANE = {"vectors": {"V": 2}}


def meaning(equations, **keys):
    lattice = lattice_of(Family(equations, **keys))
    return (
        lattice.fields,
        lattice.parameters,
        lattice.rates,
        lattice.denominator,
        lattice.below,
        lattice.relations,
    )


def alike(form, count=3, name="V"):
    return {f"{name}{k + 1}": form.replace("#", str(k + 1)) for k in range(count)}


@pytest.mark.parametrize(
    ("typed", "keys", "meant"),
    [
        (SPINS, {}, HEISENBERG),
        (
            r"\frac{d\vec S_j}{dt} = \vec S_j \wedge \vec S_{j+1} - \vec{S}_{j-1} \times \vec{S_j}",
            {},
            HEISENBERG,
        ),
        (r"\partial_t{\bf S}_n = {\bf S}_n\times({\bf S}_{n+1}+\boldsymbol{S}_{n-1})", {}, HEISENBERG),
        ("d𝐒ₙ/dt = 𝐒ₙ × (𝐒ₙ₊₁ + 𝐒ₙ₋₁)", {}, HEISENBERG),
        ({"S": "cross(S, S[n+1] + S[n-1])"}, {"vectors": {"S": 3}}, HEISENBERG),
        ({r"\mathbf{S}": r"\mathbf S_n \times (\mathbf S_{n+1} + \mathbf S_{n-1})"}, {}, HEISENBERG),
        (
            r"\dot V_n = \langle V_n, V_{n+1} \rangle V_n",
            {},
            alike("(V1*V1[n+1] + V2*V2[n+1] + V3*V3[n+1])*V#"),
        ),
        (r"\dot V_n = V_n \, V_n \cdot V_{n+1}", PLANE, alike("(V1*V1[n+1] + V2*V2[n+1])*V#", 2)),
        ("V_t = (V, V_1) V", PLANE, alike("(V1*V1[n+1] + V2*V2[n+1])*V#", 2)),
        ("V' = (1 + |V|^2) V[n+1]/a", PLANE, alike("(1 + V1^2 + V2^2)*V#[n+1]/a", 2)),
        (r"\dot V_n = V_{n+1}/V_n^2", PLANE, alike("V#[n+1]/(V1^2 + V2^2)", 2)),
        (r"i\dot V_n = -\|V_n\|^2 V_{n+1}", PLANE, alike("i*(V1*conj(V1) + V2*conj(V2))*V#[n+1]", 2)),
        (
            r"\dot{\vec V}_n = \vec V_n \times \vec h",
            {},
            {"V1": "V2*h3 - V3*h2", "V2": "V3*h1 - V1*h3", "V3": "V1*h2 - V2*h1"},
        ),
        (r"\dot{\vec V}_n = V^z_n \vec V_n \times \vec e_z", {}, {"V1": "V3*V2", "V2": "-V3*V1", "V3": "0"}),
        (
            r"\dot{\vec V}_n = \vec 0; \dot u_n = \vec V_n \cdot \vec V_{n+1} \times \vec e_x",
            {},
            {**alike("0"), "u": "V2*V3[n+1] - V3*V2[n+1]"},
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_vector_is_its_components(typed, keys, meant):
    assert meaning(typed, **keys) == meaning(**Family(typed, **keys).to_dict()) == meaning(meant)


@pytest.mark.parametrize(
    "unit", [r"|\mathbf{S}_n| = 1", r"\mathbf{S}_n^2 = 1", r"\mathbf{S}_n \cdot \mathbf{S}_n = 1"]
)
def test_a_unit_length(unit):
    expected = meaning(HEISENBERG, constraints=["S1^2 + S2^2 + S3^2 = 1"])
    assert meaning(rf"{SPINS}, \quad {unit}") == meaning(SPINS, constraints=[unit]) == expected


def test_a_density_in_vectors():
    assert verify(Family(SPINS), r"\mathbf{S}_n \cdot \mathbf{S}_{n+1}") and verify(Family(SPINS), "S3")
    assert not verify(Family(SPINS), "dot(S, S[n+2])")


@pytest.mark.parametrize(
    ("typed", "keys", "words"),
    [
        ("V' = V[n+1] + 1", PLANE, "a vector and a scalar"),
        ("V' = V*V[n+1]", PLANE, "side by side"),
        ("V' = V × V[n+1]", PLANE, "three components"),
        ("V' = V/V[n+1]", PLANE, "divided"),
        ("V' = exp(V)", PLANE, "no place"),
        ("V' = V^3", PLANE, "even powers"),
        ("V' = V × V[n+1] × V[n-1]", {"vectors": {"V": 3}}, "brackets"),
        ("V' = W; W' = V", {"vectors": {"V": 2, "W": 3}}, "different numbers"),
        ("u' = u[n+1]", PLANE, "no 'V'"),
        ("V' = V", {"vectors": {"V": 1000}}, "limit"),
        ({"V": "1"}, PLANE, "vector of 2"),
        (r"\dot{\mathbf S}_n = \mathbf S_{n+1}/S^2", {}, "vector elsewhere"),
        (r"\dot{\mathbf S}_n = S1 \mathbf S_{n+1}", {}, "component of the vector"),
        ("V' = " + "(" * 40 + "V" + " × V[n+1])" * 40, {"vectors": {"V": 3}}, "limit"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_is_refused(typed, keys, words):
    with pytest.raises(InputError, match=words):
        Family(typed, **keys)
