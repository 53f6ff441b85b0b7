"""From text to tokens, which keep their place in it. The tables of signs, commands and functions are here."""
