"""The search on one member: weights, building blocks, linear systems, branches and verdicts."""
