"""Lattices as exact polynomials in shifted fields, and how a syntax tree becomes one."""
