"""How a lattice is related to the named ones of the catalogue."""
