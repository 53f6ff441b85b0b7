"""From the keys of a family to its model."""
