"""Which values of two symbolic parameters keep the Toda lattice's conservation laws?"""

from classifier import Family, scan

family = Family(
    {"u": "alpha*v[n-1] - v[n]", "v": "v[n]*(beta*u[n] - u[n+1])"},
    name="Toda lattice with two parameters",
    nonzero=["alpha", "beta"],
)
result = scan(family, ranks=5, symmetries=2, out="reports/symbolic-family")

print(result.branches[["solved", "verdict", "ranks", "symmetry_orders"]].to_string(index=False))
for row in result.candidates().itertuples():
    branch = result.branch(row.branch, row.member)
    print(f"\nWhere {branch.conditions} vanish, the third density is {branch.densities[2]}")
