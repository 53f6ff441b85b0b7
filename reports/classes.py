"""Classifies whole classes, and lists their survivors. Name the classes, or take the two five-point ones."""

import sys

from classifier import classify

for name in sys.argv[1:] or ["quadratic-five-point", "cubic-five-point"]:
    survivors = classify(name, out=f"reports/{name}").survivors()
    print(f"{name}: {len(survivors)} survivors")
    for reach, group in survivors.groupby("reach"):
        print(f"  reach {reach}")
        for row in group.itertuples():
            print(f"    {row.lattice}\n      {row.verdict}; {row.known_as or 'not in the catalogue'}")
