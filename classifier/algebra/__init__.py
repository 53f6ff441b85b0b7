"""Exact kernels that know nothing of lattices: prime ideals and parametric nullspaces."""
