"""A grid of five-point Lotka-Volterra lattices. If it is interrupted, running it again resumes it."""

from classifier import Family, scan

family = Family(
    {"u": "u[n]*(u[n+2] + a*u[n+1] + b*u[n-1] + c*u[n-2])"},
    name="Five-point Lotka-Volterra lattices",
    grid={"a": "-2..2", "b": "-2..2", "c": [-1, "-1/2", 1]},
)
result = scan(family, ranks=5, timeout=60, out="reports/grid")

print(result.members["verdict"].value_counts().to_string())
print(result.candidates()[["a", "b", "c", "ranks", "known_as"]].to_string(index=False))
