"""Integrates the Toda chain and an FPU chain from one state, and plots the drift of Toda's integrals along both.

The FPU force is Toda's up to the second order. This needs SciPy and matplotlib: pip install ".[plots]".
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

from classifier import scan

SIZE, END = 16, 200
TODA = "y'' = exp(y[n+1] - y[n]) - exp(y[n] - y[n-1])"
FPU = "y'' = y[n+1] - 2*y[n] + y[n-1] + alpha*((y[n+1] - y[n])^2 - (y[n] - y[n-1])^2)"

branch = scan(TODA, ranks=5, jobs=1).branch(0)
toda = branch.on_ring(SIZE)
fpu = scan(FPU, ranks=1, jobs=1).branch(0).on_ring(SIZE, {"alpha": 0.5})

start = np.random.default_rng(1).normal(scale=0.1, size=2 * SIZE)  # the displacements, then the velocities
times = np.linspace(0, END, 1001)

figure = Figure(figsize=(9, 4), layout="constrained")
panels = figure.subplots(1, 2, sharey=True)
for panel, (name, chain) in zip(panels, {"Toda": toda, "FPU": fpu}.items(), strict=True):
    states = solve_ivp(chain.rate, (0, END), start, "DOP853", t_eval=times, rtol=1e-11, atol=1e-13).y
    integrals = toda.integrals(states)  # a row for each density, and a column for each time
    drifts = np.maximum.accumulate(abs(integrals - integrals[:, :1]), axis=1)
    for rank, drift in zip(branch.ranks, drifts, strict=True):
        panel.semilogy(times[1:], drift[1:], label=f"rank {rank}")
        print(f"{name}, rank {rank}: {drift[-1]:.1e}")
    panel.set(title=f"Along the {name} chain", xlabel="time")
panels[0].set_ylabel("largest change of the integral so far")
panels[0].legend(title="Toda's integrals")

path = Path("reports/toda-and-fpu/drift.png")
path.parent.mkdir(parents=True, exist_ok=True)
figure.savefig(path, dpi=150)
print(f"Plot: {path}")
