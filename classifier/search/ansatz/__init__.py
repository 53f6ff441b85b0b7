"""Step 2 of the paper, as far as densities and symmetries share it."""
