"""The formal-symmetry conditions of a lattice, and the split of a class that they give."""
