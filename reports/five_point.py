"""The classification of all homogeneous quadratic five-point lattices: 15 symbolic parameters."""

from classifier import scan

result = scan("quadratic-five-point", out="reports/quadratic-five-point")

for row in result.candidates().itertuples():
    print(f"{row.lattice}\n    ranks {row.ranks}; {row.known_as or 'not in the catalogue'}")
