"""The syntax tree of an expression, and the one printer, which writes it in any notation."""
