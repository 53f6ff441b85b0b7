"""From text to a Family: expressions, TOML files, diffdens files and the catalogue."""
