"""From a model to one member's first-order lattice, with new fields for velocities and functions."""
