"""From a file, or a name in the catalogue, to the keys of a family."""
