"""The searches on one lattice. What they share is here, and each has a package."""
