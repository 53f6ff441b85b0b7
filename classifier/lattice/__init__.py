"""The one type of lattice, what is left of it at special parameter values, and how it is written."""
