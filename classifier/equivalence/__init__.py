"""What a lattice is known as: its name, its maps to named lattices, and its simplest form."""
