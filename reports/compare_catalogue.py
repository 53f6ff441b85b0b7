"""The whole catalogue side by side, or the families that you name. The large classes are left to classes.py."""

import sys
from pathlib import Path

import pandas as pd

from classifier import Family, catalogue, scan

rows = []
for name in sys.argv[1:] or catalogue():
    if len(Family.load(name).parameters) > 10:
        continue
    members = scan(name, timeout=10).members
    rows.append(
        {
            "family": name,
            "members": len(members),
            "unfinished": (members["status"] != "done").sum(),
            "branches": members["n_branches"].sum(),
            "candidates": members["n_candidates"].sum(),
            "ranks_searched": members["ranks_searched"].iloc[0],
        }
    )

table = pd.DataFrame(rows)
print(table.to_string(index=False))
Path("reports/catalogue").mkdir(parents=True, exist_ok=True)
table.to_csv("reports/catalogue/comparison.csv", index=False)
