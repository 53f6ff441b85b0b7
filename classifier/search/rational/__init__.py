"""Densities of lattices with denominators or square roots, which have no weights."""
