"""From text to a Model: expressions, TOML files, diffdens files and the catalogue."""
