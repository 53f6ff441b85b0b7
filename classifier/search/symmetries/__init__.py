"""Generalised symmetries: the flows that commute with a lattice."""
