"""One lattice under study: its properties, what is searched when, and its entry in a result."""
