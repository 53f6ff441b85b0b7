"""The formal-symmetry conditions of a lattice with one field, and the classification that they give."""
